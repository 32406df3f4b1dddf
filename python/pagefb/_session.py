"""A program's connection to a panel. It survives device faults, and daemon or D-Bus restarts.

`Presence` decides how long a call waits for a daemon that is away. After that, a call only notes
what it wanted. Whoever reconnects first, a call or the lost link's thread, puts everything back.
"""

from __future__ import annotations

import contextlib
import logging
import os
import threading
import weakref
from collections.abc import Callable
from time import monotonic, sleep
from typing import TypeVar

from ._bus import Error, Outage
from ._keys import Key, Keys
from ._link import Link, usual_bus
from ._presence import CALL_TIMEOUT, OUTAGE_TIMEOUT, PAUSE, Call, Presence
from ._stacking import HiddenCheck, ListedLayer, hider

T = TypeVar("T")
Action = Callable[[Link], object]

# An SPI or I2C write failed. The daemon keeps the change, and shows it when the device works.
_BUS_FAULT = "org.pagefb1.Error.Device"
_GEOMETRY = ("Width", "Height", "BitsPerPixel")
# How many connections one change may end before it is dropped.
_MOST_DISCONNECTIONS = 3

_log = logging.getLogger("pagefb")
_sessions: weakref.WeakSet[Session] = weakref.WeakSet()


class Resized(Error):
    """The panel has come back with another size or depth."""


def unless_device_fault(action: Callable[[], object]) -> None:
    try:
        action()
    except Error as error:
        if error.name != _BUS_FAULT:
            raise


