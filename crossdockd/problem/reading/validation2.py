"""The checks that a format 2 day needs beyond its shape: names that refer to each other, and times."""

from collections.abc import Collection
from typing import Any, get_args

from crossdockd.problem import limits
from crossdockd.problem.clock import ClockError
from crossdockd.problem.faults import Faults
from crossdockd.problem.instance import DEFAULT_VEHICLES, Instance
from crossdockd.problem.reading.records import check_id, check_trucks, name_doors, read_clock, records
from crossdockd.problem.reading.shape import BAD
from crossdockd.problem.reading.times2 import Times2
from crossdockd.problem.rules.base import Side
from crossdockd.problem.text import count, show, suggest

DEFAULT_PERIOD_MINUTES = 15
_COMPARED_NAMES = 2_000
"""Looking for the nearest name is slow, so faults get no suggestion once this many have been compared."""


def complete_day(day: dict[str, Any], faults: Faults) -> None:
    """Rewrite salvaged data in place as the fields of an `Instance`, and add its faults."""
    _drop_nulls(day)
    day.setdefault("period_minutes", DEFAULT_PERIOD_MINUTES)
    _count_periods(day, faults)
    times = Times2(read_clock(day, faults), day["periods"], faults)
    names = Names(day, faults)
    for path, vehicle in records(day, "vehicles"):
        names.check_doors(vehicle, path, "outbound", vehicle["name"])
    for path, truck in records(day, "inbound"):
        names.check_doors(truck, path, "inbound", truck["id"])
    truck_ids = check_trucks(day, times, faults)
    for path, booking in records(day, "outbound"):
        check_id(booking["id"], path, truck_ids, faults)
        names.check_vehicles([booking.get("vehicle", BAD)], f"{path}.vehicle")
        names.check_doors(booking, path, "outbound", booking["id"])
        times.booking(booking, path)
    _check_orders(day, names, times, faults)
    day["crews"] = [crew for path, crew in records(day, "crews") if times.closure(crew, path)]
    day["closures"] = _closures_by_door(day, names, times, faults)


def check_costs(instance: Instance, faults: Faults) -> None:
    """Refuse a day on which a plan could cost more than a 64-bit number holds."""
    rules, periods = instance.rules, instance.periods
    worst = sum(
        rule.carry_over + rule.reschedule + rule.detention * 2 * periods for rule in rules.inbound.values()
    )
    hire = max(rule.hire for rule in rules.vehicles.values()) + instance.costs.reschedule
    worst += (instance.costs.reschedule + instance.costs.reload) * len(rules.told)
    worst += sum(n.pallets * (n.shortfall + hire + (n.late + rules.waiting) * periods) for n in rules.lines)
    if worst > limits.TOTAL_COST:
        message = (
            f"a plan could cost {worst:.1e}, over the limit of {limits.TOTAL_COST:.1e}; use a larger unit"
        )
        faults.add("costs", message)


def _drop_nulls(day: dict[str, Any]) -> None:
    """A null means the default."""
    entries = [
        record for name in ("vehicles", "inbound", "outbound", "orders") for _, record in records(day, name)
    ]
    for record in (*entries, day.get("costs", BAD)):
        if record is not BAD and None in record.values():
            for name in [name for name, value in record.items() if value is None]:
                del record[name]


def _count_periods(day: dict[str, Any], faults: Faults) -> None:
    """Replace `end` by the whole periods that fit before it."""
    end, given = day.pop("end", None), day.get("periods")
    day.setdefault("periods", BAD)
    if end is None:
        if given is None:
            faults.add("periods", "is required, unless the day has a start and an end")
        return
    if "start" not in day:
        if end is not BAD:
            faults.add("end", f"{show(end)} needs a start")
            day["start"] = BAD  # So that the day's clock times are not refused for the same reason.
        return
    known = len(faults.found)
    clock = read_clock(day | {"periods": 1}, faults)
    if len(faults.found) > known:
        day["start"] = day["timezone"] = BAD  # So that the same fault is not reported again.
    if clock is BAD or end is BAD:
        return
    try:
        periods = clock.containing(clock.first_after_start(end)) - 1
    except ClockError as error:
        faults.add("end", str(error))
        return
    length = f"{count(periods, 'period')} of {count(day['period_minutes'], 'minute')}"
    if periods < 1:
        faults.add("end", f"{show(end)} must be at least one period after the start, {show(day['start'])}")
    elif periods > limits.PERIODS_2:
        faults.add("end", f"{show(end)} makes {length}, over the limit of {limits.PERIODS_2:,}")
    elif given not in (None, BAD, periods):
        faults.add("end", f"{show(end)} makes {length}, and periods is {given}; give only one of them")
    else:
        day["periods"] = periods


