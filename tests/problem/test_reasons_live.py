"""Reasons, remedies and warnings on revised days of format 2."""

import os

import pytest

from crossdockd.problem.assessment import assess, day_warnings
from crossdockd.problem.check import checked
from crossdockd.problem.reasons.explanation import explained
from crossdockd.problem.reasons.remedies import remedies
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.strategy import parse_instance
from tests.problem.test_reasons2 import ONLY_IF_REVISED, arrives, morning, planned, wants
from tests.problem.test_remedies import tried
from tests.problem.test_shifts2 import play, replanned
from tests.support import shift2
from tests.support.reason_facts import LiveFacts

SEEDS = int(os.environ.get("TINY_SEEDS", "12"))


@pytest.mark.parametrize("seed", sorted({*range(SEEDS), 93}))  # 93: due before any truck could leave
def test_every_reason_of_a_random_shift_is_true(seed):
    first, heard = parse_instance(shift2.shift_day(seed)), []
    for day, repaired, _, changes in play(seed):
        heard += changes
        for plan in filter(None, (repaired, replanned(day))):
            facts, plan = LiveFacts(day, plan, first, heard), explained(day, plan)
            if {"supply", "ready"} & {breach.rule for breach in plan.breaches}:
                continue  # The check's own ledger knows no pallets that leave before they have come.
            assert [entry for entry in plan.yard_waits if not facts.allows_wait(entry)] == []
            assert [entry for entry in plan.unmet if not facts.allows_line(entry, late=False)] == []
            assert [entry for entry in plan.late if not facts.allows_line(entry, late=True)] == []


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_no_remedy_changes_the_past_and_no_warning_is_about_it(seed):
    for day, plan, _, _ in play(seed):
        for remedy in remedies(day, plan):
            changed = parse_instance(remedy.instance.to_document())
            moved = [
                new
                for old, new in zip(day.inbound, changed.inbound, strict=True)
                if new.arrival != old.arrival
            ]
            assert all(truck.arrival >= day.live.now and truck.id not in day.rules.fixed for truck in moved)
            if all(truck.latest is None for truck in moved):  # Else it may now have to dock.
                checked(changed, plan)
        verdict = assess(day, None, None, None)
        assert verdict.infeasible is None
        assert not [name for name in day.rules.fixed for text in verdict.warnings if f'"{name}"' in text]


def shift(*revisions, leaves=3, due="07:00", **fields):
    """T1 unloads tea from 06:00 to 06:30, and OUT-1 takes it. Each revision is a time and its changes."""
    day = morning([arrives("T1", "06:00", "Tea")], [wants("Tea", due)], **fields)
    plan = planned(day, {"T1": 1}, (leaves, ["Tea"]))
    for now, *changes in revisions:
        day, plan, _ = revise_day(day, plan, now, changes)
    return day, explained(day, plan)


def said(kind, name, **fields):
    return {"change": kind, "id": name, **fields}


