"""Buses and pins that open only when the script itself uses them, as it may for a sensor or a
button, and that leave the daemon's lines alone."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any

from .. import Error, Panel

_LINE_KEYS = (
    "dc",
    "reset",
    "cs",
    "wr",
    "rd",
    "enable",
    "rw",
    "data",
    "backlight.line",
    "button.line",
)


class Inert:
    """Takes every call and assignment, and does nothing."""

    value = False

    def __getattr__(self, name: str) -> Callable[..., None]:
        return lambda *_, **__: None

    def __enter__(self) -> Inert:
        return self

    def __exit__(self, *_: object) -> None:
        pass


class Deferred:
    """Makes the real object when something is first asked of it."""

    _make: Callable[..., Any]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        vars(self)["_arguments"] = (arguments, options)

    @functools.cached_property
    def _real(self) -> Any:
        arguments, options = vars(self)["_arguments"]
        return type(self)._make(*arguments, **options)

    def __getattr__(self, name: str) -> Any:
        if name == "_real":
            raise Error(f"cannot open the script's {type(self).__name__} on this board")
        return getattr(self._real, name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self._real, name, value)

    def __enter__(self) -> Any:
        return self._real.__enter__()

    def __exit__(self, *error: object) -> Any:
        return self._real.__exit__(*error)


def deferred(name: str, make: Callable[..., Any], **attributes: object) -> type:
    return type(name, (Deferred,), {"_make": staticmethod(make), **attributes})


def retire(*objects: object) -> None:
    """Keeps the buses and pins that were meant for the display from ever opening."""
    for thing in objects:
        if isinstance(thing, Deferred):
            vars(thing).setdefault("_real", Inert())


def check_size(panel: Panel, device: str, size: tuple[int, int]) -> None:
    if size != panel.size:
        turned = size == panel.size[::-1]
        cure = (
            "take `rotate` out of the daemon's config"
            if turned
            else "change its size, or choose another panel with PAGEFB_PANEL"
        )
        raise Error(
            f"the script's {device} is {size[0]}x{size[1]}, and panel {panel.name} is "
            f"{panel.width}x{panel.height}; {cure}"
        )


@functools.cache
def _held_lines() -> frozenset[int]:
    """The daemon's GPIO lines, by their BCM numbers."""
    with Panel() as panel:
        settings = {key: value for key, (_, value) in panel._get("Settings").items()}
    lines = [line for _, line in settings.pop("data", [])]
    lines += [settings[key] for key in _LINE_KEYS if key in settings]
    matches = (re.fullmatch(r"(?:GPIO|BCM)?(\d+)", str(line), re.IGNORECASE) for line in lines)
    return frozenset(int(match[1]) for match in matches if match)


def _unavailable(*_: object, **__: object) -> None:
    raise Error("the script uses a pin of its own, and Blinka does not know this board")


def complete_board(board: ModuleType) -> None:
    """A stand-in for `board` with every pin name, for a board that Blinka does not know."""
    if "pin" in vars(board) or hasattr(board, "I2C"):
        return

    def pin(name: str) -> SimpleNamespace:
        if not name[:1].isupper():
            raise AttributeError(name)
        return SimpleNamespace(id=int(name[1:]) if re.fullmatch(r"D\d+", name) else name)

    buses = {name: deferred(name, _unavailable) for name in ("I2C", "SPI", "STEMMA_I2C")}
    vars(board).update(buses, __getattr__=pin)


def defer_buses(busio: ModuleType) -> None:
    for name in ("I2C", "SPI"):
        setattr(busio, name, deferred(name, getattr(busio, name)))


def defer_pins(digitalio: ModuleType) -> None:
    real = getattr(digitalio, "DigitalInOut", _unavailable)

    def make(pin: Any) -> Any:
        # On a Pi 5 it is a chip and a line.
        line = pin.id[-1] if isinstance(pin.id, tuple) else pin.id
        return Inert() if line in _held_lines() else real(pin)

    vars(digitalio)["DigitalInOut"] = deferred("DigitalInOut", make)


def spare_held_lines(gpio: ModuleType) -> None:
    def sparing(real: Callable[..., Any]) -> Callable[..., Any]:
        def call(channel: Any, *arguments: Any, **options: Any) -> Any:
            if gpio.getmode() == gpio.BCM and isinstance(channel, int) and channel in _held_lines():
                return None
            return real(channel, *arguments, **options)

        return call

    for name in ("setup", "output"):
        with contextlib.suppress(AttributeError):
            setattr(gpio, name, sparing(getattr(gpio, name)))
