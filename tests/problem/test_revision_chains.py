"""What one revision owes to those before it: ids, dropped rules, and the yard's record."""

import pytest
from msgspec.structs import replace

from crossdockd.problem.check import check
from crossdockd.problem.revision.past import before, differing_trucks
from crossdockd.problem.revision.remainder import Remainder
from crossdockd.problem.revision.revise import Revision, revise
from crossdockd.strategy import InvalidInput
from tests.support.days import day, order, plan_for, truck

DAY = day(
    [truck("P", 2, A=6), truck("Q", 3, latest=4, B=4)],
    [order("X", "A", 2, 4), order("Y", "B", 4, 4)],
    periods=6,
    start="2027-06-07T08:00Z",
    period_minutes=60,
)
PLAN = plan_for(DAY, {"P": 2, "Q": 4}, ("X", 2, {("P", "A"): 4}), ("Y", 4, {("Q", "B"): 4}))
OTHER_DOOR = replace(PLAN, inbound=(replace(PLAN.inbound[0], door="I2"),))


def chain(*steps):
    """Each step is `now`, the changes and perhaps a record. Gives the last outcome."""
    current, plan = Revision(DAY), PLAN
    for step in steps:
        outcome = revise(current, plan, *step)
        current, plan = outcome.revision, outcome.start
        assert check(current.instance, plan).broken == ()
    return outcome


def ordering(*line):
    return [{"change": "order", **order(*line)}]


def setting(name, **fields):
    return [{"change": "truck", "id": name, **fields}]


def destinations(plan):
    return {visit.id: visit.destination for visit in plan.outbound}


def test_a_cancelled_outbound_id_is_never_used_again():
    outcome = chain((1, ordering("Y", "B", 4, 0)), (1, []), (1, ordering("Z", "B", 5, 4)))
    assert destinations(outcome.start) == {"OUT-1": "X", "OUT-3": "Z"}


def test_nor_is_one_that_was_struck_out_of_the_past():
    late = plan_for(DAY, {"P": 2, "Q": 4}, ("X", 2, {("P", "A"): 4}))
    changes = setting("P", arrival=4) + ordering("Y", "B", 4, 0) + ordering("Z", "A", 5, 4)
    assert destinations(revise(Revision(DAY), late, 3, changes).start) == {"OUT-2": "Z"}


def test_within_a_revision_an_id_keeps_its_destination_also_after_a_restart():
    revision = chain(
        (1, ordering("V", "A", 5, 1) + ordering("W", "A", 5, 1) + ordering("Z", "A", 6, 1))
    ).revision

    def remainder():
        return Remainder(revision.instance, revision.basis, revision.now, revision.memo)

    def lifted(rest, *cells):
        return rest.lift(plan_for(rest.instance, PLAN.docked, *((*cell, {("P", "A"): 1}) for cell in cells)))

    rest, resumed = remainder(), remainder()
    plans = [lifted(rest, ("W", 5)), lifted(rest, ("V", 5)), lifted(rest, ("W", 5))]
    resumed.reduce(plans[-1])
    plans.append(lifted(resumed, ("W", 5), ("Z", 6)))
    assert list(map(destinations, plans)) == [
        {"OUT-3": "W"},
        {"OUT-4": "V"},
        {"OUT-3": "W"},
        {"OUT-3": "W", "OUT-5": "Z"},
    ]
    assert revise(revision, plans[2], 1, []).revision.memo.last_outbound == 4


def test_a_dropped_latest_is_noted_once_and_holds_again():
    steps = (1, setting("Q", arrival=5)), (2, []), (2, setting("Q", arrival=3))
    assert (chain(*steps[:2]).notes, chain(*steps[:2]).revision.instance.trucks["Q"].latest) == ((), None)
    outcome = chain(*steps)
    assert (outcome.revision.instance.trucks["Q"].latest, outcome.start.docked["Q"] <= 4) == (4, True)
    assert outcome.notes == ('"Q" can dock by its latest, period 4, which holds again',)


