"""The types of what a revision is told, and of what it changes. docs/revisions.md has their rules."""

from typing import Any, Literal, NotRequired, Required, TypedDict

from crossdockd_client.results import Unmet

When = int | str
"""A period counted from 1, or a clock time."""


class Arrived(TypedDict):
    """A truck is in the yard. Here and below, `at` is by default the revision's `now`."""

    change: Literal["arrived"]
    id: str
    at: NotRequired[When | None]


class Docked(TypedDict):
    """A truck is at a door: by default, the one in the plan."""

    change: Literal["docked"]
    id: str
    at: NotRequired[When | None]
    door: NotRequired[str | None]


class Done(TypedDict):
    """A truck has left its door. `load` is the count: by product if it is inbound, else by order id."""

    change: Literal["done"]
    id: str
    at: NotRequired[When | None]
    load: NotRequired[dict[str, int] | None]


class Removal(TypedDict):
    """A truck is not coming, or its pin is lifted."""

    change: Literal["remove_truck", "unpin"]
    id: str


class Pin(TypedDict):
    """Holds a truck to a door, a period or both; with neither, to where it is planned."""

    change: Literal["pin"]
    id: str
    door: NotRequired[str | None]
    period: NotRequired[When | None]


class TruckChange(TypedDict, total=False):
    """Sets an inbound truck's fields, or adds one. Here and below, None clears a field."""

    change: Required[Literal["truck"]]
    id: Required[str]
    arrival: When
    load: dict[str, int]
    latest: When | None
    appointment: When | None
    minutes: int | None
    doors: list[str] | None
    detention: int | None


class OutboundChange(TypedDict, total=False):
    """Sets a booked truck's fields, or books one."""

    change: Required[Literal["outbound"]]
    id: Required[str]
    destination: str
    vehicle: str | None
    earliest: When | None
    latest: When | None
    appointment: When | None
    doors: list[str] | None


class OrderChange(TypedDict, total=False):
    """Sets an order line's fields, adds one, or with 0 pallets removes it. Format 2 needs its `id`."""

    change: Required[Literal["order"]]
    id: str
    destination: str
    product: str
    due: When
    pallets: int
    earliest: When | None
    latest: When | None
    vehicles: list[str] | None
    shortfall: int | None
    late: int | None


class SiteChange(TypedDict, total=False):
    """Replaces each of these fields of the day, but only the `costs` that it names."""

    change: Required[Literal["site"]]
    storage_capacity: int | None
    crews: list[dict[str, Any]] | None
    vehicles: list[dict[str, Any]]
    stock: dict[str, int] | None
    costs: dict[str, int]


DoorChange = TypedDict(
    "DoorChange", {"change": Literal["close_door", "open_door"], "door": str, "from": When, "to": When}
)

Change = (
    Arrived
    | Docked
    | Done
    | Removal
    | Pin
    | TruckChange
    | OutboundChange
    | OrderChange
    | SiteChange
    | DoorChange
)
"""One of a revision's changes. A format 1 job takes only those of trucks, orders and doors."""

Moved = TypedDict("Moved", {"id": str, "from": int | None, "to": int | None})
"""A truck's period, where None is the yard."""
NewDoor = TypedDict("NewDoor", {"id": str, "from": str, "to": str})
NewLoad = TypedDict("NewLoad", {"id": str, "from": dict[str, int], "to": dict[str, int]})
"""An outbound truck's pallets of each order line that differs."""


class Difference(TypedDict):
    """The shape of `Incumbent.changes`: how a plan differs from the last one before its revision."""

    moved: list[Moved]
    doors: list[NewDoor]
    outbound_added: list[str]
    outbound_cancelled: list[str]
    lost: list[Unmet]
    regained: list[Unmet]
    # Only format 2 has these.
    loads: NotRequired[list[NewLoad]]
    sources: NotRequired[list[str]]
    leaves: NotRequired[list[Moved]]
