"""Parses a day's document, and looks at the clock times that the day itself keeps only as periods."""

from datetime import datetime
from typing import Any

from crossdockd.formats.files import Reading
from crossdockd.problem.clock import Clock, ClockError
from crossdockd.problem.clock_text import read_time
from crossdockd.problem.instance import Instance
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.problem.text import show


def parse_day(document: Any, reading: Reading) -> Instance:
    """The day. `reading` gets format 1's exact arrivals, or the warnings about format 2's dates."""
    instance = parse_instance(document)
    clock = instance.clock
    if clock is None:
        return instance
    trucks = list(zip(instance.inbound, document.get("inbound") or (), strict=True))
    if instance.version == 1:
        instants = {truck.id: _instant(clock, written["arrival"]) for truck, written in trucks}
        reading.arrivals = {name: instant for name, instant in instants.items() if instant}
        return instance
    for truck, written in trucks:
        if truck.arrival == 1:
            _warn_if_evening_before(clock, reading, truck.id, "arrives at", written["arrival"])
    for order, written in zip(instance.orders, document.get("orders") or (), strict=True):
        if order.due == 0:
            _warn_if_evening_before(clock, reading, order.id or "", "is due at", written["due"])
    return instance


def _instant(clock: Clock, written: object) -> datetime | None:
    """None for a period, and for a time that has a meaning only with the other times of its record."""
    try:
        return clock.instant(written) if isinstance(written, str) else None
    except ClockError:
        return None


def _warn_if_evening_before(clock: Clock, reading: Reading, name: str, verb: str, written: Any) -> None:
    """A time with no date takes the nearest one, so on an early shift 23:00 is the evening before."""
    instant = _instant(clock, written)
    if instant is None or read_time(written).day is not None:
        return
    local, first = instant.astimezone(clock.zone), clock.begins(1).date()
    if local.date() < first:
        reading.warn(
            f"{show(name)} {verb} {local:%H:%M} with no date, which is read as on {local.date()}, before the "
            f"day; if it is later, write {first} {local:%H:%M}",
            f"{verb} the evening before",
            show(name),
        )
