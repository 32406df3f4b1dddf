"""Where each of the daemon's panels is wired."""

from __future__ import annotations

import functools
import os
import re
from typing import Any, NamedTuple, Union

from .. import Panel
from .._arguments import parse_seconds
from .._link import survey

# A BCM number or an offset, or else a name such as "P9_15".
LineId = Union[int, str]

# Where an emulated panel is if its config names no device. The address is every chip's first.
_USUAL_I2C, _USUAL_ADDRESS = 1, 0x3C
_USUAL_SPI, _USUAL_DC = (0, 0), 24
# The lines of Waveshare's e-paper HATs, for emulated e-paper whose config names none.
_USUAL_EPAPER_LINES = {"dc": 25, "reset": 17, "busy": 24, "power_enable": 18}
_USUAL_I2C_HZ = 400_000
_NO_SELECT_LINE = ("inverted", "tied-high")


class I2cAddress(NamedTuple):
    bus: int
    address: int

    def __str__(self) -> str:
        return f"address 0x{self.address:02X} on /dev/i2c-{self.bus}"


class SpiDevice(NamedTuple):
    bus: int
    chip_select: int

    def __str__(self) -> str:
        return f"/dev/spidev{self.bus}.{self.chip_select}"


def i2c_bus_of(path: str) -> int | None:
    match = re.fullmatch(r"i2c-(\d+)", os.path.basename(os.path.realpath(path)))
    return int(match[1]) if match else None


def spi_device_of(path: str) -> SpiDevice | None:
    match = re.fullmatch(r"spidev(\d+)\.(\d+)", os.path.basename(os.path.realpath(path)))
    return SpiDevice(int(match[1]), int(match[2])) if match else None


def line_id(line: object) -> LineId | None:
    """One spelling for 24, "gpio24" and "BCM 24", and one for "p9.2" and "P9_02"."""
    if line is None or str(line).lower() == "none":
        return None
    name = re.sub(r"^(?:GPIO|BCM)\W?_?(?=\d+$)", "", str(line).upper())
    return int(name) if name.isdigit() else re.sub(r"[\W_]+0*(?=\d)", "_", name)


class Place:
    """One panel, with the bus and the lines that lead to it."""

    def __init__(self, name: str, properties: dict[str, Any]) -> None:
        self.name = name
        self.controller: str = properties["Controller"]
        self.settings = {key: value for key, (_, value) in properties["Settings"].items()}
        self.is_emulated = "emulated" in properties["Capabilities"]
        if self.is_emulated and "epaper" in properties["Capabilities"] and not self.line("dc"):
            self.settings = {**_USUAL_EPAPER_LINES, **self.settings}
        # The ST7920's chip-select is active high, and its `cs` may name no line.
        self.selecting_level = self.controller == "st7920"
        if self.selecting_level and str(self.settings.get("cs")).lower() in _NO_SELECT_LINE:
            del self.settings["cs"]
        self.data_command = self.line("dc")
        readings, device = properties["Readings"], self.settings.get("device")
        is_on_i2c = self.settings["interface"] == "i2c"
        usual_hz = self.settings["speed_hz"] if is_on_i2c else _USUAL_I2C_HZ
        self.i2c_hz: float = readings.get("i2c_hz", usual_hz)

        address = int(readings.get("i2c_address", self.settings.get("address", _USUAL_ADDRESS)))
        bus = i2c_bus_of(device) if device else None
        self.spi = spi_device_of(device) if device else None
        if self.is_emulated and not device:
            bus, self.spi = _USUAL_I2C, SpiDevice(*_USUAL_SPI)
        self.i2c = None if bus is None else I2cAddress(bus, address)
        if self.spi and self.data_command is None and self.settings["interface"] != "spi3":
            self.data_command = _USUAL_DC

    def line(self, key: str) -> LineId | None:
        return line_id(self.settings.get(key))

    @functools.cached_property
    def panel(self) -> Panel:
        """The connection for its keys and its backlight."""
        return Panel(self.name)


@functools.cache
def places() -> list[Place]:
    """Every panel. Where several are in one place, the one in $PAGEFB_PANEL or "main" is first."""
    wait = parse_seconds(os.environ.get("PAGEFB_WAIT") or "0")
    panels = survey(os.environ.get("PAGEFB_BUS"), wait)
    chosen = os.environ.get("PAGEFB_PANEL") or "main"
    return [Place(name, panels[name]) for name in sorted(panels, key=lambda it: (it != chosen, it))]
