"""What a plan can choose from. The model, its size and the quick bound all start here."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from crossdockd.strategy import InboundRule, Instance, Line, OutboundRule
from crossdockd_strategies.fast.format2.door_classes import DoorClasses


class Slot(NamedTuple):
    """Where and when a visit takes place: some door of a class, from period `first` to period `last`."""

    door_class: int
    first: int
    last: int


class Supply:
    """How early the pallets of one product could be ready, if every truck docked on arrival."""

    def __init__(self, lots: list[tuple[int, int]]) -> None:
        self.lots = sorted(lots)
        """The first period in which each truck's pallets could leave, and their number. Stock has 1."""
        self._periods = [period for period, _ in self.lots]
        self._totals = [0, *accumulate(pallets for _, pallets in self.lots)]
        self._period_sums = [0, *accumulate(self._periods)]

    def by(self, period: int) -> int:
        """The most pallets that can be ready by the end of a period."""
        return self._totals[bisect_right(self._periods, period)]

    def chances(self, period: int) -> int:
        """For each lot, the periods up to this one in which it could become ready; or 1 if there is none."""
        ready = bisect_right(self._periods, period)
        return len(self.lots) + ready * period - self._period_sums[ready]


class Demand(NamedTuple):
    """An order line of which something can leave."""

    line: Line
    pallets: int
    """The most that can leave."""
    leaves: dict[str, range]
    """For each vehicle that can take it, the periods in which that can leave. None is empty."""


class Choices:
    """A format 2 day, without the choices that are impossible or that no optimal plan needs."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.rules = instance, instance.rules
        on_site = sum(instance.stock.values()) + sum(truck.pallets for truck in instance.inbound)
        room = self.rules.room
        self.storage = [min(n, on_site) for n in room] if room is not None and min(room) < on_site else None
        """The floor's capacity in each period from 0, unless it always holds all that there is."""
        self.has_commitments = bool(self.rules.told) or any(b.must_run for b in self.rules.bookings.values())
        """Whether the day is under way, so that a truck may have to run, or cost less if it does."""
        self._services: dict[tuple[str, str], range] = {}

    @cached_property
    def supply(self) -> dict[str, Supply]:
        """The supply of each product that has any."""
        lots = defaultdict(list, {p: [(1, n)] for p, n in self.instance.stock.items() if n})
        for truck in self.instance.inbound:
            if window := self.rules.inbound[truck.id].window:
                for product, pallets in truck.load.items():
                    if pallets:
                        lots[product].append((self.rules.ready(truck.id, window[0]), pallets))
        return {product: Supply(found) for product, found in lots.items()}

    @cached_property
    def demands(self) -> dict[str, list[Demand]]:
        """By destination, the lines of which something can leave."""
        demands = defaultdict(list)
        for line in self.rules.lines:
            if line.pallets and line.product in self.supply and (leaves := self._leaving_periods(line)):
                ready = self.supply[line.product].by(max(periods[-1] for periods in leaves.values()))
                demands[line.destination].append(Demand(line, min(line.pallets, ready), leaves))
        return dict(demands)

    @cached_property
    def lost_cost(self) -> int:
        """The shortfall of the ordered pallets that are not in `demands`."""
        ordered = sum(line.pallets * line.shortfall for line in self.rules.lines)
        return ordered - sum(d.pallets * d.line.shortfall for group in self.demands.values() for d in group)

    @cached_property
    def classes(self) -> DoorClasses:
        """The doors, in classes."""
        return DoorClasses(self.instance)

    def slots(self, truck: InboundRule | OutboundRule, first: int) -> Iterator[Slot]:
        """The slots in which a truck could start in period `first`, if it had the dock to itself."""
        periods, closed = range(first, first + truck.handling.periods), 0
        if first in truck.window and all(self.rules.crews.get(t) != 0 for t in periods):
            for t in periods:
                closed |= self.rules.closed_bits[t]
            open_classes = (c for c in self.classes.allowed(truck) if not self.classes.bits[c] & closed)
            yield from (Slot(c, first, periods[-1]) for c in open_classes)

    def carriers(self, destination: str, vehicle: str) -> list[OutboundRule]:
        """The booked trucks of a vehicle for a destination, and the vehicle itself if it can be hired."""
        carriers = [*self._bookings.get((destination, vehicle), ()), self.rules.vehicles[vehicle]]
        return [carrier for carrier in carriers if carrier.window and carrier.count != 0]

    @cached_property
    def _bookings(self) -> dict[tuple[str | None, str], list[OutboundRule]]:
        bookings = defaultdict(list)
        for booking in self.rules.bookings.values():
            bookings[booking.destination, booking.vehicle].append(booking)
        return dict(bookings)

    def _leaving_periods(self, line: Line) -> dict[str, range]:
        first, last = max(line.earliest, self.supply[line.product].lots[0][0]), line.latest
        # Unless the floor or a truck needs it to, a pallet leaves only while that is cheaper than staying.
        may_stay = self.storage is None and not self.has_commitments
        if may_stay and not line.shortfall:
            return {}
        if may_stay and line.late:
            last = min(last, line.due + (line.shortfall - 1) // line.late)
        leaves = {}
        for vehicle in line.vehicles:
            service = self._service(line.destination, vehicle)
            if periods := range(max(first, service.start), min(last + 1, service.stop)):
                leaves[vehicle] = periods
        return leaves

    def _service(self, destination: str, vehicle: str) -> range:
        """From the first to the last period in which a truck of a vehicle can leave for a destination."""
        if (destination, vehicle) not in self._services:
            carriers = self.carriers(destination, vehicle)
            first = min((carrier.leaves(carrier.window[0]) for carrier in carriers), default=1)
            last = max((carrier.leaves(carrier.window[-1]) for carrier in carriers), default=0)
            self._services[destination, vehicle] = range(first, last + 1)
        return self._services[destination, vehicle]
