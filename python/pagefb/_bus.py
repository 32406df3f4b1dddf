"""One D-Bus connection. jeepney builds and parses the messages, but the socket is read here, so
that another thread can end a call that is waiting."""

from __future__ import annotations

import contextlib
import select
import socket
from collections.abc import Callable
from typing import Any

from jeepney import DBusAddress, HeaderFields, Message, MessageType, message_bus, new_method_call
from jeepney.bus import get_bus
from jeepney.fds import FileDescriptor, fds_buf_size
from jeepney.io.blocking import prep_socket
from jeepney.low_level import calc_msg_size

NAME = "org.pagefb1"
ROOT = "/org/pagefb1"
PANEL = "org.pagefb1.Panel"
PROPERTIES = "org.freedesktop.DBus.Properties"
MANAGER = "org.freedesktop.DBus.ObjectManager"

_NOT_RUNNING = "pagefbd is not running; start it with `sudo systemctl start pagefb`"
_CURES = {
    "ServiceUnknown": _NOT_RUNNING,
    "NameHasNoOwner": _NOT_RUNNING,
    "AccessDenied": (
        "access denied; join the pagefb group (`sudo adduser $USER pagefb`) and log in again"
    ),
}
_AWAY = {
    "ServiceUnknown", "NameHasNoOwner", "NoReply", "Disconnected", "UnknownObject",
    "UnknownInterface", "Stopped",
}  # fmt: skip
# From the D-Bus specification, "Message Format".
_FIXED_HEADER = 16
_METHOD_RETURN, _SIGNAL = MessageType.method_return.value, MessageType.signal.value


class Error(Exception):
    """A call failed. `name` is the D-Bus error's name, where there is one."""

    __module__ = "pagefb"

    def __init__(self, message: str, name: str | None = None) -> None:
        super().__init__(message)
        self.name = name


class Outage(Error):
    """The bus, the daemon or the panel is away, and may come back."""


class Connection:
    """It has one call under way at most, so the next reply is always that call's."""

    def __init__(self, bus: str) -> None:
        address = bus.upper() if bus.lower() in ("system", "session") else bus
        try:
            self._socket: socket.socket = prep_socket(get_bus(address), enable_fds=True)
        except (OSError, KeyError, ValueError, RuntimeError) as error:
            kind = Outage if isinstance(error, OSError) else Error
            raise kind(f"cannot reach the bus {bus!r} ({error}), so {_NOT_RUNNING}") from error
        self._serial = 0
        self._unread = b""
        self._descriptors: list[Any] = []
        self._signals: list[bytes] = []
        # If it is set, it gets each signal in place of `next_signal`.
        self.on_signal: Callable[[Any], None] | None = None
        self.is_open = True
        self.call(message_bus.Hello())

    def call(self, message: Any) -> Any:
        """The body of the reply."""
        self._serial = self._serial % 0xFFFF_FFFF + 1
        return self._parse(self._exchange(message.serialise(serial=self._serial)))

    def next_signal(self) -> tuple[str, Any]:
        """Its name and its body."""
        signal = Message.from_buffer(self._signals.pop(0) if self._signals else self._receive())
        return signal.header.fields.get(HeaderFields.member, ""), signal.body

    def await_input(self) -> None:
        """From any thread: returns when there may be something to read."""
        poller = select.poll()
        poller.register(self._socket, select.POLLIN)
        poller.poll()

    def read_signals(self) -> None:
        """Takes those that have come while no call was under way."""
        poller = select.poll()
        poller.register(self._socket, select.POLLIN)
        while self._unread or poller.poll(0):
            self._keep_signal(self._receive())

    def interrupt(self) -> None:
        """From any thread: leaves the bus, and ends a call that is waiting."""
        self.is_open = False
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def __del__(self) -> None:
        if hasattr(self, "_socket"):
            self._socket.close()

    def _exchange(self, message: bytes) -> bytes:
        try:
            self._socket.sendall(message, socket.MSG_NOSIGNAL)
            while (reply := self._receive())[1] not in (_METHOD_RETURN, MessageType.error.value):
                self._keep_signal(reply)
            # Nothing would wake the reader of signals for one that is here already.
            while self._unread and self.on_signal:
                self._keep_signal(self._receive())
        except OSError as error:
            self.interrupt()
            raise Outage(f"the connection to pagefbd is lost: {error}") from error
        except BaseException:
            # After Ctrl-C, the late reply would be taken for the next call's.
            self.interrupt()
            raise
        return reply

    def _keep_signal(self, message: bytes) -> None:
        if message[1] == _SIGNAL and self.on_signal:
            self.on_signal(Message.from_buffer(message))
        elif message[1] == _SIGNAL:
            self._signals = [*self._signals[-15:], message]

    def _receive(self) -> bytes:
        unread = self._unread
        while len(unread) < _FIXED_HEADER or len(unread) < (size := calc_msg_size(unread)):
            more, ancillary, _, _ = self._socket.recvmsg(4096, _ANCILLARY, socket.MSG_CMSG_CLOEXEC)
            if not more:
                raise ConnectionResetError("the bus has closed it")
            if ancillary:
                self._descriptors += FileDescriptor.from_ancdata(ancillary)
            unread += more
        self._unread = unread[size:]
        return unread[:size]

    def _parse(self, reply: bytes) -> Any:
        descriptors, self._descriptors = self._descriptors, []
        message = Message.from_buffer(reply, fds=descriptors)
        if message.header.message_type != MessageType.error:
            return message.body
        name = message.header.fields[HeaderFields.error_name]
        short = name.rpartition(".")[2]
        text = _CURES.get(short) or " ".join(map(str, message.body))
        raise (Outage if short in _AWAY else Error)(text, name)


_ANCILLARY: int = fds_buf_size()


def method(owner: str, path: str, interface: str, name: str, signature: str, *body: Any) -> Any:
    return new_method_call(DBusAddress(path, owner, interface), name, signature or None, body)
