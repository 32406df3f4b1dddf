"""Stand-ins for adafruit_ssd1306's devices. They keep its frame buffer and all its drawing."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Any

from PIL import Image, ImageChops

from . import blinka
from .direct import Connection
from .model import DATA, INSTRUCTIONS

_PAGE_ROWS = 8


def replace_devices(module: ModuleType) -> None:
    for name in ("SSD1306_I2C", "SSD1306_SPI"):
        setattr(module, name, _stand_in(module._SSD1306, getattr(module, name)))


def _picture(pages: bytes, size: tuple[int, int]) -> Image.Image:
    """Makes an image from bytes of eight rows each, the top row in bit 0."""
    width, height = size
    strip = Image.frombytes("1", (_PAGE_ROWS, len(pages)), pages, "raw", "1;R")
    strip = strip.transpose(Image.Transpose.TRANSPOSE)
    picture = Image.new("1", size)
    for page in range(height // _PAGE_ROWS):
        picture.paste(strip, (-page * width, page * _PAGE_ROWS))
    return picture


def _connect(name: str, given: dict[str, Any]) -> Connection:
    if "i2c" in given:
        return Connection(name, blinka.i2c_address_of(given["i2c"], given["addr"]))
    device, select = blinka.spi_device_of(given["spi"]), blinka.line_of(given["cs"])
    return Connection(name, device, select=select, spi_hz=given["baudrate"])


def _setting(method: Callable[..., None]) -> Callable[..., None]:
    """Keeps a call for the move to the wire. After that, the library's own method runs."""

    def call(self: Any, *arguments: Any, **options: Any) -> None:
        name = method.__name__

        def on_the_wire() -> None:
            getattr(self._library, name)(self, *arguments, **options)

        self._settings["power" if name.startswith("power") else name] = on_the_wire
        if self._connection.model:
            on_the_wire()
        else:
            method(self, *arguments, **options)

    return call


def _stand_in(base: Any, real: Any) -> type:
    class StandIn(real):
        _library = base

        def __init__(self, *arguments: Any, **options: Any) -> None:
            bound = inspect.signature(real).bind(*arguments, **options)
            bound.apply_defaults()
            given = bound.arguments
            # The bus is left as it is, since a sensor may share it.
            blinka.retire(*map(given.get, ("dc", "reset", "cs")))
            width, height = given["width"], given["height"]
            self._connection = _connect(real.__name__, given)
            self._connection.check_size((width, height))
            self._panel = self._connection.panel
            self._max_contrast = self._panel.max_contrast
            self._settings: dict[str, Callable[[], None]] = {}
            self._is_inverted = self._is_turned = self._is_catching_up = False
            # On I2C, a control byte comes first.
            start = int(real.__name__.endswith("I2C"))
            self.buffer = bytearray(start + width * height // _PAGE_ROWS)
            self._pages = memoryview(self.buffer)[start:]
            self._shown = bytes(self._pages)
            settings = {"external_vcc": False, "reset": None, "page_addressing": False}
            base.__init__(self, self._pages, width, height, **settings)

        def init_display(self) -> None:
            if self._connection.model:
                base.init_display(self)
            else:
                self.fill(0)
                self.show()

        def fill(self, color: int) -> None:
            if not self._is_catching_up:
                base.fill(self, color)

        def show(self) -> None:
            if self._connection.model:
                base.show(self)
            else:
                self.write_framebuf()

        def write_cmd(self, cmd: int) -> None:
            if not self._connection.model and self._connection.move_to_the_wire("ssd1306"):
                self._catch_up()
            self._connection.send(INSTRUCTIONS, bytes((cmd,)))

        def write_framebuf(self) -> None:
            if not self._is_catching_up:
                self._shown = bytes(self._pages)
            if self._connection.model:
                self._connection.send(DATA, self._shown)
            else:
                self._draw()

        @_setting
        def poweron(self) -> None:
            self._panel._hold(sleep=False)
            self._panel.wake()
            self._power = True

        @_setting
        def poweroff(self) -> None:
            self._panel._hold(sleep=True)
            self._power = False

        @_setting
        def contrast(self, contrast: int) -> None:
            self._panel._hold_contrast(round(contrast * self._max_contrast / 255))

        @_setting
        def invert(self, invert: bool) -> None:
            self._is_inverted = bool(invert & 1)
            self._draw()

        @_setting
        def rotate(self, rotate: bool) -> None:
            """Sets the orientation from bit 0. The library starts with True."""
            self._is_turned = not rotate & 1
            self._draw()

        def _draw(self) -> None:
            picture = _picture(self._shown, self._panel.size)
            picture = picture.rotate(180) if self._is_turned else picture
            ink = ImageChops.invert(picture) if self._is_inverted else picture
            self._connection.write(self._panel._format.pack(ink), len(self._shown))

        def _catch_up(self) -> None:
            """Brings the model to where the library would have brought the chip by now."""
            self._is_catching_up = True
            base.init_display(self)
            self._connection.keep_upright()
            for repeat in self._settings.values():
                repeat()
            base.show(self)
            self._is_catching_up = False

    StandIn.__name__ = StandIn.__qualname__ = real.__name__
    return StandIn
