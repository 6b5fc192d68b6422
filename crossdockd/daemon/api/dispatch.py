"""Gets each request to its handler, in a thread pool where it can hold up only requests like itself.

The main thread only hands requests over. The sorting thread skims each for its op, and picks its pool.
"""

import contextlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import structlog

from crossdockd.daemon.api import requests
from crossdockd.daemon.api.commands import Commands
from crossdockd.daemon.api.ordering import Change, ChangeOrder, Place
from crossdockd.daemon.api.queries import Queries
from crossdockd.daemon.api.reading import ReadResult, read_in_subprocess, read_request
from crossdockd.daemon.errors import Postponed, Refused
from crossdockd.daemon.metrics import Metrics
from crossdockd.daemon.transport import wire
from crossdockd.daemon.transport.sockets import Incoming, Sockets
from crossdockd.problem import limits

_TINY = 512
"""The bytes of a request that holds no real day or plan."""
_LARGE = 256 * 1024
"""A larger request is read in a new process, which is slow to start. A day of 3,000 lines is smaller."""
_MOST_UNSORTED = 64
_MOST_WAITING = 4_000
_MOST_WAITING_BYTES = 4 * limits.MESSAGE_BYTES
_THREADS_OF_POOL = {
    # Skimming a request for its op.
    "sort": 1,
    "sort_large": 1,
    # Answering it.
    "read": 2,
    # A few bytes can describe a day that takes seconds to check.
    "check": 2,
    "change": 4,
    "cancel": 2,
    "before_cancel": 4,
    "large": 2,
}
_INSTANT_OPS = ("hello", "health", "status")
_POOL_OF_TINY = {"check": "check", "next_day": "check", "cancel": "cancel"}
# A request whose op was not found by skimming may be a change too.
_CHANGING_OPS = ("submit", "revise", "cancel", None)
_WRITING = (requests.Submit, requests.Cancel, requests.Revise)

log = structlog.get_logger()


