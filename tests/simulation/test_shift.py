import contextlib
import random
from collections import Counter

import pytest
from msgspec.structs import replace

from crossdockd.bench.docks import plant
from crossdockd.problem.drafting.draft import build_plan
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.simulation.luck import Disruptions, draw
from crossdockd.simulation.shift import Shift

UNLUCKY = Disruptions(
    late=0.4,
    late_minutes=45,
    overrun=0.3,
    overrun_minutes=15,
    no_show=0,
    notice_minutes=30,
    write_off_minutes=0,
)


def play(seed, dispatcher):
    """The last day and plan, the luck, and what the yard and the dispatcher each sent."""
    planted = plant("grocery", 8, seed)
    day, plan = replace(planted.instance, tracking="reported"), build_plan(planted.instance, planted.draft)
    luck = draw(day, UNLUCKY, seed, 0)
    shift, yards, others = Shift(day, luck), [], []
    for period in range(1, day.periods + 2):
        for step in (shift.news, shift.dockings):
            yards += (changes := step(day, plan, period))
            if changes or step == shift.news:
                day, plan, notes = revise_day(day, plan, day.clock.begins(period).isoformat(), changes)
                assert not [note for note in notes if "an earlier report" in note or "after all" in note]
        if change := dispatcher(day, plan, period):
            with contextlib.suppress(InvalidInput):
                day, plan, _ = revise_day(day, plan, day.clock.begins(period).isoformat(), [change])
                others.append(change)
    return plan, luck, yards, others


def test_left_alone_every_truck_comes_as_its_luck_says_and_no_door_is_misused():
    plan, luck, sent, _ = play(0, lambda *_: None)
    kinds, late = Counter(change["change"] for change in sent), [m for m in luck.values() if m.delay]
    assert (kinds["arrived"], kinds["close_door"], kinds["truck"]) == (8, 1, len(late))
    assert kinds["docked"] == kinds["done"] == len(plan.visits)
    day = plant("grocery", 8, 0).instance
    overruns = {v.id: v.last + 1 - v.period - day.rules.inbound[v.id].handling.periods for v in plan.inbound}
    assert +Counter(overruns) == +Counter({name: m.overrun for name, m in luck.items()}) != {}
    assert not [b for b in plan.breaches if b.rule in ("door", "overlap", "sequence", "closed", "supply")]


@pytest.mark.parametrize("seed", [1, 2])
def test_it_goes_on_beside_a_dispatcher_and_never_contradicts_one(seed):
    rng = random.Random(seed)

    def dispatcher(day, plan, period):
        visits = [visit for visit in plan.visits if visit.state != "done"]
        if not visits or period > day.periods or rng.random() < 0.5:
            return None
        door = rng.choice(day.rules.doors)
        return {"id": rng.choice(visits).id} | rng.choice(
            [
                {"change": "arrived"},
                {"change": "docked", "door": door},
                {"change": "done"},
                {"change": "remove_truck"},
                {"change": "truck", "arrival": period + 3},
                {"change": "pin", "door": door, "period": period + 2},
            ]
        )

    plan, _, yards, others = play(seed, dispatcher)
    assert len(yards) > 15 and len(others) > 5
    assert {visit.state for visit in plan.visits} == {"done"}
