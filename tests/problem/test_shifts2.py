"""Whole shifts of random reports on format 2 days."""

import os
import random

import pytest

from crossdockd.problem.check import check
from crossdockd.problem.comparison import compare
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.reasons.explanation import explained
from crossdockd.problem.revision2.remainder import Remainder2
from crossdockd.problem.revision2.revise import repaired_plan, revise_day
from crossdockd.strategy import build_plan, construct, parse_instance
from tests.support import shift2

SEEDS = int(os.environ.get("TINY_SEEDS", "30"))


def play(seed):
    """Yield each revision of a shift: the day, its plan, the `now` that was sent, and the changes."""
    rng, day = random.Random(seed), parse_instance(shift2.shift_day(seed))
    plan, period = (draft := construct(day)) and build_plan(day, draft), 1
    while period <= day.periods + 1:
        document, shown = day.to_document(), plan.to_document() if plan else {"inbound": [], "outbound": []}
        changes = [
            shift2.random_change(rng, document, shown, period) for _ in range(rng.choice([0, 1, 1, 2, 4]))
        ]
        now = shift2.written_now(rng, document, period)
        try:
            day, plan, _ = revise_day(day, plan, now, changes)
        except InvalidInput as refusal:
            kinds = [changes[int(fault.path[len("changes[")])]["change"] for fault in refusal.faults]
            assert set(kinds) == {"pin"}, (refusal, changes)
            continue
        yield day, plan, now, changes
        period = day.rules.now + rng.choice([0, 0, 1, 1, 2])
        if rng.random() < 0.3:
            plan = replanned(day) or plan


def replanned(day):
    """Another plan of the day, as a strategy would make it from the remainder."""
    rest = Remainder2(day)
    if (draft := construct(rest.instance)) is None:
        return None
    part = build_plan(rest.instance, draft)
    whole = rest.lift(part)
    assert whole.objective == part.objective + rest.offset
    return whole


@pytest.mark.parametrize("seed", range(SEEDS))
def test_facts_stand_the_future_obeys_the_rules_and_pallets_are_conserved(seed):
    facts = shift2.Facts()
    for day, plan, now, changes in play(seed):
        facts.hear(changes)
        document, shown = day.to_document(), plan.to_document()
        facts.check(document, shown)
        is_between = isinstance(now, str) and day.clock.instant(now) != day.clock.begins(day.rules.now)
        shift2.check_future(document, shown, day.rules.now - (is_between and day.tracking == "reported"))
        shift2.check_pallets(document, shown)
        told = explained(day, plan)
        assert all(entry.reason and entry.detail for entry in (*told.unmet, *told.late, *told.yard_waits))


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_a_revised_day_can_be_saved_checked_and_solved_alone(seed):
    for day, plan, _, _ in play(seed):
        saved = parse_instance(day.to_document())
        assert saved == day
        verdict, rest = check(saved, plan), Remainder2(saved)
        assert (verdict.broken, verdict.plan.objective) == ((), plan.objective)
        part = rest.reduce(plan)
        assert part.objective + rest.offset == plan.objective == rest.lift(part).objective
        assert repaired_plan(saved) is not None or day.live.extra_room


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_a_revision_with_no_changes_changes_nothing(seed):
    for day, plan, now, _ in play(seed):
        again = revise_day(day, plan, now, []).plan
        assert compare(plan, again) == compare(plan, plan)
        assert (again.visits, set(again.breaches)) == (plan.visits, set(plan.breaches))
