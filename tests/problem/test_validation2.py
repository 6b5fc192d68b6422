import copy
import random

import msgspec
import pytest

from crossdockd.problem.check import check
from crossdockd.problem.plan import parse_plan
from crossdockd.strategy import InvalidInput, parse_instance
from tests.problem.format2 import DAY, PLAN, changed, day, document, faults, order, truck
from tests.support.days import SMALL
from tests.support.fuzz import ODD
from tests.support.tiny2 import tiny_day


def test_the_defaults():
    rules = day(inbound=[truck(load={"A": 16})], orders=[order()], periods=20).rules
    unloading, vehicle, line = rules.inbound["T"], rules.vehicles["truck"], rules.lines[0]
    assert (rules.changeover, rules.transfer, rules.crews, rules.waiting) == (0, 0, {}, 15)
    assert (unloading.handling.periods, unloading.handling.doors) == (3, ("I1", "I2"))
    assert [unloading.cost(t) for t in (6, 7, None)] == [0, 1_500, 200_000]
    assert (vehicle.capacity, vehicle.handling.periods, vehicle.hire, vehicle.count) == (33, 2, 20_000, None)
    assert (line.key, line.earliest, line.latest, line.shortfall, line.late) == ("L1", 1, 20, 100_000, 750)
    assert unloading.reschedule == 2_000


def test_null_means_the_default():
    nulls = {"vehicles": [{"name": "truck", "capacity": 33, "minutes": None}], "costs": {"late": None}}
    written = document(orders=[order(id=None)], **nulls) | {"free_minutes": None}
    assert parse_instance(written) == day(orders=[order()])


def test_what_a_truck_needs_rounds_up_and_what_it_is_allowed_rounds_down():
    spans = {f"{name}_minutes": 41 for name in ("changeover", "transfer", "early", "late", "free")}
    trucks = [truck(minutes=41), truck("Quick", minutes=0, detention=4)]
    rules = day(
        period_minutes=20, inbound=trucks, orders=[order(5, late=1)], costs={"waiting": 7}, **spans
    ).rules
    assert (rules.changeover, rules.transfer) == (3, 3)
    assert [rule.handling.periods for rule in rules.inbound.values()] == [3, 1]
    assert (rules.lines[0].earliest, rules.lines[0].latest) == (3, 7)
    assert [rules.inbound["Quick"].cost(t) for t in (2, 3)] == [0, 2]
    assert (rules.waiting, rules.lines[0].late) == (3, 1)


def test_a_truck_takes_its_own_side_of_a_group_in_that_sides_order():
    rules = day(
        inbound_doors=["A", "B", "C"],
        outbound_doors=["D", "C", "E"],
        door_groups={"cold": ["C", "D", "A"]},
        inbound=[truck(doors=["cold"])],
        vehicles=[{"name": "van", "capacity": 1, "doors": ["cold"]}],
        outbound=[{"id": "R", "destination": "X"}, {"id": "S", "destination": "X", "doors": ["E"]}],
    ).rules
    handlings = [rule.handling for rule in (rules.inbound["T"], *rules.bookings.values())]
    assert [handling.doors for handling in handlings] == [("A", "C"), ("D", "C"), ("E",)]
    assert [handling.door_bits for handling in handlings] == [0b00101, 0b01100, 0b10000]


def test_a_later_crew_entry_overrides():
    spans = [(2, 99, 3), (3, 3, 0), (50, 60, 9)]
    crews = [{"from": first, "to": last, "trucks": trucks} for first, last, trucks in spans]
    assert day(periods=4, crews=crews).rules.crews == {2: 3, 3: 0, 4: 3}


