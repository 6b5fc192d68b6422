"""Chooses which trucks to free: those near something that costs money in the current plan."""

import random
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from crossdockd.strategy import STOCK, Draft
from crossdockd_strategies.paper.models.notation import Notation, OutboundTruck

# A truck's distance from a focus is in periods. These are added to it, or taken off.
_NOISE = 2.0
_OTHER_PRODUCTS = 2.0
_HAS_WAITING = 1.0
_IN_FOCUS = 10.0


@dataclass(frozen=True)
class Focus:
    """One cost in a plan: a shipment that waits, a line that is short, or a truck that pays a penalty."""

    first: int
    last: int
    products: Collection[str]
    truck: str | None = None
    cell: tuple[str, int] | None = None
    """The destination and period of the pallets that wait or are short."""


class Chooser:
    """Picks a focus at random, and ranks trucks by how near they are to it, with some noise."""

    def __init__(self, data: Notation, draft: Draft, rng: random.Random) -> None:
        self._data, self._draft, self._rng = data, draft, rng
        waits = [
            (j, Focus(draft.docked[i], d.period, (product,), i, (d.destination, d.period)))
            for j, d in enumerate(draft.departures)
            for i, product in d.load
            if i != STOCK and draft.docked[i] < d.period
        ]
        self._waiting_departures = {j for j, _ in waits}
        self._waiting_trucks = {focus.truck for _, focus in waits}
        # Each kind is as likely as the others, so that lines that nothing can fill do not take every turn.
        kinds = [[focus for _, focus in waits], list(self._short_lines()), list(self._penalised_trucks())]
        anywhere = [Focus(1, len(data.periods), ())]
        self.focus = rng.choice(rng.choice([kind for kind in kinds if kind] or [anywhere]))

    def inbound(self, count: int) -> list[str]:
        """The nearest inbound trucks."""

        def distance(i: str) -> float:
            period = self._draft.docked.get(i, self._data.instance.trucks[i].arrival)
            bonus = _HAS_WAITING * (i in self._waiting_trucks) + _IN_FOCUS * (i == self.focus.truck)
            return self._distance(period, self._data.loads[i]) - bonus

        return sorted(self._data.inbound, key=distance)[:count]

    def departures(self, count: int) -> list[int]:
        """The places of the nearest departures."""

        def distance(j: int) -> float:
            departure = self._draft.departures[j]
            in_focus = (departure.destination, departure.period) == self.focus.cell
            bonus = _HAS_WAITING * (j in self._waiting_departures) + _IN_FOCUS * in_focus
            return self._distance(departure.period, (product for _, product in departure.load)) - bonus

        return sorted(range(len(self._draft.departures)), key=distance)[:count]

    def _distance(self, period: int, products: Iterable[str]) -> float:
        periods = max(self.focus.first - period, period - self.focus.last, 0)
        shares = any(product in self.focus.products for product in products)
        return periods + _OTHER_PRODUCTS * (not shares) + _NOISE * self._rng.random()

    def _short_lines(self) -> Iterable[Focus]:
        for product, destination, due in self._data.unmet(
            list(map(OutboundTruck.of, self._draft.departures))
        ):
            yield Focus(due, due + 1, (product,), cell=(destination, due))

    def _penalised_trucks(self) -> Iterable[Focus]:
        for i, costs in self._data.inbound.items():
            period, cheapest = self._draft.docked.get(i), min(costs, key=costs.__getitem__)
            if cheapest is not None and costs[period] > costs[cheapest]:
                yield Focus(cheapest, cheapest, self._data.loads[i], i)
