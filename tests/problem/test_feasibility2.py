"""Impossible and odd days of format 2."""

import random
import re
from collections import Counter
from itertools import combinations, product

import pytest

from crossdockd.problem.assessment import day_warnings
from crossdockd.problem.reasons.feasibility import diagnose, infeasibility_cause
from crossdockd.strategy import parse_instance
from tests.problem.test_reasons2 import arrives, morning, wants
from tests.support.tiny2 import brute_force, tiny_day


def can_all_dock(instance, names, *, doors=True, crew=True):
    rules = instance.rules
    choices = [
        [
            (door, t, t + rule.handling.periods - 1)
            for t in rule.window
            for door in (rule.handling.doors if doors else [name])
            if not any(
                c.door == door and c.first < t + rule.handling.periods and t <= c.last
                for c in instance.closures
            )
        ]
        for name, rule in rules.inbound.items()
        if name in names
    ]
    gap, limits = rules.changeover, rules.crews.items() if crew else ()
    return any(
        not any(
            a[0] == b[0] and a[1] <= b[2] + gap and b[1] <= a[2] + gap for a, b in combinations(visits, 2)
        )
        and all(sum(first <= t <= last for _, first, last in visits) <= most for t, most in limits)
        for visits in product(*choices)
    )


def pressed_day(seed, **size):
    """A tiny day on which most trucks must dock."""
    written, rng = tiny_day(seed, **size), random.Random(seed)
    for truck in written["inbound"]:
        if rng.random() < 0.8:
            truck["latest"] = truck["arrival"] + rng.randint(0, 3)
    return written


