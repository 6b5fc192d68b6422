import ast
import contextlib
import re
import resource
import sqlite3
import threading

import psutil
import pytest

from crossdockd.daemon.errors import StartupError
from crossdockd.daemon.store import schema
from crossdockd_client import Client, Incumbent
from tests.support.days import SMALL, order, stairs
from tests.support.processes import ROOT, eventually, is_gone, run
from tests.support.wire import refusal

ANY_PORTS = "--requests", "tcp://127.0.0.1:*", "--events", "tcp://127.0.0.1:*"


@pytest.mark.parametrize("stop", ["kill", "close"])
def test_jobs_events_and_plans_survive_a_stop_and_the_client_rides_through(start_daemon, stop):
    daemon = start_daemon("--workers", 1)
    with Client(daemon.requests) as client:
        running = client.submit(stairs(40), strategy="stairs", options={"pause": 0.03}, time_limit=150)
        queued = client.submit(SMALL, strategy="puppet", options={"act": "finish"}, key="second")
        seen = []
        for event in running.events():
            seen.append(event)
            if isinstance(event, Incumbent) and sum(isinstance(e, Incumbent) for e in seen) == 2:
                family = psutil.Process(daemon.process.pid).children(recursive=True)
                getattr(daemon, stop)()
                eventually(lambda family=family: all(map(is_gone, family)))
                assert daemon.process.returncode == (0 if stop == "close" else -9)
                threading.Thread(target=daemon.start).start()
        costs = [event.objective for event in seen if isinstance(event, Incumbent)]
        assert [event.seq for event in seen] == list(range(1, len(seen) + 1))
        assert (costs, costs[-1]) == (sorted(set(costs), reverse=True), 0)
        starts = [event.elapsed for event in seen if event.event == "started"]
        assert starts[0] == 0 < starts[1]
        replayed = list(client.job(running.id).events())
        assert [(e.seq, e.event, e.elapsed) for e in replayed] == [(e.seq, e.event, e.elapsed) for e in seen]
        assert queued.wait().outcome == "feasible"
        assert (
            client.submit(SMALL, strategy="puppet", options={"act": "finish"}, key="second").id == queued.id
        )


def test_a_revision_and_a_cancel_survive_a_kill_with_a_stuck_strategy(start_daemon):
    daemon = start_daemon("--workers", 2)
    with Client(daemon.requests) as client:
        revised, cancelled = (
            client.submit(SMALL, strategy="puppet", options={"act": "hang"}, time_limit=170) for _ in "ab"
        )
        next(revised.incumbents()), next(cancelled.incumbents())
        family = psutil.Process(daemon.process.pid).children(recursive=True)
        revised.revise(2, [{"change": "order", **order("Y", "B", 3, 7)}], time_limit=0.5)
        cancelled.cancel()
        daemon.kill()
        eventually(lambda: all(map(is_gone, family)))
        daemon.start()
        assert (revised.wait().revision, revised.result().objective) == (1, 102)
        assert (cancelled.wait().stop_reason, cancelled.result().objective) == ("cancelled", 2)


def test_a_full_disk_refuses_and_recovers(start_daemon):
    daemon = start_daemon("--workers", 1, "--log-level", "error")
    with Client(daemon.requests) as client:
        job = client.submit(SMALL, strategy="puppet", time_limit=170)
        next(job.incumbents())
        limit = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (1, limit[1]))
        assert refusal(client.submit, SMALL).code == "store_error"
        assert "cannot be written" in run("health", "--requests", daemon.requests, code=1).stdout
        assert (len(client.jobs()), job.result().objective) == (1, 2)
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, limit)
        job.cancel()
        assert job.wait().outcome == "feasible"
        assert client.request("health")["healthy"]


def test_a_second_daemon_is_refused_and_a_live_backup_opens(daemon, client, start_daemon, tmp_path):
    assert "another daemon" in run("serve", *ANY_PORTS, "--state-dir", daemon.state_dir, code=1).stderr
    done = client.submit(SMALL, time_limit=60).wait()
    (tmp_path / "state").mkdir()
    run("backup", tmp_path / "state" / schema.FILE_NAME, "--state-dir", daemon.state_dir)
    with Client(start_daemon("--workers", 1).requests) as restored:
        assert restored.job(done.job).result().plan == done.plan


def test_a_damaged_foreign_or_newer_store_is_refused_and_left_alone(tmp_path):
    path = tmp_path / schema.FILE_NAME
    schema.open_for_writing(path).close()
    good = path.read_bytes()
    for damaged in (b"not a database" * 99, good[:4096] + b"\xff" * (len(good) - 4096)):
        path.write_bytes(damaged)
        assert "is damaged" in run("serve", *ANY_PORTS, "--state-dir", tmp_path, code=1).stderr
        assert path.read_bytes() == damaged
    for pragma, words in (("user_version = 99", "version 99"), ("application_id = 1", "other program")):
        path.write_bytes(good)
        with contextlib.closing(sqlite3.connect(path)) as connection:
            connection.execute(f"PRAGMA {pragma}")
        with pytest.raises(StartupError, match=words):
            schema.open_for_writing(path)


def test_a_damaged_document_fails_only_its_job_and_old_jobs_are_forgotten(start_daemon):
    daemon = start_daemon("--workers", 1)
    with Client(daemon.requests) as client:
        old = client.submit(SMALL, strategy="puppet", options={"act": "finish"}).wait()
        job = client.submit(SMALL, strategy="puppet", time_limit=170)
        daemon.close()
        with (
            contextlib.closing(sqlite3.connect(daemon.state_dir / schema.FILE_NAME)) as connection,
            connection,
        ):
            connection.execute("UPDATE documents SET body = x'00' WHERE kind = 'day' AND job = ?", (job.id,))
            connection.execute("UPDATE jobs SET finished = finished - 31 * 86400")
        daemon.start()
        assert "damaged" in job.wait().message
        eventually(lambda: [status.job for status in client.jobs()] == [job.id])
        assert refusal(client.job(old.job).result).code == "unknown_job"


def test_a_backup_is_one_file_with_what_was_committed_and_no_more(tmp_path):
    path, target = tmp_path / schema.FILE_NAME, tmp_path / "copies/backup"
    target.parent.mkdir()
    with contextlib.closing(schema.open_for_writing(path)) as writer:
        writer.executescript("CREATE TABLE marks (n); INSERT INTO marks VALUES (1)")
        writer.executescript("BEGIN IMMEDIATE; INSERT INTO marks VALUES (2)")
        schema.back_up(path, target)
    with contextlib.closing(schema.open_for_reading(target)) as copy:
        assert copy.execute("SELECT n FROM marks").fetchall() == [(1,)]
        assert list(target.parent.iterdir()) == [target]


NEWER_SQL = re.compile(
    r"\b(sqlite_schema|VACUUM INTO|RETURNING|STRICT|DROP COLUMN|NULLS (FIRST|LAST)|GENERATED ALWAYS"
    r"|MATERIALIZED|(RIGHT|FULL)( OUTER)? JOIN|DISTINCT FROM)\b|\b(iif|unixepoch|concat|octet_length)\(|->>"
)


def test_the_daemons_sql_has_none_of_the_common_words_that_came_after_the_oldest_sqlite():
    found = [
        (path.name, match[0])
        for path in (ROOT / "crossdockd/daemon").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and (match := NEWER_SQL.search(str(node.value)))
    ]
    assert found == []


def test_an_older_sqlite_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.22.0")
    with pytest.raises(StartupError, match=r"3\.26 or later is needed, and this Python has 3\.22\.0"):
        schema.open_for_writing(tmp_path / schema.FILE_NAME)
