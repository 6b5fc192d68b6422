"""What the work on a job's integer programs has in common, whatever the day's format."""

import mmap
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from crossdockd.strategy import Draft, Plan, SolveContext
from crossdockd_strategies.fast.bound.relaxation.climbing import Climb, Model, can_climb
from crossdockd_strategies.milp.process import Found, Post, Proved
from crossdockd_strategies.milp.program import Limits, Observer, Program
from crossdockd_strategies.milp.size import Size

QUICK_MODEL = 1_500
"""Up to this many columns, CBC gives its first bound at once."""
PROVABLE_MODEL = 4_000
"""Up to this many columns, the exact model has a fair chance of being solved to the end."""
_RESTART_SECONDS = 1.0
"""For this long, the exact search starts again whenever a better plan is found."""
_BUILD_SHARE = 0.15
"""The share of the time left that building a model may take."""
_LARGEST_MEMORY = 768 * 1024**2


class SharedCost:
    """A cost in memory that the job's process and its solver processes all see."""

    def __init__(self) -> None:
        # `struct.pack_into` clears its target first, so another process could read a 0 meanwhile.
        self._memory = memoryview(mmap.mmap(-1, 8)).cast("q")

    def set(self, cost: int) -> None:
        """Store a cost, which must not be negative."""
        self._memory[0] = cost + 1  # Fresh memory holds 0, which stands for None.

    def get(self) -> int | None:
        """The cost that was stored last, or None."""
        stored = self._memory[0]
        return stored - 1 if stored else None


class Stage(NamedTuple):
    """Work that runs in a solver process, and posts its bounds and plans to the job."""

    work: Callable[[Post], None]
    share: float
    """The share of the time left that it gets. While the job has no plan, it may run over."""
    renews: bool = False
    """Whether it gets that share again each time that it has raised the job's bound."""


class Stages(ABC):
    """The stages of one job. A subclass has the models of one format, and chooses among them."""

    def __init__(self, context: SolveContext, *, finds_plans: bool) -> None:
        self.engine: str = context.options["engine"]
        self.seed = context.seed
        self.deadline = time.monotonic() + context.time_left
        self.memory = context.memory_limit
        self.finds_plans = finds_plans
        """Whether the solver should spend time on finding plans, and not only on the bound."""
        self.best_cost = SharedCost()
        """The cost of the job's best plan."""

    @abstractmethod
    def choose(self, *, has_plan: bool, any_size: bool) -> list[Stage]:
        """The stages to run, in order. With `any_size`, the exact model is solved however large it is."""

    @abstractmethod
    def add_exact_model(self, program: Program) -> Callable[[], Draft]:
        """Build the day's exact model, and return a function that reads the solver's current solution."""

    def note_best(self, plan: Plan) -> None:
        """Tell the stages, including one that is under way, of the job's best plan."""
        self.best_cost.set(plan.objective)

    def time_left(self) -> float:
        """Seconds to the job's deadline."""
        return self.deadline - time.monotonic()

    def affords(self, size: Size) -> bool:
        """Whether a model can be built in a small share of the time left, and in half of the memory."""
        return size.fits(max(0.3, _BUILD_SHARE * self.time_left()), min(self.memory // 2, _LARGEST_MEMORY))

    def new_program(self, *, finds_plans: bool) -> Program:
        """An empty program for the job's engine and seed."""
        program = Program(self.engine, self.seed)
        if not finds_plans:
            program.prove_only()
        return program

    def can_climb(self, columns: int, steps: int, share: float) -> bool:
        """Whether a relaxation can take so many steps in a share of the time left."""
        return can_climb(columns, steps, share * self.time_left(), self.memory)

    def climb(self, model: Model, share: float, post: Post) -> Climb:
        """Post a relaxation's bounds as they rise, for at most a share of the time left."""
        climb = Climb(model)
        for bound in climb.bounds(time.monotonic() + share * self.time_left(), self.best_cost.get):
            post(Proved(bound))
        return climb

    def solve_whole(self, post: Post) -> None:
        """Look in the exact model for a plan below the best known. If there is none, the best is optimal.

        The solver prunes by the cost that it started with, so it starts again if that falls early on.
        """
        while self.time_left() > 0:
            program = self.new_program(finds_plans=self.finds_plans or self.best_cost.get() is None)
            read_draft = self.add_exact_model(program)
            if program.model.num_cols > QUICK_MODEL and not self.finds_plans:
                # CBC may spend all the time before its first bound.
                program.relax(Observer(bound=lambda bound: post(Proved(bound))))
            below = self.best_cost.get()
            completed = self._solve_below(program, read_draft, below, post)
            if program.infeasible:
                post(Proved(None))
            if completed or self.best_cost.get() == below:
                return

    def _solve_below(
        self, program: Program, read_draft: Callable[[], Draft], below: int | None, post: Post
    ) -> bool:
        """Look for plans that cost less than `below`, and say whether the search was completed."""
        # A solver that finds plans itself would be restarted by its own.
        restart_until = time.monotonic() + (0 if self.finds_plans else _RESTART_SECONDS)

        def should_restart() -> bool:
            return time.monotonic() < restart_until and self.best_cost.get() != below

        return program.solve(
            Limits(self.deadline, below=below, interrupt=should_restart),
            Observer(solution=lambda: post(Found(read_draft(), "mip")), bound=lambda n: post(Proved(n))),
        )
