"""Stand-ins for adafruit_ssd1306's devices. They keep its frame buffer and all its drawing."""

from __future__ import annotations

import inspect
from types import ModuleType
from typing import Any

from PIL import Image, ImageChops

from .. import Panel
from .hardware import check_size, retire

_PAGE_ROWS = 8


def replace_devices(module: ModuleType) -> None:
    for name in ("SSD1306_I2C", "SSD1306_SPI"):
        setattr(module, name, _stand_in(module, getattr(module, name)))


def _picture(pages: bytes, size: tuple[int, int]) -> Image.Image:
    """Makes an image from bytes of eight rows each, the top row in bit 0."""
    width, height = size
    strip = Image.frombytes("1", (_PAGE_ROWS, len(pages)), pages, "raw", "1;R")
    strip = strip.transpose(Image.Transpose.TRANSPOSE)
    picture = Image.new("1", size)
    for page in range(height // _PAGE_ROWS):
        picture.paste(strip, (-page * width, page * _PAGE_ROWS))
    return picture


def _stand_in(module: ModuleType, real: Any) -> type:
    class StandIn(real):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            given = inspect.signature(real).bind(*arguments, **options).arguments
            # The bus is left as it is, since a sensor may share it.
            retire(*map(given.get, ("dc", "reset", "cs")))
            width, height = given["width"], given["height"]
            self._panel = Panel()
            check_size(self._panel, real.__name__, (width, height))
            self._max_contrast = self._panel.max_contrast
            self._shown = Image.new("1", (width, height))
            self._is_inverted = self._is_turned = False
            # On I2C, a control byte comes first.
            start = int(real.__name__.endswith("I2C"))
            self.buffer = bytearray(start + width * height // _PAGE_ROWS)
            self._pages = memoryview(self.buffer)[start:]
            module._SSD1306.__init__(
                self,
                self._pages,
                width,
                height,
                external_vcc=False,
                reset=None,
                page_addressing=False,
            )

        def write_cmd(self, command: int) -> None:
            """Does nothing, since the daemon has set the chip up."""

        def write_framebuf(self) -> None:
            self._shown = _picture(bytes(self._pages), self._panel.size)
            self._draw()

        def poweron(self) -> None:
            self._panel._hold(sleep=False)
            self._panel.wake()
            self._power = True

        def poweroff(self) -> None:
            self._panel._hold(sleep=True)
            self._power = False

        def contrast(self, contrast: int) -> None:
            self._panel._hold(contrast=round(contrast * self._max_contrast / 255))

        def invert(self, invert: bool) -> None:
            self._is_inverted = bool(invert)
            self._draw()

        def rotate(self, rotate: bool) -> None:
            """Sets the orientation. The library starts with True."""
            self._is_turned = not rotate
            self._draw()

        def _draw(self) -> None:
            picture = self._shown.rotate(180) if self._is_turned else self._shown
            ink = ImageChops.invert(picture) if self._is_inverted else picture
            self._panel._write(self._panel._format.pack(ink))

    StandIn.__name__ = StandIn.__qualname__ = real.__name__
    return StandIn