class _Backlog:
    """The number and size of the requests at one stage."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._number = self._bytes = 0

    @property
    def full(self) -> bool:
        return self._number >= self._most or self._bytes >= _MOST_WAITING_BYTES

    def count(self, incoming: Incoming, change: int) -> None:
        with self._lock:
            self._number += change
            self._bytes += change * len(incoming.body)


@dataclass
class _Pending:
    """A request that has not been answered. `read` is kept, so that a postponed one is read only once."""

    incoming: Incoming
    header: wire.Header
    received: float
    read: ReadResult | None = None


class Dispatcher:
    """Answers every request that it accepts, once."""

    def __init__(self, sockets: Sockets, queries: Queries, commands: Commands, metrics: Metrics) -> None:
        self._sockets, self._queries, self._commands, self._metrics = sockets, queries, commands, metrics
        self._pools = {name: ThreadPoolExecutor(size, name) for name, size in _THREADS_OF_POOL.items()}
        self._order = ChangeOrder(self._pools["before_cancel"])
        self._unsorted, self._waiting = _Backlog(_MOST_UNSORTED), _Backlog(_MOST_WAITING)

    @property
    def has_room(self) -> bool:
        """False while sorting is behind. Requests are then left with ZeroMQ, which slows their senders."""
        return not self._unsorted.full

    def accept(self, incoming: Incoming) -> None:
        """Take a request. This runs on the main thread, so it takes the same short time for any."""
        self._unsorted.count(incoming, 1)
        self._pools["sort"].submit(self._take_place, incoming, time.monotonic())

    def close(self) -> None:
        """Drop the requests that have not begun."""
        for pool in self._pools.values():
            pool.shutdown(wait=False, cancel_futures=True)

    def _take_place(self, incoming: Incoming, received: float) -> None:
        place = self._order.reserve(incoming.connection)
        if len(incoming.body) > _LARGE:
            self._pools["sort_large"].submit(self._sort, incoming, received, place)
        else:
            self._sort(incoming, received, place)

    def _sort(self, incoming: Incoming, received: float, place: Place) -> None:
        header, change = wire.Header(), None
        try:
            header = wire.peek(incoming.body)
            _check_framing(incoming)
            change = self._route(_Pending(incoming, header, received))
        except Exception as error:
            refused = error if isinstance(error, Refused) else _internal_error()
            self._sockets.reply(incoming.route, wire.refusal(header.id, refused.to_document()))
            self._metrics.request("unread", refused.code, 0.0)
        finally:
            self._unsorted.count(incoming, -1)
            self._sockets.wake()
            self._order.fill(place, change)

    def _route(self, pending: _Pending) -> Change | None:
        """Answer the request or queue it; but return a change, which must wait for its turn."""
        incoming, header = pending.incoming, pending.header
        if len(incoming.body) <= _TINY and header.op in _INSTANT_OPS:
            self._answer(pending)
            return None
        pool = _pool_for(header.op, len(incoming.body))
        # Other clients' requests never cause a cancel to be refused.
        if self._waiting.full and (
            pool != "cancel" or self._order.cancels_waiting(incoming.connection) >= _MOST_WAITING
        ):
            raise Refused("busy", "too many requests are waiting; send this one again shortly")
        self._waiting.count(incoming, 1)
        work = partial(self._answer_waiting, pending)
        if header.op in _CHANGING_OPS:
            return Change(header.op, header.job, self._pools[pool], work)
        _submit_until_done(self._pools[pool], work)
        return None

    def _answer_waiting(self, pending: _Pending) -> None:
        still_waits = False
        try:
            self._answer(pending)
        except Postponed:
            still_waits = True
            raise
        finally:
            if not still_waits:
                self._waiting.count(pending.incoming, -1)

    def _answer(self, pending: _Pending) -> None:
        """Send the reply or the refusal, unless the handler raises `Postponed`."""
        incoming, read, body = pending.incoming, ReadResult(pending.header.id), b""
        try:
            reader = read_in_subprocess if len(incoming.body) > _LARGE else read_request
            read = pending.read = pending.read or reader(incoming.body)
            error = read.error
            if read.request is not None:
                body = wire.reply(read.id, self._handle(read.request, incoming.may_write))
        except Postponed:
            raise
        except Refused as refused:
            error = refused.to_document()
        except Exception:
            error = _internal_error().to_document()
        self._sockets.reply(incoming.route, wire.refusal(read.id, error) if error else body)
        op = requests.op_of(read.request) if read.request else "unread"
        self._metrics.request(op, error["code"] if error else "ok", time.monotonic() - pending.received)
        if error:
            (log.error if error["code"] == "store_error" else log.debug)(
                "request_refused", op=op, reason=error["message"]
            )

    def _handle(self, request: requests.Request, may_write: bool | None) -> dict[str, Any]:
        op = requests.op_of(request)
        if may_write is None:
            raise Refused("forbidden", "this key is no longer allowed")
        if isinstance(request, requests.Check):
            return request.verdict
        if isinstance(request, _WRITING) and not may_write:
            raise Refused("forbidden", f"this key is read-only, and may not {op}")
        answer: dict[str, Any] = getattr(
            self._commands if isinstance(request, _WRITING) else self._queries, op
        )(request)
        return answer


def _submit_until_done(executor: Executor, work: Callable[[], None]) -> None:
    """Queue `work`, and queue it again each time that it is postponed."""

    def attempt() -> None:
        try:
            work()
        except Postponed as postponed:
            postponed.until.add_done_callback(lambda _: _submit_until_done(executor, work))

    # An executor raises `RuntimeError` once the daemon is stopping.
    with contextlib.suppress(RuntimeError):
        executor.submit(attempt)


def _check_framing(incoming: Incoming) -> None:
    if incoming.extra_frames:
        raise Refused("bad_request", "a request must be one frame")
    if (size := len(incoming.body)) > limits.MESSAGE_BYTES:
        limit = f"{limits.MESSAGE_BYTES >> 20} MiB"
        raise Refused("too_large", f"the message has {size:,} bytes, over the limit of {limit}")


def _pool_for(op: str | None, size: int) -> str:
    if size > _LARGE:
        return "large"
    if size <= _TINY and op in _POOL_OF_TINY:
        return _POOL_OF_TINY[op]
    if op in _CHANGING_OPS:
        return "change"
    return "read" if size <= _TINY else "check"


def _internal_error() -> Refused:
    log.exception("request_failed")
    return Refused("internal_error", "the daemon failed on this request; its log has the details")
