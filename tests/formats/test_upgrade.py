import random
from collections import Counter
from itertools import product

import pytest

from crossdockd.problem.check import check
from crossdockd.problem.plan import InboundVisit, OutboundVisit, Plan, Transfer
from crossdockd.problem.upgrade import cost_scale, upgrade, upgrade_warnings
from crossdockd.strategy import build_plan, construct, parse_instance
from tests.support.tiny import brute_force, tiny_day


def small_day(seed):
    """Two periods and two ordered pallets, so that every plan can be listed."""
    rng = random.Random(seed)
    day = tiny_day(seed, trucks=2, periods=2)
    lines = [order | {"pallets": 1} for order in day["orders"][:2]]
    day["inbound"][0]["id"] = "OUT-1"
    return day | {
        "waiting": "pallet",
        "orders": [lines[0]] * 2 if seed % 3 == 0 else lines,
        "truck_capacity": rng.randint(1, 2),
        "outbound_doors": min(2, day["outbound_doors"]),
        "period_minutes": [None, 7, 45, 60, 61, 90, 1440][seed % 7],
        "start": "2027-03-01T06:00Z" if seed % 7 and seed % 2 else None,
    }


def every_plan(old, new):
    """Each way to dock the trucks and to send each pallet, valid or not, up to the outbound trucks' names."""
    line_ids = {(o.destination, o.product): o.id for o in new.orders}
    line_ids |= {(o.destination, o.product, o.due): o.id for o in new.orders}
    loads = {"stock": old.stock} | {truck.id: truck.load for truck in old.inbound}
    dockings = [[None, *product((1, 2), old.inbound_doors)]] * len(old.inbound)
    sendings = [
        [None, *product([s for s in loads if o.product in loads[s]], (1, 2), old.outbound_doors)]
        for o in old.orders
    ]
    for docking, sending in product(product(*dockings), product(*sendings)):
        inbound = [InboundVisit(t.id, *at) for t, at in zip(old.inbound, docking, strict=True) if at]
        outbound, moves = {}, Counter()
        for o, way in zip(old.orders, sending, strict=True):
            if way:
                source, period, door = way
                visit = OutboundVisit(f"{o.destination}{period}{door}", o.destination, period, door)
                line = line_ids.get((o.destination, o.product, period), line_ids[o.destination, o.product])
                outbound[visit.id] = visit
                moves[source, visit.id, o.product, line] += 1
        transfers = tuple(Transfer(*move[:3], pallets, move[3]) for move, pallets in moves.items())
        yield Plan(inbound=tuple(inbound), outbound=tuple(outbound.values()), transfers=transfers)


@pytest.mark.parametrize("seed", range(42))
def test_an_upgraded_day_has_the_same_plans_at_costs_in_one_relation(seed):
    document = {name: value for name, value in small_day(seed).items() if value is not None}
    old = parse_instance(document)
    new = upgrade(old)
    constant = (old.carry_over_penalty or 0) * sum(truck.arrival > 2 for truck in old.inbound)
    costs = []
    for plan in every_plan(old, new):
        before, after = check(old, plan), check(new, plan)
        assert bool(before.broken) == bool(after.broken), plan
        if not before.broken:
            assert after.plan.objective == cost_scale(old) * (before.plan.objective - constant), plan
            costs.append(before.plan.objective)
    assert min(costs, default=None) == brute_force(document)
    if draft := construct(new):
        assert not check(new, build_plan(new, draft)).broken


def test_repeated_lines_over_a_lines_limit_stay_within_it():
    line = {"destination": "X", "product": "A", "due": 1, "pallets": 7_000}
    new = upgrade(parse_instance(tiny_day(0) | {"orders": [line] * 3 + [line | {"due": 2, "pallets": 0}]}))
    assert [order.pallets for order in new.orders] == [10_000, 10_000, 1_000, 0]
    assert upgrade(new) is new


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"waiting": "transfer"}, "by the pallet"),
        ({"period_minutes": None}, "taken as 60 minutes"),
        ({"period_minutes": 150}, "multiplied by 3"),
        ({"orders": [{"destination": "X", "product": "A", "due": 1, "pallets": 1}] * 2}, "1 repeated order"),
    ],
)
def test_the_user_is_told_what_changes_and_what_to_fill_in(fields, words):
    plain = tiny_day(0) | {"waiting": "pallet", "period_minutes": 30, "orders": []}
    change, advice = upgrade_warnings(parse_instance(plain | fields))
    assert words in change
    assert "every visit takes one period" in advice
