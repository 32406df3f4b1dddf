"""Makes sheet.png from screenshots. Its argument is a directory for the source pictures."""

from __future__ import annotations

import io
import math
import subprocess
import sys
from pathlib import Path

from PIL import Image, ImageDraw, ImageFilter

COLUMNS, WIDTH, HEIGHT, GAP = 3, 256, 128, 8
LOGO = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 200 100">
<circle cx="50" cy="50" r="36" fill="none" stroke="navy" stroke-width="14"/>
<path d="M40 32v36l30-18z" fill="orange"/>
<path d="M105 22h85v14h-85zM105 43h60v14h-60zM105 64h75v14h-75z" fill="teal"/></svg>"""


def photograph() -> Image.Image:
    """A dull scene of lit balls, which stands in for a photograph."""
    scene = Image.linear_gradient("L").resize((640, 320)).point(lambda shade: 150 - shade // 4)
    for left, top, radius in [(170, 170, 125), (400, 200, 90), (555, 235, 55)]:
        for x in range(-radius, radius):
            for y in range(-radius, radius):
                if (depth := radius**2 - x * x - y * y) > 0:
                    light = (math.sqrt(depth) * 0.7 - x / 2 - y / 2) / radius
                    scene.putpixel((left + x, top + y), int(70 + 120 * max(light, 0)))
    return scene.filter(ImageFilter.GaussianBlur(1))


def line_art() -> Image.Image:
    paper = Image.new("L", (1280, 640), "white")
    pen = ImageDraw.Draw(paper)
    pen.line([(200, 580), (200, 300), (450, 80), (700, 300), (700, 580)], "black", 2)
    pen.line([(40, 580), (1240, 580)], "black", 2)
    pen.rectangle((280, 380, 400, 580), outline="black", width=2)
    pen.rectangle((490, 350, 620, 470), outline="black", width=2)
    pen.ellipse((900, 80, 1140, 320), outline="black", width=2)
    return paper


def shot(panel: str, *command: str | Path) -> Image.Image:
    subprocess.run(["pagefbctl", "--panel", panel, *command], check=True)
    png = subprocess.check_output(["pagefbctl", "--panel", panel, "screenshot", "--scale=2", "-"])
    return Image.open(io.BytesIO(png))


def main(work: Path) -> None:
    sources = [work / name for name in ("photo.jpg", "logo.svg", "lines.png")]
    photograph().save(sources[0])
    sources[1].write_text(LOGO)
    line_art().save(sources[2])
    shots = [shot(panel, "image", source) for panel in ("main", "oled") for source in sources]
    for font in ("small", "proportional", "normal", "medium", "large"):
        shots.append(shot("main", "text", "--font", font, f"{font}\n192.0.2.2\n-5°C Grüße"))
    for font, text in [("digits-32", "-21.5°C"), ("digits-48", "09:41"), ("digits-64", "12:58")]:
        shots.append(shot("main", "text", "--font", font, "--valign=middle", text))
    rows = ["🔋🪫🔌⚡📶🛜🔒🔓", "🔔🔊🔇🌡💧🕒💾🏠", "⏵⏸⏹⏭⚠✅❌📧", "🌐⬆⬇⌛⏻🖥"]
    shots.append(shot("main", "text", "--font=medium", "--valign=middle", "\n".join(rows)))

    height = math.ceil(len(shots) / COLUMNS) * (HEIGHT + GAP) + GAP
    sheet = Image.new("L", (COLUMNS * (WIDTH + GAP) + GAP, height), 170)
    for index, picture in enumerate(shots):
        row, column = divmod(index, COLUMNS)
        sheet.paste(picture, (GAP + column * (WIDTH + GAP), GAP + row * (HEIGHT + GAP)))
    sheet.save("sheet.png", optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
