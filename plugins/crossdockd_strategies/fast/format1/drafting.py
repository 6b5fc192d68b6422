"""Turns a numbered solution into a draft, by choosing the pallets that it leaves open."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from crossdockd.strategy import STOCK, Departure, Draft
from crossdockd_strategies.fast.format1.numbering import NumberedDay

_STOCK_LOT = -1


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
    loads: dict[int, dict[int, Counter[tuple[str, str]]]] = defaultdict(lambda: defaultdict(Counter))
    rooms: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(lambda: capacity))
    left, wanted = [lot.pallets for lot in day.lots], list(solution.promised)

    def put(k: int, n: int, j: int, pallets: int) -> None:
        """Load pallets of lot `k` for line `n` into its cell's outbound truck `j`."""
        line = day.lines[n]
        source = STOCK if k == _STOCK_LOT else day.trucks[day.lots[k].truck].id
        loads[line.cell][j][source, day.products[line.product]] += pallets
        rooms[line.cell][j] -= pallets

    for (k, n, j), pallets in (solution.held or {}).items():
        put(k, n, j, pallets)
        left[k] -= pallets
        wanted[n] -= pallets
    for k, n, pallets in _match(day, solution, left, wanted):
        room = rooms[day.lines[n].cell]
        while pallets:
            # The first truck with room, or else a new one
            j = next((j for j, free in room.items() if free), max(room, default=-1) + 1)
            taken = min(pallets, room[j])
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


def _match(
    day: NumberedDay, solution: Solution, left: list[int], wanted: list[int]
) -> list[tuple[int, int, int]]:
    """Give each line the newest pallets, and spend the stock on the longest waits.

    `left` has each lot's pallets and `wanted` each line's. Returns (lot, line, pallets).
    """
    arriving: dict[int, list[int]] = defaultdict(list)
    for k in sorted(range(len(day.lots)), key=lambda k: -solution.periods[day.lots[k].truck]):
        if left[k]:
            arriving[day.lots[k].product].append(k)
    floor: dict[int, list[int]] = defaultdict(list)
    stock = list(day.stock)
    matches, waits = [], []
    # Lines come in order of time. Each product's lots pass from `arriving` to `floor`, the newest on top.
    for n, line in enumerate(day.lines):
        period, needed = day.cells[line.cell].period, wanted[n]
        coming, here = arriving[line.product], floor[line.product]
        while coming and solution.periods[day.lots[coming[-1]].truck] <= period:
            here.append(coming.pop())
        while needed and here:
            k = here[-1]
            wait = period - solution.periods[day.lots[k].truck]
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
        matches += [(k, n, pallets - replaced), (_STOCK_LOT, n, replaced)]
    return matches
