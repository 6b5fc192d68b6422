"""Takes a job through the stages of its bound, each in a solver process that is ended when its time is up."""

import time
from typing import Self

from crossdockd.strategy import SolveContext
from crossdockd_strategies.fast.bound.stages import Stage
from crossdockd_strategies.fast.days import Day
from crossdockd_strategies.milp.process import Proved, SolverProcess


class StageRunner:
    """Starts the first stage at once. Call `poll` often, and leave the `with` block to end it.

    With `finds_plans`, no search runs beside it, so the solver also looks for plans. With `any_size`, the
    exact model is solved however large it is.
    """

    def __init__(self, day: Day, context: SolveContext, *, finds_plans: bool, any_size: bool = False) -> None:
        self._context = context
        self._stages = day.stages(context, finds_plans=finds_plans)
        self._to_run = self._stages.choose(has_plan=context.best is not None, any_size=any_size)
        self._process: SolverProcess | None = None
        self._stage: Stage | None = None
        self._stage_ends = 0.0
        self._bound_to_beat = 0
        self.infeasible = False
        """Whether a stage has proven that the day has no plan."""
        self.poll()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process is not None:
            self._process.stop()

    @property
    def running(self) -> bool:
        """Whether a stage is under way, even if it is paused."""
        return self._process is not None and self._process.running

    def poll(self, seconds: float = 0.0, *, paused: bool = False) -> None:
        """Tell the stage the best cost, pass its results on, and start the next stage when that is due.

        It waits up to `seconds` for a result. A `paused` stage uses no core until a later call resumes it.
        """
        best = self._context.best
        if best is not None:
            self._stages.note_best(best)
        if self._process is not None:
            self._process.pause(paused)
            self._process.relay(seconds)
            if Proved(None) in self._process.messages:
                self.infeasible = True
            if best is not None and time.monotonic() > self._stage_ends:
                if self._stage and self._stage.renews and (self._context.bound or 0) > self._bound_to_beat:
                    self._give_time(self._stage)
                else:
                    self._process.stop()
        if not self.running and self._to_run and not self.infeasible and not self._context.should_stop:
            stage = self._to_run.pop(0)
            self._give_time(stage)
            self._process = SolverProcess(self._context, stage.work)

    def _give_time(self, stage: Stage) -> None:
        self._stage, self._bound_to_beat = stage, self._context.bound or 0
        self._stage_ends = time.monotonic() + stage.share * self._context.time_left
