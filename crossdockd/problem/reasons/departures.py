"""When a line's pallets could leave: on a planned truck that has room, or on one more truck.

Every set here holds periods at whose end a truck leaves.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from msgspec.structs import replace

from crossdockd.problem.period_sets import Periods, between, first_of, last_of
from crossdockd.problem.reasons.finding import Finding, Need
from crossdockd.problem.reasons.layout import Layout
from crossdockd.problem.rules.base import Line, OutboundRule
from crossdockd.problem.text import count, listed


def leaving_times(rule: OutboundRule) -> Periods:
    """When a vehicle or booking could leave an empty dock; never, if the fleet has none."""
    if rule.count == 0 or not rule.window:
        return 0
    return between(rule.leaves(rule.window.start), rule.leaves(rule.window.stop - 1))


@dataclass
class Ways:
    """The ways to one destination on some vehicles. From `possible` on, each set lies in the one before."""

    with_room: Periods = 0
    """When a planned truck leaves that is not full."""
    possible: Periods = 0
    """When a truck could leave an empty dock."""
    unused: Periods = 0
    """When one could that the plan has not used up."""
    with_door: Periods = 0
    with_crew: Periods = 0
    prices: dict[int, Periods] = field(default_factory=dict)
    """`with_crew`, by what the truck costs."""
    examples: list[tuple["Ways", OutboundRule]] = field(default_factory=list)
    """Vehicles and bookings that between them have every period of the sets, for naming one."""
    _found: dict[tuple[str, int], tuple["Ways", OutboundRule]] = field(default_factory=dict)

    def add(self, other: "Ways") -> None:
        """Take in more vehicles or bookings."""
        # A booking that adds no period is left out, so that thousands of like ones cost nothing later.
        self.examples += [example for example in other.examples if self._gains_from(example[0])]
        self.with_room |= other.with_room
        self.possible |= other.possible
        self.unused |= other.unused
        self.with_door |= other.with_door
        self.with_crew |= other.with_crew
        for price, periods in other.prices.items():
            self.prices[price] = self.prices.get(price, 0) | periods

    def example(self, stage: str, periods: Periods) -> tuple["Ways", OutboundRule]:
        """A vehicle or booking whose set of this name has one of `periods`."""
        key = stage, first_of(getattr(self, stage) & periods)
        if key not in self._found:
            self._found[key] = next(case for case in self.examples if getattr(case[0], stage) >> key[1] & 1)
        return self._found[key]

    def _gains_from(self, other: "Ways") -> bool:
        return bool(
            other.possible & ~self.possible
            or other.unused & ~self.unused
            or other.with_door & ~self.with_door
        )


class Departures:
    """The outbound side of a plan, for asking how one more pallet could leave. A fixed truck takes none."""

    def __init__(self, layout: Layout) -> None:
        self._layout, rules = layout, layout.rules
        self._hired = Counter(
            visit.vehicle for visit in layout.plan.outbound if visit.id not in rules.bookings
        )
        self._own: dict[tuple[str | None, str], Ways] = defaultdict(Ways)
        """By destination and vehicle, the planned and booked trucks. Under None, those for hire."""
        for visit in layout.with_room:
            if visit.id not in rules.fixed:
                self._own[visit.destination, visit.vehicle or ""].with_room |= 1 << visit.last
        for rule in (*rules.vehicles.values(), *rules.bookings.values()):
            if rule.booking not in rules.fixed:
                self._own[rule.destination, rule.vehicle].add(self._ways_of(rule))
        self._ways: dict[tuple[str, tuple[str, ...]], Ways] = {}
        self._obstacles: dict[tuple[str, tuple[str, ...], Periods], Finding] = {}

    def ways(self, line: Line) -> Ways:
        """The ways to a line's destination on the vehicles that it may use."""
        ways = self._ways.get((line.destination, line.vehicles))
        if ways is None:
            ways = self._ways[line.destination, line.vehicles] = Ways()
            for destination in (None, line.destination):
                for vehicle in line.vehicles:
                    if (destination, vehicle) in self._own:
                        ways.add(self._own[destination, vehicle])
        return ways

    def obstacle(self, line: Line, periods: Periods) -> Finding | None:
        """What keeps one more truck from leaving in any of `periods`, of which some must be possible."""
        ways = self.ways(line)
        if ways.with_crew & periods:
            return None
        key = line.destination, line.vehicles, periods
        if key not in self._obstacles:
            self._obstacles[key] = self._obstacle(line.destination, ways, periods)
        return self._obstacles[key]

    def blocked(self, who: str, rule: OutboundRule, periods: Periods, with_door: Periods) -> Finding:
        """Say that a truck has no door for leaving in `periods`, or no crew for those `with_door`."""
        loading = rule.handling.periods - 1
        first, last = first_of(periods) - loading, last_of(periods)
        if with_door:
            return self._layout.no_crew(who, first_of(with_door) - loading, first, last)
        return self._layout.no_door("outbound", who, rule.handling, first, last)

    def _obstacle(self, destination: str, ways: Ways, periods: Periods) -> Finding:
        if ways.unused & periods:
            stage = "with_door" if ways.with_door & periods else "unused"
            own, rule = ways.example(stage, periods)
            who = rule.booking or f"one more {rule.vehicle} to {destination}"
            return self.blocked(who, rule, own.unused & periods, own.with_door & periods)
        _, rule = ways.example("possible", periods)
        when = self._layout.times.leaving(first_of(periods), last_of(periods))
        if rule.booking is None:
            state = self._used_fleet(rule.vehicle)
        else:
            state = f"{self._layout.called(rule.booking)} is in use and {self._layout.leaves(rule.booking)}"
        detail = f"No truck that may take it to {destination} {when} has room, and no other is left: {state}."
        return Finding("fleet", detail, Need("vehicle", rule.vehicle))

    def _used_fleet(self, vehicle: str) -> str:
        live, size = self._layout.instance.live, self._layout.usual.vehicles[vehicle].count or 0
        state = f"the whole {vehicle} fleet of {count(size, 'truck')} is {'used' if live else 'in use'}"
        hired = (v for v in live.cancelled if v.id in live.no_shows) if live else ()
        absent = [visit.id for visit in hired if visit.vehicle == vehicle]
        return f"{state}, counting {listed(absent, len(absent))}, which did not come" if absent else state

    def _ways_of(self, rule: OutboundRule) -> Ways:
        openings, loading = self._layout.openings, rule.handling.periods - 1
        # On a revised day, a fleet's count is what is left of it.
        whole = rule if rule.booking else replace(rule, count=self._layout.usual.vehicles[rule.vehicle].count)
        ways = Ways(possible=leaving_times(whole))
        used = rule.booking in self._layout.outbound if rule.booking else self._hired[rule.vehicle]
        if ways.possible and (rule.count is None or used < rule.count):
            ways.unused = ways.possible
            ways.with_door = ways.unused & openings.with_door(rule.handling) << loading
            ways.with_crew = ways.with_door & openings.with_crew(rule.handling) << loading
            if rule.appointment is not None:
                # Dropping a truck that was told its time is already paid for.
                price = rule.hire - (rule.reschedule if rule.booking in self._layout.rules.told else 0)
                ways.prices[price + rule.reschedule] = ways.with_crew
                if rule.reschedule and rule.appointment in rule.window:
                    ways.prices[price] = ways.with_crew & 1 << rule.leaves(rule.appointment)
            else:
                ways.prices[rule.hire] = ways.with_crew
        ways.examples.append((ways, rule))
        return ways
