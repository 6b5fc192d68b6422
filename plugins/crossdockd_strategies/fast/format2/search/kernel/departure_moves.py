"""Moves that change which departures there are. Each says whether it could be made."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format2.search.kernel.choosing import random_departure
from crossdockd_strategies.fast.format2.search.kernel.edits import add_pallets, set_kind, set_start
from crossdockd_strategies.fast.format2.search.kernel.filling import (
    close,
    empty,
    may_carry,
    may_take,
    random_entry,
    room_on,
)
from crossdockd_strategies.fast.format2.search.kernel.placing import lift, move_to
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    departures,
    destinations,
    entries,
    kinds,
    lines,
    short_lines,
    visits,
)
from crossdockd_strategies.fast.format2.search.kernel.supply import available, covered_since
from crossdockd_strategies.fast.format2.search.kernel.visit_moves import random_step


@compiled
def random_sibling(s: State, v: int) -> int:
    """Another departure to the same destination, most often one that leaves next to it; or `NONE`."""
    before, chosen, seen = NONE, NONE, 0
    w = destinations(s, visits(s, v).destination).departure_head
    while w != NONE:
        if w != v:
            odds = 6 if before == v or visits(s, w).next_of_destination == v else 1
            seen += odds
            if random_below(s, seen) < odds:
                chosen = w
        before, w = w, visits(s, w).next_of_destination
    return chosen


@compiled
def random_kind(s: State, n: int, other_than: int) -> int:
    """A kind that may carry a line, or `NONE`. An unused booking is likeliest, and a used-up kind least."""
    line, destination = lines(s, n), destinations(s, lines(s, n).destination)
    chosen, seen = NONE, 0
    for at in range(s.vehicle_count + destination.bookings_to - destination.bookings_from):
        is_hired = at < s.vehicle_count
        k = s.truck_count + at if is_hired else destination.bookings_from + at - s.vehicle_count
        kind = kinds(s, k)
        in_time = kind.first <= line.latest - kind.periods + 1 and line.earliest - kind.periods < kind.last
        if k != other_than and kind.first <= kind.last and in_time and may_carry(s, k, n):
            odds = 1 if kind.unused == 0 else 3 if is_hired else 9
            seen += odds
            if random_below(s, seen) < odds:
                chosen = k
    return chosen


@compiled
def _change_kind(s: State, v: int, k: int, leaves: int) -> bool:
    lift(s, v)
    set_start(s, v, 0)
    set_kind(s, v, visits(s, v).destination, k)
    return move_to(s, v, leaves - kinds(s, k).periods + 1)


@compiled
def free_up(s: State, k: int) -> bool:
    """If a kind is used up, let one of its lighter departures change it, or close that departure."""
    if kinds(s, k).unused > 0:
        return True
    chosen, lightest = NONE, 0
    for at in range(s.departure_count):
        v = departures(s, at).visit
        if visits(s, v).kind == k and visits(s, v).load > 0:
            weight = visits(s, v).load + random_below(s, 2 * kinds(s, k).capacity)
            if chosen == NONE or weight < lightest:
                chosen, lightest = v, weight
    if chosen == NONE:
        return False
    other = random_kind(s, entries(s, random_entry(s, chosen)).line, k)
    if other != NONE and kinds(s, other).unused > 0 and random_below(s, 4):
        return _change_kind(s, chosen, other, visits(s, chosen).end)
    close(s, chosen)
    return True


@compiled
def _take_from_later_departures(s: State, v: int) -> None:
    """Fill a departure with the most urgent pallets that would otherwise leave after it."""
    destination = destinations(s, visits(s, v).destination)
    for n in range(destination.lines_from, destination.lines_to):
        e = lines(s, n).entry_head
        if e != NONE and visits(s, entries(s, e).visit).end > visits(s, v).end and may_take(s, v, n):
            add_pallets(s, entries(s, e).visit, n, -entries(s, e).pallets)


@compiled
def open_departure(s: State) -> bool:
    """Add a departure for a line, most often a short one. It may take the place of another."""
    if s.line_count == 0 or s.departure_count == s.visit_count - s.truck_count:
        return False
    n = random_below(s, s.line_count)
    if s.short_count and random_below(s, 2):
        n = short_lines(s, random_below(s, s.short_count)).line
    line = lines(s, n)
    if line.entry_head != NONE and random_below(s, 2):
        replaced = entries(s, line.entry_head).visit
        if random_below(s, 2):
            close(s, replaced)
        else:
            empty(s, replaced)
    k = random_kind(s, n, NONE)
    if k == NONE or not free_up(s, k):
        return False
    ready = max(line.earliest, covered_since(s, line.product, 1, s.last_period + 1))
    on_time, way = max(min(line.due, line.latest), min(ready, line.latest)), random_below(s, 4)
    if way == 0:
        leaves = on_time
    elif way == 1:
        leaves = line.earliest + random_below(s, line.latest - line.earliest + 1)
    else:
        leaves = min(ready, on_time) + random_below(s, abs(on_time - ready) + 1)
    v = departures(s, s.departure_count).visit
    set_kind(s, v, line.destination, k)
    if not move_to(s, v, leaves - kinds(s, k).periods + 1):
        return False
    if random_below(s, 2):
        _take_from_later_departures(s, v)
    pallets = min(line.short, room_on(s, v))
    if random_below(s, 4):
        pallets = min(pallets, available(s, line.product, visits(s, v).end))
    if pallets > 0 and may_take(s, v, n):
        add_pallets(s, v, n, pallets)
    return True


@compiled
def _emptier_of_two(s: State) -> int:
    v, w = random_departure(s), random_departure(s)
    return v if v == NONE or room_on(s, v) >= room_on(s, w) else w


@compiled
def close_departure(s: State) -> bool:
    """Close a departure, so that the others take its load. One of them may be packed afresh for that."""
    v = _emptier_of_two(s)
    if v == NONE:
        return False
    w = random_sibling(s, v)
    close(s, v)
    if w != NONE and random_below(s, 2):
        empty(s, w)
    return True


@compiled
def merge_departures(s: State) -> bool:
    """Close a departure, and give another of its destination a time or a vehicle that suits both loads."""
    v = _emptier_of_two(s)
    w = NONE if v == NONE else random_sibling(s, v)
    if w == NONE:
        return False
    n, one, other = entries(s, random_entry(s, v)).line, visits(s, v).end, visits(s, w).end
    leaves = (
        min(one, other) + random_below(s, abs(one - other) + 1) if random_below(s, 2) else max(one, other)
    )
    close(s, v)
    k = random_kind(s, n, visits(s, w).kind) if random_below(s, 2) else NONE
    if random_below(s, 2):
        empty(s, w)
    if k != NONE and kinds(s, k).unused > 0:
        return _change_kind(s, w, k, leaves)
    return move_to(s, w, visits(s, w).start + leaves - other)


@compiled
def change_vehicle(s: State) -> bool:
    """Send a load by another vehicle or booking, at about the same time."""
    v = random_departure(s)
    if v == NONE:
        return False
    k = random_kind(s, entries(s, random_entry(s, v)).line, visits(s, v).kind)
    leaves = visits(s, v).end + (0 if random_below(s, 4) else random_step(s, v))
    # Freeing the kind up may have pushed this departure out, and closed it.
    return k != NONE and free_up(s, k) and visits(s, v).kind != NONE and _change_kind(s, v, k, leaves)
