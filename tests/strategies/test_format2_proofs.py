"""`pooled` and `auto` on days of format 2, run as a daemon would run them."""

import os
from functools import partial
from types import SimpleNamespace

import pytest

from crossdockd.strategy import parse_instance
from crossdockd.testing import solve
from crossdockd_strategies.fast.days import prepare_day
from tests.strategies.test_format2_model import day, optimum, order, truck
from tests.strategies.test_optimality import assert_proven
from tests.support.tiny2 import tiny_day

SEEDS = range(int(os.environ.get("TINY_SEEDS", 6)))
FULL_FLOOR = 195
"""A seed whose day has a plan that `construct` does not find."""


@pytest.mark.parametrize("strategy", ["auto", "pooled"])
@pytest.mark.parametrize("seed", [*SEEDS, FULL_FLOOR])
def test_the_optimum_is_proven(strategy, seed):
    assert_proven(solve(tiny_day(seed), strategy, time_limit=60), optimum(seed))


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_highs_agrees(seed):
    assert_proven(solve(tiny_day(seed), "pooled", time_limit=60, options={"engine": "highs"}), optimum(seed))


def wide_day(lines, periods=96, trucks=()):
    """Each line has a destination of its own, and may leave at any time."""
    orders = [order(1, periods, f"X{k}") for k in range(lines)]
    return day(trucks, orders, periods=periods, stock={"P": lines})


def test_pooled_refuses_a_model_that_it_could_not_build():
    result = solve(wide_day(2_000, periods=2_880), "pooled", time_limit=5)
    assert result.stop_reason == "refused"
    assert "columns" in result.message


def stages_of(document, *, has_plan=True, finds_plans=False):
    context = SimpleNamespace(options={"engine": "cbc"}, seed=0, time_left=30, memory_limit=2**31)
    stages = prepare_day(parse_instance(document)).stages(context, finds_plans=finds_plans)
    return stages, stages.choose(has_plan=has_plan, any_size=False)


def name_of(stage):
    """The relaxation's name says whether it is by lot."""
    if isinstance(stage.work, partial):
        return "by lot" if stage.work.keywords["by_lot"] else "pooled"
    return stage.work.__name__


@pytest.mark.parametrize(
    ("lines", "work"), [(2, ["solve_whole"]), (20, ["by lot"]), (2_000, ["pooled"]), (10_000, [])]
)
def test_beside_a_search_the_solver_gets_less_as_the_day_grows(lines, work):
    assert list(map(name_of, stages_of(wide_day(lines))[1])) == work


def test_with_no_search_a_middle_day_gets_its_bound_and_then_the_exact_model():
    _, chosen = stages_of(wide_day(20), finds_plans=True)
    assert list(map(name_of, chosen)) == ["by lot", "solve_whole"]


def test_the_relaxation_posts_its_bound():
    posted = []
    stages_of(wide_day(20))[1][0].work(posted.append)
    assert 9_900 <= posted[-1].bound <= 10_000


def test_a_day_too_large_for_the_exact_model_is_still_proven_infeasible():
    # The door has the four periods that they need, but T2 leaves no three in a row for T1.
    clash = [truck("T1", minutes=180, latest=2), truck("T2", 2, latest=3)]
    assert solve(wide_day(300, 2_880, clash), "auto", time_limit=60).outcome == "infeasible"


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_large_day_with_no_plan_first_gets_doors_for_the_trucks_that_must_dock():
    # T1 is the more urgent, yet it must wait for T2, which fits only before the closure.
    trucks = [truck("T1", latest=4), truck("T2", minutes=120, latest=5)]
    document = wide_day(60, trucks=trucks) | {"closures": [{"door": "A", "from": t, "to": t} for t in (3, 5)]}
    (_, chosen), posted = stages_of(document, has_plan=False), []
    chosen[0].work(posted.append)
    assert posted[0].draft.docked == {"T1": 4, "T2": 1}