def _check_orders(day: dict[str, Any], names: "Names", times: Times2, faults: Faults) -> None:
    owners: dict[str, str] = {}
    for path, order in records(day, "orders"):
        name = order.setdefault("id", f"L{int(path[path.index('[') + 1 : -1]) + 1}")
        if name is not BAD and owners.setdefault(name, path) != path:
            rule = "ids must be unique, and a line with none is L and its place in the list"
            faults.add(f"{path}.id", f"{show(name)} is also the id of {owners[name]}; {rule}")
        if "vehicles" in order:
            names.check_vehicles(order["vehicles"], f"{path}.vehicles")
        times.order(order, path)


def _closures_by_door(day: dict[str, Any], names: "Names", times: Times2, faults: Faults) -> list[Any]:
    """A closure of a group becomes one for each of its doors."""
    closures: list[Any] = []
    for path, closure in records(day, "closures"):
        doors = names.doors_of(closure["door"], f"{path}.door")
        if times.closure(closure, path):
            closures += [closure | {"door": door} for door in doors]
        if len(closures) > limits.CLOSURES:
            faults.add("closures", f"come to more than the limit of {limits.CLOSURES:,}, counting each door")
            break
    return closures


class Names:
    """The day's doors, groups and vehicles. Where a list of them is unreadable, nothing is checked by it."""

    def __init__(self, day: dict[str, Any], faults: Faults) -> None:
        self._faults = faults
        self._compared = 0
        self._doors = name_doors(day, faults, two_way=True)
        self._groups: Any = day.get("door_groups", {})
        self._check_groups()
        self._meanings: dict[str, list[str]] = {}
        """The doors that each door's or group's name stands for. Empty if that is not known."""
        self._on_side: dict[Side, set[str]] = {}
        """The names that stand for at least one door of each side."""
        if self._doors is not None and self._groups is not BAD:
            self._meanings = {door: [door] for door in self._doors} | self._groups
            for side in get_args(Side):
                own = set(day[f"{side}_doors"])
                self._on_side[side] = {n for n, doors in self._meanings.items() if not own.isdisjoint(doors)}
        self._vehicles = self._vehicle_names(day)

    def check_doors(self, record: dict[str, Any], path: str, side: Side, owner: str) -> None:
        """A record's `doors` must all exist, and one of them must be on its own side."""
        named, place = record.get("doors", BAD), f"{path}.doors"
        if named is BAD:
            return
        meanings = [self.doors_of(name, place) for name in dict.fromkeys(named)]
        if all(meanings) and self._on_side[side].isdisjoint(named):
            who, listed = "it" if owner is BAD else show(owner), ", ".join(map(show, named[:5]))
            self._faults.add(place, f"{who} may use no door: {listed} has no {side} door")

    def doors_of(self, name: Any, path: str) -> list[str]:
        """The doors that a door's or a group's name stands for; none if that is not known."""
        if self._meanings and name is not BAD and name not in self._meanings:
            self._report_unknown(path, "door or door group", name, self._meanings)
        return self._meanings.get(name, [])

    def check_vehicles(self, named: Any, path: str) -> None:
        """Each name must be one of the day's vehicles."""
        if self._vehicles is not None and named is not BAD:
            for name in named:
                if name is not BAD and name not in self._vehicles:
                    self._report_unknown(path, "vehicle", name, self._vehicles)

    def _check_groups(self) -> None:
        if self._groups is BAD or self._doors is None:
            return
        known = len(self._faults.found)
        for group, doors in self._groups.items():
            if group is BAD or doors is BAD or BAD in doors:
                known = -1
                continue
            path = f"door_groups.{show(group)[1:-1]}"
            if group in self._doors:
                self._faults.add(path, f"{show(group)} is also a door's name; a group needs its own")
            for door in doors:
                if door not in self._doors:
                    self._report_unknown(path, "door", door, self._doors)
        if len(self._faults.found) != known:
            self._groups = BAD

    def _vehicle_names(self, day: dict[str, Any]) -> Collection[str] | None:
        if "vehicles" not in day:
            return [vehicle.name for vehicle in DEFAULT_VEHICLES]
        owners: dict[str, str] = {}
        for path, vehicle in records(day, "vehicles"):
            name = vehicle["name"]
            if name is not BAD and owners.setdefault(name, path) != path:
                self._faults.add(f"{path}.name", f"{show(name)} is also the name of {owners[name]}")
        is_readable = day["vehicles"] is not BAD and len(owners) == len(day["vehicles"])
        return owners if is_readable else None

    def _report_unknown(self, path: str, kind: str, name: str, known: Collection[str]) -> None:
        nearest = suggest(name, sorted(known)) if self._compared < _COMPARED_NAMES else ""
        self._compared += len(known)
        self._faults.add(path, f"there is no {kind} {show(name)}{nearest}")
