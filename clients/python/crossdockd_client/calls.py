"""All of a client's requests, on one connection. Only the transport's thread runs a `CallQueue`."""

import copy
import math
import time
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import msgpack
import zmq

from crossdockd_client.connection import Connection, Keys
from crossdockd_client.errors import AccessDenied, Unreachable

# The daemon drops replies once 256 wait for one connection.
_MOST_IN_FLIGHT = 64
_FIRST_RESEND_SECONDS = 10.0
_BUSY_SECONDS = 0.2
_SHORTEST_PATIENCE, _LONGEST_PATIENCE = 0.5, 2.5
_SLOW_LINK_BYTES_PER_SECOND = 100_000
_PING = msgpack.packb({"v": 1, "id": "ping", "op": "hello"})


@dataclass(eq=False)
class Call:
    """One request. Its caller waits on `reply`, and sets `abandoned` on giving up."""

    id: str
    body: bytes
    changed_job: str | None
    """The job that the request revises or cancels."""
    reply: Future[dict[str, Any]] = field(default_factory=Future)
    abandoned: bool = False
    since: float = field(default_factory=time.monotonic)
    """The time from which its timeout counts."""
    sent: bool = False
    """Whether the daemon may be working on it."""
    send_at: float = 0.0
    resend_after: float = _FIRST_RESEND_SECONDS


class CallQueue:
    """Sends calls in the order made, a limited number at a time, and again whenever they may have been lost.

    A change to a job is sent only when the change before it is over. So no resend can swap the two.
    """

    def __init__(self, endpoint: str, keys: Keys | None, timeout: float) -> None:
        self._endpoint, self._keys, self._timeout = endpoint, keys, timeout
        self.connection: Connection | None = None
        self._waiting: dict[str, Call] = {}
        self._in_flight: dict[str, Call] = {}
        self._answered_at = self._pinged_at = -math.inf
        # When the queue last stopped being empty. Silence before that means nothing.
        self._needed_since = -math.inf
        # The seconds of silence before a ping, and again before the connection is given up.
        self._first_patience = min(max(timeout / 4, _SHORTEST_PATIENCE), _LONGEST_PATIENCE)
        self._patience = self._first_patience

    def __len__(self) -> int:
        return len(self._waiting) + len(self._in_flight)

    def add(self, call: Call) -> None:
        """Put a call at the end of the queue."""
        if not self:
            self._needed_since, self._patience = time.monotonic(), self._first_patience
        self._waiting[call.id] = call

    def advance(self) -> None:
        """Do all that can be done without waiting."""
        try:
            if self.connection is None and self:
                self.connection = Connection(zmq.DEALER, self._endpoint, self._keys)
            if self.connection is not None:
                self._advance(self.connection)
        except (AccessDenied, ValueError) as error:
            self.close(error)

    def close(self, error: Exception) -> None:
        """Close the connection, and end every call with `error`."""
        if self.connection is not None:
            self.connection.close()
        for call in (*self._in_flight.values(), *self._waiting.values()):
            call.reply.set_exception(copy.copy(error))
        self.connection, self._in_flight, self._waiting = None, {}, {}

    def _advance(self, connection: Connection) -> None:
        while (frames := connection.receive()) is not None:
            self._take_reply(frames[-1])
        if connection.was_broken() or self._close_if_silent(connection):
            for call in self._in_flight.values():
                call.sent, call.send_at = False, 0.0
        self._drop_ended(connection)
        self._admit()
        if connection.ready:
            self._send_due(connection)
        elif not self:
            # An idle client does not try to connect.
            connection.close()
            self.connection = None

    def _take_reply(self, body: bytes) -> None:
        try:
            reply = msgpack.unpackb(body)
            call = self._in_flight[reply["id"]]
            busy = not reply["ok"] and reply["error"]["code"] == "busy"
        except (ValueError, LookupError, TypeError):
            return  # It answers a ping or a call that is over, or it does not come from a daemon.
        if busy:
            call.sent, call.send_at = False, time.monotonic() + _BUSY_SECONDS
        else:
            self._answered_at = time.monotonic()
            self._in_flight.pop(call.id).reply.set_result(reply)

    def _close_if_silent(self, connection: Connection) -> bool:
        """Give up a connection that a proxy or firewall holds open but passes nothing through.

        The daemon answers a ping at once, however slow the calls before it are, so only a silent link leaves
        one unanswered. Patience doubles each time, in case the link is only slow.
        """
        now, heard_at = time.monotonic(), max(connection.heard_at, self._needed_since)
        if not self or now < heard_at + self._patience:
            return False
        if not connection.ready:
            if now < heard_at + 2 * self._patience:
                return False
        elif self._pinged_at < heard_at:
            connection.send(_PING)
            self._pinged_at = now
            return False
        else:
            upload = sum(len(call.body) for call in self._in_flight.values()) / _SLOW_LINK_BYTES_PER_SECOND
            if now < self._pinged_at + self._patience + upload:
                return False
            self._patience *= 2
        connection.close()
        return True

    def _drop_ended(self, connection: Connection) -> None:
        """An abandoned call that was sent keeps its place, so that the next change cannot overtake it."""
        overdue = time.monotonic() - self._timeout
        ended = [
            call
            for call in self._in_flight.values()
            if call.since <= overdue or (call.abandoned and not call.sent)
        ]
        # Time in the queue is not held against a daemon that is answering other calls.
        if self._answered_at <= overdue:
            for call in self._waiting.values():
                if call.since > overdue:
                    break
                ended.append(call)
        for call in ended:
            del (self._in_flight if call.id in self._in_flight else self._waiting)[call.id]
            cause = f" ({connection.trouble})" if connection.trouble else ""
            call.reply.set_exception(
                Unreachable(f"no answer from a daemon at {self._endpoint} within {self._timeout:g} s{cause}")
            )

    def _admit(self) -> None:
        """Fill the free places from the front of the queue, passing over changes that must wait."""
        changing = {call.changed_job for call in self._in_flight.values()}
        taken = []
        for call in self._waiting.values():
            if len(self._in_flight) >= _MOST_IN_FLIGHT:
                break
            if call.abandoned:
                taken.append(call)
            elif call.changed_job is None or call.changed_job not in changing:
                taken.append(call)
                changing.add(call.changed_job)
                call.since = max(call.since, self._answered_at)
                self._in_flight[call.id] = call
        for call in taken:
            del self._waiting[call.id]

    def _send_due(self, connection: Connection) -> None:
        now = time.monotonic()
        for call in self._in_flight.values():
            if now >= call.send_at and not call.abandoned:
                connection.send(call.body)
                if call.sent:
                    call.resend_after *= 2
                call.sent, call.send_at = True, now + call.resend_after
