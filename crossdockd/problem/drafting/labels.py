"""Gives a draft's visits their doors and its outbound trucks their ids, like an earlier plan's if it can."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import count as counter
from itertools import product as pairs
from typing import TYPE_CHECKING, NamedTuple

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.faults import Fault
from crossdockd.problem.instance import Instance
from crossdockd.problem.live import Scheduled
from crossdockd.problem.plan import OutboundVisit, Plan
from crossdockd.problem.rules.base import Handling, OutboundRule, Side
from crossdockd.problem.text import count, show

if TYPE_CHECKING:
    from crossdockd.problem.drafting.draft import Departure

_MOST_PAIRS = 2_500
"""Beyond this many pairs of old and new trucks for one destination and period, they are paired in order."""

_Load = Mapping[tuple[str, str], int]


class Slot(NamedTuple):
    """A visit that has its period, and perhaps its door."""

    side: Side
    id: str
    handling: Handling
    period: int
    door: str | None


def choose_doors(instance: Instance, slots: Sequence[Slot], like: Plan | None) -> list[str]:
    """Each slot's door: the one that it names, else in format 1 its former one, else any that is free.

    Going in order of time never fails among doors that nothing tells apart. Raises `InvalidPlan`.
    """
    for slot in slots:
        last = instance.periods - slot.handling.periods + 1
        if not 1 <= slot.period <= last:
            raise InvalidPlan([Fault(slot.side, f"period {slot.period} is not from 1 to {last}")])
    named = {k: slot.door for k, slot in enumerate(slots) if slot.door is not None}
    if len(named) == len(slots):
        return list(named.values())
    timeline: DoorTimeline[int] = DoorTimeline(instance)
    for k, door in named.items():
        # The checker reports a named door that is not free.
        timeline.place(k, slots[k].handling, slots[k].period, door)
    open_slots = [k for k in range(len(slots)) if k not in named]
    if like is not None and instance.version == 1:
        _keep_doors(timeline, slots, open_slots, like)
    told = instance.rules.told
    for k in open_slots:
        if slots[k].id in told and slots[k].period == told[slots[k].id].period:
            timeline.place(k, slots[k].handling, slots[k].period, told[slots[k].id].door)
    for k in sorted(open_slots, key=lambda k: (slots[k].period, len(slots[k].handling.doors))):
        if k not in timeline.visits and slots[k].id in told:
            timeline.place(k, slots[k].handling, slots[k].period, told[slots[k].id].door)
        if k not in timeline.visits and not timeline.place(k, slots[k].handling, slots[k].period):
            raise InvalidPlan([Fault(slots[k].side, _no_door(instance, timeline, slots, slots[k]))])
    return [named[k] if k in named else timeline.visits[k].door for k in range(len(slots))]


def _keep_doors(
    timeline: DoorTimeline[int], slots: Sequence[Slot], open_slots: list[int], like: Plan
) -> None:
    """A truck that keeps its period has first claim on its door."""
    before = {("inbound", v.id): (v.period, v.door) for v in like.inbound}
    before |= {("outbound", v.id): (v.period, v.door) for v in like.outbound}
    former = {k: before[key] for k in open_slots if (key := (slots[k].side, slots[k].id)) in before}
    for k in sorted(former, key=lambda k: former[k][0] != slots[k].period):
        timeline.place(k, slots[k].handling, slots[k].period, former[k][1])


def _no_door(instance: Instance, timeline: DoorTimeline[int], slots: Sequence[Slot], slot: Slot) -> str:
    if instance.version == 1:
        trucks = Counter((other.side, other.period) for other in slots)[slot.side, slot.period]
        doors = len(instance.open_doors(slot.side, slot.period))
        return f"period {slot.period} has {count(trucks, 'truck')} for {count(doors, 'open door')}"
    lacks = "crew" if timeline.obstacle(slot.handling, slot.period) == "crew" else "door that it may use"
    return f"{show(slot.id)} starts in period {slot.period}, and no {lacks} is free"


def choose_outbound_ids(
    instance: Instance,
    departures: Sequence["Departure"],
    rules: Sequence[OutboundRule],
    former: Sequence[tuple[OutboundVisit, "Departure"]],
) -> list[str]:
    """A booked truck has its own id. Among the others of a destination and period, each former id goes to the
    load that is most like the one that it had. The rest get the free ids of OUT-1, OUT-2 and so on.

    On a revised day, the ids that trucks were told come first, and new ones go on from the last so far.
    """
    bookings, told = instance.rules.bookings, instance.rules.told
    old: dict[tuple[str, int], dict[str, _Load]] = defaultdict(dict)
    for visit, departure in former:
        if visit.id not in bookings and visit.id not in told:
            old[visit.destination, visit.period][visit.id] = departure.load
    taken = {visit.id for visit, _ in former} | bookings.keys()
    if instance.version > 1:
        taken |= instance.trucks.keys()
    names = _told_ids(instance, departures, rules) if told else {}
    new: dict[tuple[str, int], dict[int, _Load]] = defaultdict(dict)
    for k, (departure, rule) in enumerate(zip(departures, rules, strict=True)):
        if rule.booking is not None:
            names[k] = rule.booking
        elif k not in names:
            new[departure.destination, departure.period][k] = departure.load
    for cell, loads in new.items():
        names |= _pair_up(loads, old[cell])
    first = 1 if instance.live is None else instance.live.last_outbound + 1
    fresh = (name for k in counter(first) if (name := f"OUT-{k}") not in taken)
    return [names.get(k) or next(fresh) for k in range(len(departures))]


def _told_ids(
    instance: Instance, departures: Sequence["Departure"], rules: Sequence[OutboundRule]
) -> dict[int, str]:
    """Pair hired trucks with told ones of their destination and vehicle, so that the least has changed."""
    groups: dict[tuple[str | None, str | None], list[Scheduled]] = defaultdict(list)
    for visit in instance.rules.told.values():
        if visit.destination is not None and visit.id not in instance.rules.bookings:
            groups[visit.destination, visit.vehicle].append(visit)
    options = []
    for k, (departure, rule) in enumerate(zip(departures, rules, strict=True)):
        pallets: Counter[str] = Counter()
        for (_, key), number in departure.load.items():
            pallets[key] += number
        for visit in () if rule.booking else groups[departure.destination, rule.vehicle]:
            wanted, delay = visit.by_order, abs(departure.period - visit.period)
            unlike = sum(abs(pallets[key] - wanted.get(key, 0)) for key in {*pallets, *wanted})
            is_changed = unlike > 0 or departure.door not in (None, visit.door)
            options.append(
                (delay > 0, is_changed and not delay, departure.id != visit.id, unlike, delay, k, visit.id)
            )
    names: dict[int, str] = {}
    used = set()
    for *_, k, name in sorted(options):
        if k not in names and name not in used:
            names[k] = name
            used.add(name)
    return names


def _pair_up(new: dict[int, _Load], old: dict[str, _Load]) -> dict[int, str]:
    def distance(pair: tuple[int, str]) -> int:
        one, other = new[pair[0]], old[pair[1]]
        return sum(abs(one.get(lot, 0) - other.get(lot, 0)) for lot in {*one, *other})

    if not 1 < len(new) * len(old) <= _MOST_PAIRS:
        return dict(zip(new, old, strict=False))
    names: dict[int, str] = {}
    for k, name in sorted(pairs(new, old), key=distance):
        if k not in names and name not in names.values():
            names[k] = name
    return names
