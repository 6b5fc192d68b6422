"""The published events of all the jobs that a client follows, on one connection."""

import copy
import time
from collections import deque
from concurrent.futures import Future

import zmq

from crossdockd_client.connection import Connection, Keys
from crossdockd_client.errors import AccessDenied

_HEARTBEAT = b"heartbeat."
_SILENT_SECONDS = 10.0
_SWEEP_SECONDS = 0.2
_MOST_UNREAD = 64


class Inbox:
    """What has been published for one reader of one job. The transport's thread fills it.

    It takes no lock, because its reader may be collected as garbage on any thread, or live on after a fork.
    """

    def __init__(self, endpoint: str, job: str) -> None:
        self.endpoint, self.topic = endpoint, f"job.{job}.".encode()
        self.messages: deque[bytes | None] = deque(maxlen=_MOST_UNREAD)
        """Event bodies. None says that the subscription has just come into force. The oldest are dropped."""
        self.closed = False
        """Set by either side, to say that it is done with the inbox."""
        self.error: Exception | None = None
        self._arrival: Future[None] | None = None

    def next_arrival(self) -> Future[None]:
        """A future that the next message or error completes. Look at `messages` after asking for it."""
        self._arrival = Future()
        return self._arrival

    def put(self, body: bytes | None) -> None:
        """Add a message, and wake the reader."""
        self.messages.append(body)
        arrival = self._arrival
        if arrival is not None and not arrival.done():
            arrival.set_result(None)


class Feed:
    """Subscribes to the topics of its inboxes, and hands each event on. The transport's thread runs it."""

    def __init__(self, endpoint: str, keys: Keys | None) -> None:
        self._endpoint, self._keys = endpoint, keys
        self.connection: Connection | None = None
        self._inboxes: dict[bytes, list[Inbox]] = {}
        self._subscribed: set[bytes] = set()
        # A new inbox waits for its subscription to be sent, and then for the heartbeat that confirms it.
        self._unsent: list[Inbox] = []
        self._unconfirmed: list[Inbox] = []
        self._sweep_at = 0.0

    def __len__(self) -> int:
        return len(self._inboxes)

    def add(self, inbox: Inbox) -> None:
        """Start to fill an inbox."""
        self._inboxes.setdefault(inbox.topic, []).append(inbox)
        self._unsent.append(inbox)

    def advance(self) -> None:
        """Do all that can be done without waiting."""
        try:
            if self.connection is None:
                self.connection = Connection(zmq.SUB, self._endpoint, self._keys)
            self._advance(self.connection)
        except (AccessDenied, ValueError) as error:
            self.close(error)

    def close(self, error: Exception | None = None) -> None:
        """Close the connection and every inbox. The readers raise `error`, if there is one."""
        if self.connection is not None:
            self.connection.close()
        for inbox in self._every_inbox():
            inbox.closed = True
            if error is not None:
                inbox.error = copy.copy(error)
                inbox.put(None)
        self.connection, self._inboxes = None, {}

    def _advance(self, connection: Connection) -> None:
        while (frames := connection.receive()) is not None:
            if frames[0] == _HEARTBEAT:
                while self._unconfirmed:
                    self._unconfirmed.pop().put(None)
            for inbox in self._inboxes.get(frames[0], ()):
                inbox.put(frames[-1])
        if connection.was_broken() or time.monotonic() > connection.heard_at + _SILENT_SECONDS:
            connection.close()
            self._subscribed, self._unsent, self._unconfirmed = set(), self._every_inbox(), []
        if time.monotonic() >= self._sweep_at:
            self._forget_closed()
        if connection.ready and connection.socket is not None:
            self._update_subscriptions(connection.socket)

    def _every_inbox(self) -> list[Inbox]:
        return [inbox for inboxes in self._inboxes.values() for inbox in inboxes]

    def _forget_closed(self) -> None:
        self._sweep_at = time.monotonic() + _SWEEP_SECONDS
        for inbox in self._every_inbox():
            if inbox.closed:
                self._inboxes[inbox.topic].remove(inbox)
                if not self._inboxes[inbox.topic]:
                    del self._inboxes[inbox.topic]

    def _update_subscriptions(self, socket: "zmq.Socket[bytes]") -> None:
        for topic in self._subscribed - self._inboxes.keys():
            socket.unsubscribe(topic)
        for topic in self._inboxes.keys() - self._subscribed:
            socket.subscribe(topic)
        self._subscribed = set(self._inboxes)
        if self._unsent:
            # The daemon answers this with a heartbeat, by when the subscriptions before it are in force.
            socket.subscribe(_HEARTBEAT)
            self._unconfirmed += self._unsent
            self._unsent = []
