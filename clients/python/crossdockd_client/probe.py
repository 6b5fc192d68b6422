"""Finds out whether a daemon is behind an endpoint, and whether it uses keys.

A daemon that refuses a handshake often just hangs up, and so does a proxy with no daemon behind it. But only
a daemon sends a ZeroMQ greeting first, and that names its security mechanism: https://rfc.zeromq.org/spec/37/
"""

import contextlib
import time

import zmq

from crossdockd_client.sockets import new_socket, receive

# The signature and the major version. A peer answers these with its whole greeting, and waits for the rest.
_OPENING = b"\xff\0\0\0\0\0\0\0\0\x7f\x03"
_MECHANISM = slice(12, 32)
_SECONDS = 2.0


class Probe:
    """One raw connection that reads the peer's greeting. `mechanism` stays None if there is none."""

    def __init__(self, endpoint: str) -> None:
        self.mechanism: bytes | None = None
        self.socket = new_socket(zmq.STREAM, endpoint)
        self.socket.connect(endpoint)
        self._deadline = time.monotonic() + _SECONDS
        self._connected = False
        self._greeting = b""

    def is_done(self) -> bool:
        """Read what has come, and say whether there is no more to learn."""
        while (frames := receive(self.socket)) is not None:
            peer, data = frames
            # An empty message marks the start of the connection, and another its end.
            if not data and self._connected:
                return True
            if not self._connected:
                self._connected = True
                with contextlib.suppress(zmq.ZMQError):
                    self.socket.send_multipart([peer, _OPENING], zmq.DONTWAIT)
            self._greeting += data
            if len(self._greeting) >= _MECHANISM.stop:
                if self._greeting[0] == _OPENING[0] and self._greeting[9] == _OPENING[9]:
                    self.mechanism = self._greeting[_MECHANISM].rstrip(b"\0")
                return True
        return time.monotonic() > self._deadline
