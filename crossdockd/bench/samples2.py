"""The conformance kit's small days of format 2, with their optimal cost, or None where there is no plan.

Unless a day says otherwise, it has three periods of an hour, one door on each side, and `_COSTS`. Every visit
takes one period, and a truck of 2 pallets costs 10.
"""

from typing import Any

from crossdockd.problem.drafting.draft import ANY_SOURCE, Departure, Draft, build_plan
from crossdockd.problem.instance import FORMAT_2
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.problem.revision2.revise import revise_day

_Fields = dict[str, Any]
_Sample = tuple[_Fields, int | None]

_COSTS = {"waiting": 1, "late": 20, "detention": 5, "shortfall": 100, "carry_over": 300, "reschedule": 7}


def _truck(**fields: Any) -> _Fields:
    return {"arrival": 1, "load": {"A": 1}, **fields}


def _order(due: int, **fields: Any) -> _Fields:
    return {"destination": "X", "product": "A", "pallets": 1, "due": due, **fields}


def _vehicle(**fields: Any) -> _Fields:
    return {"name": "dry", "capacity": 2, "minutes": 60, "cost": 10, **fields}


def _booking(**fields: Any) -> _Fields:
    return {"id": "RUN", "destination": "X", **fields}


def _day(inbound: list[_Fields], orders: list[_Fields], **fields: Any) -> _Fields:
    """With no inbound trucks, the stock is just what is ordered."""
    return {
        "format": FORMAT_2,
        "periods": 3,
        "period_minutes": 60,
        "inbound_doors": ["I1"],
        "outbound_doors": ["O1"],
        "vehicles": [_vehicle()],
        "stock": {} if inbound else {"A": sum(order["pallets"] for order in orders)},
        "inbound": [{"id": f"T{k}", **truck} for k, truck in enumerate(inbound, 1)],
        "orders": orders,
        **fields,
        "costs": _COSTS | fields.get("costs", {}),
    }


_TWO_DOORS = ["O1", "O2"]
_TWO_PLACES = [_order(1), _order(1, destination="Y")]

_BASIC_SAMPLES: dict[str, _Sample] = {
    "nothing to do": (_day([], []), 0),
    "one order": (_day([_truck()], [_order(2)]), 10),
    "too few doors": (_day([_truck(latest=1, minutes=120), _truck(latest=2)], []), None),
}

