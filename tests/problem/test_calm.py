"""Pins, the freeze, and what a revision of a format 2 day changes and charges for."""

import pytest
from msgspec.structs import replace

from crossdockd.formats import news
from crossdockd.problem.check import InvalidPlan, checked
from crossdockd.problem.comparison import LoadChange, compare
from crossdockd.problem.plan import parse_plan
from crossdockd.problem.revision2.remainder import Remainder2
from crossdockd.strategy import ANY_SOURCE, Departure, Draft, build_plan
from tests.problem.format2 import changed, truck
from tests.problem.morning import FIELDS, Morning, change


def closure(door, first, last):
    return change("close_door", door=door, **{"from": first, "to": last})


def test_a_late_truck_moves_only_itself_and_the_truck_that_waits_for_it():
    morning = Morning().revise(2, change("truck", "Beer", arrival="08:20"))
    assert (morning.moved, morning.changes.doors, morning.changes.loads) == ({"Beer": 11, "RUN": 11}, (), ())
    assert (morning.plan.cost.reschedule, morning.plan.cost.reload, morning.short) == (4_000, 0, {})


def test_a_closed_door_changes_doors_and_no_times():
    morning = Morning().revise(2, closure("O1", 1, 24))
    assert (morning.moved, {c.id: c.after for c in morning.changes.doors}) == (
        {},
        dict.fromkeys(("OUT-1", "OUT-2", "RUN"), "O2"),
    )
    assert morning.plan.cost.reload == 1_500


def test_a_changed_list_is_announced_and_charged():
    morning = Morning(costs={"reload": 7}).revise(2, change("order", "beer", pallets=6))
    assert (morning.changes.loads, morning.plan.cost.reload) == (
        (LoadChange("RUN", {"beer": 10}, {"beer": 6}),),
        7,
    )


def test_pallets_from_another_truck_are_announced_and_free():
    morning = Morning(stock={"Beer": 10}).revise(2, change("remove_truck", "Beer"))
    assert (morning.changes.sources, morning.changes.loads, morning.plan.cost.reload) == (("RUN",), (), 0)


def test_a_new_order_joins_a_truck_unless_that_is_frozen():
    extra = change("order", "jam", destination="Y", product="Jam", pallets=2, due=6)
    assert Morning(stock={"Jam": 2}).revise(2, extra).load("OUT-2") == {"buns": 10, "jam": 2}
    frozen = Morning(stock={"Jam": 2}).revise(4, extra)
    assert (frozen.load("OUT-2"), frozen.load("OUT-3")) == ({"buns": 10}, {"jam": 2})


@pytest.mark.parametrize(
    ("minutes", "frozen"),
    [(0, set()), (15, {"Buns", "OUT-1"}), (30, {"Buns", "OUT-1"}), (31, {"Buns", "OUT-1", "OUT-2"})],
)
def test_the_freeze_covers_the_trucks_that_start_that_soon(minutes, frozen):
    rules = Morning(freeze_minutes=minutes).revise(3).day.rules
    assert rules.fixed.keys() - rules.started.keys() == frozen


def test_a_new_appointment_moves_a_truck_for_free():
    morning = Morning().revise(2, change("truck", "Beer", appointment=8))
    assert (morning.moved, morning.plan.cost.reschedule) == ({"Beer": 8}, 0)


def test_a_displaced_truck_takes_the_place_of_one_that_can_wait():
    idle = [truck(f"Idle{k}", 1, load={}, minutes=30, detention=0) for k in range(5)]
    morning = Morning(inbound_doors=1, inbound=[*FIELDS["inbound"], *idle], late_minutes=0)
    visits = [{"id": f"Idle{k}", "period": 9 + 2 * k, "door": "I1"} for k in range(5)]
    plan = morning.plan.to_document()
    morning.plan = checked(morning.day, parse_plan(plan | {"inbound": plan["inbound"] + visits}))
    morning.revise(2, change("truck", "Beer", arrival=9))
    assert (morning.moved, morning.short) == ({"Beer": 9, "Idle0": 19}, {})


def test_a_truck_that_must_dock_pushes_one_out_and_else_its_latest_gives_way():
    urgent = change("truck", "Ice", arrival=7, latest=7, load={}, minutes=15)
    morning = Morning(inbound_doors=1).revise(2, urgent)
    assert (morning["Ice"].period, morning["Beer"].period, morning.breaches) == (7, 8, set())
    assert morning.revise(2, closure("I1", 7, 7)).breaches == {("Ice", "latest")}
    morning.revise(2, change("open_door", door="I1", **{"from": 7, "to": 7}))
    assert (morning["Ice"].period, morning.breaches) == (7, set())


