"""The job store's tables, and opening a store safely."""

import contextlib
import os
import sqlite3
from pathlib import Path

from crossdockd.daemon.errors import StartupError

FILE_NAME = "jobs.sqlite3"

OLDEST_SQLITE = (3, 26)
"""The SQL anywhere in the daemon must run on this version."""

_APPLICATION_ID = 0x58444B44

MIGRATIONS = (
    """
    CREATE TABLE jobs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        job TEXT NOT NULL UNIQUE,
        name TEXT,
        strategy TEXT NOT NULL,
        priority INTEGER NOT NULL,
        state TEXT NOT NULL,
        revision INTEGER NOT NULL,
        seq INTEGER NOT NULL,
        objective INTEGER,
        bound INTEGER,
        bound_source TEXT,
        outcome TEXT,
        stop_reason TEXT,
        message TEXT,
        time_limit REAL NOT NULL,
        elapsed REAL NOT NULL,
        cancelled INTEGER NOT NULL,
        submitted REAL NOT NULL,
        finished REAL
    );
    CREATE INDEX jobs_in_turn ON jobs (state, priority DESC, number);
    CREATE TABLE documents (
        job TEXT NOT NULL REFERENCES jobs (job) ON DELETE CASCADE,
        revision INTEGER NOT NULL,
        kind TEXT NOT NULL,
        body BLOB NOT NULL,
        PRIMARY KEY (job, revision, kind)
    );
    CREATE TABLE events (
        job TEXT NOT NULL REFERENCES jobs (job) ON DELETE CASCADE,
        seq INTEGER NOT NULL,
        body BLOB NOT NULL,
        PRIMARY KEY (job, seq)
    );
    CREATE TABLE keys (
        scope TEXT NOT NULL,
        key TEXT NOT NULL,
        job TEXT NOT NULL REFERENCES jobs (job) ON DELETE CASCADE,
        digest BLOB NOT NULL,
        answer BLOB NOT NULL,
        PRIMARY KEY (scope, key)
    );
    CREATE INDEX keys_of_job ON keys (job);
    """,
    # No table changes, but documents may be of format 2, or differences. A daemon that reads only version 1
    # would take them for damage and fail their jobs, so it must refuse the store.
    "",
)
"""Script n takes a store from version n to n + 1. Never edit one that has been released; add one."""


def open_for_writing(path: Path) -> sqlite3.Connection:
    """Check the store, and bring it to the current version. Raises `StartupError`."""
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        needed = ".".join(map(str, OLDEST_SQLITE))
        raise StartupError(
            f"SQLite {needed} or later is needed, and this Python has {sqlite3.sqlite_version}"
        )
    try:
        connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        version = _check(connection, path)
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA journal_size_limit = {64 << 20}")
        for number, script in enumerate(MIGRATIONS[version:], version + 1):
            marks = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {number};"
            connection.executescript(f"BEGIN IMMEDIATE; {script} {marks} COMMIT;")
    except sqlite3.OperationalError as error:
        raise StartupError(f"the job store {path} cannot be opened: {error}") from None
    except sqlite3.DatabaseError as error:
        raise _damaged(path, str(error)) from None
    return connection


def open_for_reading(path: Path) -> sqlite3.Connection:
    """Open a connection that cannot change the store."""
    uri = f"{path.absolute().as_uri()}?mode=ro"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)


def back_up(path: Path, target: Path) -> None:
    """Copy a store as of one moment, while a daemon goes on writing to it. Raises `sqlite3.Error`."""
    unfinished = target.with_name(f"{target.name}.part")
    unfinished.unlink(missing_ok=True)
    source = open_for_reading(path)
    try:
        with contextlib.closing(sqlite3.connect(unfinished, isolation_level=None)) as destination:
            # All pages go in one step, which reads one snapshot and holds up no writer.
            source.backup(destination)
            # A copy in WAL mode could not be read from a folder that cannot be written.
            destination.execute("PRAGMA journal_mode = DELETE")
        with unfinished.open("rb") as copy:
            os.fsync(copy.fileno())
        unfinished.replace(target)
    finally:
        source.close()
        unfinished.unlink(missing_ok=True)


def _check(connection: sqlite3.Connection, path: Path) -> int:
    (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise _damaged(path, " ".join(verdict.split()))
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    (owner,) = connection.execute("PRAGMA application_id").fetchone()
    if owner != _APPLICATION_ID and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise StartupError(f"{path} is a database of some other program; choose another state directory")
    if version > len(MIGRATIONS):
        raise StartupError(
            f"the job store {path} has version {version}, and this crossdockd reads up to "
            f"{len(MIGRATIONS)}; upgrade it"
        )
    return int(version)


def _damaged(path: Path, reason: str) -> StartupError:
    return StartupError(
        f"the job store {path} is damaged ({reason}). It is left as it is. "
        "Restore a backup, or move it away to start with no jobs."
    )
