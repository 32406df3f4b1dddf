"""Stand-ins for luma.oled's and luma.lcd's devices."""

from __future__ import annotations

import contextlib
import functools
import inspect
import sys
from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any

from PIL import Image

from .direct import Connection
from .i2c import low_bytes
from .model import DATA, INSTRUCTIONS
from .place import I2cAddress, SpiDevice

_INTERFACE_METHODS = ("command", "data", "cleanup")

# pagefb drives none of these, so a script's one is some other display.
_CHARACTER_DISPLAYS = {"hd44780", "ht1621", "winstar_weh", "ws0010"}
_COLOUR_DISPLAYS = ("ili", "ssd1331", "ssd1351", "st77")
_OTHER_CHIP_NAMES = {"ssd1322_nhd": "ssd1322", "uc1701x": "uc1701"}
# These take no size. Each has what luma makes of a contrast.
_LCDS: dict[str, tuple[tuple[int, int], Callable[[int], int]]] = {
    "pcd8544": ((84, 48), lambda level: level & 0x7F),
    "st7567": ((128, 64), lambda level: level & 0x3F),
    "uc1701x": ((128, 64), lambda level: level >> 2),
}
# luma's defaults for an interface's arguments.
_USUAL_I2C, _USUAL_SPI_HZ = I2cAddress(1, 0x3C), 8_000_000


def defer_interfaces(module: ModuleType) -> None:
    """Makes each interface open at its first use. The classes are changed in place, since they
    call each other by name."""
    for name, interface in inspect.getmembers(module, inspect.isclass):
        is_own = interface.__module__ == module.__name__ and name != "noop"
        if not is_own or not all(hasattr(interface, method) for method in _INTERFACE_METHODS):
            continue
        interface.__init__ = _noting_arguments(interface.__init__)  # type: ignore[method-assign]
        interface.__getattr__ = _attribute_after_opening  # type: ignore[attr-defined]
        for method in _INTERFACE_METHODS:
            setattr(interface, method, _opening_first(getattr(interface, method)))


