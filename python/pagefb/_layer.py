"""`Layer`, a rectangle that one program draws on above the framebuffer."""

from __future__ import annotations

import os
from typing import BinaryIO

from PIL import Image

from ._bus import Error, Outage
from ._keys import Keys
from ._link import Link
from ._pixels import Format
from ._session import Session, unless_device_fault


class Layer:
    """A rectangle from `Panel.layer`. It shows from the first `show` until it is closed."""

    def __init__(
        self,
        panel: object,
        session: Session,
        pixel_format: Format,
        position: tuple[int, int],
        size: tuple[int, int],
        order: int,
    ) -> None:
        # The session closes when the panel is collected, so the layer keeps the panel alive.
        self._panel = panel
        self._session = session
        self._format = pixel_format
        self._position = position
        self._order = order
        self._visible = True
        self._keys: list[str] = []
        self._pixels: bytes | None = None
        self._buffer: BinaryIO | None = None
        self.size = size
        session.call(self._create)

    def show(self, image: Image.Image) -> None:
        """Shows an image on the layer, fitted and dithered as by `Panel.show`."""
        self._pixels = self._format.pack(self._format.ink(image, self.size))
        self._session.change(self._flush, drawn=lambda: self._number)

    def move(self, x: int, y: int) -> None:
        self._position = (x, y)
        self._session.change(lambda link: self._call(link, "MoveLayer", "uii", x, y))

    def set_visible(self, visible: bool) -> None:
        self._visible = visible
        self._session.change(lambda link: self._call(link, "ShowLayer", "ub", visible))

    def keys(self) -> Keys:
        """Takes the keys until the result is closed. While the layer is in front they come there
        alone, and while it is hidden or covered none do."""

        def listen(keys: Keys) -> None:
            self._session.listeners.append(keys)
            self._take_keys(["*"])

        def give_back(keys: Keys) -> None:
            self._session.stop_listening(keys)
            if self._buffer:
                self._take_keys([])

        return Keys(lambda: self._number, listen, give_back)

    def close(self) -> None:
        self._session.release(self, lambda link: self._call(link, "DestroyLayer", "u"))
        self._replace_buffer(None)

    def __enter__(self) -> Layer:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _create(self, link: Link) -> None:
        self._number, buffer, _ = link.call(
            "CreateLayer", "iiuui", *self._position, *self.size, self._order
        )
        self._link = link
        self._replace_buffer(buffer.to_file("wb", buffering=0))
        self._session.resources[self] = self._create
        if not self._visible:
            unless_device_fault(lambda: self._call(link, "ShowLayer", "ub", False))
        if self._keys:
            self._call(link, "TakeKeys", "uas", self._keys)
        if self._pixels is not None:
            unless_device_fault(lambda: self._flush(link))

    def _take_keys(self, names: list[str]) -> None:
        self._keys = names
        self._session.change(lambda link: self._call(link, "TakeKeys", "uas", names))

    def _replace_buffer(self, buffer: BinaryIO | None) -> None:
        old, self._buffer = self._buffer, buffer
        if old:
            old.close()

    def _flush(self, link: Link) -> None:
        self._claim(link)
        if self._buffer and self._pixels:
            os.pwrite(self._buffer.fileno(), self._pixels, 0)
        self._call(link, "FlushLayer", "u")

    def _claim(self, link: Link) -> None:
        """Makes this process's own copy of the layer, if it is still the parent's after a fork."""
        if not self._buffer:
            raise Error("the layer has been closed")
        if self._link is not link:
            self._create(link)

    def _call(self, link: Link, method: str, signature: str, *more: object) -> None:
        self._claim(link)
        try:
            link.call(method, signature, self._number, *more)
        except Error as error:
            # "No such layer" means that a reload has replaced the panel.
            if error.name == "org.pagefb1.Error.InvalidArgument":
                raise Outage(str(error), error.name) from None
            raise
