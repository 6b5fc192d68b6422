"""Changes which inbound trucks supply a draft's outbound trucks, while each keeps its products."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from crossdockd.problem.drafting.draft import Departure, Draft
from crossdockd.problem.instance import STOCK, Instance

_MOST_EXCHANGES = 50
"""The exchanges that are priced for one need. A product may be on hundreds of trucks."""


class _Pick(NamedTuple):
    """Pallets of a product from a source (a truck or `STOCK`) for the departure numbered `target`."""

    source: str
    product: str
    target: int
    pallets: int


class Sourcing:
    """A valid draft whose inbound trucks can be moved, with its waiting kept up to date."""

    def __init__(self, instance: Instance, draft: Draft) -> None:
        self.docked: dict[str, int | None] = {truck.id: None for truck in instance.inbound}
        """Each truck's period, or None for the yard."""
        self.docked.update(draft.docked)
        self.steps = 0
        """The work done so far, as a count of the picks and sources looked at."""
        self._instance = instance
        self._departures = draft.departures
        self._by_pallet = instance.waiting == "pallet"
        self._waiting = 0
        self._picks: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
        """Pallets by (source, product), then by target."""
        self._transferred: dict[tuple[str, int], int] = defaultdict(int)
        """Pallets of all products by (source, target)."""
        self._spare: dict[str, dict[str, int]] = defaultdict(dict)
        """Pallets that no departure takes, by product and then source. It holds no zeros."""
        self._journal: list[_Pick] = []
        for source, load in ((STOCK, instance.stock), *((t.id, t.load) for t in instance.inbound)):
            for product, pallets in load.items():
                if pallets:
                    self._spare[product][source] = pallets
        self._sources = {product: list(spare) for product, spare in self._spare.items()}
        """All the sources that have each product."""
        for target, departure in enumerate(draft.departures):
            for (source, product), pallets in departure.load.items():
                if pallets:
                    self._count(source, product, target, pallets)

    def departures(self) -> list[Departure]:
        """The outbound trucks, loaded from their present sources."""
        loads: list[dict[tuple[str, str], int]] = [{} for _ in self._departures]
        for lot, picks in self._picks.items():
            for target, pallets in picks.items():
                loads[target][lot] = pallets
        return [Departure(d.destination, d.period, n) for d, n in zip(self._departures, loads, strict=True)]

    def ships(self, truck: str) -> bool:
        """Whether any pallets leave from this truck."""
        return any(self._picks[truck, product] for product in self._instance.trucks[truck].load)

    def irreplaceable(self, truck: str) -> dict[str, int]:
        """What a truck ships of products that are neither in stock nor spare on another docked truck."""
        return {
            product: sum(self._picks[truck, product].values())
            for product in self._instance.trucks[truck].load
            if self._picks[truck, product]
            and not self._instance.stock.get(product)
            and all(source == truck or self.docked[source] is None for source in self._spare[product])
        }

    def try_moves(self, moves: Mapping[str, int | None], allowance: int) -> bool:
        """Move trucks, if their departures can be supplied with at most `allowance` more waiting.

        All that the trucks shipped is taken back, and then supplied again from the cheapest sources, which
        may be the same trucks. That is greedy, so False proves nothing. It leaves everything as it was.
        """
        ceiling, before = self._waiting + allowance, {truck: self.docked[truck] for truck in moves}
        taken_back = [
            pick
            for truck in moves
            for product in self._instance.trucks[truck].load
            for pick in self._picks_of(truck, product)
        ]
        for source, product, target, pallets in taken_back:
            self._count(source, product, target, -pallets)
        self.docked.update(moves)
        self._journal.clear()
        # Early departures have the fewest sources to choose from, so they choose first.
        taken_back.sort(key=lambda pick: self._departures[pick.target].period)
        if all(self._supply(pick, ceiling) for pick in taken_back) and self._waiting <= ceiling:
            return True
        for source, product, target, pallets in reversed(self._journal):
            self._count(source, product, target, -pallets)
        self.docked.update(before)
        for pick in taken_back:
            self._count(*pick)
        return False

    def _supply(self, need: _Pick, ceiling: int) -> bool:
        """Find a pick's pallets again. Give up once the waiting is above `ceiling`."""
        missing = need.pallets
        while missing:
            changes = self._cheapest_supply(need._replace(pallets=missing))
            for change in changes:
                self._count(*change)
            self._journal += changes
            if not changes or self._waiting > ceiling:
                return False
            missing -= changes[0].pallets
        return True

    def _cheapest_supply(self, need: _Pick) -> list[_Pick]:
        """The changes that meet some of a need with the least waiting for each pallet, if any do.

        Either spare pallets go straight to the need's departure, or they go to another departure, which
        hands its own pallets over. The first change is always the one that meets the need.
        """
        _, product, target, missing = need
        self.steps += len(self._spare[product])
        spares = [(s, n) for s, n in self._spare[product].items() if s == STOCK or self.docked[s] is not None]
        direct = [
            [_Pick(source, product, target, min(missing, spare))]
            for source, spare in spares
            if self._is_in_time(source, target)
        ]
        best = min(direct, key=self._price_for_each_pallet, default=[])
        if best and self._price(*best[0]) == 0:
            return best
        exchanges = islice(self._exchanges(need, spares), _MOST_EXCHANGES)
        return min([best, *exchanges] if best else exchanges, key=self._price_for_each_pallet, default=[])

    def _exchanges(self, need: _Pick, spares: list[tuple[str, int]]) -> Iterator[list[_Pick]]:
        """Ways to meet a need with another departure's pallets, which spare ones then replace."""
        _, product, target, missing = need
        for holder in self._sources[product]:
            self.steps += 1
            if not self._is_in_time(holder, target):
                continue
            for other, held in self._picks[holder, product].items():
                for source, spare in spares:
                    self.steps += 1
                    if other != target and source != holder and self._is_in_time(source, other):
                        pallets = min(missing, held, spare)
                        yield [
                            _Pick(holder, product, target, pallets),
                            _Pick(holder, product, other, -pallets),
                            _Pick(source, product, other, pallets),
                        ]

    def _price_for_each_pallet(self, changes: list[_Pick]) -> float:
        return sum(self._price(*change) for change in changes) / changes[0].pallets

    def _picks_of(self, source: str, product: str) -> Iterator[_Pick]:
        return (_Pick(source, product, *pick) for pick in self._picks[source, product].items())

    def _is_in_time(self, source: str, target: int) -> bool:
        period = 0 if source == STOCK else self.docked[source]
        return period is not None and period <= self._departures[target].period

    def _price(self, source: str, _product: str, target: int, pallets: int) -> int:
        """The waiting that adding pallets to a pick would add. They may be negative."""
        period = self.docked.get(source)
        if period is None:  # Stock waits for free.
            return 0
        wait = self._departures[target].period - period
        if self._by_pallet:
            return wait * pallets
        before = self._transferred[source, target]
        return wait * (int(before + pallets > 0) - int(before > 0))

    def _count(self, source: str, product: str, target: int, pallets: int) -> None:
        """Add pallets to a pick, or take them back if they are negative."""
        self.steps += 1
        self._waiting += self._price(source, product, target, pallets)
        self._transferred[source, target] += pallets
        picks, spare = self._picks[source, product], self._spare[product]
        picks[target] = picks.get(target, 0) + pallets
        spare[source] = spare.get(source, 0) - pallets
        if not picks[target]:
            del picks[target]
        if not spare[source]:
            del spare[source]
