"""What reports from the yard do to the record of a format 2 day."""

from itertools import permutations

import pytest
from msgspec.structs import replace

from crossdockd.problem.breaches import breaches
from crossdockd.problem.check import check
from crossdockd.problem.plan import Memo, parse_plan
from tests.problem.format2 import changed, faults
from tests.problem.morning import Morning, change


def test_what_was_not_reported_went_as_planned():
    morning = Morning().revise("06:35")
    states = {visit.id: visit.state for visit in morning.plan.visits}
    assert states == {"Milk": "done", "Buns": "docked", "OUT-1": "docked"} | dict.fromkeys(
        ("Beer", "OUT-2", "RUN"), "planned"
    )
    assert (morning.plan.objective, morning.moved, morning.breaches) == (Morning().plan.objective, {}, set())


def test_under_reported_tracking_a_truck_is_overdue_once_its_period_is_over():
    morning = Morning(tracking="reported").revise("06:10")
    assert morning.place("Milk") == ("I1", 1, 2, "planned")
    assert morning.revise("06:15").place("Milk") == ("I2", 2, 3, "planned")
    assert morning.moved == {"Milk": 2}
    assert morning.plan.figures.longest_yard_wait_minutes == 0


def test_a_truck_that_overruns_holds_its_door():
    morning = Morning(tracking="reported").revise(1, change("docked", "Milk")).revise("06:30")
    assert morning.place("Milk") == ("I1", 1, 3, "docked")
    assert morning.place("Buns") == ("I2", 3, 4, "planned")
    assert (morning.plan.cost.reload, morning.plan.cost.reschedule) == (500, 0)


@pytest.mark.parametrize(("at", "last"), [("06:30", 2), ("06:31", 3), ("06:20", 2), (3, 3)])
def test_a_report_counts_for_its_period_and_keeps_its_time(at, last):
    reports = (
        change("arrived", "Milk", at="05:50"),
        change("docked", "Milk", at="06:05"),
        change("done", "Milk", at=at),
    )
    visit = Morning().revise("06:40", *reports)["Milk"]
    assert (visit.period, visit.last, visit.docked_at) == (1, last, "2027-03-15T06:05:00+01:00")
    assert visit.done_at == (None if at == 3 else f"2027-03-15T{at}:00+01:00")


def test_the_yard_wait_is_by_the_reported_times():
    reports = change("arrived", "Milk", at="05:50"), change("docked", "Milk", at="06:07")
    assert Morning().revise("06:10", *reports).plan.figures.longest_yard_wait_minutes == 17


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
def test_reports_may_come_late_twice_and_in_any_order(tracking):
    reports = [
        change("docked", "Milk", at="06:02", door="I2"),
        change("done", "Milk", at="06:28", load={"Milk": 9}),
        change("docked", "OUT-1", at="06:31", door="O1"),
        change("done", "OUT-1", at="06:58", load={"milk": 9}),
    ]
    for sequence in permutations(reports):
        morning = Morning(tracking=tracking)
        for report in (*sequence, sequence[0]):
            morning.revise("07:00", report)
        assert (morning.place("Milk"), morning.place("OUT-1")) == (("I2", 1, 2, "done"), ("O1", 3, 4, "done"))
        assert [(m.source, m.pallets) for m in morning.plan.transfers if m.order == "milk"] == [("Milk", 9)]
        assert (morning.breaches, morning.short) == (set(), {"milk": 1})


def test_a_later_report_corrects_an_earlier_one_but_a_repeat_keeps_its_time():
    morning = Morning().revise("06:05", change("docked", "Milk")).revise("06:20", change("docked", "Milk"))
    assert morning["Milk"].docked_at == "2027-03-15T06:05:00+01:00"
    morning.revise("06:20", change("docked", "Milk", at="06:16", door="I2"))
    assert morning.place("Milk") == ("I2", 2, 3, "docked")


def test_an_estimate_does_not_undo_an_arrival():
    morning = Morning().revise("06:20", change("arrived", "Buns"), change("truck", "Buns", arrival="09:00"))
    assert morning.place("Buns") == ("I1", 3, 4, "arrived")
    assert "has arrived, so its arrival stands" in morning.notes[0]


