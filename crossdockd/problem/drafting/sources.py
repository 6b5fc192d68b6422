"""Chooses which trucks' pallets go on which outbound trucks, where a draft leaves that open.

The waiting depends only on when the pallets that leave became ready, and on which departures get the stock.
It does not depend on how the rest are paired, or on which of two trucks that are ready together gives them.
So a first pass sets, for each product, a quota of pallets for each period of readiness. A second fills the
departures within those quotas, so that each draws on few trucks.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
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
    quotas = {p: _set_quotas(floor, p, lots[p], needs, ks, chosen) for p, ks in by_product.items()}
    left = {
        p: {
            source: n for source in lots[p] if quota[floor.ready[source]] and (n := floor.left(source, p)) > 0
        }
        for p, quota in quotas.items()
    }
    for ks in by_target.values():
        _draw_on_few_trucks(floor.ready, quotas, left, needs, ks, chosen)
    return chosen


def _set_quotas(
    floor: FloorLedger,
    product: str,
    sources: list[str],
    needs: Sequence[Need],
    ks: list[int],
    chosen: list[dict[str, int]],
) -> Counter[int]:
    """Enter the stock in `chosen`, and return how many other pallets leave, by their period of readiness.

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
    quotas: Counter[int] = Counter()
    for wait, k, source, pallets in sorted(picks, reverse=True) if stock > 0 else picks:
        if wait and (replaced := min(stock, pallets)) > 0:
            chosen[k][STOCK] = chosen[k].get(STOCK, 0) + replaced
            stock, pallets = stock - replaced, pallets - replaced
        quotas[floor.ready[source]] += pallets
    return quotas


def _draw_on_few_trucks(
    ready: Mapping[str, int],
    quotas: dict[str, Counter[int]],
    left: dict[str, dict[str, int]],
    needs: Sequence[Need],
    ks: list[int],
    chosen: list[dict[str, int]],
) -> None:
    """Fill one departure, each time from the truck that can give it most.

    It must be the earliest departure left. Then whatever is ready for it is ready for all the others, and no
    choice here can leave them short. `quotas` and `left` are by product, and fall by what is taken.
    """
    missing = {k: needs[k].pallets - chosen[k].get(STOCK, 0) for k in ks}
    wanted: Counter[str] = Counter()
    by_product: dict[str, list[int]] = defaultdict(list)
    for k in ks:
        wanted[needs[k].product] += missing[k]
        by_product[needs[k].product].append(k)
    offers: dict[str, list[str]] = defaultdict(list)
    for product in +wanted:
        for source in left[product]:
            if ready[source] <= needs[ks[0]].leaves:
                offers[source].append(product)

    def could_give(source: str, product: str) -> int:
        return min(wanted[product], left[product].get(source, 0), quotas[product][ready[source]])

    def in_all(source: str) -> int:
        return sum(could_give(source, product) for product in offers[source])

    # What a truck can give only falls, so one that still gives its last estimate is the best.
    queue = [(-in_all(source), ready[source], source) for source in offers]
    heapq.heapify(queue)
    while queue and any(wanted.values()):
        estimate, period, source = heapq.heappop(queue)
        if (pallets := in_all(source)) < -estimate:
            if pallets:
                heapq.heappush(queue, (-pallets, period, source))
            continue
        for product in offers[source]:
            for k in by_product[product]:
                if pallets := min(missing[k], could_give(source, product)):
                    chosen[k][source] = pallets
                    missing[k] -= pallets
                    wanted[product] -= pallets
                    quotas[product][period] -= pallets
                    left[product][source] -= pallets
            if not left[product][source]:
                del left[product][source]
