"""Tools for building a program with whole arrays, and with no loop over its columns."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Spans:
    """Ranges laid end to end. Ranges 3 to 5 and 7 to 8 have the `values` 3, 4, 7 and the `owners` 0, 0, 1."""

    def __init__(self, starts: ArrayLike, stops: ArrayLike) -> None:
        self.starts, self.stops = ints(starts), ints(stops)
        lengths = np.maximum(self.stops - self.starts, 0)
        self._shifts = np.cumsum(lengths) - lengths - self.starts
        self.owners = np.repeat(np.arange(len(lengths)), lengths)
        self.values = np.arange(len(self.owners)) - self._shifts[self.owners]

    @classmethod
    def covering(cls, owners: Ints, values: Ints, count: int) -> Self:
        """For each of `count` owners, the shortest range that has all of its values."""
        starts, stops = np.full(count, np.max(values, initial=0)), np.zeros(count, dtype=np.int64)
        np.minimum.at(starts, owners, values)
        np.maximum.at(stops, owners, values + 1)
        return cls(starts, stops)

    def __len__(self) -> int:
        return len(self.values)

    def of(self, owner: int) -> slice:
        """Where one range is in `values`."""
        start, shift = self.starts[owner], self._shifts[owner]
        return slice(shift + start, shift + max(start, self.stops[owner]))

    def place(self, owners: Ints, values: Ints) -> Ints:
        """Where some values of some ranges are in `values`."""
        return ints(self._shifts[owners] + values)


def ints(numbers: ArrayLike) -> Ints:
    """An array of whole numbers, even if it is empty."""
    return np.asarray(numbers, dtype=np.int64)


def table(records: list[Any], width: int) -> Ints:
    """An array for each field of some tuples of whole numbers."""
    return ints(records).reshape(len(records), width).T


def sums(owners: Ints, values: Ints, count: int) -> Ints:
    """For each of `count` owners, the sum of its values."""
    return ints(np.bincount(owners, values, count))


def ranks(chosen: Flags) -> Ints:
    """For each chosen place, how many chosen ones come before it."""
    return ints(np.cumsum(chosen) - 1)


def matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """The places in each array of all pairs that are equal, in the order of `left`."""
    order = np.argsort(right, kind="stable")
    found = Spans(np.searchsorted(right[order], left), np.searchsorted(right[order], left, side="right"))
    return found.owners, order[found.values]
