"""What a day leaves behind, with every time as a period of the next day."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from msgspec.structs import replace

from crossdockd.problem.instance import STOCK, Booking, Closure, Instance, Order, Truck
from crossdockd.problem.next_day.timing import Carrying
from crossdockd.problem.plan import InboundVisit, OutboundVisit, Plan
from crossdockd.problem.rules.base import Line
from crossdockd.problem.rules.format2 import Format2Rules
from crossdockd.problem.text import count, listed, show


class Leftovers:
    """`plan` is a checked plan of `day`. Of `new`, only the site and the times are read.

    A truck that is still at its door has not left and has not been unloaded, so each pallet is in one place:
    gone, on the floor, or on an inbound truck.
    """

    def __init__(self, day: Instance, plan: Plan, new: Instance) -> None:
        self._day, self._new, self._times = day, new, Carrying(day, new)
        self._usual = Format2Rules(day)
        self._named: dict[str, list[str]] = defaultdict(list)
        """For each kind of note, the names that it concerns."""
        self._visits = {visit.id: visit for visit in plan.visits}
        self._at_door = {visit.id: visit for visit in plan.visits if self._is_still_at_door(visit)}
        self._taken: Counter[tuple[str, str]] = Counter()
        self._sent: Counter[str | None] = Counter()
        for move in plan.transfers:
            if move.target not in self._at_door:
                self._taken[move.source, move.product] += move.pallets
                self._sent[move.order] += move.pallets
        self.stock = dict(self._floor())
        self.inbound = [self._truck(truck) for truck in day.inbound if not self._is_over(truck.id)]
        self.outbound = list(self._bookings())
        self.orders = [
            self._order(order, line)
            for order, line in zip(day.orders, self._usual.lines, strict=True)
            if order.pallets > self._sent[order.id]
        ]
        self.closures = list(self._closures())

    def notes(self) -> list[str]:
        """What was decided on the user's behalf."""
        return [f"{kind}: {listed(map(show, names), len(names))}" for kind, names in self._named.items()]

    def summary(self) -> str:
        """All that is carried over, in a sentence."""
        ordered = count(sum(order.pallets for order in self.orders), "pallet")
        return (
            f"carried over: {count(sum(self.stock.values()), 'pallet')} on the floor, "
            f"{count(len(self.orders), 'open order line')} of {ordered}, "
            f"{count(len(self.inbound), 'inbound truck')} and {count(len(self.outbound), 'booking')}"
        )

    def _is_over(self, name: str) -> bool:
        return name in self._visits and name not in self._at_door

    def _is_still_at_door(self, visit: InboundVisit | OutboundVisit) -> bool:
        """It is if it docked too late to be done, or if the day is over and its end is not reported."""
        day = self._day
        is_unreported = day.tracking == "reported" and day.rules.now > day.periods
        return visit.state == "docked" and (is_unreported or self._periods_left(visit) > 0)

    def _periods_left(self, visit: InboundVisit | OutboundVisit) -> int:
        """By how much a visit of the usual length outlasts the day."""
        rules = self._usual
        rule = (
            rules.vehicles[visit.vehicle or ""]
            if isinstance(visit, OutboundVisit)
            else rules.inbound[visit.id]
        )
        return visit.period + rule.handling.periods - 1 - self._day.periods

    def _left_of(self, source: str, load: dict[str, int]) -> dict[str, int]:
        """A count can have found more than a source was known to hold."""
        return {p: left for p, pallets in load.items() if (left := pallets - self._taken[source, p]) > 0}

    def _floor(self) -> Counter[str]:
        floor = Counter(self._left_of(STOCK, self._day.stock))
        for truck in self._day.inbound:
            if self._is_over(truck.id):
                floor.update(self._left_of(truck.id, truck.load))
        return floor

    def _truck(self, truck: Truck) -> Truck:
        arrival = max(1, self._times.ending_from(truck.arrival - 1) + 1)
        truck = replace(truck, load=self._left_of(truck.id, truck.load), eta=self._eta(truck, arrival))
        if visit := self._at_door.get(truck.id):
            self._named["still at a door, and to be finished there first"].append(truck.id)
            minutes = max(1, self._periods_left(visit)) * (self._day.period_minutes or 1)
            doors = (visit.door,) if visit.door in self._new.inbound_doors else truck.doors
            return replace(
                truck, arrival=1, eta=None, latest=None, appointment=1, minutes=minutes, doors=doors
            )
        latest, appointment = self._docking(truck.latest), self._docking(truck.appointment)
        if (truck.latest and not latest) or (truck.appointment and not appointment):
            self._named["a latest or an appointment has passed, and is dropped"].append(truck.id)
        return replace(
            truck, arrival=arrival, latest=latest and max(arrival, latest), appointment=appointment
        )

    def _eta(self, truck: Truck, arrival: int) -> str | None:
        """The arrival's clock time, where it still belongs to its period. Before the day, it always does."""
        old, new = self._day.clock, self._new.clock
        if old is None or new is None:
            return None
        if truck.eta is None:
            return old.begins(truck.arrival).isoformat() if arrival == 1 else None
        return truck.eta if new.first_starting_from(new.instant(truck.eta)) == arrival else None

    def _docking(self, period: int | None) -> int | None:
        """A time of docking in the new day. None if it has passed."""
        return None if period is None or (moved := self._times.holding(period)) < 1 else moved

    def _bookings(self) -> Iterator[Booking]:
        """The trucks that are still being loaded, and the unused bookings that reach beyond the day."""
        for visit in self._at_door.values():
            if isinstance(visit, OutboundVisit):
                self._named["still being loaded, so its pallets count as on the floor"].append(visit.id)
                doors = (visit.door,) if visit.door in self._new.outbound_doors else None
                yield Booking(visit.id, visit.destination, visit.vehicle, appointment=1, doors=doors)
        for booking in self._day.outbound:
            if booking.id in self._visits:
                continue
            times = booking.earliest, booking.latest, booking.appointment
            earliest, latest = self._window(booking.earliest, booking.latest)
            if max(time or 0 for time in times) <= self._day.periods or latest == 0:
                self._named["booked and not used, so not carried over"].append(booking.id)
            else:
                appointment = self._docking(booking.appointment)
                yield replace(booking, earliest=earliest or None, latest=latest, appointment=appointment)

    def _window(self, earliest: int | None, latest: int | None) -> tuple[int | None, int | None]:
        """Times of leaving in the new day, in which 0 is any time before it."""
        first = None if earliest is None else max(0, self._times.ending_from(earliest))
        last = None if latest is None else max(0, self._times.ended_by(latest))
        return (first if first is None or last is None else min(first, last)), last

    def _order(self, order: Order, line: Line) -> Order:
        """An overdue line is due at 0, from which `late_minutes` would count anew, so it gets a `latest`."""
        day, new = self._day, self._new
        due, closes = max(0, self._times.ended_by(order.due)), order.latest
        if closes is None and day.late_minutes is not None:
            closes = order.due + day.late_minutes // (day.period_minutes or 1)
        earliest, latest = self._window(order.earliest, closes)
        if latest is not None and latest < self._first_departure(line):
            self._named["the time for leaving has run out, and is extended to the new day's end"].append(
                line.key
            )
            latest = None if new.late_minutes is None else new.periods
        elif due and order.latest is None:
            latest = None
        if earliest == 0 and not (due and new.early_minutes is not None):
            earliest = None
        pallets = order.pallets - self._sent[order.id]
        return replace(order, due=due, pallets=pallets, earliest=earliest, latest=latest)

    def _first_departure(self, line: Line) -> int:
        """The first period of the new day by whose end a truck for a line can have been loaded."""
        vehicles = self._new.rules.vehicles
        return min((vehicles[name].handling.periods for name in line.vehicles if name in vehicles), default=1)

    def _closures(self) -> Iterator[Closure]:
        for closure in self._day.closures:
            if (last := self._times.ending_from(closure.last)) >= 1:
                yield Closure(closure.door, max(1, self._times.holding(closure.first)), last)
            elif closure.last >= self._day.periods and closure.first <= self._day.periods:
                self._named["closed at the day's end, and open again in the new day"].append(closure.door)
