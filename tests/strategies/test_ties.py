"""Among plans of equal cost, trucks keep their appointments and then dock early."""

import json

import pytest

from crossdockd.strategy import STOCK, Departure, Draft, build_plan, construct, parse_instance
from crossdockd.strategy.construction.format1.tidying import tidied, tidied_quickly
from crossdockd.testing import solve
from tests.support.days import day, order, truck
from tests.support.processes import install_plugin, run
from tests.support.tiny import tiny_day

# Each is a day, its least cost, and the periods of the tidiest plan of that cost.
TIES = {
    "a truck that ships nothing": (
        day([truck("P", A=4), truck("Q", appointment=3, B=4)], [order("X", "A", 2, 4)]),
        0,
        {"P": 2, "Q": 3},
    ),
    "no appointment": (day([truck("P", 2, B=4)]), 0, {"P": 2}),
    "an appointment before the arrival": (day([truck("P", 2, appointment=1, B=4)]), 0, {"P": 2}),
    "a free yard": (
        day([truck("P", appointment=3, B=1), truck("Q", 2, B=1)], carry_over_penalty=0),
        0,
        {"P": 3, "Q": 2},
    ),
    "a floor that clears late": (
        day([truck("P", B=4)], [order("X", "A", 3, 5)], stock={"A": 5}, storage_capacity=6),
        0,
        {"P": 3},
    ),
    "a closed door": (
        day([truck("P", B=4)], inbound_doors=1, closures=[{"door": "I1", "from": 1, "to": 1}]),
        0,
        {"P": 2},
    ),
    "stock stands in": (
        day([truck("P", appointment=1, A=4)], [order("X", "A", 3, 4)], stock={"A": 4}),
        0,
        {"P": 1},
    ),
    "stock serves the other order": (
        day([truck("P", A=4)], [order("X", "A", 2, 4), order("X", "A", 4, 4)], stock={"A": 4}),
        0,
        {"P": 2},
    ),
    "like loads trade periods": (
        day(
            [truck("P", appointment=4, A=4), truck("Q", appointment=2, A=4)],
            [order("X", "A", 2, 4), order("Y", "A", 4, 4)],
            inbound_doors=1,
        ),
        0,
        {"P": 4, "Q": 2},
    ),
    "another truck takes over": (
        day([truck("P", appointment=4, A=4), truck("Q", A=4)], [order("X", "A", 2, 4)]),
        0,
        {"P": 4, "Q": 2},
    ),
    "unlike loads wait as long either way": (
        day(
            [truck("P", appointment=3, A=4), truck("Q", appointment=1, B=4), truck("R", appointment=2, C=4)],
            [order("X", product, 3, 4) for product in "ABC"],
            inbound_doors=1,
            truck_capacity=12,
            waiting="pallet",
        ),
        12,
        {"P": 3, "Q": 1, "R": 2},
    ),
    "either order can go short": (
        day([truck("P", appointment=4, A=4)], [order("X", "A", 2, 4), order("Y", "A", 4, 4)]),
        400,
        {"P": 4},
    ),
    "a gain outweighs an appointment": (
        day([truck("P", appointment=1, A=4)], [order("X", "A", 2, 4)]),
        0,
        {"P": 2},
    ),
}


def untidiness(instance, docked):
    missed = sum(t.appointment not in (None, docked.get(t.id, "yard")) for t in instance.inbound)
    return missed, sum(docked.get(t.id, instance.periods + 1) for t in instance.inbound)


@pytest.mark.parametrize("name", TIES)
def test_construction_breaks_ties(name):
    instance, cost, docked = TIES[name]
    plan = build_plan(instance, construct(instance))
    assert (plan.objective, plan.docked) == (cost, docked)


@pytest.mark.parametrize("strategy", ["auto", "anneal", "pooled"])
@pytest.mark.parametrize("name", TIES)
def test_strategies_break_ties(name, strategy):
    instance, cost, docked = TIES[name]
    options = {"work_limit": 5_000} if strategy == "anneal" else {}
    plan = solve(instance, strategy, time_limit=60, options=options).plan
    assert (plan.objective, plan.docked) == (cost, docked)


