"""The page of status.toml, as people write it with luma and psutil. Its bus does nothing."""

from __future__ import annotations

import socket
import time
from collections import deque

import psutil
from luma.core.interface.serial import noop
from luma.core.render import canvas
from luma.oled.device import ssd1306
from PIL import ImageFont

INTERVAL = 1


def address() -> str:
    found = (it for entries in psutil.net_if_addrs().values() for it in entries)
    ipv4 = (it.address for it in found if it.family == socket.AF_INET)
    return next((it for it in ipv4 if not it.startswith("127.")), "no network")


def main() -> None:
    device, font = ssd1306(noop()), ImageFont.load_default()
    history: deque[float] = deque(maxlen=device.width)
    while True:
        history.append(psutil.cpu_percent())
        memory, disk = psutil.virtual_memory().percent, psutil.disk_usage("/").percent
        with canvas(device) as draw:
            draw.text((0, 0), socket.gethostname(), "white", font)
            draw.text((98, 0), time.strftime("%H:%M"), "white", font)
            draw.text((0, 10), address(), "white", font)
            bars = [("CPU", history[-1]), ("RAM", memory), ("Disk", disk)]
            for top, (label, percent) in zip((20, 30, 40), bars):
                draw.text((0, top), label, "white", font)
                draw.rectangle((26, top + 2, 98, top + 8), outline="white")
                draw.rectangle((28, top + 4, 28 + percent * 0.68, top + 6), fill="white")
                draw.text((102, top), f"{percent:.0f}%", "white", font)
            for x, percent in enumerate(history, device.width - len(history)):
                draw.line((x, 63, x, 63 - percent * 0.12), "white")
        time.sleep(INTERVAL)


if __name__ == "__main__":
    main()
