"""Makes the pictures of the stock screens. Its argument is a directory to work in."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from PIL import Image

GAP = 8
VALUES = {
    "hostname": "raspberrypi", "address": "192.0.2.17", "time": "09:41", "date": "Sat 19 Dec 2026",
    "cpu": "37", "load": "0.82", "memory": "24", "disk": "61", "temperature": "48.3",
    "uptime": "273600", "received": "1300000", "sent": "48000", "wifi_name": "workshop",
    "wifi_signal": "78",
}  # fmt: skip


def pages(work: Path, *options: str) -> list[Image.Image]:
    """Those that turn by themselves, and the menu."""
    values = [f"--set={name}={text}" for name, text in VALUES.items()]
    command = ["pagefbctl", "screens", "../../config/screens.toml", f"--render={work}"]
    paths = subprocess.check_output([*command, *values, *options], text=True).splitlines()
    return [Image.open(path).copy() for path in [*paths[:4], paths[-1]]]


def main(work: Path) -> None:
    frames = [frame.convert("1") for frame in pages(work, "--scale=3")]
    frames[0].save("screens.gif", save_all=True, append_images=frames[1:], duration=2000, loop=0)

    sizes = [["--size=128x64"], ["--size=128x32"], ["--size=102x80", "--lcd"]]
    columns = [pages(work, "--scale=2", *size) for size in sizes]
    pitch = max(column[0].height for column in columns) + GAP
    width = sum(column[0].width + GAP for column in columns) + GAP
    sheet, left = Image.new("L", (width, len(columns[0]) * pitch + GAP), 170), GAP
    for column in columns:
        for row, picture in enumerate(column):
            sheet.paste(picture, (left, GAP + row * pitch))
        left += column[0].width + GAP
    sheet.save("screens.png", optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
