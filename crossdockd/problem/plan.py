"""A plan as users see and store it."""

from typing import Annotated, Any, Literal, Self

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType, field

from crossdockd.problem.document import Count, Name
from crossdockd.problem.shape import conform

Amount = Annotated[int, Meta(ge=0, le=2**62)]


class InboundVisit(Struct, frozen=True, omit_defaults=True):
    """An inbound truck at a door. `start` and `end` are clock times, on a day that has them."""

    id: Name
    period: Count
    door: Name
    start: str | None = None
    end: str | None = None


class OutboundVisit(Struct, frozen=True, omit_defaults=True):
    """An outbound truck at a door."""

    id: Name
    destination: Name
    period: Count
    door: Name
    start: str | None = None
    end: str | None = None


class Transfer(Struct, frozen=True):
    """Pallets that move from an inbound truck, or from "stock", to an outbound truck."""

    source: Name = field(name="from")
    target: Name = field(name="to")
    product: Name
    pallets: Count


class Unmet(Struct, frozen=True, omit_defaults=True):
    """Pallets of an order line that are not delivered. `detail` gives the `reason` as a sentence."""

    destination: Name
    product: Name
    due: Count
    pallets: Amount
    reason: str | None = None
    detail: str | None = None


class Cost(Struct, frozen=True):
    """The parts of the objective."""

    waiting: int = 0
    shortfall: int = 0
    carry_over: int = 0
    reschedule: int = 0

    @property
    def total(self) -> int:
        return self.waiting + self.shortfall + self.carry_over + self.reschedule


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

    format: Literal["crossdock-plan/1"] = "crossdock-plan/1"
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

    @property
    def docked(self) -> dict[str, int]:
        """The period of each inbound truck that docks."""
        return {visit.id: visit.period for visit in self.inbound}

    @property
    def visits(self) -> tuple[InboundVisit | OutboundVisit, ...]:
        return self.inbound + self.outbound

    def with_bound(self, bound: int | None, source: str | None) -> Self:
        status = "optimal" if bound == self.objective else "feasible"
        return msgspec.structs.replace(self, bound=bound, bound_source=source, status=status)

    def to_document(self) -> dict[str, Any]:
        document: dict[str, Any] = msgspec.msgpack.decode(msgspec.msgpack.encode(self))
        return document


def parse_plan(data: object, path: str = "") -> Plan:
    """Read a plan's shape, ignoring unknown fields. Whether it obeys the rules is for `check` to say."""
    return conform(data, Plan, path)


def memo_of(plan: Plan) -> Memo:
    """A plan's memo, which is empty unless the plan is a revision's."""
    return plan.memo if isinstance(plan.memo, Memo) else Memo()


def gap(objective: int, bound: int | None) -> float | None:
    """The share of the cost that is not proven to be needed."""
    return None if bound is None else (objective - bound) / max(objective, 1)


def waiting_gap(plan: Plan, bound: int | None) -> float | None:
    """The same gap as a share of the waiting alone, which large penalties would hide. At most 1."""
    return None if bound is None else min(1.0, (plan.objective - bound) / max(plan.cost.waiting, 1))
