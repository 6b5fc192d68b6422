"""Raises a relaxation's bound by turns of pricing and rounding, until little more is to be had."""

import math
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Protocol

from crossdockd_strategies.fast.bound.relaxation.arrays import Floats, ints
from crossdockd_strategies.fast.bound.relaxation.pricing import Pricing
from crossdockd_strategies.fast.bound.relaxation.rounding import Cover, Loads, Rounding
from crossdockd_strategies.fast.bound.relaxation.sparse import SparseProgram

_FIRST_ROUND, _ROUND = 512, 256
"""The steps before the first rounding rows, and between later ones."""
_ROUNDING_SHARE = 0.8
"""No rows are added after this share of the time, so that the prices can settle."""
_LITTLE_OF_GAP = 0.03
_LITTLE_OF_BOUND = (0.0005, 0.01)
"""A gain is little if it is that share of the gap to the best plan, kept within these shares of the bound."""
_MOST_STEPS = 20_000

_SECONDS_PER_STEP = 9e-9
_BYTES = 600
"""These two are for each column."""
_LARGEST_MEMORY = 600 * 1024**2


class Model(Protocol):
    """A day's relaxation."""

    program: SparseProgram
    covers: list[Cover]


def can_climb(columns: int, steps: int, seconds: float, memory: int) -> bool:
    """Whether a relaxation of this size can take so many steps in this time, and in half of this memory."""
    is_small = columns * _BYTES <= min(memory // 2, _LARGEST_MEMORY)
    return is_small and columns * steps * _SECONDS_PER_STEP <= seconds


class Climb:
    """One relaxation's way up."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._pricing = Pricing(model.program)
        self._steps, self._bounds = [0], [model.program.constant]

    @property
    def amounts(self) -> Floats:
        """Each column's value so far."""
        return self._pricing.amounts

    def bounds(self, deadline: float, best_cost: Callable[[], int | None]) -> Iterator[int]:
        """Yield ever higher bounds, at most until `time.monotonic` reaches the deadline."""
        pricing, program = self._pricing, self._model.program
        rounds_until = _ROUNDING_SHARE * deadline + (1 - _ROUNDING_SHARE) * time.monotonic()
        rounding, next_round = Rounding(program, self._model.covers), _FIRST_ROUND
        while time.monotonic() < deadline and pricing.steps < _MOST_STEPS:
            bound = pricing.advance()
            if bound > pricing.dearest:
                return  # The day has no plan, so the prices would rise for ever.
            if bound > self._bounds[-1]:
                self._steps.append(pricing.steps)
                self._bounds.append(bound)
                yield bound
            if pricing.steps >= next_round:
                if next_round > _FIRST_ROUND and self._has_levelled_off(best_cost()):
                    return
                next_round = pricing.steps + _ROUND
                if time.monotonic() < rounds_until and rounding.tighten(pricing.amounts, pricing.prices):
                    pricing.reload()

    def _has_levelled_off(self, best_cost: int | None) -> bool:
        """Whether the last third of the steps gained little, and little seems to be left."""
        bound = self._bounds[-1]
        earlier = self._bounds[bisect_right(self._steps, 2 * self._pricing.steps // 3) - 1]
        least, most = (share * (bound - self._model.program.constant) for share in _LITTLE_OF_BOUND)
        little = max(least, most if best_cost is None else min(most, _LITTLE_OF_GAP * (best_cost - bound)))
        return bound - earlier <= little and self._pricing.estimate() - bound <= little + 0.5


def warm_up() -> None:
    """Fill the cache, by calling each compiled function. Three pallets need two trucks that hold two."""
    program, zero = SparseProgram(0), ints([0])
    trucks, row = program.columns([2], 1), program.rows([3])
    loads = program.followers(trucks, 2)
    program.put(row, loads)
    cover = Cover(
        zero, ints([3]), zero, Loads(loads, zero, trucks, zero), zero[:0], zero[:0], ints([2]), False
    )
    list(Climb(SimpleNamespace(program=program, covers=[cover])).bounds(math.inf, lambda: None))
