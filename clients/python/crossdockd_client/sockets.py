"""Makes ZeroMQ sockets, on a context that belongs to this package and this process."""

import contextlib
import os
import socket

import zmq

_FILES_FOR_A_CONTEXT = 8
_MOST_SOCKETS = 16_384
# Turning reconnection off, with -1, would discard the messages that came just before a disconnection.
_NEVER_MS = 86_400_000

# A context does not survive a fork, so each process has its own. A child leaves its parent's untouched.
_contexts: dict[int, "zmq.Context[zmq.Socket[bytes]]"] = {}


def new_socket(kind: int, endpoint: str) -> "zmq.Socket[bytes]":
    """A socket that tries once to connect, and drops what it has not sent when it is closed."""
    made = _context().socket(kind)
    made.setsockopt(zmq.LINGER, 0)
    made.setsockopt(zmq.RECONNECT_IVL, _NEVER_MS)
    made.setsockopt(zmq.IPV6, "[" in endpoint)
    made.setsockopt(zmq.TCP_KEEPALIVE, 1)
    # The callers limit what they send. A limit here would drop subscriptions in silence.
    made.setsockopt(zmq.SNDHWM, 0)
    return made


def receive(source: "zmq.Socket[bytes]") -> list[bytes] | None:
    """The frames of the next message, or None if none has come."""
    try:
        return source.recv_multipart(zmq.DONTWAIT)
    except zmq.Again:
        return None


def _context() -> "zmq.Context[zmq.Socket[bytes]]":
    if os.getpid() not in _contexts:
        # libzmq aborts the process if files run out while it starts. This raises OSError first.
        with contextlib.ExitStack() as spare:
            for _ in range(_FILES_FOR_A_CONTEXT):
                spare.enter_context(socket.socket())
        fresh: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        fresh.set(zmq.MAX_SOCKETS, min(_MOST_SOCKETS, int(fresh.get(zmq.SOCKET_LIMIT))))
        if _contexts.setdefault(os.getpid(), fresh) is not fresh:
            fresh.term()
    return _contexts[os.getpid()]
