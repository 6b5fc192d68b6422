"""Gives a load to each outbound truck that must run, on a revised day whose passes have left one out.

Such a truck gets its door before a pass, and its load after it. It takes what is short and at hand, then the
whole load of any hired truck that it can stand in for, and in the last resort one pallet from another truck.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from crossdockd.problem.doors import Visit
from crossdockd.problem.drafting.draft import ANY_SOURCE, Departure, Draft
from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import Instance
from crossdockd.problem.rules.base import Line, OutboundRule
from crossdockd.strategy.construction.format2.placement import Request


def lacks_pinned(instance: Instance, draft: Draft) -> bool:
    """Whether a draft leaves out a truck that must run."""
    used = {departure.id for departure in draft.departures if any(departure.load.values())}
    return any(rule.must_run and name not in used for name, rule in instance.rules.bookings.items())


def pinned_requests(instance: Instance) -> dict[str, Request]:
    """A door for each truck that must run: when it was told, or else as little later as can be."""

    def starts(rule: OutboundRule) -> list[int]:
        told = rule.appointment or rule.window.stop
        return sorted(rule.window, key=lambda start: (start < told, abs(start - told)))

    bookings = instance.rules.bookings
    return {name: Request(rule.handling, starts(rule)) for name, rule in bookings.items() if rule.must_run}


def with_pinned(instance: Instance, draft: Draft, visits: Mapping[str, Visit]) -> Draft:
    """Add these visits to a pass's draft. One that finds nothing to carry stays empty."""
    loads = _Loads(instance, draft)
    for name, visit in sorted(visits.items(), key=lambda entry: entry[1].last):
        loads.add(instance.rules.bookings[name], visit)
    return replace(draft, departures=loads.departures())


class _Truck:
    """A departure whose load, by line number, may still change."""

    def __init__(self, departure: Departure, rule: OutboundRule) -> None:
        self.departure, self.rule, self.leaves = departure, rule, rule.leaves(departure.period)
        self.load: Counter[int] = Counter()


class _Loads:
    def __init__(self, instance: Instance, draft: Draft) -> None:
        self._rules, self._floor = instance.rules, FloorLedger(instance)
        self._short = [line.pallets for line in self._rules.lines]
        self._trucks: list[_Truck] = []
        for name, period in draft.docked.items():
            self._floor.unload(name, period)
        for departure in draft.departures:
            rule = self._rules.find_outbound(departure.id, departure.vehicle)
            assert rule is not None, "a pass uses the day's own trucks"
            self._trucks.append(truck := _Truck(departure, rule))
            for (_, key), pallets in departure.load.items():
                line = self._rules.find_line(key, departure.destination, truck.leaves)
                assert line is not None, "and its own lines"
                self._put(truck, line, pallets)

    def departures(self) -> list[Departure]:
        lines = self._rules.lines
        return [
            replace(truck.departure, load={(ANY_SOURCE, lines[k].key): n for k, n in (+truck.load).items()})
            for truck in self._trucks
            if truck.load.total()
        ]

    def add(self, rule: OutboundRule, visit: Visit) -> None:
        destination, lines = rule.destination or "", self._rules.lines
        truck = _Truck(Departure(destination, visit.first, {}, rule.vehicle, rule.booking, visit.door), rule)
        own = [line for line in lines if line.destination == destination]
        others = [other for other in self._trucks if other.departure.destination == destination]
        self._trucks.append(truck)
        for line in sorted(own, key=lambda line: -line.shortfall):
            if line.shortfall > line.late_cost(truck.leaves):
                self._put(truck, line, self._most(truck, line))
        for other in others:
            delay = sum(
                n * (lines[k].late_cost(truck.leaves) - lines[k].late_cost(other.leaves))
                for k, n in other.load.items()
            )
            if delay < other.rule.hire and not other.rule.must_run:
                self._move(other, truck, +other.load)
        if not truck.load.total():
            self._find_a_pallet(truck, own, others)

    def _find_a_pallet(self, truck: _Truck, lines: Iterable[Line], others: list[_Truck]) -> None:
        for line in sorted(lines, key=lambda line: line.late_cost(truck.leaves)):
            if self._most(truck, line):
                self._put(truck, line, 1)
                return
            givers = (o for o in others if o.load[line.number] and o.load.total() > o.rule.must_run)
            if any(self._move(other, truck, {line.number: 1}) for other in givers):
                return

    def _move(self, giver: _Truck, taker: _Truck, pallets: Mapping[int, int]) -> bool:
        """Move all of these pallets, or none."""
        lines, moved = self._rules.lines, []
        for k, n in pallets.items():
            self._put(giver, lines[k], -n)
        for k, n in pallets.items():
            if self._most(taker, lines[k]) >= n:
                self._put(taker, lines[k], n)
                moved.append(k)
        if len(moved) == len(pallets):
            return True
        for k, n in pallets.items():
            self._put(taker, lines[k], -n if k in moved else 0)
            self._put(giver, lines[k], n)
        return False

    def _most(self, truck: _Truck, line: Line) -> int:
        """How many more of a line's pallets a truck could take."""
        most = min(self._short[line.number], truck.rule.capacity - truck.load.total())
        if most <= 0 or not line.may_leave(truck.rule.vehicle, truck.leaves):
            return 0
        return max(0, min(most, self._floor.spare(line.product, truck.leaves, self._floor.ready)))

    def _put(self, truck: _Truck, line: Line, pallets: int) -> None:
        truck.load[line.number] += pallets
        self._short[line.number] -= pallets
        self._floor.ship(ANY_SOURCE, line.product, truck.leaves, pallets)
