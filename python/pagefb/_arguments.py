"""Checks and converts arguments before they are sent to the daemon."""

from __future__ import annotations

import re

from ._bus import Error

_SECONDS = {"": 1, "ms": 0.001, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600}
# In bytes. The daemon's own limit is far lower, but D-Bus disconnects on a very large message.
_LONGEST_TEXT_TO_SEND = 1 << 20
_LARGEST_UINT32 = 0xFFFF_FFFF


def parse_seconds(text: str) -> float:
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([a-z]*)\s*", text)
    if not match or match[2] not in _SECONDS:
        raise Error(f"PAGEFB_WAIT={text!r} is not a time; write it as in 500ms, 5s or 2m")
    return float(match[1]) * _SECONDS[match[2]]


def sendable(text: str) -> str:
    """Checks a text's length, and removes what D-Bus cannot carry: NUL and lone surrogates."""
    encoded = text.encode(errors="replace")
    if len(encoded) > _LONGEST_TEXT_TO_SEND:
        message = f"the text is {len(encoded)} bytes long; shorten it"
        raise Error(message, "org.pagefb1.Error.LimitExceeded")
    return encoded.replace(b"\0", b"").decode()


def milliseconds(seconds: float) -> int:
    """Converts a time to the uint32 that the D-Bus methods take."""
    return round(min(max(seconds * 1000, 0), _LARGEST_UINT32))
