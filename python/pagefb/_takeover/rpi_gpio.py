"""RPi.GPIO's functions, with the daemon's lines diverted to their stand-ins."""

from __future__ import annotations

import threading
from collections.abc import Callable
from types import ModuleType
from typing import Any

from . import leaks
from .lines import Line, held
from .no_board import absent_line

_CONSTANTS = {
    "LOW": 0, "HIGH": 1, "OUT": 0, "IN": 1, "BOARD": 10, "BCM": 11, "UNKNOWN": -1,
    "PUD_OFF": 20, "PUD_DOWN": 21, "PUD_UP": 22, "RISING": 31, "FALLING": 32, "BOTH": 33,
    "SERIAL": 40, "SPI": 41, "I2C": 42, "HARD_PWM": 43,
}  # fmt: skip
_OUT, _BOARD, _RISING, _FALLING = (_CONSTANTS[it] for it in ("OUT", "BOARD", "RISING", "FALLING"))
_BCM_BY_HEADER_PIN = {
    3: 2, 5: 3, 7: 4, 8: 14, 10: 15, 11: 17, 12: 18, 13: 27, 15: 22, 16: 23, 18: 24, 19: 10, 21: 9,
    22: 25, 23: 11, 24: 8, 26: 7, 27: 0, 28: 1, 29: 5, 31: 6, 32: 12, 33: 13, 35: 19, 36: 16,
    37: 26, 38: 20, 40: 21,
}  # fmt: skip


class _Channel:
    """One of the daemon's lines. Its methods are RPi.GPIO's functions, without their channel."""

    def __init__(self, number: int, line: Line) -> None:
        self._number, self._line = number, line
        self._direction, self._has_event = _CONSTANTS["IN"], False
        self._edge: int | None = None
        self._callbacks: list[Callable[[int], object]] = []
        line.watchers.append(self._level_changed)

    def setup(self, direction: int, pull_up_down: int = 0, initial: int | None = -1) -> None:
        self._direction, self._line.is_claimed = direction, direction == _OUT
        if direction != _OUT:
            self._line.listen()
        elif initial not in (-1, None):
            self._line.write(bool(initial))

    def output(self, value: int) -> None:
        self._line.write(bool(value))

    def input(self) -> int:
        return int(self._line.read())

    def gpio_function(self) -> int:
        return self._direction

    def add_event_detect(
        self, edge: int, callback: Callable[[int], object] | None = None, bouncetime: int = 0
    ) -> None:
        self._edge, self._callbacks = edge, [callback] if callback else []

    def add_event_callback(self, callback: Callable[[int], object]) -> None:
        self._callbacks.append(callback)

    def remove_event_detect(self) -> None:
        self._edge = None

    cleanup = remove_event_detect

    def event_detected(self) -> bool:
        has_event, self._has_event = self._has_event, False
        return has_event

    def wait_for_edge(self, edge: int, bouncetime: int = 0, timeout: int | None = -1) -> int | None:
        seen = threading.Event()

        def watch(level: bool) -> None:
            if _is_edge(edge, level):
                seen.set()

        self._line.watchers.append(watch)
        try:
            seconds = None if timeout is None or timeout < 0 else timeout / 1000
            return self._number if seen.wait(seconds) else None
        finally:
            self._line.watchers.remove(watch)

    def PWM(self, frequency: float) -> _Pwm:
        return _Pwm(self._line)

    def _level_changed(self, level: bool) -> None:
        if self._edge is not None and _is_edge(self._edge, level):
            self._has_event = True
            for callback in self._callbacks:
                callback(self._number)


class _Pwm:
    def __init__(self, line: Line) -> None:
        self._line = line

    def start(self, dutycycle: float) -> None:
        if not 0 <= dutycycle <= 100:
            raise ValueError("dutycycle must have a value from 0.0 to 100.0")
        self._line.set_duty(dutycycle)

    ChangeDutyCycle = start

    def ChangeFrequency(self, frequency: float) -> None:
        """Leaves the frequency to the daemon's config."""

    def stop(self) -> None:
        self._line.write(False)


def _is_edge(edge: int, level: bool) -> bool:
    return edge != (_FALLING if level else _RISING)


def divert(gpio: ModuleType) -> None:
    is_absent = not hasattr(gpio, "setup")
    if is_absent:
        _fill(gpio)
    channels: dict[tuple[int, int], _Channel | None] = {}

    def bcm(number: int) -> int:
        return _BCM_BY_HEADER_PIN.get(number, -1) if gpio.getmode() == _BOARD else number

    def stand_in(number: int) -> _Channel | None:
        key = (gpio.getmode(), number)
        if key not in channels:
            line = held(bcm(number)) or (absent_line(bcm(number)) if is_absent else None)
            channels[key] = _Channel(number, line) if line else None
        return channels[key]

    def diverted(name: str) -> Callable[..., Any]:
        real, own = getattr(gpio, name, lambda *_: None), getattr(_Channel, name)

        def call(channel: Any = None, *arguments: Any, **options: Any) -> Any:
            if channel is None:
                return real(*arguments, **options)
            if isinstance(channel, (list, tuple)):
                has_levels = name == "output" and isinstance(arguments[0], (list, tuple))
                for at, each in enumerate(channel):
                    call(each, *([arguments[0][at]] if has_levels else arguments), **options)
                return None
            if name == "setup" and (*arguments, options.get("direction"))[0] == _OUT:
                leaks.warn_of_output(bcm(channel))
            if ours := stand_in(channel):
                return own(ours, *arguments, **options)
            return real(channel, *arguments, **options)

        return call

    vars(gpio).update({name: diverted(name) for name in vars(_Channel) if name[0] != "_"})


def _fill(gpio: ModuleType) -> None:
    """Adds what a program needs of a library that has refused this computer."""
    modes: list[int | None] = [None]
    vars(gpio).update(
        _CONSTANTS, setmode=modes.append, getmode=lambda: modes[-1], setwarnings=lambda _: None
    )
