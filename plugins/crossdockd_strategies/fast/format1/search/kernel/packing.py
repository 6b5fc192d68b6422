"""Packs a cell's links into its outbound trucks. A link that is split over trucks is paid for again.

This is bin packing, so it is done greedily. Pallets that do not wait cost nothing to split, and fill the
room that is left.
"""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    State,
    cells,
    departures,
    links,
    placements,
    ranked_links,
)

_BY_SIZE = 0
_BY_WAIT = 1 << 20
"""The weight of a link's wait beside its flow, in its rank. This one is more than any flow."""


@compiled
def _rank_links(s: State, c: int, wait_weight: int) -> int:
    """Sort a cell's links into `ranked_links` by insertion, and return their number.

    Ties go by truck, so that the same links are always packed in the same way.
    """
    count, e = 0, cells(s, c).link_head
    while e != NONE:
        link, at = links(s, e), count
        rank = (link.wait * wait_weight + link.flow) * s.truck_count + link.truck
        while at > 0 and ranked_links(s, at - 1).rank < rank:
            ranked_links(s, at).link = ranked_links(s, at - 1).link
            ranked_links(s, at).rank = ranked_links(s, at - 1).rank
            at -= 1
        ranked_links(s, at).link, ranked_links(s, at).rank = e, rank
        count += 1
        e = link.next_of_cell
    return count


@compiled
def _pack(s: State, c: int, wait_weight: int) -> int:
    """Put each link in the fullest truck that takes it whole, or else start with the emptiest.

    Returns the extra waiting, and fills `placements`.
    """
    count = cells(s, c).departures + cells(s, c).extra_trucks
    for d in range(count):
        departures(s, d).room = s.capacity
    cost = s.placement_count = 0
    for at in range(_rank_links(s, c, wait_weight)):
        link = links(s, ranked_links(s, at).link)
        left = link.flow
        while left > 0:
            chosen = 0
            for d in range(1, count):
                room, chosen_room = departures(s, d).room, departures(s, chosen).room
                if (left <= room < chosen_room) or (chosen_room < left and room > chosen_room):
                    chosen = d
            placement = placements(s, s.placement_count)
            placement.truck, placement.departure = link.truck, chosen
            placement.pallets = min(left, departures(s, chosen).room)
            s.placement_count += 1
            departures(s, chosen).room -= placement.pallets
            left -= placement.pallets
            if left:
                cost += link.wait
    return cost


@compiled
def split_cost(s: State, c: int) -> int:
    """A cell's extra waiting, in the better of two packings: largest links first, or longest waits first.

    If the links need more than one truck, `placements` then describes that packing.
    """
    s.placement_count = 0
    if cells(s, c).linked <= s.capacity:
        return 0
    by_size = _pack(s, c, _BY_SIZE)
    if by_size == 0:
        return 0
    by_wait = _pack(s, c, _BY_WAIT)
    return by_wait if by_wait <= by_size else _pack(s, c, _BY_SIZE)