def _noting_arguments(open_bus: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(open_bus)
    def note(self: Any, *arguments: Any, **options: Any) -> None:
        if "_open_later" in vars(self):
            # It is being opened, and this is a base class.
            return open_bus(self, *arguments, **options)
        self._open_later = functools.partial(open_bus, self, *arguments, **options)
        self._given = (arguments, options)
        # luma's command line reads this before it makes the device.
        self._gpio = None

    return note


def _open(interface: Any) -> bool:
    open_bus = vars(interface).get("_open_later")
    if open_bus:
        interface._open_later = None
        open_bus()
    return bool(open_bus)


def _attribute_after_opening(self: Any, name: str) -> Any:
    if name.startswith("__") or not _open(self):
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
    return getattr(self, name)


def _opening_first(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def call(self: Any, *arguments: Any, **options: Any) -> Any:
        _open(self)
        return method(self, *arguments, **options)

    return call


def replace_devices(module: ModuleType) -> None:
    """Puts a copy of the module in its place. The real classes find each other in the original."""
    copy = ModuleType(module.__name__)
    vars(copy).update(vars(module))
    for name in set(module.__all__) - _CHARACTER_DISPLAYS:
        setattr(copy, name, _stand_in(name, getattr(module, name)))
    sys.modules[module.__name__] = copy


def _connect(name: str, interface: Any) -> Connection:
    from luma.core.interface import serial

    kind = next((it for it in (serial.i2c, serial.spi) if isinstance(interface, it)), None)
    if kind is None:
        return Connection(name, _USUAL_I2C if interface is None else None)
    arguments, options = vars(interface).get("_given", ((), {}))
    names = list(inspect.signature(kind.__init__).parameters)[1:]
    given = {**dict(zip(names, arguments)), **options}
    if kind is serial.i2c:
        bus = getattr(given.get("bus"), "bus_number", given.get("port", _USUAL_I2C.bus))
        address = int(str(given.get("address", _USUAL_I2C.address)), 0)
        return Connection(name, I2cAddress(bus, address))
    device = SpiDevice(given.get("port", 0), given.get("device", 0))
    hz = given.get("bus_speed_hz", _USUAL_SPI_HZ)
    return Connection(name, device, select=given.get("gpio_CS"), spi_hz=hz)


class _Wire:
    """The interface of a real luma device. It keeps the set-up until there is a model for it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._kept: list[tuple[bytes, bytes]] = []

    def command(self, *instructions: int) -> None:
        self._send(INSTRUCTIONS, low_bytes(instructions))

    def data(self, data: Any) -> None:
        self._send(DATA, low_bytes(data))

    def cleanup(self) -> None:
        """Has nothing to close."""

    def send_kept(self) -> None:
        for message in self._kept:
            self._connection.send(*message)

    def _send(self, letter: bytes, payload: bytes) -> None:
        if self._connection.model:
            self._connection.send(letter, payload)
        else:
            self._kept.append((letter, payload))


def _stand_in(name: str, real: Any) -> type:
    from luma.core.error import DeviceDisplayModeError
    from luma.core.framebuffer import diff_to_previous, full_frame

    from ..luma import device

    signature, chip = inspect.signature(real), _OTHER_CHIP_NAMES.get(name, name)

    class StandIn(device):
        __wrapped__ = real

        def __init__(self, *arguments: Any, **options: Any) -> None:
            self._bound = signature.bind(*arguments, **options)
            self._bound.apply_defaults()
            given = self._bound.arguments
            self._connection = _connect(name, given["serial_interface"])
            mode = given.get("mode", "RGB" if name.startswith(_COLOUR_DISPLAYS) else "1")
            self._start(self._connection.panel, given["rotate"], mode)
            size = _LCDS[name][0] if name in _LCDS else (given["width"], given["height"])
            # luma knows this chip's glass only upright.
            self._is_sideways = size != self.panel.size == size[::-1] and name == "sh1107"
            if not self._is_sideways or self._connection.is_turned_sideways():
                self._connection.check_size(size)
            self.capabilities(*size, given["rotate"], mode)
            # luma sends only the changed parts of a gray picture.
            changes: Any = given.get("framebuffer")
            self._changes = changes if hasattr(changes, "redraw") else diff_to_previous()
            self._has_grays = "framebuffer" in given
            self._calls: dict[str, Callable[[], None]] = {}
            self._wire = _Wire(self._connection)
            self._take_over(given["serial_interface"])
            # As luma's own devices do, it starts blank and is cleared at exit.
            self.persist = False
            self.clear()

        def __getattr__(self, attribute: str) -> Any:
            """What the real device has, such as `_pages`."""
            if not attribute.startswith("__") and attribute != "_real" and "_wire" in vars(self):
                with contextlib.suppress(DeviceDisplayModeError):
                    return getattr(self._real, attribute)
            raise AttributeError(f"{name!r} object has no attribute {attribute!r}")

        def display(self, image: Image.Image) -> None:
            if image.size != self.size:
                raise ValueError(f"the image is {image.size}, and the device {self.size}")
            kept = image.copy()
            if self._is_on_the_wire("display", lambda: self._real.display(kept.convert(self.mode))):
                return
            picture = self.preprocess(image)
            length = picture.width * picture.height // 8
            if self._has_grays:
                boxes = [box for _, box in self._changes.redraw(picture)]
                length = sum((right - left) * (low - top) for left, top, right, low in boxes) // 2
            if self._is_sideways:
                picture = picture.transpose(Image.Transpose.ROTATE_90)
            self._connection.write(self.panel._format.pack(picture, dither=False), length)

        def show(self) -> None:
            if not self._is_on_the_wire("power", lambda: self._real.show()):
                super().show()

        def hide(self) -> None:
            if not self._is_on_the_wire("power", lambda: self._real.hide()):
                super().hide()

        def contrast(self, level: int) -> None:
            if self._is_on_the_wire("contrast", lambda: self._real.contrast(level)):
                return
            if name in _LCDS and chip == self._connection.place.controller:
                self.panel._hold(contrast=min(_LCDS[name][1](level), self._max_contrast))
            else:
                super().contrast(level)

        def backlight(self, level: float) -> None:
            """Sets the backlight from True, False or a percentage."""
            if "backlight" in self.panel._session.properties["Capabilities"]:
                self.panel._hold(backlight=100 if level is True else round(level))

        def command(self, *instructions: int) -> None:
            if self._move_to_the_wire():
                self._real.command(*instructions)

        def data(self, data: Any) -> None:
            if self._move_to_the_wire():
                self._real.data(data)

        @functools.cached_property
        def _real(self) -> Any:
            """luma's own device, set up but not cleared."""
            made = real.__new__(real)
            made.display = lambda _: None
            self._bound.arguments["serial_interface"] = self._wire
            if "framebuffer" in self._bound.arguments:
                self._bound.arguments["framebuffer"] = full_frame()
            lcd = {"backlight": lambda _: None} if real.__module__ == "luma.lcd.device" else {}
            made.__init__(*self._bound.args, **{**self._bound.kwargs, **lcd})
            del made.display
            made.persist = True
            return made

        def _take_over(self, interface: Any) -> None:
            """Gives the script's own calls of its interface the way of `command` and `data`."""

            def diverted(send: Callable[..., None]) -> Callable[..., None]:
                return lambda *arguments: send(*arguments) if self._move_to_the_wire() else None

            is_lumas = "_open_later" in dir(interface)
            self._serial_interface = interface if is_lumas else SimpleNamespace()
            vars(self._serial_interface).update(
                command=diverted(self._wire.command),
                data=diverted(self._wire.data),
                cleanup=lambda: None,
                _open_later=None,
            )

        def _is_on_the_wire(self, kind: str, call: Callable[[], None]) -> bool:
            """Makes a call of the real device, or else keeps it for the move to the wire."""
            self._calls[kind] = call
            if self._connection.model:
                call()
            return self._connection.model is not None

        def _move_to_the_wire(self) -> bool:
            if not self._connection.model and self._connection.move_to_the_wire(chip):
                self._real._serial_interface.send_kept()
                if not self._is_sideways:
                    self._connection.keep_upright()
                for call in self._calls.values():
                    call()
            return self._connection.model is not None

    StandIn.__name__ = StandIn.__qualname__ = name
    return StandIn
