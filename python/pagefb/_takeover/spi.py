"""Devices for spidev and Adafruit_PureIO that hand a panel's transfers to its model."""

from __future__ import annotations

from collections.abc import Callable
from types import ModuleType
from typing import Any

from .. import Error
from . import leaks
from .i2c import low_bytes
from .lines import Busy, held, select_of
from .model import DATA, INSTRUCTIONS, LONGEST_PAYLOAD, THREE_PIN_SPI, model_of
from .pace import spi_byte_time
from .place import Place, SpiDevice, places, spi_device_of
from .warn import warn_once

# The settings of both libraries, as they read before the program sets them.
_SETTINGS: dict[str, object] = {
    "max_speed_hz": 4_000_000,
    "bits_per_word": 8,
    "mode": 0,
    **dict.fromkeys(("cshigh", "lsbfirst", "threewire", "read0", "loop", "no_cs"), False),
    **dict.fromkeys(("cs_high", "lsb_first", "three_wire", "ready", "phase", "polarity"), False),
}


class _Target:
    """A panel as a device on the bus."""

    def __init__(self, place: Place, device: SpiDevice) -> None:
        self.place, self._send = place, model_of(place).send
        self._data_command, self._select = held(place.data_command), held(select_of(place))
        self._busy = held(place.line("busy"))
        self.is_selected_by_hardware = place.spi == device and place.line("cs") is None

    def is_selected(self, is_by_hand: bool) -> bool:
        """Unless the program selects by hand, the kernel selects whatever the level was."""
        level = self._select.level if self._select else None
        if self.is_selected_by_hardware and (level is None or not is_by_hand):
            return True
        return level is not None and bool(level) == self.place.selecting_level

    def write(self, payload: bytes, hz: float) -> None:
        line = self._data_command
        if line and line.level is None and not line.is_claimed:
            message = (
                f"the program writes to panel {self.place.name} on {self.place.spi} without "
                f"driving its D/C line, {self.place.data_command}; check `dc` in the daemon's "
                "config, and that the program uses RPi.GPIO, lgpio, gpiozero or digitalio"
            )
            warn_once(message)
            raise Error(message)
        letter = THREE_PIN_SPI if line is None else DATA if line.level else INSTRUCTIONS
        if letter == INSTRUCTIONS and isinstance(self._busy, Busy):
            self._busy.hear(payload)
        while payload:
            part, payload = payload[:LONGEST_PAYLOAD], payload[LONGEST_PAYLOAD:]
            self._send(letter + part, len(part) * spi_byte_time(hz))


class _Device:
    """Opens a panel's device only when the program talks to another chip through it. Until then its
    settings stay here, since the kernel would share them with the daemon."""

    _real: Any = None
    _opener: Callable[[], Any] | None = None
    _targets: tuple[_Target, ...] = ()
    _hz: float = 4_000_000
    # Blinka uses the bus's first device for every chip, and drives the select lines itself.
    _selects_by_hand = False

    def _attach(self, device: SpiDevice | None, opener: Callable[[], Any]) -> None:
        on_the_bus = [it for it in places() if device and it.spi and it.spi.bus == device.bus]
        targets = [_Target(place, device) for place in on_the_bus if device]
        targets.sort(key=lambda target: target.is_selected_by_hardware == self._selects_by_hand)
        self._targets = tuple(targets)
        self._real, self._opener = None, opener
        self._settings: dict[str, object] = {}
        if not any(self._selects_by_hand or place.spi == device for place in on_the_bus):
            self._opened()

    def _opened(self) -> Any:
        if self._real is None and self._opener:
            with leaks.expected():
                self._real = self._opener()
            for name, value in self._settings.items():
                setattr(self._real, name, value)
        if self._real is None:
            raise OSError("the SPI device is not open")
        return self._real

    def _for_another_chip(self) -> Any:
        for target in self._targets:
            if target.is_selected_by_hardware:
                warn_once(
                    f"the program talks to another chip through {target.place.spi}, which also "
                    f"selects panel {target.place.name}; give that panel a `cs` line of its own"
                )
        return self._opened()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not (self._real or self._opener):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        if name in ("fileno", "handle"):
            leaks.warn_of_spi([it.place for it in self._targets if it.is_selected_by_hardware])
        elif self._real is None:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self._opened(), name)


def _setting(name: str) -> property:
    def get(self: _Device) -> object:
        if self._real is None:
            return vars(self).get("_settings", {}).get(name, _SETTINGS[name])
        return getattr(self._real, name)

    def put(self: _Device, value: Any) -> None:
        if name == "max_speed_hz" and value:
            self._hz = value
        if self._real is None:
            vars(self).setdefault("_settings", {})[name] = value
        else:
            setattr(self._real, name, value)

    return property(get, put)


def _transfer(name: str, answer: Callable[[bytes], object]) -> Callable[..., object]:
    """A method that sends its first argument. A display has no MISO, so it answers with zeros."""

    def call(self: _Device, data: Any, *more: Any, **options: Any) -> object:
        for target in self._targets:
            if target.is_selected(self._selects_by_hand or bool(self._settings.get("no_cs"))):
                payload = bytes(data) if name == "readbytes" else _payload(data)
                target.write(payload, self._hz)
                return answer(payload)
        return getattr(self._for_another_chip(), name)(data, *more, **options)

    return call


def _payload(data: Any) -> bytes:
    # An array of bytes may have several dimensions.
    return bytes(data) if getattr(data, "itemsize", 0) == 1 else low_bytes(data)


def _zeros(payload: bytes) -> list[int]:
    return [0] * len(payload)


for _name in _SETTINGS:
    setattr(_Device, _name, _setting(_name))


def replace_spidev(module: ModuleType) -> None:
    real = module.SpiDev

    class SpiDev(_Device):
        writebytes = _transfer("writebytes", lambda _: None)
        writebytes2 = _transfer("writebytes2", lambda _: None)
        readbytes = _transfer("readbytes", _zeros)
        xfer, xfer2 = _transfer("xfer", _zeros), _transfer("xfer2", _zeros)
        xfer3 = _transfer("xfer3", lambda payload: tuple(_zeros(payload)))

        def __init__(self, bus: int = -1, client: int = -1) -> None:
            if bus >= 0:
                self.open(bus, client)

        def open(self, bus: int, device: int) -> None:
            self._attach(SpiDevice(bus, device), lambda: real(bus, device))

        def open_path(self, path: str) -> None:
            def open_real() -> Any:
                device = real()
                device.open_path(path)
                return device

            self._attach(spi_device_of(path), open_real)

        def close(self) -> None:
            if self._real is not None:
                self._real.close()
            self._real, self._opener, self._targets = None, None, ()

        def __enter__(self) -> SpiDev:
            return self

        def __exit__(self, *_: object) -> None:
            self.close()

    vars(module)["SpiDev"] = SpiDev


def replace_pureio(module: ModuleType) -> None:
    real = module.SPI

    class SPI(_Device):
        _selects_by_hand = True
        writebytes = _transfer("writebytes", lambda _: None)
        readbytes, transfer = _transfer("readbytes", _zeros), _transfer("transfer", _zeros)

        def __init__(self, device: tuple[int, int] | str, *more: Any, **options: Any) -> None:
            self._hz = (more[0] if more else options.get("max_speed_hz")) or self._hz
            self.device = SpiDevice(*device) if isinstance(device, tuple) else spi_device_of(device)
            self._attach(self.device, lambda: real(device, *more, **options))

    # The real class reads its constants through this name.
    for name, value in vars(real).items():
        if name.isupper():
            setattr(SPI, name, value)
    vars(module)["SPI"] = SPI
