"""A plan as users see and store it."""

from collections.abc import Sequence
from typing import Annotated, Any, Final, Literal, Self

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType, field

from crossdockd.problem.reading.document1 import Count, Name
from crossdockd.problem.reading.shape import conform
from crossdockd.problem.rules.base import Side

Amount = Annotated[int, Meta(ge=0, le=2**62)]

PLAN_1: Final = "crossdock-plan/1"
PLAN_2: Final = "crossdock-plan/2"

State = Literal["planned", "arrived", "docked", "done"]

_VISIT_FIELDS = ("last_period", "state", "pinned", "arrived_at", "docked_at", "done_at")
_FORMAT_2_FIELDS = {
    "inbound": _VISIT_FIELDS,
    "outbound": (*_VISIT_FIELDS, "vehicle"),
    "transfers": ("order",),
    "unmet": ("order",),
    "cost": ("late", "detention", "vehicles", "reload"),
}


class InboundVisit(Struct, frozen=True, omit_defaults=True):
    """An inbound truck at a door from `period`, and in format 2 to `last_period`.

    `start` and `end` are clock times, on a day that has them. The last three are the times as reported.
    """

    id: Name
    period: Count
    door: Name
    start: str | None = None
    end: str | None = None
    last_period: Count | None = None
    state: State | None = None
    pinned: bool | None = None
    arrived_at: str | None = None
    docked_at: str | None = None
    done_at: str | None = None

    @property
    def last(self) -> int:
        """The visit's last period, in a checked plan of either format."""
        return self.last_period or self.period


class OutboundVisit(Struct, frozen=True, omit_defaults=True):
    """An outbound truck at a door. It leaves at the end of its last period."""

    id: Name
    destination: Name
    period: Count
    door: Name
    start: str | None = None
    end: str | None = None
    last_period: Count | None = None
    vehicle: Name | None = None
    state: State | None = None
    pinned: bool | None = None
    arrived_at: str | None = None
    docked_at: str | None = None
    done_at: str | None = None

    @property
    def last(self) -> int:
        """The visit's last period, in a checked plan of either format."""
        return self.last_period or self.period


class Transfer(Struct, frozen=True, omit_defaults=True):
    """Pallets that move from an inbound truck, or from "stock", to an outbound truck, for an `order`."""

    source: Name = field(name="from")
    target: Name = field(name="to")
    product: Name
    pallets: Count
    order: Name | None = None


class Unmet(Struct, frozen=True, omit_defaults=True):
    """Pallets of an order line that are not delivered. `detail` gives the `reason` as a sentence."""

    destination: Name
    product: Name
    due: Count
    pallets: Amount
    reason: str | None = None
    detail: str | None = None
    order: Name | None = None


class Late(Struct, frozen=True, omit_defaults=True):
    """Pallets of an order line that leave after it is due, the last of them by `minutes`."""

    order: Name
    destination: Name
    product: Name
    due: Count
    pallets: Amount
    minutes: Amount
    reason: str | None = None
    detail: str | None = None


class YardWait(Struct, frozen=True, omit_defaults=True):
    """An inbound truck that waits long for a door, or is left in the yard to the day's end."""

    id: Name
    minutes: Amount
    reason: str | None = None
    detail: str | None = None


class Breach(Struct, frozen=True):
    """A rule that what happened has broken. `id` is the truck that it concerns."""

    id: Name
    rule: str
    message: str


class Figures(Struct, frozen=True, kw_only=True):
    """What a manager asks of a format 2 plan. The first four leave out lines due after the day."""

    ordered: Amount
    delivered: Amount
    fill_rate: float
    """The share of the ordered pallets that leave."""
    on_time: float
    """The share of the ordered pallets that leave by their `due`."""
    outbound_trucks: Amount
    truck_fill: float
    """The share of the outbound trucks' capacity that is used."""
    mean_yard_wait_minutes: float
    """From arrival to the door, over the trucks that arrive within the day."""
    longest_yard_wait_minutes: Amount
    floor_peak: int
    door_use: float
    """The share of the doors' open time in which they hold a truck."""


class Cost(Struct, frozen=True):
    """The parts of the objective. Only a format 2 plan has the last four, and `reload` only if revised."""

    waiting: int = 0
    shortfall: int = 0
    carry_over: int = 0
    reschedule: int = 0
    late: int | UnsetType = UNSET
    detention: int | UnsetType = UNSET
    vehicles: int | UnsetType = UNSET
    reload: int | UnsetType = UNSET

    @property
    def parts(self) -> dict[str, int]:
        """The parts that the plan's format has, by name."""
        return {name: part for name, part in msgspec.structs.asdict(self).items() if part is not UNSET}

    @property
    def total(self) -> int:
        """The objective."""
        return sum(self.parts.values())