@pytest.mark.parametrize("strategy", ["auto", "anneal", "pooled"])
def test_plans_that_beat_construction_break_ties_too(strategy):
    idle = [truck(f"I{k}", appointment=k, Z=1) for k in (3, 5, 6)] + [truck("J", 4, Z=1)]
    instance = day(
        [truck("P", A=5), truck("Q", A=1), *idle], [order("X", "A", 1, 1), order("X", "A", 2, 5)], periods=7
    )
    plan = solve(instance, strategy, time_limit=60).plan
    assert "construction" not in plan.source
    assert (plan.objective, plan.docked) == (0, {"Q": 1, "P": 2, "I3": 3, "J": 4, "I5": 5, "I6": 6})


def test_a_plugin_keeps_the_periods_that_it_chose(tmp_path):
    install_plugin(
        tmp_path,
        "late",
        "from crossdockd.strategy import Draft, Strategy, hookimpl\n"
        "class Late(Strategy):\n"
        "    name = 'late'\n"
        "    def solve(self, instance, context):\n"
        "        context.offer(Draft({'P': 4}, []))\n"
        "@hookimpl\n"
        "def crossdockd_strategies():\n"
        "    return [Late()]\n",
    )
    (tmp_path / "day.json").write_text(json.dumps(day([truck("P", appointment=2, A=1)]).to_document()))
    done = run("solve", tmp_path / "day.json", "--strategy=late", "--json", env={"PYTHONPATH": str(tmp_path)})
    assert [visit["period"] for visit in json.loads(done.stdout)["inbound"]] == [4]


def test_on_a_large_day_a_search_moves_only_idle_trucks_and_missed_appointments():
    trucks = [truck(f"S{k}", A=1) for k in range(12)] + [truck("idle", B=1), truck("due", appointment=2, B=1)]
    instance = day(trucks, [order("X", "A", 4, 12)], inbound_doors=14, truck_capacity=12)
    docked = dict.fromkeys(instance.trucks, 4)
    draft = Draft(docked, [Departure("X", 4, {(f"S{k}", "A"): 1 for k in range(12)})])
    assert tidied_quickly(instance, draft).docked == docked | {"idle": 1, "due": 2}


@pytest.mark.parametrize(("tidier", "trucks", "doors"), [(tidied, 7, 2), (tidied_quickly, 30, 8)])
def test_tidying_breaks_no_rule_and_raises_no_cost(tidier, trucks, doors):
    changed = 0
    for seed in range(200):
        instance = parse_instance(tiny_day(seed, trucks=trucks, periods=6) | {"inbound_doors": doors})
        if draft := construct(instance, tidy=False):
            tidy = tidier(instance, draft)
            assert build_plan(instance, tidy).objective <= build_plan(instance, draft).objective, seed
            assert tidy is draft or untidiness(instance, tidy.docked) < untidiness(instance, draft.docked)
            changed += tidy is not draft
    assert changed > 50


def test_every_truck_of_a_large_day_gets_its_appointment():
    """Half ship nothing. The others have like loads, and each stands at another's appointment."""
    periods, due = 20, [1 + k % 20 for k in range(400)]
    trucks = [truck(f"S{k}", appointment=periods + 1 - t, A=5) for k, t in enumerate(due)]
    trucks += [truck(f"I{k}", appointment=t, B=5) for k, t in enumerate(due)]
    orders = [order(f"X{k}", "A", t, 6) for k, t in enumerate(due)]
    instance = day(trucks, orders, periods=periods, inbound_doors=40, outbound_doors=20, stock={"A": 400})
    docked = {f"S{k}": t for k, t in enumerate(due)} | {f"I{k}": 1 + t % periods for k, t in enumerate(due)}
    loads = [Departure(f"X{k}", t, {(f"S{k}", "A"): 5, (STOCK, "A"): 1}) for k, t in enumerate(due)]
    plan = build_plan(instance, tidied(instance, Draft(docked, loads)))
    assert (plan.objective, untidiness(instance, plan.docked)[0]) == (0, 0)
