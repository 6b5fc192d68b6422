"""Opens links for pallets that cannot be routed over the links that there are."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below, random_fraction
from crossdockd_strategies.fast.format1.search.kernel.edits import (
    add_flow,
    can_open,
    find_link,
    open_link,
    pool_of,
)
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    State,
    arcs,
    cells,
    lines,
    lines_by_pool,
    links,
    lots,
    lots_by_product,
    nodes,
    pools,
    products,
    queue,
    trucks,
)
from crossdockd_strategies.fast.format1.search.kernel.routing import reroute, unrouted

# To choose a link, a few lines are sampled, and a few lots for each.
_LINES_TRIED = 2
_LOTS_TRIED = 4
_DRAWS_FOR_A_LINE = 8
_NOISE = 0.6
"""The most by which a link's worth is raised at random, as a share, so that repairs differ."""


@compiled
def _direct_pallets(s: State, k: int, n: int, source: int, target: int) -> int:
    """What an arc from lot `k` to line `n` could take from a surplus straight to a deficit."""
    lot, line = lots(s, k), lines(s, n)
    pallets = min(
        min(lot.pallets - lot.exported, line.promised - line.imported),
        min(pools(s, source).balance, -pools(s, target).balance),
    )
    return max(pallets, 0)


@compiled
def fill_link(s: State, e: int) -> None:
    """Put on each of a link's arcs what goes straight from a surplus to a deficit."""
    a = links(s, e).arc_head
    while a != NONE:
        arc = arcs(s, a)
        pallets = _direct_pallets(s, arc.lot, arc.line, arc.source, arc.target)
        if pallets > 0:
            add_flow(s, a, pallets)
        a = arc.next_of_link


@compiled
def _other_products_gain(s: State, i: int, c: int, skipped: int) -> int:
    """The pallets that a link from a truck to a cell would route, of all products but `skipped`."""
    truck, cell = trucks(s, i), cells(s, c)
    gain, n = 0, cell.lines_from
    for k in range(truck.lots_from, truck.lots_to):
        p = lots(s, k).product
        base = pool_of(s, p, 0)
        if p == skipped or pools(s, base + cell.period).balance >= 0:
            continue
        while n < cell.lines_to and lines(s, n).product < p:
            n += 1
        if n < cell.lines_to and lines(s, n).product == p:
            pallets = _direct_pallets(s, k, n, base + truck.period, base + cell.period)
            gain += min(pallets, unrouted(s, p))
    return gain


@compiled
def _line_that_lacks(s: State) -> tuple[int, int]:
    """A random line that the last path search showed could use more, and how much."""
    for _ in range(_DRAWS_FOR_A_LINE):
        index = queue(s, random_below(s, s.queue_size)).node
        reach = nodes(s, index).reach
        if index >= s.first_line_node:
            return index - s.first_line_node, reach
        if index < s.first_lot_node and pools(s, index).lines_to > pools(s, index).lines_from:
            pool = pools(s, index)
            n = lines_by_pool(s, pool.lines_from + random_below(s, pool.lines_to - pool.lines_from)).line
            if lines(s, n).promised > lines(s, n).imported:
                return n, min(reach, lines(s, n).promised - lines(s, n).imported)
    return NONE, 0


@compiled
def _add_best_link(s: State, p: int) -> bool:
    """Open the one of some sampled links that routes the most pallets for its wait.

    Call it straight after `reroute` has left pallets of `p` unrouted.
    """
    product, base = products(s, p), pool_of(s, p, 0)
    count = product.lots_to - product.lots_from
    best, best_truck, best_cell = 0.0, NONE, NONE
    for _ in range(_LINES_TRIED):
        n, wanted = _line_that_lacks(s)
        if n == NONE:
            continue
        line, tried, at = lines(s, n), 0, random_below(s, count)
        for _ in range(count):
            at = at + 1 if at + 1 < count else 0
            lot = lots(s, lots_by_product(s, product.lots_from + at).lot)
            period = trucks(s, lot.truck).period
            if period >= line.period:
                continue
            pallets = min(min(wanted, lot.pallets - lot.exported), pools(s, base + period).balance)
            if pallets <= 0:
                continue
            gain = min(pallets, unrouted(s, p)) + _other_products_gain(s, lot.truck, line.cell, p)
            worth = gain / (line.period - period) * (1 + _NOISE * random_fraction(s))
            if worth > best:
                best, best_truck, best_cell = worth, lot.truck, line.cell
            tried += 1
            if tried == _LOTS_TRIED:
                break
    if best_truck == NONE or not can_open(s, best_truck):
        return False
    fill_link(s, open_link(s, best_truck, best_cell))
    return True


@compiled
def send(s: State, k: int, n: int, pallets: int) -> bool:
    """Put pallets on the arc from a lot to a line, opening its link if need be and if there is room."""
    i, c = lots(s, k).truck, lines(s, n).cell
    e = find_link(s, i, c)
    if e == NONE and not can_open(s, i):
        return False
    a = links(s, open_link(s, i, c) if e == NONE else e).arc_head
    while arcs(s, a).lot != k:
        a = arcs(s, a).next_of_link
    add_flow(s, a, min(pallets, lots(s, k).pallets - lots(s, k).exported))
    return True


@compiled
def _fullest_lot(s: State, p: int, period: int) -> int:
    """Of a product's lots in a period, the one with the most pallets that are not exported."""
    best, most = NONE, 0
    for at in range(products(s, p).lots_from, products(s, p).lots_to):
        k = lots_by_product(s, at).lot
        lot = lots(s, k)
        if trucks(s, lot.truck).period == period and lot.pallets - lot.exported > most:
            best, most = k, lot.pallets - lot.exported
    return best


@compiled
def _route_last_deficit(s: State, p: int) -> bool:
    """Serve the latest deficit from the nearest surplus, or from a lot whose pallets go on to a later period.

    Supply covers the promises, so one of the two always exists. The second moves the deficit to that later
    period, so repeating this ends. It fails only if the tables have no room for a link.
    """
    base = pool_of(s, p, 0)
    target = base + s.yard - 1
    while pools(s, target).balance >= 0:
        target -= 1
    # Serve the line with the most pallets that are not yet imported.
    pool, n = pools(s, target), NONE
    for at in range(pool.lines_from, pool.lines_to):
        m = lines_by_pool(s, at).line
        if (
            n == NONE
            or lines(s, m).promised - lines(s, m).imported > lines(s, n).promised - lines(s, n).imported
        ):
            n = m
    wanted = min(-pool.balance, lines(s, n).promised - lines(s, n).imported)
    for source in range(target, base, -1):
        if pools(s, source).balance > 0:
            return send(s, _fullest_lot(s, p, source - base), n, min(wanted, pools(s, source).balance))
        a = pools(s, source).out_head
        while a != NONE:
            arc = arcs(s, a)
            if arc.target > target and arc.flow > 0:
                pallets = min(wanted, arc.flow)
                add_flow(s, a, -pallets)
                return source == target or send(s, arc.lot, n, pallets)
            a = arc.next_out
    return False


@compiled
def route_fully(s: State, p: int, ceiling: float) -> bool:
    """Route all of a product, opening links as needed, and say whether that was done.

    It gives up once another link, which costs at least 1, would take the cost of the links above `ceiling`.
    """
    reroute(s, p)
    while unrouted(s, p) > 0:
        if s.link_cost + 1 > ceiling or not (_add_best_link(s, p) or _route_last_deficit(s, p)):
            return False
        reroute(s, p)
    return True
