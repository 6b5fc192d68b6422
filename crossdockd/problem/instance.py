"""One day at one cross-dock, validated, with every time as a period."""

from functools import cached_property
from typing import Any, Literal

import msgspec
from msgspec import Struct, field

from crossdockd.problem.clock import Clock
from crossdockd.problem.rules.base import InboundRule, Rules
from crossdockd.problem.rules.base import Side as Side
from crossdockd.problem.rules.format1 import Format1Rules

STOCK = "stock"
"""The source of pallets that were on the floor at the start."""


class Truck(Struct, frozen=True, omit_defaults=True):
    """An inbound truck."""

    id: str
    arrival: int
    load: dict[str, int]
    latest: int | None = None
    appointment: int | None = None

    @property
    def pallets(self) -> int:
        """The size of its load."""
        return sum(self.load.values())


class Order(Struct, frozen=True):
    """Pallets of a product that a destination wants."""

    destination: str
    product: str
    due: int
    pallets: int


class Closure(Struct, frozen=True):
    """A door that is closed from `first` to `last`, both included."""

    door: str
    first: int = field(name="from")
    last: int = field(name="to")


class Instance(Struct, frozen=True, kw_only=True, omit_defaults=True, dict=True):
    """A day. Get one from `parse_instance`, and treat its maps as read-only."""

    name: str | None = None
    periods: int
    start: str | None = None
    period_minutes: int | None = None
    timezone: str | None = None
    inbound_doors: tuple[str, ...]
    outbound_doors: tuple[str, ...]
    closures: tuple[Closure, ...] = ()
    truck_capacity: int
    outbound_trucks: int | None = None
    storage_capacity: int | None = None
    waiting: Literal["transfer", "pallet"] = "transfer"
    shortfall_penalty: int = 100
    carry_over_penalty: int | None = None
    reschedule_penalty: int = 0
    stock: dict[str, int] = field(default_factory=dict)
    inbound: tuple[Truck, ...]
    orders: tuple[Order, ...]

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

    @property
    def version(self) -> int:
        """The number of the day's format."""
        return 1

    @cached_property
    def rules(self) -> Rules:
        """The day's rules and costs, with defaults filled in and every span in periods."""
        return Format1Rules(self)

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
        """The periods in which a truck may dock; empty if it arrives after the day."""
        return self._rule(truck).window

    def may_stay(self, truck: Truck) -> bool:
        """Whether a truck may be left in the yard."""
        return self._rule(truck).may_stay

    def docking_cost(self, truck: Truck, period: int | None) -> int:
        """The penalty for docking a truck in a period, or for leaving it in the yard (None)."""
        return self._rule(truck).cost(period)

    def to_document(self) -> dict[str, Any]:
        """The plain data that `parse_instance` reads back as this instance."""
        return {"format": "crossdock-instance/1", **msgspec.msgpack.decode(msgspec.msgpack.encode(self))}

    def _rule(self, truck: Truck) -> InboundRule:
        """A caller may also ask about a truck that is not the day's own."""
        is_own = self.trucks.get(truck.id) is truck
        return self.rules.inbound[truck.id] if is_own else self.rules.inbound_rule(truck)

    @cached_property
    def _open(self) -> dict[tuple[Side, int], tuple[str, ...]]:
        return {}
