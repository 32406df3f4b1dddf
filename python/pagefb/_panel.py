"""`Panel`, through which a program draws on one panel and controls it."""

from __future__ import annotations

import contextlib
import logging
import os
import weakref
from collections.abc import Iterator
from typing import Any, BinaryIO

from PIL import Image

from ._arguments import milliseconds, parse_seconds, sendable
from ._bus import PANEL, PROPERTIES
from ._keys import Keys
from ._layer import Layer
from ._link import Link
from ._pixels import Format
from ._session import Action, Session
from ._stacking import FRAMEBUFFER


class Panel:
    """One panel. `name` and `bus` default to $PAGEFB_PANEL and $PAGEFB_BUS, and then to the only
    panel (or "main") on the system bus. If no daemon is there, it is this user's running demo.

    `wait`, or else $PAGEFB_WAIT, is how many seconds to wait for the daemon and the panel. A
    `strict` panel raises `Error` for every fault at once, and still reconnects."""

    def __init__(
        self,
        name: str | None = None,
        bus: str | None = None,
        *,
        wait: float | None = None,
        strict: bool = False,
    ) -> None:
        self._session = Session(
            bus or os.environ.get("PAGEFB_BUS"),
            name or os.environ.get("PAGEFB_PANEL"),
            parse_seconds(os.environ.get("PAGEFB_WAIT") or "0") if wait is None else wait,
            strict,
        )
        # Not at exit, where a luma device still clears the picture.
        weakref.finalize(self, self._session.close).atexit = False
        properties = self._session.properties
        self.name = self._session.name
        self.width: int = properties["Width"]
        self.height: int = properties["Height"]
        self.size = (self.width, self.height)
        bits, capabilities = properties["BitsPerPixel"], properties["Capabilities"]
        glass = 16 if "gray16" in capabilities else 4 if "gray" in capabilities else 2
        self._format = Format(bits, "emits-light" in capabilities, min(glass, 1 << bits))
        self._has_contrast, self._has_warned_of_contrast = "contrast" in capabilities, False

    def show(self, image: Image.Image) -> None:
        """Shows an image, fitted and dithered. It looks like itself on an LCD and on an OLED."""
        self._write(self._format.pack(self._format.ink(image, self.size)))

    def layer(self, x: int, y: int, width: int, height: int, order: int = 0) -> Layer:
        """Makes a layer: a rectangle above the picture that is this program's until closed."""
        return Layer(self, self._session, self._format, (x, y), (width, height), order)

    def keys(self) -> Keys:
        """Starts to receive the keys, except those that another program's layer takes."""
        session = self._session

        def hear(link: Link) -> None:
            # D-Bus silently drops signals to non-members, so call a method to get AccessDenied.
            link.call("Screenshot")
            link.hear_all_keys()
            session.resources = {"keys": Link.hear_all_keys, **session.resources}

        def listen(keys: Keys) -> None:
            # Through `self`, so that the keys keep the panel alive.
            self._session.listeners.append(keys)
            session.call(hear)

        return Keys(None, listen, session.stop_listening)

    def text(self, text: str) -> None:
        """Replaces the picture with wrapped text."""
        text = sendable(text)
        self._draw(lambda link: link.call("ShowText", "s", text))

    def notify(self, text: str, seconds: float = 3.0) -> None:
        """Shows a message above everything else for a while."""
        self._change("notice", "Notify", "su", sendable(text), milliseconds(seconds))

    def clear(self) -> None:
        self._draw(lambda link: link.call("Clear"))

    def sleep(self) -> None:
        """Blanks the panel until `wake`. What is drawn meanwhile is kept."""
        self._change("power", "Sleep")

    def wake(self) -> None:
        self._change("power", "Wake")

    @contextlib.contextmanager
    def inhibit(self, reason: str) -> Iterator[None]:
        """Ends idleness, and holds the idle timers off within a `with` block."""
        handles: list[BinaryIO] = []

        def take(link: Link) -> None:
            (handle,) = link.call("Inhibit", "s", sendable(reason))
            handles.append(handle.to_file("wb"))
            self._session.resources[take] = take
            while len(handles) > 1:
                handles.pop(0).close()

        self._session.call(take)
        try:
            yield
        finally:
            self._session.release(take, lambda _: None)
            handles.pop().close()

    @property
    def max_contrast(self) -> int:
        return int(self._get("MaxContrast"))

    @property
    def contrast(self) -> int:
        """The contrast in the chip's steps, up to `max_contrast`. The daemon saves it."""
        return int(self._get("Contrast"))

    @contrast.setter
    def contrast(self, contrast: int) -> None:
        self._change(
            "contrast", "Set", "ssv", PANEL, "Contrast", ("u", contrast), interface=PROPERTIES
        )

    def close(self) -> None:
        """Disconnects. The picture stays, and this program's layers are removed."""
        self._session.close()

    def __enter__(self) -> Panel:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _get(self, name: str) -> Any:
        ((_, value),) = self._session.call(
            lambda link: link.call("Get", "ss", PANEL, name, interface=PROPERTIES)
        )
        return value

    def _change(
        self, kind: str, method: str, signature: str = "", *body: Any, interface: str = PANEL
    ) -> None:
        self._session.change(
            lambda link: link.call(method, signature, *body, interface=interface), kind
        )

    def _draw(self, action: Action) -> None:
        self._session.change(action, "picture", drawn=lambda: FRAMEBUFFER)

    def _write(self, pixels: bytes) -> None:
        self._draw(lambda link: link.write_frame(pixels))

    def _hold_contrast(self, step: int) -> None:
        """Holds a contrast for a program that was written for another display, and expects one."""
        if self._has_contrast:
            self._hold(contrast=step)
        elif not self._has_warned_of_contrast:
            self._has_warned_of_contrast = True
            logging.getLogger("pagefb").warning(
                "pagefb: warning: panel %s has no contrast setting, so the program's has no effect",
                self.name,
            )

    def _hold(self, **settings: int) -> None:
        """Holds a contrast, a backlight or sleep for as long as this program runs."""
        self._session.hold(
            {key: ("b" if key == "sleep" else "u", value) for key, value in settings.items()}
        )
