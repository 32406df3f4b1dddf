"""Stand-ins for luma.oled's and luma.lcd's devices."""

from __future__ import annotations

import functools
import inspect
import logging
from collections.abc import Callable
from types import ModuleType
from typing import Any

from .hardware import check_size

_INTERFACE_METHODS = ("command", "data", "cleanup")

# pagefb drives none of these, so a script's one is some other display.
_CHARACTER_DISPLAYS = {"hd44780", "ht1621", "winstar_weh", "ws0010"}
_COLOUR_DISPLAYS = ("ili", "ssd1331", "ssd1351", "st77")
# These take no size. Each has pagefb's name for its chip, and what luma makes of a contrast.
_LCDS: dict[str, tuple[tuple[int, int], str, Callable[[int], int]]] = {
    "pcd8544": ((84, 48), "pcd8544", lambda level: level & 0x7F),
    "st7567": ((128, 64), "st7567", lambda level: level & 0x3F),
    "uc1701x": ((128, 64), "uc1701", lambda level: level >> 2),
}


def defer_interfaces(module: ModuleType) -> None:
    """The classes are changed in place, since they call each other by name."""
    for name, interface in inspect.getmembers(module, inspect.isclass):
        is_own = interface.__module__ == module.__name__ and name != "noop"
        if not is_own or not all(hasattr(interface, method) for method in _INTERFACE_METHODS):
            continue
        interface.__init__ = _noting_arguments(interface.__init__)  # type: ignore[method-assign]
        for method in _INTERFACE_METHODS:
            setattr(interface, method, _opening_first(getattr(interface, method)))


def _noting_arguments(open_bus: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(open_bus)
    def note(self: Any, *arguments: Any, **options: Any) -> None:
        if "_open_later" in vars(self):
            # It is being opened, and this is a base class.
            return open_bus(self, *arguments, **options)
        self._open_later = functools.partial(open_bus, self, *arguments, **options)
        # luma's command line reads this before it makes the device.
        self._gpio = None

    return note


def _opening_first(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def call(self: Any, *arguments: Any, **options: Any) -> Any:
        open_bus, self._open_later = self._open_later, None
        if open_bus:
            open_bus()
        return method(self, *arguments, **options)

    return call


def replace_devices(module: ModuleType) -> None:
    for name in set(module.__all__) - _CHARACTER_DISPLAYS:
        setattr(module, name, _stand_in(name, inspect.signature(getattr(module, name))))


def _stand_in(name: str, signature: inspect.Signature) -> type:
    from ..luma import device

    class StandIn(device):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            bound = signature.bind(*arguments, **options)
            bound.apply_defaults()
            given = bound.arguments
            if hasattr(interface := given["serial_interface"], "_open_later"):
                vars(interface).update(dict.fromkeys(_INTERFACE_METHODS, lambda *_: None))
            mode = given.get("mode", "RGB" if name.startswith(_COLOUR_DISPLAYS) else "1")
            super().__init__(rotate=given["rotate"], mode=mode)
            size = _LCDS[name][0] if name in _LCDS else (given["width"], given["height"])
            check_size(self.panel, name, size)
            self._has_warned = False
            # As luma's own devices do, it starts blank and is cleared at exit.
            self.persist = False
            self.clear()

        def contrast(self, level: int) -> None:
            if name in _LCDS and _LCDS[name][1] == self.panel._session.properties["Controller"]:
                self.panel._hold(contrast=min(_LCDS[name][2](level), self._max_contrast))
            else:
                super().contrast(level)

        def backlight(self, level: float) -> None:
            """Sets the backlight from True, False or a percentage."""
            if "backlight" in self.panel._session.properties["Capabilities"]:
                self.panel._hold(backlight=100 if level is True else round(level))

        def command(self, *_: object) -> None:
            if not self._has_warned:
                self._has_warned = True
                logging.getLogger("pagefb").warning(
                    "pagefb: warning: the script's own instructions to the chip are dropped; "
                    "the daemon's config sets it up"
                )

        data = command

    StandIn.__name__ = StandIn.__qualname__ = name
    return StandIn
