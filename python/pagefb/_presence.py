"""Tracks whether the daemon is running, and decides when to retry, give up and warn.

It does no I/O, and is the twin of the Rust client's presence.rs. Times are in seconds.
"""

from __future__ import annotations

import math
from typing import NamedTuple

# The time limit of one call, with all its retries. It equals the system bus's reply time-out.
CALL_TIMEOUT = 25.0
# How long calls wait for a missing daemon. It covers an upgrade, or a restart after a crash.
OUTAGE_TIMEOUT = 5.0
# The shortest pause between tries. A failed drawing call takes this long, so a loop does not spin.
PAUSE = 0.05
LONGEST_PAUSE = 1.0
_LONGEST_PAUSE_OF_A_CALL = 0.4
# The time within which a repeated fault gets no new warning.
_QUIET_PERIOD = 60.0


class Call:
    """The retry state of one call."""

    def __init__(self, now: float) -> None:
        self.deadline = now + CALL_TIMEOUT
        # The first failure sets it, so a daemon that keeps restarting cannot prolong the call.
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
        """Records that there is a new link, and that everything has been restored."""
        self._since, self.next_try = now, None

    def lost(self, now: float) -> None:
        """Records that the link has gone or could not be made."""
        has_lasted = self.next_try is None and self._since + LONGEST_PAUSE <= now
        if self.next_try is None:
            self._since = now
        self._pause = PAUSE if has_lasted else min(LONGEST_PAUSE, 2 * self._pause)
        self.next_try = now + self._pause

    def call_failed(self, call: Call, now: float) -> Next:
        """Records that `call` found the daemon missing, and decides what it does next."""
        self.lost(now)
        if call.gives_up_at is None:
            call.gives_up_at = min(call.deadline, self._since + OUTAGE_TIMEOUT)
        pause, call.pause = call.pause, min(_LONGEST_PAUSE_OF_A_CALL, 2 * call.pause)
        if (left := call.gives_up_at - now) > PAUSE:
            return Next(min(pause, left), gives_up=False)
        return Next(max(0.0, min(PAUSE, call.deadline - now)), gives_up=True)

    def is_news(self, now: float) -> bool:
        """Records a fault, and returns whether it deserves a warning."""
        last, self._last_trouble = self._last_trouble, now
        return last + _QUIET_PERIOD <= now
