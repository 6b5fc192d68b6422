"""The exact model and the relaxation on days that are under way."""

import math
import os
import time
from itertools import islice

import pytest

from crossdockd.problem.revision2.remainder import Remainder2
from crossdockd.strategy import build_plan
from crossdockd_strategies.fast.bound.relaxation.climbing import Climb
from crossdockd_strategies.fast.format2.models.choices import Choices
from crossdockd_strategies.fast.format2.models.commitments import add_commitments
from crossdockd_strategies.fast.format2.models.drafting import to_draft
from crossdockd_strategies.fast.format2.models.exact import ExactModel
from crossdockd_strategies.fast.format2.models.relaxed import RelaxedModel
from crossdockd_strategies.fast.format2.models.vehicle_counts import add_vehicle_counts
from crossdockd_strategies.milp.program import Limits, Observer, Program
from tests.problem.test_shifts2 import play

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.mark.parametrize("seed", range(4, 4 + int(os.environ.get("TINY_SEEDS", 10))))
def test_the_optimum_is_a_checked_plan_of_that_cost_and_the_repair_costs_no_less(seed):
    late_in_the_day = ((day, plan) for day, plan, _, _ in play(seed) if day.rules.now >= 7)
    for day, repaired in islice(late_in_the_day, 0, 6, 2):
        rest = Remainder2(day)
        model, bounds = ExactModel(Choices(rest.instance), Program()), []
        add_vehicle_counts(model)
        add_commitments(model)
        assert model.program.solve(Limits(time.monotonic() + 100), Observer(bound=bounds.append))
        # The host gives a truck its told id even where a new one would cost less.
        cost, is_cheaper_to_keep = (
            build_plan(rest.instance, to_draft(model)).objective,
            day.rules.reload <= day.rules.reschedule,
        )
        assert cost == max(bounds) if is_cheaper_to_keep else cost >= max(bounds)
        assert max(bounds) <= rest.reduce(repaired).objective
        climb = Climb(RelaxedModel(model.choices, by_lot=bool(seed % 2)))
        assert max(climb.bounds(math.inf, lambda: None), default=0) <= max(bounds)
