"""When a product has a pallet to spare.

A product's *balance* at the end of a period is what is ready by then less what has left. One more pallet can
leave at t just if the balance is positive from t on, and a pallet can move from a later period u to t just if
it is positive from t until before u. So all that matters is the set of periods with no balance.
"""

from bisect import bisect_left
from collections import defaultdict

from crossdockd.problem.instance import STOCK
from crossdockd.problem.period_sets import Periods
from crossdockd.problem.plan import Transfer
from crossdockd.problem.reasons.layout import Layout


class Supply:
    """One product's pallets in a plan."""

    def __init__(
        self,
        layout: Layout,
        soonest: dict[str, int],
        loads: dict[str, int],
        shipped: defaultdict[int, int],
        bypassed: int,
    ) -> None:
        """`loads` has the pallets of each source, and `shipped` those that leave by period.

        Neither has the `bypassed` pallets, which by the reports left before they were ready. `soonest` says
        when each truck can be ready at best.
        """
        self._layout, self._stock, self._shipped = layout, loads.get(STOCK, 0), shipped
        self.loads = {name: pallets for name, pallets in loads.items() if pallets and name != STOCK}
        """The pallets on each truck that brings any."""
        self.total = sum(loads.values()) + bypassed
        self.left = self.total - bypassed - sum(shipped.values())
        """The pallets that never leave."""
        self._soonest = sorted([(soonest[name], name) for name in self.loads])
        self._lacking_at_best = self._lacking(soonest)
        self._lacking_as_planned: Periods | None = None

    @property
    def lacking_as_planned(self) -> Periods:
        """The periods with no balance."""
        if self._lacking_as_planned is None:
            self._lacking_as_planned = self._lacking(self._layout.ready)
        return self._lacking_as_planned

    def first_free(self, leaves: int) -> int:
        """When a pallet that the plan ships at `leaves` could go, if every truck docked as soon as it may."""
        return (self._lacking_at_best & (1 << leaves) - 1).bit_length()

    def next_trucks(self, period: int) -> list[tuple[int, str]]:
        """The trucks that cannot be ready before `period`, the soonest first, each with when it can be."""
        return self._soonest[bisect_left(self._soonest, (period,)) :]

    def _lacking(self, ready: dict[str, int]) -> Periods:
        """The periods with no balance, if the trucks are ready at these times."""
        never, taken = self._layout.instance.periods + 1, self._shipped.copy()
        for name, pallets in self.loads.items():
            if (period := ready.get(name, never)) < never:
                taken[period] -= pallets
        lacking, balance, since = 0, self._stock, 1
        for period in sorted(taken):
            if balance <= 0:
                lacking += (1 << period) - (1 << since)
            balance -= taken[period]
            since = period
        return lacking + (1 << never) - (1 << since) if balance <= 0 else lacking


class Supplies(dict[str, Supply]):
    """Each product's `Supply`, worked out when it is first asked for."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._loads = loads = defaultdict[str, dict[str, int]](dict)
        for truck in layout.instance.inbound:
            for product, pallets in truck.load.items():
                if pallets:
                    loads[product][truck.id] = pallets
        for product, pallets in layout.instance.stock.items():
            loads[product][STOCK] = pallets
        self._moves = moves = defaultdict[str, list[Transfer]](list)
        for move in layout.plan.transfers:
            moves[move.product].append(move)
        rules = layout.rules
        self._soonest = {name: rules.ready(name, rule.window.start) for name, rule in rules.inbound.items()}
        self._unshipped: dict[str, dict[str, int]] = {}
        self._newest: dict[str, int] = {}

    def __missing__(self, product: str) -> Supply:
        layout, loads = self._layout, self._loads[product]
        unshipped = self._unshipped[product] = dict(loads)
        shipped = defaultdict[int, int](int)
        bypassed, last, ready = 0, layout.last, layout.ready
        for move in self._moves[product]:
            source, pallets, leaves = move.source, move.pallets, last[move.target]
            unshipped[source] = left = unshipped.get(source, 0) - pallets
            if left < 0:  # A count has found more than was known.
                unshipped[source], loads[source] = 0, loads.get(source, 0) - left
            if ready.get(source, leaves + 1) <= leaves or source == STOCK:
                shipped[leaves] += pallets
            else:
                loads[source] -= pallets
                bypassed += pallets
        supply = self[product] = Supply(layout, self._soonest, loads, shipped, bypassed)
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
