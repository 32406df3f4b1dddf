"""Key events, queued for a program."""

from __future__ import annotations

import collections
import os
import threading
from collections.abc import Callable
from typing import NamedTuple

from ._bus import Error

# The most events that may wait. Beyond it, new keystrokes are dropped.
_BACKLOG = 1024


class Key(NamedTuple):
    """One event of one key. `action` is "press", "long", "repeat" or "release"."""

    name: str
    action: str


class Inbox:
    """The events that wait for a program. Each press in it is followed by its release."""

    def __init__(self) -> None:
        self.events: collections.deque[Key] = collections.deque()
        self._down: set[str] = set()

    def add(self, key: Key) -> None:
        is_down, has_room = key.name in self._down, len(self.events) < _BACKLOG
        if key.action == "release" and is_down:
            self._down.remove(key.name)
        elif key.action == "press" and has_room and not is_down:
            self._down.add(key.name)
        elif key.action == "press" or not (is_down and has_room):
            return
        self.events.append(key)

    def release_all(self) -> None:
        """Adds a release for every key that is down. A daemon that has gone cannot send them."""
        self.events.extend(Key(name, "release") for name in sorted(self._down))
        self._down.clear()


class Keys:
    """Key events from `Panel.keys` or `Layer.keys`. Each press is followed by its release.

    As an iterator it waits, and ends when it or its panel is closed. Waiting raises `Error` if the
    panel has come back in another size."""

    def __init__(
        self,
        layer: Callable[[], int] | None,
        listen: Callable[[Keys], None],
        closed: Callable[[Keys], None],
    ) -> None:
        self._layer = layer
        self._listen = listen
        self._closed = closed
        self._is_closed = False
        self._start()

    def wait(self, timeout: float) -> Key | None:
        """The next event, or None if none comes within `timeout` seconds."""
        return self._take(timeout)

    def close(self) -> None:
        """Stops listening. The keys that a layer had taken go back to everyone."""
        self._end()
        self._closed(self)

    def __iter__(self) -> Keys:
        return self

    def __next__(self) -> Key:
        if key := self._take(None):
            return key
        raise StopIteration

    def __enter__(self) -> Keys:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self) -> None:
        self._pid, self._news, self._inbox = os.getpid(), threading.Condition(), Inbox()
        self._error: Error | None = None
        self._listen(self)

    def _take(self, timeout: float | None) -> Key | None:
        if self._pid != os.getpid() and not self._is_closed:
            self._start()
        events = self._inbox.events
        with self._news:
            self._news.wait_for(
                lambda: events or self._error or (self._is_closed and timeout is None), timeout
            )
            if events:
                return events.popleft()
            if self._error:
                raise self._error
            return None

    def _hear(self, key: Key, is_taken: bool, taker: int | None) -> None:
        """Queues a key if it is for this listener. An older daemon does not name the `taker`."""
        if self._layer is None or (is_taken and taker in (None, self._layer())):
            with self._news:
                self._inbox.add(key)
                self._news.notify_all()

    def _end(self) -> None:
        with self._news:
            self._is_closed = True
            self._news.notify_all()

    def _release_all(self) -> None:
        with self._news:
            self._inbox.release_all()
            self._news.notify_all()

    def _set_error(self, error: Error | None) -> None:
        with self._news:
            self._error = error
            self._news.notify_all()
