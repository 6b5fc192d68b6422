"""Turns plain data into an `Instance`, or reports all that is wrong with it."""

from collections.abc import Iterator
from typing import Any

import msgspec

from crossdockd.problem.faults import Fault, Faults, InvalidInput
from crossdockd.problem.instance import FORMAT_1, FORMAT_2, Instance
from crossdockd.problem.reading import validation2
from crossdockd.problem.reading.document1 import InstanceDocument
from crossdockd.problem.reading.document2 import (
    REPLACED_FIELDS,
    InstanceDocument2,
    OrderDocument2,
    TruckDocument2,
)
from crossdockd.problem.reading.records import check_trucks, name_doors, read_clock, records
from crossdockd.problem.reading.shape import BAD, salvage
from crossdockd.problem.reading.times import Times
from crossdockd.problem.reading.validation_live import check_live
from crossdockd.problem.text import show, suggest

_FORMAT_2_FIELDS = {
    "": InstanceDocument2.__struct_fields__,
    "inbound": TruckDocument2.__struct_fields__,
    "orders": OrderDocument2.__struct_fields__,
}


def parse_instance(data: object) -> Instance:
    """Validate a day given as plain data. Raises `InvalidInput` with every fault and its path."""
    written = data.get("format", FORMAT_1) if isinstance(data, dict) else FORMAT_1
    if written not in (FORMAT_1, FORMAT_2):
        message = f"must be {show(FORMAT_1)} or {show(FORMAT_2)}, not {show(written)}"
        raise InvalidInput([Fault("format", message)])
    faults = Faults()
    day = salvage(data, InstanceDocument if written == FORMAT_1 else InstanceDocument2, "", faults)
    faults.found = [_pointing_to_other_format(fault, written) for fault in faults.found]
    if day is BAD:
        faults.raise_any()
    day = {name: value for name, value in day.items() if value is not None}
    (_complete_format_1 if written == FORMAT_1 else validation2.complete_day)(day, faults)
    faults.raise_any()
    instance = msgspec.convert(day, Instance)
    if instance.live is not None:
        check_live(instance, instance.live, faults)
    if written == FORMAT_2:
        validation2.check_costs(instance, faults)
        faults.raise_any()
    return instance


def _pointing_to_other_format(fault: Fault, written: str) -> Fault:
    """For a field that only the other format has, say so instead of guessing at a misspelling."""
    owner, _, name = fault.path.rpartition(".")
    if not fault.message.startswith("unknown field"):
        return fault
    if written == FORMAT_2 and fault.path in REPLACED_FIELDS:
        return Fault(fault.path, f"{show(name)} is not in format 2; use {REPLACED_FIELDS[name]}")
    if written == FORMAT_1 and name in _FORMAT_2_FIELDS.get(owner.partition("[")[0], ()):
        return Fault(fault.path, f'unknown field {show(name)}; it needs "format": {show(FORMAT_2)}')
    return fault


def _complete_format_1(day: dict[str, Any], faults: Faults) -> None:
    times = Times(read_clock(day, faults), day["periods"], faults)
    doors = name_doors(day, faults)
    check_trucks(day, times, faults)
    for path, order in records(day, "orders"):
        times.order(order, path)
    day["closures"] = list(_kept_closures(day, doors, times, faults))


def _kept_closures(
    day: dict[str, Any], doors: set[str] | None, times: Times, faults: Faults
) -> Iterator[dict[str, Any]]:
    for path, closure in records(day, "closures"):
        door = closure["door"]
        if doors is not None and door is not BAD and door not in doors:
            nearest = suggest(door, sorted(doors)) if len(faults.found) < 10 else ""
            faults.add(f"{path}.door", f"there is no door {show(door)}{nearest}")
        if times.closure(closure, path):
            yield closure
