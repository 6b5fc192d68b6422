"""The two sockets. Only the main thread touches them; other threads leave messages in the outbox.

Nothing here reads or copies a request's body, and a turn takes a fixed number of frames at most. So no sender
can keep the main thread from its heartbeats, its replies or the watchdog.
"""

import contextlib
import os
import socket
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import zmq

from crossdockd.daemon.errors import StartupError
from crossdockd.daemon.file_lock import hold_lock
from crossdockd.daemon.settings import Settings
from crossdockd.daemon.transport.access import AccessControl
from crossdockd.daemon.transport.subscribers import Subscribers
from crossdockd.problem import limits

HEARTBEAT_TOPIC = b"heartbeat."

_EVENTS_FOR_A_SUBSCRIBER = 64
_REPLIES_FOR_A_CLIENT = 256
_REQUESTS_FROM_A_CLIENT = 16
_FRAMES_IN_A_TURN = 256
_LONGEST_ROUTE = 32


@dataclass(frozen=True)
class Incoming:
    """A request's bytes. `route` leads back to the sender, through REQ's empty frame if there was one."""

    route: list[zmq.Frame]
    body: memoryview
    extra_frames: bool
    may_write: bool | None
    """None if the sender's key has been withdrawn since it connected."""

    @property
    def connection(self) -> bytes:
        """The name that ZeroMQ has for the sender's connection."""
        return self.route[0].bytes


class Sockets:
    """The bound ROUTER for requests and XPUB for events. `stack` closes them."""

    def __init__(self, settings: Settings, stack: contextlib.ExitStack) -> None:
        self._stack = stack
        self._context = stack.enter_context(zmq.Context())
        self._access = None
        if settings.secret_key and settings.allowed_keys:
            self._access = AccessControl(self._context, settings.secret_key, settings.allowed_keys)
            stack.callback(self._access.close)
        # A frame over MAXMSGSIZE ends the connection in silence, so it lies above the limit that is answered.
        self._router = self._bind(
            zmq.ROUTER,
            settings.requests,
            {
                zmq.MAXMSGSIZE: 2 * limits.MESSAGE_BYTES,
                zmq.SNDHWM: _REPLIES_FOR_A_CLIENT,
                zmq.RCVHWM: _REQUESTS_FROM_A_CLIENT,
            },
        )
        self._publisher = self._bind(
            zmq.XPUB,
            settings.events,
            {zmq.MAXMSGSIZE: 4096, zmq.SNDHWM: _EVENTS_FOR_A_SUBSCRIBER, zmq.XPUB_VERBOSE: 1},
        )
        self.requests_endpoint = self._router.getsockopt_string(zmq.LAST_ENDPOINT)
        self.events_endpoint = self._publisher.getsockopt_string(zmq.LAST_ENDPOINT)
        self._subscribers = self._access and Subscribers(self._access, self.events_endpoint)
        self._leading_frames: list[zmq.Frame] = []
        self._outbox: deque[tuple[zmq.Socket[bytes], list[zmq.Frame | bytes]]] = deque()
        self._wake_reader, self._wake_writer = (stack.enter_context(end) for end in socket.socketpair())
        self._wake_reader.setblocking(False)
        self._wake_writer.setblocking(False)
        self._poller = zmq.Poller()
        for source in (self._router, self._publisher, self._wake_reader):
            self._poller.register(source, zmq.POLLIN)

    def reply(self, route: list[zmq.Frame], body: bytes) -> None:
        """Queue a reply. Any thread may call this."""
        self._outbox.append((self._router, [*route, body]))
        self.wake()

    def publish(self, event: dict[str, Any]) -> None:
        """Queue an event. Any thread may call this."""
        topic = f"job.{event['job']}.".encode() if "job" in event else HEARTBEAT_TOPIC
        self._outbox.append((self._publisher, [topic, msgspec.msgpack.encode(event)]))
        self.wake()

    def wake(self) -> None:
        """End the current or next `wait`. Safe from any thread and from a signal handler."""
        with contextlib.suppress(OSError):
            self._wake_writer.send(b"\0")

    def wait(self, seconds: float, for_requests: bool) -> None:
        """Sleep until there is something to send or to read."""
        self._poller.modify(self._router, zmq.POLLIN if for_requests else 0)
        self._poller.poll(max(0, int(seconds * 1000)))
        with contextlib.suppress(BlockingIOError):
            self._wake_reader.recv(4096)

    def flush(self) -> None:
        """Send what is queued. Neither socket blocks: each drops what a peer has no room for."""
        for _ in range(len(self._outbox)):
            target, frames = self._outbox.popleft()
            target.send_multipart(frames, zmq.DONTWAIT, copy=False)

    def requests(self) -> Iterator[Incoming]:
        """The requests that have come. One with very many frames takes several calls to get through."""
        for frame in self._frames(self._router):
            if frame.more:
                if len(self._leading_frames) <= _LONGEST_ROUTE:
                    self._leading_frames.append(frame)
                continue
            leading, self._leading_frames = self._leading_frames, []
            length = 1 + next((k for k, part in enumerate(leading[:_LONGEST_ROUTE]) if not len(part)), 0)
            may_write = self._access.may_write(str(frame.get("User-Id"))) if self._access else True
            yield Incoming(leading[:length], frame.buffer, len(leading) > length, may_write)

    def review_subscriptions(self) -> bool:
        """Note new subscriptions, and close those of withdrawn keys.

        Returns whether anyone has just subscribed to the heartbeat, and so waits for one as proof of it.
        """
        new = [frame for frame in self._frames(self._publisher) if frame.bytes[:1] == b"\1"]
        if self._subscribers:
            for subscription in new:
                self._subscribers.note(subscription)
            self._subscribers.close_withdrawn()
        return any(HEARTBEAT_TOPIC.startswith(subscription.bytes[1:]) for subscription in new)

    @staticmethod
    def _frames(source: "zmq.Socket[bytes]") -> Iterator[zmq.Frame]:
        for _ in range(_FRAMES_IN_A_TURN):
            try:
                yield source.recv(zmq.DONTWAIT, copy=False)
            except zmq.Again:
                return

    def _bind(self, kind: int, endpoint: str, options: dict[Any, int]) -> "zmq.Socket[bytes]":
        bound = self._stack.enter_context(self._context.socket(kind))
        for option, value in {
            zmq.LINGER: 200,
            zmq.IPV6: "[" in endpoint,
            zmq.TCP_KEEPALIVE: 1,
            **options,
        }.items():
            bound.setsockopt(option, value)
        if self._access:
            self._access.require_keys(bound)
        path = endpoint.removeprefix("ipc://") if endpoint.startswith("ipc://") else None
        if path:
            # A second bind would take the path over without a word.
            self._stack.enter_context(hold_lock(Path(f"{path}.lock"), f"another daemon serves {endpoint}"))
        try:
            bound.bind(endpoint.replace("tcp://localhost:", "tcp://127.0.0.1:"))
            if path:
                os.chmod(path, 0o660)
        except (zmq.ZMQError, OSError) as error:
            raise StartupError(f"cannot listen on {endpoint}: {error}") from None
        return bound
