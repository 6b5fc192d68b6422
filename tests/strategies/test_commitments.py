"""The exact model and the relaxation on days that are under way."""

import math
import os
import time
from itertools import islice

import pytest

from crossdockd.problem.revision2.remainder import Remainder2
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.strategy import Departure, Draft, build_plan, parse_instance
from crossdockd_strategies.fast.bound.relaxation.climbing import Climb
from crossdockd_strategies.fast.format2.models.choices import Choices
from crossdockd_strategies.fast.format2.models.commitments import add_commitments
from crossdockd_strategies.fast.format2.models.drafting import to_draft
from crossdockd_strategies.fast.format2.models.exact import ExactModel
from crossdockd_strategies.fast.format2.models.relaxed import RelaxedModel
from crossdockd_strategies.fast.format2.models.vehicle_counts import add_vehicle_counts
from crossdockd_strategies.milp.program import Limits, Observer, Program
from tests.problem.test_shifts2 import play
from tests.strategies import test_format2_model as format2

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def solved(instance):
    model, bounds = ExactModel(Choices(instance), Program()), []
    add_vehicle_counts(model)
    add_commitments(model)
    assert model.program.solve(Limits(time.monotonic() + 100), Observer(bound=bounds.append))
    return model, max(bounds)


@pytest.mark.parametrize(
    ("changes", "least"),
    [
        ([], 500),
        ([{"change": "close_door", "door": "A", "from": 3, "to": 3}], 507),
        ([{"change": "close_door", "door": "B", "from": 3, "to": 3}], 507),
        ([{"change": "order", "id": "L1", "shortfall": 0}], 30),
        (
            [{"change": "order", "id": "L1", "shortfall": 0}, {"change": "pin", "id": "OUT-1", "period": 3}],
            500,
        ),
    ],
    ids=["as told", "another inbound door", "another outbound door", "dropped", "pinned"],
)
def test_each_change_to_what_was_told_has_its_price(changes, least):
    fields = {"inbound_doors": ["A", "C"], "outbound_doors": ["B", "D"], "freeze_minutes": 0}
    fields["costs"] = {"reload": 7, "reschedule": 30}
    first = parse_instance(format2.day([format2.truck("T", 3, 2)], [format2.order(2, 3)], **fields))
    plan = build_plan(first, Draft({"T": 3}, [Departure("X", 3, {("T", "L1"): 2}, door="B")], {"T": "A"}))
    rest = Remainder2(revise_day(first, plan, 1, changes)[0]).instance
    model, bound = solved(rest)
    assert bound == build_plan(rest, to_draft(model)).objective == least


@pytest.mark.parametrize("seed", range(4, 4 + int(os.environ.get("TINY_SEEDS", 10))))
def test_the_optimum_is_a_checked_plan_of_that_cost_and_the_repair_costs_no_less(seed):
    late_in_the_day = ((day, plan) for day, plan, _, _ in play(seed) if day.rules.now >= 7)
    for day, repaired in islice(late_in_the_day, 0, 6, 2):
        rest = Remainder2(day)
        model, least = solved(rest.instance)
        # The host gives a truck its told id even where a new one would cost less.
        cost, is_cheaper_to_keep = (
            build_plan(rest.instance, to_draft(model)).objective,
            day.rules.reload <= day.rules.reschedule,
        )
        assert cost == least if is_cheaper_to_keep else cost >= least
        assert least <= rest.reduce(repaired).objective
        climb = Climb(RelaxedModel(model.choices, by_lot=bool(seed % 2)))
        assert max(climb.bounds(math.inf, lambda: None), default=0) <= least
