"""Show Pillow images on a panel of the pagefb daemon.

    with pagefb.Panel() as panel:
        panel.show(PIL.Image.open("logo.png"))

`pagefb.luma.device` is the same panel as a luma.core device.
"""

from __future__ import annotations

import os
import threading
from typing import Any

from jeepney import DBusAddress, DBusErrorResponse, new_method_call
from jeepney.io.blocking import open_dbus_connection
from jeepney.wrappers import unwrap_msg
from PIL import Image, ImageOps

__all__ = ["Error", "Layer", "Panel"]

_NAME = "org.pagefb1"
_ROOT = "/org/pagefb1"
_PANEL = "org.pagefb1.Panel"
_PROPERTIES = "org.freedesktop.DBus.Properties"
_NOT_RUNNING = "pagefbd is not running; start it with `sudo systemctl start pagefb`"
_CURES = {
    "org.freedesktop.DBus.Error.ServiceUnknown": _NOT_RUNNING,
    "org.freedesktop.DBus.Error.AccessDenied": (
        "access denied; join the pagefb group (`sudo adduser $USER pagefb`) and log in again"
    ),
}


class Error(Exception):
    """A call failed. `name` is the D-Bus error's name, where there is one."""

    def __init__(self, message: str, name: str | None = None) -> None:
        super().__init__(message)
        self.name = name