class Waiting(Struct, frozen=True):
    """The waiting under each measure, whichever one the day is costed by."""

    transfer: int = 0
    pallet: int = 0


class Memo(Struct, frozen=True, omit_defaults=True):
    """What a revised plan carries for the next revision, which the revised day cannot say."""

    last_outbound: Amount = 0
    """The highest n of any id `OUT-n` so far."""
    dropped_latest: dict[Name, Count] = field(default_factory=dict)
    """By truck, each `latest` that could not be met."""
    carry_over_added: bool = False
    """Whether a revision set the day's `carry_over_penalty`."""


class Plan(Struct, frozen=True, kw_only=True):
    """When and where each truck docks, and which pallets move between which trucks."""

    format: Literal["crossdock-plan/1", "crossdock-plan/2"] = PLAN_1
    status: Literal["feasible", "optimal"] = "feasible"
    objective: Amount = 0
    bound: Amount | None = None
    source: str | None = None
    bound_source: str | None = None
    cost: Cost = Cost()
    waiting: Waiting = Waiting()
    inbound: tuple[InboundVisit, ...]
    outbound: tuple[OutboundVisit, ...]
    transfers: tuple[Transfer, ...]
    unmet: tuple[Unmet, ...] = ()
    carried_over: tuple[Name, ...] = ()
    storage: tuple[int, ...] = ()
    memo: Memo | UnsetType = UNSET
    # Only a format 2 plan has these.
    late: tuple[Late, ...] | UnsetType = UNSET
    yard_waits: tuple[YardWait, ...] | UnsetType = UNSET
    figures: Figures | UnsetType = UNSET
    breaches: tuple[Breach, ...] | UnsetType = UNSET

    @property
    def docked(self) -> dict[str, int]:
        """The period of each inbound truck that docks."""
        return {visit.id: visit.period for visit in self.inbound}

    @property
    def visits(self) -> tuple[InboundVisit | OutboundVisit, ...]:
        """The inbound visits, and then the outbound ones."""
        return self.inbound + self.outbound

    @property
    def sides(self) -> tuple[tuple[Side, Sequence[InboundVisit | OutboundVisit]], ...]:
        """Each side's name, with its visits."""
        return ("inbound", self.inbound), ("outbound", self.outbound)

    def with_bound(self, bound: int | None, source: str | None) -> Self:
        """The same plan with this bound, and the status that follows from it."""
        status = "optimal" if bound == self.objective else "feasible"
        return msgspec.structs.replace(self, bound=bound, bound_source=source, status=status)

    def to_document(self) -> dict[str, Any]:
        """The plan as plain data, as it is in a file."""
        document: dict[str, Any] = msgspec.msgpack.decode(msgspec.msgpack.encode(self))
        return document


def parse_plan(data: object, path: str = "") -> Plan:
    """Read a plan's shape, ignoring unknown fields. Whether it obeys the rules is for `check` to say."""
    return conform(_without_format_2_fields(data) if _is_format_1(data) else data, Plan, path)


def _is_format_1(data: Any) -> bool:
    """A plan need not state its format. One of format 2 shows itself by the orders of its transfers."""
    if not isinstance(data, dict) or data.get("format", PLAN_1) != PLAN_1:
        return False
    moves = data.get("transfers")
    if not moves or not isinstance(moves, list | tuple):
        return "format" in data
    return not any(isinstance(move, dict) and isinstance(move.get("order"), str) for move in moves)


def _without_format_2_fields(data: Any) -> dict[str, Any]:
    """In format 1 they are unknown fields, in which a user's program may keep anything."""

    def without(value: Any, names: tuple[str, ...]) -> Any:
        return {k: item for k, item in value.items() if k not in names} if isinstance(value, dict) else value

    plan: dict[str, Any] = without(data, ("late", "yard_waits", "figures", "breaches"))
    for part, names in _FORMAT_2_FIELDS.items():
        if type(plan.get(part)) in (list, tuple):
            plan[part] = [without(entry, names) for entry in plan[part]]
        elif part in plan:
            plan[part] = without(plan[part], names)
    return plan


def memo_of(plan: Plan) -> Memo:
    """A plan's memo, which is empty unless the plan is a revision's."""
    return plan.memo if isinstance(plan.memo, Memo) else Memo()


def gap(objective: int, bound: int | None) -> float | None:
    """The share of the cost that is not proven to be needed."""
    return None if bound is None else (objective - bound) / max(objective, 1)


def waiting_gap(plan: Plan, bound: int | None) -> float | None:
    """The same gap as a share of the waiting alone, which large penalties would hide. At most 1."""
    return None if bound is None else min(1.0, (plan.objective - bound) / max(plan.cost.waiting, 1))
