"""One day at one cross-dock, validated, with every time as a period."""

from functools import cached_property
from typing import Any, Final, Literal

import msgspec
from msgspec import Struct, field

from crossdockd.problem.clock import Clock
from crossdockd.problem.live import Live
from crossdockd.problem.reading.document1 import InstanceDocument
from crossdockd.problem.reading.document2 import InstanceDocument2
from crossdockd.problem.rules.base import STOCK as STOCK
from crossdockd.problem.rules.base import InboundRule, Rules
from crossdockd.problem.rules.base import Side as Side
from crossdockd.problem.rules.format1 import Format1Rules
from crossdockd.problem.rules.format2 import Format2Rules
from crossdockd.problem.rules.live import LiveRules

FORMAT_1: Final = "crossdock-instance/1"
FORMAT_2: Final = "crossdock-instance/2"


class Truck(Struct, frozen=True, omit_defaults=True):
    """An inbound truck. The fields from `minutes` on are format 2's."""

    id: str
    arrival: int
    load: dict[str, int]
    latest: int | None = None
    appointment: int | None = None
    minutes: int | None = None
    doors: tuple[str, ...] | None = None
    detention: int | None = None
    eta: str | None = None
    """The arrival's clock time, where it is not the start of its period. It is only for display."""

    @property
    def pallets(self) -> int:
        """The size of its load."""
        return sum(self.load.values())


class Order(Struct, frozen=True, omit_defaults=True):
    """Pallets of a product that a destination wants. The fields from `id` on are format 2's."""

    destination: str
    product: str
    due: int
    pallets: int
    id: str | None = None
    earliest: int | None = None
    latest: int | None = None
    vehicles: tuple[str, ...] | None = None
    shortfall: int | None = None
    late: int | None = None


class Closure(Struct, frozen=True):
    """A door that is closed from `first` to `last`, both included."""

    door: str
    first: int = field(name="from")
    last: int = field(name="to")


class Crew(Struct, frozen=True, kw_only=True):
    """The most trucks that are worked at once from `first` to `last`, both included."""

    first: int = field(name="from")
    last: int = field(name="to")
    trucks: int


class Vehicle(Struct, frozen=True, omit_defaults=True):
    """A kind of outbound truck that may be hired."""

    name: str
    capacity: int
    minutes: int = 30
    cost: int = 20_000
    count: int | None = None
    doors: tuple[str, ...] | None = None


class Booking(Struct, frozen=True, omit_defaults=True):
    """A booked outbound truck. `earliest` and `latest` are periods at whose end it leaves."""

    id: str
    destination: str
    vehicle: str | None = None
    earliest: int | None = None
    latest: int | None = None
    appointment: int | None = None
    doors: tuple[str, ...] | None = None


class Costs(Struct, frozen=True):
    """A format 2 day's costs. The first three are by the hour."""

    waiting: int = 60
    late: int = 3_000
    detention: int = 6_000
    shortfall: int = 100_000
    carry_over: int = 200_000
    reschedule: int = 2_000
    reload: int = 500


class Withdrawn(Struct, frozen=True, omit_defaults=True):
    """What revisions have removed from a day. It is kept for the reasons, and for reports that come late."""

    inbound: tuple[Truck, ...] = ()
    outbound: tuple[Booking, ...] = ()
    orders: tuple[Order, ...] = ()


DEFAULT_VEHICLES = (Vehicle("truck", 33),)


