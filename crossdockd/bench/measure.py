"""Times one strategy on one day."""

from msgspec import Struct

from crossdockd.problem.plan import gap, waiting_gap
from crossdockd.runner.interface import Control, Incumbent, Listener, Runner, Task, Update
from crossdockd.runner.replan import run_day

MARKS = (0.1, 1.0, 10.0)
"""The seconds at which a benchmark reports each run's cost."""


class Measurement(Struct, kw_only=True):
    """One run of a strategy on a day."""

    day: str
    strategy: str
    seed: int
    time_limit: float
    outcome: str
    objective: int | None
    bound: int | None = None
    gap: float | None = None
    waiting_gap: float | None = None
    proof_seconds: float | None = None
    seconds: float
    peak_memory: int = 0
    source: str | None = None
    message: str | None = None
    incumbents: list[tuple[float, int]]
    """Seconds and cost of each better plan."""

    @property
    def first_plan_seconds(self) -> float | None:
        """None if the run gave no plan."""
        return self.incumbents[0][0] if self.incumbents else None

    def cost_at(self, seconds: float) -> int | None:
        """None before the first plan and past the time limit. At the limit, it is the final cost."""
        if seconds >= self.time_limit:
            return self.objective if seconds == self.time_limit else None
        return min((cost for elapsed, cost in self.incumbents if elapsed <= seconds), default=None)


def measure(
    runner: Runner, task: Task, day: str, control: Control, listener: Listener = lambda _: None
) -> Measurement:
    """Run a task, and note when each better plan came. `day` is its label, and `listener` gets updates."""
    incumbents: list[tuple[float, int]] = []

    def note(update: Update) -> None:
        if isinstance(update, Incumbent):
            incumbents.append((round(update.elapsed, 4), update.plan.objective))
        listener(update)

    result = run_day(runner, task, note, control)
    plan = result.plan
    return Measurement(
        day=day,
        strategy=task.strategy,
        seed=task.seed,
        time_limit=task.time_limit,
        outcome="refused" if result.stop_reason == "refused" else result.outcome,
        objective=plan.objective if plan else None,
        bound=result.bound,
        gap=gap(plan.objective, result.bound) if plan else None,
        waiting_gap=waiting_gap(plan, result.bound) if plan else None,
        proof_seconds=round(result.elapsed, 4) if result.stop_reason == "proven" else None,
        seconds=round(result.elapsed, 4),
        peak_memory=result.peak_memory,
        source=plan.source if plan else None,
        message=result.message,
        incumbents=incumbents,
    )
