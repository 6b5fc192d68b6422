"""Turns a numbered solution into a draft, by choosing the pallets that it leaves open."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from crossdockd.strategy import STOCK, Departure, Draft
from crossdockd_strategies.fast.format1.numbering import NumberedDay

_STOCK_LOT = -1
"""Stock comes last in a list of the lots' sources."""


@dataclass
class Solution:
    """What the search or a model decides about a `NumberedDay`."""

    periods: Sequence[int]
    """Each truck's period. Past the last, it stays in the yard."""
    promised: Sequence[int]
    """The pallets that each line gets."""
    held: Mapping[tuple[int, int, int], int] | None = None
    """The pallets that wait, by (lot, line, the cell's outbound truck). All others do not wait, or are stock.

    With None, any pallets may wait, and they are chosen for the least waiting by the pallet.
    """


def to_draft(day: NumberedDay, solution: Solution) -> Draft:
    """The draft of a solution. Held pallets go where it says, and the others fill the room that is left."""
    capacity = day.instance.truck_capacity
    loads: dict[int, dict[int, dict[tuple[str, str], int]]] = defaultdict(lambda: defaultdict(dict))
    rooms: dict[int, dict[int, int]] = defaultdict(dict)
    left, wanted = [lot.pallets for lot in day.lots], list(solution.promised)
    sources = [day.trucks[lot.truck].id for lot in day.lots] + [STOCK]

    def put(k: int, n: int, j: int, pallets: int) -> None:
        """Load pallets of lot `k` for line `n` into its cell's outbound truck `j`."""
        cell, product, _ = day.lines[n]
        load, room, lot = loads[cell][j], rooms[cell], (sources[k], day.products[product])
        load[lot] = load.get(lot, 0) + pallets
        room[j] = room.get(j, capacity) - pallets

    for (k, n, j), pallets in (solution.held or {}).items():
        put(k, n, j, pallets)
        left[k] -= pallets
        wanted[n] -= pallets
    for k, n, pallets in _match(day, solution, left, wanted):
        room = rooms[day.lines[n].cell]
        while pallets:
            j = _first_with_room(room)
            taken = min(pallets, room.get(j, capacity))
            put(k, n, j, taken)
            pallets -= taken
    docked = {
        truck.id: t
        for truck, t in zip(day.trucks, solution.periods, strict=True)
        if t <= day.instance.periods
    }
    return Draft(
        docked, [Departure(*day.cells[c], load) for c, cell in loads.items() for load in cell.values()]
    )


def _first_with_room(room: dict[int, int]) -> int:
    """The first of a cell's outbound trucks that has room, or else a new one."""
    for j, free in room.items():
        if free:
            return j
    return max(room, default=-1) + 1


def _match(
    day: NumberedDay, solution: Solution, left: list[int], wanted: list[int]
) -> list[tuple[int, int, int]]:
    """Give each line the newest pallets, and spend the stock on the longest waits.

    `left` has each lot's pallets and `wanted` each line's. Returns (lot, line, pallets).
    """
    docked = [solution.periods[lot.truck] for lot in day.lots]
    arriving: dict[int, list[int]] = defaultdict(list)
    for k in sorted(range(len(docked)), key=docked.__getitem__, reverse=True):
        if left[k]:
            arriving[day.lots[k].product].append(k)
    floor: dict[int, list[int]] = defaultdict(list)
    stock = list(day.stock)
    matches, waits = [], []
    # Lines come in order of time. Each product's lots pass from `arriving` to `floor`, the newest on top.
    for n, line in enumerate(day.lines):
        if not (needed := wanted[n]):
            continue
        period = day.cells[line.cell].period
        coming, here = arriving[line.product], floor[line.product]
        while coming and docked[coming[-1]] <= period:
            here.append(coming.pop())
        while needed and here:
            k = here[-1]
            wait = period - docked[k]
            if wait and solution.held is not None:
                break  # All that may wait is in `held`, so the rest is stock.
            taken = min(needed, left[k])
            waits.append((wait, k, n, taken))
            needed -= taken
            left[k] -= taken
            if not left[k]:
                here.pop()
        if needed:
            stock[line.product] -= needed
            matches.append((_STOCK_LOT, n, needed))
    for wait, k, n, pallets in sorted(waits, reverse=True) if any(stock) else waits:
        replaced = min(pallets, stock[day.lines[n].product]) if wait else 0
        stock[day.lines[n].product] -= replaced
        matches.append((k, n, pallets - replaced))
        if replaced:
            matches.append((_STOCK_LOT, n, replaced))
    return matches
