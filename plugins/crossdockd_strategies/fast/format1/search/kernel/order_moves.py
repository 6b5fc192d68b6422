"""Moves that change what is promised, and so which outbound trucks run.

Each returns False if it cannot be made. The caller then undoes its edits.
"""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format1.search.kernel.docking import (
    dock,
    has_door,
    may_dock,
    random_carrier,
    random_truck_in,
)
from crossdockd_strategies.fast.format1.search.kernel.edits import add_promise
from crossdockd_strategies.fast.format1.search.kernel.promises import (
    cut_cell,
    cut_line,
    free_departures,
    rebalance,
    refill,
    room_in,
    spare_supply,
    top_up_cell,
)
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    State,
    cells,
    lines,
    periods,
    products,
    short_lines,
    trucks,
)

_MOST_CELLS_TRIED = 12
"""The largest sample of cells from which the lightest outbound truck is cancelled."""


@compiled
def _last_load(s: State, c: int) -> int:
    """The pallets in a cell's last outbound truck, if the others are full."""
    return cells(s, c).promised - (cells(s, c).departures - 1) * s.capacity


@compiled
def _free_a_departure(s: State, c: int) -> bool:
    """Cancel a light outbound truck elsewhere, and say whether cell `c` can then have one more."""
    period = periods(s, cells(s, c).period)
    # If the doors are full, it must be one of the same period. If only the fleet is used up, any will do.
    first, count = 0, s.cell_count
    if period.departures >= period.outbound_doors:
        first, count = period.cells_from, period.cells_to - period.cells_from
    chosen = NONE
    for _ in range(1 + random_below(s, _MOST_CELLS_TRIED)):
        other = first + random_below(s, count)
        if (
            other != c
            and cells(s, other).departures
            and (chosen == NONE or _last_load(s, other) < _last_load(s, chosen))
        ):
            chosen = other
    if chosen != NONE:
        cut_cell(s, chosen, _last_load(s, chosen), NONE)
    return free_departures(s, cells(s, c).period) > 0


@compiled
def _call_in_carrier(s: State, p: int, due: int) -> bool:
    """Dock a truck with product `p` by period `due`, putting another off if the doors are full."""
    i = random_carrier(s, p)
    if i == NONE or trucks(s, i).period <= due or trucks(s, i).first > due:
        return False
    home, latest = trucks(s, i).period, min(due, trucks(s, i).last)
    period = latest if random_below(s, 2) else latest - random_below(s, latest - trucks(s, i).first + 1)
    if not has_door(s, period) or random_below(s, 4) == 0:
        j = random_truck_in(s, period)
        if j == NONE:
            return False
        # The other truck takes the carrier's place, or the next free door before that.
        onward = home
        if random_below(s, 2):
            onward = period + 1
            while onward < home and not has_door(s, onward):
                onward += 1
        if not may_dock(s, j, onward):
            return False
        dock(s, j, onward)
    dock(s, i, period)
    return True


@compiled
def serve_line(s: State) -> bool:
    """Promise a short line some or all of what it lacks, to lower the shortfall or to move it elsewhere.

    Missing supply comes from a truck that is called in earlier, or from other lines of the product. Missing
    room comes from an outbound truck that is cancelled elsewhere, or from the cell's other lines.
    """
    if s.short_count == 0:
        return False
    n = short_lines(s, random_below(s, s.short_count)).line
    line = lines(s, n)
    if not products(s, line.product).in_focus:
        return False
    wanted = line.ordered - line.promised
    wanted = wanted if random_below(s, 2) else 1 + random_below(s, wanted)
    lacks_supply = spare_supply(s, line.product, line.period) < wanted
    if lacks_supply and random_below(s, 2) and not _call_in_carrier(s, line.product, line.period):
        return False
    new_truck = room_in(s, line.cell) == 0 and (
        cells(s, line.cell).departures == 0 or random_below(s, 3) == 0
    )
    if new_truck and not _free_a_departure(s, line.cell):
        return False
    if room_in(s, line.cell) < wanted:
        cut_cell(s, line.cell, wanted - room_in(s, line.cell), n)
    wanted = min(wanted, room_in(s, line.cell))
    if wanted == 0:
        return False
    add_promise(s, n, wanted)
    if new_truck:
        # A truck that runs for one line alone would seldom beat the one that was cancelled.
        top_up_cell(s, line.cell)
    rebalance(s, n)
    return True


@compiled
def drop_line(s: State) -> bool:
    """Take back some or all of a random line's promise.

    Its waiting may cost more than its penalty, or another line may use the pallets or the room better.
    Three times in four, they are offered to other lines at once.
    """
    if s.line_count == 0:
        return False
    n = random_below(s, s.line_count)
    line = lines(s, n)
    # With nothing short, no other line wants the pallets, and a high penalty outweighs any wait.
    pointless = s.short_count == 0 and s.shortfall_penalty > s.yard + 4 * s.temperature
    if pointless or line.promised == 0 or not products(s, line.product).in_focus:
        return False
    cut_line(s, n, line.promised if random_below(s, 2) else 1 + random_below(s, line.promised))
    line.cut_stamp = s.stamp
    if random_below(s, 4):
        refill(s)
    return True