@pytest.mark.parametrize("latest", [None, 6])
def test_a_dropped_latest_that_is_then_set_or_cleared_does_not_return(latest):
    outcome = chain(
        (1, setting("Q", arrival=5)), (1, setting("Q", latest=latest)), (1, setting("Q", arrival=3))
    )
    assert outcome.revision.instance.trucks["Q"].latest == latest


def test_a_latest_that_lost_its_doors_holds_again_when_one_opens():
    close = [{"change": "close_door", "door": door, "from": 3, "to": 4} for door in ("I1", "I2")]
    steps = (1, close), (1, [close[0] | {"change": "open_door"}])
    assert [chain(*steps[:k]).revision.instance.trucks["Q"].latest for k in (1, 2)] == [None, 4]


def test_a_carry_over_penalty_that_a_revision_set_lasts_while_it_is_needed():
    steps = (1, setting("Q", arrival=9)), (1, []), (1, setting("Q", arrival=3))
    assert [chain(*steps[:k]).revision.instance.carry_over_penalty for k in (1, 2, 3)] == [1000, 1000, None]
    assert "carry_over_penalty is taken away" in chain(*steps).notes[0]


def test_the_days_own_carry_over_penalty_stays():
    first = revise(Revision(replace(DAY, carry_over_penalty=7)), PLAN, 1, setting("Q", arrival=9))
    second = revise(first.revision, first.start, 1, setting("Q", arrival=3))
    assert second.revision.instance.carry_over_penalty == 7


GATE_IN = setting("P", arrival="09:05")


@pytest.mark.parametrize(
    "steps",
    [
        [("10:00", GATE_IN, PLAN)],
        [("09:10", GATE_IN, PLAN), ("10:00", GATE_IN)],
        [("10:00", [], PLAN), ("10:00", GATE_IN)],
        [("10:00", GATE_IN), ("10:00", []), ("10:00", [], PLAN)],
    ],
)
def test_the_record_wins_over_the_rounding_of_an_arrival(steps):
    assert differing_trucks(before(chain(*steps).start, 3), before(PLAN, 3)) == []


@pytest.mark.parametrize(
    "step",
    [
        ("10:00", GATE_IN),
        ("09:02", GATE_IN, PLAN),
        ("10:00", setting("P", arrival="10:00"), PLAN),
        ("10:00", setting("P", arrival=3), PLAN),
        ("10:00", GATE_IN + setting("P", arrival=3), PLAN),
    ],
)
def test_a_slot_is_struck_out_without_a_record_or_if_the_truck_was_not_there(step):
    outcome = chain(step)
    assert before(outcome.start, 3).visits == ()
    assert '"P" did not dock in period 2' in outcome.notes
    assert "4 pallets struck out of past departures, and counted as shortfall" in outcome.notes


def test_a_record_corrects_a_past_that_was_only_assumed():
    outcome = chain(("09:10", []), ("10:00", [], OTHER_DOOR))
    assert outcome.start.inbound[0].door == "I2"
    assert outcome.notes == ('the record corrects what was assumed before period 3 for "P"',)


@pytest.mark.parametrize(
    ("record", "name"),
    [(OTHER_DOOR, "P"), (replace(PLAN, transfers=(replace(PLAN.transfers[0], pallets=3),)), "OUT-1")],
)
def test_a_record_that_contradicts_a_record_is_refused_by_truck(record, name):
    with pytest.raises(InvalidInput, match=f'before period 3, by the yard\'s record, for "{name}"$'):
        chain((3, [], PLAN), (4, []), (4, [], record))


def test_a_fault_in_a_record_has_its_own_place_and_its_truck():
    record = replace(PLAN, inbound=(PLAN.inbound[1], replace(PLAN.inbound[0], door="O1")))
    with pytest.raises(InvalidInput, match=r'^plan.inbound\[1\].door: "P": "O1" is not an open inbound door'):
        chain((3, [], record))


