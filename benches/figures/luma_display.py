"""CPU time for a 1-bit frame: pagefb's luma device beside luma.oled's ssd1306 with no bus.

The arguments are the process numbers of the daemon and of the bus.
"""

from __future__ import annotations

import statistics
import sys
import time
from pathlib import Path
from typing import Any

from luma.core.interface.serial import noop
from luma.oled.device import ssd1306
from PIL import Image, ImageDraw

import pagefb.luma

FRAMES = 300
ROUNDS = 9


def status_page(number: int) -> Image.Image:
    image = Image.new("1", (128, 64))
    draw = ImageDraw.Draw(image)
    draw.text((0, 0), f"raspberrypi\n192.0.2.17\nCPU {number * 7 % 100}%", fill="white")
    draw.rectangle((0, 54, number * 5 % 128, 63), fill="white")
    return image


def cpu_ns(process: str) -> int:
    threads = Path(f"/proc/{process}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads)


def cost(device: Any, frames: list[Image.Image], others: list[str]) -> tuple[float, float]:
    """Microseconds a frame, in this process and with the others."""
    theirs, ours = sum(map(cpu_ns, others)), time.process_time_ns()
    for frame in frames:
        device.display(frame)
    ours, theirs = time.process_time_ns() - ours, sum(map(cpu_ns, others)) - theirs
    return ours / len(frames) / 1000, (ours + theirs) / len(frames) / 1000


def main(others: list[str]) -> None:
    frames = [status_page(number) for number in range(FRAMES)]
    peer, ours = ssd1306(noop()), pagefb.luma.device()
    rounds = [(cost(peer, frames, [])[0], *cost(ours, frames, others)) for _ in range(ROUNDS)]
    luma, app, total = map(statistics.median, zip(*rounds))
    print(f"display() takes {luma:.0f} us of CPU with luma.oled and no bus.")
    print(f"With pagefb: {app:.0f} us in the app ({app / luma:.2f} of that), and", end=" ")
    print(f"{total:.0f} us with the bus and the daemon ({total / luma:.2f}).")
    if app > 0.25 * luma or total > 0.6 * luma:
        print("MISSED: at most 0.25 of luma's time in the app, and 0.6 in all")


if __name__ == "__main__":
    main(sys.argv[1:])
