"""The choices made in mending a plan, each on the smallest day that shows it."""

import pytest
from msgspec.structs import replace

from crossdockd.problem.revision.appointments import restore_appointments
from crossdockd.problem.revision.past import NOTHING
from crossdockd.problem.revision.redocking import redock
from crossdockd.problem.revision.repair import repair
from crossdockd.strategy import Departure, Draft
from tests.support.days import day, order, plan_for, truck


def docked_as(**periods):
    """A plan that only docks these trucks, made on a day that allows anything."""
    return plan_for(day([truck(name, A=1) for name in periods], periods=9, inbound_doors=9), periods)


def redocked(trucks, plan=NOTHING, yard=(), **rules):
    doors, stranded = redock(day(trucks, **{"inbound_doors": 1} | rules), plan, set(yard))
    return doors.starts, [t.id for t in stranded]


def repaired(instance, former, now=1):
    return repair(instance, redock(instance, former, set())[0], former, now)


def loads(plan):
    leaving = {visit.id: visit.destination for visit in plan.outbound}
    return sorted((leaving[move.target], move.source, move.pallets) for move in plan.transfers)


def closed(door, period):
    return [{"door": door, "from": period, "to": period}]


def test_the_truck_whose_door_closed_is_the_one_to_move():
    trucks, plan = [truck("P", A=1), truck("Q", A=1)], docked_as(P=1, Q=1)
    assert redocked(trucks, plan, inbound_doors=2, closures=closed("I1", 1)) == ({"P": 2, "Q": 1}, [])


def test_a_displaced_truck_docks_near_its_appointment_and_early_before_late():
    trucks = [truck("P", appointment=3, A=1)]
    assert redocked(trucks, closures=closed("I1", 3))[0] == {"P": 2}
    assert redocked(trucks, closures=[{"door": "I1", "from": 2, "to": 3}])[0] == {"P": 1}


def test_only_a_truck_that_may_stay_is_left_in_the_yard():
    trucks = [truck("P", A=1), truck("Q", latest=4, A=1)]
    assert redocked(trucks, yard="PQ", carry_over_penalty=5) == ({"Q": 1}, [])


def test_trucks_that_must_dock_choose_first_and_the_most_urgent_of_them():
    trucks = [truck("P", A=1), truck("Q", latest=4, A=1), truck("R", latest=3, A=1)]
    assert redocked(trucks, carry_over_penalty=5)[0] == {"R": 1, "Q": 2, "P": 3}


def test_a_chain_of_trucks_makes_way():
    trucks = [truck("P", 1, 2, A=1), truck("Q", 2, 3, A=1), truck("New", 1, 1, A=1)]
    assert redocked(trucks, docked_as(P=1, Q=2)) == ({"New": 1, "P": 2, "Q": 3}, [])


def test_the_shortest_chain_is_taken():
    trucks = [truck("P", 1, 2, A=1), truck("Q", 3, 4, A=1), truck("R", 4, 5, A=1), truck("New", 2, 3, A=1)]
    assert redocked(trucks, docked_as(P=2, Q=3, R=4), periods=5)[0] == {"P": 1, "New": 2, "Q": 3, "R": 4}


@pytest.mark.parametrize(
    ("latest", "penalty", "expected"),
    [(1, 5, ({"New": 1}, [])), (None, 5, ({"P": 1}, [])), (1, None, ({"P": 1}, ["New"]))],
)
def test_only_a_truck_that_must_dock_sends_another_to_the_yard(latest, penalty, expected):
    trucks = [truck("P", A=1), truck("New", latest=latest, A=1)]
    assert redocked(trucks, docked_as(P=1), periods=1, carry_over_penalty=penalty) == expected


def test_the_departure_whose_door_closed_is_the_one_to_go():
    before = day(orders=[order("X", "A", 1, 3), order("Y", "A", 1, 2)], stock={"A": 5})
    former = plan_for(before, {}, ("X", 1, {("stock", "A"): 3}), ("Y", 1, {("stock", "A"): 2}))
    for gone, kept in (former.outbound, former.outbound[::-1]):
        after = replace(before, closures=day(closures=closed(gone.door, 1)).closures)
        left = [(v.id, v.door, v.destination) for v in repaired(after, former).outbound]
        assert left == [(kept.id, kept.door, kept.destination)]


def test_a_load_keeps_its_source_and_is_topped_up_from_the_lot_that_waits_least():
    trucks = [truck("P", A=5), truck("Q", A=5), truck("R", A=5)]
    former = plan_for(
        day(trucks, [order("X", "A", 3, 2)]), {"P": 1, "Q": 2, "R": 3}, ("X", 3, {("Q", "A"): 2})
    )
    plan = repaired(day(trucks, [order("X", "A", 3, 6)]), former, now=1)
    assert (loads(plan), len(plan.outbound)) == ([("X", "Q", 2), ("X", "R", 4)], 1)


