"""Gives the trucks that have not started their doors and periods, while a repair is under way."""

from collections.abc import Callable, Iterable, Sequence

from msgspec.structs import replace

from crossdockd.problem.doors import DoorTimeline, Visit
from crossdockd.problem.instance import Instance
from crossdockd.problem.live import Pin, Scheduled
from crossdockd.problem.reasons.wording import Times
from crossdockd.problem.rules.base import Handling, InboundRule, OutboundRule
from crossdockd.problem.text import count, listed


class Places:
    """The day's fixed visits are there from the start. Every other truck needs an entry in `rules_of`."""

    def __init__(self, day: Instance, pins: Iterable[Pin]) -> None:
        self._day, self._rules = day, day.rules
        self.timeline: DoorTimeline[str] = DoorTimeline(day)
        self.visits = self.timeline.visits
        self.pins = {pin.id: pin for pin in pins}
        self.rules_of: dict[str, InboundRule | OutboundRule] = dict(day.rules.inbound)
        for name, visit in day.rules.fixed.items():
            self.timeline.force(name, Visit(visit.door, visit.period, visit.last_period))

    def handling(self, name: str) -> Handling:
        """What a truck needs, with only its pinned door if it has one."""
        handling = self.rules_of[name].handling
        if (door := self.pins[name].held_door if name in self.pins else None) is None:
            return handling
        bits = handling.door_bits & 1 << self._rules.door_numbers[door]
        return Handling(handling.periods, (door,) if bits else (), bits)

    def starts(self, name: str) -> range:
        """When a truck may start, by its pin too. An unpinned inbound truck may miss its `latest`."""
        rule, period = self.rules_of[name], self.pinned_period(name)
        if period is not None:
            return range(period, period + (period in rule.window))
        if isinstance(rule, InboundRule):
            return range(rule.window.start, self._day.periods - rule.handling.periods + 2)
        return rule.window

    def wanted(self, name: str) -> int:
        """The start that a truck was told, or its appointment, or else its first, if that is not past."""
        told, rule = self._rules.told.get(name), self.rules_of[name]
        return max(told.period if told else rule.appointment or 0, rule.window.start)

    def restore(self, name: str, visit: Visit) -> None:
        """Put a truck back where it was before it was released."""
        self.timeline.place(name, self.handling(name), visit.first, visit.door)

    def pinned_period(self, name: str) -> int | None:
        """The period to which a truck is pinned, while that holds."""
        return self.pins[name].held_period if name in self.pins else None

    def is_pinned(self, name: str) -> bool:
        """Whether any part of a truck's pin holds."""
        return name in self.pins and bool(self.pins[name].held_door or self.pins[name].held_period)

    def keep(self, told: Scheduled) -> bool:
        """Place a truck just as it was told, if the doors and the crew allow it."""
        return self.timeline.place(told.id, self.handling(told.id), told.period, told.door)

    def put(self, name: str, periods: Iterable[int]) -> bool:
        """Place a truck in the first of `periods` that has room: at the door that it was told, if it can."""
        handling, told = self.handling(name), self._rules.told.get(name)
        if (period := self.timeline.first_fit(handling, periods)) is None:
            return False
        is_placed = told is not None and self.timeline.place(name, handling, period, told.door)
        return is_placed or self.timeline.place(name, handling, period)

    def push_in(self, name: str, periods: Iterable[int], may_push: Callable[[str], bool]) -> list[str] | None:
        """Place a truck in the first of `periods` in which others can make way. Returns those, or None."""
        handling, told = self.handling(name), self._rules.told.get(name)
        doors = sorted(handling.doors, key=lambda door: told is None or door != told.door)
        for period in periods:
            ways = [(door, self.in_the_way(handling, period, door, may_push)) for door in doors]
            if open_ways := [(door, others) for door, others in ways if others is not None]:
                door, others = min(open_ways, key=lambda way: len(way[1]))
                for other in others:
                    self.timeline.release(other)
                self.timeline.place(name, handling, period, door)
                return others
        return None

    def waive(self, name: str, reason: str) -> None:
        """Give up a pin's period, or if that is gone, its door. The first reason is kept."""
        pin = self.pins[name]
        waived = (*pin.waived, "period" if pin.held_period else "door")
        self.pins[name] = replace(pin, waived=waived, reason=pin.reason or reason)

    def clash(self, name: str, may_push: Callable[[str], bool]) -> str:
        """Say what keeps a pinned truck from its place, where `push_in` has failed."""
        rule, handling, times = self.rules_of[name], self.handling(name), Times(self._day)
        period, doors = self.pinned_period(name), handling.doors
        if not doors:
            return f"it may not use {self.pins[name].door}"
        if period is None:
            return f"{doors[0]} has no room for it in the time that is left"
        if period < self._rules.now:
            return f"{times.start(period)} is past"
        if not rule.window:
            return "it can no longer dock within its window and the day"
        if period not in rule.window:
            return f"it can only start from {times.start(rule.window[0])} to {times.start(rule.window[-1])}"
        during = times.during(period, period + handling.periods - 1)
        where = doors[0] if len(doors) == 1 else "every door that it may use"
        if self.timeline.obstacle(handling, period) == "closed":
            return f"{where} is closed {during}, or in a part of that time"
        if all(not all(map(may_push, self.timeline.in_the_way(handling, period, door))) for door in doors):
            others = [other for other in self.timeline.in_the_way(handling, period) if not may_push(other)]
            return f"{where} is needed {during} for {listed(others, len(others))}"
        span, crews = range(period, period + handling.periods), self._rules.crews
        if (most := min((crews[t] for t in span if t in crews), default=None)) is None:
            return f"{where} is closed or in use {during}"
        return f"the crew can work {count(most, 'truck')} {during}, and has no room for another"

    def in_the_way(
        self, handling: Handling, period: int, door: str, may_push: Callable[[str], bool]
    ) -> list[str] | None:
        """The visits that must go for a truck to start at a door, or None if that cannot be."""
        timeline, crews = self.timeline, self._rules.crews
        if timeline.obstacle(handling, period, door) not in (None, "taken", "crew"):
            return None
        others = timeline.in_the_way(handling, period, door)
        if not all(map(may_push, others)):
            return None
        for t in (t for t in range(period, period + handling.periods) if t in crews):
            working = [other for other in timeline.working(t) if other not in others]
            surplus, movable = len(working) + 1 - crews[t], list(filter(may_push, reversed(working)))
            if surplus > len(movable):
                return None
            others += movable[: max(0, surplus)]
        return others


def nearest_first(periods: range, wanted: int) -> Sequence[int]:
    """The periods from `wanted` on, and then those before it, backwards."""
    wanted = min(max(wanted, periods.start), periods.stop)
    return [*range(wanted, periods.stop), *range(wanted - 1, periods.start - 1, -1)] if periods else []
