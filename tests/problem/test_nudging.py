"""A pin or the floor gives way only after a repair has had further tries."""

import pytest

from crossdockd.problem.check import checked
from crossdockd.problem.plan import parse_plan
from crossdockd.problem.revision2.revise import repaired_plan, revise_day
from tests.problem.format2 import day, order
from tests.problem.morning import Morning, change


def test_a_pin_calls_forward_the_truck_that_brings_its_load():
    morning = Morning().revise(1, change("truck", "Beer", arrival=5))
    assert morning["Beer"].period == 7
    morning.revise(1, change("outbound", "RUN", earliest=None), change("pin", "OUT-2", period=12))
    morning.revise(1, change("pin", "RUN", period=5))
    assert (morning.moved, morning.load("RUN")) == ({"Beer": 5, "RUN": 5}, {"beer": 10})
    assert not morning["Beer"].pinned and not morning.breaches
    assert repaired_plan(morning.day) is not None


@pytest.mark.parametrize(("name", "supplier", "period"), [("RUN", "Beer", 9), ("OUT-2", "Buns", 5)])
def test_a_pin_keeps_its_door_while_its_load_is_late_and_gets_its_period_back(name, supplier, period):
    morning = Morning().revise(1, change("pin", name))
    morning.revise(1, change("truck", supplier, arrival=period + 2))
    assert (morning[name].period, morning.breaches) == (period + 2, {(name, "pin")})
    assert [pin.waived for pin in morning.day.live.pins] == [("period",)]
    assert not morning.revise(1).moved
    morning.revise(1, change("truck", supplier, arrival=period))
    assert (morning[name].period, morning[supplier].period, morning.breaches) == (period, period, set())


def with_no_floor(vans, destinations):
    """The plan after the floor is lost, for a day whose vans were to go to these places in turn."""
    stock = {"few": 3, "many": 5}
    stocked = day(
        periods=4,
        stock=stock,
        inbound=[],
        outbound_doors=["O1"],
        vehicles=[{"name": "van", "capacity": 7, "minutes": 15, "count": vans}],
        orders=[order(4, id=name, destination=name, product=name, pallets=n) for name, n in stock.items()],
    )
    plan = {
        "inbound": [],
        "outbound": [
            {"id": name, "destination": name, "period": t, "door": "O1"}
            for t, name in enumerate(destinations, 1)
        ],
        "transfers": [
            {"from": "stock", "to": name, "product": name, "pallets": stock[name], "order": name}
            for name in destinations
        ],
    }
    told = checked(stocked, parse_plan(plan))
    return revise_day(stocked, told, 1, [change("site", storage_capacity=0)]).plan


def test_frozen_trucks_leave_in_another_order_if_that_clears_the_floor_sooner():
    plan = with_no_floor(2, ["few", "many"])
    assert (plan.storage, [visit.id for visit in plan.outbound]) == ((3, 0, 0, 0), ["many", "few"])


def test_the_only_truck_goes_where_it_clears_most_of_an_overfull_floor():
    assert with_no_floor(1, ["few"]).storage == (3, 3, 3, 3)
