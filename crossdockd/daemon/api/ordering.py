"""Applies each connection's changes in the order in which they were sent.

A *change* is a submit, a revise or a cancel. A request takes its place before anyone knows what it is, so a
small one cannot pass a large one that is still being skimmed. A connection then has two queues, each worked
one change at a time: its cancels, and its other changes. Only a cancel may pass anything, and only submits
and revisions of other jobs.

No thread waits here: a change is given to its pool once its turn has come. A change that a cancel waits for
goes to a pool kept for that, so that the cancel does not wait behind other connections' work. A change
that is postponed keeps its turn, and gives up its thread.
"""

import contextlib
import itertools
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field

from crossdockd.daemon.errors import Postponed


@dataclass
class Change:
    """A request that may change a job. `op` and `job` are None if they are not known."""

    op: str | None
    job: str | None
    pool: Executor
    apply: Callable[[], None]
    """If it raises `Postponed`, it is called again later."""


@dataclass
class Place:
    """A request's place in the order of its connection's requests."""

    connection: bytes
    number: int
    filled: bool = False
    change: Change | None = None


@dataclass
class _Turn:
    change: Change
    number: int
    after: int = -1
    """For a cancel, the number of the last revision that must go before it."""
    started: Future[None] | None = None


@dataclass
class _Queues:
    places: deque[Place] = field(default_factory=deque)
    cancels: deque[_Turn] = field(default_factory=deque)
    others: deque[_Turn] = field(default_factory=deque)

    def add(self, change: Change, number: int) -> None:
        if change.op != "cancel":
            self.others.append(_Turn(change, number))
            return
        revisions = (
            turn.number
            for turn in reversed(self.others)
            if turn.change.op != "submit" and (change.job is None or turn.change.job in (change.job, None))
        )
        self.cancels.append(_Turn(change, number, after=next(revisions, -1)))


class ChangeOrder:
    """The queues of all connections. Any thread may call it."""

    def __init__(self, before_cancel: Executor) -> None:
        self._before_cancel = before_cancel
        self._queues: dict[bytes, _Queues] = {}
        self._numbers = itertools.count()
        self._lock = threading.Lock()

    def reserve(self, connection: bytes) -> Place:
        """Take the next place. The connection's later changes wait until it is filled."""
        with self._lock:
            place = Place(connection, next(self._numbers))
            self._queues.setdefault(connection, _Queues()).places.append(place)
        return place

    def fill(self, place: Place, change: Change | None) -> None:
        """Put a change in its place, or give the place up with None."""
        with self._lock:
            place.filled, place.change = True, change
            queues = self._queues[place.connection]
            while queues.places and queues.places[0].filled:
                first = queues.places.popleft()
                if first.change is not None:
                    queues.add(first.change, first.number)
            self._advance(place.connection)

    def cancels_waiting(self, connection: bytes) -> int:
        """How many of a connection's cancels have not been answered."""
        with self._lock:
            return len(self._queues.get(connection, _Queues()).cancels)

    def _advance(self, connection: bytes) -> None:
        queues = self._queues[connection]
        cancel, other = (queue[0] if queue else None for queue in (queues.cancels, queues.others))
        if cancel and other and other.number <= cancel.after:
            # A future can be withdrawn from its pool only if it has not begun.
            if other.change.pool is not self._before_cancel and (not other.started or other.started.cancel()):
                other.change.pool, other.started = self._before_cancel, None
        elif cancel:
            self._start(connection, queues.cancels)
        if other and not (cancel and cancel.number < other.number):
            self._start(connection, queues.others)
        if not (cancel or other or queues.places):
            del self._queues[connection]

    def _start(self, connection: bytes, queue: deque[_Turn]) -> None:
        turn = queue[0]
        turn.started = turn.started or turn.change.pool.submit(self._apply, connection, queue, turn.change)

    def _apply(self, connection: bytes, queue: deque[_Turn], change: Change) -> None:
        until = None
        try:
            change.apply()
        except Postponed as postponed:
            until = postponed.until
        finally:
            if until is None:
                with self._lock:
                    queue.popleft()
                    self._advance(connection)
            else:
                until.add_done_callback(lambda _: self._resume(connection, queue))

    def _resume(self, connection: bytes, queue: deque[_Turn]) -> None:
        # An executor raises `RuntimeError` once the daemon is stopping.
        with self._lock, contextlib.suppress(RuntimeError):
            queue[0].started = None
            self._advance(connection)
