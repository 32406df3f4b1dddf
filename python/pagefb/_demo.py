"""Finding the bus of `pagefbctl demo`, by the rules of the Rust client's demo.rs."""

from __future__ import annotations

import contextlib
import os
import socket
import stat
from pathlib import Path

# With this mode, no other user can reach the socket, or have put one there.
_PRIVATE_DIRECTORY = stat.S_IFDIR | 0o700


def find() -> str | None:
    """The address of this user's newest demo that still runs."""
    running = []
    for directory in _parent().glob("pagefb-*"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as probe:
            found, path = directory.lstat(), directory / "bus"
            kind_and_mode = stat.S_IFMT(found.st_mode) | found.st_mode & 0o777
            if (found.st_uid, kind_and_mode) == (os.geteuid(), _PRIVATE_DIRECTORY):
                probe.settimeout(1)
                probe.connect(str(path))
                running.append((path.stat().st_mtime_ns, path))
    return f"unix:path={max(running)[1]}" if running else None


def _parent() -> Path:
    runtime, temporary = (Path(os.environ.get(it, "")) for it in ("XDG_RUNTIME_DIR", "TMPDIR"))
    with contextlib.suppress(OSError):
        if runtime.is_absolute() and runtime.stat().st_uid == os.geteuid():
            return runtime
    return temporary if temporary.is_absolute() else Path("/tmp")
