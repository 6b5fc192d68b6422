"""Puts lines on departures, and takes them off."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below, random_fraction
from crossdockd_strategies.fast.format2.search.kernel.edits import (
    add_pallets,
    late_cost,
    set_class,
    set_kind,
    set_start,
)
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    destinations,
    entries,
    kinds,
    lines,
    permits,
    visits,
)
from crossdockd_strategies.fast.format2.search.kernel.supply import available


@compiled
def may_carry(s: State, k: int, n: int) -> bool:
    """Whether a line allows the vehicle of a kind."""
    return permits(s, lines(s, n).permits_from + kinds(s, k).vehicle).allowed


@compiled
def may_take(s: State, v: int, n: int) -> bool:
    """Whether a line's window and vehicles allow a departure."""
    visit, line = visits(s, v), lines(s, n)
    return line.earliest <= visit.end <= line.latest and may_carry(s, visit.kind, n)


@compiled
def room_on(s: State, v: int) -> int:
    """The pallets that a departure could still take. It is negative if it has too many."""
    return kinds(s, visits(s, v).kind).capacity - visits(s, v).load


@compiled
def random_entry(s: State, v: int) -> int:
    """An entry of a departure that has some, by the odds of its pallets."""
    e, skipped = visits(s, v).entry_head, random_below(s, visits(s, v).load)
    while skipped >= entries(s, e).pallets:
        skipped -= entries(s, e).pallets
        e = entries(s, e).next_of_visit
    return e


@compiled
def empty(s: State, v: int) -> None:
    """Take everything off a departure."""
    while visits(s, v).entry_head != NONE:
        entry = entries(s, visits(s, v).entry_head)
        add_pallets(s, v, entry.line, -entry.pallets)


@compiled
def close(s: State, v: int) -> None:
    """Take a departure out of use. What it had is short."""
    empty(s, v)
    if visits(s, v).door_class != NONE:
        set_class(s, v, NONE)
    set_start(s, v, 0)
    set_kind(s, v, 0, NONE)


@compiled
def _can_go_elsewhere(s: State, v: int, n: int) -> bool:
    w = destinations(s, lines(s, n).destination).departure_head
    while w != NONE and (w == v or room_on(s, w) <= 0 or not may_take(s, w, n)):
        w = visits(s, w).next_of_destination
    return w != NONE


@compiled
def shed(s: State, v: int) -> None:
    """Take off what a departure may not carry, and then what it has no room for.

    The first to go are lines that another departure has room for, and then the cheapest to leave short.
    """
    e = visits(s, v).entry_head
    while e != NONE:
        n, pallets, e = entries(s, e).line, entries(s, e).pallets, entries(s, e).next_of_visit
        if not may_take(s, v, n):
            add_pallets(s, v, n, -pallets)
    while room_on(s, v) < 0:
        chosen, lowest, e = NONE, 0.0, visits(s, v).entry_head
        while e != NONE:
            n = entries(s, e).line
            loss = random_fraction(s) + (0 if _can_go_elsewhere(s, v, n) else 1 + lines(s, n).shortfall)
            if lines(s, n).fixed_stamp == s.stamp:
                loss += s.breach_weight
            if chosen == NONE or loss < lowest:
                chosen, lowest = e, loss
            e = entries(s, e).next_of_visit
        add_pallets(s, v, entries(s, chosen).line, -min(entries(s, chosen).pallets, -room_on(s, v)))


@compiled
def serve(s: State, n: int) -> None:
    """Put what is short of a line on the earliest departures that can take it, where that pays."""
    line = lines(s, n)
    if line.fixed_stamp == s.stamp or available(s, line.product, line.latest) <= 0:
        return
    v = destinations(s, line.destination).departure_head
    while v != NONE and line.short > 0:
        leaves = visits(s, v).end
        if leaves > line.latest or late_cost(s, n, leaves) >= line.shortfall:
            return
        if room_on(s, v) > 0 and may_take(s, v, n):
            pallets = min(line.short, room_on(s, v), available(s, line.product, leaves))
            if pallets > 0:
                add_pallets(s, v, n, pallets)
        v = visits(s, v).next_of_destination


@compiled
def serve_destination(s: State, d: int) -> None:
    """Serve a destination's short lines by urgency. Those that few vehicles may carry often go first."""
    destination = destinations(s, d)
    if destination.short == 0:
        return
    if random_below(s, 4) > 0:
        for n in range(destination.lines_from, destination.lines_to):
            if lines(s, n).short > 0 and lines(s, n).is_choosy:
                serve(s, n)
    for n in range(destination.lines_from, destination.lines_to):
        if lines(s, n).short > 0:
            serve(s, n)
