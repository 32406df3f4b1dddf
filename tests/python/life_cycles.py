"""Seeded runs of the Python module's pure parts, against what its Rust twins also promise."""

import random

from pagefb._keys import Inbox, Key
from pagefb._presence import CALL_TIMEOUT, LONGEST_PAUSE, OUTAGE_TIMEOUT, PAUSE, Call, Presence

ROUNDING = 1e-6


def calls_end_in_time_and_tries_keep_their_distance(rng):
    now, presence, fates = 0.0, Presence(0.0), ["answered", "no link", "link ends", "hangs"]
    for _ in range(20):
        started, call, usual, limit = now, Call(now), rng.choice(fates), OUTAGE_TIMEOUT + PAUSE
        for _ in range(20):
            fate = rng.choice(fates) if rng.random() < 0.125 else usual
            if fate in ("answered", "link ends"):
                presence.linked(now)
            if fate == "answered":
                break
            if fate == "hangs":
                now, limit = (
                    min(call.deadline, now + OUTAGE_TIMEOUT * rng.randint(1, 6)),
                    CALL_TIMEOUT,
                )
            pause, gives_up = presence.call_failed(call, now)
            now += pause
            if gives_up:
                break
            assert pause >= PAUSE
        else:
            raise AssertionError("too many tries")
        assert now - started <= limit + ROUNDING

        tried = []
        for _ in range(rng.randrange(12)):
            presence.lost(now)
            assert PAUSE - ROUNDING <= presence.next_try - now <= LONGEST_PAUSE + ROUNDING
            tried.append(now := presence.next_try)
            if rng.random() < 0.5:
                presence.linked(now)
        assert all(b - a > 2 * LONGEST_PAUSE for a, b in zip(tried, tried[6:]))
        now += rng.uniform(0, 3)


def every_press_has_its_release(rng):
    inbox, heard, down = Inbox(), [], set()
    for step in range(9000):
        if rng.random() < 0.05:
            inbox.release_all()
        elif step // 4000 % 2 and inbox.events and rng.random() < 0.4:
            heard.append(inbox.events.popleft())
        else:
            inbox.add(Key(rng.choice("abc"), rng.choice(["press", "long", "repeat", "release"])))
        assert len(inbox.events) <= 1024 + 3
    inbox.release_all()
    for name, action in [*heard, *inbox.events]:
        assert (name in down) == (action != "press")
        down ^= {name} if action in ("press", "release") else set()
    assert heard and not down


for seed in range(300):
    calls_end_in_time_and_tries_keep_their_distance(random.Random(seed))
for seed in range(10):
    every_press_has_its_release(random.Random(seed))
