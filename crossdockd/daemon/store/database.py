"""Jobs, their documents and their events in SQLite. It is the daemon's only record of them."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, TypeVar

import msgspec
from msgspec import Struct
from msgspec.structs import fields

from crossdockd.daemon.errors import Refused
from crossdockd.daemon.store import schema
from crossdockd.daemon.store.packing import StoreError as StoreError
from crossdockd.daemon.store.packing import compress, decode, decompress, is_difference
from crossdockd.daemon.store.recent import RecentDocuments, Unpacked
from crossdockd.problem.text import show

T = TypeVar("T")

Kind = Literal["request", "day", "incumbent", "previous"]
"""A job's solve request; and for each revision its day, its best plan, and the plan that its `changes` are
counted from. That last is needed only if it is not the best plan of the revision before."""

_LONGEST_CHAIN = 48
"""A document is stored as its difference from the last of its kind, but whole after this many of those."""
_LARGE_EVENT = 1024
_WHOLE_EVENT_EVERY = 32
"""A revision's incumbents list much the same `changes`, so a large event is a difference from the last."""


class Job(Struct, kw_only=True):
    """A row of `jobs`. All from `objective` on is for the current revision."""

    job: str
    name: str | None
    strategy: str
    priority: int
    submitted: float
    state: str = "queued"
    revision: int = 0
    seq: int = 0
    objective: int | None = None
    bound: int | None = None
    bound_source: str | None = None
    outcome: str | None = None
    stop_reason: str | None = None
    message: str | None = None
    time_limit: float
    elapsed: float = 0.0
    cancelled: bool = False
    finished: float | None = None

    def next_revision(self, time_limit: float) -> "Job":
        """The job as its next revision starts: queued, with no plan, bound or time used."""
        kept = {
            name: getattr(self, name) for name in ("job", "name", "strategy", "priority", "submitted", "seq")
        }
        return Job(**kept, revision=self.revision + 1, time_limit=time_limit)


_NAMES = [column.name for column in fields(Job)]
_COLUMNS = ", ".join(_NAMES)


