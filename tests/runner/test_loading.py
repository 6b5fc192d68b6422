"""Loading is charged to no job, and one plugin's loading holds up no other's jobs.

A gate is a file that a plugin waits for, so each test decides how long loading takes.
"""

import contextlib
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.host.worker_handle import WorkerHandle
from crossdockd.runner.host.worker_pool import WorkerPool
from crossdockd.runner.interface import Control, Task
from crossdockd.runner.ipc.messages import Prepare
from crossdockd.strategy import parse_instance
from tests.support.days import SMALL
from tests.support.gated import Gates
from tests.support.processes import eventually

DAY = parse_instance(SMALL)
LIMIT = 0.5


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    gates = Gates(tmp_path_factory.mktemp("gated"))
    gates.install("early", first=[], sibling=[])
    gates.install("late", caller=["first", "ring"], ring=["caller", "nowhere"], free=[])
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(gates.folder)
        patch.setenv("PYTHONPATH", str(gates.folder))
        yield gates


@pytest.fixture
def gates(installed):
    installed.reset()
    return installed


@pytest.fixture
def start(gates):
    with contextlib.ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor())

        def start_runner(**settings):
            runner = stack.enter_context(contextlib.closing(LocalRunner(**settings)))

            def solve(strategy, control=None, time_limit=100, **options):
                task = Task(instance=DAY, strategy=strategy, time_limit=time_limit, options=options)
                return threads.submit(runner.run, task, lambda _: None, control or Control())

            return runner, solve

        yield start_runner


def test_a_job_keeps_its_time_through_an_import_a_prepare_and_a_replaced_worker(gates, start):
    def hold(job, control, gate, times):
        eventually(lambda: len(gates.visits(gate)) == times)
        time.sleep(LIMIT)
        assert (job.done(), control.stopwatch.elapsed) == (False, 0)
        gates.open(gate)

    gates.close("import-early", "prepare-first")
    _, solve = start()
    for times in (1, 2):
        job = solve("first", control := Control(), time_limit=LIMIT)
        hold(job, control, "import-early", times)
        hold(job, control, "prepare-first", times)
        assert job.result().outcome == "feasible"
        assert len(gates.visits("prepare-first")) == times, "the job's own process prepared again"
        gates.close("import-early", "prepare-first")
        os.kill(gates.visits("prepare-first")[-1], signal.SIGKILL)


def test_a_cancel_ends_the_wait_and_wastes_no_loading(gates, start):
    gates.close("import-early", "prepare-first")
    _, solve = start()
    for gate in ("import-early", "prepare-first"):
        job = solve("first", control := Control())
        eventually(lambda gate=gate: gates.visits(gate))
        control.cancel()
        result = job.result()
        assert (result.outcome, result.stop_reason, result.elapsed) == ("no_plan", "cancelled", 0)
        assert "had not finished loading" in result.message
        gates.open(gate)
    assert solve("first").result().outcome == "feasible"
    assert gates.visits("prepare-first") == gates.visits("import-early")


def test_a_step_that_hangs_or_breaks_fails_only_the_jobs_that_need_it(gates, start, monkeypatch):
    monkeypatch.setattr("crossdockd.runner.host.worker_handle._BUSY_ELSEWHERE_SECONDS", 0.1)
    runner, solve = start()
    runner.catalogue()
    # Warming up must not get past "free" before that is spoiled.
    gates.close("prepare-sibling", "prepare-free")
    eventually(
        lambda: (runner.warm_up(), gates.visits("prepare-sibling") and gates.visits("prepare-free"))[1]
    )
    assert solve("first").result().outcome == "feasible"

    gates.open("prepare-sibling")
    for fate, reason, words in [
        ("crash", "crashed", 'plugin "late" crashed while preparing "free" (exit status 7)'),
        ("raise", "error", "raised OSError: no licence"),
    ]:
        gates.spoil("prepare-free", fate)
        result = solve("free").result()
        assert (result.outcome, result.stop_reason) == ("failed", reason)
        assert words in result.message
    gates.open("prepare-free")
    # A failed step is taken again, though not straight away.
    eventually(lambda: solve("free").result().outcome == "feasible")


