"""Moves that change the entries. Each says whether it could be made."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format2.search.kernel.choosing import random_departure
from crossdockd_strategies.fast.format2.search.kernel.departure_moves import random_sibling
from crossdockd_strategies.fast.format2.search.kernel.edits import add_pallets
from crossdockd_strategies.fast.format2.search.kernel.filling import (
    empty,
    may_take,
    random_entry,
    room_on,
    serve,
    shed,
)
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    destinations,
    entries,
    kinds,
    lines,
    short_lines,
    visits,
)
from crossdockd_strategies.fast.format2.search.kernel.supply import available


@compiled
def _some_of(s: State, pallets: int) -> int:
    """All of them half of the time, and else any number from 1."""
    return pallets if random_below(s, 2) else 1 + random_below(s, pallets)


@compiled
def _force_on(s: State, v: int, n: int, pallets: int) -> None:
    """Put pallets on a departure, and take off others if it has no room. The repair finds their supply."""
    lines(s, n).fixed_stamp = s.stamp
    add_pallets(s, v, n, min(pallets, kinds(s, visits(s, v).kind).capacity))
    if room_on(s, v) < 0:
        shed(s, v)


@compiled
def move_pallets(s: State) -> bool:
    """Move pallets to another departure. What they push off it may go back the other way."""
    v = random_departure(s)
    w = NONE if v == NONE else random_sibling(s, v)
    if w == NONE:
        return False
    entry = entries(s, random_entry(s, v))
    n, pallets = entry.line, _some_of(s, entry.pallets)
    if not may_take(s, w, n):
        return False
    add_pallets(s, v, n, -pallets)
    if random_below(s, 2):
        pallets = min(pallets, available(s, lines(s, n).product, visits(s, w).end))
    if pallets > 0:
        _force_on(s, w, n, pallets)
        lines(s, n).fixed_stamp = s.stamp if lines(s, n).short == 0 else 0
    return pallets > 0


@compiled
def serve_line(s: State) -> bool:
    """Put a short line on a departure, at the expense of others that have its room or its product."""
    if s.short_count == 0:
        return False
    n = short_lines(s, random_below(s, s.short_count)).line
    chosen, seen, v = NONE, 0, destinations(s, lines(s, n).destination).departure_head
    while v != NONE:
        if may_take(s, v, n):
            seen += 1
            if random_below(s, seen) == 0:
                chosen = v
        v = visits(s, v).next_of_destination
    if chosen != NONE:
        _force_on(s, chosen, n, _some_of(s, lines(s, n).short))
    return chosen != NONE


@compiled
def drop_pallets(s: State) -> bool:
    """Leave pallets short, so that other lines can have their room or their product."""
    v = random_departure(s)
    if v == NONE:
        return False
    entry = entries(s, random_entry(s, v))
    lines(s, entry.line).fixed_stamp = s.stamp
    add_pallets(s, v, entry.line, -_some_of(s, entry.pallets))
    return True


@compiled
def repack(s: State) -> bool:
    """Empty two or three departures to one destination, and fill them again, a random line first."""
    v = random_departure(s)
    w = NONE if v == NONE else random_sibling(s, v)
    if w == NONE:
        return False
    first = entries(s, random_entry(s, w)).line
    empty(s, v)
    empty(s, w)
    if random_below(s, 2):
        empty(s, random_sibling(s, w))
    serve(s, first)
    return True
