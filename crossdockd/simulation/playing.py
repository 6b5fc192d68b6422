"""Plays one day under one policy, and has the checker price its record."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, Protocol, get_args

from msgspec import Struct
from msgspec.structs import replace

from crossdockd.problem.check import checked
from crossdockd.problem.instance import Instance
from crossdockd.problem.live import Live, plan_of
from crossdockd.problem.plan import Plan
from crossdockd.simulation.dock import Dock, Loading
from crossdockd.simulation.first_come import FirstCome
from crossdockd.simulation.held_order import HeldOrder
from crossdockd.simulation.luck import Luck
from crossdockd.simulation.moves import Moves
from crossdockd.simulation.replanning import Replanning, Search

PolicyName = Literal["replanning", "held_order", "first_come"]
POLICIES: tuple[PolicyName, ...] = get_args(PolicyName)


class Policy(Protocol):
    """Decides what a `Dock` does."""

    def start_trucks(self) -> None:
        """Start trucks in the period that has just begun."""

    def loadings(self, names: list[str]) -> Mapping[str, Loading]:
        """Say what these outbound trucks take, which could leave at the end of this period."""


class Outcome(Struct, frozen=True, kw_only=True):
    """How one day went under one policy."""

    cost: int
    parts: dict[str, int]
    """The parts of the cost, named as in a plan."""
    fill_rate: float
    on_time: float
    moved: int
    unnamed_moved: int
    door_changes: int
    list_changes: int
    reports: int
    news: int
    """The reports that were not as planned: a new time, a no-show, or the end of an overrun."""


class Played(NamedTuple):
    """`record` is what the dock did, as a checked plan of the day as it turned out."""

    record: Plan
    outcome: Outcome


def play(
    day: Instance,
    first: Plan,
    luck: Luck,
    name: PolicyName,
    search: Search | None = None,
    planned_as: Instance | None = None,
) -> Played:
    """Play a day whose first plan is `first`. With no `search`, replanning only repairs.

    Replanning goes by the costs of `planned_as`, if that is given. The record is priced by the day's own.
    """
    dock = Dock(day, luck)
    policy: Policy
    if name == "replanning":
        policy = Replanning(dock, planned_as or day, first, search)
    else:
        policy = HeldOrder(dock, first) if name == "held_order" else FirstCome(dock)
    for _ in range(day.periods):
        dock.begin_period()
        policy.start_trucks()
        dock.end_period(policy.loadings)
    record = _record(dock)
    late = {truck for truck, mishap in luck.items() if mishap.delay or mishap.no_show}
    if isinstance(policy, FirstCome):
        moves = _missed_appointments(day, record, late)
    else:
        moves, told = (policy.moves, policy.told) if isinstance(policy, Replanning) else (Moves(), first)
        moves.add(day, told, record, late, [truck for truck, mishap in luck.items() if mishap.no_show])
        moves.reschedule += first.cost.reschedule
    return Played(record, _outcome(dock, record, moves))


def _record(dock: Dock) -> Plan:
    """A truck that the floor never had room for counts as left in the yard."""
    done = tuple(visit for visit in dock.visits.values() if visit.state == "done")
    came = (
        replace(dock.day.trucks[name], arrival=t, latest=None, eta=None) for name, t in dock.arrived.items()
    )
    live = Live(dock.day.periods + 1, fixed=done)
    return checked(replace(dock.day, inbound=tuple(came), tracking="assumed", live=live), plan_of(done))


def _missed_appointments(day: Instance, record: Plan, late: set[str]) -> Moves:
    """With no plan, a truck was told nothing but its appointment."""
    told = {truck.id: truck.appointment for truck in day.inbound} | {
        b.id: b.appointment for b in day.outbound
    }
    missed = {visit.id for visit in record.visits if told.get(visit.id) not in (None, visit.period)}
    return Moves(moved=len(missed), unnamed=len(missed - late), reschedule=record.cost.reschedule)


def _outcome(dock: Dock, record: Plan, moves: Moves) -> Outcome:
    cost = replace(record.cost, reschedule=moves.reschedule, reload=moves.reload)
    assert record.figures
    return Outcome(
        cost=cost.total,
        parts=cost.parts,
        fill_rate=record.figures.fill_rate,
        on_time=record.figures.on_time,
        moved=moves.moved,
        unnamed_moved=moves.unnamed,
        door_changes=moves.doors,
        list_changes=moves.lists,
        reports=len(dock.reports),
        news=sum(report.is_news for report in dock.reports),
    )
