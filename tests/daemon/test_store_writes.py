"""Each command and each step of a job, read back from a real store with no solver running."""

import contextlib
import sqlite3
from unittest.mock import Mock, create_autospec

import pytest

from crossdockd.daemon.api.commands import Commands
from crossdockd.daemon.api.parsing import parse
from crossdockd.daemon.api.validation import validate
from crossdockd.daemon.errors import Refused
from crossdockd.daemon.jobs import history
from crossdockd.daemon.jobs.locks import JobLocks
from crossdockd.daemon.jobs.scheduler import Scheduler
from crossdockd.daemon.store import schema
from crossdockd.daemon.store.database import Store, StoreError
from crossdockd.problem import limits
from crossdockd.problem.revision.revise import Revision
from crossdockd.runner.interface import SolveRequest
from tests.support.days import day, order, plan_for, truck

DAY = day([truck("T", A=3)], [order("X", "A", 4, 3)])
PLANS = {cost: plan_for(DAY, {"T": 4 - cost}, ("X", 4, {("T", "A"): 3})) for cost in (1, 2, 3)}


class Desk:
    def __init__(self, folder):
        self.published = []
        self.store = Store(folder, self.published.append)
        self.scheduler = create_autospec(Scheduler, instance=True)
        self.scheduler.locks = JobLocks()
        self.commands = Commands(self.store, self.scheduler, Mock())

    def ask(self, op, **fields):
        return getattr(self.commands, op)(validate(parse({"op": op, **fields})))

    def submit(self, **fields):
        return self.ask("submit", instance=DAY.to_document(), **fields)["job"]

    def start(self, name):
        with self.store.write() as store:
            job = store.job(name)
            job.state = "running"
            store.save(job)

    def job(self, name):
        with self.store.read() as store:
            return store.job(name)

    def events(self, name):
        with self.store.read() as store:
            return [(event["revision"], event["event"]) for event in store.events(name, 0, 99)]


@pytest.fixture
def desk(tmp_path):
    made = Desk(tmp_path)
    with contextlib.closing(made.store):
        yield made


def test_a_submit_stores_its_request_day_start_plan_and_key(desk):
    fields = {"seed": 7, "start_plan": PLANS[2].to_document(), "key": "k"}
    name = desk.submit(**fields)
    assert (desk.submit(**fields), desk.events(name)) == (name, [(0, "queued"), (0, "incumbent")])
    with desk.store.read() as store:
        assert store.required(name, 0, "request", SolveRequest).seed == 7
        assert store.required(name, 0, "day", Revision).instance == DAY
        assert history.best_plan(store, store.job(name)).objective == 2
    assert [event["seq"] for event in desk.published] == [1, 2]
    desk.scheduler.wake.assert_called_once()
    with pytest.raises(Refused, match="a different request"):
        desk.submit(key="k")


def test_a_cancel_finishes_a_queued_job_and_marks_a_running_one(desk):
    queued, running = desk.submit(), desk.submit()
    desk.start(running)
    for name in (queued, running):
        desk.ask("cancel", job=name)
    job = desk.job(queued)
    assert (job.state, job.outcome, job.stop_reason) == ("finished", "no_plan", "cancelled")
    assert (desk.job(running).state, desk.job(running).cancelled) == ("running", True)
    desk.scheduler.interrupt.assert_called_with(running, 0)


def test_a_revision_ends_the_one_before_and_stores_its_day_plan_and_key(desk):
    name = desk.submit(start_plan=PLANS[2].to_document())
    fields = {"job": name, "now": 2, "changes": [], "key": "k", "time_limit": 3}
    assert desk.ask("revise", **fields)["revision"] == desk.ask("revise", **fields)["revision"] == 1
    assert desk.events(name)[2:] == [(0, "finished"), (1, "revised"), (1, "queued"), (1, "incumbent")]
    job = desk.job(name)
    assert (job.state, job.time_limit, job.objective, job.bound) == ("queued", 3, 2, None)
    with desk.store.read() as store:
        assert store.required(name, 1, "day", Revision).now == 2
        assert history.previous_plan(store, job).source == "start_plan"
    desk.scheduler.interrupt.assert_called_once_with(name, 0)
    assert desk.scheduler.wake.call_count == 2