def test_a_report_beats_an_assumption_however_late():
    morning = Morning().revise("07:30").revise("07:30", change("arrived", "Buns", at="07:25"))
    assert (morning["Buns"].period, morning["Buns"].state) == (7, "arrived")
    assert (morning["OUT-2"].period, morning["OUT-2"].state, morning.load("OUT-2")) == (
        7,
        "planned",
        {"buns": 10},
    )


def test_an_assumed_truck_waited_for_one_that_was_reported_at_its_door():
    morning = Morning().revise("08:00", change("done", "Milk", at="06:40"))
    assert morning.place("Buns") == ("I1", 4, 5, "done")
    assert (morning.breaches, morning.short) == (set(), {})


def test_a_short_count_is_struck_from_an_assumed_load_but_not_from_a_counted_one():
    short = change("done", "Milk", at=2, load={"Milk": 7})
    assumed = Morning().revise(6).revise(6, short)
    assert (assumed.load("OUT-1"), assumed.breaches) == ({"milk": 7}, set())
    assert '"OUT-1" cannot have had 3 pallets of its list' in assumed.notes
    counted = Morning().revise(6, change("done", "OUT-1", at=4, load={"milk": 10})).revise(6, short)
    assert (counted.load("OUT-1"), counted.breaches) == ({"milk": 10}, {("OUT-1", "supply")})


def test_a_truck_at_its_door_waits_a_little_for_late_pallets():
    morning = Morning().revise(
        "07:05", change("docked", "Buns", at="07:05"), change("truck", "Buns", minutes=45)
    )
    assert (morning.place("OUT-2"), morning.load("OUT-2")) == (("O1", 5, 7, "docked"), {"buns": 10})


BREACHES = {
    "door": ("Milk", {}, [change("docked", "Milk", at=1, door="O2")]),
    "overlap": ("Milk", {}, [change("docked", "Buns", at=3), change("docked", "Milk", at=4)]),
    "closed": (
        "Milk",
        {},
        [change("docked", "Milk", at=1), change("close_door", door="I1", **{"from": 2, "to": 2})],
    ),
    "crew": ("OUT-1", {}, [change("site", crews=[{"from": 3, "to": 3, "trucks": 1}])]),
    "latest": ("Buns", {}, [change("truck", "Buns", latest=3), change("docked", "Buns", at=4)]),
    "sequence": ("Milk", {}, [change("docked", "Milk", at=2), change("done", "Milk", at=1)]),
    "booking_window": ("RUN", {}, [change("docked", "RUN", at=13), change("done", "RUN", at=14)]),
    "order_window": ("OUT-1", {"late_minutes": 0}, [change("docked", "OUT-1", at=4, door="O2")]),
    "capacity": ("OUT-1", {}, [change("done", "OUT-1", at=4, load={})]),
    "destination": ("OUT-2", {}, [change("done", "OUT-2", at=6, load={"milk": 1})]),
    "vehicle": (
        "OUT-1",
        {"vehicles": [{"name": name, "capacity": 33} for name in ("truck", "van")]},
        [change("order", "milk", vehicles=["van"])],
    ),
    "ready": ("OUT-1", {}, [change("done", "Milk", at=5), change("done", "OUT-1", at=4)]),
    "ordered": ("OUT-1", {}, [change("order", "milk", pallets=0)]),
    "fleet": ("OUT-2", {}, [change("site", vehicles=[{"name": "truck", "capacity": 33, "count": 1}])]),
    "storage": ("Buns", {"storage_capacity": 10}, [change("done", "OUT-1", at=5)]),
}


@pytest.mark.parametrize("rule", BREACHES)
def test_a_fact_that_breaks_a_rule_is_taken_and_named(rule):
    name, fields, changes = BREACHES[rule]
    assert Morning(**fields).revise(15).breaches == set()
    assert Morning(**fields).revise(15, *changes).breaches == {(name, rule)}


def test_a_truck_that_docks_too_soon_after_another_is_named():
    morning = Morning().revise(4, change("docked", "Buns", at=3))
    assert ("Buns", "changeover") in {
        (b.id, b.rule) for b in breaches(replace(morning.day, changeover_minutes=5), ())
    }


