"""Whether the daemon is there, and from that when to try again, when to give up and when to warn.

It does no I/O, and is the twin of the Rust client's presence.rs. Times are in seconds.
"""

from __future__ import annotations

import math
from typing import NamedTuple

# Of one call of a program's, with all its tries. It is as long as the system bus waits for a reply.
CALL_TIMEOUT = 25.0
# Enough for an upgrade, or for systemd to start a daemon that has died.
OUTAGE_TIMEOUT = 5.0
# The shortest between tries. It also stands in for the bus, so that a drawing loop does not spin.
PAUSE = 0.05
LONGEST_PAUSE = 1.0
_LONGEST_PAUSE_OF_A_CALL = 0.4
# Trouble that returns sooner than this is the same trouble, and has been warned of.
_QUIET_PERIOD = 60.0


class Call:
    """One call of a program's."""

    def __init__(self, now: float) -> None:
        self.deadline = now + CALL_TIMEOUT
        # Set by its first failure, so that a daemon which keeps coming and going cannot prolong it.
        self.gives_up_at: float | None = None
        self.pause = PAUSE


class Next(NamedTuple):
    """What a call does when it has found the daemon away."""

    pause: float
    gives_up: bool


class Presence:
    def __init__(self, now: float) -> None:
        # When to reconnect for a program that makes no call. None while there is a link.
        self.next_try: float | None = None
        # When the link was made, or lost.
        self._since = now
        self._pause = PAUSE
        self._last_trouble = -math.inf

    def linked(self, now: float) -> None:
        """There is a new link, and everything has been put back."""
        self._since, self.next_try = now, None

    def lost(self, now: float) -> None:
        """The link has gone, or a try at a new one has failed."""
        has_lasted = self.next_try is None and self._since + LONGEST_PAUSE <= now
        if self.next_try is None:
            self._since = now
        self._pause = PAUSE if has_lasted else min(LONGEST_PAUSE, 2 * self._pause)
        self.next_try = now + self._pause

    def call_failed(self, call: Call, now: float) -> Next:
        """As `lost`, when it is `call` that has found out."""
        self.lost(now)
        if call.gives_up_at is None:
            call.gives_up_at = min(call.deadline, self._since + OUTAGE_TIMEOUT)
        pause, call.pause = call.pause, min(_LONGEST_PAUSE_OF_A_CALL, 2 * call.pause)
        if (left := call.gives_up_at - now) > PAUSE:
            return Next(min(pause, left), gives_up=False)
        return Next(max(0.0, min(PAUSE, call.deadline - now)), gives_up=True)

    def is_news(self, now: float) -> bool:
        """Notes some trouble, and tells whether it is worth a warning."""
        last, self._last_trouble = self._last_trouble, now
        return last + _QUIET_PERIOD <= now
