"""Reports that come one at a time from several senders, each with its own wall clock as `now`."""

import random

import pytest

from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.next_day.opening import next_day
from crossdockd.problem.reasons.explanation import explained
from crossdockd.problem.revision2.remainder import Remainder2
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.strategy import build_plan, construct, parse_instance
from tests.problem.format2 import day as day_of
from tests.problem.morning import FIELDS, Morning, change
from tests.problem.test_shifts2 import SEEDS
from tests.support import shift2


def reported(*reports, **fields):
    """A morning after reports, each given as its `now` and its change."""
    morning = Morning()
    morning.day = day_of(**FIELDS | fields, tracking="reported")
    for now, written in reports:
        morning.revise(now, written)
    return morning


def door(kind, name, since):
    return change(kind, door=name, **{"from": since, "to": "12:00"})


def test_a_report_after_the_end_counts_for_the_last_period_and_keeps_its_time():
    morning = reported(("11:50", change("docked", "Milk")), ("12:20", change("done", "Milk")))
    assert (morning.day.live.now, morning.place("Milk")) == (25, ("I1", 24, 24, "done"))
    assert morning["Milk"].done_at == "2027-03-15T12:20:00+01:00"
    assert morning.notes == ("the day ended at 12:00; what happens after that counts for its last period",)
    assert next_day(morning.day, morning.plan).instance.stock == {"Milk": 10}


def test_a_day_of_24_hours_can_overrun_too():
    morning = reported(("05:50", change("arrived", "Milk")), ("06:10", change("docked", "Milk")), periods=96)
    assert morning["Milk"].docked_at == "2027-03-16T06:10:00+01:00"


def test_a_sender_whose_clock_is_behind_is_heard_and_turns_no_time_back():
    morning = reported(("06:15:02", change("docked", "Milk")), ("06:14:58", change("arrived", "Buns")))
    assert (morning.day.live.now, morning["Buns"].arrived_at) == (3, "2027-03-15T06:14:58+01:00")
    assert "planned from 06:30" in morning.notes[0]


@pytest.mark.parametrize(
    ("now", "fault"),
    [
        ("2027-03-16T08:00", "is after the day's end"),
        ("18:01", "is after the day's end"),
        (26, "is after the day's end"),
        ("2027-03-14T08:00", "now never goes back"),
        (8, "now never goes back"),
    ],
)
def test_a_now_that_is_far_off_is_still_refused(now, fault):
    assert fault in Morning().revise("08:00").refusal(now)


@pytest.mark.parametrize(
    ("docked", "fields", "rules"),
    [
        ("06:36", {}, set()),
        ("06:33", {}, set()),
        ("06:32", {}, {"overlap"}),
        (3, {}, {"overlap"}),
        ("06:37", {"changeover_minutes": 5}, {"changeover"}),
        ("06:38", {"changeover_minutes": 5}, set()),
        ("06:36", {"crews": [{"from": 1, "to": 24, "trucks": 1}]}, set()),
        ("06:32", {"crews": [{"from": 1, "to": 24, "trucks": 1}]}, {"overlap", "crew"}),
    ],
)
def test_two_trucks_in_one_period_are_judged_by_their_clock_times(docked, fields, rules):
    morning = reported(**fields).revise(
        "06:40",
        change("docked", "Milk", at="06:01"),
        change("done", "Milk", at="06:33"),
        change("docked", "Buns", at=docked, door="I1"),
    )
    assert morning.breaches == {("Buns", rule) for rule in rules}


def test_of_three_trucks_in_one_period_the_one_that_was_there_is_named():
    morning = reported().revise(
        "06:14",
        *(change("docked", name, at=at, door="I1") for name, at in (("Milk", "06:01"), ("Buns", "06:06"))),
        *(change("done", name, at=at) for name, at in (("Milk", "06:05"), ("Buns", "06:12"))),
        change("docked", "Beer", at="06:10", door="I1"),
    )
    assert [b.message for b in morning.plan.breaches] == ["Beer docked at I1 at 06:10, while Buns was there."]


@pytest.mark.parametrize(("left", "breaches"), [("06:41", {("OUT-1", "ready")}), ("06:42", set())])
def test_pallets_are_ready_by_the_clock(left, breaches):
    reports = change("done", "Milk", at="06:32"), change("done", "OUT-1", at=left)
    assert reported(transfer_minutes=10).revise("06:44", *reports).breaches == breaches


