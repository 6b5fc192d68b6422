"""A linear program that is built from whole arrays, so that a million columns take a fraction of a second.

Every column lies between 0 and a limit. A *follower* has no limit of its own, but is at most a multiple of
its *leader*: a tenth of a truck carries at most a tenth of an order. Such limits would be most of the rows.
Here they are not rows at all. A leader and its followers form a *group*, which the solver treats exactly.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from crossdockd_strategies.fast.bound.relaxation.arrays import Flags, Ints, ranks
from crossdockd_strategies.fast.bound.relaxation.kernel import Matrix


class SparseProgram:
    """Minimises. Columns and rows are known by their numbers, and each method adds an array of them."""

    def __init__(self, constant: int) -> None:
        self.constant = constant
        """A cost that every solution pays. It is kept whole."""
        self.column_count = self.row_count = self.entry_count = 0
        self._columns = _Table(np.int32, np.float64, np.float64)
        self._rows = _Table(np.float64, np.float64)
        self._entries = _Table(np.int32, np.int32, np.float64)

    def columns(self, most: ArrayLike, cost: ArrayLike = 0) -> Ints:
        """Add a column from 0 to each of `most`."""
        return self.followers(self.column_count + np.arange(np.size(most)), most, cost)

    def followers(self, leaders: Ints, multiple: ArrayLike, cost: ArrayLike = 0) -> Ints:
        """Add a column from 0 to `multiple` times each of `leaders`, which must not be followers."""
        self._columns.append(leaders, multiple, cost)
        self.column_count += len(leaders)
        return np.arange(self.column_count - len(leaders), self.column_count, dtype=np.int32)

    def rows(self, needs: ArrayLike, *, exactly: bool = False) -> Ints:
        """Add a row whose entries add up to at least each of `needs`."""
        self._rows.append(needs, -np.inf if exactly else 0)
        self.row_count += np.size(needs)
        return np.arange(self.row_count - np.size(needs), self.row_count, dtype=np.int32)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1) -> None:
        """Add entries. Any of the three may be a single number, which then holds for all."""
        self._entries.append(rows, columns, values)
        self.entry_count += np.broadcast(rows, columns, values).size

    def hold(self, loads: Ints, places: Ints, trucks: Ints, capacity: Ints, can_fill: Flags) -> None:
        """Let each of `trucks` that `can_fill` take at most its `capacity` of the loads with its place."""
        rows, counted = self.rows(np.zeros(np.count_nonzero(can_fill))), can_fill[places]
        self.put(rows, trucks[can_fill], capacity[can_fill])
        self.put(rows[ranks(can_fill)[places[counted]]], loads[counted], -1)

    def drop(self, rows: Ints) -> None:
        """Empty some rows. They keep their numbers."""
        self._rows.fields()[0][rows] = 0
        is_kept = np.ones(self.row_count, dtype=bool)
        is_kept[rows] = False
        self._entries.keep(is_kept[self._entries.fields()[0]])
        self.entry_count = len(self._entries.fields()[0])

    def pack(self) -> tuple[Matrix, Ints]:
        """The program as it stands, and each column's place in it."""
        leaders, most, cost = self._columns.fields()
        order = np.argsort(leaders, kind="stable")
        places = np.empty(len(order), dtype=np.int32)
        places[order] = np.arange(len(order))
        group_starts = np.append(np.flatnonzero(leaders[order] == order), len(order))
        rows, columns, values = self._entries.fields()
        columns = places[columns]
        by_column = np.argsort(columns, kind="stable")
        column_starts = np.append(0, np.cumsum(np.bincount(columns, minlength=len(order))))
        groups, starts, rows = (a.astype(np.uint32) for a in (group_starts, column_starts, rows[by_column]))
        needs, least_price = self._rows.fields()
        return Matrix(
            groups, starts, rows, values[by_column], cost[order], most[order], needs, least_price
        ), places


class _Table:
    """Arrays of equal length that grow together."""

    def __init__(self, *kinds: type[np.generic]) -> None:
        self._pieces: list[list[NDArray[Any]]] = [[np.empty(0, kind)] for kind in kinds]

    def append(self, *fields: ArrayLike) -> None:
        for pieces, field in zip(self._pieces, np.broadcast_arrays(*fields), strict=True):
            pieces.append(field.astype(pieces[0].dtype).ravel())

    def fields(self) -> list[NDArray[Any]]:
        for pieces in self._pieces:
            if len(pieces) > 1:
                pieces[:] = [np.concatenate(pieces)]
        return [pieces[0] for pieces in self._pieces]

    def keep(self, chosen: Flags) -> None:
        self._pieces = [[field[chosen]] for field in self.fields()]