class ReadTransaction:
    """Queries that all see the store as of one moment."""

    def __init__(self, connection: sqlite3.Connection, recent: RecentDocuments) -> None:
        self._sql, self._recent = connection.execute, recent

    def job(self, job: str) -> Job:
        """A job by its id. Raises `Refused` if there is none."""
        for found in self._jobs("WHERE job = ?", job):
            return found
        raise Refused("unknown_job", f"there is no job {show(job)}", "job")

    def newest(self, state: str | None, limit: int) -> list[Job]:
        """The jobs in a state, or in any, newest first."""
        if state is None:
            return self._jobs("ORDER BY number DESC LIMIT ?", limit)
        return self._jobs("WHERE state = ? ORDER BY number DESC LIMIT ?", state, limit)

    def next_in_queue(self, limit: int) -> list[Job]:
        """The queued jobs, in the order in which they are to start."""
        return self._jobs("WHERE state = 'queued' ORDER BY priority DESC, number LIMIT ?", limit)

    def count(self, state: str) -> int:
        """The number of jobs in a state."""
        return int(self._sql("SELECT count(*) FROM jobs WHERE state = ?", (state,)).fetchone()[0])

    def document(self, job: str, revision: int, kind: Kind, shape: type[T]) -> T | None:
        """A revision's document of one kind, decoded as `shape`, if it has one."""
        found = self._last_up_to(job, revision, kind)
        return _decoded(found, shape) if found and found.revision == revision else None

    def last_before(self, job: str, revision: int, kind: Kind, shape: type[T]) -> T | None:
        """The document of the last revision before this one that has its kind."""
        found = self._last_up_to(job, revision - 1, kind)
        return None if found is None else _decoded(found, shape)

    def required(self, job: str, revision: int, kind: Kind, shape: type[T]) -> T:
        """A document that must be there. Raises `StoreError` if it is not."""
        document = self.document(job, revision, kind, shape)
        if document is None:
            raise StoreError(f"the {kind} of job {job} is missing")
        return document

    def events(self, job: str, after: int, limit: int) -> Iterator[dict[str, Any]]:
        """A job's events with a `seq` above `after`, in order."""
        return (decode(encoded, dict) for encoded in self._encoded_events(job, after, limit))

    def first_use(self, scope: str, key: str) -> tuple[bytes, dict[str, Any]] | None:
        """The digest of the request that first used a key, and its answer."""
        row = self._sql(
            "SELECT digest, answer FROM keys WHERE scope = ? AND key = ?", (scope, key)
        ).fetchone()
        return None if row is None else (row[0], decode(decompress(row[1]), dict))

    def _encoded_events(self, job: str, after: int, limit: int) -> Iterator[bytes]:
        query = "SELECT seq, body FROM events WHERE job = ? AND seq > ? ORDER BY seq LIMIT ?"
        encoded = None
        for seq, packed in self._sql(query, (job, after, limit)).fetchall():
            if encoded is None and is_difference(packed):
                encoded = self._event_before(job, seq)
            encoded = decompress(packed, encoded)
            yield encoded

    def _event_before(self, job: str, seq: int) -> bytes | None:
        query = "SELECT body FROM events WHERE job = ? AND seq = ?"
        if (row := self._sql(query, (job, seq - 1)).fetchone()) is None:
            return None
        return decompress(row[0], self._event_before(job, seq - 1) if is_difference(row[0]) else None)

    def _last_up_to(self, job: str, revision: int, kind: Kind) -> Unpacked | None:
        """Go back to a document that is whole or in memory, and apply the differences since."""
        query = """SELECT revision, body FROM documents WHERE job = ? AND revision <= ? AND kind = ?
            ORDER BY revision DESC"""
        found, chain = None, []
        with closing(self._sql(query, (job, revision, kind))) as rows:
            for number, packed in rows:
                if found := self._recent.find(job, kind, number, packed):
                    break
                chain.append((number, packed))
                if not is_difference(packed):
                    break
        for number, packed in reversed(chain):
            base, depth = (found.encoded, found.depth + 1) if found else (None, 0)
            found = Unpacked(number, packed, decompress(packed, base), depth)
        if found:
            self._recent.keep(job, kind, found)
        return found

    def _jobs(self, clause: str, *values: object) -> list[Job]:
        rows = self._sql(f"SELECT {_COLUMNS} FROM jobs {clause}", values).fetchall()
        return [Job(**dict(zip(_NAMES, row, strict=True))) for row in rows]


