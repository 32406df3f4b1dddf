"""One connection to one run of the daemon."""

from __future__ import annotations

import contextlib
import socket
import threading
from collections.abc import Callable
from typing import Any

from jeepney import HeaderFields, message_bus

from ._bus import MANAGER, NAME, PANEL, ROOT, Connection, Error, Outage, method

_FRAMEBUFFER = 0
_SHOWN = b"\0"


class Link:
    """Calls go to the daemon's unique name, so that none reaches a later daemon or starts one."""

    def __init__(self, bus: str, name: str | None, *, start: bool) -> None:
        """`start` has the bus start a daemon that is enabled and not running."""
        self._bus = bus
        self.connection = Connection(bus)
        if start:
            # Why it could not be started matters less than that it is not running.
            with contextlib.suppress(Error):
                self.connection.call(message_bus.StartServiceByName(NAME))
        (self._owner,) = self.connection.call(message_bus.GetNameOwner(NAME))
        self.name, self.properties = self._find(self.connection, name)
        self._path = f"{ROOT}/panel/{self.name}"
        self._stream: socket.socket | None = None
        self._watcher: Connection | None = None

    def call(self, name: str, signature: str = "", *body: Any, interface: str = PANEL) -> Any:
        return self.connection.call(
            method(self._owner, self._path, interface, name, signature, *body)
        )

    def write_frame(self, pixels: bytes) -> None:
        """A stream is much the cheaper way. If that fails, the ordinary call says why."""
        try:
            stream = self._stream or self._open_stream()
            stream.send(pixels, socket.MSG_NOSIGNAL)
            if stream.recv(1) == _SHOWN:
                return
        except (OSError, Error):
            pass
        except BaseException:
            # After Ctrl-C, the late answer would be taken for the next frame's.
            self.close()
            raise
        size = (self.properties["Width"], self.properties["Height"])
        self.call("WriteRect", "iiuuay", 0, 0, *size, pixels)

    def watch(self, lost: Callable[[], None]) -> None:
        """`lost` runs on a thread of the link's own once the panel, the daemon or the bus has gone,
        or the link has been closed."""
        self._watcher = watcher = Connection(self._bus)
        for rule in (
            f"sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='{self._owner}'",
            f"sender='{self._owner}',member='InterfacesRemoved'",
        ):
            watcher.call(message_bus.AddMatch(f"type='signal',{rule}"))
        # It may have left before the matches were in place.
        watcher.call(message_bus.GetNameOwner(self._owner))

        def run() -> None:
            with contextlib.suppress(OSError):
                while not self._tells_of_loss(*watcher.next_signal()):
                    pass
            self.close()
            lost()

        threading.Thread(target=run, name="pagefb", daemon=True).start()

    def hear_keys(self, lock: threading.RLock, heard: Callable[[str, str, bool], None]) -> None:
        """`heard` gets each key's name and action, and whether a layer of ours has taken it. Such
        a key comes on the connection that makes the calls, which `lock` guards."""
        connection = self.connection
        if connection.on_signal:
            return

        def on_signal(signal: Any) -> None:
            fields = signal.header.fields
            if (fields.get(HeaderFields.sender), fields[HeaderFields.member]) == (
                self._owner,
                "Key",
            ):
                name, action = signal.body
                heard(name, action, HeaderFields.destination in fields)

        def run() -> None:
            with contextlib.suppress(OSError):
                while connection.is_open:
                    connection.await_input()
                    with lock:
                        connection.read_signals()

        connection.on_signal = on_signal
        rule = f"type='signal',sender='{self._owner}',path='{self._path}',member='Key'"
        connection.call(message_bus.AddMatch(rule))
        threading.Thread(target=run, name="pagefb keys", daemon=True).start()

    def close(self) -> None:
        self.connection.interrupt()
        if self._watcher:
            self._watcher.interrupt()
        if self._stream:
            with contextlib.suppress(OSError):
                self._stream.shutdown(socket.SHUT_RDWR)

    def __del__(self) -> None:
        if stream := getattr(self, "_stream", None):
            stream.close()

    def _open_stream(self) -> socket.socket:
        (descriptor,) = self.call("OpenStream", "u", _FRAMEBUFFER)
        stream: socket.socket = descriptor.to_socket()
        self._stream = stream
        return stream

    def _tells_of_loss(self, signal: str, body: Any) -> bool:
        return signal == "NameOwnerChanged" or (
            signal == "InterfacesRemoved" and body[0] == self._path
        )

    def _find(self, connection: Connection, name: str | None) -> tuple[str, dict[str, Any]]:
        (objects,) = connection.call(method(self._owner, ROOT, MANAGER, "GetManagedObjects", ""))
        panels = {path.rsplit("/")[-1]: o[PANEL] for path, o in objects.items() if PANEL in o}
        name = name or (next(iter(panels)) if len(panels) == 1 else "main")
        if name not in panels:
            raise Outage(f"there is no panel {name!r}; the daemon has {sorted(panels) or 'none'}")
        return name, {key: value for key, (_, value) in panels[name].items()}