_RULE_SAMPLES: dict[str, _Sample] = {
    "arrival": (_day([_truck(arrival=2)], [_order(1)]), 30),
    "latest and an order's earliest": (_day([_truck(latest=1)], [_order(3, earliest=3)]), 12),
    "an order's latest": (_day([_truck(arrival=2)], [_order(1, latest=1)]), 100),
    "early minutes": (_day([_truck(latest=1)], [_order(3)], early_minutes=90), 11),
    "late minutes": (_day([_truck(arrival=3)], [_order(1)], late_minutes=90), 100),
    "a truck's minutes": (_day([_truck(minutes=61)], [_order(1)]), 30),
    "unload minutes": (_day([_truck()], [_order(1)], unload_minutes=40, unload_minutes_per_pallet=20.5), 30),
    "a vehicle's minutes": (_day([], _TWO_PLACES, vehicles=[_vehicle(minutes=61)]), 130),
    "transfer": (_day([_truck()], [_order(1)], transfer_minutes=1), 30),
    "changeover": (_day([], _TWO_PLACES, changeover_minutes=1), 60),
    "crews": (
        _day(
            [_truck()],
            [_order(1)],
            crews=[{"from": 1, "to": 3, "trucks": 2}, {"from": 1, "to": 1, "trucks": 1}],
        ),
        30,
    ),
    "two-way door": (_day([_truck()], [_order(1)], outbound_doors=["I1"]), 31),
    "a truck's doors": (
        _day(
            [_truck(doors=["cold"]), _truck(doors=["cold"])],
            [_order(1, pallets=2)],
            periods=2,
            inbound_doors=["I1", "I2"],
            door_groups={"cold": ["I1"]},
        ),
        40,
    ),
    "a vehicle's doors": (
        _day([], _TWO_PLACES, outbound_doors=_TWO_DOORS, vehicles=[_vehicle(doors=["O1"])]),
        40,
    ),
    "closure": (
        _day(
            [],
            [_order(2)],
            periods=4,
            vehicles=[_vehicle(minutes=120)],
            closures=[{"door": "O1", "from": 2, "to": 2}],
        ),
        50,
    ),
    "storage": (_day([_truck(latest=1)], [_order(3, shortfall=1)], storage_capacity=0), 10),
    "storage while unloading": (_day([_truck(latest=1, minutes=120)], [_order(2)], storage_capacity=0), 10),
    "storage during transfer": (_day([_truck()], [_order(2)], transfer_minutes=60, storage_capacity=0), 400),
    "capacity and count": (_day([], [_order(3, pallets=2)], vehicles=[_vehicle(capacity=1, count=1)]), 110),
    "an order's vehicles": (
        _day([], [_order(1, vehicles=["reefer"])], vehicles=[_vehicle(), _vehicle(name="reefer", cost=30)]),
        30,
    ),
    # The booking is free, is outside the count, and may use a door that its vehicle may not.
    "booking": (
        _day(
            [],
            [_order(1)],
            outbound_doors=_TWO_DOORS,
            closures=[{"door": "O1", "from": 1, "to": 3}],
            vehicles=[_vehicle(count=0, doors=["O1"])],
            outbound=[_booking(earliest=2, doors=["O2"])],
        ),
        20,
    ),
    # One booking leaves too soon, one goes elsewhere, and one is of a vehicle that the order does not allow.
    "bookings that do not suit": (
        _day(
            [_truck(arrival=3)],
            [_order(3, vehicles=["dry"])],
            vehicles=[_vehicle(), _vehicle(name="van")],
            outbound=[
                _booking(latest=2),
                _booking(id="RUN2", destination="Y"),
                _booking(id="RUN3", vehicle="van"),
            ],
        ),
        10,
    ),
    "a booking's appointment": (
        _day(
            [],
            [_order(1)],
            vehicles=[_vehicle(cost=90)],
            outbound=[_booking(appointment=2)],
            costs={"reschedule": 25},
        ),
        20,
    ),
    "a truck's appointment": (_day([_truck(appointment=1)], [_order(2, earliest=2)]), 11),
    "hire and shortfall": (_day([], [_order(1)], costs={"shortfall": 9}), 9),
    "priority": (_day([], [_order(1), _order(0, destination="Y", shortfall=200)], stock={"A": 1}), 130),
    "due after the day": (_day([], [_order(4)]), 0),
    # A period late costs 44, since 130 an hour rounds up. At 43, the order would be worth its truck.
    "lateness": (
        _day(
            [_truck(arrival=3, minutes=20)],
            [_order(1)],
            period_minutes=20,
            vehicles=[_vehicle(minutes=20, cost=13)],
            costs={"late": 130},
        ),
        100,
    ),
    "an order's lateness": (_day([_truck(arrival=3)], [_order(1, late=60)]), 100),
    # Only the pallet from stock is worth keeping until period 3.
    "waiting": (
        _day(
            [_truck(latest=1)],
            [_order(3, earliest=3), _order(3, earliest=3, product="B")],
            stock={"B": 1},
            costs={"waiting": 60},
        ),
        110,
    ),
    "detention": (_day([_truck()], [_order(2, earliest=2)], free_minutes=90), 11),
    "a truck's detention": (_day([_truck(detention=0)], [_order(2, earliest=2)], free_minutes=90), 10),
    # The first truck is cheaper docked than left, the second is cheaper left, and the third comes too late.
    "carry-over": (
        _day(
            [_truck(appointment=9, detention=0), _truck(detention=10), _truck(arrival=9)],
            [],
            free_minutes=0,
            costs={"carry_over": 8},
        ),
        15,
    ),
}


def _revised(day: _Fields, told: Draft, now: int, *changes: _Fields) -> _Fields:
    """The day after one revision, with no truck frozen."""
    instance = parse_instance(day | {"freeze_minutes": 0})
    return revise_day(instance, build_plan(instance, told), now, list(changes)).instance.to_document()


def _leaving(period: int, *lines: str) -> Departure:
    return Departure("X", period, {(ANY_SOURCE, line): 1 for line in lines})


REVISED_SAMPLES_2: dict[str, tuple[_Fields, int]] = {
    # Moving either truck would save 1 of waiting, and cost 7.
    "told times": (_revised(_day([_truck()], [_order(3)]), Draft({"T1": 2}, [_leaving(3, "L1")]), 1), 11),
    # But for the pin, the first truck would take both pallets, for 18.
    "a pinned outbound truck": (
        _revised(
            _day([], [_order(1), _order(3)], costs={"reload": 1}),
            Draft({}, [_leaving(1, "L1"), _leaving(3, "L2")]),
            1,
            {"change": "pin", "id": "OUT-2"},
        ),
        20,
    ),
    # A pallet too many has come, and needs a truck of its own before the floor is within its limit.
    "a past": (
        _revised(
            _day(
                [_truck()], [_order(3, pallets=2)], storage_capacity=1, costs={"reschedule": 30, "reload": 5}
            ),
            Draft({"T1": 1}, [_leaving(3, "L1")]),
            2,
            {"change": "done", "id": "T1", "at": 1, "load": {"A": 2}},
        ),
        23,
    ),
}
"""Days that are under way. A strategy gets the remainder of each, and its repaired plan to start from."""


def _named(samples: dict[str, _Sample]) -> dict[str, _Sample]:
    return {f"format 2: {name}": sample for name, sample in samples.items()}


RULE_SAMPLES_2 = _named(_RULE_SAMPLES)
"""On each, no plan that is best without the named rule is best with it, however ties are broken."""

SAMPLES_2 = _named(_BASIC_SAMPLES) | RULE_SAMPLES_2
