"""A plan's decisions without its labels, and the step that adds doors, truck ids and clock times."""

import operator
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count as counter
from itertools import product as pairs
from typing import Any, Self

from crossdockd.problem.check import InvalidPlan, checked
from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.faults import Fault
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import InboundVisit, OutboundVisit, Plan, Transfer
from crossdockd.problem.rules.base import Side
from crossdockd.problem.text import count, show

_MOST_PAIRS = 2_500

Load = dict[tuple[str, str], int]


@dataclass(frozen=True)
class Departure:
    """An outbound truck. `load` maps (source, product) to pallets; a source is a truck's id or `STOCK`."""

    destination: str
    period: int
    load: Mapping[tuple[str, str], int]


@dataclass(frozen=True)
class Draft:
    """What a strategy decides. A truck that is not in `docked` stays in the yard."""

    docked: Mapping[str, int]
    departures: Sequence[Departure]

    @classmethod
    def of(cls, plan: Plan) -> Self:
        loads: dict[str, dict[tuple[str, str], int]] = {visit.id: {} for visit in plan.outbound}
        for move in plan.transfers:
            load, lot = loads[move.target], (move.source, move.product)
            load[lot] = load.get(lot, 0) + move.pallets
        return cls(plan.docked, [Departure(v.destination, v.period, loads[v.id]) for v in plan.outbound])


def build_plan(instance: Instance, draft: Draft, like: Plan | None = None) -> Plan:
    """Label and check a draft, or raise `InvalidPlan`. Doors and outbound ids follow `like` where they can.

    Empty departures and zero quantities are left out.
    """
    docked = sorted(((name, _whole(t)) for name, t in draft.docked.items()), key=lambda visit: visit[1])
    departures = [departure for departure in draft.departures if any(departure.load.values())]
    departures.sort(key=lambda departure: (_whole(departure.period), departure.destination))
    leaving = [(name, _whole(d.period)) for name, d in zip(_ids(departures, like), departures, strict=True)]
    inbound_doors = _doors(instance, "inbound", docked, like.inbound if like else ())
    outbound_doors = _doors(instance, "outbound", leaving, like.outbound if like else ())
    spans = {period: _span(instance, period) for period in {t for _, t in docked + leaving}}
    plan = Plan(
        inbound=tuple(InboundVisit(name, t, inbound_doors[name], *spans[t]) for name, t in docked),
        outbound=tuple(
            OutboundVisit(name, str(departure.destination), t, outbound_doors[name], *spans[t])
            for (name, t), departure in zip(leaving, departures, strict=True)
        ),
        transfers=tuple(
            Transfer(source, name, product, pallets if type(pallets) is int else _whole(pallets))
            for (name, _), departure in zip(leaving, departures, strict=True)
            for (source, product), pallets in departure.load.items()
            if pallets
        ),
    )
    return checked(instance, plan)


def _whole(number: Any) -> int:
    try:
        return int(number) if isinstance(number, float) and number.is_integer() else operator.index(number)
    except TypeError:
        raise InvalidPlan(
            [Fault("", f"periods and pallets must be whole numbers, not {show(number)}")]
        ) from None


def _span(instance: Instance, period: int) -> tuple[str | None, str | None]:
    clock = instance.clock
    if clock is None:
        return None, None
    return clock.begins(period).isoformat(), clock.begins(period + 1).isoformat()


def _ids(departures: Sequence[Departure], like: Plan | None) -> list[str]:
    """Within a destination and period, an id goes to the load that is most like the one it had."""
    former: dict[tuple[str, int], dict[str, Departure]] = defaultdict(dict)
    if like is not None:
        for visit, departure in zip(like.outbound, Draft.of(like).departures, strict=True):
            former[visit.destination, visit.period][visit.id] = departure
    taken = {name for cell in former.values() for name in cell}
    cells: dict[tuple[str, int], dict[int, Departure]] = defaultdict(dict)
    for k, departure in enumerate(departures):
        cells[departure.destination, departure.period][k] = departure
    names: dict[int, str] = {}
    for cell, new in cells.items():
        names |= _pair_up(new, former[cell])
    fresh = (name for k in counter(1) if (name := f"OUT-{k}") not in taken)
    return [names.get(k) or next(fresh) for k in range(len(departures))]


def _pair_up(new: dict[int, Departure], old: dict[str, Departure]) -> dict[int, str]:
    def distance(pair: tuple[int, str]) -> int:
        one, other = new[pair[0]].load, old[pair[1]].load
        return sum(abs(one.get(lot, 0) - other.get(lot, 0)) for lot in {*one, *other})

    if not 1 < len(new) * len(old) <= _MOST_PAIRS:
        return dict(zip(new, old, strict=False))
    names: dict[int, str] = {}
    for k, name in sorted(pairs(new, old), key=distance):
        if k not in names and name not in names.values():
            names[k] = name
    return names


def _doors(
    instance: Instance,
    side: Side,
    visits: Sequence[tuple[str, int]],
    former: Sequence[InboundVisit | OutboundVisit],
) -> dict[str, str]:
    """Give each visit a door: its former one if that is free, and else the first that is."""
    timeline: DoorTimeline[str] = DoorTimeline(instance)
    handling, before = instance.rules.sides[side], {visit.id: visit for visit in former}
    faults = []
    for period, trucks in Counter(period for _, period in visits).items():
        if not 1 <= period <= instance.periods:
            faults.append(Fault(side, f"period {period} is not from 1 to {instance.periods}"))
        elif trucks > (room := timeline.room(handling, period)):
            faults.append(
                Fault(side, f"period {period} has {count(trucks, 'truck')} for {count(room, 'open door')}")
            )
    if faults:
        raise InvalidPlan(faults)
    # A truck that keeps its period has first claim on its door.
    returning = [(name, period) for name, period in visits if name in before]
    for name, period in sorted(returning, key=lambda visit: before[visit[0]].period != visit[1]):
        timeline.place(name, handling, period, before[name].door)
    for name, period in visits:
        if name not in timeline.visits:
            timeline.place(name, handling, period)
    return {name: visit.door for name, visit in timeline.visits.items()}
