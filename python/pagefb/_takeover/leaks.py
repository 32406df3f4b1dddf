"""Warns of ways to a panel's device that are not caught, before the program writes to it."""

from __future__ import annotations

import contextlib
import os
import re
import threading
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from .. import Error
from .place import LineId, Place, i2c_bus_of, places, spi_device_of
from .warn import warn_once

# These reach the buses through C or through a server.
LIBRARIES = ("pigpio", "wiringpi", "wiringpi2", "mraa", "Adafruit_BBIO.SPI")
# multiprocessing imports one of these when it starts a worker that is not a fork.
SPAWNERS = ("multiprocessing.popen_spawn_posix", "multiprocessing.popen_forkserver")
_C_LIBRARY = re.compile(r"bcm2835|wiringPi|pigpio|lgpio")
_BUS_TOOL = re.compile(r"\b(i2cset|i2ctransfer|spi-pipe|spidev_test)\b")
_PYTHON = re.compile(r"(^|[;&|]\s*|\s-c\s|sudo\s)\S*python[\d.]*(\s|$)(?!-m pagefb)")
# Where each event has its command line.
_COMMAND_EVENTS = {"subprocess.Popen": 1, "os.system": 0, "os.exec": 1, "os.posix_spawn": 1}
_EVENTS = frozenset(("open", "ctypes.dlopen", *_COMMAND_EVENTS))
# The Raspberry Pi's clock and data pins, by bus.
_I2C_PINS, _SPI_PINS = {1: (2, 3)}, {0: (10, 11), 1: (20, 21)}
_CURE = "it will fight the daemon for the glass; see unedited.md in pagefb's manual"

_state = threading.local()


@contextlib.contextmanager
def expected() -> Iterator[None]:
    """Within it, a device is opened for a chip that is not a panel."""
    _state.is_expected = True
    try:
        yield
    finally:
        _state.is_expected = False


def audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS:
        # Without a daemon there is no panel to protect, and the event is not ours to fail.
        with contextlib.suppress(Error):
            _inspect(event, arguments)


def warn_of_library(module: ModuleType) -> None:
    _warn(f"uses {module.__name__}", "a panel")


def warn_of_another_python(_: ModuleType | None = None) -> None:
    _warn("starts another Python without `-m pagefb`", "a panel")


def warn_of_i2c_bus(bus: int | None, deed: str, address: int | None = None) -> None:
    for place in places():
        if place.i2c and place.i2c.bus == bus and address in (None, place.i2c.address):
            _warn(f"{deed} /dev/i2c-{bus}", f"panel {place.name} at 0x{place.i2c.address:02X}")


def warn_of_spi(panels: list[Place]) -> None:
    for place in panels:
        _warn(f"opens {place.spi}", f"panel {place.name}")


def warn_of_output(line: LineId) -> None:
    """Warns if the program is about to drive the pins of a panel's bus by hand."""
    for place in places():
        pins = _I2C_PINS.get(place.i2c.bus, ()) if place.i2c else ()
        if line in pins + (_SPI_PINS.get(place.spi.bus, ()) if place.spi else ()):
            _warn(f"drives the bus's pin GPIO{line} itself", f"panel {place.name}")


def _inspect(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open":
        path = "" if isinstance(arguments[0], int) else os.fsdecode(arguments[0])
        if "dev/" in path and not getattr(_state, "is_expected", False):
            _inspect_device(path)
    elif event == "ctypes.dlopen":
        if _C_LIBRARY.search(str(arguments[0])):
            _warn(f"loads {arguments[0]}", "a panel")
    else:
        command = arguments[_COMMAND_EVENTS[event]]
        words = command if isinstance(command, (list, tuple)) else [command]
        _inspect_command(" ".join(map(os.fsdecode, words)))


def _inspect_device(path: str) -> None:
    if (bus := i2c_bus_of(path)) is not None:
        warn_of_i2c_bus(bus, "opens")
    elif device := spi_device_of(path):
        warn_of_spi([place for place in places() if place.spi == device])


def _inspect_command(command: str) -> None:
    if tool := _BUS_TOOL.search(command):
        for place in places():
            marks = [f"{place.i2c.address:#x}"] if place.i2c else []
            marks += [str(place.spi)] if place.spi else []
            if any(mark in command.lower() for mark in marks):
                _warn(f"runs {tool[1]}", f"panel {place.name}")
    elif _PYTHON.search(command):
        warn_of_another_python()


def _warn(deed: str, target: str) -> None:
    warn_once(f"the program {deed}, which is not taken over. If that writes to {target}, {_CURE}")