STRICT = {"late_minutes": 0}
STORIES = {
    "no_show": (
        lambda: shift(("07:15", said("remove_truck", "T1"))),
        "T1 was to bring 4 pallets of Tea, and did not come. The day has no other.",
    ),
    "came_late": (
        lambda: shift(("06:50", said("arrived", "T1")), **STRICT),
        "T1, which has Tea, arrived at 06:50, though expected by 06:00, and cannot have it ready "
        "before 07:30. It was needed by 07:00.",
    ),
    "overran": (
        lambda: shift(("07:15", said("done", "T1", at="07:10")), **STRICT),
        "T1, which has Tea, docked at 06:00 for a visit of 30 minutes but took until 07:10, "
        "and had it ready only at 07:15. It was needed by 07:00.",
    ),
    "counted_short": (
        lambda: shift(("06:30", said("done", "T1", load={"Tea": 3}))),
        "T1 was to bring 4 pallets of Tea, and had 3. All the rest is delivered.",
    ),
    "left_late": (
        lambda: shift(("07:30", said("done", "OUT-1", at="07:25"))),
        "Its truck, OUT-1, was to leave at 07:00, and left at 07:25.",
    ),
    "left_short": (
        lambda: shift(("07:00", said("done", "OUT-1", load={"Tea": 1})), **STRICT),
        "OUT-1 was to take 4 pallets of it, and left at 07:00 with 1. "
        "No truck that may carry it can still be loaded and leave for Ghent by 07:00.",
    ),
    "window_passed": (
        lambda: shift(
            ("08:00", said("order", "Tea", pallets=5), {"change": "site", "stock": {"Tea": 1}}), **STRICT
        ),
        "It had to leave by 07:00, which has passed.",
    ),
    "already_started": (
        lambda: shift(("07:30", said("docked", "T1", at="06:50")), **STRICT),
        "T1, which has Tea, docked at 06:50 and had it ready only at 07:15. It was needed by 07:00.",
    ),
    "frozen": (
        lambda: shift(("06:15", said("order", "Tea", due="06:45")), freeze_minutes=60),
        "It goes on OUT-1, which is frozen to dock at 06:30 and leaves at 07:00.",
    ),
    "pinned": (
        lambda: shift(("06:00", said("pin", "T1", period="06:45")), freeze_minutes=0, **STRICT),
        "T1, which has Tea, is pinned to dock at 06:45 and cannot have it ready before 07:15. "
        "It is needed by 07:00.",
    ),
    "as_told": (
        lambda: shift(("06:00",), leaves=4, freeze_minutes=0, costs={"late": 100}),
        "It goes on OUT-1, which was told to dock at 06:45; moving that would cost 2,000. A truck of "
        "its own to Ghent between 06:30 and 07:00 would cost 20,000, and save at most 280 on this line.",
    ),
}


@pytest.mark.parametrize("code", sorted(ONLY_IF_REVISED))
def test_a_reason_tells_what_happened(code):
    story, sentence = STORIES[code]
    _, plan = story()
    assert [(entry.reason, entry.detail) for entry in (*plan.unmet, *plan.late)] == [(code, sentence)]


def test_a_departure_outside_the_window_is_on_record_with_its_breach():
    _, plan = shift(("07:30", said("done", "OUT-1", at="07:25")), **STRICT)
    assert [(v.id, v.state, v.done_at[11:16]) for v in plan.outbound] == [("OUT-1", "done", "07:25")]
    assert [(breach.id, breach.rule) for breach in plan.breaches] == [("OUT-1", "order_window")]
    assert (plan.unmet, [(line.pallets, line.reason) for line in plan.late]) == ((), [(4, "left_late")])


def test_a_no_show_leaves_no_visit_no_breach_and_no_warning():
    day, plan = shift(("07:15", said("remove_truck", "T1")))
    assert (plan.visits, plan.transfers, plan.breaches, day_warnings(day)) == ((), (), (), [])


def test_an_outbound_no_show_is_named():
    _, plan = shift(("07:15", said("remove_truck", "OUT-1")), **STRICT)
    assert [(entry.reason, entry.detail) for entry in plan.unmet] == [
        (
            "no_show",
            "OUT-1 was to take 4 pallets of it at 07:00, and did not come. "
            "It had to leave by 07:00, which has passed.",
        )
    ]


def test_a_corrected_count_is_compared_with_what_was_expected():
    counts = [(now, said("done", "T1", load={"Tea": n})) for now, n in (("06:30", 9), ("06:30", 1))]
    assert shift(*counts)[1].unmet[0].detail.startswith("T1 was to bring 4 pallets of Tea, and had 1.")


def test_a_truck_that_is_overdue_has_not_come():
    _, plan = shift(("06:45",), tracking="reported", **STRICT)
    assert [
        (entry.reason, "was expected at 06:00 but has not come" in entry.detail) for entry in plan.unmet
    ] == [("came_late", True)]


@pytest.mark.parametrize(("now", "found"), [("06:15", ["T1 arriving at 07:00"]), ("07:15", [])])
def test_a_what_if_asks_for_an_earlier_arrival_only_while_there_is_time(now, found):
    day = morning([arrives("T1", "07:20", "Tea")], [wants("Tea", "07:30")], freeze_minutes=0)
    day, plan, _ = revise_day(day, planned(day, {"T1": 7}, (7, ["Tea"])), now, [])
    assert [what_if.remedy for what_if in tried(day, plan)] == found
