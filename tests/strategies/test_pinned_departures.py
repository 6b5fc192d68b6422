"""Construction on revised days with an outbound truck that must run."""

import random

from crossdockd.problem.revision2.remainder import Remainder2
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.strategy import InvalidInput, build_plan, complete, construct, parse_instance
from tests.support import shift2


def pinned_days(seeds):
    """The remainder of each day with a truck pinned later than it was planned, and the repaired plan."""
    for seed in seeds:
        rng, day = random.Random(seed), parse_instance(shift2.shift_day(seed) | {"storage_capacity": None})
        if (draft := construct(day)) and (plan := build_plan(day, draft)).outbound:
            visit = rng.choice(plan.outbound)
            pin = {
                "change": "pin",
                "id": visit.id,
                "period": min(day.periods, visit.period + rng.randint(1, 3)),
            }
            try:
                day, plan, _ = revise_day(day, plan, 1, [pin])
            except InvalidInput:
                continue
            rest = Remainder2(day)
            yield visit.id, rest.instance, rest.reduce(plan)


def test_construct_and_complete_use_a_pinned_truck():
    tried, built, completed = 0, 0, 0
    for name, day, start in pinned_days(range(60)):
        tried += 1
        if draft := construct(day):
            built += name in {visit.id for visit in build_plan(day, draft).outbound}
        draft = complete(day, start.docked)
        if any(departure.id == name for departure in draft.departures):
            completed += build_plan(day, draft) is not None
    assert min(built, completed) >= 0.9 * tried > 20
