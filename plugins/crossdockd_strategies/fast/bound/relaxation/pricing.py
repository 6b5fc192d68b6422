"""Finds prices for the rows of a linear program, and from them a bound.

Give each row a price of the right sign, and take the rows away. What is left falls into groups, each of which
is solved at a glance: a column is at its limit if its cost, less what its entries earn, is negative. Those
gains plus the price of what the rows need are a bound, whatever the prices. So no solve has to finish.

The prices come from the primal-dual hybrid gradient method (PDHG). In turn, amounts move towards what pays,
and prices towards what is scarce. Each step is reflected, and drawn a little towards the last restart, which
is Halpern's iteration. One pallet may be worth 100,000 and another 15, so at each restart every row and
column gets a step size of its own, by how far it has just moved.
"""

import math

import numpy as np

from crossdockd_strategies.fast.bound.relaxation import kernel
from crossdockd_strategies.fast.bound.relaxation.arrays import Floats
from crossdockd_strategies.fast.bound.relaxation.sparse import SparseProgram

_SHORTEST_RUN, _USUAL_RUN = 32, 128
_MEMORY = 0.7
"""The weight of a row's or column's old scale, against that of its last move."""
_LEAST_MOVE = 0.3
"""This share of the mean move is added to each, so that what stood still can start again."""
_TINY, _HUGE = 1e-12, 1e100


class Pricing:
    """Call `advance` again and again. After rows are added or dropped, call `reload`."""

    def __init__(self, program: SparseProgram) -> None:
        self._program = program
        self.steps = 0
        self._x = _Scaled(np.zeros(0))
        self._y = _Scaled(np.zeros(0))
        self.reload()
        self.dearest = program.constant + 2 * _dearest(self._matrix)
        """Well above the cost of any solution."""

    @property
    def amounts(self) -> Floats:
        """Each column's value. They only come near to obeying the rows."""
        return self._x.side.latest[self._places]

    @property
    def prices(self) -> Floats:
        """Each row's price."""
        return self._y.side.latest

    def reload(self) -> None:
        """Read the program again. Its columns must be the same. Its old rows keep their prices."""
        self._matrix, self._places = matrix, _ = self._program.pack()
        if not self.steps:
            self._x = _Scaled(np.maximum(matrix.most, 1))
        largest = np.ones(len(matrix.needs))
        reach = np.abs(matrix.values) * np.repeat(self._x.unit, np.diff(matrix.column_starts))
        np.maximum.at(largest, matrix.rows, reach)
        before, self._y = self._y, _Scaled(1 / largest)
        if self.steps:
            self._y.resume(before)
        elif matrix.cost.any():
            self._y.scale *= np.mean(matrix.cost * self._x.unit)
        self._set_steps()

    def advance(self) -> int:
        """Take the steps from one restart to the next, and return the bound that the prices then prove."""
        count = max(_SHORTEST_RUN, min(self.steps // 3, _USUAL_RUN), self.steps // 32)
        scratch = np.zeros_like(self._matrix.needs), np.zeros_like(self._matrix.group_starts)
        kernel.iterate(self._matrix, self._x.side, self._y.side, count, *scratch)
        self.steps += count
        self._restart()
        return self.bound()

    def estimate(self) -> float:
        """A guess at the optimum from above: the amounts' cost, with each row's lack at its price."""
        matrix, amounts = self._matrix, self._x.side.latest
        terms = matrix.values * np.repeat(amounts, np.diff(matrix.column_starts))
        lack = matrix.needs - np.bincount(matrix.rows, terms, len(matrix.needs))
        return self._program.constant + float(matrix.cost @ amounts + np.maximum(lack * self.prices, 0).sum())

    def bound(self) -> int:
        """What the prices prove. The sum is lowered by more than its rounding error."""
        if not np.abs(self.prices).max(initial=0) < _HUGE:
            return self._program.constant
        gains = np.empty(len(self._matrix.group_starts) - 1)
        kernel.price_groups(self._matrix, self.prices, gains)
        terms = np.concatenate([gains, self._matrix.needs * self.prices])
        terms = terms[terms != 0]
        total = math.fsum(terms.tolist()) - 4 * kernel.ROUNDING * float(np.abs(terms).sum())
        return self._program.constant + math.ceil(total - _TINY)

    def _restart(self) -> None:
        """Rescale, and go halfway to step sizes at which amounts and prices would move equally far."""
        x, y = self._x, self._y
        moves = x.restart(), y.restart()
        before = x.length(moves[0]), y.length(moves[1])
        if min(before) > _TINY**2:
            x.rescale(moves[0])
            y.rescale(moves[1])
            self._set_steps()
            balance = y.length(moves[1]) / x.length(moves[0]) * math.sqrt(before[0] / before[1])
            y.scale *= balance
            x.side.step[:] /= balance
            y.side.step[:] *= balance

    def _set_steps(self) -> None:
        """These are Pock and Chambolle's step sizes, which converge for any positive scales."""
        by_column, by_row = np.zeros(len(self._x.scale)), np.zeros(len(self._y.scale))
        kernel.weigh(self._matrix, self._x.scale, self._y.scale, by_column, by_row)
        for scaled, weights in ((self._x, by_column), (self._y, by_row)):
            scaled.side.step[:] = 0.99 * scaled.scale / np.where(weights > 0, weights, _TINY)


def _dearest(matrix: kernel.Matrix) -> float:
    """At least the cost with every column at its limit."""
    leaders = np.maximum(matrix.most[matrix.group_starts[:-1]], 1)
    return float(matrix.cost @ (matrix.most * np.repeat(leaders, np.diff(matrix.group_starts))))


class _Scaled:
    """The amounts or the prices, with how far each is expected to move."""

    def __init__(self, unit: Floats) -> None:
        self.side = kernel.Side(*np.zeros((4, len(unit))))
        self.unit = unit
        """What makes their moves comparable."""
        self.scale = unit.copy()

    def resume(self, before: "_Scaled") -> None:
        """Take over the values and scales of the first ones. The others get the mean scale."""
        known = len(before.unit)
        self.scale *= np.mean(before.scale / before.unit)
        self.scale[:known] *= before.scale / before.unit / np.mean(before.scale / before.unit)
        self.side.latest[:known] = before.side.latest
        self.restart()

    def restart(self) -> Floats:
        """Start again from the latest values, and return how far each has moved since the last time."""
        moves = np.abs(self.side.latest - self.side.anchor)
        self.side.point[:] = self.side.anchor[:] = self.side.latest
        return moves

    def length(self, moves: Floats) -> float:
        return math.sqrt(moves @ (moves / self.side.step))

    def rescale(self, moves: Floats) -> None:
        wanted = moves + _LEAST_MOVE * np.mean(moves / self.unit) * self.unit
        self.scale *= (wanted / self.scale) ** (1 - _MEMORY)
