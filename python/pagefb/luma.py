"""A pagefb panel as a luma.core device. It needs the `luma` extra."""

from __future__ import annotations

import luma.core.device
import luma.core.interface.serial
from PIL import Image

from . import Panel

__all__ = ["device"]


class device(luma.core.device.device):
    """A luma device on a pagefb panel. White is on, and the picture stays up at exit.

    It starts awake. What `contrast` and `hide` do ends with the program."""

    def __init__(
        self, panel: str | None = None, bus: str | None = None, rotate: int = 0, mode: str = "1"
    ) -> None:
        self._start(Panel(panel, bus), rotate, mode)

    def _start(self, panel: Panel, rotate: int, mode: str) -> None:
        self.panel = panel
        super().__init__(serial_interface=luma.core.interface.serial.noop())
        self._max_contrast = self.panel.max_contrast
        self.capabilities(self.panel.width, self.panel.height, rotate, mode)
        self.persist = True
        self.panel.wake()

    def display(self, image: Image.Image) -> None:
        if image.size != self.size:
            raise ValueError(f"the image is {image.size}, and the device {self.size}")
        self.panel._write(self.panel._format.pack(self.preprocess(image), dither=False))

    def show(self) -> None:
        self.panel._hold(sleep=False)
        self.panel.wake()

    def hide(self) -> None:
        self.panel._hold(sleep=True)

    def contrast(self, level: int) -> None:
        """Sets luma's 0 to 255, spread over the steps that the voltage guard allows."""
        if not 0 <= level <= 255:
            raise ValueError(f"contrast {level} is not from 0 to 255")
        self.panel._hold_contrast(round(level * self._max_contrast / 255))

    def cleanup(self) -> None:
        """Clears only if `persist` has been switched off. It never sleeps, since that would hide
        what the next program draws."""
        if not self.persist:
            self.persist = True
            self.clear()
