"""Decides which order lines of a format 2 day get each product's pallets, and in what order."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.rules.base import Line


@dataclass(slots=True, eq=False)
class Lot:
    """Pallets for one line, from one source."""

    line: Line
    pallets: int
    source: str
    ready: int
    """The first period at whose end they may leave, by both their source and their line."""


class Allocation:
    """For each product, a queue of *claims*: lots that lines wait for, from sources that are still to come.

    A claim's source is a forecast. Whichever truck is unloaded first serves the front of the queue.
    """

    def __init__(self, instance: Instance, ready: Mapping[str, int], lines: list[Line]) -> None:
        """`ready` has the trucks that are expected, each with the period in which its pallets should be."""
        supplies: dict[str, list[tuple[int, str, int]]] = defaultdict(list)
        for source, period in sorted({STOCK: 0, **ready}.items(), key=lambda entry: entry[1]):
            for product, pallets in (
                instance.stock if source == STOCK else instance.trucks[source].load
            ).items():
                if pallets:
                    supplies[product].append((period, source, pallets))
        by_product: dict[str, list[Line]] = defaultdict(list)
        for line in sorted(lines, key=lambda line: (line.latest, line.due, -line.shortfall)):
            by_product[line.product].append(line)
        self.claims: list[Lot] = []
        self._queues: dict[str, deque[Lot]] = {}
        for product, own in by_product.items():
            claims = list(_claims(own, _servable(own, supplies[product]), supplies[product]))
            self.claims += claims
            self._queues[product] = deque(claims)

    def serve(self, source: str, product: str, pallets: int, ready: int) -> Iterator[tuple[Lot, Lot]]:
        """Hand out pallets that are ready then. Yields each claim that shrinks, and the lot that it gets."""
        queue = self._queues.get(product)
        while pallets and queue:
            claim = queue[0]
            if ready <= claim.line.latest:
                lot = Lot(claim.line, min(pallets, claim.pallets), source, max(ready, claim.line.earliest))
                pallets -= lot.pallets
                claim.pallets -= lot.pallets
                yield claim, lot
            else:
                claim.pallets = 0
            if not claim.pallets:
                queue.popleft()


def _servable(lines: list[Line], supplies: list[tuple[int, str, int]]) -> list[int]:
    """The pallets that each line can get, so that the shortfall costs least.

    The lines come in order of their last period. Whenever those so far want more than is ready by then, the
    excess is taken from the ones that are cheapest to leave short.
    """
    amounts = [line.pallets for line in lines]
    cheapest: list[tuple[int, int]] = []
    spare = counted = 0
    for k, line in enumerate(lines):
        while counted < len(supplies) and supplies[counted][0] <= line.latest:
            spare += supplies[counted][2]
            counted += 1
        spare -= line.pallets
        heapq.heappush(cheapest, (line.shortfall, -k))
        while spare < 0:
            loser = -cheapest[0][1]
            cut = min(-spare, amounts[loser])
            amounts[loser] -= cut
            spare += cut
            if not amounts[loser]:
                heapq.heappop(cheapest)
    return amounts


def _claims(lines: list[Line], amounts: list[int], supplies: list[tuple[int, str, int]]) -> Iterator[Lot]:
    """Pair the lines with the supplies, both in order."""
    coming, (ready, source, left) = iter(supplies), (0, STOCK, 0)
    for line, wanted in zip(lines, amounts, strict=True):
        while wanted:
            if not left:
                ready, source, left = next(coming)
            pallets = min(wanted, left)
            yield Lot(line, pallets, source, max(ready, line.earliest))
            wanted, left = wanted - pallets, left - pallets
