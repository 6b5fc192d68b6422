"""What watching costs when many tasks are under way."""

import contextlib

from crossdockd.runner.crowd import Crowd
from crossdockd.runner.dask.worker_side import LEASE_SECONDS, TICK_SECONDS


def test_a_crowd_is_looked_at_less_often_but_well_within_a_lease_and_only_while_it_lasts():
    crowd, ticks = Crowd(), {}
    with contextlib.ExitStack() as stack:
        for size in range(1, 1001):
            stack.enter_context(crowd.joined())
            ticks[size] = crowd.stretched(TICK_SECONDS)
    assert ticks[1] == ticks[16] == crowd.stretched(TICK_SECONDS) == TICK_SECONDS
    assert 32 / ticks[32] == 96 / ticks[96] == 16 / TICK_SECONDS
    assert ticks[1000] < LEASE_SECONDS / 3
