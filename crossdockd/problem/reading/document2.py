"""A format 2 day as it is written: the fields, their types and their limits."""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from crossdockd.problem import limits
from crossdockd.problem.live import Live
from crossdockd.problem.reading.document1 import (
    ClockTime,
    ClosureDocument,
    Count,
    Doors,
    Load,
    Name,
    Pallets,
    Stock,
    When,
)

Minutes = Annotated[int, Meta(ge=0, le=limits.MINUTES)]
Money = Annotated[int, Meta(ge=0, le=limits.COST)]
Leaving = (
    Annotated[int, Meta(ge=0, le=limits.COUNT, description="The end of a period; 0 is before the day")]
    | ClockTime
)
Names = Annotated[list[Name], Meta(min_length=1, max_length=limits.DOORS)]

REPLACED_FIELDS = {
    "truck_capacity": "a vehicle's capacity, under vehicles",
    "outbound_trucks": "a vehicle's count, under vehicles",
    "waiting": "costs.waiting, which is for each pallet and hour",
    "shortfall_penalty": "costs.shortfall",
    "carry_over_penalty": "costs.carry_over",
    "reschedule_penalty": "costs.reschedule",
}
"""The fields of format 1 that format 2 lacks, with what takes their place."""


class TruckDocument2(Struct, forbid_unknown_fields=True):
    """An inbound truck. `eta` keeps an arrival's clock time for display, where `arrival` is its period."""

    id: Name
    arrival: When
    load: Load
    latest: When | None = None
    appointment: When | None = None
    minutes: Minutes | None = None
    doors: Names | None = None
    detention: Money | None = None
    eta: ClockTime | None = None


class BookingDocument(Struct, forbid_unknown_fields=True):
    """A booked outbound truck. It costs nothing, and may go unused."""

    id: Name
    destination: Name
    vehicle: Name | None = None
    earliest: Leaving | None = None
    latest: Leaving | None = None
    appointment: When | None = None
    doors: Names | None = None


class OrderDocument2(Struct, forbid_unknown_fields=True):
    """An order line. With no `id`, it is L and its place in the list."""

    destination: Name
    product: Name
    due: Leaving
    pallets: Pallets
    id: Name | None = None
    earliest: Leaving | None = None
    latest: Leaving | None = None
    vehicles: Names | None = None
    shortfall: Money | None = None
    late: Money | None = None


class VehicleDocument(Struct, forbid_unknown_fields=True):
    """A kind of outbound truck that may be hired."""

    name: Name
    capacity: Annotated[int, Meta(ge=1, le=limits.PALLETS)]
    minutes: Minutes | None = None
    cost: Money | None = None
    count: Count | None = None
    doors: Names | None = None


class CrewDocument(Struct, forbid_unknown_fields=True, kw_only=True):
    """The most trucks that are worked at once. A later entry overrides an earlier one."""

    first: When = field(name="from")
    last: When = field(name="to")
    trucks: Count


class CostsDocument(Struct, forbid_unknown_fields=True):
    """Whole numbers in the site's unit. `waiting`, `late` and `detention` are by the hour."""

    waiting: Money | None = None
    late: Money | None = None
    detention: Money | None = None
    shortfall: Money | None = None
    carry_over: Money | None = None
    reschedule: Money | None = None
    reload: Money | None = None


class WithdrawnDocument(Struct, forbid_unknown_fields=True):
    """The trucks and order lines that revisions have removed."""

    inbound: Annotated[list[TruckDocument2], Meta(max_length=limits.INBOUND_TRUCKS)] = field(
        default_factory=list
    )
    outbound: Annotated[list[BookingDocument], Meta(max_length=limits.BOOKINGS)] = field(default_factory=list)
    orders: Annotated[list[OrderDocument2], Meta(max_length=limits.ORDER_LINES)] = field(default_factory=list)


class InstanceDocument2(Struct, forbid_unknown_fields=True, kw_only=True):
    """One day at one cross-dock. It needs `periods`, or `end` with `start`."""

    format: Literal["crossdock-instance/2"]
    name: Annotated[str, Meta(max_length=limits.NAME_LENGTH)] | None = None
    periods: Annotated[int, Meta(ge=1, le=limits.PERIODS_2)] | None = None
    start: ClockTime | None = None
    end: ClockTime | None = None
    period_minutes: Annotated[int, Meta(ge=1, le=7 * 24 * 60)] | None = None
    timezone: Name | None = None
    inbound_doors: Doors
    outbound_doors: Doors
    door_groups: Annotated[dict[Name, Names], Meta(max_length=limits.DOORS)] | None = None
    closures: Annotated[list[ClosureDocument], Meta(max_length=limits.CLOSURES)] | None = None
    changeover_minutes: Minutes | None = None
    transfer_minutes: Minutes | None = None
    crews: Annotated[list[CrewDocument], Meta(max_length=limits.PERIODS_2)] | None = None
    unload_minutes: Minutes | None = None
    unload_minutes_per_pallet: Annotated[float, Meta(ge=0, le=limits.MINUTES)] | None = None
    early_minutes: Minutes | None = None
    late_minutes: Minutes | None = None
    free_minutes: Minutes | None = None
    storage_capacity: Count | None = None
    stock: Stock | None = None
    vehicles: Annotated[list[VehicleDocument], Meta(min_length=1, max_length=limits.VEHICLES)] | None = None
    costs: CostsDocument | None = None
    inbound: Annotated[list[TruckDocument2], Meta(max_length=limits.INBOUND_TRUCKS)]
    outbound: Annotated[list[BookingDocument], Meta(max_length=limits.BOOKINGS)] | None = None
    orders: Annotated[list[OrderDocument2], Meta(max_length=limits.ORDER_LINES)]
    tracking: Literal["assumed", "reported"] | None = None
    freeze_minutes: Minutes | None = None
    withdrawn: WithdrawnDocument | None = None
    live: Live | None = None
