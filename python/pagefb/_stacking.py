"""The layers of all programs on a panel, as ListLayers gives them, and what they hide."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import NamedTuple

from PIL import Image

# Each check of the layers costs a call, so after the first few there is one a second.
_LOOKS_IN_A_BURST = 8
# What `hider` takes for the framebuffer, in place of a layer's number.
FRAMEBUFFER = 0


class ListedLayer(NamedTuple):
    number: int
    owner: str
    pid: int
    place: tuple[int, int, int, int]
    order: int
    state: str

    def program(self) -> str:
        """The owner's name and first argument, unless that is a flag: "python3 clock.py"."""
        try:
            with open(f"/proc/{self.pid}/cmdline", errors="replace") as file:
                words = file.read().split("\0")[:2]
        except OSError:
            words = []
        name = " ".join(os.path.basename(word) for word in words if word and word[0] != "-")
        return "".join(it if it.isprintable() else "?" for it in name) or self.owner

    def corners(self, width: int, height: int) -> tuple[int, int, int, int]:
        """The bounds of the part that is on a panel of this size."""
        x, y, across, down = self.place
        left, right = (min(max(at, 0), width) for at in (x, x + across))
        top, bottom = (min(max(at, 0), height) for at in (y, y + down))
        return left, top, right, bottom


def hider(
    layers: Sequence[ListedLayer], own_name: str, drawn: int, size: tuple[int, int]
) -> ListedLayer | None:
    """The layer that is most to blame, if those of other connections hide half of the drawing or
    more. A badge in a corner is meant to hide what it does."""
    shown, area = [layer for layer in layers if layer.state == "shown"], (0, 0, *size)
    if drawn != FRAMEBUFFER:
        numbers = [layer.number for layer in shown]
        if drawn not in numbers:
            return None
        shown, area = shown[: numbers.index(drawn)], shown[numbers.index(drawn)].corners(*size)
    covers = [layer for layer in shown if layer.owner != own_name]
    if not covers:
        return None
    # Each pixel gets the place in `covers` of the foremost layer over it, counted from 1.
    owners = Image.new("L", size)
    for place, layer in reversed(list(enumerate(covers, 1))):
        owners.paste(place, layer.corners(*size))
    seen, *hidden = owners.crop(area).histogram()
    return covers[hidden.index(max(hidden))] if sum(hidden) >= max(seen, 1) else None


class HiddenCheck:
    """Decides when to check whether drawing is hidden."""

    def __init__(self, now: float) -> None:
        self._spent_until = now

    def is_due(self, now: float) -> bool:
        """Whether a check is due. Returning true counts as one check."""
        if self._spent_until >= now + _LOOKS_IN_A_BURST:
            return False
        self._spent_until = max(now, self._spent_until) + 1
        return True

    def stop(self) -> None:
        self._spent_until = math.inf
