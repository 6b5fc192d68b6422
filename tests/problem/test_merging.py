"""Carrying what a search found for one revision of a format 2 day into a later one."""

import random

import pytest
from msgspec.structs import replace

from crossdockd.problem.check import checked
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.revision2.merging import merged_plan
from crossdockd.problem.revision2.remainder import Remainder2
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.strategy import build_plan, construct, parse_instance
from tests.support import shift2
from tests.support.shift import SHIFT


def searched(written):
    """A revised day, its plan that ships nothing, and a better one."""
    day = parse_instance(written | {"storage_capacity": None, "freeze_minutes": 0})
    if (draft := construct(day)) is None:
        return None
    empty = checked(day, replace(build_plan(day, draft), outbound=(), transfers=()))
    day, poor, _ = revise_day(day, empty, 1, [])
    rest = Remainder2(day)
    draft = construct(rest.instance)
    return draft and (day, poor, rest.lift(build_plan(rest.instance, draft, like=rest.reduce(poor))))


def test_a_report_that_changes_nothing_loses_none_of_the_gain():
    day, poor, good = searched(SHIFT)
    later, current, _ = revise_day(day, poor, 1, [])
    assert merged_plan(later, current, poor, good).objective == good.objective < poor.objective
    assert merged_plan(later, current, poor, poor) is None


def test_a_truck_that_the_search_left_alone_keeps_its_repaired_place():
    day, poor, good = searched(SHIFT)
    name = next(v.id for v in poor.inbound if v in good.inbound)
    later, current, _ = revise_day(day, poor, 1, [{"change": "truck", "id": name, "appointment": 5}])
    assert poor.docked[name] != current.docked[name]
    assert merged_plan(later, current, poor, good).docked[name] == current.docked[name]


@pytest.mark.parametrize("first", range(0, 60, 30))
def test_after_any_reports_a_merged_plan_is_valid_cheaper_and_reuses_no_id(first):
    merges = 0
    for seed in range(first, first + 30):
        rng, facts = random.Random(seed), shift2.Facts()
        if not (found := searched(shift2.shift_day(seed))):
            continue
        (day, plan, good), poor, period = found, found[1], 1
        for _ in range(5):
            period += rng.random() < 0.4
            changes = [shift2.random_change(rng, day.to_document(), plan.to_document(), period)]
            try:
                day, plan, _ = revise_day(day, plan, period, changes)
            except InvalidInput:
                continue
            facts.hear(changes)
            if merged := merged_plan(day, plan, poor, good):
                merges += 1
                assert checked(day, merged).objective == merged.objective < plan.objective
                facts.check(day.to_document(), merged.to_document())
                shift2.check_future(day.to_document(), merged.to_document(), period)
                shift2.check_pallets(day.to_document(), merged.to_document())
                known = {visit.id: visit.destination for visit in (*plan.outbound, *day.outbound)}
                for visit in merged.outbound:
                    is_new = visit.id not in known and visit.id not in day.rules.pins
                    assert known.get(visit.id, visit.destination) == visit.destination
                    assert not is_new or int(visit.id.removeprefix("OUT-")) > plan.memo.last_outbound
                assert merged.memo.last_outbound >= plan.memo.last_outbound
    assert merges > 30
