"""Finds a departure for pallets that a move has left short.

A pallet short costs more than most moves can gain. To turn three departures into two, both of those that
stay may need another time, and a move makes only the first of those changes.
"""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format2.search.kernel.departure_moves import free_up, random_kind
from crossdockd_strategies.fast.format2.search.kernel.edits import PALLETS, add_pallets, set_kind
from crossdockd_strategies.fast.format2.search.kernel.filling import may_carry, may_take, room_on, shed
from crossdockd_strategies.fast.format2.search.kernel.placing import move_to
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    departures,
    destinations,
    journal,
    kinds,
    lines,
    products,
    visits,
)
from crossdockd_strategies.fast.format2.search.kernel.supply import covered_since


@compiled
def stranded_line(s: State) -> int:
    """A line that the move in hand has left short although its product is to spare, or `NONE`."""
    chosen, seen = NONE, 0
    for at in range(min(s.journal_size, s.max_journal_size)):
        edit = journal(s, at)
        if edit.sort == PALLETS and edit.old < 0:
            line = lines(s, edit.other)
            if line.short > 0 and line.fixed_stamp != s.stamp and products(s, line.product).surplus > 0:
                seen += 1
                if random_below(s, seen) == 0:
                    chosen = edit.other
    return chosen


@compiled
def _nearest_departure(s: State, n: int, first: int, last: int) -> int:
    """One that could take a line from `first` to `last`, likeliest if it is near, unmoved and has room."""
    chosen, nearest, v = NONE, 0, destinations(s, lines(s, n).destination).departure_head
    while v != NONE:
        visit, kind = visits(s, v), kinds(s, visits(s, v).kind)
        leaves = min(max(visit.end, first), last)
        if may_carry(s, visit.kind, n) and kind.first <= leaves - kind.periods + 1 <= kind.last:
            distance = (1 + abs(leaves - visit.end)) * (1 + random_below(s, 4))
            distance *= (2 if visit.placed_stamp == s.stamp else 1) * (1 if room_on(s, v) > 0 else 2)
            if chosen == NONE or distance < nearest:
                chosen, nearest = v, distance
        v = visit.next_of_destination
    return chosen


@compiled
def _new_departure(s: State, n: int) -> int:
    """A departure with no start that may carry a line, or `NONE`."""
    k = random_kind(s, n, NONE)
    if k == NONE or s.departure_count == s.visit_count - s.truck_count or not free_up(s, k):
        return NONE
    v = departures(s, s.departure_count).visit
    set_kind(s, v, lines(s, n).destination, k)
    return v


@compiled
def rescue(s: State, n: int) -> bool:
    """Load a short line on a departure that is moved for it, or on a new one. If it fails, undo the move.

    The departure may leave before the line is ready, so a repair must follow.
    """
    line = lines(s, n)
    pallets = min(line.short, products(s, line.product).surplus)
    ready = min(max(line.earliest, covered_since(s, line.product, pallets, s.last_period + 1)), line.latest)
    first = line.earliest if random_below(s, 5) < 2 else ready
    last = line.latest if random_below(s, 2) else min(max(line.due, ready), line.latest)
    v = _nearest_departure(s, n, first, last) if random_below(s, 10) else NONE
    if v == NONE:
        v, leaves = _new_departure(s, n), ready + random_below(s, last - ready + 1)
    else:
        leaves = min(max(visits(s, v).end, first), last)
    if v == NONE:
        return False
    kind = kinds(s, visits(s, v).kind)
    if not (leaves == visits(s, v).end or move_to(s, v, leaves - kind.periods + 1)) or not may_take(s, v, n):
        return False
    line.fixed_stamp = s.stamp
    add_pallets(s, v, n, min(pallets, kind.capacity))
    shed(s, v)
    line.fixed_stamp = 0
    return True
