"""The exact model of format 2 and its bounds, on their own: no constructed plan or search helps here."""

import os
import time
from collections import Counter
from functools import cache

import pytest

from crossdockd.strategy import build_plan, parse_instance
from crossdockd_strategies.fast.format2.models.choices import Choices
from crossdockd_strategies.fast.format2.models.drafting import to_draft
from crossdockd_strategies.fast.format2.models.exact import ExactModel
from crossdockd_strategies.fast.format2.models.quick_bound import quick_bound
from crossdockd_strategies.fast.format2.models.size import model_size
from crossdockd_strategies.fast.format2.models.vehicle_counts import add_vehicle_counts
from crossdockd_strategies.milp.program import Limits, Observer, Program
from tests.support.tiny2 import brute_force, tiny_day

SEEDS = range(int(os.environ.get("TINY_SEEDS", 50)))

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@cache
def optimum(seed):
    return brute_force(tiny_day(seed))


def build(document):
    model = ExactModel(Choices(parse_instance(document)), Program())
    add_vehicle_counts(model)
    return model


def best_plan(document, below=None):
    """The checked plan of the model's optimum, which must cost just what was proven; or None."""
    model, bounds, drafts = build(document), [], []
    observer = Observer(lambda: drafts.append(to_draft(model)), bounds.append)
    assert model.program.solve(Limits(time.monotonic() + 100, below=below), observer)
    if model.program.infeasible:
        return None
    plan = build_plan(model.instance, drafts[-1])
    assert plan.objective == max(bounds)
    return plan


def relaxation(document):
    bounds = []
    build(document).program.relax(Observer(bound=bounds.append))
    return bounds[0]


def day(inbound=(), orders=(), **fields):
    """Four periods of an hour, so that every visit takes one and the rates are as written."""
    return {
        "format": "crossdock-instance/2",
        "period_minutes": 60,
        "periods": 4,
        "inbound_doors": ["A"],
        "outbound_doors": ["B"],
        "vehicles": [{"name": "van", "capacity": 10, "cost": 500}],
        "inbound": list(inbound),
        "orders": list(orders),
    } | fields


def truck(name, arrival=1, pallets=0, **fields):
    return {"id": name, "arrival": arrival, "load": {"P": pallets} if pallets else {}} | fields


def order(pallets, due, destination="X", **fields):
    return {"destination": destination, "product": "P", "pallets": pallets, "due": due} | fields


def test_the_seeds_use_every_rule_and_outcome():
    days = [tiny_day(seed) for seed in range(50)]

    def fields(name):
        return {field for document in days for record in document.get(name, ()) for field in record}

    assert {field for document in days for field in document} >= {
        *("door_groups", "closures", "crews", "changeover_minutes", "transfer_minutes", "free_minutes"),
        *("early_minutes", "late_minutes", "unload_minutes_per_pallet", "stock", "storage_capacity", "costs"),
    }
    assert fields("inbound") >= {"latest", "appointment", "minutes", "doors", "detention"}
    assert fields("vehicles") >= {"minutes", "cost", "count", "doors"}
    assert fields("outbound") >= {"vehicle", "earliest", "latest", "appointment", "doors"}
    assert fields("orders") >= {"earliest", "latest", "vehicles", "shortfall", "late"}
    assert {line["due"] for document in days for line in document["orders"]} >= {0, days[0]["periods"] + 1}
    assert {optimum(seed) is None for seed in range(50)} == {True, False}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_model_equals_exhaustive_search(seed):
    plan = best_plan(tiny_day(seed))
    assert (plan and plan.objective) == optimum(seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_quick_bound_is_sound(seed):
    bound = quick_bound(Choices(parse_instance(tiny_day(seed))))
    assert optimum(seed) is None or 0 <= bound <= optimum(seed)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 4])
def test_the_largest_costs_hide_no_waiting_and_a_tight_cutoff_no_plan(seed):
    document = tiny_day(seed) | {"costs": {"shortfall": 10**9, "carry_over": 10**9 - 1, "waiting": 1}}
    if (least := brute_force(document)) is not None:
        assert best_plan(document, below=least + 1).objective == least


TWO_AT_ONCE = [truck("T1", appointment=1), truck("T2", appointment=1)]
PLENTY = {"P": 40}