class Instance(Struct, frozen=True, kw_only=True, omit_defaults=True, dict=True):
    """A day of either format. Get one from `parse_instance`, and treat its maps as read-only.

    The fields are as they were written, and a field of the other format keeps its default and means nothing.
    `rules` gives what they come to. The job store holds this class, so a new field needs a default.
    """

    format: Literal["crossdock-instance/1", "crossdock-instance/2"] = FORMAT_1
    name: str | None = None
    periods: int
    start: str | None = None
    period_minutes: int | None = None
    timezone: str | None = None
    inbound_doors: tuple[str, ...]
    outbound_doors: tuple[str, ...]
    closures: tuple[Closure, ...] = ()
    truck_capacity: int = 0
    outbound_trucks: int | None = None
    storage_capacity: int | None = None
    waiting: Literal["transfer", "pallet"] = "transfer"
    shortfall_penalty: int = 100
    carry_over_penalty: int | None = None
    reschedule_penalty: int = 0
    door_groups: dict[str, tuple[str, ...]] = field(default_factory=dict)
    changeover_minutes: int = 0
    transfer_minutes: int = 0
    crews: tuple[Crew, ...] = ()
    unload_minutes: int = 15
    unload_minutes_per_pallet: float = 1.0
    early_minutes: int | None = None
    late_minutes: int | None = None
    free_minutes: int = 120
    vehicles: tuple[Vehicle, ...] = DEFAULT_VEHICLES
    costs: Costs = Costs()
    stock: dict[str, int] = field(default_factory=dict)
    inbound: tuple[Truck, ...]
    outbound: tuple[Booking, ...] = ()
    orders: tuple[Order, ...]
    tracking: Literal["assumed", "reported"] = "assumed"
    freeze_minutes: int = 30
    withdrawn: Withdrawn | None = None
    live: Live | None = None
    """Only a revised day has it."""

    @cached_property
    def trucks(self) -> dict[str, Truck]:
        """The inbound trucks by id."""
        return {truck.id: truck for truck in self.inbound}

    @cached_property
    def demand(self) -> dict[tuple[str, int], dict[str, int]]:
        """Pallets ordered by (destination, period), then by product. Repeated lines are added up."""
        cells: dict[tuple[str, int], dict[str, int]] = {}
        for order in self.orders:
            if order.pallets:
                cell = cells.setdefault((order.destination, order.due), {})
                cell[order.product] = cell.get(order.product, 0) + order.pallets
        return cells

    @cached_property
    def clock(self) -> Clock | None:
        """The map between periods and clock times, on a day with a `start`."""
        if self.start is None or self.period_minutes is None:
            return None
        return Clock.of(self.start, self.period_minutes, self.periods, self.timezone)

    @cached_property
    def version(self) -> int:
        """The number of the day's format."""
        return 1 if self.format == FORMAT_1 else 2

    @cached_property
    def rules(self) -> Rules:
        """The day's rules and costs, with defaults filled in and every span in periods."""
        if self.version == 1:
            return Format1Rules(self)
        return Format2Rules(self) if self.live is None else LiveRules(self)

    def open_doors(self, side: Side, period: int) -> tuple[str, ...]:
        """The doors of one side that no closure covers in a period."""
        doors = self.inbound_doors if side == "inbound" else self.outbound_doors
        if not self.closures or not 1 <= period <= self.periods:
            return doors
        closed, numbers = self.rules.closed_bits[period], self.rules.door_numbers
        if (side, closed) not in self._open:
            self._open[side, closed] = tuple(door for door in doors if not closed >> numbers[door] & 1)
        return self._open[side, closed]

    def window(self, truck: Truck) -> range:
        """The periods in which a truck may dock; empty if its visit cannot end within the day."""
        return self._rule(truck).window

    def may_stay(self, truck: Truck) -> bool:
        """Whether a truck may be left in the yard."""
        return self._rule(truck).may_stay

    def docking_cost(self, truck: Truck, period: int | None) -> int:
        """The cost of docking a truck in a period, or for leaving it in the yard (None)."""
        return self._rule(truck).cost(period)

    def to_document(self) -> dict[str, Any]:
        """The plain data that `parse_instance` reads back as this instance."""
        own = (InstanceDocument if self.version == 1 else InstanceDocument2).__struct_fields__
        written = msgspec.msgpack.decode(msgspec.msgpack.encode(self))
        return {"format": self.format} | {name: value for name, value in written.items() if name in own}

    def _rule(self, truck: Truck) -> InboundRule:
        """A caller may also ask about a truck that is not the day's own."""
        is_own = self.trucks.get(truck.id) is truck
        return self.rules.inbound[truck.id] if is_own else self.rules.inbound_rule(truck)

    @cached_property
    def _open(self) -> dict[tuple[Side, int], tuple[str, ...]]:
        return {}
