import random

import pytest
from msgspec.structs import replace

from crossdockd.bench.generate import generate
from crossdockd.problem.check import check
from crossdockd.problem.comparison import compare
from crossdockd.problem.revision.past import before, differing_trucks
from crossdockd.problem.revision.revise import Revision, revise
from crossdockd.runner.interface import Control, Incumbent, Task
from crossdockd.runner.replan import run_revision
from crossdockd.strategy import InvalidInput, build_plan, construct, parse_instance
from crossdockd.testing import solve
from tests.support.days import day, order, plan_for, truck
from tests.support.tiny import tiny_day

DAY = day(
    [truck("P", A=8), truck("Q", 2, latest=3, B=4), truck("R", 3, C=2)],
    [
        order("X", "A", 1, 3),
        order("X", "A", 2, 2),
        order("Y", "A", 2, 2),
        order("Y", "A", 4, 1),
        order("X", "B", 3, 4),
        order("X", "C", 4, 2),
    ],
    outbound_trucks=6,
    start="2027-03-01T06:00Z",
    period_minutes=60,
)
PLAN = plan_for(
    DAY,
    {"P": 1, "Q": 3, "R": 4},
    *(
        (o.destination, o.due, {({"A": "P", "B": "Q", "C": "R"}[o.product], o.product): o.pallets})
        for o in DAY.orders
    ),
)


def same_visits(one, other):
    return not differing_trucks(one, other)


def revised(now, *changes, record=None):
    return revise(Revision(DAY), PLAN, now, list(changes), record)


def replan(runner, outcome, moves=3_000, strategy="anneal"):
    updates, options = [], {"work_limit": moves} if strategy == "anneal" else {}
    task = Task(
        instance=outcome.revision.instance, strategy=strategy, options=options, start_plan=outcome.start
    )
    result = run_revision(runner, task, outcome.revision, updates.append, Control())
    return result, [update.plan for update in updates if isinstance(update, Incumbent)]


def test_no_changes_keep_the_plan_and_set_appointments():
    outcome = revised("07:30")
    assert same_visits(outcome.start, PLAN)
    assert (outcome.revision.now, [t.appointment for t in outcome.revision.instance.inbound]) == (
        3,
        [None, 3, 4],
    )


def test_pallets_on_the_floor_go_on_waiting_at_a_cost(compiled):
    result, _ = replan(compiled, revised(3), strategy="pooled")
    assert (result.outcome, result.plan.objective, result.bound) == ("optimal", 5, 5)


def test_a_late_truck_moves_alone_and_loses_its_latest():
    outcome = revised(2, {"change": "truck", "id": "Q", "arrival": "08:30"})
    difference = compare(PLAN, outcome.start)
    assert [(m.id, m.before, m.after) for m in difference.moved] == [("Q", 3, 4)]
    assert [(u.product, u.pallets) for u in difference.lost] == [("B", 4)]
    assert ([change.id for change in difference.doors], difference.outbound_cancelled) == (["Q"], ("OUT-4",))
    assert outcome.notes == ('"Q" cannot dock by its latest, period 3, which is dropped',)


def test_a_short_truck_loses_its_latest_transfers_first_and_ties_by_id():
    outcome = revised(3, {"change": "truck", "id": "P", "load": {"A": 4}})
    assert [(m.target, m.pallets) for m in before(outcome.start, 3).transfers] == [("OUT-1", 3), ("OUT-3", 1)]
    assert [visit.id for visit in before(outcome.start, 3).outbound] == ["OUT-1", "OUT-3"]


@pytest.mark.parametrize(
    "change", [{"change": "remove_truck", "id": "P"}, {"change": "truck", "id": "P", "arrival": 4}]
)
def test_what_an_absent_or_late_truck_did_is_struck_out(change):
    assert same_visits(before(revised(3, change).start, 3), before(PLAN, 1))


def test_a_broken_door_changes_doors_before_periods():
    difference = compare(PLAN, revised(3, {"change": "close_door", "door": "I1", "from": 3, "to": 4}).start)
    assert (difference.moved, [change.id for change in difference.doors]) == ((), ["Q", "R"])


def test_a_door_can_open_again():
    closing, opening = (
        {"change": kind, "door": "I2", "from": a, "to": b}
        for kind, a, b in [("close_door", 2, 4), ("open_door", 3, 3)]
    )
    assert [(c.first, c.last) for c in revised(2, closing, opening).revision.instance.closures] == [
        (2, 2),
        (4, 4),
    ]


