"""When a product has a pallet to spare.

A product's *balance* at the end of a period is what is ready by then less what has left. One more pallet can
leave at t just if the balance is positive from t on, and a pallet can move from a later period u to t just if
it is positive from t until before u. So all that matters is the set of periods with no balance.
"""

from bisect import bisect_left
from collections import defaultdict

from crossdockd.problem.instance import STOCK
from crossdockd.problem.period_sets import Periods, between, last_of
from crossdockd.problem.plan import Transfer
from crossdockd.problem.reasons.layout import Layout


class Supply:
    """One product's pallets in a plan."""

    def __init__(self, layout: Layout, loads: dict[str, int], shipped: dict[int, int], bypassed: int) -> None:
        """`loads` has the pallets of each source, and `shipped` those that leave by period.

        Neither has the `bypassed` pallets, which by the reports left before they were ready.
        """
        rules, last = layout.rules, layout.instance.periods
        stock = loads.get(STOCK, 0)
        self.loads = {name: pallets for name, pallets in loads.items() if pallets and name != STOCK}
        """The pallets on each truck that brings any."""
        self.total = sum(loads.values()) + bypassed
        self.left = sum(loads.values()) - sum(shipped.values())
        """The pallets that never leave."""
        self._soonest = sorted((rules.ready(n, rules.inbound[n].window.start), n) for n in self.loads)
        planned = [(layout.ready[name], name) for name in self.loads if name in layout.ready]
        self.lacking_as_planned = self._lacking(stock, planned, shipped, last)
        """The periods with no balance."""
        self.lacking_at_best = self._lacking(stock, self._soonest, shipped, last)
        """The same, if every truck docked as soon as it still may."""

    def first_free(self, leaves: int) -> int:
        """The first period in which, at best, a pallet could leave that the plan ships at `leaves`."""
        return last_of(self.lacking_at_best & between(1, leaves - 1)) + 1

    def next_trucks(self, period: int) -> list[tuple[int, str]]:
        """The trucks that cannot be ready before `period`, the soonest first, each with when it can be."""
        return self._soonest[bisect_left(self._soonest, (period,)) :]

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
                self._loads[product][truck.id] = pallets
        for product, pallets in layout.instance.stock.items():
            self._loads[product][STOCK] = pallets
        self._moves: dict[str, list[Transfer]] = defaultdict(list)
        for move in layout.plan.transfers:
            self._moves[move.product].append(move)
        self._unshipped: dict[str, dict[str, int]] = {}
        self._newest: dict[str, int] = {}

    def __missing__(self, product: str) -> Supply:
        layout, loads = self._layout, self._loads[product]
        unshipped = self._unshipped[product] = dict(loads)
        shipped: dict[int, int] = defaultdict(int)
        bypassed = 0
        for move in self._moves[product]:
            source, leaves = move.source, layout.visits[move.target].last
            held = unshipped.get(source, 0)
            unshipped[source] = max(0, held - move.pallets)
            if move.pallets > held:  # A count has found more than was known.
                loads[source] = loads.get(source, 0) + move.pallets - held
            if source == STOCK or layout.ready.get(source, leaves + 1) <= leaves:
                shipped[leaves] += move.pallets
            else:
                loads[source] -= move.pallets
                bypassed += move.pallets
        supply = self[product] = Supply(layout, loads, shipped, bypassed)
        return supply

    def least_wait(self, product: str, leaves: int) -> int:
        """The fewest periods that an unshipped pallet on the floor waits, if it leaves then.

        The product's `Supply` must have been asked for.
        """
        unshipped, ready = self._unshipped[product], self._layout.ready
        if unshipped.get(STOCK):
            return 0
        if product not in self._newest:
            self._newest[product] = max((ready.get(s, 0) for s, n in unshipped.items() if n), default=0)
        return max(0, leaves - self._newest[product]) if self._newest[product] else 0
