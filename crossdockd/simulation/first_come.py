"""The baseline with no plan: trucks dock in the order in which they came, at any door that may take them.

A truck with an appointment joins the queue no sooner than that. One that no free door or the floor can take
lets the next go first. Outbound trucks have the first claim to a door.
"""

from crossdockd.problem.rules.base import Handling
from crossdockd.simulation.dispatching import Dispatcher
from crossdockd.simulation.dock import Dock, Loading


class FirstCome:
    """A `Policy`."""

    def __init__(self, dock: Dock) -> None:
        self._dock = dock
        self._dispatcher = Dispatcher(dock, (), dock.short, self._turn_of)
        self._is_floor_full = False
        rules = dock.rules
        needs = {rule.handling.doors for rule in rules.inbound.values()}
        needs |= {rule.handling.doors for rule in rules.vehicles.values()}
        self._demand = {
            door: sum(1 / len(own) for own in sorted(needs) if door in own) for door in rules.doors
        }

    def start_trucks(self) -> None:
        """Send the outbound trucks that are due, and then work through the queue."""
        dock, dispatcher = self._dock, self._dispatcher
        outlook = dispatcher.outlook()
        dispatcher.send_unlisted(outlook, self._door_for, to_clear_floor=self._is_floor_full)
        self._is_floor_full = False
        queue = [
            name for name in dock.expected if name in dock.arrived and self._turn_of(name) <= dock.period
        ]
        for name in sorted(queue, key=self._turn_of):
            if door := self._door_for(dock.rules.inbound[name].handling):
                if dispatcher.has_floor_for(name, outlook):
                    dock.start_inbound(name, door)
                else:
                    self._is_floor_full = True

    def loadings(self, names: list[str]) -> dict[str, Loading]:
        """Each truck takes what is ready for its destination, the earliest due first."""
        return self._dispatcher.loadings(names)

    def _door_for(self, handling: Handling) -> str | None:
        """The free door that other kinds of truck need least."""
        return min(self._dock.free_doors(handling), key=self._demand.__getitem__, default=None)

    def _turn_of(self, name: str) -> int:
        rule = self._dock.rules.inbound[name]
        appointment = rule.appointment if rule.appointment in rule.window else None
        return max(self._dock.expected[name], appointment or 0)
