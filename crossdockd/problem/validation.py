"""Turns plain data into an `Instance`, or reports all that is wrong with it."""

from collections.abc import Iterator
from typing import Any

import msgspec

from crossdockd.problem import limits
from crossdockd.problem.clock import Clock, ClockError, find_zone
from crossdockd.problem.clock_text import read_time
from crossdockd.problem.document import InstanceDocument
from crossdockd.problem.faults import Faults
from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.shape import BAD, salvage
from crossdockd.problem.text import show, suggest
from crossdockd.problem.times import Times


def parse_instance(data: object) -> Instance:
    """Validate a day given as plain data. Raises `InvalidInput` with every fault and its path."""
    faults = Faults()
    day = salvage(data, InstanceDocument, "", faults)
    if day is BAD:
        faults.raise_any()
    day = {name: value for name, value in day.items() if value is not None}
    times = Times(_read_clock(day, faults), day["periods"], faults)
    doors = _name_doors(day, faults)
    _check_trucks(day, times, faults)
    for path, order in _records(day, "orders"):
        times.order(order, path)
    day["closures"] = list(_kept_closures(day, doors, times, faults))
    faults.raise_any()
    return msgspec.convert(day, Instance)


def _records(day: dict[str, Any], name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    records = day.get(name, BAD)
    if records is not BAD:
        yield from ((f"{name}[{k}]", record) for k, record in enumerate(records) if record is not BAD)


def _read_clock(day: dict[str, Any], faults: Faults) -> Any:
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


def _name_doors(day: dict[str, Any], faults: Faults) -> set[str] | None:
    """Replace counts with names. Returns all the names, unless some could not be read."""
    seen: set[str] = set()
    readable = True
    for side, prefix in (("inbound_doors", "I"), ("outbound_doors", "O")):
        if isinstance(day[side], int):
            day[side] = [f"{prefix}{k + 1}" for k in range(day[side])]
        for k, door in enumerate([BAD] if day[side] is BAD else day[side]):
            if door is BAD:
                readable = False
            elif door in seen:
                faults.add(f"{side}[{k}]", f"the door name {show(door)} is used twice; names must be unique")
            seen.add(door)
    return seen if readable else None


def _check_trucks(day: dict[str, Any], times: Times, faults: Faults) -> None:
    seen: dict[str, str] = {}
    for path, truck in _records(day, "inbound"):
        name = truck["id"]
        if name == STOCK:
            faults.add(f"{path}.id", f"{show(STOCK)} is reserved for the opening stock")
        elif name is not BAD and seen.setdefault(name, path) != path:
            faults.add(f"{path}.id", f"{show(name)} is also the id of {seen[name]}; ids must be unique")
        if truck["load"] is not BAD:
            pallets = sum(number for number in truck["load"].values() if number is not BAD)
            if pallets > limits.PALLETS:
                faults.add(f"{path}.load", f"has {pallets:,} pallets, over the limit of {limits.PALLETS:,}")
        times.truck(truck, path)


def _kept_closures(
    day: dict[str, Any], doors: set[str] | None, times: Times, faults: Faults
) -> Iterator[dict[str, Any]]:
    for path, closure in _records(day, "closures"):
        door = closure["door"]
        if doors is not None and door is not BAD and door not in doors:
            nearest = suggest(door, sorted(doors)) if len(faults.found) < 10 else ""
            faults.add(f"{path}.door", f"there is no door {show(door)}{nearest}")
        if times.closure(closure, path):
            yield closure
