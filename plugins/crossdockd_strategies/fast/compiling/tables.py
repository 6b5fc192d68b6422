"""The memory of a search, as Python sees it."""

from typing import Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from crossdockd_strategies.fast.compiling.compiler import Field, Record, layout
from crossdockd_strategies.fast.compiling.random_numbers import Seeded

State = TypeVar("State", bound=Seeded)


class Tables(Generic[State]):
    """The memory of one search. `tables[Truck.period]` is a column, as a view that can be written to."""

    def __init__(self, state_layout: np.dtype[Any], seed: int) -> None:
        self._record = np.zeros(1, state_layout).view(np.recarray)[0]
        self._rows: dict[type[Record], NDArray[Any]] = {}
        self.state = cast(State, self._record)
        self.state.random = np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64)[0]

    def allocate(self, record: type[Record], count: int) -> None:
        """Make a table of zeros, and give the state its address."""
        # A draw from an empty range reads the row after it, so there is one row to spare.
        rows = np.zeros(count + 1, layout(record))
        self._record[record.__name__] = rows.ctypes.data
        self._rows[record] = rows[:count]

    def __getitem__(self, field: Field[Any]) -> NDArray[Any]:
        return self._rows[field.record][field.name]

    def __setitem__(self, field: Field[Any], values: ArrayLike) -> None:
        self[field][:] = values
