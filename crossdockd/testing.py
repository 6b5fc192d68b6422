"""A pytest kit for strategies. It runs an installed strategy exactly as a daemon would.

class TestMyStrategy(StrategyConformance):
    strategy = "my-strategy"
"""

import atexit
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, ClassVar

import pytest

from crossdockd.bench.generate import generate
from crossdockd.bench.samples import RULE_SAMPLES, SAMPLES
from crossdockd.bench.samples2 import REVISED_SAMPLES_2, RULE_SAMPLES_2, SAMPLES_2
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import Control, Incumbent, Listener, Result, Task
from crossdockd.runner.replan import run_day

__all__ = ["StrategyConformance", "solve"]

_COMPILE_SECONDS = 300
_REVISED_SECONDS = 0.5
_DAYS = SAMPLES | SAMPLES_2
_RULE_DAYS = RULE_SAMPLES | RULE_SAMPLES_2


@cache
def _runner() -> LocalRunner:
    runner = LocalRunner()
    atexit.register(runner.close)
    return runner


def _run(task: Task, control: Control, listener: Listener = lambda _: None) -> Result:
    _runner().warm(task.strategy, patience=_COMPILE_SECONDS)
    return run_day(_runner(), task, listener, control)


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
    task = Task(
        instance=instance,
        strategy=strategy,
        time_limit=time_limit,
        seed=seed,
        options=dict(options or {}),
        start_plan=start_plan,
    )
    return _run(task, Control())


class StrategyConformance:
    """Subclass it in a test module, and set `strategy`. It is tested on the formats that it declares."""

    strategy: ClassVar[str]
    options: ClassVar[Mapping[str, Any]] = {}
    time_limit: ClassVar[float] = 1.0
    """For each small day."""
    exact: ClassVar[bool] = False
    """Whether the strategy must find and prove the optimum of each small day."""

    def test_describes_itself(self) -> None:
        """The strategy is installed, and it and its options say what they are for."""
        info = _runner().catalogue(self.strategy).find(self.strategy)
        assert info.summary, "a strategy needs a summary"
        assert all(option.help for option in info.options), "each option needs its help"

    @pytest.mark.parametrize("name", _DAYS)
    def test_is_truthful_on_a_small_day(self, name: str) -> None:
        """It gives a valid plan if there is one, and claims nothing false."""
        day, optimum = _DAYS[name]
        if (version := 2 if name in SAMPLES_2 else 1) not in _formats(self.strategy):
            pytest.skip(f"{self.strategy} does not take format {version}")
        result = solve(day, self.strategy, time_limit=self.time_limit, options=self.options)
        # A strategy need not support every rule, so long as it says so and claims nothing false.
        if name in _RULE_DAYS and result.stop_reason == "refused":
            pytest.skip(result.message or "refused")
        _assert_behaved(result)
        if optimum is None:
            assert result.outcome == "infeasible" or (result.outcome == "no_plan" and not self.exact)
            return
        assert (result.bound or 0) <= optimum, f"the bound {result.bound} is above the optimum, {optimum}"
        if name in _RULE_DAYS and result.outcome == "no_plan" and not self.exact:
            pytest.skip(result.message or "no plan")
        assert result.plan is not None, f"no plan for a day that has one: {result.message}"
        assert not self.exact or (result.outcome, result.plan.objective) == ("optimal", optimum), (
            f"the optimum, {optimum}, is not proven: the plan costs {result.plan.objective}, "
            f"and the bound is {result.bound}"
        )

    @pytest.mark.parametrize("name", REVISED_SAMPLES_2)
    def test_is_truthful_on_a_revised_day(self, name: str) -> None:
        """It offers only valid plans, and claims nothing false. Even an exact one need prove nothing."""
        if 2 not in _formats(self.strategy):
            pytest.skip(f"{self.strategy} does not take format 2")
        (day, optimum), seconds = REVISED_SAMPLES_2[name], min(self.time_limit, _REVISED_SECONDS)
        result = solve(day, self.strategy, time_limit=seconds, options=self.options)
        if result.stop_reason == "refused":
            pytest.skip(result.message or "refused")
        _assert_behaved(result)
        assert result.plan is not None, result.message
        assert (result.bound or 0) <= optimum, f"the bound {result.bound} is above the optimum, {optimum}"
        assert result.plan.objective >= optimum, f"the kit is wrong: a plan costs {result.plan.objective}"

    def test_takes_a_start_plan(self) -> None:
        """It behaves when `context.best` has a plan from the outset."""
        for version in _formats(self.strategy):
            day, _ = _DAYS["every rule" if version == 1 else "format 2: one order"]
            first = solve(day, self.strategy, time_limit=self.time_limit, options=self.options)
            again = solve(
                day, self.strategy, time_limit=self.time_limit, options=self.options, start_plan=first.plan
            )
            _assert_behaved(again)

    def test_keeps_a_plan_when_cancelled(self) -> None:
        """A job that is cancelled at its first plan ends with a plan."""
        for version in _formats(self.strategy):
            day = generate("paper", 2, 0) if version == 1 else parse_instance(_DAYS["format 2: one order"][0])
            task = Task(instance=day, strategy=self.strategy, options=dict(self.options), time_limit=20)
            result = _run_until_first_plan(task)
            _assert_behaved(result)
            assert result.plan is not None, result.message


def _run_until_first_plan(task: Task) -> Result:
    control = Control()
    return _run(task, control, lambda update: control.cancel() if isinstance(update, Incumbent) else None)


def _formats(strategy: str) -> Sequence[int]:
    return _runner().catalogue(strategy).find(strategy).formats


def _assert_behaved(result: Result) -> None:
    assert result.outcome != "failed", result.message
    assert "withdrawn" not in (result.message or ""), result.message
