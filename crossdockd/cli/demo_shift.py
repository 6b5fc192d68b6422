"""Plays a simulated shift to a job, faster than real time."""

import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta

from msgspec.structs import replace

from crossdockd.bench.generate import generate
from crossdockd.cli.connection import day_and_plan
from crossdockd.cli.failures import say
from crossdockd.problem.clock import Clock
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.simulation.luck import Disruptions, draw
from crossdockd.simulation.shift import Change, Shift
from crossdockd.simulation.slack import unloading_early
from crossdockd_client import Job, RequestError

_TRUCKS = 60
_DISRUPTIONS = Disruptions(
    late=0.2,
    late_minutes=45,
    overrun=0.1,
    overrun_minutes=15,
    no_show=0,
    notice_minutes=45,
    write_off_minutes=0,
)
_SEARCH_SECONDS = 1.5


def shift_day() -> Instance:
    """A grocery day, dated yesterday so that the board never takes the real time for the shift's."""
    day = unloading_early(generate("grocery", _TRUCKS, seed=0))
    assert day.clock
    yesterday = datetime.now(UTC).date() - timedelta(days=1)
    return replace(
        day,
        name="Simulated shift",
        start=datetime.combine(yesterday, day.clock.begins(1).timetz()).isoformat(),
        inbound=tuple(replace(truck, eta=None) for truck in day.inbound),
        tracking="reported",
    )


def play(job: Job, day: Instance, speed: int) -> None:
    """Report the whole day: each period's news at its start, and its dockings half a period later.

    The pause lets the search answer the news, and a dispatcher see it.
    """
    assert day.clock
    shift, period = Shift(day, draw(day, _DISRUPTIONS, seed=0, run=0)), 1
    beats = _beats(day.clock.length.total_seconds() / 2 / speed)
    while period <= day.periods + 1:
        for step, always in ((shift.news, True), (shift.dockings, False)):
            next(beats)
            period = _report(job, step, period, always=always)
        period += 1


def _beats(seconds: float) -> Iterator[None]:
    """One at once, and then one each `seconds`. Time that was lost, as in a suspend, is not made up."""
    while True:
        due = time.monotonic() + seconds
        yield
        time.sleep(max(0, due - time.monotonic()))


def _report(
    job: Job, step: Callable[[Instance, Plan, int], list[Change]], period: int, *, always: bool
) -> int:
    """Send one step's changes, and return their period, which is later if someone has moved `now` on."""
    day, plan = day_and_plan(job)
    assert day.clock and plan
    period = max(period, day.rules.now)
    changes, now = step(day, plan, period), day.clock.begins(period)
    try:
        if changes or always:
            job.revise(now.isoformat(), changes, time_limit=_SEARCH_SECONDS)
    except RequestError as error:
        # Someone else's change came between. What is still due is reported with the next step.
        if error.code != "invalid_revision":
            raise
        say(f"{now:%H:%M}  a report was refused: {error}")
    else:
        for line in filter(None, (_mishap_text(day.clock, change) for change in changes)):
            say(f"{now:%H:%M}  {line}")
    return period


def _mishap_text(clock: Clock, change: Change) -> str | None:
    if change["change"] == "truck":
        return f"{change['id']} is late, and will come at {clock.begins(change['arrival']):%H:%M}."
    if change["change"] == "close_door":
        return f"Door {change['door']} is broken until {clock.begins(change['to'] + 1):%H:%M}."
    return None