def test_a_pin_holds_through_later_revisions_until_it_is_lifted():
    morning = Morning().revise(2, change("pin", "Beer", door="I2"), change("pin", "Beer", period="07:45"))
    for now in (3, 4):
        assert (morning.revise(now).place("Beer"), morning["Beer"].pinned) == (("I2", 8, 9, "planned"), True)
        assert Remainder2(morning.day).instance.rules.inbound["Beer"].window == range(8, 9)
    morning.revise(4, change("unpin", "Beer"))
    assert not morning["Beer"].pinned
    assert Remainder2(morning.day).instance.rules.inbound["Beer"].window == range(7, 24)


def test_a_pin_pushes_out_even_a_frozen_truck():
    morning = Morning().revise(
        4, change("pin", "RUN", door="O1", period=8), change("pin", "OUT-2", door="O2")
    )
    assert (morning.place("RUN"), morning["OUT-2"].door) == (("O1", 8, 9, "planned"), "O2")
    morning = Morning().revise(
        2, change("truck", "Beer", arrival=2), change("pin", "Beer", door="I1", period=3)
    )
    assert (morning.place("Buns"), morning["Beer"].period) == (("I2", 3, 4, "planned"), 3)


@pytest.mark.parametrize(
    ("changes", "clash"),
    [
        ([change("pin", "Beer", door="O1")], "it may not use O1"),
        ([change("pin", "Beer", period=6)], "it can only start from 07:30 to 11:30"),
        ([change("pin", "Beer", period=2)], "06:15 is past"),
        ([change("pin", "Milk", door="I2")], "it has docked, at I1 from 06:00"),
        (
            [closure("I2", 8, 8), change("pin", "Beer", door="I2", period=7)],
            "I2 is closed from 07:30 to 08:00",
        ),
        ([change("pin", "OUT-2", door="O1", period=4)], "O1 is needed from 06:45 to 07:15 for OUT-1"),
        (
            [change("pin", "RUN"), change("pin", "OUT-2", door="O1", period=9)],
            "O1 is needed from 08:00 to 08:30 for RUN",
        ),
        (
            [change("site", crews=[{"from": 8, "to": 8, "trucks": 0}]), change("pin", "Beer")],
            "the crew can work 0",
        ),
        ([change("truck", "Beer", arrival=20), change("pin", "RUN")], "it would have nothing to carry"),
        (
            [
                change("site", storage_capacity=10),
                change("truck", "Beer", load={"Salt": 11}),
                change("pin", "Beer"),
            ],
            "the floor would be overfull at 08:00",
        ),
    ],
)
def test_a_pin_that_cannot_hold_is_refused_with_its_clash(changes, clash):
    name, path = changes[-1]["id"], f"changes[{len(changes) - 1}]"
    assert Morning().refusal(4, *changes).startswith(f'{path}: the pin on "{name}" cannot hold: {clash}')


def test_a_pin_gives_way_to_a_fact_as_little_and_as_briefly_as_it_can():
    morning = Morning().revise(2, change("pin", "Beer", door="I2", period=7))
    morning.revise(2, change("truck", "Beer", arrival=9))
    assert (morning.place("Beer"), morning.breaches) == (("I2", 9, 10, "planned"), {("Beer", "pin")})
    morning.revise(2, change("truck", "Beer", arrival=7))
    assert (morning.place("Beer"), morning.breaches) == (("I2", 7, 8, "planned"), set())


@pytest.mark.parametrize(
    ("edit", "reschedule", "reload"),
    [
        ({"outbound.1.period": 6, "outbound.1.last_period": 7}, 2_000, 0),
        ({"outbound.1.id": "X9", "transfers.1.to": "X9"}, 2_000, 0),
        ({"outbound.2.period": 10, "outbound.2.last_period": 11, "transfers.2.pallets": 9}, 2_000, 0),
        ({"outbound.1.door": "O2", "transfers.1.pallets": 9}, 0, 500),
        ({"inbound.2.door": "I2"}, 0, 500),
    ],
)
def test_each_disturbed_truck_is_charged_once(edit, reschedule, reload):
    morning = Morning(freeze_minutes=0).revise(2)
    cost = checked(morning.day, parse_plan(changed(morning.plan.to_document(), edit))).cost
    assert (cost.reschedule, cost.reload) == (reschedule, reload)


