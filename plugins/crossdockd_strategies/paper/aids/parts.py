"""Fixes most of a plan, and describes what is left free as a small day for the same model.

Fixing variables in the whole model would do the same, but would cost a large model's build or presolve for
each part.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from crossdockd.strategy import STOCK, Departure, Draft
from crossdockd_strategies.paper.models.notation import Line, Notation, OutboundTruck


@dataclass(frozen=True)
class Part:
    """The free decisions: the periods of `movable`, and the shipments from `sources` to `departures`."""

    movable: Collection[str]
    sources: Collection[str]
    """Inbound trucks, among them all of `movable`. The stock is always a source."""
    departures: Sequence[int]
    """Places in the draft's departures."""


@dataclass(frozen=True)
class Division:
    """A draft in two halves. Departure k of `free` is departure `part.departures[k]` of `fixed`."""

    data: Notation
    """What the fixed half leaves to work with. Costs that no free decision can change are left out."""
    free: Draft
    fixed: Draft


def divide(data: Notation, draft: Draft, part: Part) -> Division:
    """Take a part out of a valid draft."""
    free, fixed = [], list(draft.departures)
    for j in part.departures:
        load = fixed[j].load
        taken = {lot: n for lot, n in load.items() if lot[0] == STOCK or lot[0] in part.sources}
        free.append(replace(fixed[j], load=taken))
        fixed[j] = replace(fixed[j], load={lot: n for lot, n in load.items() if lot not in taken})
    loads = _unshipped(data, fixed, [i for i in data.loads if i == STOCK or i in part.sources])
    inbound = _choices(data, draft, fixed, part, loads)
    held = {i: t for i, t in draft.docked.items() if i not in inbound}
    floor = data.fixed_floor.copy()
    for i, t in held.items():
        floor[t] += data.instance.trucks[i].pallets
    for departure in fixed:
        floor[departure.period] -= sum(departure.load.values())
    docking, leaving = Counter(held.values()), Counter(d.period for d in fixed if d.load)
    rest = replace(
        data,
        inbound=inbound,
        demand=data.unmet([OutboundTruck.of(departure) for departure in fixed]),
        loads={i: load for i, load in loads.items() if i == STOCK or i in inbound},
        inbound_doors={t: doors - docking[t] for t, doors in data.inbound_doors.items()},
        outbound_doors={t: doors - leaving[t] for t, doors in data.outbound_doors.items()},
        fixed_floor=floor,
    )
    docked = {i: t for i, t in draft.docked.items() if i in inbound}
    return Division(rest, Draft(docked, free), Draft(held, fixed))


def only_cells(demand: dict[Line, int], cells: Collection[tuple[str, int]]) -> dict[Line, int]:
    """The lines for these pairs of destination and period."""
    return {line: n for line, n in demand.items() if (line.destination, line.period) in cells}


def _unshipped(data: Notation, fixed: list[Departure], sources: list[str]) -> dict[str, dict[str, int]]:
    left = {i: Counter(data.loads[i]) for i in sources}
    for departure in fixed:
        for (i, product), pallets in departure.load.items():
            if i in left:
                left[i][product] -= pallets
    return {i: dict(+load) for i, load in left.items()}


def _choices(
    data: Notation, draft: Draft, fixed: list[Departure], part: Part, loads: dict[str, dict[str, int]]
) -> dict[str, dict[int | None, int]]:
    """Where each of the part's trucks may dock, and what that costs with its fixed shipments' waiting."""
    # For each truck, the period and the weight in the waiting of each of its fixed shipments.
    waiting: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for departure in fixed:
        by_truck: Counter[str] = Counter()
        for (i, _), pallets in departure.load.items():
            by_truck[i] += pallets
        for i, pallets in by_truck.items():
            waiting[i].append((departure.period, pallets if data.instance.waiting == "pallet" else 1))
    choices: dict[str, dict[int | None, int]] = {}
    for i, costs in data.inbound.items():
        if i in part.movable:
            choices[i] = {
                t: cost + sum(weight * (due - (t or 0)) for due, weight in waiting[i])
                for t, cost in costs.items()
                if all(t is not None and t <= due for due, _ in waiting[i])
            }
        elif i in draft.docked and loads.get(i):
            choices[i] = {draft.docked[i]: 0}
    return choices
