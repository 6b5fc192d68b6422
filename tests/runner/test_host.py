"""The daemon's own threads, with a real store and real workers: what they charge, and what they survive."""

import contextlib
import gc
import os
import signal
import time
import weakref
from types import SimpleNamespace

import psutil
import pytest

from crossdockd.daemon.api import requests
from crossdockd.daemon.api.commands import Commands
from crossdockd.daemon.api.parsing import parse
from crossdockd.daemon.api.queries import Queries
from crossdockd.daemon.api.validation import validate
from crossdockd.daemon.jobs import history, running_job, scheduler
from crossdockd.daemon.settings import Settings
from crossdockd.daemon.store.database import Store, WriteTransaction
from crossdockd.runner.host import observers
from crossdockd.runner.host.local import LocalRunner
from crossdockd.strategy import build_plan, construct, parse_instance
from tests.support.days import SMALL
from tests.support.gated import Gates
from tests.support.processes import eventually, is_gone


@contextlib.contextmanager
def hosting(folder, *closed):
    gates = Gates(folder)
    gates.install("solver", plain=[])
    gates.install("watcher", observes=True)
    gates.close(*closed)
    with pytest.MonkeyPatch.context() as patch, contextlib.ExitStack() as stack:
        patch.syspath_prepend(folder)
        patch.setenv("PYTHONPATH", str(folder))
        patch.setattr(scheduler, "_IDLE_SECONDS", 0.05)
        store = stack.enter_context(contextlib.closing(Store(folder, lambda _: None)))
        runner = stack.enter_context(contextlib.closing(LocalRunner(load_timeout=150)))
        queue = scheduler.Scheduler(store, runner, Settings(state_dir=str(folder)))
        queue.start()
        stack.callback(queue.stop)
        commands, queries = Commands(store, queue, runner), Queries(store, queue, runner, "")

        def submit(**solve):
            runner.catalogue("plain")
            request = {"v": 1, "id": 1, "op": "submit", "instance": SMALL, "strategy": "plain"}
            return commands.submit(validate(parse(request | {"time_limit": 100} | solve)))["job"]

        def status(job):
            with store.read() as reading:
                return reading.job(job)

        yield SimpleNamespace(
            gates=gates,
            runner=runner,
            submit=submit,
            status=status,
            wait=lambda job: eventually(lambda: (now := status(job)).state == "finished" and now),
            problems=lambda: " ".join(queries.health(requests.Health())["problems"]),
        )


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    with hosting(tmp_path_factory.mktemp("host")) as started:
        yield started


def sabotage(monkeypatch, owner, name, times):
    """Make a function raise the next few times. The list that is returned has an item for each time left."""
    real, left = getattr(owner, name), [None] * times

    def broken(*arguments, **named):
        if left:
            left.pop()
            raise RuntimeError("out of order")
        return real(*arguments, **named)

    monkeypatch.setattr(owner, name, broken)
    return left


PLACES = [(running_job.RunningJob, "__init__"), (history, "best_plan"), (history, "set_bound")]


@pytest.mark.parametrize(("owner", "name"), PLACES)
def test_a_job_resumes_after_an_exception_and_fails_after_three(host, monkeypatch, owner, name):
    left = sabotage(monkeypatch, owner, name, 1)
    assert (host.wait(host.submit()).outcome, left) == ("feasible", [])
    left += [None] * 3
    failed = host.wait(host.submit())
    assert (failed.outcome, failed.stop_reason, left) == ("failed", "error", [])
    assert "3 times: RuntimeError: out of order" in failed.message
    eventually(lambda: not host.problems())


def test_a_solver_does_not_outlive_its_run(host, monkeypatch):
    host.gates.reset()
    host.gates.close("solve-plain")
    sabotage(monkeypatch, history, "describe", 1)
    job = host.submit()
    first, _ = eventually(lambda: len(found := host.gates.visits("solve-plain")) == 2 and found)
    assert not psutil.pid_exists(first)
    host.gates.open("solve-plain")
    assert host.wait(job).outcome == "feasible"


