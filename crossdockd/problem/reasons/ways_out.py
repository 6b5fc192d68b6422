"""When a line could leave a dock at which no other truck is in the way."""

from collections import defaultdict

from crossdockd.problem.doors import Openings
from crossdockd.problem.instance import Instance
from crossdockd.problem.period_sets import Periods, between
from crossdockd.problem.rules.base import Handling, Line, OutboundRule


class WaysOut:
    """It counts closures, hours with no crew, and the windows of bookings."""

    def __init__(self, instance: Instance) -> None:
        self._openings, rules = Openings(instance, ()), instance.rules
        self._leaving: dict[tuple[str | None, str], Periods] = defaultdict(int)
        """By destination and vehicle. Trucks for hire are under None."""
        for rule in (*rules.vehicles.values(), *rules.bookings.values()):
            self._leaving[rule.destination, rule.vehicle] |= self.leaving(rule)
        self._known: dict[tuple[str, tuple[str, ...]], Periods] = {}

    def starts(self, handling: Handling, window: range) -> Periods:
        """The starts in a window for which a truck has an open door and a crew."""
        if not window:
            return 0
        allowed = between(window.start, window.stop - 1)
        return allowed & self._openings.with_door(handling) & self._openings.with_crew(handling)

    def leaving(self, rule: OutboundRule) -> Periods:
        """The periods at whose end a vehicle or booking could leave."""
        return 0 if rule.count == 0 else self.starts(rule.handling, rule.window) << rule.handling.periods - 1

    def of(self, line: Line) -> Periods:
        """The periods at whose end a truck that may carry a line could leave for its destination."""
        key = line.destination, line.vehicles
        if key not in self._known:
            periods = 0
            for vehicle in line.vehicles:
                periods |= self._leaving[None, vehicle] | self._leaving.get((line.destination, vehicle), 0)
            self._known[key] = periods
        return self._known[key]
