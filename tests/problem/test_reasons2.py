"""The reasons for short lines, late lines and yard waits on days of format 2."""

from collections import Counter
from pathlib import Path
from typing import get_args

import pytest

from crossdockd.problem.check import occupancy
from crossdockd.problem.comparison import compare
from crossdockd.problem.doors import Openings
from crossdockd.problem.reasons.explanation import explained
from crossdockd.problem.reasons.finding import Reason
from crossdockd.strategy import ANY_SOURCE, Departure, Draft, build_plan, parse_instance
from tests.support.reason_facts import Facts, random_plan
from tests.support.tiny2 import tiny_day

ON_BOTH = {
    *("no_departure", "supplied_late", "inbound_doors", "outbound_doors", "crew", "storage", "fleet"),
    *("truck_costs_more", "cheaper_to_leave", "unknown"),
}
ONLY_IF_REVISED = {
    *("no_show", "came_late", "overran", "counted_short", "left_late", "left_short"),
    *("window_passed", "already_started", "frozen", "pinned", "as_told"),
}


def random_plans(seeds):
    for seed in seeds:
        instance = parse_instance(tiny_day(seed, trucks=4, periods=8, orders=5))
        for variant in range(3):
            if plan := random_plan(instance, seed * 3 + variant):
                yield seed, instance, plan


def test_every_reason_is_true_of_its_plan():
    seen = {"unmet": Counter(), "late": Counter(), "yard_waits": Counter()}
    for seed, instance, plan in [*random_plans(range(900)), ("by hand", *late_on_a_booked_truck())]:
        facts, plan = Facts(instance, plan), explained(instance, plan)
        for kind, reasons in seen.items():
            for entry in getattr(plan, kind):
                reasons[entry.reason] += 1
                assert entry.detail.endswith(".")
                if kind == "yard_waits":
                    assert entry.reason in facts.true_of_wait(entry.id), (seed, entry)
                    continue
                true = facts.true_of_line(entry.order, late=kind == "late")
                if entry.reason == "unknown":
                    assert not true & {"never_supplied", "supplied_late", "no_departure", "inbound_doors"}
                else:
                    assert entry.reason in true, (seed, kind, entry)
    assert set(seen["unmet"]) == ON_BOTH | {"due_after_day", "never_supplied"}
    assert set(seen["late"]) == ON_BOTH | {"overdue", "booked_run", "other_pallets"}
    unseen = set(get_args(Reason)).difference(*seen.values())
    assert unseen == ONLY_IF_REVISED | {"earliest_start"}  # That one needs a clock.


def test_openings_agree_with_the_timeline():
    for _, instance, plan in random_plans(range(60)):
        rules, (_, timeline) = instance.rules, occupancy(instance, plan)
        openings, periods = Openings(instance, timeline.visits.values()), range(instance.periods + 3)
        for rule in (*rules.inbound.values(), *rules.vehicles.values()):
            starts = openings.with_door(rule.handling) & openings.with_crew(rule.handling)
            assert starts == sum(timeline.fits(rule.handling, t) << t for t in periods)
        if plan.inbound:
            handling, own = rules.inbound[plan.inbound[0].id].handling, timeline.visits["inbound", 0]
            timeline.release(("inbound", 0))
            starts = openings.with_door(handling, own) & openings.with_crew(handling, own)
            assert starts == sum(timeline.fits(handling, t) << t for t in periods)


def test_the_manual_lists_every_code():
    manual = (Path(__file__).parents[2] / "docs" / "reasons.md").read_text()
    assert [code for code in get_args(Reason) if f"| `{code}` |" not in manual] == []


def morning(inbound, orders, **fields):
    site = {
        "start": "2027-05-03T06:00+02:00",
        "end": "12:00",
        "inbound_doors": ["D1"],
        "outbound_doors": ["D2"],
    }
    return parse_instance(
        {"format": "crossdock-instance/2", "inbound": inbound, "orders": orders} | site | fields
    )


def arrives(name, at, product, **fields):
    return {"id": name, "arrival": at, "minutes": 30, "load": {product: 4}} | fields


def wants(product, due, **fields):
    return {"id": product, "destination": "Ghent", "product": product, "pallets": 4, "due": due} | fields


def planned(instance, docked, *departures):
    """Each departure is its start, its orders, and perhaps a booking."""
    trucks = [
        Departure("Ghent", start, {(ANY_SOURCE, key): 4 for key in keys}, id=next(iter(booking), None))
        for start, keys, *booking in departures
    ]
    return explained(instance, build_plan(instance, Draft(docked, trucks)))


def late_on_a_booked_truck():
    """A day and its plan, for a reason that random plans seldom show."""
    instance = morning(
        [],
        [wants("Tea", "07:30")],
        stock={"Tea": 4},
        vehicles=[{"name": "van", "capacity": 9, "count": 0}],
        outbound=[{"id": "RUN", "destination": "Ghent", "earliest": "08:00"}],
    )
    return instance, planned(instance, {}, (7, ["Tea"], "RUN"))


