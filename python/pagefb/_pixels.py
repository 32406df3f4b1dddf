"""From a Pillow image to the framebuffer's bytes."""

from __future__ import annotations

import functools
from dataclasses import dataclass

from PIL import Image, ImageOps


@dataclass(frozen=True)
class Format:
    bits: int
    emits_light: bool
    # The levels that the framebuffer and the glass both have.
    shades: int

    def ink(self, image: Image.Image, size: tuple[int, int]) -> Image.Image:
        """How far each pixel is on. What is transparent, or beside the picture, is off."""
        if image.mode.startswith("I"):
            image = image.convert("I").point(lambda value: value / 257)
        paper = Image.new("RGBA", image.size, "black" if self.emits_light else "white")
        light = Image.alpha_composite(paper, image.convert("RGBA")).convert("L")
        ink = light if self.emits_light else ImageOps.invert(light)
        scale = min(size[0] / ink.width, size[1] / ink.height)
        fitted = ink.resize((max(1, round(ink.width * scale)), max(1, round(ink.height * scale))))
        screen = Image.new("L", size)
        screen.paste(fitted, ((size[0] - fitted.width) // 2, (size[1] - fitted.height) // 2))
        return screen

    def pack(self, ink: Image.Image, *, dither: bool = True) -> bytes:
        """Packs a picture. Without `dither`, grays are rounded, so that still parts stay still."""
        if ink.mode != "1":
            ink = ink.convert("L") if self.shades > 2 else ink.convert("L").convert("1")
        if self.bits == 1:
            return ink.tobytes()
        if ink.mode == "L" and (dither or self.shades < 16):
            palette = Image.new("P", (1, 1))
            grays = range(0, 256, 255 // (self.shades - 1))
            palette.putpalette([gray for gray in grays for _ in "RGB"])
            ink = ink.convert("RGB").quantize(palette=palette)
        full = (1 << self.bits) - 1
        levels = ink.convert("L").tobytes().translate(_levels(full))
        return Image.frombytes("P", ink.size, levels).tobytes("raw", f"P;{self.bits}")


@functools.cache
def _levels(full: int) -> bytes:
    return bytes(round(gray * full / 255) for gray in range(256))
