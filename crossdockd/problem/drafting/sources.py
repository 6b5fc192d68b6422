"""Chooses which trucks' pallets go on which outbound trucks, where a draft leaves that open.

The waiting depends only on *which* pallets leave and which departures get the stock, not on how the rest are
paired. So a first pass picks the pallets with the least waiting, and a second pairs them with the departures
so that each draws on few trucks.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import STOCK


class Need(NamedTuple):
    """Pallets of a product for the departure numbered `target`, which leaves at the end of `leaves`."""

    leaves: int
    target: int
    product: str
    pallets: int


def choose_sources(floor: FloorLedger, needs: Sequence[Need]) -> list[dict[str, int]]:
    """For each need, its pallets by source, from what the floor has left. It is short if none are ready."""
    lots: dict[str, list[str]] = defaultdict(list)
    for source in sorted(floor.ready, key=floor.ready.__getitem__):
        if source != STOCK:
            for product in floor.load_of(source):
                lots[product].append(source)
    by_product: dict[str, list[int]] = defaultdict(list)
    by_target: dict[int, list[int]] = defaultdict(list)
    for k in sorted(range(len(needs)), key=lambda k: needs[k].leaves):
        by_product[needs[k].product].append(k)
        by_target[needs[k].target].append(k)
    chosen: list[dict[str, int]] = [{} for _ in needs]
    leaving = {p: _pick_pallets(floor, p, lots[p], needs, ks, chosen) for p, ks in by_product.items()}
    for ks in by_target.values():
        _draw_on_few_trucks(floor, leaving, needs, ks, chosen)
    return chosen


def _pick_pallets(
    floor: FloorLedger,
    product: str,
    sources: list[str],
    needs: Sequence[Need],
    ks: list[int],
    chosen: list[dict[str, int]],
) -> Counter[str]:
    """Enter the stock in `chosen`, and return how many pallets leave from each truck.

    Each need, in order of time, takes the pallets that became ready last, which gives the least waiting. The
    stock goes first where no truck is in time, and then in place of the pallets that would wait longest.
    """
    stock, coming = floor.left(STOCK, product), sources[::-1]
    at_hand: list[tuple[str, int]] = []
    picks: list[tuple[int, int, str, int]] = []
    for k in ks:
        leaves, _, _, missing = needs[k]
        while coming and floor.ready[coming[-1]] <= leaves:
            source = coming.pop()
            at_hand.append((source, max(0, floor.left(source, product))))
        while missing and at_hand:
            source, left = at_hand.pop()
            pallets = min(missing, left)
            picks.append((floor.wait(source, leaves), k, source, pallets))
            missing -= pallets
            if left > pallets:
                at_hand.append((source, left - pallets))
        if (pallets := min(missing, stock)) > 0:
            chosen[k][STOCK] = pallets
            stock -= pallets
    leaving: Counter[str] = Counter()
    for wait, k, source, pallets in sorted(picks, reverse=True) if stock > 0 else picks:
        if wait and (replaced := min(stock, pallets)) > 0:
            chosen[k][STOCK] = chosen[k].get(STOCK, 0) + replaced
            stock, pallets = stock - replaced, pallets - replaced
        leaving[source] += pallets
    return +leaving


def _draw_on_few_trucks(
    floor: FloorLedger,
    leaving: dict[str, Counter[str]],
    needs: Sequence[Need],
    ks: list[int],
    chosen: list[dict[str, int]],
) -> None:
    """Fill one departure, each time from the truck that can give it most. It must be the earliest left."""
    missing = {k: needs[k].pallets - chosen[k].get(STOCK, 0) for k in ks}
    offers: dict[str, list[int]] = defaultdict(list)
    for k in ks:
        for source in leaving[needs[k].product]:
            if floor.ready[source] <= needs[k].leaves:
                offers[source].append(k)

    def could_give(source: str) -> int:
        return sum(min(missing[k], leaving[needs[k].product][source]) for k in offers[source])

    # What a truck can give only falls, so one that still gives its last estimate is the best.
    queue = [(-could_give(source), floor.ready[source], source) for source in offers]
    heapq.heapify(queue)
    while queue and any(missing.values()):
        estimate, ready, source = heapq.heappop(queue)
        if (pallets := could_give(source)) < -estimate:
            if pallets:
                heapq.heappush(queue, (-pallets, ready, source))
            continue
        for k in offers[source]:
            left = leaving[needs[k].product]
            if pallets := min(missing[k], left[source]):
                chosen[k][source] = pallets
                missing[k] -= pallets
                left[source] -= pallets
                if not left[source]:
                    del left[source]
