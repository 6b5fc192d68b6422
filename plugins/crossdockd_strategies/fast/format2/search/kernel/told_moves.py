"""Moves that put a truck back as it was told. Each says whether it could be made."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format2.search.kernel.choosing import is_off_told, random_truck
from crossdockd_strategies.fast.format2.search.kernel.edits import add_pallets, set_kind, set_start
from crossdockd_strategies.fast.format2.search.kernel.filling import empty, may_take, room_on
from crossdockd_strategies.fast.format2.search.kernel.placing import EITHER_WAY, lift, may_use, place_by_force
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    departures,
    destinations,
    entries,
    kinds,
    lines,
    told_departures,
    told_entries,
    visits,
)

_DRAWS = 16
"""The most draws that are made to find a told departure that is not kept."""


@compiled
def _put_back(s: State, v: int, start: int, c: int) -> bool:
    lift(s, v)
    return may_use(s, v, c) and place_by_force(s, v, start, c, EITHER_WAY)


@compiled
def put_truck_back(s: State) -> bool:
    """Give an inbound truck the period and the door that it was told."""
    v = random_truck(s)
    if v == NONE or kinds(s, v).told_class == NONE or not is_off_told(s, v):
        return False
    return _put_back(s, v, kinds(s, v).appointment, kinds(s, v).told_class)


@compiled
def _stand_in_for(s: State, row: int) -> int:
    """A departure of a told one's kind with no start: most often the nearest that is not as told itself."""
    told = told_departures(s, row)
    chosen, nearest, v = NONE, 0, destinations(s, told.destination).departure_head
    while v != NONE:
        visit = visits(s, v)
        distance = abs(visit.start - told.start) * (2 + random_below(s, 4)) + (visit.kind != told.kind)
        if not visit.is_as_told and (chosen == NONE or distance < nearest):
            chosen, nearest = v, distance
        v = visit.next_of_destination
    if chosen == NONE or random_below(s, 8) == 0:
        if s.departure_count == s.visit_count - s.truck_count:
            return NONE
        chosen = departures(s, s.departure_count).visit
    if visits(s, chosen).kind != told.kind and kinds(s, told.kind).unused == 0:
        return NONE
    empty(s, chosen)
    lift(s, chosen)
    set_start(s, chosen, 0)
    set_kind(s, chosen, told.destination, told.kind)
    return chosen


@compiled
def _take_back(s: State, v: int, n: int, pallets: int) -> None:
    """Load an empty departure's share of a line: what is short, and then what others have."""
    line = lines(s, n)
    while line.short < pallets and line.entry_head != NONE:
        entry = entries(s, line.entry_head)
        add_pallets(s, entry.visit, n, -min(entry.pallets, pallets - line.short))
    add_pallets(s, v, n, min(pallets, line.short))


@compiled
def put_departure_back(s: State) -> bool:
    """Give a told departure its period, its door, and as much of its list as it may still take."""
    row = NONE
    for _ in range(min(s.told_count, _DRAWS)):
        row = random_below(s, s.told_count)
        if not told_departures(s, row).is_kept:
            break
    if row == NONE or told_departures(s, row).is_kept:
        return False
    told, v = told_departures(s, row), _stand_in_for(s, row)
    if v == NONE or not _put_back(s, v, told.start, told.door_class):
        return False
    for at in range(told.entries_from, told.entries_to):
        n, pallets = told_entries(s, at).line, min(told_entries(s, at).pallets, room_on(s, v))
        if pallets > 0 and may_take(s, v, n):
            _take_back(s, v, n, pallets)
    return True
