import msgspec
import pytest

from crossdockd.problem.check import check, checked
from crossdockd.problem.plan import Figures, Late, YardWait, parse_plan
from crossdockd.strategy import InvalidInput, build_plan, construct, parse_instance
from tests.problem.format2 import DAY, PLAN, changed, day
from tests.support.days import SMALL

COST = {
    "waiting": 3 * (6 * 1 + 6 * 2),  # The milk waits one period and the buns two. Stock waits for free.
    "late": 100 * 6 * 2,
    "detention": 40 * 2,  # The baker is there for four periods, of which two are free.
    "shortfall": 1_000,  # One pallet of milk. The salt is due after the day.
    "carry_over": 70,  # The spare truck. The night truck arrives after the day.
    "reschedule": 11 * 2,
    "vehicles": 500,
}


def verdict(day_changes=None, plan_changes=None):
    return check(
        parse_instance(changed(DAY, day_changes or {})), parse_plan(changed(PLAN, plan_changes or {}))
    )


def test_a_valid_plan_gets_each_cost_and_figure():
    plan, broken = msgspec.structs.astuple(verdict())
    assert broken == ()
    assert (plan.format, plan.cost.parts, plan.objective) == ("crossdock-plan/2", COST, sum(COST.values()))
    assert [visit.last_period for visit in plan.visits] == [1, 5, 3, 8]
    assert [(line.order, line.pallets) for line in plan.unmet] == [("milk", 1), ("salt", 1)]
    assert plan.storage == (8, 8, 2, 2, 10, 10, 10, 2, 2, 2, 2, 2)
    assert plan.late == (Late("buns", "Liege", "Buns", 6, 6, 60),)
    assert plan.yard_waits == (YardWait("Baker", 70), YardWait("Spare", 60))
    assert plan.figures == Figures(
        ordered=15,
        delivered=14,
        fill_rate=0.9333,
        on_time=0.5333,
        outbound_trucks=2,
        truck_fill=1.0,
        mean_yard_wait_minutes=43.3,
        longest_yard_wait_minutes=70,
        floor_peak=10,
        door_use=0.1304,
    )
    assert parse_plan(plan.to_document()) == plan


@pytest.mark.parametrize(
    ("changes", "parts"),
    [
        ({"inbound.1.detention": 0}, {"detention": 0}),
        ({"free_minutes": 119}, {"detention": 40}),
        ({"orders.1.late": 2}, {"late": 12}),
        ({"orders.0.due": 0}, {"late": 1_200 + 100 * 6 * 3}),
        ({"orders.0.shortfall": 5}, {"shortfall": 5}),
        ({"orders.3.due": 12}, {"shortfall": 2_000}),
        ({"inbound.3.arrival": 12}, {"carry_over": 140}),
        ({"outbound.0.appointment": 3}, {"reschedule": 11}),
        ({"outbound": []}, {"vehicles": 1_400, "reschedule": 11}),
        ({"vehicles.1.count": 0}, {}),
        ({"transfer_minutes": 0}, {"waiting": 3 * (6 * 2 + 6 * 3)}),
        ({"storage_capacity": 10, "crews.0.trucks": 1}, {}),
    ],
)
def test_each_cost_follows_its_fields(changes, parts):
    result = verdict(changes)
    assert (result.broken, result.plan.cost.parts) == ((), COST | parts)


EMPTY_TRUCK = {"id": "More", "destination": "Liege", "period": 11, "door": "S1", "vehicle": "reefer"}