def test_a_truck_that_can_no_longer_dock_stays_in_the_yard():
    outcome = revised(
        4, *({"change": "close_door", "door": door, "from": 4, "to": 4} for door in ("I1", "I2"))
    )
    assert (outcome.revision.instance.carry_over_penalty, outcome.start.carried_over) == (1000, ("R",))
    assert "carry_over_penalty is set to 1,000" in outcome.notes[0]


def test_new_trucks_and_orders_are_served_at_once():
    outcome = revised(
        3,
        {"change": "truck", "id": "S", "arrival": 1, "load": {"D": 5}},
        {"change": "order", **order("X", "D", 4, 5)},
        {"change": "order", **order("Y", "A", 4, 0)},
    )
    assert (outcome.start.docked["S"], outcome.start.unmet) == (3, ())


def test_the_yards_record_becomes_the_past():
    record = plan_for(replace(DAY, carry_over_penalty=0), {"P": 1, "Q": 2}, ("X", 1, {("P", "A"): 2}))
    assert same_visits(before(revised(3, record=record).start, 3), record)


@pytest.mark.parametrize(
    ("now", "change", "path"),
    [
        (3, {"change": "order", **order("X", "A", 2, 9)}, "changes[0].due"),
        (3, {"change": "truck", "id": "P", "load": {"A": 9}}, "changes[0].load"),
        (3, {"change": "close_door", "door": "I1", "from": 1, "to": 4}, "changes[0].from"),
        (3, {"change": "close_door", "door": "I7", "from": 3, "to": 4}, "changes[0].door"),
        (3, {"change": "truck", "id": "New", "arrival": 3}, "changes[0].load"),
        (3, {"change": "truck", "id": "Q", "eta": 3}, "changes[0].eta"),
        (3, {"change": "remove_truck", "id": "Z"}, "changes[0].id"),
        (3, {"change": ["delay"]}, "changes[0].change"),
        ("2027-03-02T07:00", {"change": "remove_truck", "id": "Q"}, "now"),
        (6, {"change": "remove_truck", "id": "Q"}, "now"),
    ],
)
def test_refusals(now, change, path):
    with pytest.raises(InvalidInput) as caught:
        revised(now, change)
    assert [fault.path for fault in caught.value.faults] == [path]


def test_a_fixed_past_cannot_be_told_again_and_a_record_must_obey_the_rules():
    first = revised(3, record=PLAN)
    with pytest.raises(InvalidInput, match="never goes back"):
        revise(first.revision, first.start, 2, [])
    with pytest.raises(InvalidInput, match="differs from what an earlier revision fixed"):
        revise(first.revision, first.start, 3, [], before(PLAN, 2))
    with pytest.raises(InvalidInput, match="before it arrives"):
        revised(
            3, record=replace(PLAN, inbound=(PLAN.inbound[0], replace(PLAN.inbound[1], period=1, door="I2")))
        )


