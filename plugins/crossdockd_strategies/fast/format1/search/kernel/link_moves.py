"""Moves that change which trucks hold pallets for which cells.

Each starts from an open link `e`. It may leave pallets with no route, since the repair that follows every
move reroutes them or opens new links. Each returns False if it cannot be made.
"""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format1.search.kernel.docking import (
    random_carrier,
    random_truck,
    random_truck_in,
)
from crossdockd_strategies.fast.format1.search.kernel.edits import (
    can_open,
    close_link,
    find_link,
    open_link,
    pool_of,
)
from crossdockd_strategies.fast.format1.search.kernel.linking import fill_link
from crossdockd_strategies.fast.format1.search.kernel.promises import cut_line
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    State,
    arcs,
    cells,
    lines,
    lines_by_pool,
    links,
    lots,
    open_links,
    periods,
    pools,
    trucks,
)

_TRUCKS_TRIED = 4
"""The trucks in focus that are drawn in search of one that has a link."""


@compiled
def random_link(s: State) -> int:
    """A random link of a truck in focus, or `NONE`."""
    if s.link_count == 0:
        return NONE
    if s.focus_count == s.truck_count:
        return open_links(s, random_below(s, s.link_count)).link
    for _ in range(_TRUCKS_TRIED):
        # Keeping the nth link with odds of 1 in n picks evenly from a list of unknown length.
        e, seen, chosen = trucks(s, random_truck(s)).link_head, 0, NONE
        while e != NONE:
            seen += 1
            chosen = e if random_below(s, seen) == 0 else chosen
            e = links(s, e).next_of_truck
        if chosen != NONE:
            return chosen
    return NONE


@compiled
def _random_product(s: State, e: int) -> int:
    """A random product of a link, by its share of the flow."""
    a, left = links(s, e).arc_head, random_below(s, links(s, e).flow)
    while left >= arcs(s, a).flow and arcs(s, a).next_of_link != NONE:
        left -= arcs(s, a).flow
        a = arcs(s, a).next_of_link
    return lots(s, arcs(s, a).lot).product


@compiled
def _replace(s: State, e: int, i: int, c: int) -> bool:
    """Close link `e`, and open one from truck `i` to cell `c`, if that is a new link to a later cell."""
    if (
        i == NONE
        or trucks(s, i).period >= cells(s, c).period
        or find_link(s, i, c) != NONE
        or not can_open(s, i)
    ):
        return False
    close_link(s, e)
    fill_link(s, open_link(s, i, c))
    return True


@compiled
def drop_link(s: State, e: int) -> bool:
    """Close a link, in the hope that the other links can carry its pallets.

    If their penalty is not much above the link's wait, then half the time they go undelivered instead.
    """
    link = links(s, e)
    if link.flow * s.shortfall_penalty < link.wait + 2 * s.temperature and random_below(s, 2):
        a = link.arc_head
        while a != NONE:
            if arcs(s, a).flow:
                cut_line(s, arcs(s, a).line, arcs(s, a).flow)
            a = arcs(s, a).next_of_link
    close_link(s, e)
    return True


@compiled
def change_link_truck(s: State, e: int) -> bool:
    """Supply a link's cell from another truck, which may wait less or bring more of what the cell needs.

    It is a truck of the same period, or one that carries one of the link's products.
    """
    link = links(s, e)
    period = trucks(s, link.truck).period
    # A truck of the same period is worth a try only if products are on many trucks, so it may have these.
    dense = periods(s, period).docked * s.product_count < 2 * s.lot_count
    i = (
        random_truck_in(s, period)
        if dense and random_below(s, 2)
        else random_carrier(s, _random_product(s, e))
    )
    return _replace(s, e, i, link.cell)


@compiled
def change_link_cell(s: State, e: int) -> bool:
    """Let a link's truck hold its pallets for another cell that wants one of their products.

    Two times in three the cell is of the same period. The pallets in a pool serve any cell, so the old cell
    can then have those that the new one gives up. Otherwise it may be earlier or later.
    """
    link, p = links(s, e), _random_product(s, e)
    first = last = pools(s, pool_of(s, p, cells(s, link.cell).period))
    if random_below(s, 3) == 0:
        first = pools(s, pool_of(s, p, trucks(s, link.truck).period + 1))
        last = pools(s, pool_of(s, p, min(s.yard - 1, cells(s, link.cell).period + 1 + link.wait)))
    n = lines_by_pool(s, first.lines_from + random_below(s, last.lines_to - first.lines_from)).line
    return _replace(s, e, link.truck, lines(s, n).cell)


@compiled
def relink(s: State, e: int) -> bool:
    """Close a link and up to three others that carry one of its products at about the same time.

    The repair opens links afresh. That finds gains which need several links to change at once.
    """
    p, period = _random_product(s, e), cells(s, links(s, e).cell).period
    close_link(s, e)
    for _ in range(1 + random_below(s, 3)):
        # Walk up or down the periods to the nearest pool that imports, and close a random link into it.
        t = period
        step = 1 if random_below(s, 2) else -1
        if random_below(s, 2):
            t += step
        while 0 < t < s.yard and pools(s, pool_of(s, p, t)).in_head == NONE:
            t += step
        if 0 < t < s.yard:
            a, seen, chosen = pools(s, pool_of(s, p, t)).in_head, 0, NONE
            while a != NONE:
                seen += 1
                chosen = a if random_below(s, seen) == 0 else chosen
                a = arcs(s, a).next_in
            close_link(s, arcs(s, chosen).link)
            period = t
    return True
