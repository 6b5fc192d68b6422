"""Makes a plan of what a move has left: it mends loads and deficits, and serves short lines where it can."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below, random_fraction
from crossdockd_strategies.fast.format2.search.kernel.edits import add_pallets
from crossdockd_strategies.fast.format2.search.kernel.filling import close, serve, serve_destination, shed
from crossdockd_strategies.fast.format2.search.kernel.placing import move_to, retime
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    destinations,
    entries,
    kinds,
    lines,
    lines_by_product,
    lots,
    lots_by_product,
    products,
    touched_destinations,
    touched_products,
    visits,
)
from crossdockd_strategies.fast.format2.search.kernel.supply import cover_at, deficit_ends, first_below

# What a repair tries first against a deficit. Each falls back on the first.
CUT_ENTRIES, POSTPONE_DEPARTURES, FETCH_TRUCKS = range(3)

_MOST_RETIMINGS = 3
"""The trucks that one repair may fetch earlier. Each can push others out, and so cause new deficits."""


@compiled
def _entry_to_cut(s: State, p: int, t: int) -> int:
    """An entry that leaves by period `t`: likelier one that is cheap to cut, or leaves just then."""
    product = products(s, p)
    chosen, lowest = NONE, 0.0
    for at in range(product.lines_from, product.lines_to):
        line = lines(s, lines_by_product(s, at).line)
        e = line.entry_head
        while e != NONE:
            leaves = visits(s, entries(s, e).visit).end
            if leaves <= t:
                loss = (1 + line.shortfall) * (random_fraction(s) + (0.1 if leaves == t else 0.8))
                if line.fixed_stamp == s.stamp:
                    loss += 4 * s.breach_weight
                if chosen == NONE or loss < lowest:
                    chosen, lowest = e, loss
            e = entries(s, e).next_of_line
    return chosen


@compiled
def _next_truck(s: State, p: int, t: int) -> int:
    """Of the trucks that could have a product ready by `t` and do not, one of the first to dock."""
    product = products(s, p)
    chosen, first = NONE, 0
    for at in range(product.lots_from, product.lots_to):
        v = lots(s, lots_by_product(s, at).lot).truck
        lead = kinds(s, v).periods - 1 + s.transfer
        start = visits(s, v).start if visits(s, v).start else s.last_period + 1
        if kinds(s, v).first + lead <= t < start + lead and visits(s, v).placed_stamp != s.stamp:
            start += random_below(s, 2 * lead + 2)
            if chosen == NONE or start < first:
                chosen, first = v, start
    return chosen


@compiled
def _postpone(s: State, e: int, p: int, t: int) -> bool:
    """Move an entry's departure to when the deficit at `t` is over."""
    v, line = entries(s, e).visit, lines(s, entries(s, e).line)
    leaves = deficit_ends(s, p, t)
    if not t < leaves <= line.latest:
        return False
    start = leaves - kinds(s, visits(s, v).kind).periods + 1
    if not retime(s, v, start, start, start + line.latest - leaves):
        return False
    shed(s, v)
    return True


@compiled
def _fetch_trucks(s: State) -> bool:
    """Dock trucks earlier to cover the first few deficits. False means that the move must be undone."""
    at, fetched = 0, 0
    while at < s.touched_product_count and fetched < _MOST_RETIMINGS:
        p = touched_products(s, at).product
        t = first_below(s, p, 0, 0)
        v = NONE if t == NONE else _next_truck(s, p, t)
        if v == NONE:
            at += 1
            continue
        start = min(t - s.transfer - kinds(s, v).periods + 1, kinds(s, v).last)
        found_room = visits(s, v).start != 0 and retime(s, v, start, 1, start)
        if not (found_room or move_to(s, v, start)):
            return False
        fetched += 1
    return True


@compiled
def _mend_deficits(s: State, postpone: bool) -> None:
    """Both remedies only lower a product's demand or make it later, so neither causes a new deficit."""
    at = 0
    while at < s.touched_product_count:
        p = touched_products(s, at).product
        t = first_below(s, p, 0, 0)
        if t == NONE:
            at += 1
            continue
        e = _entry_to_cut(s, p, t)
        if not (postpone and _postpone(s, e, p, t)):
            entry = entries(s, e)
            add_pallets(s, entry.visit, entry.line, -min(entry.pallets, -cover_at(s, p, t)))


@compiled
def _shed_touched(s: State) -> None:
    for at in range(s.touched_destination_count):
        v = destinations(s, touched_destinations(s, at).destination).departure_head
        while v != NONE:
            if visits(s, v).placed_stamp == s.stamp:
                shed(s, v)
            v = visits(s, v).next_of_destination


@compiled
def _serve_touched(s: State) -> None:
    """Only a touched destination can have gained room, and only a touched product can have gained cover."""
    for at in range(s.touched_destination_count):
        serve_destination(s, touched_destinations(s, at).destination)
    for touched in range(s.touched_product_count):
        product = products(s, touched_products(s, touched).product)
        if product.short > 0 and product.surplus > 0:
            for at in range(product.lines_from, product.lines_to):
                n = lines_by_product(s, at).line
                if lines(s, n).short > 0:
                    serve(s, n)


@compiled
def close_empty_departures(s: State) -> None:
    """End a move. Until then, a departure that has lost its load can still get another."""
    for at in range(s.touched_destination_count):
        v = destinations(s, touched_destinations(s, at).destination).departure_head
        while v != NONE:
            following = visits(s, v).next_of_destination
            if visits(s, v).load == 0:
                close(s, v)
            v = following


@compiled
def repair(s: State, remedy: int) -> bool:
    """Mend loads and deficits, and serve short lines. False means that the move must be undone."""
    _shed_touched(s)
    if remedy == FETCH_TRUCKS:
        if not _fetch_trucks(s):
            return False
        _shed_touched(s)
    _mend_deficits(s, remedy == POSTPONE_DEPARTURES)
    # Serving is greedy, and blind to waiting. Leaving it out now and then lets a line stay short for that.
    if random_below(s, 16) > 0:
        _serve_touched(s)
    return True
