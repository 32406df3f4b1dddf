"""Makes a program wait as long as its bus would have. Many animations have no other clock."""

from __future__ import annotations

import time
from collections.abc import Callable

# A shorter sleep would mostly be overshoot.
_SHORTEST_SLEEP = 0.001
# A gap in which the program has probably worked out its next frame.
_GAP = 0.0003
# The most bus time that is owed at once. It is above that of a 128x64 frame at 400 kHz.
_MOST_OWED = 0.04


def i2c_byte_time(hz: float) -> float:
    """The seconds for one byte with its acknowledge."""
    return 9 / hz


def spi_byte_time(hz: float) -> float:
    return 8 / hz


class Pace:
    """Adds the bus time up, and sleeps between frames. So each frame gets its own time, and costs
    one sleep."""

    is_off = False

    def __init__(self, interrupting: Callable[[float], object]) -> None:
        """`interrupting` hears of a sleep that may fall inside a frame."""
        self._owed = self._last_transfer = 0.0
        self._interrupting = interrupting

    def before_transfer(self, bus_time: float) -> None:
        owed = self._owed
        is_after_a_gap = time.monotonic() - self._last_transfer > _GAP
        if owed >= (_SHORTEST_SLEEP if is_after_a_gap else _MOST_OWED) and not self.is_off:
            self._owed = 0.0
            if owed >= _MOST_OWED:
                self._interrupting(owed)
            time.sleep(owed)
        self._owed, self._last_transfer = self._owed + bus_time, time.monotonic()
