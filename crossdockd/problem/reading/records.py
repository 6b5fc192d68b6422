"""The checks that days of both formats share. They work on salvaged data, in which any value may be `BAD`."""

from collections.abc import Iterator
from typing import Any

from crossdockd.problem import limits
from crossdockd.problem.clock import Clock, ClockError, find_zone
from crossdockd.problem.clock_text import read_time
from crossdockd.problem.faults import Faults
from crossdockd.problem.instance import STOCK
from crossdockd.problem.reading.shape import BAD
from crossdockd.problem.reading.times import Times
from crossdockd.problem.text import show


def records(day: dict[str, Any], name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each readable entry of one of the day's lists, with its path. Those that were withdrawn come last."""
    for prefix, owner in (("", day), ("withdrawn.", day.get("withdrawn", BAD))):
        entries: Any = BAD if owner is BAD else owner.get(name, BAD)
        if entries is not BAD:
            yield from (
                (f"{prefix}{name}[{k}]", entry) for k, entry in enumerate(entries) if entry is not BAD
            )


def read_clock(day: dict[str, Any], faults: Faults) -> Any:
    """The day's `Clock`; None if it has no `start`, and `BAD` after a fault."""
    start, minutes, timezone = day.get("start"), day.get("period_minutes"), day.get("timezone")
    if start is not None and minutes is None:
        faults.add("period_minutes", "is required with start")
        return BAD
    if BAD in (start, minutes, timezone, day["periods"]):
        return BAD
    place = "timezone"
    try:
        if timezone is not None:
            find_zone(timezone)
        place = "start"
        if start is None or minutes is None:
            return None
        if read_time(start).day is None:
            raise ClockError(f'{show(start)} needs a date, as in "2027-03-01T06:30+01:00"')
        clock = Clock.of(start, minutes, day["periods"], timezone)
        clock.instant(start)  # Refuses a start that could be a range.
        return clock
    except ClockError as error:
        faults.add(place, str(error))
        return BAD


def name_doors(day: dict[str, Any], faults: Faults, *, two_way: bool = False) -> set[str] | None:
    """Replace counts with names. Returns all the names, unless some could not be read.

    With `two_way`, a name may be on both sides.
    """
    names: set[str] = set()
    readable = True
    for side, prefix in (("inbound_doors", "I"), ("outbound_doors", "O")):
        if isinstance(day[side], int):
            day[side] = [f"{prefix}{k + 1}" for k in range(day[side])]
        seen = set() if two_way else set(names)
        for k, door in enumerate([BAD] if day[side] is BAD else day[side]):
            if door is BAD:
                readable = False
            elif door in seen:
                faults.add(f"{side}[{k}]", f"the door name {show(door)} is used twice; names must be unique")
            seen.add(door)
        names |= seen
    return names if readable else None


def check_trucks(day: dict[str, Any], times: Times, faults: Faults) -> dict[str, str]:
    """Check the inbound trucks, and map their times. Returns the path of each id."""
    owners: dict[str, str] = {}
    for path, truck in records(day, "inbound"):
        check_id(truck["id"], path, owners, faults)
        check_load(truck["load"], path, faults)
        times.truck(truck, path)
    return owners


def check_load(load: Any, path: str, faults: Faults) -> None:
    """The `load` of the record at `path`, if it has one, must be within the limit for one truck."""
    if load is not None and load is not BAD:
        pallets = sum(number for number in load.values() if number is not BAD)
        if pallets > limits.PALLETS:
            faults.add(f"{path}.load", f"has {pallets:,} pallets, over the limit of {limits.PALLETS:,}")


def check_id(name: Any, path: str, owners: dict[str, str], faults: Faults) -> None:
    """A truck's id must be its own. `owners` has the path of each id so far, and gains this one."""
    if name == STOCK:
        faults.add(f"{path}.id", f"{show(STOCK)} is reserved for the opening stock")
    elif name is not BAD and owners.setdefault(name, path) != path:
        faults.add(f"{path}.id", f"{show(name)} is also the id of {owners[name]}; ids must be unique")
