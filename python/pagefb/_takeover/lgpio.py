"""lgpio's functions, with the daemon's lines diverted to their stand-ins. gpiozero uses these."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from types import ModuleType
from typing import Any

from . import leaks, no_board
from .lines import Line, held
from .place import SpiDevice, places

# A handle has its chip's number above these bits. No real one has them all set.
_CHIP_SHIFT, _NO_CHIP = 16, 0xFFFF
_RISING, _FALLING = 1, 2
_IS_OUTPUT = 1 << 1
_LABEL = 3


class _Gpio:
    """One of the daemon's lines. Its methods are lgpio's functions, without handle and number."""

    def __init__(self, chip: int, number: int, line: Line) -> None:
        self._chip, self._number, self._line = chip, number, line
        self._mode, self._edges = 0, 0

    def gpio_claim_input(self, lFlags: int = 0) -> int:
        self._mode, self._edges = lFlags, 0
        return 0

    def gpio_claim_output(self, level: int = 0, lFlags: int = 0) -> int:
        self._mode = _IS_OUTPUT
        return self.gpio_write(level)

    def gpio_claim_alert(self, eFlags: int, lFlags: int = 0, notify_handle: object = None) -> int:
        self._mode, self._edges = lFlags, eFlags
        self._line.listen()
        return 0

    def gpio_free(self) -> int:
        return self.gpio_claim_input()

    def gpio_get_mode(self) -> int:
        return self._mode

    def gpio_read(self) -> int:
        return int(self._line.read())

    def gpio_write(self, level: int) -> int:
        self._line.write(bool(level))
        return 0

    def gpio_set_debounce_micros(self, debounce_micros: int) -> int:
        """Leaves debouncing to the daemon."""
        return 0

    def tx_pwm(self, pwm_frequency: float, pwm_duty_cycle: float, *_: int, **__: int) -> int:
        self._line.set_duty(pwm_duty_cycle if pwm_frequency else 0)
        return 0

    def callback(self, edge: int = _RISING, func: Callable[..., object] | None = None) -> _Callback:
        def report(level: bool) -> bool:
            is_wanted = bool(self._edges & (_RISING if level else _FALLING))
            if is_wanted and func:
                func(self._chip, self._number, int(level), time.monotonic_ns())
            return is_wanted

        return _Callback(self._line, report)


class _Callback:
    def __init__(self, line: Line, report: Callable[[bool], bool]) -> None:
        self._line, self._report, self._count = line, report, 0
        line.watchers.append(self._level_changed)

    def cancel(self) -> None:
        if self._level_changed in self._line.watchers:
            self._line.watchers.remove(self._level_changed)

    def tally(self) -> int:
        return self._count

    def reset_tally(self) -> None:
        self._count = 0

    def _level_changed(self, level: bool) -> None:
        self._count += self._report(level)


def divert(lgpio: ModuleType) -> None:
    real = dict(vars(lgpio))

    def has_the_daemons_lines(handle: int) -> bool:
        label, number = lgpio.gpio_get_chip_info(handle)[_LABEL], handle >> _CHIP_SHIFT
        named = {place.settings.get("gpio_chip") for place in places()}
        return label.startswith("pinctrl-") or bool(named & {label, f"/dev/gpiochip{number}"})

    @functools.cache
    def stand_in(handle: int, number: int) -> _Gpio | None:
        line = held(number)
        if handle & _NO_CHIP == _NO_CHIP:
            line = line or no_board.absent_line(number)
        elif line and not has_the_daemons_lines(handle):
            line = None
        return _Gpio(handle >> _CHIP_SHIFT, number, line) if line else None

    def diverted(name: str) -> Callable[..., Any]:
        own = getattr(_Gpio, name)

        def call(handle: int, gpio: int, *arguments: Any, **options: Any) -> Any:
            if name == "gpio_claim_output":
                leaks.warn_of_output(gpio)
            if ours := stand_in(handle, gpio):
                return own(ours, *arguments, **options)
            return real[name](handle, gpio, *arguments, **options)

        return call

    def gpiochip_open(gpiochip: int) -> int:
        try:
            return int(real["gpiochip_open"](gpiochip))
        except lgpio.error:
            if no_board.is_so():
                return gpiochip << _CHIP_SHIFT | _NO_CHIP
            raise

    def gpiochip_close(handle: int) -> int:
        return 0 if handle & _NO_CHIP == _NO_CHIP else int(real["gpiochip_close"](handle))

    def i2c_open(i2c_bus: int, i2c_address: int, i2c_flags: int = 0) -> int:
        leaks.warn_of_i2c_bus(i2c_bus, "has lgpio open", i2c_address)
        return int(real["i2c_open"](i2c_bus, i2c_address, i2c_flags))

    def spi_open(spi_device: int, spi_channel: int, baud: int, spi_flags: int = 0) -> int:
        leaks.warn_of_spi([it for it in places() if it.spi == SpiDevice(spi_device, spi_channel)])
        return int(real["spi_open"](spi_device, spi_channel, baud, spi_flags))

    vars(lgpio).update({name: diverted(name) for name in vars(_Gpio) if name[0] != "_"})
    vars(lgpio).update(
        {it.__name__: it for it in (gpiochip_open, gpiochip_close, i2c_open, spi_open)}
    )
