"""Each family of rows in the pooled models decides some day. No search or constructed plan helps here."""

import time

import pytest
from msgspec.structs import replace

from crossdockd.strategy import build_plan
from crossdockd_strategies.fast.format1.drafting import to_draft
from crossdockd_strategies.fast.format1.models.links import TruckLinkModel
from crossdockd_strategies.fast.format1.models.parts import split
from crossdockd_strategies.fast.format1.models.pooled import PalletModel
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.milp.program import Limits, Observer, Program, total
from tests.support.days import day, order, truck

THREE_LOADS = [truck(name, latest=1, A=6) for name in "PQR"]

# Each is a day and its least cost, by the transfer and by the pallet.
DAYS = {
    "a truck docks once": (day([truck("P", A=2)], [order("X", "A", 1, 2), order("X", "A", 2, 2)]), 200, 200),
    "inbound doors": (day([truck(n, A=2) for n in "PQR"], [order("X", "A", 2, 6)]), 1, 2),
    "an inbound closure": (
        day(
            [truck(n, A=2) for n in "PQ"],
            [order("X", "A", 2, 4)],
            closures=[{"door": "I1", "from": 2, "to": 2}],
        ),
        1,
        2,
    ),
    "outbound doors": (day([truck("P", A=3)], [order(d, "A", 1, 1) for d in "XYZ"]), 100, 100),
    "an outbound closure": (
        day(
            [truck("P", A=2)],
            [order(d, "A", 1, 1) for d in "XY"],
            closures=[{"door": "O1", "from": 1, "to": 1}],
        ),
        100,
        100,
    ),
    "the fleet": (
        day([], [order("X", "A", t, 1) for t in (1, 2)], stock={"A": 2}, outbound_trucks=1),
        100,
        100,
    ),
    "a truck's capacity": (day([truck("P", A=25)], [order("X", "A", 1, 25)], outbound_trucks=1), 1500, 1500),
    "the floor, with its stock": (
        day(
            [truck("P", A=5)],
            [order("X", "A", 1, 1), order("X", "A", 2, 4)],
            stock={"B": 3},
            storage_capacity=6,
        ),
        100,
        100,
    ),
    "stock is used once": (day([], [order("X", "A", t, 2) for t in (1, 2)], stock={"A": 3}), 100, 100),
    "appointments": (
        day([truck("P", appointment=1, A=2)], [order("X", "A", 3, 2)], reschedule_penalty=3),
        2,
        3,
    ),
    "the yard": (day([truck("P", A=2)], storage_capacity=1, carry_over_penalty=7), 7, 7),
    "a link serves only its own cell": (
        day(
            [truck("P", latest=1, A=1), truck("Q", latest=1, A=1)],
            [order("X", "A", 2, 1), order("Y", "A", 2, 1)],
        ),
        2,
        2,
    ),
    "a line imports only what it gets": (
        day(
            [truck("P", latest=1, A=2, B=1), truck("Q", latest=1, A=2, C=1)],
            [order("X", "A", 2, 2), order("X", "B", 2, 1), order("X", "C", 2, 1), order("Y", "A", 2, 2)],
        ),
        3,
        6,
    ),
    "a link is split": (day(THREE_LOADS, [order("X", "A", 2, 18)], inbound_doors=3), 4, 18),
    "an extra truck saves a split": (
        day(THREE_LOADS, [order("X", "A", 2, 18)], inbound_doors=3, outbound_doors=3),
        3,
        18,
    ),
    "an extra truck needs the fleet": (
        day(THREE_LOADS, [order("X", "A", 2, 18)], inbound_doors=3, outbound_doors=3, outbound_trucks=2),
        4,
        18,
    ),
}


def least_cost(program):
    """None if the program has no solution."""
    bounds = []
    assert program.solve(Limits(time.monotonic() + 100), Observer(bound=bounds.append))
    return None if program.infeasible else max(bounds)


def link_model(name):
    return TruckLinkModel(NumberedDay.of(DAYS[name][0]), Program())


def other_binaries(model):
    """The links, which have a cost, and then the variables that say which outbound trucks run."""
    docks = {var.idx for by_period in model.docks for var in by_period.values()}
    binaries = [var for var in model.program.model.vars if var.var_type == "B" and var.idx not in docks]
    return [var for var in binaries if var.obj], [var for var in binaries if not var.obj]


@pytest.mark.parametrize("waiting", ["transfer", "pallet"])
@pytest.mark.parametrize("name", DAYS)
def test_the_optimum_is_a_plan_at_the_least_cost(name, waiting):
    instance, by_transfer, by_pallet = DAYS[name]
    numbered = NumberedDay.of(replace(instance, waiting=waiting))
    kind, cost = (TruckLinkModel, by_transfer) if waiting == "transfer" else (PalletModel, by_pallet)
    model = kind(numbered, Program())
    assert least_cost(model.program) == cost
    assert build_plan(numbered.instance, to_draft(numbered, model.solution())).objective == cost


# The next three families change no optimum. They shorten the proof, by ruling out solutions of no use.


def test_a_link_needs_its_truck_to_dock_then():
    model = link_model("appointments")
    links, _ = other_binaries(model)
    model.program.require(model.docks[0][3] == 1)
    model.program.require(total(links) >= 1)
    assert least_cost(model.program) is None


def test_a_cell_runs_its_first_trucks():
    model = link_model("an extra truck saves a split")
    _, (_, second, third) = other_binaries(model)
    model.program.require(third >= second + 1)
    assert least_cost(model.program) is None


def test_a_cell_has_its_fullest_truck_first():
    model = link_model("an extra truck saves a split")
    first, second = (
        total(f for key, flows in model.held.items() if key[2] == j for f in flows) for j in (0, 1)
    )
    model.program.require(second >= first + 1)
    assert least_cost(model.program) is None


def test_parts_count_each_penalty_once():
    """Two groups are each 1 pallet short, and wait 1 period. That is the optimum, 202."""
    trucks = [truck("P", latest=1, A=1), truck("Q", latest=1, B=1)]
    parts = split(NumberedDay.of(day(trucks, [order("X", "A", 2, 2), order("X", "B", 2, 2)])))
    bounds = [least_cost(TruckLinkModel(part, Program()).program) for part in parts.days]
    assert (len(bounds), parts.bound(bounds, least_penalty=200)) == (2, 202)