def test_an_exception_in_the_runner_fails_the_job(host, monkeypatch):
    sabotage(monkeypatch, LocalRunner, "run", 1)
    assert "RuntimeError: out of order" in host.wait(host.submit()).message


@pytest.mark.parametrize(
    ("owner", "name", "activity"),
    [(WriteTransaction, "next_in_queue", "starting jobs"), (LocalRunner, "warm_up", "warming up")],
)
def test_health_names_a_loop_that_fails_until_it_works_again(host, monkeypatch, owner, name, activity):
    left = sabotage(monkeypatch, owner, name, 100_000)
    eventually(lambda: f"{activity} failed: RuntimeError: out of order" in host.problems())
    job = host.submit()
    left.clear()
    assert host.wait(job).outcome == "feasible"
    eventually(lambda: not host.problems())


def test_an_observer_outlasts_an_exception_and_the_death_of_its_process(host, monkeypatch):
    def observed():
        eventually(host.gates.path(f"seen-{host.submit()}").exists)
        return psutil.Process(host.gates.visits("observe-watcher")[-1])

    def kill(process):
        os.kill(process.pid, signal.SIGKILL)
        eventually(lambda: is_gone(process))

    kill(observed())
    kill(observed())
    sabotage(monkeypatch, observers, "start_process", 1)
    host.wait(host.submit())
    eventually(lambda: "calling the observer watcher failed" in host.problems())
    observed()
    eventually(lambda: not host.problems())


def test_loading_is_done_ahead_is_not_recorded_as_time_and_loses_an_observer_no_job(tmp_path):
    with hosting(tmp_path, "import-watcher", "prepare-plain") as host:
        eventually(lambda: host.gates.visits("prepare-plain"))
        job = host.submit(time_limit=1)
        eventually(lambda: host.status(job).state == "running")
        # Longer than the time limit, and than the pause between two records of the time.
        time.sleep(1.5)
        assert (host.status(job).state, host.status(job).elapsed) == ("running", 0)
        host.gates.open("prepare-plain")
        assert host.wait(job).outcome == "feasible"
        assert host.runner.discovery.awaited() == ["watcher"]
        host.gates.open("import-watcher")
        eventually(host.gates.path(f"seen-{job}").exists)


def test_a_start_plan_is_explained_once(host, monkeypatch):
    host.gates.reset()
    real, costs = history.explained, []
    monkeypatch.setattr(
        history, "explained", lambda day, plan: costs.append(plan.objective) or real(day, plan)
    )
    host.gates.close("solve-plain")
    day = parse_instance(SMALL)
    best = build_plan(day, construct(day))
    job = host.submit(start_plan=best.to_document())
    eventually(lambda: host.gates.visits("solve-plain"))
    host.gates.open("solve-plain")
    assert (host.wait(job).objective, costs) == (2, [2])


def test_the_clocks_of_all_running_jobs_are_saved_together(host, monkeypatch):
    host.gates.reset()
    host.gates.close("solve-plain")
    monkeypatch.setattr(host.runner, "capacity", lambda: 2)
    jobs = [host.submit(), host.submit()]
    eventually(lambda: all(host.status(job).objective is not None for job in jobs))
    real, saved = WriteTransaction.save_elapsed, {}

    def save_elapsed(store, job, seconds):
        saved.setdefault(store, set()).add(job.job)
        real(store, job, seconds)

    monkeypatch.setattr(WriteTransaction, "save_elapsed", save_elapsed)
    before = [host.status(job).elapsed for job in jobs]
    eventually(lambda: saved and all(host.status(j).elapsed > t for j, t in zip(jobs, before, strict=True)))
    assert set(jobs) in saved.values()
    host.gates.open("solve-plain")
    assert [host.wait(job).outcome for job in jobs] == ["feasible"] * 2


def test_days_that_are_done_with_are_freed_though_they_hold_cycles(host, monkeypatch):
    monkeypatch.setattr(scheduler, "_RUNS_TO_A_COLLECTION", 2)
    gc.disable()
    try:
        rules = weakref.ref(parse_instance(SMALL).rules)
        assert rules() is not None
        for _ in range(2):
            host.wait(host.submit())
        eventually(lambda: rules() is None)
    finally:
        gc.enable()