def test_the_last_door_goes_to_the_destination_that_lacks_most():
    instance = day(orders=[order("X", "A", 1, 2), order("Y", "A", 1, 5)], stock={"A": 9}, outbound_doors=1)
    assert loads(repaired(instance, NOTHING)) == [("Y", "stock", 5)]


@pytest.mark.parametrize(
    ("rules", "shipped"),
    [
        ({"shortfall_penalty": 4, "waiting": "pallet"}, 3),
        ({"shortfall_penalty": 3, "waiting": "pallet"}, 0),
        ({"shortfall_penalty": 2}, 3),
        ({"shortfall_penalty": 1}, 0),
    ],
)
def test_pallets_are_added_only_if_they_save_more_than_their_wait(rules, shipped):
    instance = day([truck("P", latest=1, A=3)], [order("X", "A", 4, 3)], **rules)
    assert sum(move.pallets for move in repaired(instance, NOTHING).transfers) == shipped


def test_pallets_leave_at_a_loss_to_clear_the_floor():
    trucks = [truck("P", latest=1, A=3), truck("Q", 4, B=3)]
    instance = day(trucks, [order("X", "A", 3, 3)], shortfall_penalty=0, storage_capacity=3)
    assert loads(repaired(instance, NOTHING)) == [("X", "P", 3)]


@pytest.mark.parametrize(("p", "q", "put_off"), [(None, None, "Q"), (None, 1, "P"), (1, 1, "Q")])
def test_one_truck_is_put_off_and_it_is_off_its_appointment_or_else_the_least_used(p, q, put_off):
    trucks = [truck("Used", C=2), truck("P", appointment=p, A=3), truck("Q", appointment=q, B=4)]
    orders = [order("X", "C", 1, 2), order("X", "A", 2, 3), order("X", "B", 2, 4)]
    instance = day(trucks, orders, inbound_doors=3, storage_capacity=4)
    plan = repaired(instance, docked_as(Used=1, P=1, Q=1))
    assert plan.docked == {"Used": 1, "P": 1, "Q": 1} | {put_off: 2}


def test_a_truck_is_put_off_again_and_again_and_at_last_to_the_yard():
    trucks = [truck("Fixed", latest=1, A=4), truck("P", B=3)]
    for rules, orders, expected in (
        ({}, [order("X", "B", 4, 3)], {"Fixed": 1, "P": 4}),
        ({"carry_over_penalty": 5}, [], {"Fixed": 1}),
        ({}, [], None),
    ):
        plan = repaired(day(trucks, orders, storage_capacity=4, **rules), docked_as(Fixed=1, P=1))
        assert (plan and plan.docked) == expected


def test_only_a_truck_that_ships_nothing_and_moved_for_free_returns_to_its_appointment():
    trucks, orders = [truck("P", appointment=1, A=2), truck("Q", appointment=1, B=2)], [order("X", "A", 3, 2)]
    draft = Draft({"P": 3, "Q": 3}, [Departure("X", 3, {("P", "A"): 2})])
    assert restore_appointments(day(trucks, orders), draft).docked == {"P": 3, "Q": 1}
    assert restore_appointments(day(trucks, orders, reschedule_penalty=1), draft).docked == draft.docked


def test_two_trucks_swap_back_though_others_cannot_return():
    trucks = [
        truck("P", appointment=1, A=1),
        truck("Q", appointment=2, A=1),
        truck("Fixed", A=1),
        truck("Blocked", appointment=3, A=1),
        truck("Behind", appointment=4, A=1),
        truck("Late", 7, appointment=6, A=1),
    ]
    draft = Draft({"P": 2, "Q": 1, "Fixed": 3, "Blocked": 4, "Behind": 5, "Late": 7}, [])
    restored = restore_appointments(day(trucks, periods=7, inbound_doors=1), draft)
    assert restored.docked == draft.docked | {"P": 1, "Q": 2}


def test_one_truck_returns_where_the_floor_has_no_room_for_all():
    trucks = [truck("P", appointment=1, A=2), truck("Q", appointment=1, B=2)]
    instance = day(trucks, [order("X", "C", 2, 3)], stock={"C": 3}, storage_capacity=5)
    draft = Draft({"P": 3, "Q": 3}, [Departure("X", 2, {("stock", "C"): 3})])
    assert restore_appointments(instance, draft).docked == {"P": 1, "Q": 3}
