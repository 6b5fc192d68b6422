"""Improves a solution by solving its model again and again, with most of it fixed."""

import random
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Generic, TypeVar

from crossdockd_strategies.milp.program import Program

Solution = TypeVar("Solution")

_PART_SECONDS = 0.25
"""The solver's time for one part."""
_QUICK_SECONDS = 0.1
"""A part that is done sooner is followed by a larger one, and any other by a smaller one."""
_GROWTH = 1.15
_SMALLEST = 2


@dataclass
class Neighbourhood(Generic[Solution]):
    """One way to free a part, and the number of trucks that it frees just now."""

    build: Callable[[Solution, int, random.Random, Program], Callable[[], Solution]]
    size: float


@dataclass
class PartSearch(Generic[Solution]):
    """Takes the neighbourhoods in turn. A solution of equal cost is kept too, since it opens other parts."""

    solution: Solution
    cost_of: Callable[[Solution], int | None]
    """None for a solution that breaks a rule, as CBC's sometimes do."""
    on_better: Callable[[Solution], None]
    neighbourhoods: Sequence[Neighbourhood[Solution]]
    trucks: int
    """No part needs to free more than this."""

    def run(self, engine: str, seed: int, deadline: float, patience: float) -> int:
        """Stop at `deadline`, or once `patience` parts in a row gain nothing. Returns the parts solved."""
        rng, cost = random.Random(seed), self.cost_of(self.solution)
        assert cost is not None, "a start must be valid"
        solved = without_gain = 0
        for neighbourhood in cycle(self.neighbourhoods):
            if cost == 0 or without_gain >= patience or time.monotonic() >= deadline:
                break
            found = self._solve_part(neighbourhood, Program(engine, rng.getrandbits(30)), rng, deadline)
            found_cost = None if found is None else self.cost_of(found)
            solved, without_gain = solved + 1, without_gain + 1
            if found is not None and found_cost is not None and found_cost <= cost:
                if found_cost < cost:
                    self.on_better(found)
                    without_gain = 0
                self.solution, cost = found, found_cost
        return solved

    def _solve_part(
        self, neighbourhood: Neighbourhood[Solution], program: Program, rng: random.Random, deadline: float
    ) -> Solution | None:
        read = neighbourhood.build(self.solution, round(neighbourhood.size), rng, program)
        started = time.monotonic()
        found = program.best_by(min(deadline, started + _PART_SECONDS), read)
        quick = time.monotonic() - started < _QUICK_SECONDS
        size = neighbourhood.size * _GROWTH if quick else neighbourhood.size / _GROWTH
        neighbourhood.size = max(min(size, self.trucks), _SMALLEST)
        return found