def test_a_lower_floor_limit_is_no_breach_of_the_past():
    assert Morning(storage_capacity=20).revise(12, change("site", storage_capacity=1)).breaches == set()


def test_an_overfull_floor_takes_no_truck_and_is_cleared_as_soon_as_can_be():
    morning = Morning(storage_capacity=20, freeze_minutes=0)
    morning.revise(2, change("done", "Milk", load={"Milk": 10, "Beer": 10, "Salt": 10}))
    assert morning.plan.storage[:3] == (0, 30, 20)
    assert max(morning.plan.storage[2:]) == 20
    assert (morning.breaches, morning.short) == ({("Milk", "storage")}, {})


def test_a_no_show_leaves_the_day_and_may_come_after_all():
    morning = Morning().revise(2, change("remove_truck", "Buns"), change("remove_truck", "Buns"))
    assert (morning["Buns"], morning.short, morning.changes.outbound_cancelled) == (
        None,
        {"buns": 10},
        ("OUT-2",),
    )
    morning.revise(8, change("arrived", "Buns"))
    assert morning["Buns"].period == 8


def test_an_outbound_no_show_is_replaced_under_a_new_id_while_the_fleet_lasts():
    morning = Morning().revise(2, change("remove_truck", "OUT-2"))
    assert (morning.changes.outbound_added, morning.load("OUT-3")) == (("OUT-3",), {"buns": 10})
    two = [{"name": "truck", "capacity": 33, "count": 2}]
    assert Morning(vehicles=two).revise(2, change("remove_truck", "OUT-2")).short == {"buns": 10}


def test_a_truck_of_a_plan_that_was_never_in_force_must_be_booked_first():
    morning = Morning()
    morning.plan = replace(morning.plan, memo=Memo(last_outbound=3))
    assert "book it with an outbound change first" in morning.refusal(2, change("docked", "OUT-3"))
    morning.revise(2, change("outbound", "OUT-3", destination="X"), change("docked", "OUT-3", door="O2"))
    assert morning["OUT-3"].state == "docked"


def test_a_truck_that_the_plan_dropped_can_still_be_reported():
    morning = Morning(tracking="reported", late_minutes=0).revise(8)
    assert morning["OUT-1"] is None
    morning.revise(8, change("done", "Milk", at=2), change("done", "OUT-1", at=4))
    assert (morning.place("OUT-1"), morning.load("OUT-1")) == (("O1", 3, 4, "done"), {"milk": 10})


@pytest.mark.parametrize(
    ("written", "fault"),
    [
        (
            change("arrived", "Mlik"),
            'changes[0].id: there is no truck "Mlik"; the nearest known name is "Milk"',
        ),
        (change("docked", "Milk", door="I9"), 'changes[0].door: there is no door "I9"'),
        (change("done", "Milk", at="07:01"), 'changes[0].at: "07:01" is after now, "07:00"'),
        (change("done", "Milk", at=6), "changes[0].at: 6 is after now"),
        (change("done", "Milk", at="06:00-07:00"), "changes[0].at: "),
        (change("done", "OUT-1", load={"Milk": 1}), 'changes[0].load: there is no order line "Milk"'),
        (change("arrived", "Milk", door="I1"), 'changes[0].door: unknown field "door"'),
        (
            change("order", "new", due=5),
            'changes[0].destination: is required, since "new" is a new order line',
        ),
        (change("order", "milk", vehicles=["van"]), 'changes[0].vehicles: there is no vehicle "van"'),
        (change("outbound", "OUT-1", earliest=5), 'changes[0].id: "OUT-1" is not a booked truck'),
        (change("outbound", "RUN", earliest=13), "changes[0].latest: 12 is before the earliest, 13"),
        (change("truck", "RUN", arrival=1, load={}), 'changes[0].id: "RUN" is an outbound truck'),
        (change("truck", "Beer", doors=["O1"]), 'changes[0].doors: "Beer" may use no door'),
        (
            change("site", crews=[{"from": 5, "to": 4, "trucks": 1}]),
            "changes[0].crews[0].to: 4 must come after",
        ),
        (change("pin", "Beer", period=25), "changes[0].period: 25 is outside the day"),
        (change("left", "Beer"), 'changes[0].change: must be "arrived" or'),
    ],
)
def test_nonsense_is_refused_with_its_place(written, fault):
    assert Morning().refusal("07:00", written).startswith(fault)


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        ({"inbound.0.door": "I2"}, '"Milk" has docked, so it must be at "I1" in period 1'),
        ({"transfers.0.pallets": 9}, '"OUT-1" has docked, so its load cannot change'),
        ({"outbound.1.door": "O2"}, '"OUT-2" is frozen, so it must be at "O1" in period 5'),
        ({"inbound.2.door": "I2"}, '"Beer" is pinned to "I1", not "I2"'),
        ({"inbound.2.period": 8, "inbound.2.last_period": 9}, '"Beer" is pinned to period 7, not 8'),
        ({"outbound.2.id": "X9", "transfers.2.to": "X9"}, '"RUN" is missing, and is pinned'),
        (
            {"outbound.3": {"id": "X9", "destination": "X", "period": 2, "door": "O2"}},
            "which is past (now is 4)",
        ),
    ],
)
def test_the_checker_holds_a_plan_to_the_past_the_freeze_and_the_pins(edit, fault):
    morning = Morning().revise(4, change("pin", "Beer"), change("pin", "RUN", door="O1"))
    broken = check(morning.day, parse_plan(changed(morning.plan.to_document(), edit))).broken
    assert any(fault in found.message for found in broken), broken


