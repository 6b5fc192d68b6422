"""Prices the departures of a revised day against what the trucks were told."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    destinations,
    told_departures,
    touched_destinations,
    visits,
)


@compiled
def _price_destination(s: State, d: int) -> int:
    """Hired trucks have no identity, so any departure of a told one's kind and start can be that one.

    As in the host, exact matches are paired first. The others cost `reload` for as long as that kind and
    start has departures left, and then `reschedule`.
    """
    destination = destinations(s, d)
    v = destination.departure_head
    while v != NONE:
        visits(s, v).is_as_told = False
        v = visits(s, v).next_of_destination
    cost, at = 0, destination.told_from
    while at < destination.told_to:
        first, kind, start = at, told_departures(s, at).kind, told_departures(s, at).start
        while (
            at < destination.told_to
            and told_departures(s, at).kind == kind
            and told_departures(s, at).start == start
        ):
            told_departures(s, at).is_kept = False
            at += 1
        present, kept, v = 0, 0, destination.departure_head
        while v != NONE:
            visit = visits(s, v)
            if visit.start == start and visit.kind == kind:
                present += 1
                for row in range(first, at):
                    told = told_departures(s, row)
                    if (
                        not told.is_kept
                        and told.door_class == visit.door_class
                        and told.list_hash == visit.list_hash
                    ):
                        told.is_kept = visit.is_as_told = True
                        kept += 1
            v = visit.next_of_destination
        paired = min(present, at - first)
        cost += (paired - kept) * s.reload + (at - first - paired) * s.reschedule
    return cost


@compiled
def price_told(s: State) -> None:
    """Bring the cost up to date with the destinations that the move in hand has changed, or changed back."""
    for at in range(s.touched_destination_count if s.is_revised else 0):
        d = touched_destinations(s, at).destination
        disturbance = _price_destination(s, d)
        s.cost += disturbance - destinations(s, d).disturbance
        destinations(s, d).disturbance = disturbance
