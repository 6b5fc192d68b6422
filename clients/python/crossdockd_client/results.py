"""The daemon's answers and events, typed. Each keeps its whole message in `raw`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NotRequired, Self, TypedDict


class Visit(TypedDict):
    """A truck's stay at a door. It has the clock times `start` and `end` if the day has a clock."""

    id: str
    period: int
    door: str
    start: NotRequired[str]
    end: NotRequired[str]
    last_period: NotRequired[int]
    """In format 2, where a stay may take several periods. So are the rest."""
    state: NotRequired[Literal["planned", "arrived", "docked", "done"]]
    pinned: NotRequired[bool]
    arrived_at: NotRequired[str]
    """This and the next two are the clock times that were reported."""
    docked_at: NotRequired[str]
    done_at: NotRequired[str]


class OutboundVisit(Visit):
    """The stay of a truck that leaves for `destination`."""

    destination: str
    vehicle: NotRequired[str]
    """In format 2."""


Transfer = TypedDict(
    "Transfer", {"from": str, "to": str, "product": str, "pallets": int, "order": NotRequired[str]}
)
"""Pallets that move from an inbound truck, or from "stock", to an outbound truck. Format 2 has `order`."""


class Unmet(TypedDict):
    """Pallets of an order that the plan does not deliver, and why."""

    destination: str
    product: str
    due: int
    pallets: int
    reason: NotRequired[str]
    detail: NotRequired[str]
    order: NotRequired[str]
    """The line's id, in format 2."""


class Late(TypedDict):
    """Pallets of an order that leave after they are due, the last of them by `minutes`, and why."""

    order: str
    destination: str
    product: str
    due: int
    pallets: int
    minutes: int
    reason: NotRequired[str]
    detail: NotRequired[str]


class YardWait(TypedDict):
    """An inbound truck that waits long for a door or is left in the yard, and why."""

    id: str
    minutes: int
    reason: NotRequired[str]
    detail: NotRequired[str]


class Breach(TypedDict):
    """A rule that what happened has broken. `id` is the truck that it concerns."""

    id: str
    rule: str
    message: str


class Figures(TypedDict):
    """The headline figures of a format 2 plan. Shares are from 0 to 1."""

    ordered: int
    delivered: int
    fill_rate: float
    on_time: float
    outbound_trucks: int
    truck_fill: float
    mean_yard_wait_minutes: float
    longest_yard_wait_minutes: int
    floor_peak: int
    door_use: float


class Plan(TypedDict):
    """Which truck uses which door when, and which pallets move. It is plain data, ready for `json.dump`."""

    format: str
    status: str
    objective: int
    bound: int | None
    source: str | None
    bound_source: str | None
    cost: dict[str, int]
    waiting: dict[str, int]
    inbound: list[Visit]
    outbound: list[OutboundVisit]
    transfers: list[Transfer]
    unmet: list[Unmet]
    carried_over: list[str]
    storage: list[int]
    # Only a format 2 plan has these.
    late: NotRequired[list[Late]]
    yard_waits: NotRequired[list[YardWait]]
    figures: NotRequired[Figures]
    breaches: NotRequired[list[Breach]]


@dataclass(frozen=True, kw_only=True)
class _Message:
    raw: Mapping[str, Any] = field(repr=False)

    @classmethod
    def _read(cls, message: Mapping[str, Any]) -> Self:
        known: dict[str, Any] = {f.name: message.get(f.name) for f in fields(cls)}
        return cls(**known | {"raw": message})


@dataclass(frozen=True, kw_only=True)
class Status(_Message):
    """Where a job stands. `outcome`, `stop_reason` and `message` are None until it is finished."""

    job: str
    name: str | None
    strategy: str
    state: str
    seq: int
    revision: int
    objective: int | None
    bound: int | None
    elapsed: float
    time_limit: float
    outcome: str | None
    stop_reason: str | None
    message: str | None


@dataclass(frozen=True, kw_only=True)
class Result(Status):
    """A job's status with its best plan, which is None if it has found none."""

    plan: Plan | None = field(repr=False)
    instance: dict[str, Any] | None = field(repr=False)
    """The day as revised. Before any revision it is None, unless it was asked for."""


@dataclass(frozen=True, kw_only=True)
class Revision(_Message):
    """An accepted revision: its number, the period that it plans from, and notes on what it did."""

    revision: int
    now: int
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class NextDay(_Message):
    """The start of the day after a job's, and notes on what was carried over, changed or dropped."""

    instance: dict[str, Any] = field(repr=False)
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class Event(_Message):
    """Something that happened to a job. `event` names the kind, and `seq` rises by one within the job."""

    job: str
    seq: int
    revision: int
    event: str
    elapsed: float


@dataclass(frozen=True, kw_only=True)
class Incumbent(Event):
    """A plan that is cheaper than all before it in its revision. No plan can cost less than `bound`."""

    objective: int
    bound: int | None
    source: str | None
    plan: Plan | None = field(repr=False)
    """None only if a better plan had replaced it before this client heard of it."""
    changes: dict[str, Any] | None = field(repr=False)
    """In a revision, what differs from the last plan of the one before. Its shape is `Difference`."""


@dataclass(frozen=True, kw_only=True)
class Finished(Event):
    """The end of a revision's solve: `outcome` says what it achieved, and `stop_reason` why it ended."""

    outcome: str
    stop_reason: str
    objective: int | None
    bound: int | None
    message: str | None


def read_event(message: Mapping[str, Any]) -> Event:
    """An event as its own class, or as a plain `Event` if its kind has none."""
    kinds: dict[str, type[Event]] = {"incumbent": Incumbent, "finished": Finished}
    return kinds.get(message["event"], Event)._read(message)
