import pytest

from crossdockd.problem.reasons.feasibility import diagnose
from crossdockd.strategy import build_plan, complete, construct, parse_instance
from tests.support.days import SMALL
from tests.support.tiny import tiny_day


@pytest.mark.parametrize("chunk", range(4))
def test_a_constructed_draft_is_valid_and_only_storage_can_prevent_one(chunk):
    for seed in range(100 * chunk, 100 * chunk + 100):
        written = tiny_day(seed, trucks=8, periods=6)
        if draft := construct(instance := parse_instance(written)):
            build_plan(instance, draft)
        roomy = parse_instance(written | {"storage_capacity": None})
        assert (construct(roomy) is None) == (diagnose(roomy) is not None)
        if draft := construct(roomy):
            build_plan(roomy, complete(roomy, draft.docked))


def test_complete_ships_all_that_the_periods_allow():
    instance = parse_instance(SMALL)
    assert build_plan(instance, complete(instance, {"T1": 1, "T2": 3})).objective == 2
    assert build_plan(instance, complete(instance, {"T1": 2, "T2": 3})).objective == 501
