"""The `SolveContext` that a strategy gets in a job's process."""

import math
import time
from collections.abc import Mapping
from typing import Any

from msgspec.structs import replace

from crossdockd.problem.drafting.draft import Draft, build_plan
from crossdockd.problem.plan import Plan
from crossdockd.runner.ipc.messages import Claim, Log, Offer
from crossdockd.runner.worker.job_state import JobState
from crossdockd.strategy.base import Strategy
from crossdockd.strategy.construction.format1.tidying import tidied_quickly
from crossdockd.strategy.options import resolve_options

_BOUND_TOLERANCE = 1e-6
_LOG_TEXT = 2000


class JobContext:
    """One strategy's `SolveContext`, where each member is described."""

    def __init__(
        self, state: JobState, strategy: Strategy, options: Mapping[str, Any], deadline: float
    ) -> None:
        self._state = state
        self._name = strategy.name
        self._tidies = strategy.tidy_plans and state.task.instance.version == 1
        self._deadline = deadline
        self.options = options
        self.seed = state.task.seed
        self.memory_limit = state.task.memory_limit

    @classmethod
    def launch(
        cls, state: JobState, name: str, options: Mapping[str, Any], deadline: float, *, nested: bool = False
    ) -> None:
        """Run a strategy. It is `nested` if another calls it."""
        info = state.find(name)
        state.require_format(info)
        resolved = resolve_options(info.options, options)
        strategy = state.loaded.strategy(info.plugin, name, retry=nested)
        strategy.solve(state.task.instance, cls(state, strategy, resolved, deadline))

    @property
    def threads(self) -> int:
        """The cores that the host gives the job just now."""
        return self._state.control().threads

    @property
    def time_left(self) -> float:
        """Seconds to the deadline; zero once the host says stop or the best plan meets the bound."""
        best = self.best
        if self._state.control().stop or (best is not None and best.objective == (self.bound or 0)):
            return 0.0
        return max(0.0, self._deadline - time.monotonic())

    @property
    def should_stop(self) -> bool:
        """Whether no time is left."""
        return self.time_left <= 0

    @property
    def best(self) -> Plan | None:
        """The job's cheapest plan so far, fallbacks aside."""
        return self._state.best

    @property
    def bound(self) -> int | None:
        """The highest bound that the job knows."""
        return self._state.bound

    def offer(self, plan: Draft | Plan, *, source: str | None = None, fallback: bool = False) -> Plan:
        """Build and check a plan, and send it to the host if it beats the best."""
        state = self._state
        if not isinstance(plan, Draft | Plan):
            raise TypeError(f"offer takes a Draft or a Plan, not {type(plan).__name__}")
        draft = plan if isinstance(plan, Draft) else Draft.of(plan)
        built = build_plan(state.task.instance, draft, like=state.task.start_plan)
        if self._tidies and (state.best is None or built.objective < state.best.objective):
            tidy = tidied_quickly(state.task.instance, draft)
            if tidy is not draft:
                built = build_plan(state.task.instance, tidy, like=state.task.start_plan)
        built = replace(built, source=f"{self._name}/{source}" if source else self._name)
        with state.lock:
            if state.best is None or built.objective < state.best.objective:
                state.send(Offer(built, fallback))
                if not fallback:
                    state.best = built
        return built

    def report_bound(self, bound: float) -> None:
        """Round a bound up, allowing for a solver's tolerance, and send it if it is the highest."""
        if not abs(bound) < 2**62:
            raise ValueError(f"a bound must be a finite cost, not {bound}")
        whole = (
            bound if isinstance(bound, int) else math.ceil(bound - _BOUND_TOLERANCE * max(1, bound) ** 0.5)
        )
        state = self._state
        with state.lock:
            if state.bound is None or whole > state.bound:
                state.bound = max(0, int(whole))
                state.send(Claim(state.bound, self._name))

    def report_infeasible(self) -> None:
        """Tell the host that the day has no plan."""
        self._state.send(Claim(None, self._name))

    def log(self, event: str, **fields: object) -> None:
        """Send an event to the host, with each value as a scalar or as text."""
        self._state.send(Log(str(_plain(event)), {name: _plain(value) for name, value in fields.items()}))

    def run(self, strategy: str, *, time_limit: float | None = None, **options: Any) -> None:
        """Run another strategy in this process, within this one's deadline."""
        deadline = (
            self._deadline if time_limit is None else min(self._deadline, time.monotonic() + time_limit)
        )
        self.launch(self._state, strategy, options, deadline, nested=True)


def _plain(value: Any) -> bool | int | float | str | None:
    if value is None or (type(value) in (bool, int, float) and abs(value) < 2**63):
        return value  # type: ignore[no-any-return]
    return str(value)[:_LOG_TEXT].encode(errors="replace").decode()
