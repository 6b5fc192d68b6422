"""Takes the gains that a move has made possible, so that it is judged with them.

A truck that docks earlier only adds waiting, until its pallets also leave earlier. Each step here lets
pallets leave earlier where they are ready, so it raises neither lateness nor waiting.
"""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format2.search.kernel.edits import add_pallets
from crossdockd_strategies.fast.format2.search.kernel.filling import may_take, room_on
from crossdockd_strategies.fast.format2.search.kernel.placing import retime
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    destinations,
    entries,
    lines,
    lines_by_product,
    products,
    touched_destinations,
    touched_products,
    visits,
)
from crossdockd_strategies.fast.format2.search.kernel.slack import earliest_start
from crossdockd_strategies.fast.format2.search.kernel.supply import spare_between


@compiled
def _bring_forward(s: State, n: int, v: int) -> None:
    """Move a line's later pallets to a departure, as far as it has room and they are ready."""
    line, visit = lines(s, n), visits(s, v)
    e = line.entry_head if line.fixed_stamp != s.stamp else NONE
    while e != NONE and room_on(s, v) > 0:
        w, pallets, e = entries(s, e).visit, entries(s, e).pallets, entries(s, e).next_of_line
        is_settled = visit.is_as_told and visits(s, w).is_as_told
        if visits(s, w).end > visit.end and may_take(s, v, n) and not is_settled:
            pallets = min(pallets, room_on(s, v), spare_between(s, line.product, visit.end, visits(s, w).end))
            if pallets > 0:
                add_pallets(s, w, n, -pallets)
                add_pallets(s, v, n, pallets)


@compiled
def _hasten(s: State, n: int, first: int, until: int) -> None:
    """Bring a line forward to the departures that leave from `first` to `until`, excluded."""
    v = destinations(s, lines(s, n).destination).departure_head
    while v != NONE and visits(s, v).end < until:
        if visits(s, v).end >= first:
            _bring_forward(s, n, v)
        v = visits(s, v).next_of_destination


@compiled
def _advance_if_late(s: State, n: int, first: int, until: int) -> None:
    """Let a late departure that may have waited for a line leave as soon as its load is ready."""
    line = lines(s, n)
    if line.entry_head == NONE:
        return
    v = entries(s, line.entry_head).visit
    visit = visits(s, v)
    if max(line.due, first) < visit.end <= until + s.longest_visit:
        start = earliest_start(s, v)
        if start < visit.start:
            retime(s, v, start, start, visit.start - 1)


@compiled
def _use_new_cover(s: State, advances: bool) -> None:
    """A product's cover has changed only between the first and the last of its changed events."""
    for touched in range(s.touched_product_count):
        product = products(s, touched_products(s, touched).product)
        first, until = product.changed_from, product.changed_to
        for at in range(product.lines_from, product.lines_to):
            n = lines_by_product(s, at).line
            if lines(s, n).earliest < until and lines(s, n).latest > first:
                _hasten(s, n, max(first, lines(s, n).earliest), until)
                if advances:
                    _advance_if_late(s, n, first, until)


@compiled
def _top_up(s: State, v: int) -> None:
    """Fill a departure with the most urgent pallets that would otherwise leave after it."""
    destination, leaves = destinations(s, visits(s, v).destination), visits(s, v).end
    for n in range(destination.lines_from, destination.lines_to):
        if lines(s, n).earliest <= leaves < lines(s, n).latest:
            _bring_forward(s, n, v)


@compiled
def _top_up_moved_departures(s: State) -> None:
    for at in range(s.touched_destination_count):
        v = destinations(s, touched_destinations(s, at).destination).departure_head
        while v != NONE:
            if visits(s, v).placed_stamp == s.stamp and visits(s, v).next_of_destination != NONE:
                _top_up(s, v)
            v = visits(s, v).next_of_destination


@compiled
def polish(s: State, advances: bool) -> None:
    """Each step is left out now and then, or no move could leave a truck any slack.

    With `advances`, late departures follow the trucks that now dock earlier.
    """
    if advances or random_below(s, 3) > 0:
        _use_new_cover(s, advances)
    if random_below(s, 8) > 0:
        _top_up_moved_departures(s)
