"""A connection to one of a daemon's endpoints, which comes back after a loss and tells a refusal from one."""

import contextlib
import errno
import os
import struct
import time
import uuid
from dataclasses import dataclass, field
from typing import Self

import zmq
import zmq.auth

from crossdockd_client.errors import AccessDenied
from crossdockd_client.probe import Probe
from crossdockd_client.sockets import new_socket, receive

KeyFile = str | os.PathLike[str] | None

_WATCHED = (
    zmq.EVENT_CLOSED
    | zmq.EVENT_DISCONNECTED
    | zmq.EVENT_HANDSHAKE_SUCCEEDED
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
)
_RETRY_SECONDS = 0.1
_FAILURES_TO_BE_SURE = 4


@dataclass(frozen=True)
class Keys:
    """The daemon's public CURVE key, and this client's pair."""

    server: bytes
    public: bytes
    secret: bytes = field(repr=False)

    @classmethod
    def load(cls, server_key: KeyFile, secret_key: KeyFile) -> Self | None:
        """Read the two key files, or give None if neither is named. Raises `ValueError` or `OSError`."""
        if server_key is None and secret_key is None:
            return None
        if server_key is None or secret_key is None:
            raise ValueError("server_key and secret_key go together")
        server, (public, secret) = (
            zmq.auth.load_certificate(server_key)[0],
            zmq.auth.load_certificate(secret_key),
        )
        if secret is None:
            raise ValueError(f"{secret_key} holds only a public key; give the file that ends in .key_secret")
        if {len(server), len(public), len(secret)} != {40}:
            raise ValueError(f"{server_key} or {secret_key} does not hold a CURVE key of 40 characters")
        return cls(server, public, secret)


class Connection:
    """Each attempt to connect has a new socket. Nothing here blocks; `was_broken` moves it on.

    libzmq could reconnect by itself, but it would send what an abandoned call had left in the queue, and it
    gives up for good after a protocol error. It would also report every attempt to the socket's monitor, and
    a monitor with 2,000 unread reports stops every socket of its context.
    """

    def __init__(self, kind: int, endpoint: str, keys: Keys | None) -> None:
        self._kind, self._endpoint, self._keys = kind, endpoint, keys
        self.ready = False
        """Whether the handshake is done, so that messages can pass."""
        self.heard_at = time.monotonic()
        """When the last message came, or else when this attempt began or succeeded."""
        self.trouble: str | None = None
        """Why no socket could be made, such as a lack of files."""
        self.socket: zmq.Socket[bytes] | None = None
        self._monitor: zmq.Socket[bytes] | None = None
        self._probe: Probe | None = None
        self._failures = self._probes_due = 0
        self._retry_at = 0.0
        self._open()

    def sockets(self) -> list["zmq.Socket[bytes]"]:
        """The sockets on which news may come."""
        probing = self._probe.socket if self._probe else None
        return [each for each in (self.socket, self._monitor, probing) if each is not None]

    def send(self, body: bytes) -> None:
        """Send a message. It is lost if the connection is."""
        if self.socket is not None:
            with contextlib.suppress(zmq.Again):
                self.socket.send(body, zmq.DONTWAIT)

    def receive(self) -> list[bytes] | None:
        """The frames of the next message, or None if none has come."""
        frames = None if self.socket is None else receive(self.socket)
        if frames is not None:
            self.heard_at = time.monotonic()
        return frames

    def was_broken(self) -> bool:
        """Take the next step in connecting, and say whether a socket was lost. Raises `AccessDenied`."""
        if self._probe is not None and self._probe.is_done():
            self._judge(self._probe.mechanism)
        if not self.sockets() and (self._probes_due or time.monotonic() >= self._retry_at):
            self._open()
        while self._monitor is not None and (frames := receive(self._monitor)) is not None:
            (event,) = struct.unpack_from("=H", frames[0])
            if event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
                raise AccessDenied(f"the daemon at {self._endpoint} refused this client's key")
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self.ready, self.heard_at, self._failures = True, time.monotonic(), 0
                continue
            failed_handshake = event == zmq.EVENT_DISCONNECTED and not self.ready
            self._failures = self._probes_due = self._failures + 1 if failed_handshake else 0
            self.close()
            return True
        return False

    def close(self) -> None:
        """Close the sockets. If `was_broken` is called again, it makes a new attempt."""
        if self.socket is not None and self._monitor is not None:
            self.socket.disable_monitor()
        for each in self.sockets():
            each.close(0)
        self.socket = self._monitor = self._probe = None
        self.ready, self.heard_at = False, time.monotonic()
        self._retry_at = time.monotonic() + _RETRY_SECONDS

    def _judge(self, mechanism: bytes | None) -> None:
        """Decide from a probe whether the last handshake was refused, or only cut off.

        A wrong server key shows only as handshakes that keep failing while a daemon keeps greeting. The nth
        failure is followed by n probes, so that a proxy which drops every second or third connection cannot
        hit the handshakes alone.
        """
        self.close()
        self._probes_due -= 1
        cause = None
        if mechanism == b"CURVE" and self._keys is None:
            cause = "it needs keys"
        elif mechanism == b"NULL" and self._keys is not None:
            cause = "it uses no keys"
        elif mechanism is None:
            self._failures = self._probes_due = 0
        elif self._failures >= _FAILURES_TO_BE_SURE and not self._probes_due:
            self._failures = 0
            cause = "the server key is wrong" if self._keys else None
        if cause:
            raise AccessDenied(f"the daemon at {self._endpoint} refused the connection: {cause}")

    def _open(self) -> None:
        try:
            if self._probes_due:
                self._probe = Probe(self._endpoint)
            else:
                self._connect()
            self.trouble = None
        except (zmq.ZMQError, OSError) as error:
            self.close()
            if error.errno not in (errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.ENOBUFS):
                raise ValueError(
                    f"{self._endpoint!r} is not an endpoint such as tcp://127.0.0.1:5870"
                ) from None
            self.trouble = os.strerror(error.errno)

    def _connect(self) -> None:
        self.socket = new_socket(self._kind, self._endpoint)
        if self._keys:
            try:
                self.socket.setsockopt(zmq.CURVE_SERVERKEY, self._keys.server)
                self.socket.setsockopt(zmq.CURVE_PUBLICKEY, self._keys.public)
                self.socket.setsockopt(zmq.CURVE_SECRETKEY, self._keys.secret)
            except zmq.ZMQError:
                raise ValueError("server_key or secret_key does not hold a valid CURVE key") from None
        address = f"inproc://monitor-{uuid.uuid4().hex}"
        self._monitor = new_socket(zmq.PAIR, address)
        self.socket.monitor(address, _WATCHED)
        self._monitor.connect(address)
        self.socket.connect(self._endpoint)
