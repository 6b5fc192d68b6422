"""A plan's times as people read them: clock times on a day that has a clock, and periods otherwise."""

from datetime import datetime

from crossdockd.problem.instance import Instance, Truck
from crossdockd.problem.reasons.wording import time_text
from crossdockd.problem.rules.live import LiveRules


def period_start(instance: Instance, period: int) -> datetime | None:
    """The local time at which a period starts. None with no clock, or beyond the calendar's end."""
    try:
        return instance.clock.begins(period) if instance.clock else None
    except OverflowError:
        return None


def local_time(instance: Instance, instant: str | None) -> datetime | None:
    """A stored instant on the dock's clock."""
    clock = instance.clock
    return datetime.fromisoformat(instant).astimezone(clock.zone) if instant and clock else None


def arrival_time(instance: Instance, truck: Truck) -> datetime | None:
    """When a truck was reported to arrive, or else its ETA, which may lie before its arrival period."""
    rules = instance.rules
    report = rules.reports.get(truck.id) if isinstance(rules, LiveRules) else None
    exact = (report.arrived_at if report else None) or truck.eta
    return local_time(instance, exact) or period_start(instance, truck.arrival)


def clock_text(instance: Instance, moment: datetime | None) -> str:
    """A time as the reasons write it. Empty with no clock or no time."""
    return time_text(instance.clock, moment) if instance.clock and moment else ""


def period_time(instance: Instance, period: int) -> str:
    """When a period starts. Empty on a day with no clock."""
    return clock_text(instance, period_start(instance, period))


def start_text(instance: Instance, period: int) -> str:
    """When a period starts, or else its number."""
    return period_time(instance, period) or f"period {period}"


def end_text(instance: Instance, period: int) -> str:
    """When a period ends, or else its number."""
    return period_time(instance, period + 1) or f"period {period}"


def due_text(instance: Instance, due: int) -> str:
    """When an order line is due. Period 0 stands for any time before the day."""
    return end_text(instance, due) if due else "before the day"


def arrival_text(instance: Instance, truck: Truck) -> str:
    """A truck's ETA, or else its arrival period."""
    return clock_text(instance, arrival_time(instance, truck)) or f"period {truck.arrival}"


def span_text(instance: Instance, first: int, last: int) -> str:
    """From the start of one period to the end of another."""
    if instance.clock is not None:
        return f"{start_text(instance, first)} to {end_text(instance, last)}"
    return f"period {first}" if first == last else f"periods {first} to {last}"


def minutes_text(minutes: float) -> str:
    """Give "45 min", "2 h" or "3 h 33 min"."""
    hours, rest = divmod(round(minutes), 60)
    if not hours:
        return f"{rest} min"
    return f"{hours:,} h {rest} min" if rest else f"{hours:,} h"


def wait_text(instance: Instance, wait: float) -> str:
    """A wait in minutes, or in periods on a day whose periods have no length."""
    if instance.period_minutes is not None:
        return minutes_text(wait)
    return f"{wait:g} period{'' if wait == 1 else 's'}"
