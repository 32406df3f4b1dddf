"""Gives other libraries' programs a pagefb panel, by changing their modules at import."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

from . import adafruit, hardware, luma

_PATCHES: dict[str, Callable[[ModuleType], None]] = {
    "luma.core.interface.serial": luma.defer_interfaces,
    "luma.core.interface.parallel": luma.defer_interfaces,
    "luma.oled.device": luma.replace_devices,
    "luma.lcd.device": luma.replace_devices,
    "adafruit_ssd1306": adafruit.replace_devices,
    "board": hardware.complete_board,
    "busio": hardware.defer_buses,
    "digitalio": hardware.defer_pins,
    "RPi.GPIO": hardware.spare_held_lines,
}


class _Patcher(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _PATCHES else None
        if spec is None or spec.loader is None:
            return None
        execute = spec.loader.exec_module

        def execute_and_patch(module: ModuleType) -> None:
            try:
                execute(module)
            except NotImplementedError:
                # Blinka refuses a board that it does not know, but the display needs none of it.
                if name not in ("board", "digitalio"):
                    raise
            _PATCHES[name](module)

        spec.loader.exec_module = execute_and_patch  # type: ignore[method-assign]
        return spec


def install() -> None:
    sys.meta_path.insert(0, _Patcher())
