"""The baseline that keeps to the first plan: trucks are served in its order, at its doors, and none early.

No door stands empty for a late truck once the next one's time has come. A truck that has missed its time goes
before those that were to follow it: in a gap at any door, or else at its own, or else at any that is free.
"""

from collections import Counter

from crossdockd.problem.live import Scheduled, schedule_of
from crossdockd.problem.plan import Plan
from crossdockd.problem.rules.base import Handling
from crossdockd.simulation.dispatching import Dispatcher
from crossdockd.simulation.dock import Dock, Loading
from crossdockd.simulation.outlook import Outlook, Trip


class HeldOrder:
    """A `Policy`."""

    def __init__(self, dock: Dock, plan: Plan) -> None:
        self._dock = dock
        visits = sorted(schedule_of(plan).values(), key=lambda visit: visit.period)
        self._pending = {visit.id: visit for visit in visits}
        trips, wanted = [], Counter[str]()
        for visit in visits:
            if visit.destination and (rule := dock.rules.find_outbound(visit.id, visit.vehicle)):
                trips.append(
                    Trip(visit.id, rule, visit.destination, visit.period, visit.by_order, visit.load)
                )
                wanted.update(visit.by_order)
        self._dispatcher = Dispatcher(dock, trips, wanted, self._turn_of)

    def start_trucks(self) -> None:
        """Give each truck whose time has come its turn, and then send what was left behind."""
        dock, outlook = self._dock, self._dispatcher.outlook()
        is_floor_full = False
        for visit in [visit for visit in self._pending.values() if visit.period <= dock.period]:
            if visit.destination is not None:
                self._try_outbound(visit, outlook)
            elif visit.id not in dock.expected:
                del self._pending[visit.id]
            elif visit.id in dock.arrived:
                if not self._dispatcher.has_floor_for(visit.id, outlook):
                    is_floor_full = True
                    continue
                door = self._door_for(dock.rules.inbound[visit.id].handling, visit)
                if door and dock.start_inbound(visit.id, door):
                    del self._pending[visit.id]
        self._dispatcher.send_unlisted(outlook, self._door_for, to_clear_floor=is_floor_full)

    def loadings(self, names: list[str]) -> dict[str, Loading]:
        """Each truck takes its list, and then what others left behind."""
        return self._dispatcher.loadings(names)

    def _try_outbound(self, visit: Scheduled, outlook: Outlook) -> None:
        """A truck is cancelled once it has nothing to carry or to wait for, or its window is over."""
        dock, dispatcher = self._dock, self._dispatcher
        trip = dispatcher.trips[visit.id]
        if dispatcher.waits(trip, outlook):
            return
        if not dispatcher.load_of(trip, outlook) or dock.period not in trip.rule.window:
            del self._pending[visit.id], dispatcher.trips[visit.id]
        elif (door := self._door_for(trip.rule.handling, visit)) and dock.start_outbound(
            visit.id, trip.rule, trip.destination, door
        ):
            del self._pending[visit.id]

    def _door_for(self, handling: Handling, told: Scheduled | None = None) -> str | None:
        dock, own = self._dock, told.door if told else None
        free = dock.free_doors(handling)
        if told and told.period == dock.period and own in free:
            return own
        soon = range(dock.period, dock.period + handling.periods + dock.rules.changeover)
        needed = {
            visit.door for visit in self._pending.values() if visit.period in soon and visit is not told
        }
        return min(free, key=lambda door: (door in needed, door != own), default=None)

    def _turn_of(self, name: str) -> int | None:
        visit = self._pending.get(name)
        return max(visit.period, self._dock.expected[name]) if visit else None
