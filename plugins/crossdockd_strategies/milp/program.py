"""An integer program whose optimum is a whole number, and the ways to solve it."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import mip

from crossdockd_strategies.milp.cbc import search_with_cbc, switch_off_heuristics

T = TypeVar("T")

Var = Any
Expression = Any
Start = list[tuple[Var, int]]
"""Values for a first solution. Integers that are left out are 0."""

_LEAST_GAIN = 0.99
"""Costs are whole numbers, so a better solution is better by more than this."""
_ROUNDING = 1e-4
"""How far a solver's value may be from the true one."""
_SOLVED = mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE
_LARGE_COST = 1_000
"""A solver lets a continuous value miss its rows by about 1e-6. Times a large cost, that is a whole unit,
which loses a proof or fakes one. An integer is rounded before it is priced."""
_LARGEST_EXACT = 10**15
"""Beyond this, a float cannot be trusted to tell one cost from the next."""
_NO_CUTOFF = 1e50
_NO_BOUND = 1e17
"""A solver that has no bound reports a value at least this far from 0."""
_CUTOFF_MARGIN = 3e-5
"""CBC drops solutions that lie below its cutoff by up to about 1e-5 of it."""


def _ignore(*_: object) -> None:
    return None


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Observer:
    """What to call while a program is being solved."""

    solution: Callable[[], None] | None = None
    """A better solution can be read with `Program.value`. This may run in a forked process."""
    bound: Callable[[int], None] = _ignore
    """No solution costs less than this."""


@dataclass(frozen=True)
class Limits:
    """Look only for solutions that cost less than `below`, until `deadline` or until `interrupt` says so."""

    deadline: float
    below: int | None = None
    interrupt: Callable[[], bool] = _never


