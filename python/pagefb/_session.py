"""A program's tie to a panel, which outlasts bus faults and restarts of the daemon or of D-Bus.

While the daemon is away, a call waits for it, for _PATIENCE from when it went. After that, a call
only notes what it wanted. Whoever reconnects first, a call or the lost link's thread, puts
everything back.
"""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from ._bus import Error, Outage
from ._link import Link

T = TypeVar("T")
Action = Callable[[Link], object]

# Enough for an upgrade, or for systemd to start a daemon that has died.
_PATIENCE = 5.0
# Between tries. It also stands in for the bus, so that a drawing loop does not spin.
_PAUSE = 0.05
_LONGEST_PAUSE = 1.0
# Trouble that returns sooner than this is the same trouble, and has been warned of.
_QUIET_PERIOD = 60.0
# The daemon has made the change, and will show it when its bus works again.
_BUS_FAULT = "org.pagefb1.Error.Device"
_GEOMETRY = ("Width", "Height", "BitsPerPixel")

_log = logging.getLogger("pagefb")


def unless_bus_fault(action: Callable[[], object]) -> None:
    try:
        action()
    except Error as error:
        if error.name != _BUS_FAULT:
            raise


class Session:
    def __init__(self, bus: str, name: str | None, wait: float, strict: bool) -> None:
        self._bus = bus
        self._strict = strict
        # luma's widgets draw from several threads.
        self.lock = threading.RLock()
        # What makes each layer, inhibitor and hold again, in the order that they were made.
        self.resources: dict[object, Action] = {}
        # The latest change of each kind that the daemon was away for.
        self._backlog: dict[str, Action] = {}
        self._away_since: float | None = None
        self._last_trouble = -math.inf
        self._is_recovering = self._is_closed = False
        self._link = self._first_link(name, time.monotonic() + wait)
        self.name, self.properties = self._link.name, self._link.properties

    def ask(self, action: Callable[[Link], T]) -> T:
        """Makes a call, and makes it again if the daemon goes and comes back in time."""
        while True:
            with self.lock:
                try:
                    return action(self._live_link())
                except Outage as error:
                    self._link.close()
                    away_since = self._away_since = self._away_since or time.monotonic()
                    if self._strict:
                        raise
                    self._warn(error)
                    outage = error
            time.sleep(_PAUSE)
            if time.monotonic() - away_since >= _PATIENCE:
                raise outage

    def change(self, action: Action, kind: str | None = None) -> None:
        """If the daemon is away, the latest change of each `kind` is made when it is back."""
        try:
            self.ask(action)
        except Error as error:
            if self._strict or not (isinstance(error, Outage) or error.name == _BUS_FAULT):
                raise
            self._warn(error)
            if kind and isinstance(error, Outage):
                with self.lock:
                    self._backlog.pop(kind, None)
                    self._backlog[kind] = action
                    # If it has come back meanwhile, this has the backlog looked at.
                    self._link.close()
            time.sleep(_PAUSE)

    def release(self, resource: object, action: Action) -> None:
        """Gives something up. If `action` fails, the daemon is gone and the thing with it."""
        with self.lock:
            if self.resources.pop(resource, None) and self._link.connection.is_open:
                try:
                    action(self._link)
                except Error as error:
                    _log.debug("%s", error)

    def close(self) -> None:
        self._is_closed = True
        self._link.close()

    def _first_link(self, name: str | None, deadline: float) -> Link:
        """A panel whose device still fails at the deadline is taken all the same."""
        while True:
            is_last_try = time.monotonic() >= deadline
            try:
                link = Link(self._bus, name, start=True)
                if is_last_try or link.properties["Health"] == "ok":
                    with self.lock:
                        self._link = link
                        link.watch(self._recover)
                    return link
            except Outage:
                if is_last_try:
                    raise
            time.sleep(_PAUSE)

    def _live_link(self) -> Link:
        if self._link.connection.is_open:
            return self._link
        if self._is_closed:
            raise Error("the panel has been closed")
        self._link.close()
        link = Link(self._bus, self.name, start=False)
        if any(link.properties[key] != self.properties[key] for key in _GEOMETRY):
            now = "{}x{} at {} bpp".format(*(link.properties[key] for key in _GEOMETRY))
            raise Error(f"panel {self.name} is now {now}; start this program again")
        try:
            link.watch(self._recover)
            self._restore(link)
        except BaseException:
            link.close()
            raise
        self._link, self._away_since = link, None
        return link

    def _restore(self, link: Link) -> None:
        for make in list(self.resources.values()):
            make(link)
        for action in self._backlog.values():
            try:
                action(link)
            except Outage:
                raise
            except Error as error:
                self._warn(error)
        self._backlog.clear()

    def _recover(self) -> None:
        """Reconnects for a program that may make no call for a long time."""
        with self.lock:
            if self._is_recovering:
                return
            self._is_recovering = True
        pause = _PAUSE
        while not self._is_closed:
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)
            with self.lock:
                try:
                    self._live_link()
                except Error:
                    continue
                self._is_recovering = False
                return

    def _warn(self, error: Error) -> None:
        last, self._last_trouble = self._last_trouble, time.monotonic()
        if self._last_trouble - last >= _QUIET_PERIOD:
            _log.warning("pagefb: warning: %s (carrying on until it is back)", error)