class Panel:
    """One panel. `name` and `bus` default to $PAGEFB_PANEL and $PAGEFB_BUS, and then to the only
    panel (or "main") on the system bus."""

    def __init__(self, name: str | None = None, bus: str | None = None) -> None:
        bus = bus or os.environ.get("PAGEFB_BUS") or "system"
        address = bus.upper() if bus.lower() in ("system", "session") else bus
        try:
            self._connection = open_dbus_connection(address, enable_fds=True)
        except (OSError, KeyError, ValueError, RuntimeError) as error:
            raise Error(f"cannot reach the bus {bus!r} ({error}), so {_NOT_RUNNING}") from error
        # luma's widgets draw from several threads.
        self._lock = threading.Lock()
        try:
            self.name, properties = self._find(name or os.environ.get("PAGEFB_PANEL"))
        except Error:
            self.close()
            raise
        self.width: int = properties["Width"]
        self.height: int = properties["Height"]
        self.size = (self.width, self.height)
        self._bits: int = properties["BitsPerPixel"]
        self._emits_light = "emits-light" in properties["Capabilities"]
        self._has_grays = self._bits == 2 and "gray" in properties["Capabilities"]

    def show(self, image: Image.Image) -> None:
        """Shows an image, fitted and dithered. It looks like itself on an LCD and on an OLED."""
        self._write(self._ink(image, self.size))

    def layer(self, x: int, y: int, width: int, height: int, order: int = 0) -> Layer:
        """A rectangle of this program's own, above the picture until it is closed."""
        number, buffer, _ = self._call("CreateLayer", "iiuui", x, y, width, height, order)
        return Layer(self, number, buffer.to_raw_fd(), (width, height))

    def text(self, text: str) -> None:
        """Replaces the picture with wrapped text."""
        self._call("ShowText", "s", text)

    def notify(self, text: str, seconds: float = 3.0) -> None:
        """Shows a message above everything else for a while."""
        self._call("Notify", "su", text, round(seconds * 1000))

    def clear(self) -> None:
        self._call("Clear")

    def sleep(self) -> None:
        """Blanks the panel until `wake`. What is drawn meanwhile is kept."""
        self._call("Sleep")

    def wake(self) -> None:
        self._call("Wake")

    @property
    def max_contrast(self) -> int:
        return int(self._get("MaxContrast"))

    @property
    def contrast(self) -> int:
        """In the chip's steps, up to `max_contrast`."""
        return int(self._get("Contrast"))

    @contrast.setter
    def contrast(self, contrast: int) -> None:
        self._call("Set", "ssv", _PANEL, "Contrast", ("u", contrast), interface=_PROPERTIES)

    def close(self) -> None:
        """Leaves the bus. The picture stays; this program's layers go."""
        self._connection.close()

    def __enter__(self) -> Panel:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _find(self, name: str | None) -> tuple[str, dict[str, Any]]:
        manager = DBusAddress(_ROOT, _NAME, "org.freedesktop.DBus.ObjectManager")
        (objects,) = self._send(new_method_call(manager, "GetManagedObjects"))
        panels = {path.rsplit("/")[-1]: o[_PANEL] for path, o in objects.items() if _PANEL in o}
        name = name or (next(iter(panels)) if len(panels) == 1 else "main")
        if name not in panels:
            raise Error(f"there is no panel {name!r}; the daemon has {sorted(panels) or 'none'}")
        return name, {key: value for key, (_, value) in panels[name].items()}

    def _get(self, name: str) -> Any:
        ((_, value),) = self._call("Get", "ss", _PANEL, name, interface=_PROPERTIES)
        return value

    def _call(
        self, method: str, signature: str | None = None, *body: Any, interface: str = _PANEL
    ) -> Any:
        address = DBusAddress(f"{_ROOT}/panel/{self.name}", _NAME, interface)
        return self._send(new_method_call(address, method, signature, body))

    def _send(self, message: Any) -> Any:
        try:
            with self._lock:
                return unwrap_msg(self._connection.send_and_get_reply(message))
        except DBusErrorResponse as error:
            text = _CURES.get(error.name) or " ".join(map(str, error.data))
            raise Error(text, error.name) from None
        except OSError as error:
            raise Error(f"the D-Bus connection is lost or closed: {error}") from error

    def _write(self, ink: Image.Image) -> None:
        self._call("WriteRect", "iiuuay", 0, 0, *ink.size, self._pack(ink))

    def _ink(self, image: Image.Image, size: tuple[int, int]) -> Image.Image:
        """How far each pixel is on. What is transparent, or beside the picture, is off."""
        if image.mode.startswith("I"):
            image = image.convert("I").point(lambda value: value / 257)
        paper = Image.new("RGBA", image.size, "black" if self._emits_light else "white")
        light = Image.alpha_composite(paper, image.convert("RGBA")).convert("L")
        ink = light if self._emits_light else ImageOps.invert(light)
        scale = min(size[0] / ink.width, size[1] / ink.height)
        fitted = ink.resize((max(1, round(ink.width * scale)), max(1, round(ink.height * scale))))
        screen = Image.new("L", size)
        screen.paste(fitted, ((size[0] - fitted.width) // 2, (size[1] - fitted.height) // 2))
        return screen

    def _pack(self, ink: Image.Image) -> bytes:
        if self._bits == 1:
            return ink.convert("1").tobytes()
        if not self._has_grays:
            ink = ink.convert("1")
        levels = Image.new("P", (1, 1))
        levels.putpalette([85 * level for level in range(4) for _ in "RGB"])
        return ink.convert("RGB").quantize(palette=levels).tobytes("raw", "P;2")


class Layer:
    """Made by `Panel.layer`. It shows from the first `show` until it is closed."""

    def __init__(self, panel: Panel, number: int, buffer: int, size: tuple[int, int]) -> None:
        self._panel = panel
        self._number = number
        self._buffer = open(buffer, "wb", buffering=0)
        self.size = size

    def show(self, image: Image.Image) -> None:
        """As `Panel.show`."""
        pixels = self._panel._pack(self._panel._ink(image, self.size))
        os.pwrite(self._buffer.fileno(), pixels, 0)
        self._panel._call("FlushLayer", "u", self._number)

    def move(self, x: int, y: int) -> None:
        self._panel._call("MoveLayer", "uii", self._number, x, y)

    def set_visible(self, visible: bool) -> None:
        self._panel._call("ShowLayer", "ub", self._number, visible)

    def close(self) -> None:
        if not self._buffer.closed:
            self._buffer.close()
            self._panel._call("DestroyLayer", "u", self._number)

    def __enter__(self) -> Layer:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