@pytest.mark.parametrize(
    ("day_changes", "plan_changes", "expected"),
    [
        ({}, {"inbound.0.door": "N2"}, 'inbound[0].door: "Dairy" may not use the door "N2"'),
        ({}, {"inbound.1.door": "S1"}, 'inbound[1].door: "S1" is not an open inbound door in period 4'),
        ({}, {"outbound.0.door": "Both"}, 'outbound[0].door: "Run" may not use the door "Both"'),
        ({"closures.0.from": 5}, {}, 'inbound[1].door: "N2" is not an open inbound door in period 5'),
        ({}, {"inbound.1.door": "N1", "inbound.1.period": 2}, '"N1" needs 1 period of changeover between'),
        ({}, {"inbound.2": {"id": "Spare", "period": 13, "door": "N1"}}, "must be from 1 to 12, not 13"),
        (
            {"inbound.2.arrival": 1},
            {"inbound.2": {"id": "Spare", "period": 8, "door": "Both"}},
            'outbound[1].door: "Both" holds both "Spare" and "Hired" in period 8',
        ),
        (
            {"inbound.2.minutes": 60},
            {"inbound.2": {"id": "Spare", "period": 12, "door": "N1"}},
            'inbound[2].period: "Spare" takes 2 periods, so it must be from 1 to 11, not 12',
        ),
        (
            {"inbound.2.minutes": 600},
            {"inbound.2": {"id": "Spare", "period": 11, "door": "N1"}},
            '"Spare" takes 20 periods, and the day has 12',
        ),
        ({"crews.1": {"from": 5, "to": 5, "trucks": 0}}, {}, "one truck more in period 5 than the crew can"),
        ({}, {"inbound.1.last_period": 4}, 'last_period: "Baker" takes 2 periods, so it must be 5, not 4'),
        ({"inbound.1.arrival": 5}, {}, '"Baker" docks in period 4, before it arrives in 5'),
        ({"inbound.1.latest": 3}, {}, '"Baker" docks in period 4, after its latest, 3'),
        ({"inbound.2.latest": 12}, {}, '"Spare" never docks, and may not stay in the yard'),
        ({"transfer_minutes": 61}, {}, '"Run" leaves in period 3, before the pallets of "Dairy" are ready'),
        ({"vehicles.0.capacity": 7}, {}, '"Hired" carries 8 pallets; a truck takes 1 to 7'),
        ({}, {"outbound.2": EMPTY_TRUCK}, '"More" carries 0 pallets'),
        ({}, {"inbound.2": {"id": "Baker", "period": 4, "door": "Both"}}, 'truck "Baker" docks 2 times'),
        ({"vehicles.0.count": 0}, {}, 'uses 1 truck of the vehicle "box", and the fleet has 0'),
        ({}, {"outbound.1.vehicle": "boks"}, 'outbound[1].vehicle: there is no vehicle "boks"'),
        ({}, {"outbound.0.vehicle": "box"}, '"Run" is booked as "reefer", not "box"'),
        ({"outbound.0.destination": "Mons"}, {}, '"Run" is booked for "Mons", not "Ghent"'),
        ({"outbound.0.earliest": 4}, {}, '"Run" leaves in period 3, and is booked to leave from 4 to 4'),
        ({}, {"outbound.0.period": 5}, '"Run" leaves in period 5, and is booked to leave from 3 to 4'),
        ({"outbound.0.earliest": 0, "outbound.0.latest": 0}, {}, "at a time that the day does not allow"),
        ({}, {"outbound.0.id": "Spare", "transfers.0.to": "Spare"}, '"Spare" is the id of an inbound truck'),
        ({"late_minutes": 59}, {}, 'line "buns" may leave from period 5 to 7, and "Hired" leaves in 8'),
        ({"orders.2.due": 12, "early_minutes": 90}, {}, 'line "jam" may leave from period 9 to 12'),
        ({"orders.2.earliest": 13}, {}, 'line "jam" may leave in no period of the day'),
        ({"orders.1.vehicles": ["reefer"]}, {}, 'line "buns" may not go on "Hired", a "box"'),
        ({"orders.2.product": "Tea"}, {}, 'line "jam" is for "Tea", not "Jam"'),
        ({"orders.2.destination": "Mons"}, {}, 'line "jam" is for "Mons", and "Hired" goes to "Liege"'),
        ({"orders.2.pallets": 1}, {}, '"Liege" gets 2 pallets of "Jam" for "jam", and ordered 1'),
        ({"stock.Jam": 1}, {}, '"stock" gives 2 pallets of "Jam", and has 1'),
        ({}, {"transfers.2.order": "tea"}, 'transfers[2].order: the day has no order line "tea"'),
        ({}, {"transfers.2.order": None}, "transfers[2].order: is required"),
        (
            {"storage_capacity": 9},
            {"outbound.1.period": 5},
            "holds 10 pallets after period 5, and has room for 9",
        ),
    ],
)
def test_each_broken_rule_gets_one_message(day_changes, plan_changes, expected):
    (fault,) = verdict(day_changes, plan_changes).broken
    assert expected in str(fault)


def test_stale_clock_times_are_replaced():
    baker = verdict(plan_changes={"inbound.1.start": "2027-05-04T06:00:00+02:00"}).plan.inbound[1]
    assert (baker.start, baker.end) == ("2027-05-04T07:30:00+02:00", "2027-05-04T08:30:00+02:00")


def test_the_verdict_on_an_absurd_plan_still_fits_in_a_message():
    result = verdict({"costs.late": 10**9}, {"outbound.1.period": 10**9, "transfers.1.pallets": 10**9})
    assert msgspec.msgpack.decode(msgspec.msgpack.encode(result))["broken"]


def test_a_day_with_no_orders_is_fully_served():
    figures = checked(day(), parse_plan({"inbound": [], "outbound": [], "transfers": []})).figures
    assert (figures.fill_rate, figures.on_time, figures.truck_fill, figures.door_use) == (1, 1, 0, 0)


def test_a_plan_of_the_other_format_gets_one_clear_message():
    first = parse_instance(SMALL)
    (fault,) = check(first, verdict().plan).broken
    assert str(fault).startswith("format: the plan is of format 2 and the day of format 1")
    (fault,) = check(parse_instance(DAY), build_plan(first, construct(first))).broken
    assert str(fault).startswith("format: the plan is of format 1 and the day of format 2")


@pytest.mark.parametrize(
    "notes",
    [
        {"outbound.0.vehicle": 7, "transfers.0.order": 4711, "late": True, "cost.late": "no"},
        {"inbound.0.last_period": 9, "transfers.0.order": "SO-1"},
    ],
)
def test_a_format_1_plan_may_use_the_names_of_format_2_for_its_own_notes(notes):
    instance = parse_instance(SMALL)
    plan = build_plan(instance, construct(instance))
    assert checked(instance, parse_plan(changed(plan.to_document(), notes))) == plan


def test_the_fields_of_a_format_2_plan_are_validated():
    with pytest.raises(InvalidInput, match=r"outbound\[0\].vehicle: must be text, not 7"):
        parse_plan(changed(PLAN, {"outbound.0.vehicle": 7}))
