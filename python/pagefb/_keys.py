"""Key events, queued for a program."""

from __future__ import annotations

import contextlib
import queue
from collections.abc import Callable
from typing import NamedTuple

# Events that a program has not asked for yet. Later ones are dropped.
_BACKLOG = 1024


class Key(NamedTuple):
    """`action` is "press", "long", "repeat" or "release"."""

    name: str
    action: str


class Keys:
    """Made by `Panel.keys` or `Layer.keys`. As an iterator it waits, and never ends."""

    def __init__(self, only_taken: bool, closed: Callable[[Keys], None]) -> None:
        self._only_taken = only_taken
        self._closed = closed
        self._events: queue.Queue[Key] = queue.Queue(_BACKLOG)

    def wait(self, timeout: float) -> Key | None:
        """The next event, or None if none comes within so many seconds."""
        with contextlib.suppress(queue.Empty):
            return self._events.get(timeout=timeout)
        return None

    def close(self) -> None:
        """A layer's keys go back to everyone."""
        self._closed(self)

    def __iter__(self) -> Keys:
        return self

    def __next__(self) -> Key:
        return self._events.get()

    def __enter__(self) -> Keys:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _hear(self, name: str, action: str, is_taken: bool) -> None:
        if is_taken or not self._only_taken:
            with contextlib.suppress(queue.Full):
                self._events.put_nowait(Key(name, action))
