"""Typed messages over a stream socket. A reader is never held up by half a message."""

import select
import socket
import struct
import time
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import msgspec

Incoming = TypeVar("Incoming")

_LENGTH = struct.Struct("!I")
_MOST_DESCRIPTORS = 3


def wait_readable(descriptors: Sequence[int], timeout: float | None) -> set[int]:
    """Like `select`, but with no limit on a descriptor's number."""
    poller = select.poll()
    for descriptor in descriptors:
        poller.register(descriptor, select.POLLIN)
    return {descriptor for descriptor, _ in poller.poll(None if timeout is None else max(0, timeout) * 1000)}


class Channel(Generic[Incoming]):
    """One end of a connection. `incoming` is the type of what it receives.

    File descriptors that come with a message are added to `descriptors`.
    """

    def __init__(self, connection: socket.socket, incoming: Any) -> None:
        self.socket = connection
        self.descriptors: list[int] = []
        self._decoder: msgspec.msgpack.Decoder[Incoming] = msgspec.msgpack.Decoder(incoming)
        self._buffer = bytearray()

    def send(self, message: msgspec.Struct, descriptors: Sequence[int] = ()) -> None:
        """Send a message, with copies of these file descriptors."""
        body = msgspec.msgpack.encode(message)
        frame = _LENGTH.pack(len(body)) + body
        sent = socket.send_fds(self.socket, [frame], descriptors) if descriptors else 0
        if sent < len(frame):
            self.socket.sendall(frame[sent:])

    def receive(self, timeout: float | None) -> Incoming | None:
        """The next message, or None after `timeout`. Raises `EOFError` when the other end has gone."""
        deadline = None if timeout is None else time.monotonic() + timeout
        while True:
            if len(self._buffer) >= _LENGTH.size:
                end = _LENGTH.size + _LENGTH.unpack_from(self._buffer)[0]
                if len(self._buffer) >= end:
                    body = self._buffer[_LENGTH.size : end]
                    del self._buffer[:end]
                    return self._decoder.decode(body)
            if not wait_readable([self.socket.fileno()], deadline and deadline - time.monotonic()):
                return None
            try:
                data, descriptors, _, _ = socket.recv_fds(self.socket, 1 << 17, _MOST_DESCRIPTORS)
            except ConnectionError:
                raise EOFError from None
            if not data:
                raise EOFError
            self._buffer += data
            self.descriptors += descriptors

    def close(self) -> None:
        """Close the socket."""
        self.socket.close()
