"""Where a day's time axis is labelled. A position is a number of periods from the day's start."""

from datetime import timedelta

from crossdockd.problem.clock import Clock
from crossdockd.problem.instance import Instance

Scale = list[tuple[float, str]]
"""Evenly spaced positions, each with its label."""

_DAY = 1440
_MINUTE_STEPS = (_DAY, 720, 360, 240, 120, 60, 30, 15, 5)
_PERIOD_STEPS = (1000, 500, 200, 100, 50, 20, 10, 5, 2, 1)
_MOST_LABELS = 400


def scales(instance: Instance) -> list[Scale]:
    """The ways to label the axis, from coarse to fine. The first has only the day's start."""
    clock, periods = instance.clock, instance.periods
    if clock is None:
        found = [
            [(t - 1.0, str(t)) for t in range(step, periods + 1, step)]
            for step in _PERIOD_STEPS
            if periods <= step * _MOST_LABELS
        ]
        return [[(0, "1")], *filter(None, found)]
    minutes = (clock.end - clock.start) // timedelta(minutes=1)
    found = [_dates(clock, every) for every in (256, 64, 16, 4) if 1 < minutes / _DAY / every <= _MOST_LABELS]
    found += [_round_times(clock, step) for step in _MINUTE_STEPS if minutes <= step * _MOST_LABELS]
    return [[(0, clock.begins(1).strftime("%H:%M"))], *filter(None, found)]


def _dates(clock: Clock, every: int) -> Scale:
    """For a day that lasts weeks: a date for each `every` days."""
    days = (timedelta(days=k) for k in range(0, (clock.end - clock.start).days, every))
    return [
        (day / clock.length, (clock.start + day).astimezone(clock.zone).strftime("%d %b")) for day in days
    ]


def _round_times(clock: Clock, step: int) -> Scale:
    """Each instant at which the dock's clock shows a multiple of `step` minutes.

    It walks real time in strides that every clock change is a multiple of, so an hour that is repeated gets
    two labels and one that is skipped gets none.
    """
    stride, first = timedelta(minutes=min(step, 30)), clock.begins(1)
    past_the_hour = timedelta(minutes=first.minute, seconds=first.second)
    instant, scale = clock.start + -past_the_hour % stride, []
    while instant < clock.end:
        local = instant.astimezone(clock.zone)
        minute = local.hour * 60 + local.minute
        if minute % step == 0:
            scale.append(
                ((instant - clock.start) / clock.length, local.strftime("%H:%M" if minute else "%a %d"))
            )
        instant += stride
    return scale
