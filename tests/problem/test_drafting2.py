import random
from itertools import permutations

import pytest

from crossdockd.problem.check import checked
from crossdockd.problem.plan import parse_plan
from crossdockd.strategy import ANY_SOURCE, STOCK, Departure, Draft, InvalidPlan, build_plan, parse_instance
from tests.problem.format2 import DAY, PLAN, day, order, truck

QUICK = {
    "inbound_doors": 6,
    "outbound_doors": 6,
    "unload_minutes": 0,
    "unload_minutes_per_pallet": 0,
    "vehicles": [{"name": "van", "capacity": 30, "minutes": 15}],
}


def least_waiting(ready, leaving):
    """Tries each pallet for each place on a truck. A pallet of stock is ready at None."""
    return min(
        (
            sum(t - r for r, t in zip(pallets, leaving, strict=True) if r)
            for pallets in set(permutations(ready, len(leaving)))
            if all(not r or r <= t for r, t in zip(pallets, leaving, strict=True))
        ),
        default=None,
    )


def random_case(seed):
    rng = random.Random(seed)
    trucks = [
        truck(f"T{k}", rng.randint(1, 6), load={"A": rng.randint(1, 2)}) for k in range(rng.randint(1, 3))
    ]
    stock, transfer = rng.randint(0, 2), rng.randint(0, 1)
    instance = day(
        **QUICK, inbound=trucks, stock={"A": stock}, orders=[order(pallets=9)], transfer_minutes=15 * transfer
    )
    wanted = [(rng.randint(2, 10), rng.choice([1, 1, 2])) for _ in range(rng.randint(1, 3))]
    departures = [Departure("X", period, {(ANY_SOURCE, "L1"): pallets}) for period, pallets in wanted]
    ready = [None] * stock + [t["arrival"] + transfer for t in trucks for _ in range(t["load"]["A"])]
    least = least_waiting(ready, [period for period, pallets in wanted for _ in range(pallets)])
    return instance, Draft({t["id"]: t["arrival"] for t in trucks}, departures), least


def test_any_source_gives_the_least_waiting():
    outcomes = set()
    for instance, draft, least in map(random_case, range(200)):
        outcomes.add(least)
        if least is None:
            with pytest.raises(InvalidPlan, match="are ready"):
                build_plan(instance, draft)
        else:
            assert build_plan(instance, draft).waiting.pallet == least
    assert {None, 0, 1, 5} <= outcomes


@pytest.mark.parametrize("turn", [1, -1])
@pytest.mark.parametrize(
    ("loads", "docked", "trucks"),
    [
        ([{"A": 4, "B": 4}, {"A": 4}, {"B": 4}], [1, 1, 1], 1),
        ([{"A": 4, "B": 4}, {"A": 1, "B": 1}], [1, 1], 1),
        ([{"A": 4, "B": 4}, {"A": 4, "B": 4}], [1, 2], 2),
    ],
)
def test_of_choices_that_wait_alike_each_departure_draws_on_one_truck(loads, docked, trucks, turn):
    inbound = [truck(f"T{k}", load=load) for k, load in enumerate(loads[::turn])]
    instance = day(**QUICK, inbound=inbound, orders=[order(id=p, product=p, pallets=8) for p in "AB"])
    departures = [Departure("X", 3 + k, {(ANY_SOURCE, p): 4 for p in "AB"}) for k in range(trucks)]
    plan = build_plan(instance, Draft(dict(zip(instance.trucks, docked, strict=True)), departures))
    assert len({(move.source, move.target) for move in plan.transfers}) == trucks


def test_named_sources_come_first():
    instance = day(**QUICK, inbound=[truck("Old"), truck("New")], stock={"A": 1}, orders=[order(pallets=9)])
    early = Departure("X", 2, {(ANY_SOURCE, "L1"): 2, (ANY_SOURCE, "none of it"): 0})
    late = Departure("X", 5, {("New", "L1"): 4, (STOCK, "L1"): 1})
    plan = build_plan(instance, Draft({"Old": 1, "New": 2}, [early, late]))
    assert {m.source: m.pallets for m in plan.transfers if m.target == "OUT-1"} == {"New": 1, "Old": 1}


def test_a_plan_is_rebuilt_from_its_draft():
    instance = parse_instance(DAY)
    plan = checked(instance, parse_plan(PLAN))
    assert build_plan(instance, Draft.of(plan), like=plan) == plan


def test_a_hired_truck_never_takes_the_id_of_another():
    booked = [{"id": "OUT-2", "destination": "X"}]
    instance = day(**QUICK, inbound=[truck("OUT-1")], outbound=booked, orders=[order()])
    plan = build_plan(instance, Draft({"OUT-1": 1}, [Departure("X", 1, {(ANY_SOURCE, "L1"): 5})]))
    assert plan.outbound[0].id == "OUT-3"


def test_the_truck_with_fewer_doors_chooses_first():
    instance = day(inbound=[truck("Any"), truck("Cold", doors=["I1"])])
    assert [v.door for v in build_plan(instance, Draft({"Any": 1, "Cold": 1}, [])).inbound] == ["I2", "I1"]


MILK = {(ANY_SOURCE, "milk"): 6}


@pytest.mark.parametrize(
    ("departures", "expected"),
    [
        ([Departure("Ghent", 3, MILK, "lorry")], 'there is no vehicle "lorry"'),
        ([Departure("Ghent", 3, MILK, "box", "Run")], '"Run" is booked as "reefer", not "box"'),
        ([Departure("Ghent", 3, {("Dairy", "Milk"): 6}, "reefer")], 'names "Milk", which is no order line'),
        ([Departure("Ghent", 1, MILK, "reefer")], '"milk" takes 6 pallets of "Milk" in period 1, and 0 are'),
        ([Departure("Ghent", 13, MILK, "reefer")], "period 13 is not from 1 to 12"),
        ([Departure("Ghent", 2.5, MILK, "reefer")], "must be whole numbers, not 2.5"),
        ([Departure("Ghent", 3, {(ANY_SOURCE, "milk"): -1}, "reefer")], "at least 0, not -1"),
        ([Departure("Ghent", 3, MILK, "reefer", door="")], '"" is not an open outbound door'),
        ([Departure("Ghent", 3, {(ANY_SOURCE, "milk"): 3}, "reefer")] * 2, "no door that it may use is free"),
    ],
)
def test_a_bad_draft_is_refused_in_words(departures, expected):
    with pytest.raises(InvalidPlan) as caught:
        build_plan(parse_instance(DAY), Draft({"Dairy": 1}, departures))
    assert expected in str(caught.value)
