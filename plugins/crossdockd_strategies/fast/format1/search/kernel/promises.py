"""Cuts and tops up promises, so that they match the supply and the outbound trucks."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format1.search.kernel.edits import PROMISE, add_flow, add_promise, pool_of
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    State,
    arcs,
    cells,
    journal,
    lines,
    lines_by_pool,
    periods,
    pools,
    products,
    short_lines,
    touched_products,
)

_CELLS_TRIED = 4
"""The random short cells that are offered an outbound truck which a move has set free."""


@compiled
def free_departures(s: State, period: int) -> int:
    """How many more outbound trucks the doors and the fleet allow in a period."""
    return min(periods(s, period).outbound_doors - periods(s, period).departures, s.fleet - s.departures)


@compiled
def room_in(s: State, c: int) -> int:
    """The pallets that a cell could still be promised, if it took every free departure."""
    cell = cells(s, c)
    return (cell.departures + free_departures(s, cell.period)) * s.capacity - cell.promised


@compiled
def spare_supply(s: State, p: int, period: int) -> int:
    """The pallets of a product that can be promised in a period and leave enough for later promises."""
    base = pool_of(s, p, 0)
    least = pools(s, base + s.yard - 1).cover
    for t in range(period, s.yard - 1):
        least = min(least, pools(s, base + t).cover)
    return least


@compiled
def cut_line(s: State, n: int, pallets: int) -> None:
    """Promise less to a line, and take its imports down to match."""
    line = lines(s, n)
    a = pools(s, pool_of(s, line.product, line.period)).in_head
    while a != NONE and line.imported > line.promised - pallets:
        arc = arcs(s, a)
        if arc.line == n and arc.flow > 0:
            add_flow(s, a, -min(arc.flow, line.imported - line.promised + pallets))
        a = arc.next_in
    add_promise(s, n, -pallets)


@compiled
def cut_cell(s: State, c: int, pallets: int, kept: int) -> None:
    """Take pallets from any lines of a cell but `kept`. The move will not give them back."""
    cell = cells(s, c)
    count = cell.lines_to - cell.lines_from
    start = random_below(s, count)
    for step in range(count):
        n = cell.lines_from + (start + step) % count
        taken = min(pallets, lines(s, n).promised)
        if n != kept and taken > 0:
            cut_line(s, n, taken)
            lines(s, n).cut_stamp = s.stamp
            pallets -= taken


@compiled
def _restore_cover(s: State, p: int, kept: int) -> None:
    """Cut a product's promises until its supply covers them in every period. Line `kept` is cut last."""
    base = pool_of(s, p, 0)
    first = pools(s, base).lines_from
    for index in range(base + 1, base + s.yard):
        pool = pools(s, index)
        if pool.cover >= 0:
            continue
        # Any line up to this period will do. Go backwards, from the latest or from a random one.
        count = pool.lines_to - first
        at = random_below(s, count) if random_below(s, 2) else count - 1
        for _ in range(count):
            n = lines_by_pool(s, first + at).line
            taken = min(-pool.cover, lines(s, n).promised)
            if n != kept and taken > 0:
                cut_line(s, n, taken)
            at = at - 1 if at else count - 1
        if pool.cover < 0:
            cut_line(s, kept, -pool.cover)


@compiled
def _top_up_line(s: State, n: int) -> None:
    """Promise a line all that room and supply allow, unless this move has cut it on purpose."""
    line = lines(s, n)
    if line.promised < line.ordered and line.cut_stamp != s.stamp:
        pallets = min(line.ordered - line.promised, room_in(s, line.cell))
        if pallets > 0:
            pallets = min(pallets, spare_supply(s, line.product, line.period))
        if pallets > 0:
            add_promise(s, n, pallets)


@compiled
def top_up_cell(s: State, c: int) -> None:
    """Top up a cell's lines, starting from a random one."""
    cell = cells(s, c)
    count = cell.lines_to - cell.lines_from
    start = random_below(s, count)
    for step in range(count):
        if cell.promised < cell.ordered:
            _top_up_line(s, cell.lines_from + (start + step) % count)


@compiled
def _top_up_product(s: State, p: int) -> None:
    """Top up a product's lines, going back in time from a random one, while any supply is left."""
    first, last = pools(s, pool_of(s, p, 0)).lines_from, pools(s, pool_of(s, p, s.yard - 1))
    count = last.lines_to - first
    at = random_below(s, count)
    for _ in range(count):
        if products(s, p).short == 0 or last.cover == 0:
            return
        _top_up_line(s, lines_by_pool(s, first + at).line)
        at = at - 1 if at else count - 1


@compiled
def refill(s: State) -> None:
    """Use the supply, room and outbound trucks that this move has set free."""
    edits, freed = min(s.journal_size, s.max_journal_size), False
    for at in range(s.touched_product_count):
        _top_up_product(s, touched_products(s, at).product)
    for at in range(edits):
        entry = journal(s, at)
        if entry.kind == PROMISE and entry.value < 0:
            top_up_cell(s, lines(s, entry.subject).cell)
            freed = freed or free_departures(s, lines(s, entry.subject).period) > 0
    if not freed:
        return
    for _ in range(_CELLS_TRIED):
        if s.short_count:
            top_up_cell(s, lines(s, short_lines(s, random_below(s, s.short_count)).line).cell)


@compiled
def rebalance(s: State, kept: int) -> None:
    """Cut the promises that the move has left without supply, `kept` last, and use what it has set free."""
    for at in range(s.touched_product_count):
        _restore_cover(s, touched_products(s, at).product, kept)
    # Where a shortfall can be cheaper than a wait, one move in four leaves the lines short.
    if s.short_count and (s.shortfall_penalty >= s.yard or random_below(s, 4)):
        refill(s)
