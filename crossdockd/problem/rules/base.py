"""What the checker and the strategies need to know about a day."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from msgspec import Struct

if TYPE_CHECKING:
    from crossdockd.problem.instance import Instance, Truck
    from crossdockd.problem.live import Scheduled

Side = Literal["inbound", "outbound"]

STOCK = "stock"
"""The source of pallets that were on the floor at the start."""


class Handling(Struct, frozen=True):
    """What a truck needs of the dock: one of some doors, for some periods."""

    periods: int
    doors: tuple[str, ...]
    door_bits: int
    """The same doors as a set of bits, where bit k is `Rules.doors[k]`."""


class InboundRule(Struct, frozen=True, kw_only=True):
    """When and where an inbound truck may dock, and what that costs."""

    handling: Handling
    window: range
    """The periods in which its visit may start, and still end within the day. It may be empty."""
    may_stay: bool
    """Whether it may be left in the yard."""
    carry_over: int
    """The cost of leaving it there."""
    appointment: int | None
    reschedule: int
    """The cost of starting in any period but its appointment."""
    free_until: int = 0
    """The last start that costs no detention."""
    detention: int = 0
    """The cost of each period by which it starts later than that."""

    def cost(self, period: int | None) -> int:
        """The cost of starting in a period, or of staying in the yard (None)."""
        if period is None:
            return self.carry_over
        return self.detention_cost(period) + (0 if self.appointment in (None, period) else self.reschedule)

    def detention_cost(self, period: int) -> int:
        """The part of `cost` that is detention."""
        return self.detention * max(0, period - self.free_until)


class OutboundRule(Struct, frozen=True, kw_only=True):
    """A kind of truck that may be hired, or one booked truck."""

    vehicle: str
    capacity: int
    handling: Handling
    window: range
    """The periods in which its visit may start, so that it leaves when it may. It may be empty."""
    hire: int = 0
    """The cost of each truck."""
    count: int | None = None
    """The most trucks in the day; 1 for a booking."""
    booking: str | None = None
    """A booked truck's id."""
    destination: str | None = None
    """Where a booked truck goes."""
    appointment: int | None = None
    reschedule: int = 0
    must_run: bool = False
    """Whether every plan must use this booked truck, as on a revised day when it is pinned."""

    def cost(self, period: int) -> int:
        """The cost of one truck that starts loading in a period."""
        return self.hire + (0 if self.appointment in (None, period) else self.reschedule)

    def leaves(self, period: int) -> int:
        """The period at whose end a truck leaves, if it starts loading in `period`."""
        return period + self.handling.periods - 1


class Line(Struct, frozen=True, gc=False):
    """An order line. `due`, `earliest` and `latest` are periods at whose end its pallets leave."""

    number: int
    """Its place in `Rules.lines`."""
    key: str
    """What a draft's load calls it: the order's id, or in format 1 the product."""
    destination: str
    product: str
    pallets: int
    due: int
    earliest: int
    latest: int
    vehicles: tuple[str, ...]
    """The vehicles that may carry it."""
    shortfall: int
    """The cost of each pallet that does not leave."""
    late: int
    """The cost of each pallet and period after `due`."""

    def may_leave(self, vehicle: str, period: int) -> bool:
        """Whether the line may go on this vehicle at the end of this period."""
        return self.earliest <= period <= self.latest and vehicle in self.vehicles

    def late_cost(self, period: int) -> int:
        """The cost of one pallet's lateness, if it leaves at the end of this period."""
        return self.late * max(0, period - self.due)


