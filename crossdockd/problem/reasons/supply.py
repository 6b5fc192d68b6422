"""When a product has a pallet to spare.

A product's *balance* at the end of a period is what is ready by then less what has left. One more pallet can
leave at t just if the balance is positive from t on, and a pallet can move from a later period u to t just if
it is positive from t until before u. So all that matters is the set of periods with no balance.
"""

from bisect import bisect_left
from collections import defaultdict

from crossdockd.problem.instance import STOCK
from crossdockd.problem.period_sets import Periods, between
from crossdockd.problem.reasons.layout import Layout


class Supply:
    """One product's pallets in a plan."""

    def __init__(self, layout: Layout, product: str, loads: dict[str, int], shipped: dict[int, int]) -> None:
        """`loads` has the pallets on each truck that brings any, and `shipped` those that leave by period."""
        instance, rules = layout.instance, layout.rules
        stock = instance.stock.get(product, 0)
        self.loads = loads
        self.total = stock + sum(loads.values())
        self.left = self.total - sum(shipped.values())
        """The pallets that never leave."""
        self._soonest = sorted((rules.ready(name, rules.inbound[name].window.start), name) for name in loads)
        planned = [(layout.ready[name], name) for name in loads if name in layout.ready]
        self.lacking_as_planned = self._lacking(stock, planned, shipped, instance.periods)
        """The periods with no balance."""
        self.lacking_at_best = self._lacking(stock, self._soonest, shipped, instance.periods)
        """The same, if every truck docked as it arrived."""

    def next_truck(self, period: int) -> tuple[int, str] | None:
        """Of the trucks that cannot be ready before `period`, the first: when it can be, and its id."""
        k = bisect_left(self._soonest, (period,))
        return self._soonest[k] if k < len(self._soonest) else None

    def _lacking(
        self, stock: int, ready: list[tuple[int, str]], shipped: dict[int, int], last: int
    ) -> Periods:
        change = {period: -pallets for period, pallets in shipped.items()}
        for period, name in ready:
            if period <= last:
                change[period] = change.get(period, 0) + self.loads[name]
        lacking, balance, since = 0, stock, 1
        for period in sorted(change):
            if balance <= 0:
                lacking |= between(since, period - 1)
            balance, since = balance + change[period], period
        return lacking | (between(since, last) if balance <= 0 else 0)


class Supplies(dict[str, Supply]):
    """Each product's `Supply`, worked out when it is first asked for."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._loads: dict[str, dict[str, int]] = defaultdict(dict)
        for truck in layout.instance.inbound:
            for product, pallets in truck.load.items():
                if pallets:
                    self._loads[product][truck.id] = pallets
        self._shipped: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        self._taken: dict[tuple[str, str], int] = defaultdict(int)
        for move in layout.plan.transfers:
            self._shipped[move.product][layout.visits[move.target].last] += move.pallets
            self._taken[move.source, move.product] += move.pallets
        self._newest: dict[str, int] = {}

    def __missing__(self, product: str) -> Supply:
        supply = self[product] = Supply(self._layout, product, self._loads[product], self._shipped[product])
        return supply

    def least_wait(self, product: str, leaves: int) -> int:
        """The fewest periods that an unshipped pallet on the floor waits, if it leaves then."""
        if self._layout.instance.stock.get(product, 0) > self._taken[STOCK, product]:
            return 0
        if product not in self._newest:
            ready = self._layout.ready
            unshipped = (name for name, n in self._loads[product].items() if n > self._taken[name, product])
            self._newest[product] = max((ready[name] for name in unshipped if name in ready), default=0)
        return max(0, leaves - self._newest[product]) if self._newest[product] else 0
