"""A pytest kit for strategies. It runs an installed strategy exactly as a daemon would.

class TestMyStrategy(StrategyConformance):
    strategy = "my-strategy"
"""

import atexit
from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar

import pytest

from crossdockd.bench.generate import generate
from crossdockd.bench.samples import RULE_SAMPLES, SAMPLES
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import Control, Incumbent, Listener, Result, Task

__all__ = ["StrategyConformance", "solve"]

_COMPILE_SECONDS = 300


@cache
def _runner() -> LocalRunner:
    runner = LocalRunner()
    atexit.register(runner.close)
    return runner


def _run(task: Task, control: Control, listener: Listener = lambda _: None) -> Result:
    _runner().warm(task.strategy, patience=_COMPILE_SECONDS)
    return _runner().run(task, listener, control)


def solve(
    day: Instance | Mapping[str, Any],
    strategy: str,
    *,
    time_limit: float = 10,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    start_plan: Plan | None = None,
) -> Result:
    """Solve on one core. The result has `outcome`, `stop_reason`, `plan`, `bound` and `message`."""
    instance = day if isinstance(day, Instance) else parse_instance(dict(day))
    settings = {
        "time_limit": time_limit,
        "seed": seed,
        "options": dict(options or {}),
        "start_plan": start_plan,
    }
    return _run(Task(instance=instance, strategy=strategy, **settings), Control())  # type: ignore[arg-type]


class StrategyConformance:
    """Subclass it in a test module, and set `strategy`."""

    strategy: ClassVar[str]
    options: ClassVar[Mapping[str, Any]] = {}
    time_limit: ClassVar[float] = 1.0
    """For each small day."""
    exact: ClassVar[bool] = False
    """Whether the strategy must find and prove the optimum of each small day."""

    def test_describes_itself(self) -> None:
        info = _runner().catalogue(self.strategy).find(self.strategy)
        assert info.summary, "a strategy needs a summary"
        assert all(option.help for option in info.options), "each option needs its help"

    @pytest.mark.parametrize("name", SAMPLES)
    def test_is_truthful_on_a_small_day(self, name: str) -> None:
        day, optimum = SAMPLES[name]
        result = solve(day, self.strategy, time_limit=self.time_limit, options=self.options)
        # A strategy need not support every rule, so long as it says so and claims nothing false.
        if name in RULE_SAMPLES and result.stop_reason == "refused":
            pytest.skip(result.message or "refused")
        _assert_behaved(result)
        if optimum is None:
            assert result.outcome == "infeasible" or (result.outcome == "no_plan" and not self.exact)
            return
        assert (result.bound or 0) <= optimum, f"the bound {result.bound} is above the optimum, {optimum}"
        if name in RULE_SAMPLES and result.outcome == "no_plan" and not self.exact:
            pytest.skip(result.message or "no plan")
        assert result.plan is not None, f"no plan for a day that has one: {result.message}"
        assert not self.exact or (result.outcome, result.plan.objective) == ("optimal", optimum), (
            f"the optimum, {optimum}, is not proven: the plan costs {result.plan.objective}, "
            f"and the bound is {result.bound}"
        )

    def test_takes_a_start_plan(self) -> None:
        day, _ = SAMPLES["every rule"]
        first = solve(day, self.strategy, time_limit=self.time_limit, options=self.options)
        again = solve(
            day, self.strategy, time_limit=self.time_limit, options=self.options, start_plan=first.plan
        )
        _assert_behaved(again)

    def test_keeps_a_plan_when_cancelled(self) -> None:
        control = Control()
        task = Task(
            instance=generate("paper", 2, 0),
            strategy=self.strategy,
            options=dict(self.options),
            time_limit=20,
        )
        result = _run(
            task, control, lambda update: control.cancel() if isinstance(update, Incumbent) else None
        )
        _assert_behaved(result)
        assert result.plan is not None, result.message


def _assert_behaved(result: Result) -> None:
    assert result.outcome != "failed", result.message
    assert "withdrawn" not in (result.message or ""), result.message