def test_a_strategys_draft_gets_the_ids_doors_and_sources_that_were_told():
    twin = truck("Twin", 7, load={"Beer": 10}, minutes=30)
    morning = Morning(freeze_minutes=0, inbound=[twin, *FIELDS["inbound"]]).revise(
        4, change("arrived", "Twin")
    )
    morning.revise(4, change("truck", "Twin", appointment=7)).revise(4)
    rest = Remainder2(morning.day)
    docked = {name: rule.appointment or rule.window[0] for name, rule in rest.instance.rules.inbound.items()}
    departures = [
        Departure("Y", 5, {(ANY_SOURCE, "buns"): 10}),
        Departure("Z", 9, {("Twin", "beer"): 10}, id="RUN"),
    ]
    same = rest.lift(build_plan(rest.instance, Draft(docked, departures)))
    assert (compare(morning.plan, same), same.objective) == (compare(same, same), morning.plan.objective)
    later = Draft(docked, [Departure("Y", 12, departures[0].load), departures[1]])
    moved = compare(morning.plan, rest.lift(build_plan(rest.instance, later)))
    assert [(move.id, move.after) for move in moved.moved] == [("OUT-2", 12)]
    assert replace(moved, moved=()) == compare(same, same)


def test_a_frozen_truck_freezes_those_that_bring_its_pallets():
    morning = Morning(freeze_minutes=15).revise(
        1, change("truck", "Milk", arrival=3, appointment=4, minutes=15)
    )
    rules = morning.revise(3).day.rules
    assert (morning["Milk"].period, "OUT-1" in rules.fixed, "Milk" in rules.fixed) == (4, True, True)


def test_a_truck_borrows_pallets_from_a_later_one_that_can_wait_for_others():
    morning = Morning(stock={"Buns": 10}).revise(1, change("order", "beer", product="Buns"))
    assert {move.source for move in morning.plan.transfers if move.target == "RUN"} == {"stock"}
    morning.revise(1, change("truck", "Buns", arrival=7))
    assert (morning.moved, morning.changes.loads, morning.changes.sources) == (
        {"Buns": 7},
        (),
        ("OUT-2", "RUN"),
    )


def test_the_remainder_lacks_the_doors_crew_and_floor_that_fixed_trucks_use():
    crews = [{"from": 1, "to": 24, "trucks": 3}]
    morning = Morning(storage_capacity=25, crews=crews, freeze_minutes=0).revise(3, change("docked", "OUT-1"))
    rest = Remainder2(morning.revise(3, change("site", storage_capacity=24)).day).instance
    assert (rest.rules.room[3:6], [rest.rules.crews[t] for t in (3, 4, 5)]) == ([14, 24, 24], [2, 2, 3])
    with_gap = Remainder2(replace(morning.day, changeover_minutes=15)).instance
    assert [t for t in range(3, 9) if "O1" not in with_gap.open_doors("outbound", t)] == [3, 4, 5]


def test_an_outbound_id_never_comes_to_mean_another_truck():
    morning = Morning(freeze_minutes=0).revise(1, change("remove_truck", "OUT-2"))
    rest, ids = Remainder2(morning.day), []
    rest.reduce(morning.plan)
    for period in (6, 7, 6):
        halves = [Departure("Y", t, {("Buns", "buns"): 5}) for t in (morning["OUT-3"].period, period)]
        plan = rest.lift(build_plan(rest.instance, Draft(morning.plan.docked, halves)))
        ids.append([visit.id for visit in plan.outbound])
    assert ids == [["OUT-3", "OUT-4"], ["OUT-3", "OUT-5"], ["OUT-3", "OUT-4"]]
    for name in ("OUT-2", "OUT-1"):
        edit = {"outbound.1.id": name, "transfers.1.to": name}
        with pytest.raises(InvalidPlan, match=f"{name}\" was another truck's id"):
            checked(morning.day, parse_plan(changed(plan.to_document(), edit)))


def test_a_truck_that_is_kept_at_its_door_for_late_pallets_is_listed():
    morning = Morning(tracking="reported")
    morning.revise("06:35", change("docked", "OUT-1"), change("docked", "Milk"))
    assert morning.place("OUT-1") == ("O1", 3, 4, "docked") and not morning.changes.leaves
    morning.revise("07:05")
    assert "OUT-1" not in morning.moved
    assert "OUT-1 leaves by 07:15, not 07:00" in news.changes(morning.day, morning.plan, morning.changes)
