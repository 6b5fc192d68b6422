"""When outbound trucks dock, and where they go. Numbers are the integrated model's, then step 1's."""

from collections.abc import Sequence
from itertools import combinations, pairwise

from crossdockd_strategies.milp.program import Program, Start, total
from crossdockd_strategies.paper.models.algebra import product, weighted
from crossdockd_strategies.paper.models.notation import Notation


class OutboundTrucks:
    """The variables y and q, and the rows that concern them alone."""

    def __init__(self, data: Notation, program: Program) -> None:
        self.data, self.program = data, program
        destinations = data.destinations
        self.y = [{t: program.binary() for t in data.periods} for _ in data.outbound]
        """Whether truck j docks in period t."""
        self.q = [{d: program.binary() for d in destinations} for _ in data.outbound]
        """Whether truck j goes to destination d."""
        self._doors_hold_one_truck()
        self._one_period_and_destination()

    def visit(self, j: int) -> tuple[str, int] | None:
        """The truck's destination and period in the current solution, if it has both."""
        value = self.program.value
        destination = next((d for d, var in self.q[j].items() if value(var)), None)
        period = next((t for t, var in self.y[j].items() if value(var)), None)
        return None if destination is None or period is None else (destination, period)

    def start(self, j: int, destination: str, period: int) -> Start:
        """The values that send one truck to a destination in a period."""
        return [(self.q[j][destination], 1), (self.y[j][period], 1)]

    def numbers_for(self, visits: Sequence[tuple[str, int]]) -> list[int]:
        """A truck j for each (destination, period), in the order that 25 and 26 ask for.

        A truck that is not used has the period 0, so the unused trucks come first.
        """
        rank = {d: k for k, d in enumerate(self.data.destinations)}
        order = sorted(range(len(visits)), key=lambda k: (visits[k][1], rank[visits[k][0]]))
        numbers = {k: j for j, k in enumerate(order, len(self.y) - len(visits))}
        return [numbers[k] for k in range(len(visits))]

    def fix(self, visits: Sequence[tuple[str, int]]) -> dict[int, tuple[str, int]]:
        """Hold a truck to each (destination, period), and return them by the trucks' numbers."""
        fixed = dict(zip(self.numbers_for(visits), visits, strict=True))
        for j, visit in fixed.items():
            for var, value in self.start(j, *visit):
                self.program.require(var == value)
        return fixed

    def break_symmetry(self) -> None:
        """Keep one of the plans that differ only in how the trucks are numbered."""
        self._order_by_period()
        self._order_by_destination()

    def _doors_hold_one_truck(self) -> None:
        """Equations 9, 35: no more trucks dock in a period than there are doors."""
        for t in self.data.periods:
            self.program.require(total(y[t] for y in self.y) <= self.data.outbound_doors[t])

    def _one_period_and_destination(self) -> None:
        """Equations 10 and 15, 32 and 30: a truck has at most one of each."""
        for y, q in zip(self.y, self.q, strict=True):
            self.program.require(total(y.values()) <= 1)
            self.program.require(total(q.values()) <= 1)

    def _order_by_period(self) -> None:
        """Equation 25: a truck docks no earlier than the one numbered before it."""
        for before, after in pairwise(self.y):
            self.program.require(weighted(after) - weighted(before) >= 0)

    def _order_by_destination(self) -> None:
        """Equation 26, with DT from 27: within a period, the destinations' numbers never fall."""
        f = len(self.data.destinations)
        numbers = [weighted(dict(enumerate(q.values(), 1))) for q in self.q]
        for t in self.data.periods:
            dt = [product(self.program, number, y[t], f) for number, y in zip(numbers, self.y, strict=True)]
            for j, g in combinations(self.data.outbound, 2):
                self.program.require(dt[j] <= dt[g] + f * (1 - self.y[g][t]))