def test_a_revision_stores_no_copy_of_the_plan_before(desk, tmp_path):
    desk.ask("revise", job=desk.submit(start_plan=PLANS[2].to_document()), now=2, changes=[])
    with contextlib.closing(sqlite3.connect(tmp_path / schema.FILE_NAME)) as database:
        kinds = database.execute("SELECT kind FROM documents WHERE revision = 1 ORDER BY kind").fetchall()
    assert kinds == [("day",), ("incumbent",)]


def test_a_full_queue_refuses_a_submit_and_the_revision_of_a_finished_job(desk, monkeypatch):
    finished = desk.submit()
    desk.ask("cancel", job=finished)
    monkeypatch.setattr(limits, "QUEUED_JOBS", 1)
    queued = desk.submit()
    for refused in (desk.submit, lambda: desk.ask("revise", job=finished, now=1, changes=[])):
        with pytest.raises(Refused, match="queue is at its limit"):
            refused()
    assert desk.ask("revise", job=queued, now=1, changes=[])["revision"] == 1


def test_only_a_cheaper_plan_and_a_new_bound_are_stored(desk):
    name = desk.submit()
    with desk.store.write() as store:
        job = store.job(name)
        for cost in (2, 2, 3, 1):
            history.add_incumbent(store, job, history.describe(DAY, PLANS[cost], None))
        for _ in range(2):
            history.set_bound(store, job, 1, "proof")
        history.finish(store, job, "proven")
    assert [event for _, event in desk.events(name)] == ["queued", *["incumbent"] * 2, "bound", "finished"]
    with desk.store.read() as store:
        job = store.job(name)
        best = history.best_plan(store, job)
    assert (job.outcome, best.objective, best.bound, best.bound_source) == ("optimal", 1, 1, "proof")


def test_a_clock_is_saved_only_forwards_and_only_while_its_revision_runs(desk):
    def saved(seconds):
        with desk.store.write() as store:
            store.save_elapsed(first, seconds)
        return desk.job(name).elapsed

    first = desk.job(name := desk.submit())
    assert saved(1) == 0
    desk.start(name)
    assert (saved(2), saved(1)) == (2, 2)
    desk.ask("revise", job=name, now=1, changes=[])
    desk.start(name)
    assert saved(3) == 0


def test_a_write_that_fails_stores_and_publishes_nothing(desk):
    name = desk.submit()
    with pytest.raises(StoreError), desk.store.write() as store:
        history.finish(store, store.job(name), "cancelled")
        raise sqlite3.OperationalError("disk I/O error")
    assert (desk.job(name).state, len(desk.published), bool(desk.store.trouble)) == ("queued", 1, True)
    desk.ask("cancel", job=name)
    assert (desk.events(name), desk.store.trouble) == ([(0, "queued"), (0, "finished")], None)


def test_running_jobs_are_queued_again_and_old_ones_go_with_all_their_rows(desk, tmp_path):
    old, running = desk.submit(key="k"), desk.submit()
    desk.ask("cancel", job=old)
    desk.start(running)
    ended = desk.job(old).finished
    with desk.store.write() as store:
        assert (
            store.requeue_running(),
            store.remove_finished(ended, 9),
            store.remove_finished(ended + 1, 9),
        ) == (1, 0, 1)
    assert desk.job(running).state == "queued"
    with contextlib.closing(sqlite3.connect(tmp_path / schema.FILE_NAME)) as connection:
        for table in ("jobs", "documents", "events", "keys"):
            assert connection.execute(f"SELECT * FROM {table} WHERE job = ?", (old,)).fetchall() == []


def test_a_reader_sees_the_store_as_of_one_moment(desk):
    name = desk.submit()
    with desk.store.read() as store:
        store.job(name)
        desk.ask("cancel", job=name)
        assert store.job(name).state == "queued"