class Program:
    """Always minimises. `constant` is kept outside the solver, whose cutoff would ignore it."""

    def __init__(self, engine: str = "cbc", seed: int = 0) -> None:
        self.engine = engine
        self.constant = 0
        self.start_cost: int | None = None
        """The cost of the first solution given to `start_from`, if the solver took it."""
        self.nodes = 0
        """The nodes that CBC has searched."""
        self.infeasible = False
        """Whether a search has proven that there is no solution at all."""
        self._has_false_row = False
        self._flows: list[Var] = []
        self.model = mip.Model(solver_name=engine)
        self.model.verbose = 0
        self.model.seed = seed % 2**31
        self.model.max_mip_gap = 0
        self.model.max_mip_gap_abs = _LEAST_GAIN
        self.model.integer_tol = 1e-8
        # CBC's default is up to 100 rounds of cuts at the root, which gain little on these models.
        self.model.cut_passes = 5
        if engine != "cbc":
            self.model.threads = 1

    def binary(self, cost: float = 0) -> Var:
        """Add a variable that is 0 or 1."""
        return self.model.add_var(var_type=mip.BINARY, obj=cost)

    def integer(self, most: float = mip.INF, cost: float = 0) -> Var:
        """Add a variable that is a whole number from 0 to `most`."""
        return self.model.add_var(var_type=mip.INTEGER, ub=most, obj=cost)

    def flow(self, most: float = mip.INF, cost: float = 0) -> Var:
        """A quantity that is whole at every vertex once the integers are fixed, so is not branched on."""
        if abs(cost) >= _LARGE_COST:
            return self.integer(most, cost)
        self._flows.append(self.model.add_var(ub=most, obj=cost))
        return self._flows[-1]

    def require(self, constraint: Expression) -> None:
        """Add a row. One with no variables is decided here, since solvers mishandle it."""
        if isinstance(constraint, bool):
            self._has_false_row |= not constraint
        elif any(constraint.expr.values()):
            self.model.add_constr(constraint)
        else:
            slack = -constraint.const
            self._has_false_row |= not {"<": slack >= 0, ">": slack <= 0, "=": slack == 0}[constraint.sense]

    def charge(self, cost: Expression) -> None:
        """Add terms, with no constant, to the objective."""
        for variable, coefficient in cost.expr.items():
            variable.obj += coefficient

    def start_from(self, values: Start) -> None:
        """Give the solver a first solution, once the model is complete."""
        if values:
            self.model.start = values

    def prove_only(self) -> None:
        """Spend no time on finding solutions, when good ones come from elsewhere."""
        if self.engine == "cbc":
            switch_off_heuristics(self.model)

    @staticmethod
    def value(variable: Var) -> int:
        """A variable's value in the current solution."""
        return round(float(variable.x))

    def solve(self, limits: Limits, observer: Observer) -> bool:
        """Search, and return whether the search was completed.

        A completed search ends by setting `infeasible`, or by reporting its bound: exact, unless huge.
        """
        if self._has_false_row or not self.model.num_cols:
            least = None if self._has_false_row else self.constant
            if least is not None and observer.solution and (limits.below is None or least < limits.below):
                observer.solution()
            return self._conclude(least, limits, observer)
        if not self.model.num_int:
            # With no integer, the solver would only solve a linear program, and report no search.
            self.binary()
        return (self._solve_with_cbc if self.engine == "cbc" else self._solve_in_rounds)(limits, observer)

    def best_by(self, deadline: float, read: Callable[[], T]) -> T | None:
        """Search a small model briefly, and `read` its best solution, if any. Nothing is proven."""
        if self._has_false_row or not self.model.num_int:
            return None
        if self.engine == "cbc":
            # In a fraction of a second, neither pays for itself.
            self.model.preprocess = self.model.cuts = 0
            found = search_with_cbc(
                self.model,
                on_solution=None,
                on_bound=_ignore,
                should_stop=lambda: time.monotonic() >= deadline,
            ).has_solution
        else:
            found = self.model.optimize(max_seconds=max(deadline - time.monotonic(), 0.01)) in _SOLVED
        solutions: list[T] = []
        if found:
            self._report_solution(Observer(lambda: solutions.append(read())))
        return solutions[0] if solutions else None

    def relax(self, observer: Observer) -> None:
        """Report the bound of the linear relaxation."""
        if self.model.num_cols and self.model.optimize(relax=True) == mip.OptimizationStatus.OPTIMAL:
            self._report_bound(self.model.objective_value, None, observer)

    def _conclude(self, least: int | None, limits: Limits, observer: Observer) -> bool:
        """End a completed search, in which `least` is the cost of the best solution found, if any."""
        known = [value for value in (least, limits.below) if value is not None]
        if known and min(known) - self.constant > _LARGEST_EXACT:
            self._report_bound(min(known) - self.constant, limits.below, observer)
        elif known:
            observer.bound(min(known))
        self.infeasible = not known
        return True

    def _report_bound(self, dual: float, below: int | None, observer: Observer) -> None:
        """Round the solver's bound up to a whole cost. It says nothing of solutions from `below` up."""
        if abs(dual) < _NO_BOUND:
            bound = math.ceil(dual - _ROUNDING - 1e-9 * abs(dual)) + self.constant
            observer.bound(bound if below is None else min(bound, below))

    def _cost(self) -> int:
        """The cost of the current solution."""
        return math.ceil(float(self.model.objective_value) - _LEAST_GAIN) + self.constant

    def _report_solution(self, observer: Observer) -> None:
        """Move to a vertex first, if a heuristic has left flows between whole numbers."""
        if observer.solution is None:
            return
        if any(abs(flow.x - round(flow.x)) > _ROUNDING for flow in self._flows):
            fixed = [(var, var.lb, var.ub, round(var.x)) for var in self.model.vars if var.var_type != "C"]
            for var, _, _, value in fixed:
                var.lb = var.ub = value
            if self.model.optimize(relax=True) == mip.OptimizationStatus.OPTIMAL:
                observer.solution()
            for var, lower, upper, _ in fixed:
                var.lb, var.ub = lower, upper
        else:
            observer.solution()

    def _solve_with_cbc(self, limits: Limits, observer: Observer, *, is_retry: bool = False) -> bool:
        """If the optimum that CBC returns is wrong, solve once more, with no preprocessing or cutoff."""
        cutoff = math.inf
        if is_retry:
            self.model.preprocess = 0
        elif limits.below is not None:
            cutoff = limits.below - self.constant - 0.5
            cutoff += _CUTOFF_MARGIN * abs(cutoff)
        self.model.cutoff = min(cutoff, _NO_CUTOFF)
        search = search_with_cbc(
            self.model,
            on_solution=(lambda: self._report_solution(observer)) if observer.solution else None,
            on_bound=lambda dual: self._report_bound(dual, limits.below, observer),
            should_stop=lambda: time.monotonic() >= limits.deadline or limits.interrupt(),
        )
        self.nodes += search.nodes
        if search.start_cost is not None:
            self.start_cost = round(search.start_cost) + self.constant
        ceiling = min(cutoff, search.incumbent + 0.5)
        if search.completed and search.has_solution and not self._solution_is_valid(ceiling):
            return not is_retry and self._solve_with_cbc(limits, observer, is_retry=True)
        least = self._cost() if search.has_solution else None
        if search.has_solution:
            self._report_solution(observer)
        return search.completed and self._conclude(least, limits, observer)

    def _solution_is_valid(self, ceiling: float) -> bool:
        """Whether the current solution costs at most `ceiling` and obeys every row.

        When CBC undoes its preprocessing, it can make a solution dearer or infeasible, yet call it optimal.
        """
        if self.model.objective_value > ceiling:
            return False
        return all((row.expr.violation or 0) <= _ROUNDING for row in self.model.constrs)

    def _solve_in_rounds(self, limits: Limits, observer: Observer) -> bool:
        """With no callbacks to use, stop at each solution and go on with a row that asks for a better one."""
        objective, least = self.model.objective, None
        while (seconds := limits.deadline - time.monotonic()) > 0 and not limits.interrupt():
            ceiling = limits.below if least is None else least
            if ceiling is not None:
                self.require(objective <= ceiling - self.constant - 0.5)
            status = (
                None if self._has_false_row else self.model.optimize(max_seconds=seconds, max_solutions=1)
            )
            if status in (None, mip.OptimizationStatus.INFEASIBLE):
                return self._conclude(least, limits, observer)
            if status not in _SOLVED:
                break
            least = self._cost()
            self._report_bound(min(self.model.objective_bound, least - self.constant), limits.below, observer)
            self._report_solution(observer)
            if status == mip.OptimizationStatus.OPTIMAL:
                return self._conclude(least, limits, observer)
        return False


def total(terms: Iterable[Any]) -> Expression:
    """The sum of variables, expressions and numbers. It is quicker than `sum`."""
    return mip.xsum(terms)
