"""Random numbers that belong to one search, so that each is repeatable whatever runs beside it."""

import numpy as np

from crossdockd_strategies.fast.compiling.compiler import Record, UInt64, compiled


class Seeded(Record):
    """The base of a search's state."""

    random = UInt64()  # The state of the random numbers


@compiled
def _bits(s: Seeded) -> int:
    """The top 32 bits of a 64-bit linear congruential generator."""
    s.random = s.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(s.random >> np.uint64(32))  # type: ignore[return-value]


@compiled
def random_below(s: Seeded, limit: int) -> int:
    """A whole number from 0 to `limit` - 1, or 0 if `limit` is 0."""
    return (_bits(s) * limit) >> 32


@compiled
def random_fraction(s: Seeded) -> float:
    """A number strictly between 0 and 1."""
    return (_bits(s) + 0.5) / 4294967296.0