TWO_LOADS = [arrives("T1", "06:00", "Tea"), arrives("T2", "07:20", "Jam")]
SENTENCES = {
    "supplied_late": (
        planned(morning(TWO_LOADS, [wants("Jam", "07:30")]), {"T1": 1, "T2": 7}, (7, ["Jam"])).late,
        "The next free Jam is on T2, which arrives at 07:20 and cannot have it ready before 08:00. "
        "It is needed by 07:30.",
    ),
    "other_pallets": (
        planned(
            morning(TWO_LOADS, [wants("Tea", "07:30"), wants("Jam", "08:00")]),
            {"T1": 1, "T2": 7},
            (7, ["Tea", "Jam"]),
        ).late,
        "It goes on OUT-1 at 08:00, which waits for pallets from T2 that are "
        "ready at 08:00. A truck of its own "
        "to Ghent between 06:30 and 07:30 would cost 20,000, and save at most 6,360 on this line.",
    ),
    "booked_run": (
        late_on_a_booked_truck()[1].late,
        "It goes on the booked RUN, which cannot leave before 08:00.",
    ),
    "inbound_doors": (
        planned(
            morning([arrives("T1", "06:00", "Tea", minutes=90), arrives("T2", "06:00", "Jam")], []),
            {"T1": 1, "T2": 7},
        ).yard_waits,
        "No inbound door is free long enough for T2 from 06:00 to 07:45: D1 has T1.",
    ),
    "crew": (
        planned(
            morning(TWO_LOADS[:1], [], crews=[{"from": "06:00", "to": "07:00", "trucks": 0}]), {"T1": 5}
        ).yard_waits,
        "The crew cannot work T1 from 06:00 to 07:15: a door is free at 06:00, but the crew is off at 06:00.",
    ),
    "not_needed_yet": (
        planned(morning(TWO_LOADS[:1], [wants("Tea", "08:00")]), {"T1": 7}, (7, ["Tea"])).yard_waits,
        "The first pallets from T1 leave at 08:00, on OUT-1. It could dock at "
        "06:00, but docking earlier would "
        "cost at least 60 more.",
    ),
    "earliest_start": (
        planned(morning([arrives("T1", "06:10", "Tea")], [], period_minutes=120), {"T1": 2}).yard_waits,
        "T1 arrives at 06:10, and the next period starts at 08:00.",
    ),
    "due_after_day": (
        planned(morning([], [wants("Tea", "2027-05-04T07:00")]), {}).unmet,
        "It is due at Tue 04 07:00, after the day ends.",
    ),
}


@pytest.mark.parametrize("reason", SENTENCES)
def test_a_sentence_has_clock_times_and_names(reason):
    (entry,), sentence = SENTENCES[reason]
    assert (entry.reason, entry.detail) == (reason, sentence)


def test_a_truck_that_makes_a_line_late_for_nothing_is_not_held_on_purpose():
    plan = planned(morning(TWO_LOADS[:1], [wants("Tea", "07:00")]), {"T1": 7}, (7, ["Tea"]))
    assert [entry.reason for entry in plan.late + plan.yard_waits] == ["unknown", "unknown"]


def test_times_far_outside_the_day_are_explained():
    far = 10**9
    trucks = [arrives("T1", far, "Tea"), arrives("T2", 1, "Jam", minutes=10**6, appointment=far)]
    orders = [wants("Tea", 3), wants("Jam", 3, earliest=far), wants("Oil", far)]
    plan = planned(morning(trucks, orders, changeover_minutes=10**6, transfer_minutes=10**6), {})
    reasons = [entry.reason for entry in plan.unmet + plan.yard_waits]
    assert reasons == ["supplied_late", "no_departure", "due_after_day", "day_ends"]


def test_plans_are_compared_by_order_even_where_lines_are_alike():
    instance = morning([], [wants("Tea", "08:00", id="A"), wants("Tea", "08:00", id="B")], stock={"Tea": 4})
    difference = compare(planned(instance, {}, (1, ["A"])), planned(instance, {}, (1, ["B"])))
    assert [(line.order, line.pallets) for line in difference.lost + difference.regained] == [
        ("A", 4),
        ("B", 4),
    ]


def test_a_held_truck_also_says_what_kept_it_out_at_first():
    trucks = [arrives("T1", "06:00", "Tea", minutes=60), arrives("T2", "06:00", "Jam")]
    (wait,) = planned(morning(trucks, [wants("Jam", "08:00")]), {"T1": 1, "T2": 7}, (7, ["Jam"])).yard_waits
    assert wait.reason == "not_needed_yet"
    assert "Until 07:00 it waits for a door. It could dock then" in wait.detail
