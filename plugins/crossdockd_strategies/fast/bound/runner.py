"""Takes a job through the stages of its bound, each in a side process that is ended when its time is up."""

import time
from collections.abc import Callable
from typing import NamedTuple, Self

from crossdockd.strategy import SolveContext
from crossdockd_strategies.fast.bound.quick import quick_bound
from crossdockd_strategies.fast.bound.stages import QUICK_MODEL, Stages
from crossdockd_strategies.fast.models.sizes import exact_model_size, penalty_model_size
from crossdockd_strategies.fast.numbering import NumberedDay
from crossdockd_strategies.milp.side import Post, Proved, Side

_PROVABLE_MODEL = 4_000
"""Up to this many columns, the exact model has a fair chance of being solved to the end."""


class _Stage(NamedTuple):
    work: Callable[[Post], None]
    share: float
    """The share of the time left that it gets. While the job has no plan, it may run over."""


class StageRunner:
    """Starts the first stage at once. Call `poll` often, and leave the `with` block to end it.

    With `finds_plans`, no search runs beside it, so the solver also looks for plans. With `any_size`, the
    exact model is solved however large it is.
    """

    def __init__(
        self, day: NumberedDay, context: SolveContext, *, finds_plans: bool, any_size: bool = False
    ) -> None:
        self._context = context
        deadline = time.monotonic() + context.time_left
        self._stages = Stages(
            day, context.options["engine"], context.seed, deadline, context.memory_limit, finds_plans
        )
        self._stages.least_penalty.set(quick_bound(day))
        self._to_run = self._choose_stages(day, any_size)
        self._side: Side | None = None
        self._stage_ends = 0.0
        self.infeasible = False
        """Whether a stage has proven that the day has no plan."""
        self.poll()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._side is not None:
            self._side.stop()

    @property
    def running(self) -> bool:
        """Whether a stage is under way, even if it is paused."""
        return self._side is not None and self._side.running

    def poll(self, seconds: float = 0.0, *, paused: bool = False) -> None:
        """Tell the stage the best cost, pass its results on, and start the next stage when that is due.

        It waits up to `seconds` for a result. A `paused` stage uses no core until a later call resumes it.
        """
        best = self._context.best
        if best is not None:
            self._stages.best_cost.set(best.objective)
            self._stages.best_penalty.set(best.objective - best.cost.waiting)
        if self._side is not None:
            self._side.pause(paused)
            self._side.relay(seconds)
            if Proved(None) in self._side.messages:
                self.infeasible = True
            if best is not None and time.monotonic() > self._stage_ends:
                self._side.stop()
        if not self.running and self._to_run and not self.infeasible and not self._context.should_stop:
            stage = self._to_run.pop(0)
            self._stage_ends = time.monotonic() + stage.share * self._context.time_left
            self._side = Side(self._context, stage.work)

    def _choose_stages(self, day: NumberedDay, any_size: bool) -> list[_Stage]:
        stages, chosen = self._stages, []
        penalty_size, exact_size = penalty_model_size(day), exact_model_size(day)
        # With no plan yet, the penalty model is the likeliest source of one, and may use all that there is.
        needs_plan = self._context.best is None and penalty_size.fits(self._context.time_left, stages.memory)
        if any_size or needs_plan or stages.affords(penalty_size):
            chosen.append(_Stage(stages.bound_penalties, 0.25))

        provable = exact_size.columns <= _PROVABLE_MODEL
        solves_whole = any_size or stages.affords(exact_size)
        solves_parts = exact_size.columns > QUICK_MODEL and not stages.finds_plans and len(day.groups()) > 1
        if solves_parts:
            share_before_whole = 0.15 if provable else 0.4
            chosen.append(_Stage(stages.bound_parts, share_before_whole if solves_whole else 1))
        if solves_whole:
            # A large model gives its bound at the root. After that, its core does more for the search.
            runs_to_the_end = provable or solves_parts or stages.finds_plans
            chosen.append(_Stage(stages.solve_whole, 1 if runs_to_the_end else 0.4))
        return chosen
