"""What the devices of the direct path have in common."""

from __future__ import annotations

import os
import time

from .. import Error, Panel
from .._link import usual_panel
from .lines import select_of
from .model import KEEP_UPRIGHT, Model, model_of
from .pace import Pace, i2c_byte_time, spi_byte_time
from .place import I2cAddress, LineId, Place, SpiDevice, places
from .warn import warn_once

# These chips take each other's instructions.
_SSD1306_FAMILY = {"ssd1306", "ssd1309", "ssd1315"}

# Where the program thinks that each panel is, by its name.
_claims: dict[str, object] = {}


class Connection:
    """A device's panel, and the bus that the program thinks it is on."""

    def __init__(
        self,
        device: str,
        where: I2cAddress | SpiDevice | None,
        *,
        select: LineId | None = None,
        spi_hz: float | None = None,
    ) -> None:
        self._device = device
        self.place = _claim(device, where, select)
        self.panel = Panel(self.place.name)
        self._byte_time = spi_byte_time(spi_hz) if spi_hz else i2c_byte_time(self.place.i2c_hz)
        # Set once the program's own instructions have moved it to the wire.
        self.model: Model | None = None

    def check_size(self, size: tuple[int, int]) -> None:
        panel = self.panel
        if size != panel.size:
            is_turned = size == panel.size[::-1] and self.is_turned_sideways()
            cure = (
                "take `rotate` out of the daemon's config"
                if is_turned
                else "change its size, or choose another panel with PAGEFB_PANEL"
            )
            raise Error(
                f"the script's {self._device} is {size[0]}x{size[1]}, and panel {panel.name} is "
                f"{panel.width}x{panel.height}; {cure}"
            )

    def is_turned_sideways(self) -> bool:
        return self.place.settings["rotate"] in (90, 270)

    def write(self, pixels: bytes, bytes_on_the_bus: int) -> None:
        """Shows a frame, and takes no less time than the library's own bytes would."""
        end = time.monotonic() + bytes_on_the_bus * self._byte_time
        self.panel._write(pixels)
        if not Pace.is_off and (left := end - time.monotonic()) > 0:
            time.sleep(left)

    def move_to_the_wire(self, chip: str) -> bool:
        """Prepares for the program's own instructions, and tells whether they can work."""
        controller = self.place.controller
        if chip != controller and not {chip, controller} <= _SSD1306_FAMILY:
            warn_once(
                f"the script's own instructions are dropped, since they are for the {chip} and "
                f"panel {self.place.name} has the {controller}"
            )
            return False
        model = model_of(self.place)
        try:
            model.start()
        except Error:
            # It has warned, and the direct path still works.
            return False
        self.model = model
        self.panel._hold(sleep=False)
        return True

    def send(self, letter: bytes, payload: bytes) -> None:
        if self.model:
            self.model.send(letter + payload, len(payload) * self._byte_time)

    def keep_upright(self) -> None:
        """Call it after the library's set-up, whose mirrors may be those of another module."""
        self.send(KEEP_UPRIGHT, b"")


def _claim(device: str, where: I2cAddress | SpiDevice | None, select: LineId | None) -> Place:
    """The panel in $PAGEFB_PANEL, or else the one at the device's place, or else the usual one."""
    named, claim = os.environ.get("PAGEFB_PANEL"), (where, select)
    by_name = {place.name: place for place in places()}
    name = named or usual_panel(by_name)
    usual, there = [by_name[name]] if name in by_name else [], _panels_at(where, select)
    if not usual and (named or not there):
        raise Error(f"there is no panel {name!r}; the daemon has {sorted(by_name) or 'none'}")
    candidates = usual + there if named else there + usual
    for place in candidates:
        if where is None and _claims.get(place.name) == claim:
            warn_once(
                f"two of the script's devices have no known bus, and share panel {place.name}"
            )
        if _claims.setdefault(place.name, claim) == claim:
            return place
    raise Error(
        f"the script's {device} at {where or 'an unknown place'} has no panel, since its other "
        f"display has panel {candidates[0].name}; add a panel for it to the daemon's config"
    )


def _panels_at(where: I2cAddress | SpiDevice | None, select: LineId | None) -> list[Place]:
    if not isinstance(where, SpiDevice):
        return [place for place in places() if where and place.i2c == where]
    on_the_bus = [place for place in places() if place.spi and place.spi.bus == where.bus]
    selected = [place for place in on_the_bus if select is not None and select_of(place) == select]
    return selected or [place for place in on_the_bus if place.spi == where]