class WriteTransaction(ReadTransaction):
    """One transaction. Its events are published once it is on disk, and not before."""

    def __init__(self, connection: sqlite3.Connection, recent: RecentDocuments) -> None:
        super().__init__(connection, recent)
        self.to_publish: list[dict[str, Any]] = []

    def save(self, job: Job) -> None:
        """Insert or update a job's row."""
        places, updates = ", ".join("?" * len(_NAMES)), ", ".join(f"{name} = ?" for name in _NAMES[1:])
        values = [getattr(job, name) for name in _NAMES]
        if not self._sql(f"UPDATE jobs SET {updates} WHERE job = ?", (*values[1:], job.job)).rowcount:
            self._sql(f"INSERT INTO jobs ({_COLUMNS}) VALUES ({places})", values)

    def save_elapsed(self, job: Job, seconds: float) -> None:
        """Raise the time that a job has used, if it is still running in the same revision."""
        self._sql(
            """UPDATE jobs SET elapsed = :seconds
            WHERE job = :job AND revision = :revision AND state = 'running' AND elapsed < :seconds""",
            {"job": job.job, "revision": job.revision, "seconds": seconds},
        )

    def put(self, job: Job, kind: Kind, document: object) -> None:
        """Store a document for the job's current revision. Readers may share it, so it must not change.

        Those of earlier revisions are never stored again, which is what lets this one depend on them.
        After a damaged one it is stored whole, as an event is, or its job could never be recorded again.
        """
        encoded, last = msgspec.msgpack.encode(document), None
        with suppress(StoreError):
            last = self._last_up_to(job.job, job.revision - 1, kind)
        base, depth = (last.encoded, last.depth + 1) if last and last.depth < _LONGEST_CHAIN else (None, 0)
        packed = compress(encoded, base)
        self._sql(
            "INSERT OR REPLACE INTO documents VALUES (?, ?, ?, ?)", (job.job, job.revision, kind, packed)
        )
        self._recent.keep(job.job, kind, Unpacked(job.revision, packed, encoded, depth, document))

    def add_event(self, job: Job, event: str, plan: object = None, **facts: object) -> dict[str, Any]:
        """Add an event and save the job. A plan is published with the event, but not stored in it."""
        job.seq += 1
        body = {
            "job": job.job,
            "seq": job.seq,
            "revision": job.revision,
            "event": event,
            "elapsed": job.elapsed,
            **facts,
        }
        self.save(job)
        encoded, base = msgspec.msgpack.encode(body), None
        if len(encoded) >= _LARGE_EVENT and job.seq % _WHOLE_EVENT_EVERY:
            with suppress(StoreError):
                base = self._event_before(job.job, job.seq)
        self._sql("INSERT INTO events VALUES (?, ?, ?)", (job.job, job.seq, compress(encoded, base)))
        self.to_publish.append(body if plan is None else {**body, "plan": plan})
        return body

    def add_key(self, scope: str, key: str, job: Job, digest: bytes, answer: dict[str, Any]) -> None:
        """Remember a key's first use. `scope` is the job for a revise, and empty for a submit."""
        packed = compress(msgspec.msgpack.encode(answer))
        self._sql("INSERT INTO keys VALUES (?, ?, ?, ?, ?)", (scope, key, job.job, digest, packed))

    def requeue_running(self) -> int:
        """Put every running job back in the queue, and return their number."""
        return self._sql("UPDATE jobs SET state = 'queued' WHERE state = 'running'").rowcount

    def remove_finished(self, finished_before: float, limit: int) -> int:
        """Delete up to `limit` old jobs with all that they have, and return their number."""
        old = "SELECT job FROM jobs WHERE state = 'finished' AND finished < ? LIMIT ?"
        return self._sql(f"DELETE FROM jobs WHERE job IN ({old})", (finished_before, limit)).rowcount


class Store:
    """One connection writes, under a lock. Readers have their own, and never wait for it."""

    def __init__(self, directory: Path, publish: Callable[[dict[str, Any]], None]) -> None:
        self._path = directory / schema.FILE_NAME
        self._publish = publish
        self._writer = schema.open_for_writing(self._path)
        self._lock = threading.Lock()
        self._readers: list[sqlite3.Connection] = []
        self._recent = RecentDocuments()
        self.trouble: str | None = None
        """Why the last write failed, until one succeeds."""

    @contextmanager
    def read(self) -> Iterator[ReadTransaction]:
        """Open a transaction for reading. Raises `StoreError`."""
        try:
            try:
                connection = self._readers.pop()
            except IndexError:
                connection = schema.open_for_reading(self._path)
            try:
                connection.execute("BEGIN")
                yield ReadTransaction(connection, self._recent)
            finally:
                connection.rollback()
                self._readers.append(connection)
        except sqlite3.Error as error:
            raise StoreError(error) from None

    @contextmanager
    def write(self) -> Iterator[WriteTransaction]:
        """Open the transaction for writing; an exception rolls it back. Raises `StoreError`."""
        with self._lock:
            writing = WriteTransaction(self._writer, self._recent)
            try:
                changes = self._writer.total_changes
                try:
                    self._writer.execute("BEGIN IMMEDIATE")
                    yield writing
                    self._writer.commit()
                finally:
                    self._writer.rollback()
            except sqlite3.Error as error:
                self.trouble = f"the job store cannot be written: {error}"
                raise StoreError(error) from None
            if self._writer.total_changes != changes:
                self.trouble = None
            for event in writing.to_publish:
                self._publish(event)

    def close(self) -> None:
        """Close every connection."""
        with self._lock:
            for connection in (*self._readers, self._writer):
                connection.close()


def _decoded(document: Unpacked, shape: type[T]) -> T:
    if not isinstance(decoded := document.decoded, shape):
        decoded = document.decoded = decode(document.encoded, shape)
    return decoded
