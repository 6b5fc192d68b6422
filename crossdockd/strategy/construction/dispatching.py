"""A first plan for a format 2 day, made as a dispatcher would: period by period, with no going back.

The day is played by the periods in which things *end*. In each, the inbound trucks whose pallets can be ready
are docked, and then outbound trucks that can leave are loaded from the floor. Each visit is entered in the
door timeline after the fact, from its start. So what is at hand is always known exactly, and every rule holds
at each step, apart from storage where trucks must dock whatever the floor holds.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from crossdockd.problem.drafting.draft import ANY_SOURCE, Departure, Draft, Load
from crossdockd.problem.drafting.loading import Loader
from crossdockd.problem.instance import Instance
from crossdockd.problem.rules.base import InboundRule, Line
from crossdockd.strategy.construction.departures import DeparturePlanner


class Dispatched(NamedTuple):
    """A draft that keeps every rule, unless it overfills the floor."""

    draft: Draft
    fits_the_floor: bool


def dispatch(
    instance: Instance, docked: Mapping[str, int] | None = None, *, hurried: bool = False
) -> Dispatched | None:
    """Plan a day, or with `docked` only its outbound side.

    `hurried` clears the floor at any price. None means that the trucks that must dock found no doors.
    """
    loader = Loader(instance)
    if not _place_fixed_trucks(instance, loader, docked, late=hurried):
        return None
    fixed = {name: visit.first for name, visit in loader.doors.visits.items() if isinstance(name, str)}
    inbound = _Yard(instance, loader, fixed, docks_others=docked is None and not hurried)
    outbound = DeparturePlanner(instance, loader, hurried=hurried)
    for period in range(1, instance.periods + instance.rules.transfer + 1):
        inbound.make_ready(period)
        if period <= instance.periods:
            outbound.send_off(period)
    visits = {name: visit for name, visit in loader.doors.visits.items() if isinstance(name, str)}
    draft = Draft(
        {name: visit.first for name, visit in visits.items()},
        [_with_open_sources(departure) for departure in loader.departures],
        {name: visit.door for name, visit in visits.items()},
    )
    return Dispatched(draft, not any(loader.floor.overflows()))


def _with_open_sources(departure: Departure) -> Departure:
    """Any pallets would do for the loader, so the choice is left to `build_plan`, which makes it well."""
    load: Load = Counter()
    for (_, key), pallets in departure.load.items():
        load[ANY_SOURCE, key] += pallets
    return replace(departure, load=dict(load))


def _place_fixed_trucks(
    instance: Instance, loader: Loader, docked: Mapping[str, int] | None, late: bool
) -> bool:
    """Enter the given periods, or else the trucks that must dock, the most urgent first."""
    rules, doors = instance.rules.inbound, loader.doors
    if docked is not None:
        if not docked.keys() <= rules.keys():
            return False
        order = sorted(docked, key=lambda name: (docked[name], len(rules[name].handling.doors)))
        return all(doors.place(name, rules[name].handling, int(docked[name])) for name in order)
    forced = {name: rule for name, rule in rules.items() if not rule.may_stay}
    by_deadline = sorted(
        forced, key=lambda name: (forced[name].window.stop, len(forced[name].handling.doors))
    )
    by_arrival = sorted(forced, key=lambda name: -forced[name].window.start)
    attempts = [(by_deadline, _from_appointment), (by_deadline, _from_arrival), (by_arrival, _from_deadline)]
    for order, periods in reversed(attempts) if late else attempts:
        if all(doors.move(name, forced[name].handling, periods(forced[name])) for name in order):
            return True
        for name in order:
            doors.release(name)
    return False


def _from_arrival(rule: InboundRule) -> list[int]:
    return list(rule.window)


def _from_deadline(rule: InboundRule) -> list[int]:
    return list(reversed(rule.window))


def _from_appointment(rule: InboundRule) -> list[int]:
    return sorted(rule.window, key=lambda period: period != rule.appointment)


class _Yard:
    """The inbound trucks, queued by the period in which their pallets could next be ready."""

    def __init__(
        self, instance: Instance, loader: Loader, fixed: dict[str, int], *, docks_others: bool
    ) -> None:
        self._instance, self._rules, self._loader, self._fixed = instance, instance.rules, loader, fixed
        self._needed = _first_needed(instance)
        self._queue: list[tuple[int, bool, int, str, int]] = []
        for name, rule in self._rules.inbound.items():
            if name in fixed:
                self._wait_for(name, fixed[name])
            elif docks_others and rule.window:
                self._wait_for(name, self._first_try(name, rule))

    def make_ready(self, period: int) -> None:
        """Dock the trucks whose pallets would be ready in `period`, and queue those that cannot again."""
        while self._queue and self._queue[0][0] <= period:
            *_, name, start = heapq.heappop(self._queue)
            rule, doors = self._rules.inbound[name], self._loader.doors
            if name in self._fixed or (
                self._has_floor(name, period) and doors.place(name, rule.handling, start)
            ):
                self._loader.unload(name, start)
            elif later := doors.first_fit(rule.handling, range(start + 1, rule.window.stop)):
                self._wait_for(name, later)

    def _wait_for(self, name: str, start: int) -> None:
        """Of the trucks that can be ready together, the one whose load is needed first gets the door."""
        needed = self._needed.get(name, self._instance.periods + 1)
        heapq.heappush(
            self._queue, (self._rules.ready(name, start), name not in self._fixed, needed, name, start)
        )

    def _first_try(self, name: str, rule: InboundRule) -> int:
        return rule.appointment if rule.appointment and rule.appointment in rule.window else rule.window.start

    def _has_floor(self, name: str, ready: int) -> bool:
        """A truck that is not needed yet may use only half of the floor."""
        room, floor = self._instance.storage_capacity, self._loader.floor
        if room is None:
            return True
        is_last_chance = ready >= self._instance.periods
        if self._needed.get(name, self._instance.periods) > ready and not is_last_chance:
            room //= 2
        return floor.peak_since(ready - self._rules.transfer) + self._instance.trucks[name].pallets <= room


def _first_needed(instance: Instance) -> dict[str, int]:
    """When a line could first take each truck's pallets, if lines are served by due and trucks by arrival."""
    lines: dict[str, list[Line]] = defaultdict(list)
    for line in sorted(instance.rules.lines, key=lambda line: -line.due):
        lines[line.product].append(line)
    surplus = Counter(instance.stock)
    needed: dict[str, int] = {}
    for truck in sorted(instance.inbound, key=lambda truck: truck.arrival):
        for product, pallets in truck.load.items():
            queue = lines[product]
            while queue and surplus[product] >= queue[-1].pallets:
                surplus[product] -= queue.pop().pallets
            if queue and pallets:
                wanted = max(queue[-1].earliest, (queue[-1].due + truck.arrival) // 2)
                needed[truck.id] = min(wanted, needed.get(truck.id, wanted))
            surplus[product] += pallets
    return needed
