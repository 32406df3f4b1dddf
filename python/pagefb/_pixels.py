"""From a Pillow image to the framebuffer's bytes."""

from __future__ import annotations

from dataclasses import dataclass

from PIL import Image, ImageOps


@dataclass(frozen=True)
class Format:
    bits: int
    emits_light: bool
    has_grays: bool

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

    def pack(self, ink: Image.Image) -> bytes:
        if ink.mode != "1":
            ink = ink.convert("L") if self.has_grays else ink.convert("L").convert("1")
        if self.bits == 1:
            return ink.tobytes()
        levels = Image.new("P", (1, 1))
        levels.putpalette([85 * level for level in range(4) for _ in "RGB"])
        return ink.convert("RGB").quantize(palette=levels).tobytes("raw", "P;2")