def test_a_plan_cannot_leave_out_what_has_happened():
    morning = Morning().revise(12)
    assert len(check(morning.day, replace(morning.plan, inbound=(), outbound=(), transfers=())).broken) == 6


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        ({"live.now": 99}, "live.now: must be from 1 to 25, not 99"),
        ({"live.fixed.0.door": "Q"}, 'live.fixed[0].door: there is no door "Q"'),
        (
            {"live.reports.0.docked_at": "soon"},
            'live.reports[0].docked_at: "soon" needs a date and an offset',
        ),
        ({"inbound.0.id": "Cream"}, 'live.fixed[0].id: there is no inbound truck "Milk"'),
        ({"inbound.0.load": {"Milk": 1}}, 'live.fixed: "Milk" gives 10 of "Milk", and has 1'),
        ({"closures": [{"door": "O1", "from": 6, "to": 6}]}, 'live.fixed: "O1" is not an open outbound door'),
    ],
)
def test_a_saved_day_that_was_edited_against_its_past_is_refused(edit, fault):
    saved = Morning().revise(4, change("docked", "Milk", at="06:00")).day.to_document()
    assert faults(changed(saved, edit))[0].startswith(fault)


def test_an_advised_load_that_comes_after_the_count_does_not_replace_it():
    morning = Morning().revise("06:30", change("done", "Milk", load={"Milk": 8}))
    morning.revise("06:30", change("truck", "Milk", load={"Milk": 10}))
    assert (morning.load("OUT-1"), morning.short) == ({"milk": 8}, {"milk": 2})
    assert 'changes[0]: "Milk" was counted; correct that with done' in morning.notes


def test_pallets_that_have_left_do_not_become_another_product():
    morning = Morning().revise("07:00", change("done", "OUT-1"))
    refusal = morning.refusal("07:00", change("order", "milk", product="Beer"))
    assert '"OUT-1" has left with "Milk" for "milk"; order "Beer" on a new line' in refusal
    assert morning.revise("07:00", change("order", "beer", product="Milk")).short == {"beer": 10}


@pytest.mark.parametrize(
    ("docked", "done", "is_breach"),
    [("06:15", "06:15", False), ("06:10", "06:05", True), (2, "06:05", True), (1, "06:05", False)],
)
def test_the_order_of_reports_is_judged_by_their_exact_times(docked, done, is_breach):
    morning = Morning().revise("06:20", change("docked", "Milk", at=docked), change("done", "Milk", at=done))
    assert (("Milk", "sequence") in morning.breaches) == is_breach


def test_a_now_that_is_a_few_minutes_behind_the_last_brings_no_truck_back_to_its_door():
    morning = Morning().revise("07:00").revise("06:58")
    assert morning.place("OUT-1") == ("O1", 3, 4, "done")
