"""The compiled loops of `pricing`. All that they use is here, as Numba's cache watches no other file."""

from typing import NamedTuple

import numpy as np

from crossdockd_strategies.fast.bound.relaxation.arrays import Floats, Ints
from crossdockd_strategies.fast.bound.relaxation.compiled import entry_point, inner

ROUNDING = 2.0**-52
"""Twice the largest relative error of one operation on floats."""
_REST = 8
"""A group that is at 0, as most are, is looked at only once in this many steps."""
_NEWTON_STEPS = 20
_ONE = np.uint32(1)
"""Indices are kept unsigned, since compiled code checks a signed one for being negative, every time."""


class Matrix(NamedTuple):
    """A packed program. The columns are in groups, each with its leader first."""

    group_starts: Ints
    column_starts: Ints
    """Where each column's entries start in `rows` and `values`. Both kinds of start end with the total."""
    rows: Ints
    values: Floats
    cost: Floats
    most: Floats
    """A leader's limit, or a follower's multiple."""
    needs: Floats
    """The least that each row adds up to."""
    least_price: Floats
    """For each row 0, or minus infinity if it is an equation."""


class Side(NamedTuple):
    """The columns' amounts, or the rows' prices, during the iteration."""

    point: Floats
    anchor: Floats
    """The point at the last restart."""
    latest: Floats
    """The result of the last plain step from `point`. Unlike that, it is within its limits."""
    step: Floats


@inner
def _nearest_lead(most: Floats, wanted: Floats, step: Floats, first: int, stop: int, lead: float) -> float:
    """The leader's amount at the point within a group's limits that is nearest to `wanted`.

    Followers that want more than the leader allows pull it up, so it is a weighted mean of its own wish and
    theirs. Which ones those are depends on the answer. Starting from `lead`, that mostly settles at once.
    """
    for _ in range(_NEWTON_STEPS):
        weight = 1 / step[first]
        moment = weight * wanted[first]
        for j in range(first + _ONE, stop):
            pull = most[j] / step[j] if wanted[j] > most[j] * lead else 0.0
            weight += pull * most[j]
            moment += pull * wanted[j]
        lead, before = min(max(moment / weight, 0.0), most[first]), lead
        if abs(lead - before) < 1e-12:
            break
    return lead


@entry_point(may_reorder=True)
def iterate(m: Matrix, x: Side, y: Side, count: int, totals: Floats, awake: Ints) -> None:
    """Take steps from a restart. `totals` has a 0 for each row, and `awake` has room for each group.

    In a step each group moves against its reduced costs and back within its limits. Then each row's price
    moves by what the row lacks. This is the one hot loop, so it is not split into calls.
    """
    awake_count = 0
    for k in range(count):
        pull, wakes = 1 / (k + 2), k % _REST == 0
        visits, awake_count = (len(m.group_starts) - 1, 0) if wakes else (awake_count, awake_count)
        for n in range(visits):
            g = np.uint32(n) if wakes else awake[n]
            first, stop = m.group_starts[g], m.group_starts[g + _ONE]
            for j in range(first, stop):
                reduced = m.cost[j]
                for e in range(m.column_starts[j], m.column_starts[j + _ONE]):
                    reduced -= m.values[e] * y.point[m.rows[e]]
                x.latest[j] = x.point[j] - x.step[j] * reduced
            if stop == first + _ONE:
                lead = min(max(x.latest[first], 0.0), m.most[first])
            else:
                lead = _nearest_lead(m.most, x.latest, x.step, first, stop, max(x.point[first], 0.0))
            is_awake = x.anchor[first] != 0
            for j in range(first, stop):
                x.latest[j] = lead if j == first else min(max(x.latest[j], 0.0), m.most[j] * lead)
                reflected = 2 * x.latest[j] - x.point[j]
                x.point[j] = reflected + pull * (x.anchor[j] - reflected)
                if reflected != 0:
                    is_awake = True
                    for e in range(m.column_starts[j], m.column_starts[j + _ONE]):
                        totals[m.rows[e]] += m.values[e] * reflected
            if wakes and is_awake:
                awake[awake_count] = g
                awake_count += 1
        for i in range(len(totals)):
            y.latest[i] = max(y.point[i] + y.step[i] * (m.needs[i] - totals[i]), m.least_price[i])
            reflected = 2 * y.latest[i] - y.point[i]
            y.point[i] = reflected + pull * (y.anchor[i] - reflected)
            totals[i] = 0


@entry_point()
def price_groups(m: Matrix, prices: Floats, least: Floats) -> None:
    """Fill in the least that each group can cost, less what its entries earn at these prices.

    A sum of n products is out by less than n * ROUNDING times the sum of their sizes. That much is taken off
    each sum, and a little more for the rounding of the data and of the allowance itself.
    """
    for g in range(len(least)):
        first, stop = m.group_starts[g], m.group_starts[g + _ONE]
        total = total_size = 0.0
        for j in range(first, stop):
            reduced, size = m.cost[j], abs(m.cost[j])
            for e in range(m.column_starts[j], m.column_starts[j + _ONE]):
                term = m.values[e] * prices[m.rows[e]]
                reduced -= term
                size += abs(term)
            reduced -= ROUNDING * (m.column_starts[j + _ONE] - m.column_starts[j] + 3) * size
            term = reduced if j == first else m.most[j] * min(reduced, 0.0)
            total += term
            total_size += abs(term)
        least[g] = m.most[first] * min(total - ROUNDING * (stop - first + 2) * total_size, 0.0)


@entry_point()
def weigh(m: Matrix, of_columns: Floats, of_rows: Floats, by_column: Floats, by_row: Floats) -> None:
    """Add up the sizes of each column's entries times their rows' weights, and the other way round."""
    for j in range(len(of_columns)):
        for e in range(m.column_starts[j], m.column_starts[j + _ONE]):
            by_column[j] += abs(m.values[e]) * of_rows[m.rows[e]]
            by_row[m.rows[e]] += abs(m.values[e]) * of_columns[j]
