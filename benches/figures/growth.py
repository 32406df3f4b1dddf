"""The CPU time and peak memory of pagefbctl, for inputs of a usual size and of ten times that."""

from __future__ import annotations

import math
import subprocess
from collections.abc import Callable
from pathlib import Path

from PIL import Image, ImageDraw

RUNS = 5


def photograph(path: Path, pixels: int) -> None:
    width = math.isqrt(pixels * 4 // 3)
    Image.effect_noise((64, 48), 60).resize((width, width * 3 // 4)).convert("RGB").save(path)


def drawing(path: Path, pixels: int) -> None:
    side = math.isqrt(pixels)
    picture = Image.new("1" if path.suffix == ".xbm" else "L", (side, side), "white")
    ImageDraw.Draw(picture).ellipse((9, 9, side - 9, side - 9), outline="black")
    picture.save(path)


def circles(path: Path, count: int) -> None:
    shapes = "".join(f"<circle cx='{n % 97}' cy='{n % 89}' r='1'/>" for n in range(count))
    path.write_text(f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 99 99'>{shapes}</svg>")


def film(path: Path, count: int) -> None:
    first, *rest = (Image.effect_noise((128, 64), 60) for _ in range(count))
    first.save(path, save_all=True, append_images=rest, duration=20)


def font(path: Path, count: int) -> None:
    glyph = "STARTCHAR c\nENCODING {}\nDWIDTH 8 0\nBBX 8 16 0 0\nBITMAP\n" + "5A\n" * 16
    glyphs = "".join(glyph.format(32 + code) + "ENDCHAR\n" for code in range(count))
    path.write_text(f"STARTFONT 2.1\nFONTBOUNDINGBOX 8 16 0 0\nCHARS {count}\n{glyphs}ENDFONT\n")


def lines(path: Path, count: int) -> None:
    path.write_text("".join(f"Line {number} of a long list\n" for number in range(count)))


def screens(path: Path, widgets: int) -> None:
    rows = ", ".join(f"'{{{{ {number} + 1 }}}} rows'" for number in range(64))
    path.write_text(f"[[page]]\nrows = [{rows}]\n" * (widgets // 64))


def paragraph(path: Path, length: int) -> None:
    path.write_text(("Some words, 周杰伦 " * length).encode()[:length].decode(errors="ignore"))


CASES: list[tuple[str, str, Callable[[Path, int], None], int, str]] = [
    ("A JPEG photograph, 1.2 megapixels", "a.jpg", photograph, 1_200_000, "image"),
    ("A PNG drawing, 1.2 megapixels", "a.png", drawing, 1_200_000, "image"),
    ("An XBM, 0.5 megapixels", "a.xbm", drawing, 500_000, "image"),
    ("An SVG, 500 shapes", "a.svg", circles, 500, "image"),
    ("A GIF, 20 frames", "a.gif", film, 20, "play"),
    ("A BDF font, 3,000 glyphs", "a.bdf", font, 3000, "text Hello --font"),
    ("A wrapped text, 400 bytes", "a.txt", paragraph, 400, "text --font sans <"),
    ("A menu, 10,000 items", "a.txt", lines, 10_000, "menu --timeout 100ms <"),
    ("`console`, 100,000 lines", "a.txt", lines, 100_000, "console <"),
    ("A screens file, 192 widgets", "a.toml", screens, 192, "screens --scale 1 --render out"),
]


def cost(command: str) -> tuple[float, float]:
    """Milliseconds and MiB. A child would inherit this process's peak, so GNU time is asked."""
    timed = f'TIMEFORMAT="%U %S"; time /usr/bin/time -q -f %M pagefbctl {command}'
    report = subprocess.run(["bash", "-c", timed], capture_output=True, check=False)
    # A menu that times out has status 1 too, but reports no error.
    if b"pagefbctl:" in report.stderr:
        raise SystemExit(report.stderr.decode())
    peak, user, system = map(float, report.stderr.split()[-3:])
    return 1000 * (user + system), peak / 1024


def main() -> None:
    print("| Input | Time | At ten times | Memory | At ten times |\n|---|--:|--:|--:|--:|")
    for name, file, make, size, command in CASES:
        costs = []
        for factor in (1, 10):
            make(Path(file), factor * size)
            costs.append(min(cost(f"{command} {file}") for _ in range(RUNS)))
        times = " | ".join(f"{time:.0f} ms" for time, _ in costs)
        memories = " | ".join(f"{memory:.0f} MiB" for _, memory in costs)
        print(f"| {name} | {times} | {memories} |")


if __name__ == "__main__":
    main()
