"""Routes one product over the open links, by augmenting paths.

This is a maximum flow from the pools with a surplus to the pools with a deficit. Each search starts from
all the deficits and goes backwards, breadth first, asking of each node where it could get more pallets. The
nodes are pools, lots and lines, because a lot limits the exports on its arcs, and a line the imports.

Sending pallets along a path changes the balance only at its two ends. So no new deficit arises, no lot
exports more than it has, and no line imports more than its promise. When no path is left, no rerouting can
do better, and only a new link helps.
"""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format1.search.kernel.edits import add_flow, pool_of
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    State,
    arcs,
    lines,
    lots,
    nodes,
    pools,
    products,
    queue,
    trucks,
)


@compiled
def unrouted(s: State, p: int) -> int:
    """A product's promised pallets that have no source yet. Stock waits for free, so it fills any deficit."""
    return max(0, products(s, p).deficit - products(s, p).stock)


@compiled
def _visit(s: State, index: int, parent: int, arc: int, reach: int) -> None:
    """Label and queue a node, if this is the first path to it that can carry anything."""
    node = nodes(s, index)
    if reach > 0 and node.stamp != s.path_stamp:
        node.stamp, node.parent, node.arc, node.reach = s.path_stamp, parent, arc, reach
        queue(s, s.queue_size).node = index
        s.queue_size += 1


@compiled
def _expand_pool(s: State, index: int) -> None:
    """A pool gains by importing more, or by exporting less."""
    reach = nodes(s, index).reach
    a = pools(s, index).in_head
    while a != NONE:
        arc = arcs(s, a)
        line = lines(s, arc.line)
        _visit(s, s.first_lot_node + arc.lot, index, a, min(reach, line.promised - line.imported))
        a = arc.next_in
    a = pools(s, index).out_head
    while a != NONE:
        arc = arcs(s, a)
        _visit(s, s.first_line_node + arc.line, index, a, min(reach, arc.flow))
        a = arc.next_out


@compiled
def _expand_lot(s: State, index: int, base: int) -> int:
    """A lot gives more by taking it from its own pool, or from another line. Returns that pool."""
    k, reach = index - s.first_lot_node, nodes(s, index).reach
    lot = lots(s, k)
    pool = base + trucks(s, lot.truck).period
    _visit(s, pool, index, NONE, min(reach, lot.pallets - lot.exported))
    a = pools(s, pool).out_head
    while a != NONE:
        arc = arcs(s, a)
        if arc.lot == k:
            _visit(s, s.first_line_node + arc.line, index, a, min(reach, arc.flow))
        a = arc.next_out
    return pool


@compiled
def _expand_line(s: State, index: int, base: int) -> int:
    """A line makes up for a lost import from its own pool, or from another lot. Returns that pool."""
    n, reach = index - s.first_line_node, nodes(s, index).reach
    pool = base + lines(s, n).period
    _visit(s, pool, index, NONE, reach)
    a = pools(s, pool).in_head
    while a != NONE:
        arc = arcs(s, a)
        if arc.line == n:
            _visit(s, s.first_lot_node + arc.lot, index, a, reach)
        a = arc.next_in
    return pool


@compiled
def _find_surplus(s: State, p: int) -> int:
    """The pool with a surplus that is the fewest steps from a deficit, or `NONE`."""
    s.path_stamp += 1
    s.queue_size = 0
    base = pool_of(s, p, 0)
    for index in range(base + 1, base + s.yard):
        _visit(s, index, NONE, NONE, -pools(s, index).balance)
    done = 0
    while done < s.queue_size:
        index = queue(s, done).node
        done += 1
        if index < s.first_lot_node:
            _expand_pool(s, index)
            continue
        pool = _expand_lot(s, index, base) if index < s.first_line_node else _expand_line(s, index, base)
        if pools(s, pool).balance > 0 and nodes(s, pool).stamp == s.path_stamp:
            return pool
    return NONE


@compiled
def reroute(s: State, p: int) -> None:
    """Route all that can be. If some is left, `queue` then holds every node that could use more."""
    while unrouted(s, p) > 0:
        end = _find_surplus(s, p)
        if end == NONE:
            return
        pallets = min(nodes(s, end).reach, pools(s, end).balance)
        while end != NONE:
            node = nodes(s, end)
            if node.arc != NONE:
                # A step to a lot raises its arc's flow, and a step to a line lowers it.
                add_flow(s, node.arc, pallets if end < s.first_line_node else -pallets)
            end = node.parent