class Session:
    def __init__(self, bus: str | None, name: str | None, wait: float, strict: bool) -> None:
        self._strict = strict
        self._is_closed = self._is_recovering = False
        self._hidden_check = HiddenCheck(monotonic())
        self._start_afresh()
        with self.lock:
            self._link = self._first_link(bus, name, monotonic() + wait)
            self.name, self.properties = self._link.name, self._link.properties
        _sessions.add(self)

    def call(self, action: Callable[[Link], T]) -> T:
        """Makes a call, and makes it again if the daemon goes and comes back in time."""
        return self._persist(Call(monotonic()), action, None)

    def change(
        self, action: Action, kind: str | None = None, drawn: Callable[[], int] | None = None
    ) -> None:
        """Sends a change, or keeps the latest of each `kind` until the daemon is back. `drawn`
        gives the layer that the change draws on."""
        call = Call(monotonic())
        try:
            self._persist(call, action, kind)
        except Error as error:
            if self._strict or not (isinstance(error, Outage) or error.name == _BUS_FAULT):
                raise
            if error.name == _BUS_FAULT:
                self._warn(error)
                sleep(PAUSE)
        else:
            if drawn and self._hidden_check.is_due(monotonic()):
                self._warn_if_hidden(drawn(), call.deadline)

    def hold(self, settings: dict[str, tuple[str, object]]) -> None:
        """Adds to what is held for as long as the program runs, or until it is overruled."""

        def send(link: Link) -> None:
            link.connection.read_signals()
            try:
                link.call("Hold", "a{sv}", {**self._held, **settings})
            except Error as error:
                if error.name == _BUS_FAULT:
                    self._held.update(settings)
                raise
            # Only now, for a signal that came before the reply was about the earlier hold.
            self._held.update(settings)

        self.change(send, f"hold {sorted(settings)}")

    def release(self, resource: object, action: Action) -> None:
        """Releases a resource. If `action` fails, the daemon has gone and the resource with it."""
        deadline = monotonic() + CALL_TIMEOUT
        with self.lock:
            if self.resources.pop(resource, None) and self._link.connection.is_open:
                self._link.deadline = deadline
                with contextlib.suppress(Error):
                    action(self._link)

    def stop_listening(self, keys: Keys) -> None:
        with contextlib.suppress(ValueError):
            self.listeners.remove(keys)

    def close(self) -> None:
        self._is_closed = True
        self._link.close()
        for keys in list(self.listeners):
            keys._end()

    def key_heard(self, key: Key, is_taken: bool, taker: int | None) -> None:
        for keys in list(self.listeners):
            keys._hear(key, is_taken, taker)

    def hold_ended(self, setting: str) -> None:
        self._held.pop(setting, None)

    def link_lost(self, link: Link) -> None:
        """Reconnects for a program that may make no call for a long time. One thread does that at
        a time."""
        for keys in list(self.listeners):
            keys._release_all()
        with self.lock:
            link.close_stream()
            if self._is_recovering or link is not getattr(self, "_link", None):
                return
            self._is_recovering = True
            self._presence.lost(monotonic())
            next_try = self._presence.next_try
        while next_try and not self._is_closed:
            sleep(max(0, next_try - monotonic()))
            next_try = self._try_in_the_background()

    def after_fork(self) -> None:
        """Resets a forked child, which connects at its first call and has no layers until then."""
        self._link.disown()
        self._start_afresh()

    def _start_afresh(self) -> None:
        # luma's widgets draw from several threads. Whoever holds it has a deadline.
        self.lock = threading.RLock()
        # What makes each layer and inhibitor again, in the order that they were made.
        self.resources: dict[object, Action] = {}
        self.listeners: list[Keys] = []
        self._held: dict[str, tuple[str, object]] = {}
        # The latest change of each kind that the daemon was away for.
        self._backlog: dict[str, Action] = {}
        # How many connections have ended while the backlog's first change was being sent.
        self._disconnections = 0
        self._presence = Presence(monotonic())
        self._is_recovering = False

    def _persist(self, call: Call, action: Callable[[Link], T], kind: str | None) -> T:
        while True:
            with self.lock:
                try:
                    return action(self._live_link(call.deadline))
                except Outage as error:
                    outage = error
                self._link.close()
                pause, gives_up = self._presence.call_failed(call, monotonic())
                if self._strict:
                    raise outage
                self._warn(outage)
                if gives_up and kind:
                    self._backlog.pop(kind, None)
                    self._backlog[kind] = action
            sleep(pause)
            if gives_up:
                raise outage

    def _first_link(self, bus: str | None, name: str | None, wait_until: float) -> Link:
        """Connects, waiting until `wait_until`. A panel whose device still fails is accepted."""
        while True:
            is_last_try = monotonic() >= wait_until
            try:
                self._bus = bus or usual_bus()
                link = Link(self._bus, name, monotonic() + CALL_TIMEOUT, start=True)
                if is_last_try or link.properties["Health"] == "ok":
                    return self._attach(link)
                link.close()
            except Outage:
                if is_last_try:
                    raise
            sleep(PAUSE)

    def _live_link(self, deadline: float) -> Link:
        if self._link.connection.is_open:
            self._link.deadline = deadline
            return self._link
        if self._is_closed:
            raise Error("the panel has been closed")
        # Finding the panel never waits for its bus, so a daemon that is slow at it hangs.
        link = Link(self._bus, self.name, min(deadline, monotonic() + OUTAGE_TIMEOUT), start=False)
        if any(link.properties[key] != self.properties[key] for key in _GEOMETRY):
            link.close()
            now = "{}x{} at {} bpp".format(*(link.properties[key] for key in _GEOMETRY))
            error = Resized(f"panel {self.name} is now {now}; start this program again")
            self._set_error_of_keys(error)
            raise error
        link.deadline = deadline
        self._link = self._attach(link)
        self._presence.linked(monotonic())
        self._set_error_of_keys(None)
        return link

    def _attach(self, link: Link) -> Link:
        try:
            link.watch(self)
            for make in list(self.resources.values()):
                make(link)
            if self._held:
                unless_device_fault(lambda: link.call("Hold", "a{sv}", dict(self._held)))
            while self._backlog:
                self._make_first_of_backlog(link)
        except BaseException:
            link.close()
            raise
        return link

    def _make_first_of_backlog(self, link: Link) -> None:
        kind, action = next(iter(self._backlog.items()))
        try:
            unless_device_fault(lambda: action(link))
        except Error as error:
            is_outage = isinstance(error, Outage)
            self._disconnections += is_outage and error.name is None
            if is_outage and self._disconnections < _MOST_DISCONNECTIONS:
                raise
            _log.warning("pagefb: warning: a change that waited for the daemon is lost: %s", error)
        del self._backlog[kind]
        self._disconnections = 0

    def _try_in_the_background(self) -> float | None:
        """Tries once to reconnect, and returns when to try again."""
        with self.lock:
            try:
                self._live_link(monotonic() + CALL_TIMEOUT)
            except Error as error:
                self._presence.lost(monotonic())
                has_nothing = not (set(self.resources) - {"keys"} or self._held or self._backlog)
                is_harmless = self._is_closed or (isinstance(error, Resized) and has_nothing)
                # An outage is told by the call that it delays.
                if not (isinstance(error, Outage) or is_harmless):
                    self._warn(error)
            self._is_recovering = self._presence.next_try is not None
            return self._presence.next_try

    def _set_error_of_keys(self, error: Error | None) -> None:
        for keys in list(self.listeners):
            keys._set_error(error)

    def _warn_if_hidden(self, drawn: int, deadline: float) -> None:
        # The daemon of an earlier release has no such call.
        with self.lock, contextlib.suppress(Error):
            link, size = self._link, (self.properties["Width"], self.properties["Height"])
            link.deadline = deadline
            layers = [ListedLayer(*row) for row in link.call("ListLayers")[0]]
            if layer := hider(layers, link.connection.name, drawn, size):
                self._hidden_check.stop()
                _log.warning(
                    "pagefb: warning: what is drawn is hidden by a layer of %s (pid %d); end that "
                    "program, or draw on a layer whose order is above %d",
                    *(layer.program(), layer.pid, layer.order),
                )

    def _warn(self, error: Error) -> None:
        if self._presence.is_news(monotonic()):
            _log.warning(
                "pagefb: warning: %s (the program continues, and recovers when that is fixed)",
                error,
            )


def _after_fork() -> None:
    for session in _sessions:
        session.after_fork()


os.register_at_fork(after_in_child=_after_fork)