def test_the_named_trucks_clash_over_the_named_resource():
    seen = Counter()
    for seed in range(700):
        written = pressed_day(seed, trucks=4, periods=7)
        written.pop("storage_capacity", None)
        if seed % 2:
            written["crews"] = [{"from": 1, "to": 7, "trucks": 1 + seed % 3 // 2}]
        instance = parse_instance(written)
        forced = [truck.id for truck in instance.inbound if not instance.may_stay(truck)]
        cause = diagnose(instance)
        assert (cause is None) == can_all_dock(instance, forced), (seed, cause)
        if cause:
            alone = "must dock, but" in cause
            doors, crew = alone or "door" in cause, "crew" in cause
            seen[alone, doors, crew, "no order" in cause] += 1
            assert not can_all_dock(instance, re.findall(r"T\d", cause), doors=doors, crew=crew), (
                seed,
                cause,
            )
    assert len(seen) == 7, seen


def test_the_floor_is_blamed_only_on_days_with_no_plan():
    seen = Counter()
    for seed in range(120):
        written = pressed_day(seed, trucks=2, periods=4, orders=2) | {"storage_capacity": seed % 4}
        instance = parse_instance(written)
        if not can_all_dock(
            instance, [truck.id for truck in instance.inbound if not instance.may_stay(truck)]
        ):
            continue
        proven, impossible = diagnose(instance) is not None, brute_force(written) is None
        seen[proven, impossible] += 1
        assert not impossible or "Raise storage_capacity" in infeasibility_cause(instance)
    assert set(seen) == {(False, False), (False, True), (True, True)}
    assert seen[True, True] > 2 * seen[False, True]


def must(name, at, latest, **fields):
    return arrives(name, at, "Tea", latest=latest, **fields)


PAIR = [must("T1", "06:00", "06:15"), must("T2", "06:00", "06:15")]
IMPOSSIBLE = {
    "T1 must dock, but arrives at 11:40 and needs a door for 30 minutes, so its "
    "visit cannot end within": morning([must("T1", "11:40", "11:50")], []),
    "from 06:00 to 06:45, and closures leave none of its doors (D1) open for that long": morning(
        PAIR[:1], [], closures=[{"door": "D1", "from": "06:15", "to": "06:30"}]
    ),
    "T1 and T2 must be unloaded from 06:00 to 06:45 at the door D1. That takes "
    "60 minutes of door time": morning(PAIR, []),
    "That is 60 minutes of work, and the crew can do 45 minutes then": morning(
        PAIR, [], inbound_doors=2, crews=[{"from": "06:00", "to": "12:00", "trucks": 1}]
    ),
    "T1 and T2 must be unloaded from 06:00 to 07:30, each starting by its "
    "latest, and no order of docking fits "
    "the door D1.": morning(
        [
            must("T1", "06:00", "06:30", minutes=60),
            must("T2", "06:30", "06:30"),
            must("T3", "06:00", "11:00"),
        ],
        [],
    ),
    "By 06:45, 4 pallets from T1 must be on site and at most 0 can have left, "
    "but the floor has room for 3": morning(PAIR[:1], [], storage_capacity=3),
}


@pytest.mark.parametrize("words", IMPOSSIBLE)
def test_an_impossible_day_names_the_trucks_and_the_resource(words):
    assert words in diagnose(IMPOSSIBLE[words])
    assert infeasibility_cause(IMPOSSIBLE[words]) == diagnose(IMPOSSIBLE[words])


def test_a_clash_too_large_to_search_is_narrowed_to_its_trucks():
    # Each door is open for an odd number of periods and each visit takes two, which no count of work sees.
    trucks = [must(f"T{k}", 1, 8) for k in range(25)]
    closures = [{"door": f"I{k}", "from": 10, "to": 10 + k} for k in range(1, 7)]
    instance = morning([*trucks, must("Later", 20, 20)], [], inbound_doors=6, closures=closures)
    assert diagnose(instance) is None
    cause = infeasibility_cause(instance)
    assert cause.startswith("The inbound doors cannot take all of T0, T1,")
    assert "and 15 more" in cause


TEA = [arrives("T1", "08:00", "Tea")]
RUN = {"id": "RUN", "destination": "Ghent"}
NOON = [wants("Tea", "12:00")]
ODD = {
    '"T2" arrives at Mon 03 13:00, after the day, so it cannot dock': morning(
        [*TEA, arrives("T2", "13:00", "Tea")], NOON
    ),
    '"T2" can never dock: it arrives at 11:45 and needs a door for 30 minutes, '
    "so its visit cannot end within the "
    "day": morning([*TEA, arrives("T2", "11:45", "Tea")], NOON),
    '"T1" cannot dock at its appointment, 07:00': morning([TEA[0] | {"appointment": "07:00"}], NOON),
    'order line "Tea" cannot be delivered: no truck that may carry it can leave '
    'for "Ghent" between 06:15 and '
    "12:00": morning(
        TEA,
        NOON,
        closures=[{"door": "D2", "from": "06:00", "to": "12:00"}],
        vehicles=[{"name": "van", "capacity": 9, "count": 0}],
    ),
    'order line "Tea" cannot be delivered: no "Tea" can be ready by 08:00, when '
    "it must leave (2 like this; also "
    '"B")': morning(TEA, [wants("Tea", "08:00"), wants("Tea", "07:00", id="B")], late_minutes=0),
    'order line "Tea" is due at 08:00, and cannot leave before 08:30': morning(TEA, [wants("Tea", "08:00")]),
    'order line "Tea" is due at Mon 03 14:00, after the day, so it need not leave': morning(
        TEA, [wants("Tea", "14:00")]
    ),
    'the booking "RUN" goes to "Metz", which has no orders': morning(
        TEA, NOON, outbound=[RUN | {"destination": "Metz"}]
    ),
    'the booking "RUN" can never be used: it lacks time for its 30 minutes of loading': morning(
        TEA, NOON, outbound=[RUN | {"latest": "06:15"}]
    ),
    'the booking "RUN" can never be used: no order for "Ghent" may go on a '
    '"truck" when it can leave': morning(TEA, NOON, outbound=[RUN | {"latest": "09:00"}], early_minutes=60),
    'the booking "RUN" cannot start loading at its appointment, 07:00': morning(
        TEA, NOON, outbound=[RUN | {"earliest": "10:00", "appointment": "07:00"}]
    ),
    'the vehicle "slow" can never be used: it lacks time for its 420 minutes of loading': morning(
        TEA, NOON, vehicles=[{"name": "van", "capacity": 9}, {"name": "slow", "capacity": 9, "minutes": 420}]
    ),
}


@pytest.mark.parametrize("warning", ODD)
def test_an_odd_day_gets_one_warning_and_is_possible(warning):
    assert day_warnings(ODD[warning]) == [warning]
    assert diagnose(ODD[warning]) is None


def test_an_ordinary_day_gets_no_warning():
    assert day_warnings(morning(TEA, NOON, outbound=[RUN])) == []