def random_change(rng, instance, now):
    later, name = rng.randint(now, instance.periods), rng.choice([*instance.trucks, "T0"])
    door = {
        "door": rng.choice(instance.inbound_doors + instance.outbound_doors),
        "from": later,
        "to": later + rng.randint(0, 2),
    }
    known = instance.trucks.get(name)
    return rng.choice(
        [
            {
                "change": "truck",
                "id": f"N{rng.random()}",
                "arrival": later,
                "latest": rng.choice([None, later]),
                "load": {"A": 2},
            },
            {"change": "order", **order(rng.choice("XYZ"), rng.choice("AB"), later, rng.randint(0, 5))},
            {"change": "close_door", **door},
            {"change": "open_door", **door},
            *[
                {"change": "truck", "id": name, "arrival": known and known.arrival + rng.randint(1, 3)},
                {"change": "truck", "id": name, "load": known and {p: n // 2 for p, n in known.load.items()}},
                {"change": "remove_truck", "id": name},
            ]
            * bool(known),
        ]
    )


@pytest.mark.parametrize("chunk", range(4))
def test_through_any_changes_the_past_stands_and_the_plan_obeys_the_revised_day(compiled, chunk):
    replanned = 0
    for seed in range(25 * chunk, 25 * chunk + 25):
        rng, instance = random.Random(seed), parse_instance(tiny_day(seed, trucks=7, periods=6))
        if not (draft := construct(instance)):
            continue
        current, plan = Revision(instance), build_plan(instance, draft)
        while current.now < 6 and plan is not None:
            now = min(6, current.now + rng.randint(0, 2))
            change = random_change(rng, current.instance, now)
            outcome = revise(current, plan, now, [change])
            current, (result, plans) = outcome.revision, replan(compiled, outcome)
            assert parse_instance(current.instance.to_document()) == current.instance
            assert plans or current.instance.storage_capacity is not None, result.message
            old = before(plan, now)
            for new in plans:
                verdict, past = check(current.instance, new), before(new, now)
                assert (verdict.broken, verdict.plan.objective) == ((), new.objective)
                assert (result.bound or 0) <= new.objective
                untouched = [move for move in old.transfers if move.source != change.get("id")]
                assert [move for move in past.transfers if move.source != change.get("id")] == untouched
                assert (
                    set(old.inbound)
                    >= set(past.inbound)
                    >= {v for v in old.inbound if v.id != change.get("id")}
                )
                assert set(past.outbound) <= set(old.outbound)
            plan, replanned = result.plan, replanned + 1
    assert replanned > 30


@pytest.mark.parametrize("kind", ["paper", "retail"])
def test_with_no_changes_no_truck_moves_unless_the_cost_falls(compiled, kind):
    instance = generate(kind, 20, 2)
    plan = solve(instance, "anneal", options={"work_limit": 20_000}).plan
    _, plans = replan(compiled, revise(Revision(instance), plan, 2, []), moves=300_000)
    assert same_visits(plans[0], plan)
    assert all(new.objective < plan.objective for new in plans[1:])


def test_a_better_plan_moves_no_truck_that_gains_nothing(compiled):
    idle = [truck(f"E{k}") for k in range(12)]
    instance = day([truck("P", A=1), *idle], [order("X", "A", 6, 1)], periods=6, inbound_doors=4)
    plan = plan_for(
        instance, {"P": 2} | {t["id"]: 2 + k % 4 for k, t in enumerate(idle)}, ("X", 6, {("P", "A"): 1})
    )
    for strategy in ("anneal", "pooled", "sbc"):
        result, _ = replan(compiled, revise(Revision(instance), plan, 2, []), moves=50_000, strategy=strategy)
        assert [move.id for move in compare(plan, result.plan).moved] == ["P"]


def test_after_a_revision_with_no_plan_the_yard_is_taken_to_follow_the_one_before():
    instance = replace(DAY, storage_capacity=6)
    stuck = revise(Revision(instance), PLAN, 2, [{"change": "truck", "id": "R", "load": {"C": 30}}])
    mended = revise(stuck.revision, None, 4, [{"change": "truck", "id": "R", "load": {"C": 2}}])
    assert (stuck.start, same_visits(mended.start, PLAN)) == (None, True)
    assert "the plan before it was followed" in mended.notes[0]


def test_a_record_that_reaches_past_now_leaves_the_rest_of_the_plan_alone():
    assert same_visits(revised(3, record=before(PLAN, 4)).start, PLAN)


@pytest.mark.parametrize(("doors", "loads"), [(3, {"OUT-1": "A", "OUT-2": "B"}), (2, {"OUT-2": "B"})])
def test_outbound_ids_keep_their_loads_when_a_door_closes(doors, loads):
    instance = day(
        [truck("T", A=10, B=10)], [order("X", "A", 2, 10), order("X", "B", 2, 10)], outbound_doors=doors
    )
    plan = plan_for(instance, {"T": 2}, ("X", 2, {("T", "A"): 10}), ("X", 2, {("T", "B"): 10}))
    start = revise(
        Revision(instance), plan, 1, [{"change": "close_door", "door": "O1", "from": 2, "to": 2}]
    ).start
    assert {move.target: move.product for move in start.transfers} == loads


def test_a_latest_that_can_be_met_is_kept_when_another_truck_must_stay():
    instance = day([truck("P", latest=4), truck("Q", 4)], inbound_doors=1)
    outcome = revise(
        Revision(instance),
        plan_for(instance, {"P": 3, "Q": 4}),
        2,
        [{"change": "truck", "id": "P", "arrival": 4}],
    )
    assert (outcome.revision.instance.inbound[0].latest, outcome.start.carried_over) == (4, ("Q",))


def test_changes_that_are_probably_mistakes_get_notes():
    tomorrow = {"change": "truck", "id": "S", "arrival": 9, "load": {}}
    outcome = revised(
        2,
        {"change": "order", **order("x", "B", 3, 0)},
        {"change": "order", **order("X", "b", 3, 1)},
        tomorrow,
    )
    assert [
        any(words in note for note in outcome.notes)
        for words in ("removes nothing", '"B" is known', "cannot dock")
    ] == [True] * 3
    assert outcome.revision.instance.carry_over_penalty is None