@pytest.mark.parametrize(
    ("gate", "words"), [("import-early", "loading"), ("prepare-first", 'preparing "first"')]
)
def test_a_plugin_that_never_loads_fails_the_job_and_says_so(gates, start, gate, words):
    gates.close(gate)
    _, solve = start(load_limit=2)
    result = solve("first").result()
    assert (result.outcome, result.stop_reason, result.elapsed) == ("failed", "error", 0)
    # On a busy machine the limit may strike while the plugin is still being imported.
    assert any(f'plugin "early" hangs while {step}' in result.message for step in (words, "loading"))


def test_a_slow_plugin_holds_up_no_other_and_joins_late(gates, start):
    gates.close("import-early")
    runner, solve = start(load_timeout=150)
    assert "auto" in runner.catalogue("auto").strategies
    assert solve("free", call="ring").result().outcome == "feasible"
    assert runner.discovery.awaited() == ["early"]

    runner, solve = start(load_timeout=0)
    assert any('"early" hangs while loading' in problem for problem in runner.catalogue().problems)
    job = solve("first")
    gates.open("import-early")
    assert job.result().outcome == "feasible"
    assert not any('"early"' in problem for problem in runner.catalogue().problems)


@pytest.mark.parametrize("strategy", ["first", "caller"])
def test_patience_covers_a_plugin_that_the_listing_has_given_up_on(gates, start, strategy):
    gates.close("import-early")
    runner, _ = start(load_timeout=0)
    with ThreadPoolExecutor() as threads:
        warming = threads.submit(runner.warm, strategy, alone=True, patience=100)
        runner.discovery.wait_for("late")
        gates.open("import-early")
        assert warming.result()
    assert gates.visits("prepare-first")


def test_the_strategies_that_one_names_are_prepared_in_its_worker(gates, start):
    gates.spoil("prepare-first", "later")
    runner, solve = start()
    assert not runner.warm("caller", alone=True)
    gates.open("prepare-first")
    assert runner.warm("caller", alone=True, patience=100)
    worker = gates.visits("import-late")
    assert solve("caller", call="first").result().plan.source == "first"
    assert {*gates.visits("prepare-first"), *gates.visits("prepare-ring")} == {*worker}
    assert gates.visits("prepare-sibling") == gates.visits("prepare-free") == []
    assert solve("caller", call="sibling").result().plan.source == "sibling"
    assert 'no strategy "nowhere"' in solve("caller", call="nowhere").result().message


def test_a_strategy_that_does_not_look_is_steered_without_end(gates, start):
    class Restless(Control):
        """Its share of the cores changes at each look, 1,000 times: more than a socket holds."""

        looks = 0

        @property
        def threads(self):
            self.looks += 1
            return min(self.looks, 1_000)

        @threads.setter
        def threads(self, _):
            pass

    gates.close("solve-first")
    _, solve = start()
    job = solve("first", control := Restless(), chatty=True)
    eventually(lambda: control.looks > 1_000 or job.done())
    gates.open("solve-first")
    assert job.result().outcome == "feasible"
    assert gates.path("threads").read_text() == "1000"


def test_an_import_that_starts_to_fail_is_reported_and_not_tried_again_at_once(gates, monkeypatch):
    monkeypatch.setattr("crossdockd.runner.host.worker_pool._SHORTEST_PAUSE", 1_000)
    with contextlib.closing(WorkerPool(WorkerHandle)) as pool:
        eventually(lambda: pool.warm("early", [Prepare("early", "first")], 1))
        gates.spoil("import-early", "raise")
        eventually(lambda: (pool.warm("early", [], 2), pool.load_failure("early"))[1])
        assert not any(pool.warm("early", [], 2) for _ in range(3))
        assert pool.load_failure("early") == "failed to load: OSError: no licence"
        gates.open("import-early")
        # A job need not wait out the pause, and its success ends it.
        old, new = pool.take("early", []), pool.take("early", [])
        assert new.load([], 100)
        pool.give_back(old)
        pool.give_back(new)
        assert pool.warm("early", [], 2)
        assert pool.load_failure("early") is None