def test_a_waiting_truck_that_is_pinned_to_a_free_door_keeps_the_period_under_way():
    morning = reported(("06:03", change("pin", "Milk", door="I2", period="06:00")))
    assert (morning.place("Milk"), morning.moved) == (("I2", 1, 2, "planned"), {})


def test_a_door_that_fails_is_not_kept_open_for_a_truck_that_has_not_docked():
    morning = reported(
        ("06:02", change("truck", "Milk", minutes=15)), ("06:03", door("close_door", "I1", "06:03"))
    )
    assert (morning.place("Milk"), morning.notes) == (("I2", 1, 1, "planned"), ())


def test_a_door_that_reopens_can_be_used_at_once():
    morning = reported(
        ("06:03", door("close_door", "I2", "06:03")),
        ("06:20", door("open_door", "I2", "06:20")),
        ("06:22", change("docked", "Milk", door="I2")),
    )
    assert morning.breaches == set()


def test_an_outbound_truck_that_docks_early_waits_for_its_windows():
    booked = Morning().revise("07:20", change("docked", "RUN"))
    assert (booked.place("RUN"), booked.breaches) == (("O1", 6, 9, "docked"), set())
    strict = reported(("06:20", change("docked", "OUT-1")), early_minutes=0)
    assert (strict.place("OUT-1"), strict.breaches) == (("O1", 2, 4, "docked"), set())


def test_an_estimate_does_not_move_the_arrival_of_a_truck_that_has_docked():
    morning = reported(
        ("06:03", change("docked", "Milk")), ("06:04", change("truck", "Milk", arrival="09:00"))
    )
    assert morning.day.trucks["Milk"].arrival == 1


def test_reports_of_the_wrong_truck_are_taken_back_by_removing_it_and_saying_what_is_true():
    morning = reported(
        ("06:03", change("arrived", "Beer")), ("06:04", change("done", "Beer", load={"Milk": 3}))
    ).revise("06:05", change("remove_truck", "Beer"), change("truck", "Beer"))
    assert morning.day.trucks["Beer"] == Morning().day.trucks["Beer"]
    assert (morning.place("Beer")[1:], morning.breaches) == ((7, 8, "planned"), set())
    assert morning.notes[-1] == '"Beer" was removed, and is expected again'

    morning = Morning().revise("06:35", change("done", "OUT-1"))
    morning.revise("06:36", change("remove_truck", "OUT-1"), change("docked", "OUT-1", at="06:31"))
    assert (morning.place("OUT-1"), morning.load("OUT-1")) == (("O1", 3, 4, "docked"), {"milk": 10})


@pytest.mark.parametrize(
    ("written", "advice"),
    [
        (change("truck", "OUT-1", arrival=9), "is an outbound truck; change it with pin"),
        (change("truck", "RUN", arrival=9), "is an outbound truck; change it with outbound"),
        (change("outbound", "Milk", earliest=9), "is not a booked truck; change it with truck"),
    ],
)
def test_a_change_of_the_wrong_kind_gets_one_fault_that_names_the_right_one(written, advice):
    assert Morning().refusal(1, written) == f'changes[0].id: "{written["id"]}" {advice}'


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_a_shift_that_overruns_and_whose_clocks_disagree_keeps_every_fact(seed):
    rng = random.Random(seed)
    day = parse_instance(shift2.shift_day(seed) | {"start": "2027-03-15T06:00+01:00"})
    plan, facts = (draft := construct(day)) and build_plan(day, draft), shift2.Facts()
    length = day.clock.length
    instant = day.clock.start + length * (day.periods - 5)
    while instant < day.clock.end + 3 * length:
        instant += length * rng.choice([-0.6, 0.2, 0.2, 1, 1])
        period = min(day.clock.containing(instant), day.periods)
        shown = plan.to_document() if plan else {"inbound": [], "outbound": []}
        written = shift2.random_change(rng, day.to_document(), shown, period)
        try:
            day, plan, _ = revise_day(day, plan, instant.isoformat(), [written])
        except InvalidInput:
            assert written["change"] == "pin"
            continue
        facts.hear([written])
        facts.check(day.to_document(), plan.to_document())
        shift2.check_pallets(day.to_document(), plan.to_document())
        rest = Remainder2(day)
        assert parse_instance(day.to_document()) == day
        assert rest.lift(rest.reduce(explained(day, plan))).objective == plan.objective
    assert day.live.now == day.periods + 1
    next_day(day, plan)
