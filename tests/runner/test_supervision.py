"""A strategy that misbehaves harms only its own job."""

import contextlib
import threading

import psutil
import pytest
from structlog.testing import capture_logs

from crossdockd.bench.generate import generate
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import Bound, Control, Incumbent, Task
from crossdockd.strategy import parse_instance
from tests.support.days import SMALL, day, stairs, truck
from tests.support.processes import eventually, install_plugin, is_gone

DAY = parse_instance(SMALL)


@pytest.fixture(scope="module")
def runner(puppets, compiled):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(puppets["PYTHONPATH"])
        patch.setenv("PYTHONPATH", puppets["PYTHONPATH"])
        with contextlib.closing(LocalRunner()) as started:
            started.warm("puppet")
            yield started


def act(runner, name, listener=lambda _: None, control=None, instance=DAY, number=0, path="", **settings):
    options = {"act": name, "number": number, "path": str(path)}
    task = Task(instance=instance, strategy="puppet", options=options, **{"time_limit": 100} | settings)
    return runner.run(task, listener, control or Control())


@pytest.mark.parametrize(
    ("name", "reason", "words"),
    [
        ("fail", "error", "raised KeyError: 'no such door'"),
        ("leave", "error", "raised SystemExit: 3"),
        ("cheat", "error", "offered a plan that breaks the rules"),
        ("crash", "crashed", "Segmentation fault), and was given up after 3 tries"),
        ("kill_worker", "crashed", "its worker died"),
        ("gorge", "memory", "memory cap of 150 MiB"),
    ],
)
def test_a_failure_is_named_keeps_the_plan_and_spares_the_next_job(runner, name, reason, words):
    result = act(runner, name, number=200, memory_limit=150 << 20)
    assert (result.outcome, result.stop_reason, result.plan.objective) == ("failed", reason, 2)
    assert words in result.message
    assert '"puppet"' in result.message
    assert act(runner, "finish").outcome == "feasible"


def test_a_burst_of_memory_is_stopped_too(runner):
    assert act(runner, "gorge", number=20_000, memory_limit=150 << 20).stop_reason == "memory"


def test_a_job_goes_on_after_one_crash(runner, tmp_path):
    updates = []
    assert act(runner, "crash_once", updates.append, path=tmp_path / "crashed").outcome == "feasible"
    assert len(updates) == 1


def test_the_deadline_and_a_cancel_end_a_strategy_that_is_stuck_in_c(runner):
    result = act(runner, "only_hang", time_limit=1)
    assert (result.outcome, result.stop_reason) == ("no_plan", "time_limit")
    assert '"puppet"' in result.message
    control = Control()
    result = act(runner, "hang", lambda _: control.cancel(), control)
    assert (result.outcome, result.stop_reason, result.plan.objective) == ("feasible", "cancelled", 2)


def test_a_cancel_ends_cbc_and_every_process_of_the_job(runner):
    control, results = Control(), []
    task = Task(instance=generate("paper", 25, 0), strategy="two-step", time_limit=170)
    runner.warm("two-step")
    idle = set(psutil.Process().children(recursive=True))
    thread = threading.Thread(target=lambda: results.append(runner.run(task, lambda _: None, control)))
    thread.start()
    job = eventually(
        lambda: len(found := set(psutil.Process().children(recursive=True)) - idle) >= 2 and found
    )
    control.cancel()
    thread.join()
    assert (results[0].stop_reason, results[0].plan.source) == ("cancelled", "two-step/construction")
    eventually(lambda: all(map(is_gone, job)))


def test_what_a_strategy_prints_goes_to_the_log_as_text(runner, capfd):
    with capture_logs() as logs:
        assert act(runner, "chatter").outcome == "feasible"
    (entry,) = logs
    assert entry["text"].isprintable()
    assert "last words" in entry["text"]
    assert "noise" not in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("name", "bounds"), [("boast", []), ("only_boast_then_plan", [50, None]), ("despair", [])]
)
def test_a_claim_that_a_plan_contradicts_is_withdrawn(runner, name, bounds):
    updates = []
    result = act(runner, name, updates.append, number=50)
    assert (result.outcome, result.bound, result.plan.bound) == ("feasible", None, None)
    assert 'strategy "puppet" claimed' in result.message
    assert [update.bound for update in updates if isinstance(update, Bound)] == bounds


def test_a_claim_that_stands_carries_its_authors_name(runner):
    assert act(runner, "boast", number=1).plan.bound_source == "puppet"
    result = act(runner, "only_despair")
    assert result.outcome == "infeasible"
    assert '"puppet"' in result.message


def test_the_gap_and_patience_stop_a_job(runner):
    assert act(runner, "wait", patience=0.05).stop_reason == "patience"
    assert act(runner, "wait", gap=0.5, start_bound=(1, "earlier")).stop_reason == "gap"


def test_a_day_with_too_few_doors_needs_no_strategy(runner):
    result = act(runner, "crash", instance=day([truck("P", 4), truck("Q", 4)], inbound_doors=1))
    assert (result.outcome, result.stop_reason) == ("infeasible", "proven")


def test_one_strategy_calls_another(runner):
    updates = []
    act(runner, "polish", updates.append, instance=generate("paper", 10, 0))
    sources = [update.plan.source for update in updates if isinstance(update, Incumbent)]
    assert (sources[0], sources[-1]) == ("puppet", "anneal/search")


def test_every_better_plan_reaches_the_listener(runner):
    updates = []
    runner.run(Task(instance=parse_instance(stairs(30)), strategy="stairs"), updates.append, Control())
    assert [u.plan.objective for u in updates if isinstance(u, Incumbent)] == list(range(2900, -1, -100))


BROKEN = {
    "raises": ("import nothing_by_this_name", "ModuleNotFoundError"),
    "crashes": ("import os; os.abort()", "crashed while loading"),
    "zhangs": ("import time; time.sleep(600)", "hangs while loading"),
    "mistyped": (
        "from crossdockd.strategy import hookimpl\n@hookimpl\ndef crossdockd_strategy(): pass",
        "unknown hook",
    ),
    "athief": (
        "from crossdockd.strategy import *\n"
        "class Thief(Strategy):\n    name = 'pooled'\n    def solve(self, instance, context): pass\n"
        "@hookimpl\ndef crossdockd_strategies(): return [Thief()]",
        "already uses that name",
    ),
}


def test_broken_plugins_are_named_and_left_out(tmp_path, monkeypatch):
    for name, (source, _) in BROKEN.items():
        install_plugin(tmp_path, name, source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with contextlib.closing(LocalRunner(load_timeout=8)) as runner:
        runner.warm("pooled", alone=True)
        assert (
            runner.run(
                Task(instance=DAY, strategy="pooled", time_limit=60), lambda _: None, Control()
            ).outcome
            == "optimal"
        )
        problems = runner.catalogue().problems
    for name, (_, words) in BROKEN.items():
        assert any(f'"{name}"' in problem and words in problem for problem in problems), problems
