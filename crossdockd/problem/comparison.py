"""What differs between two plans for the same day, or for two revisions of it."""

from collections import Counter

from msgspec import UNSET, Struct, UnsetType, field
from msgspec.structs import replace

from crossdockd.problem.live import loading_list, loads_of
from crossdockd.problem.plan import PLAN_1, Plan, Transfer, Unmet

_LineKey = str | tuple[str, str, int]
"""An order's id, or in format 1 its destination, product and due period."""


class Moved(Struct, frozen=True):
    """A truck's period, where None is the yard. In format 1 it is always an inbound truck."""

    id: str
    before: int | None = field(name="from")
    after: int | None = field(name="to")


class DoorChange(Struct, frozen=True):
    """A truck that is in both plans, at different doors."""

    id: str
    before: str = field(name="from")
    after: str = field(name="to")


class LoadChange(Struct, frozen=True):
    """An outbound truck that is in both plans, with the pallets of each order line that differs."""

    id: str
    before: dict[str, int] = field(name="from")
    after: dict[str, int] = field(name="to")


class Difference(Struct, frozen=True):
    """The changes to trucks, doors and deliveries from one plan to another."""

    moved: tuple[Moved, ...]
    doors: tuple[DoorChange, ...]
    outbound_added: tuple[str, ...]
    outbound_cancelled: tuple[str, ...]
    lost: tuple[Unmet, ...]
    """Pallets of each line that are newly short."""
    regained: tuple[Unmet, ...]
    """Pallets of each line that were short and are now delivered."""
    # Only format 2 has these.
    loads: tuple[LoadChange, ...] | UnsetType = UNSET
    sources: tuple[str, ...] | UnsetType = UNSET
    """Outbound trucks with the same loading list, some of whose pallets come from another truck."""
    leaves: tuple[Moved, ...] | UnsetType = UNSET
    """The last period of each outbound truck that keeps its start, but leaves at another time."""


def compare(before: Plan, after: Plan) -> Difference:
    """List the changes.

    An outbound truck whose destination or vehicle differs is cancelled and added. In format 1, so is one
    whose period differs.
    """
    was, now, can_move = before.docked, after.docked, after.format != PLAN_1
    old = {(v.id, v.destination, can_move or v.period, v.vehicle): v for v in before.outbound}
    new = {(v.id, v.destination, can_move or v.period, v.vehicle): v for v in after.outbound}
    kept = [(old[key], visit) for key, visit in new.items() if key in old]
    was, now = was | {v.id: v.period for v, _ in kept}, now | {v.id: v.period for _, v in kept}
    doors = {visit.id: visit.door for visit in before.inbound}
    short_before, short_after = _unmet(before), _unmet(after)
    less_short = short_before - short_after
    difference = Difference(
        moved=tuple(Moved(i, was.get(i), now.get(i)) for i in was | now if was.get(i) != now.get(i)),
        doors=(
            *(
                DoorChange(v.id, doors[v.id], v.door)
                for v in after.inbound
                if doors.get(v.id, v.door) != v.door
            ),
            *(DoorChange(v.id, v.door, w.door) for v, w in kept if v.door != w.door),
        ),
        outbound_added=tuple(key[0] for key in new if key not in old),
        outbound_cancelled=tuple(key[0] for key in old if key not in new),
        lost=_lines(after, short_after - short_before),
        regained=_lines(before, less_short and less_short & (_delivered(after) - _delivered(before))),
    )
    if not can_move:
        return difference
    leaves = tuple(Moved(v.id, v.last, w.last) for v, w in kept if v.period == w.period and v.last != w.last)
    return _with_loads(replace(difference, leaves=leaves), before, after, [v.id for v, _ in kept])


def _with_loads(difference: Difference, before: Plan, after: Plan, trucks: list[str]) -> Difference:
    was, now, loads, sources = loads_of(before), loads_of(after), [], []
    for name in trucks:
        if was[name] == now[name]:
            continue
        old, new = loading_list(was[name]), loading_list(now[name])
        if orders := [key for key in old | new if old.get(key) != new.get(key)]:
            loads.append(
                LoadChange(name, {k: old.get(k, 0) for k in orders}, {k: new.get(k, 0) for k in orders})
            )
        elif _by_source(was[name]) != _by_source(now[name]):
            sources.append(name)
    return replace(difference, loads=tuple(loads), sources=tuple(sources))


def _by_source(load: list[Transfer]) -> Counter[tuple[str, str]]:
    pallets: Counter[tuple[str, str]] = Counter()
    for move in load:
        pallets[move.source, move.product] += move.pallets
    return pallets


def _unmet(plan: Plan) -> Counter[_LineKey]:
    return Counter({u.order or (u.destination, u.product, u.due): u.pallets for u in plan.unmet})


def _delivered(plan: Plan) -> Counter[_LineKey]:
    visits = {visit.id: visit for visit in plan.outbound}
    by_order = plan.format != PLAN_1
    delivered: Counter[_LineKey] = Counter()
    for move in plan.transfers:
        if visit := visits.get(move.target):
            key = (move.order or "") if by_order else (visit.destination, move.product, visit.period)
            delivered[key] += move.pallets
    return delivered


def _lines(plan: Plan, pallets: Counter[_LineKey]) -> tuple[Unmet, ...]:
    """Those unmet lines of a plan that are in `pallets`, with that number and no reason."""
    return tuple(
        Unmet(u.destination, u.product, u.due, pallets[key], order=u.order)
        for u in plan.unmet
        if (key := u.order or (u.destination, u.product, u.due)) in pallets
    )
