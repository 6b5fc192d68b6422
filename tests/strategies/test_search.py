import json
import subprocess
import sys

import pytest
from msgspec.structs import replace

from crossdockd.bench.generate import generate
from crossdockd.runner.interface import Control, Incumbent, Task
from crossdockd.strategy import construct, parse_instance
from crossdockd.testing import solve
from crossdockd_strategies.fast.format1.models.parts import split
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from tests.support.days import SMALL, day, order, plan_for, truck
from tests.support.processes import eventually, run
from tests.support.tiny import brute_force, tiny_day


def searched(instance, moves=100_000, **settings):
    return solve(instance, "anneal", time_limit=120, options={"work_limit": moves}, **settings).plan


def test_a_seed_and_a_work_limit_fix_the_plan():
    instance = generate("retail", 20, 1)
    assert searched(instance, seed=4) == searched(instance, seed=4) != searched(instance, seed=5)
    assert (
        solve(instance, "auto", seed=4, options={"work_limit": 100_000}).plan.transfers
        == searched(instance, seed=4).transfers
    )


def test_more_work_gives_better_plans():
    costs = [searched(generate("retail", 60, 0), moves).objective for moves in (1, 30_000, 600_000)]
    assert costs[0] > costs[1] > costs[2]


def test_the_search_changes_which_trucks_run_and_stay():
    instance = day(
        [truck("P", A=2), truck("Q", B=9)],
        [order("X", "A", 1, 2), order("Y", "B", 1, 9)],
        periods=1,
        inbound_doors=1,
        outbound_trucks=1,
        carry_over_penalty=5,
    )
    plan = searched(instance, start_plan=plan_for(instance, {"P": 1}, ("X", 1, {("P", "A"): 2})))
    assert (plan.carried_over, [v.destination for v in plan.outbound], plan.objective) == (("P",), ["Y"], 205)


def test_the_search_works_off_an_overflow_when_construction_fails():
    days = (tiny_day(seed) for seed in range(5000))
    hard = next(d for d in days if construct(parse_instance(d)) is None and brute_force(d) is not None)
    assert searched(hard).objective == brute_force(hard)


@pytest.mark.parametrize("seed", range(12))
def test_the_parts_of_a_day_bound_it(seed):
    one, other = tiny_day(seed, trucks=2), tiny_day(seed + 100, trucks=2)
    one["inbound"] += [
        t | {"id": f"U{t['id']}", "load": {f"{p}2": n for p, n in t["load"].items()}}
        for t in other["inbound"]
    ]
    one["orders"] += [o | {"product": f"{o['product']}2"} for o in other["orders"]]
    whole = parse_instance(
        one | {"inbound_doors": 3, "storage_capacity": None, "closures": None, "carry_over_penalty": 60}
    )
    best, parts = solve(whole, "pooled", time_limit=60), split(NumberedDay.of(whole))
    free_waiting = replace(
        whole,
        shortfall_penalty=whole.shortfall_penalty * 1000,
        carry_over_penalty=60_000,
        reschedule_penalty=whole.reschedule_penalty * 1000,
    )
    least_penalty = solve(free_waiting, "pooled", time_limit=60).plan.objective // 1000
    assert (
        parts.bound(
            [solve(part.instance, "pooled", time_limit=60).bound for part in parts.days], least_penalty
        )
        <= best.bound
    )


def test_two_cores_stream_strictly_better_plans(compiled):
    control, costs = Control(2), []

    def note(update):
        if isinstance(update, Incumbent):
            costs.append(update.plan.objective)
        if len(costs) == 6:
            control.cancel()

    compiled.run(Task(instance=generate("retail", 100, 0), strategy="anneal", time_limit=100), note, control)
    assert len(costs) >= 6
    assert costs == sorted(set(costs), reverse=True)


def test_a_cold_cache_costs_no_plan_and_fills_after_the_run(tmp_path):

    (tmp_path / "day.json").write_text(json.dumps(SMALL))
    cold = {"CROSSDOCKD_CACHE_DIR": str(tmp_path / "cache")}
    done = run("solve", tmp_path / "day.json", "--json", env=cold)
    assert "being compiled" in done.stderr
    assert (json.loads(done.stdout)["status"], json.loads(done.stdout)["objective"]) == ("optimal", 2)
    eventually(lambda: len(list(tmp_path.glob("cache/*/ready"))) == 2, patience=150)
    assert "being compiled" not in run("solve", tmp_path / "day.json", env=cold).stderr


def test_listing_the_strategies_loads_no_solver():
    code = (
        "import sys, crossdockd_strategies as s; s.crossdockd_strategies(); print({'mip', 'numba'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
