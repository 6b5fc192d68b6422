"""An instance as it is written: the fields, their types and their limits."""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from crossdockd.problem import limits

Name = Annotated[str, Meta(min_length=1, max_length=limits.NAME_LENGTH)]
Pallets = Annotated[int, Meta(ge=0, le=limits.PALLETS)]
Penalty = Annotated[int, Meta(ge=0, le=limits.PENALTY)]
Count = Annotated[int, Meta(ge=0, le=limits.COUNT)]
ClockTime = Annotated[str, Meta(max_length=64, description="ISO 8601, with or without date and offset")]
When = Annotated[int, Meta(ge=1, le=limits.COUNT, description="A period, counted from 1")] | ClockTime
Load = Annotated[dict[Name, Pallets], Meta(max_length=limits.PALLETS)]
Stock = Annotated[
    dict[Name, Annotated[int, Meta(ge=0, le=limits.STOCK_PALLETS)]], Meta(max_length=limits.ORDER_LINES)
]
Doors = (
    Annotated[int, Meta(ge=1, le=limits.DOORS)]
    | Annotated[list[Name], Meta(min_length=1, max_length=limits.DOORS)]
)


class TruckDocument(Struct, forbid_unknown_fields=True):
    """An inbound truck."""

    id: Name
    arrival: When
    load: Load
    latest: When | None = None
    appointment: When | None = None


class OrderDocument(Struct, forbid_unknown_fields=True):
    """Pallets that a destination wants in one period. Repeated lines add up."""

    destination: Name
    product: Name
    due: When
    pallets: Pallets


class ClosureDocument(Struct, forbid_unknown_fields=True):
    """A door that is closed. Both periods are included; a closing clock time is not."""

    door: Name
    first: When = field(name="from")
    last: When = field(name="to")


class InstanceDocument(Struct, forbid_unknown_fields=True, kw_only=True):
    """One day at one cross-dock."""

    format: Literal["crossdock-instance/1"] = "crossdock-instance/1"
    name: Annotated[str, Meta(max_length=limits.NAME_LENGTH)] | None = None
    periods: Annotated[int, Meta(ge=1, le=limits.PERIODS)]
    start: ClockTime | None = None
    period_minutes: Annotated[int, Meta(ge=1, le=7 * 24 * 60)] | None = None
    timezone: Name | None = None
    inbound_doors: Doors
    outbound_doors: Doors
    closures: Annotated[list[ClosureDocument], Meta(max_length=limits.CLOSURES)] | None = None
    truck_capacity: Annotated[int, Meta(ge=1, le=limits.PALLETS)]
    outbound_trucks: Count | None = None
    storage_capacity: Count | None = None
    stock: Stock | None = None
    inbound: Annotated[list[TruckDocument], Meta(max_length=limits.INBOUND_TRUCKS)]
    orders: Annotated[list[OrderDocument], Meta(max_length=limits.ORDER_LINES)]
    waiting: Literal["transfer", "pallet"] = "transfer"
    shortfall_penalty: Penalty = 100
    carry_over_penalty: Penalty | None = None
    reschedule_penalty: Penalty = 0