def test_only_the_floor_before_now_belongs_to_the_past():
    instance = day(orders=[order("X", "A", 1, 9)], stock={"A": 9}, storage_capacity=4)
    plan = plan_for(instance, {}, ("X", 1, {("stock", "A"): 9}))
    assert revise(Revision(instance), plan, 1, []).start.objective == 0
    with pytest.raises(InvalidInput, match="holds 9 pallets after period 1"):
        revise(Revision(instance), plan, 2, [], before(plan, 1))


def test_a_record_may_show_a_truck_that_docked_after_its_latest():
    record = replace(before(PLAN, 3), inbound=(PLAN.inbound[0], replace(PLAN.inbound[1], period=5)))
    outcome = chain((6, [], record))
    assert (outcome.start.docked["Q"], outcome.revision.memo.dropped_latest) == (5, {"Q": 4})


def test_every_dropped_latest_is_reported():
    instance = day([truck(f"T{k}", latest=1) for k in range(30)], inbound_doors=30)
    plan = plan_for(instance, dict.fromkeys(instance.trucks, 1))
    notes = revise(Revision(instance), plan, 2, [], before(plan, 1)).notes
    assert sum("which is dropped" in note for note in notes) == 30


def test_a_gate_in_at_now_itself_counts_and_one_in_an_assumed_period_does_not():
    assert chain(("09:05", GATE_IN, PLAN)).start.docked["P"] == 2
    assert chain((2, [], PLAN), ("10:00", GATE_IN)).start.docked["P"] > 2


def test_the_last_period_is_still_in_the_day():
    steps = (1, setting("Q", arrival=9)), (1, setting("Q", arrival=6))
    assert chain(*steps).revision.instance.carry_over_penalty is None
    over = chain((7, setting("N", arrival=6, load={})))
    assert (over.revision.instance.carry_over_penalty, over.start.carried_over) == (1000, ("N",))


def test_a_truck_that_leaves_in_period_now_is_still_to_go_and_keeps_its_id():
    outcome = chain((4, []))
    assert destinations(outcome.start) == {"OUT-1": "X", "OUT-2": "Y"}
    rest = Remainder(outcome.revision.instance, outcome.revision.basis, 4)
    assert (rest.offset, destinations(rest.reduce(outcome.start))) == (0, {"OUT-2": "Y"})


def test_with_no_plan_the_yard_stands_still_if_the_one_before_would_overfill_the_floor():
    stuck = revise(Revision(replace(DAY, storage_capacity=6)), PLAN, 3, setting("Q", load={"B": 30}))
    assert revise(stuck.revision, None, 3, []).notes == ()
    later = revise(stuck.revision, None, 5, [])
    assert "assumed that nothing was done" in later.notes[0]
    assert later.revision.basis.docked == {"P": 2}


def test_a_job_that_never_had_a_plan_has_done_nothing():
    outcome = revise(Revision(DAY), None, 3, [])
    assert (before(outcome.start, 3).visits, "nothing was done" in outcome.notes[0]) == ((), True)


def test_a_record_cannot_invent_a_truck_or_take_from_one_that_did_not_dock():
    with pytest.raises(InvalidInput, match='the day has no truck "Z"'):
        chain((3, [], replace(PLAN, inbound=(*PLAN.inbound, replace(PLAN.inbound[0], id="Z", door="I2")))))
    with pytest.raises(InvalidInput, match='truck "P" does not dock'):
        chain((3, [], replace(PLAN, inbound=())))


def test_a_truck_that_docks_in_period_now_keeps_its_door():
    plan = replace(PLAN, inbound=(PLAN.inbound[0], replace(PLAN.inbound[1], door="I2")))
    assert revise(Revision(DAY), plan, 4, []).start.inbound == plan.inbound