def test_a_closure_may_name_a_group():
    instance = day(door_groups={"g": ["I1", "O2"]}, closures=[{"door": "g", "from": 2, "to": 2}])
    assert [instance.open_doors(side, 2) for side in ("inbound", "outbound")] == [("I2",), ("O1",)]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"format": "crossdock-instance/3"}, 'format: must be "crossdock-instance/1" or'),
        ({"periods": None}, "periods: is required, unless"),
        ({"periods": 2_881}, "periods: 2881 is over the limit of 2,880"),
        ({"truck_capacity": 9}, 'truck_capacity: "truck_capacity" is not in format 2; use a vehicle'),
        ({"shortfall_penalty": 9}, "use costs.shortfall"),
        ({"inbound_doors.3": "N1"}, 'inbound_doors[3]: the door name "N1" is used twice'),
        ({"inbound_doors": "N1"}, 'inbound_doors: must be a whole number or a list, not "N1"'),
        (
            {"door_groups.cold.0": "N11"},
            'door_groups.cold: there is no door "N11"; the nearest known name is "N1"',
        ),
        ({"door_groups.N2": ["N1"]}, 'door_groups.N2: "N2" is also a door'),
        ({"door_groups.cold": []}, "door_groups.cold: must not be empty"),
        ({"inbound.0.doors": ["colt", "colt"]}, 'inbound[0].doors: there is no door or door group "colt"'),
        ({"inbound.0.doors": ["S1"]}, 'inbound[0].doors: "Dairy" may use no door: "S1" has no inbound door'),
        ({"vehicles.1.doors": ["N1"]}, 'vehicles[1].doors: "reefer" may use no door'),
        ({"outbound.0.doors": ["N2"]}, 'outbound[0].doors: "Run" may use no door'),
        ({"closures.0.door": "N9"}, 'closures[0].door: there is no door or door group "N9"'),
        ({"vehicles.0.name": "reefer"}, 'vehicles[1].name: "reefer" is also the name of vehicles[0]'),
        ({"vehicles.1.name": 7}, "vehicles[1].name: must be text, not 7"),
        ({"outbound.0.vehicle": "refer"}, 'outbound[0].vehicle: there is no vehicle "refer"'),
        ({"orders.0.vehicles": ["van"]}, 'orders[0].vehicles: there is no vehicle "van"'),
        ({"outbound.0.id": "Baker"}, 'outbound[0].id: "Baker" is also the id of inbound[1]'),
        ({"orders.0.id": "L2", "orders.1.id": None}, 'orders[1].id: "L2" is also the id of orders[0]'),
        ({"outbound.0.latest": 2}, "outbound[0].latest: 2 is before the earliest, 3"),
        ({"crews.0.from": 13}, "crews[0].to: 12 must come after from, 13"),
        ({"unload_minutes_per_pallet": -0.5}, "unload_minutes_per_pallet: must be at least 0, not -0.5"),
        ({"costs.late": 1.5}, "costs.late: must be a whole number, not 1.5"),
        (
            {"start": None, "orders.0.due": "07:30"},
            'inbound[1].arrival: must be a period number, not "06:20"',
        ),
        ({"start": None, "end": "12:00"}, 'end: "12:00" needs a start'),
        ({"start": None, "inbound.1.arrival": 2, "end": 12}, "end: must be text, not 12"),
        ({"start": None, "inbound.1.arrival": 2, "inbound.1.eta": "06:20"}, 'eta: "06:20" needs the day'),
        ({"start": "06:00", "end": "12:00"}, 'start: "06:00" needs a date'),
        ({"timezone": "Mars", "end": "12:00"}, 'timezone: "Mars" is not an IANA time zone'),
        ({"end": "13:00"}, 'end: "13:00" makes 14 periods of 30 minutes, and periods is 12'),
        ({"end": "06:29"}, 'end: "06:29" must be at least one period after the start'),
        ({"end": "2027-08-01T06:00"}, "over the limit of 2,880"),
        ({"inbound.1.eta": "06:40"}, 'inbound[1].eta: "06:40" is not the time of the arrival, "06:20"'),
        ({"inbound.1.arrival": "6 am"}, 'inbound[1].arrival: "6 am" is not a time'),
        ({"outbound.0.appointment": "05:00"}, 'outbound[0].appointment: "05:00" is before the day starts'),
    ],
)
def test_one_mistake_gets_one_message(changes, expected):
    (message,) = faults(changed(DAY, changes))
    assert expected in message


def test_a_format_2_field_in_a_format_1_day_says_how_to_switch():
    assert faults(SMALL | {"crews": []}) == [
        'crews: unknown field "crews"; it needs "format": "crossdock-instance/2"'
    ]


def test_a_day_whose_cost_could_overflow_is_refused():
    written = document(periods=2_880, period_minutes=10_080, orders=[order(pallets=10_000, late=10**9)])
    assert faults(written)[0].startswith("costs: a plan could cost 4.8e+18")


def test_closures_are_counted_by_door():
    group = {"all": [f"I{k}" for k in range(1, 5_001)]}
    written = document(
        inbound_doors=5_000, door_groups=group, closures=[{"door": "all", "from": 1, "to": 1}] * 99
    )
    assert faults(written) == ["closures: come to more than the limit of 200,000, counting each door"]


def test_a_day_reads_back_as_itself():
    for written in (DAY, *map(tiny_day, range(60))):
        instance = parse_instance(written)
        assert parse_instance(instance.to_document()) == instance


def damaged(rng, data):
    node = data = copy.deepcopy(data)
    while True:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if isinstance(node[key], dict | list) and node[key] and rng.random() < 0.9:
            node = node[key]
        else:
            node[key] = copy.deepcopy(
                rng.choice([*ODD, 1, 3, 10**9, "23:00", "07:10", "8999-01-01T00:00Z", "cold"])
            )
            return data


def test_damaged_days_and_plans_are_refused_in_words_or_get_a_verdict_that_can_be_sent():
    rng, verdicts = random.Random(1), 0
    for _ in range(600):
        written, plan = (damaged(rng, DAY), PLAN) if rng.random() < 0.6 else (DAY, damaged(rng, PLAN))
        try:
            instance = parse_instance(written)
            verdict = check(instance, parse_plan(plan))
        except InvalidInput as error:
            assert "type object" not in str(error)
        else:
            assert parse_instance(instance.to_document()) == instance
            verdicts += bool(msgspec.msgpack.encode(verdict))
    assert verdicts > 40