# Each is a day that one rule decides, and its least cost.
DAYS = {
    "a truck docks once": (
        day([truck("T", pallets=2)], [order(2, 1, latest=1), order(2, 2, earliest=2)]),
        200_500,
    ),
    "a door holds one truck": (day(TWO_AT_ONCE), 2_000),
    "changeover": (
        day([truck("T1", appointment=1), truck("T2", appointment=2)], changeover_minutes=5),
        2_000 + 6_000,
    ),
    "a door list": (day([t | {"doors": ["C"]} for t in TWO_AT_ONCE], inbound_doors=["A", "C"]), 2_000),
    "a two-way door": (day([truck("T", pallets=1)], [order(1, 1)], outbound_doors=["A"]), 3_560),
    "a closure in mid-visit": (
        day([truck("T", minutes=180)], closures=[{"door": "A", "from": 2, "to": 2}]),
        200_000,
    ),
    "crews": (day(TWO_AT_ONCE, inbound_doors=["A", "C"], crews=[{"from": 1, "to": 1, "trucks": 1}]), 2_000),
    "a fleet": (
        day(
            [],
            [order(1, 4, d) for d in "XY"],
            stock=PLENTY,
            vehicles=[{"name": "v", "capacity": 5, "count": 1}],
        ),
        120_000,
    ),
    "a booking leaves once": (
        day([], [order(20, 4)], stock=PLENTY, outbound=[{"id": "RUN", "destination": "X"}]),
        500,
    ),
    "each truck's capacity": (day([], [order(8, 1), order(8, 1)], stock=PLENTY), 1_000 + 6 * 3_000),
    "transfer and waiting": (
        day([truck("T", pallets=2, latest=1)], [order(2, 4, earliest=4)], transfer_minutes=60),
        500 + 2 * 2 * 60,
    ),
    "stock is used once": (day([], [order(2, 4, d) for d in "XY"], stock={"P": 2}), 200_500),
    "a full floor ships a line that could stay": (
        day([truck("T", pallets=5, latest=1)], [order(5, 9)], storage_capacity=4),
        500,
    ),
}


@pytest.mark.parametrize("name", DAYS)
def test_each_rule_decides_a_day(name):
    document, cost = DAYS[name]
    assert best_plan(document).objective == cost


def test_the_relaxation_pays_for_whole_trucks():
    assert relaxation(day([], [order(11, 4)], stock=PLENTY)) == 1_000
    apart = [order(1, 1, latest=1), order(1, 3, earliest=3)]
    assert relaxation(day([], apart, stock=PLENTY)) == 1_000


def test_the_relaxation_counts_the_trucks_of_lines_that_need_one_vehicle():
    vehicles = [{"name": "dry", "capacity": 30, "cost": 1}, {"name": "reefer", "capacity": 10, "cost": 500}]
    document = day([], [order(11, 4, vehicles=["reefer"]), order(1, 4)], stock=PLENTY, vehicles=vehicles)
    assert relaxation(document) == 1_000


def test_doors_that_nothing_tells_apart_are_used_evenly():
    trucks = [truck(f"T{t}", t, latest=t) for t in range(1, 5)]
    plan = best_plan(day(trucks, inbound_doors=["A", "C"]))
    assert Counter(visit.door for visit in plan.inbound) == {"A": 2, "C": 2}


@pytest.mark.parametrize(
    ("document", "bound"),
    [
        (day([truck("T", minutes=180)]), 6_000),
        (day([truck("T", 4, minutes=120)]), 200_000),
        (day([truck("T", 3, pallets=2)], [order(2, 1)]), 500 + 2 * 2 * 3_000),
        (day([], [order(2, 4, shortfall=900), order(2, 4)], stock={"P": 3}), 900),
        (day([], [order(21, 4)], stock=PLENTY, outbound=[{"id": "RUN", "destination": "X"}]), 1_000),
        (day([], [order(11, 4, shortfall=70)], stock=PLENTY), 570),
    ],
    ids=["detention", "carry-over", "lateness", "supply", "vehicles", "a truck that does not pay"],
)
def test_the_quick_bound_prices_what_no_plan_avoids(document, bound):
    assert quick_bound(Choices(parse_instance(document))) == bound


def test_the_size_is_a_fair_estimate():
    for seed in range(5):
        model = build(tiny_day(seed, trucks=12, periods=30, orders=25))
        size, built = model_size(model.choices), model.program.model
        assert 0.9 <= size.columns / (built.num_cols + built.num_nz / 4) <= 2
        assert 0.9 <= size.rows / built.num_rows <= 3