class Rules(ABC):
    """Get it as `Instance.rules`. Every span is in periods, and every rate is for one period."""

    changeover: int = 0
    """The periods between two visits at one door."""
    transfer: int = 0
    """The periods from a truck's last period until its pallets are ready to leave."""
    crews: Mapping[int, int] = {}
    """The most visits in a period, for the periods that have a limit."""
    waiting: int = 1
    """The cost of a period of waiting."""
    waits_by_pallet: bool = True
    """Whether each pallet pays for its waiting. If not, each pair of trucks pays once."""
    # The rest differ only on a revised format 2 day.
    now: int = 1
    """The first period in which a visit can still be planned."""
    told: Mapping[str, "Scheduled"] = {}
    """What each truck that has not started was last told, by its id."""
    reschedule: int = 0
    """The cost of moving or dropping one of those."""
    reload: int = 0
    """The cost of changing only its door or its loading list."""
    fixed: Mapping[str, "Scheduled"] = {}
    """The visits that have started or are frozen. A strategy is given a day that has none."""
    started: Mapping[str, "Scheduled"] = {}
    """Those that have started. They are facts, and may break rules."""
    taken_early: Mapping[str, int] = {}
    """By inbound truck, the pallets that by the facts left before it was unloaded."""
    never_on_floor: Mapping[int, int] = {}
    """By period, the pallets that by the facts left without having been on the floor."""

    def __init__(self, instance: "Instance") -> None:
        self._instance = instance
        self.doors = tuple(dict.fromkeys(instance.inbound_doors + instance.outbound_doors))
        """Every door, once."""
        self.door_numbers = {door: k for k, door in enumerate(self.doors)}
        """Each door's place in `doors`."""

    @cached_property
    def inbound(self) -> Mapping[str, InboundRule]:
        """The inbound trucks, by id."""
        return {truck.id: self.inbound_rule(truck) for truck in self._instance.inbound}

    @cached_property
    def room(self) -> Sequence[int] | None:
        """For each period from 0, the most pallets on the floor at its end; None if there is no limit."""
        capacity = self._instance.storage_capacity
        return None if capacity is None else [capacity] * (self._instance.periods + 1)

    def arrival(self, truck: "Truck") -> int:
        """The period from which a truck waits in the yard."""
        return truck.arrival

    @abstractmethod
    def inbound_rule(self, truck: "Truck") -> InboundRule:
        """Work out one entry of `inbound`."""

    @property
    @abstractmethod
    def vehicles(self) -> Mapping[str, OutboundRule]:
        """The kinds of truck that may be hired, by name."""

    @property
    @abstractmethod
    def bookings(self) -> Mapping[str, OutboundRule]:
        """The booked trucks, by id."""

    @property
    @abstractmethod
    def lines(self) -> Sequence[Line]:
        """The order lines."""

    @abstractmethod
    def find_line(self, key: str, destination: str, leaves: int) -> Line | None:
        """The line that a load on a truck to `destination` means by `key`."""

    def find_outbound(self, truck_id: str | None, vehicle: str | None) -> OutboundRule | None:
        """The booking with this id, or else the vehicle of this name. With no name, it is the first."""
        if truck_id is not None and truck_id in self.bookings:
            return self.bookings[truck_id]
        return next(iter(self.vehicles.values())) if vehicle is None else self.vehicles.get(vehicle)

    def find_truck(self, truck_id: str, vehicle: str | None) -> InboundRule | OutboundRule | None:
        """The rule of an inbound truck, or else as `find_outbound`."""
        return self.inbound.get(truck_id) or self.find_outbound(truck_id, vehicle)

    def unloads(self, truck_id: str) -> int:
        """The pallets that an inbound truck puts on the floor."""
        return self._instance.trucks[truck_id].pallets - self.taken_early.get(truck_id, 0)

    def ready(self, truck_id: str, period: int) -> int:
        """The first period at whose end a truck's pallets may leave, if it docks in `period`."""
        return period + self.inbound[truck_id].handling.periods - 1 + self.transfer

    @cached_property
    def closed_bits(self) -> Sequence[int]:
        """For each period from 0, the closed doors as a set of bits."""
        last = self._instance.periods
        closing: dict[int, list[tuple[str, int]]] = defaultdict(list)
        for closure in self._instance.closures:
            closing[closure.first].append((closure.door, 1))
            closing[closure.last + 1].append((closure.door, -1))
        closures_in_force: dict[str, int] = defaultdict(int)
        bits = [0]
        for period in range(1, last + 1):
            closed = bits[-1]
            for door, change in closing.get(period, ()):
                closures_in_force[door] += change
                bit = 1 << self.door_numbers[door]
                closed = closed | bit if closures_in_force[door] else closed & ~bit
            bits.append(closed)
        return bits

    @cached_property
    def sides(self) -> Mapping[Side, Handling]:
        """For each side, one period at any of its doors."""
        return {
            "inbound": self._handling(1, self._instance.inbound_doors),
            "outbound": self._handling(1, self._instance.outbound_doors),
        }

    def _handling(self, periods: int, doors: Iterable[str]) -> Handling:
        names = tuple(doors)
        return Handling(periods, names, sum(1 << self.door_numbers[door] for door in names))
