"""The fields of each kind of change."""

from typing import Annotated, Any

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType

from crossdockd.problem import limits
from crossdockd.problem.reading.document1 import ClosureDocument, Count, Load, Name, Stock, When
from crossdockd.problem.reading.document2 import (
    BookingDocument,
    CostsDocument,
    CrewDocument,
    OrderDocument2,
    TruckDocument2,
    VehicleDocument,
)


class _Named(Struct, forbid_unknown_fields=True):
    change: str
    id: Name


class _Arrived(_Named):
    at: When | None = None


class _Docked(_Arrived):
    door: Name | None = None


class _Done(_Arrived):
    load: Load | None = None


class _Pin(_Named):
    door: Name | None = None
    period: When | None = None


class _Door(ClosureDocument):
    change: str


class _Site(Struct, forbid_unknown_fields=True):
    change: str
    storage_capacity: Count | None = None
    crews: Annotated[list[CrewDocument], Meta(max_length=limits.PERIODS_2)] | None = None
    vehicles: Annotated[list[VehicleDocument], Meta(min_length=1, max_length=limits.VEHICLES)] | UnsetType = (
        UNSET
    )
    stock: Stock | None = None
    costs: CostsDocument | UnsetType = UNSET


def _any_fields_of(document: type[Struct]) -> type[Struct]:
    """A change that has an id, and may set any other field that the day's own entry has."""
    fields: list[Any] = [
        (field.name, field.type, UNSET)
        for field in msgspec.structs.fields(document)
        if field.name not in ("id", "eta")
    ]
    return msgspec.defstruct(f"{document.__name__}Change", fields, bases=(_Named,))


SHAPES: dict[str, type[Struct]] = {
    "arrived": _Arrived,
    "docked": _Docked,
    "done": _Done,
    "remove_truck": _Named,
    "pin": _Pin,
    "unpin": _Named,
    "truck": _any_fields_of(TruckDocument2),
    "outbound": _any_fields_of(BookingDocument),
    "order": _any_fields_of(OrderDocument2),
    "site": _Site,
    "close_door": _Door,
    "open_door": _Door,
}
