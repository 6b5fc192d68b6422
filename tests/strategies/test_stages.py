"""Which stages a format 1 day gets, and how long each keeps its core."""

import time
from types import SimpleNamespace

import pytest

from crossdockd.bench.generate import generate
from crossdockd_strategies.fast.bound.runner import StageRunner
from crossdockd_strategies.fast.bound.stages import SharedCost, Stage
from crossdockd_strategies.fast.days import prepare_day
from crossdockd_strategies.milp.process import Proved, SolverProcess
from tests.support.days import day, order, truck

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def stages_of(instance, *, finds_plans=False, memory=2**31):
    context = SimpleNamespace(options={"engine": "cbc"}, seed=0, time_left=30, memory_limit=memory)
    return prepare_day(instance).stages(context, finds_plans=finds_plans)


@pytest.mark.parametrize(
    ("kind", "trucks", "settings", "work"),
    [
        ("paper", 10, {}, "bound_penalties solve_whole"),
        ("paper", 60, {}, "relax bound_penalties relax solve_whole"),
        ("paper", 60, {"finds_plans": True}, "bound_penalties solve_whole"),
        ("retail", 200, {}, "relax bound_penalties relax bound_parts"),
        ("retail", 200, {"memory": 2**24}, "bound_parts"),
    ],
)
def test_the_relaxation_runs_where_cbc_is_weak_and_there_is_room(kind, trucks, settings, work):
    chosen = stages_of(generate(kind, trucks, 0), **settings).choose(has_plan=True, any_size=False)
    assert [stage.work.__name__ for stage in chosen] == work.split()


def test_the_relaxation_runs_again_only_for_a_higher_penalty():
    stages = stages_of(day([truck("P", latest=1, A=2)], [order("X", "A", 3, 2)], waiting="pallet"))
    bounds = []
    for least in (0, 0, 100):
        posted = []
        stages.least_penalty.set(least)
        stages.relax(posted.append)
        bounds.append(posted[-1].bound if posted else None)
    assert bounds == [4, None, 102]


@pytest.mark.parametrize("renews", [False, True])
def test_a_stage_that_renews_keeps_its_core_only_while_it_raises_the_bound(renews):
    def work(post):
        post(Proved(5))
        time.sleep(100)

    context = SimpleNamespace(best=None, bound=0, time_left=100, should_stop=False)
    context.report_bound = lambda bound: setattr(context, "bound", bound)
    stages = SimpleNamespace(choose=lambda **_: [Stage(work, 0, renews)], note_best=lambda _: None)
    with StageRunner(SimpleNamespace(stages=lambda *_, **__: stages), context, finds_plans=False) as runner:
        while not context.bound:
            runner.poll(1)
        context.best = "a plan, without which a stage may run over"
        runner.poll()
        assert runner.running == renews
        runner.poll()
        assert not runner.running


def test_a_shared_cost_is_never_missing_while_another_process_stores_it_again():
    cost, ends = SharedCost(), time.monotonic() + 0.3
    cost.set(5)

    def store(_post):
        while time.monotonic() < ends:
            for _ in range(1_000):
                cost.set(5)

    with SolverProcess(None, store):
        while time.monotonic() < ends:
            assert {cost.get() for _ in range(1_000)} == {5}
