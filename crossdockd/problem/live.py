"""What a revised format 2 day holds beyond the day itself: its past, and what its trucks were told.

`revision2` writes all of it. Every time is a period, apart from the clock times that are kept for display.
"""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from crossdockd.problem import limits
from crossdockd.problem.plan import Amount, InboundVisit, OutboundVisit, Plan, Transfer
from crossdockd.problem.reading.document1 import ClockTime, Count, Load, Name

Period = Annotated[int, Meta(ge=1, le=limits.COUNT)]


class Report(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """All that the yard has said of one truck, each part from its latest report."""

    id: Name
    arrived: Period | None = None
    docked: Period | None = None
    door: Name | None = None
    done: Period | None = None
    """The last period in which it was at its door."""
    load: Load | None = None
    """What was counted: by product if it is inbound, and by order if it is outbound."""
    arrived_at: ClockTime | None = None
    docked_at: ClockTime | None = None
    done_at: ClockTime | None = None
    # What the reports replaced, which the reasons compare them with.
    expected_arrival: Period | None = None
    """An inbound truck's `arrival`."""
    expected_done: Period | None = None
    """The last period that an outbound truck was told."""
    expected_load: Load | None = None
    """What it was to bring or take, if the count differs."""

    @property
    def has_started(self) -> bool:
        """Whether the truck is known to have been at a door."""
        return self.docked is not None or self.done is not None


class Scheduled(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """One truck's visit. Only an outbound truck has a `destination`, a `vehicle` and a `load`."""

    id: Name
    period: Period
    last_period: Period
    door: Name
    state: Literal["planned", "docked", "done"] = "planned"
    destination: Name | None = None
    vehicle: Name | None = None
    load: tuple[Transfer, ...] = ()

    @property
    def by_order(self) -> dict[str, int]:
        """Its loading list: the pallets of each order line."""
        return loading_list(self.load)


class Pin(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """The planner's word on a truck. It also says that the truck docks."""

    id: Name
    door: Name | None = None
    period: Period | None = None
    waived: tuple[Literal["door", "period"], ...] = ()
    """The parts that facts have made impossible for now."""
    reason: Annotated[str, Meta(max_length=2_000)] | None = None
    """What they clash with."""

    @property
    def held_door(self) -> str | None:
        """The door that a plan must keep to."""
        return None if "door" in self.waived else self.door

    @property
    def held_period(self) -> int | None:
        """The period that a plan must keep to."""
        return None if "period" in self.waived else self.period


class ExtraRoom(Struct, frozen=True, forbid_unknown_fields=True):
    """How many pallets more than `storage_capacity` the floor may hold after a period, or fewer."""

    period: Period
    pallets: Annotated[int, Meta(ge=-(2**62), le=2**62)]


class FormerStorage(Struct, frozen=True, forbid_unknown_fields=True):
    """The `storage_capacity` that held before a period."""

    before: Period
    pallets: Count | None


class Live(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """The state of a day that is under way."""

    now: Period
    """The first period in which a visit can still be planned."""
    reports: tuple[Report, ...] = ()
    fixed: tuple[Scheduled, ...] = ()
    """The visits that every plan has: those that have started, and the frozen ones, which are `planned`."""
    told: tuple[Scheduled, ...] = ()
    """The visits of the last plan that have not started. A plan pays for departing from them."""
    cancelled: tuple[Scheduled, ...] = ()
    """Outbound visits that earlier plans had, so that a late report of one can still be read."""
    no_shows: tuple[Name, ...] = ()
    """Those of them that were hired and did not come. Each still counts against its fleet."""
    pins: tuple[Pin, ...] = ()
    missed_latest: dict[Name, Period] = field(default_factory=dict)
    """By inbound truck, each `latest` that could not be met, and that the truck therefore lacks."""
    extra_room: tuple[ExtraRoom, ...] = ()
    former_storage: tuple[FormerStorage, ...] = ()
    last_outbound: Amount = 0
    """The highest n of any id `OUT-n` so far."""


def loading_list(load: tuple[Transfer, ...] | list[Transfer]) -> dict[str, int]:
    """The pallets of each order line in a truck's transfers."""
    pallets: dict[str, int] = {}
    for move in load:
        pallets[move.order or ""] = pallets.get(move.order or "", 0) + move.pallets
    return pallets


def loads_of(plan: Plan) -> dict[str, list[Transfer]]:
    """The transfers to each outbound truck of a plan."""
    loads: dict[str, list[Transfer]] = {visit.id: [] for visit in plan.outbound}
    for move in plan.transfers:
        if move.target in loads:
            loads[move.target].append(move)
    return loads


def schedule_of(plan: Plan) -> dict[str, Scheduled]:
    """A checked plan's visits by truck, all of them `planned`."""
    loads = loads_of(plan)
    return {v.id: Scheduled(v.id, v.period, v.last, v.door) for v in plan.inbound} | {
        v.id: Scheduled(
            v.id, v.period, v.last, v.door, "planned", v.destination, v.vehicle, tuple(loads[v.id])
        )
        for v in plan.outbound
    }


def plan_of(schedule: tuple[Scheduled, ...] | list[Scheduled]) -> Plan:
    """The unchecked plan that has just these visits, in order of time."""
    ordered = sorted(schedule, key=lambda visit: (visit.period, visit.destination or "", visit.id))
    return Plan(
        format="crossdock-plan/2",
        inbound=tuple(
            InboundVisit(v.id, v.period, v.door, last_period=v.last_period)
            for v in ordered
            if v.destination is None
        ),
        outbound=tuple(
            OutboundVisit(v.id, v.destination, v.period, v.door, last_period=v.last_period, vehicle=v.vehicle)
            for v in ordered
            if v.destination is not None
        ),
        transfers=tuple(move for visit in ordered for move in visit.load),
    )
