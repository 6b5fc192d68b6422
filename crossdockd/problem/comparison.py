"""What differs between two plans for the same day, or for two revisions of it."""

from collections import Counter

from msgspec import Struct, field

from crossdockd.problem.plan import Plan, Unmet

_LineKey = str | tuple[str, str, int]
"""An order's id, or in format 1 its destination, product and due period."""


class Moved(Struct, frozen=True):
    """An inbound truck's period, where None is the yard."""

    id: str
    before: int | None = field(name="from")
    after: int | None = field(name="to")


class DoorChange(Struct, frozen=True):
    """A truck that is in both plans, at different doors."""

    id: str
    before: str = field(name="from")
    after: str = field(name="to")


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


def compare(before: Plan, after: Plan) -> Difference:
    """List the changes. An outbound truck whose period or vehicle differs is cancelled and added."""
    was, now = before.docked, after.docked
    old = {(v.id, v.destination, v.period, v.vehicle): v.door for v in before.outbound}
    new = {(v.id, v.destination, v.period, v.vehicle): v.door for v in after.outbound}
    doors = {visit.id: visit.door for visit in before.inbound}
    return Difference(
        moved=tuple(Moved(i, was.get(i), now.get(i)) for i in was | now if was.get(i) != now.get(i)),
        doors=(
            *(
                DoorChange(v.id, doors[v.id], v.door)
                for v in after.inbound
                if doors.get(v.id, v.door) != v.door
            ),
            *(DoorChange(key[0], old[key], door) for key, door in new.items() if old.get(key, door) != door),
        ),
        outbound_added=tuple(key[0] for key in new if key not in old),
        outbound_cancelled=tuple(key[0] for key in old if key not in new),
        lost=_lines(after, _unmet(after) - _unmet(before)),
        regained=_lines(before, (_unmet(before) - _unmet(after)) & (_delivered(after) - _delivered(before))),
    )


def _unmet(plan: Plan) -> Counter[_LineKey]:
    return Counter({u.order or (u.destination, u.product, u.due): u.pallets for u in plan.unmet})


def _delivered(plan: Plan) -> Counter[_LineKey]:
    visits = {visit.id: visit for visit in plan.outbound}
    by_order = plan.format != "crossdock-plan/1"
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
