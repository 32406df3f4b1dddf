"""Mean bytes a frame from luma.oled, with its default settings.

The arguments are the chip, its width and height, and a file of 1-bit frames with no headers.
"""

from __future__ import annotations

import sys
from pathlib import Path

import luma.oled.device
from PIL import Image


class CountingBus:
    def __init__(self) -> None:
        self.sent = 0

    def command(self, *command: int) -> None:
        self.sent += len(command)

    def data(self, data: list[int]) -> None:
        self.sent += len(data)

    def cleanup(self) -> None:
        pass


def mean_bytes(chip: str, size: tuple[int, int], film: bytes) -> float:
    bus, length = CountingBus(), size[0] * size[1] // 8
    device = getattr(luma.oled.device, chip)(bus, width=size[0], height=size[1])
    totals = []
    for start in range(0, len(film), length):
        frame = Image.frombytes("1", size, film[start : start + length])
        device.display(frame.convert(device.mode))
        totals.append(bus.sent)
    return (totals[-1] - totals[0]) / (len(totals) - 1)


if __name__ == "__main__":
    name, width, height, file = sys.argv[1:]
    print(mean_bytes(name, (int(width), int(height)), Path(file).read_bytes()))
