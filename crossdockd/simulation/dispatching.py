"""How a dispatcher sends outbound trucks by rule. Both baselines work this way.

A truck waits for more pallets while that makes nothing late, or while the lateness costs less than the second
truck that it spares. Pallets that are on no list fill up the trucks that go anyway, booked ones included.
A truck is hired only for what those cannot take in good time. A busy dock cannot spare doors and crew for
part loads, so trucks then wait for more even if that makes pallets late.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from itertools import count

from crossdockd.problem.rules.base import Handling, OutboundRule
from crossdockd.simulation.dock import Dock, Loading
from crossdockd.simulation.luck import periods_in
from crossdockd.simulation.outlook import (
    Outlook,
    Share,
    Trip,
    by_line,
    lateness,
    leaving,
    loadable,
    size,
    without,
)

LONGEST_WAIT_MINUTES = 120
"""How long after its time a truck with a list may wait for pallets."""
LONGEST_HOLD_MINUTES = 30
"""How much of that it may spend at a door."""
QUEUE_MINUTES = 15
"""The dock is busy while a truck in the yard has missed its turn by this much."""


class Dispatcher:
    """`wanted` has the pallets of each line that are to be sent.

    `turn_of` gives the period from which an inbound truck should be served, or None if it never will be.
    """

    def __init__(
        self,
        dock: Dock,
        trips: Iterable[Trip],
        wanted: Mapping[str, int],
        turn_of: Callable[[str], int | None],
    ) -> None:
        self._dock, self._turn_of = dock, turn_of
        self.trips = {trip.name: trip for trip in trips}
        self._given_up = {key: short - wanted.get(key, 0) for key, short in dock.short.items()}
        taken = {*dock.day.trucks, *dock.rules.bookings, *self.trips}
        self._names = (name for n in count(1) if (name := f"EXTRA-{n}") not in taken)
        self._hire = min(rule.hire for rule in dock.rules.vehicles.values())

    def outlook(self) -> Outlook:
        """The pallets as they stand. Trips that have left are forgotten."""
        dock = self._dock
        self.trips = {n: trip for n, trip in self.trips.items() if n in dock.at_doors or n not in dock.visits}
        unlisted = {key: short - self._given_up[key] for key, short in dock.short.items()}
        for trip in self.trips.values():
            for key, pallets in trip.pallets.items():
                unlisted[key] -= pallets
        return Outlook(dock, self.trips.values(), unlisted, self._start_of)

    def load_of(self, trip: Trip, outlook: Outlook) -> list[Share]:
        """What a trip would take if it left as soon as it can: its own list, and then what is on none."""
        shares = [*outlook.of_trip[trip.name], *outlook.unlisted[trip.destination]]
        return loadable(shares, trip.rule.vehicle, leaving(self._dock, trip), trip.rule.capacity)

    def waits(self, trip: Trip, outlook: Outlook) -> bool:
        """Whether a trip should wait for more of its list."""
        dock, rule, visit = self._dock, trip.rule, self._dock.visits.get(trip.name)
        last = rule.leaves(trip.start) + periods_in(dock.day, LONGEST_WAIT_MINUTES)
        if visit is not None:
            last = min(last, rule.leaves(visit.period) + periods_in(dock.day, LONGEST_HOLD_MINUTES))
        return self._is_worth_waiting(outlook.of_trip[trip.name], rule, leaving(dock, trip), last)

    def loadings(self, names: list[str]) -> dict[str, Loading]:
        """Decide for the trucks whose loading time is over."""
        outlook, loadings = self.outlook(), {}
        for trip in map(self.trips.__getitem__, names):
            load = self.load_of(trip, outlook)
            extra = without(load, outlook.of_trip[trip.name])
            outlook.unlisted[trip.destination] = without(outlook.unlisted[trip.destination], extra)
            loadings[trip.name] = Loading(by_line(load), trip.sources, self.waits(trip, outlook))
        return loadings

    def has_floor_for(self, name: str, outlook: Outlook) -> bool:
        """Whether the floor is expected to have room for an inbound truck that docks now."""
        dock, trucks = self._dock, self._dock.day.trucks
        if dock.day.storage_capacity is None:
            return True
        end = dock.period + dock.rules.inbound[name].handling.periods - 1
        coming = sum(
            trucks[n].pallets for n in dock.at_doors if n in trucks and dock.visits[n].last_period <= end
        )
        going = sum(
            share.pallets
            for trip in self.trips.values()
            if leaving(dock, trip) <= end
            for share in outlook.of_trip[trip.name]
            if share.ready <= end
        )
        return dock.level + coming + trucks[name].pallets - going <= dock.day.storage_capacity

    def send_unlisted(
        self, outlook: Outlook, choose_door: Callable[[Handling], str | None], *, to_clear_floor: bool
    ) -> None:
        """Dock trucks for pallets that are on no list, the most urgent destination first."""
        is_pressed = to_clear_floor or self._dock.is_blocked
        waiting = [(shares[0].line.due, name) for name, shares in outlook.unlisted.items() if shares]
        for _, destination in sorted(waiting):

            def send(rule: OutboundRule, load: list[Share], destination: str = destination) -> bool:
                if (door := choose_door(rule.handling)) is None:
                    return False
                trip = Trip(
                    rule.booking or next(self._names), rule, destination, self._dock.period, by_line(load)
                )
                if is_started := self._dock.start_outbound(trip.name, rule, destination, door):
                    self.trips[trip.name], outlook.of_trip[trip.name] = trip, load
                return is_started

            rest = self._fill_trips(destination, outlook)
            self._hire_for(self._fill_bookings(destination, rest, send), send, is_pressed)

    def _fill_trips(self, destination: str, outlook: Outlook) -> list[Share]:
        """The unlisted pallets that are left if the trips take what they have room for."""
        shares = outlook.unlisted[destination]
        for trip in self.trips.values():
            if trip.destination == destination:
                leaves, room = (
                    leaving(self._dock, trip),
                    trip.rule.capacity - size(outlook.of_trip[trip.name]),
                )
                taken = loadable(shares, trip.rule.vehicle, leaves, room)
                if self._can_wait_until(taken, leaves):
                    shares = without(shares, taken)
        return shares

    def _fill_bookings(
        self, destination: str, shares: list[Share], send: Callable[[OutboundRule, list[Share]], bool]
    ) -> list[Share]:
        """Send the booked trucks whose time has come, and return what no booked truck will take."""
        dock = self._dock
        unused = [
            rule
            for name, rule in dock.rules.bookings.items()
            if rule.destination == destination and name not in self.trips and name not in dock.visits
            if rule.window and rule.window[-1] >= dock.period
        ]
        for rule in sorted(unused, key=lambda rule: rule.window.stop):
            first = rule.appointment if rule.appointment in rule.window else rule.window.start
            leaves, last = rule.leaves(max(first or 0, dock.period)), rule.leaves(rule.window[-1])
            load = loadable(shares, rule.vehicle, leaves, rule.capacity)
            is_due = load and leaves == rule.leaves(dock.period)
            if is_due and not self._is_worth_waiting(shares, rule, leaves, last) and send(rule, load):
                shares = without(shares, load)
            elif self._can_wait_until(later := loadable(shares, rule.vehicle, last, rule.capacity), leaves):
                shares = without(shares, later)
        return shares

    def _hire_for(
        self, shares: list[Share], send: Callable[[OutboundRule, list[Share]], bool], at_once: bool
    ) -> None:
        """The vehicle that could take most says whether to wait. The cheapest that takes as much goes."""
        now = self._dock.period
        while offers := self._offers(shares):
            rule, load = max(offers, key=lambda offer: (size(offer[1]), offer[0].capacity))
            is_pressed = at_once and 2 * size(load) >= min(rule.capacity, self._dock.level)
            last = self._dock.day.periods
            if is_pressed or not self._is_worth_waiting(shares, rule, rule.leaves(now), last):
                offers.sort(key=lambda offer: (-size(offer[1]), offer[0].hire))
                load = next((taken for kind, taken in offers if send(kind, taken)), load)
            shares = without(shares, load)

    def _offers(self, shares: list[Share]) -> list[tuple[OutboundRule, list[Share]]]:
        """Each vehicle that is left and would pay for itself now, with its load."""
        dock, offers = self._dock, []
        promised = Counter(
            trip.rule.vehicle
            for trip in self.trips.values()
            if trip.rule.booking is None and trip.name not in dock.visits
        )
        for name, rule in dock.rules.vehicles.items():
            if dock.period in rule.window and (
                rule.count is None or dock.hired[name] + promised[name] < rule.count
            ):
                leaves = rule.leaves(dock.period)
                load = loadable(shares, name, leaves, rule.capacity)
                if sum(s.pallets * s.line.shortfall for s in load) > rule.hire + lateness(load, leaves):
                    offers.append((rule, load))
        return offers

    def _can_wait_until(self, shares: list[Share], leaves: int) -> bool:
        """Whether leaving then costs them less than a truck of their own would."""
        quickest = min(rule.leaves(self._dock.period) for rule in self._dock.rules.vehicles.values())
        return lateness(shares, leaves) - lateness(shares, quickest) <= self._hire

    def _is_worth_waiting(self, shares: list[Share], rule: OutboundRule, leaves: int, last: int) -> bool:
        """Whether a truck that could leave at `leaves` should wait for more of these, up to `last`."""
        aboard = loadable(shares, rule.vehicle, leaves, rule.capacity)
        coming = [s for s in shares if s.ready > leaves and rule.vehicle in s.line.vehicles]
        if not coming or size(aboard) >= rule.capacity or not rule.window:
            return False
        last = min(last, rule.leaves(rule.window[-1]), *(share.line.latest for share in aboard))

        soonest = min(share.ready for share in coming)
        is_free = lateness(aboard, soonest) == lateness(aboard, leaves)
        if soonest <= last and (is_free or self._is_busy()):
            return True
        due = max((share.line.due for share in aboard), default=0)
        complete = max((share.ready for share in coming if share.line.due <= due), default=last + 1)
        return complete <= last and lateness(aboard, complete) - lateness(aboard, 0) <= self._hire

    def _is_busy(self) -> bool:
        dock = self._dock
        since = dock.period - periods_in(dock.day, QUEUE_MINUTES)
        return any(
            name in dock.arrived and (self._turn_of(name) or since + 1) <= since for name in dock.expected
        )

    def _start_of(self, name: str) -> int | None:
        """When an inbound truck is expected to dock. One that has missed its turn is expected next period."""
        turn, now = self._turn_of(name), self._dock.period
        return turn and max(turn, now + (turn < now or name not in self._dock.arrived))
