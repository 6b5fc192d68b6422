"""Chooses what a move acts on. Most of a revised day is settled, so there the choice leans to the trouble."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format2.search.kernel.filling import random_entry
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    departures,
    destinations,
    entries,
    kinds,
    lines,
    lots,
    products,
    visits,
)

_DRAWS = 8
"""On a revised day, the most draws that are made to find a visit in trouble."""


@compiled
def is_off_told(s: State, v: int) -> bool:
    """Whether an inbound truck was told another period or door than it has, or none."""
    kind = kinds(s, v)
    return visits(s, v).start != kind.appointment or visits(s, v).door_class != kind.told_class


@compiled
def _brings_what_is_short(s: State, v: int) -> bool:
    kind = kinds(s, v)
    for at in range(kind.lots_from, kind.lots_to):
        product = products(s, lots(s, at).product)
        if product.short > 0 and product.surplus > 0:
            return True
    return False


@compiled
def random_truck(s: State) -> int:
    """An inbound truck that has a choice, or any while one is missing; or `NONE`."""
    count, v = s.truck_count if s.missing else s.movable_count, NONE
    for _ in range(min(count, _DRAWS if s.is_revised else 1)):
        v = random_below(s, count)
        if s.is_revised and (is_off_told(s, v) or _brings_what_is_short(s, v)):
            break
    return v


@compiled
def _is_in_trouble(s: State, v: int) -> bool:
    visit = visits(s, v)
    if not visit.is_as_told or lines(s, entries(s, random_entry(s, v)).line).due < visit.end:
        return True
    return destinations(s, visit.destination).short > 0 and random_below(s, 4) == 0


@compiled
def random_departure(s: State) -> int:
    """A departure that is in use, or `NONE`. Call it before any edit."""
    v = NONE
    for _ in range(min(s.departure_count, _DRAWS if s.is_revised else 1)):
        v = departures(s, random_below(s, s.departure_count)).visit
        if s.is_revised and _is_in_trouble(s, v):
            break
    return v
