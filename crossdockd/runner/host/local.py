"""Runs tasks in warm worker processes on this machine."""

import contextlib
import time
from functools import partial

import structlog
from msgspec.structs import replace

from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.reasons.feasibility import diagnose, infeasibility_cause
from crossdockd.problem.text import show
from crossdockd.runner.catalogue import Catalogue
from crossdockd.runner.crowd import Crowd
from crossdockd.runner.host.attempt import Attempt, Ending
from crossdockd.runner.host.discovery import LISTING_SECONDS, Discovery
from crossdockd.runner.host.findings import Findings
from crossdockd.runner.host.output import Echo
from crossdockd.runner.host.worker_handle import LoadError, WorkerHandle
from crossdockd.runner.host.worker_pool import WorkerPool
from crossdockd.runner.interface import (
    DEFAULT_STRATEGY,
    Control,
    Listener,
    Outcome,
    Result,
    Task,
)
from crossdockd.runner.ipc.messages import Prepare
from crossdockd.runner.machine import usable_cores
from crossdockd.runner.troubles import Troubles
from crossdockd.runner.worker.plugins import LOAD_SECONDS

_ATTEMPTS = 3
_TICK = 0.02
_FAILURES = ("refused", "error", "crashed", "memory")

log = structlog.get_logger()


class LocalRunner:
    """A `Runner` that loads each plugin in processes of its own, so that a broken one harms no other."""

    def __init__(
        self,
        workers: int = 1,
        *,
        load_timeout: float = LISTING_SECONDS,
        load_limit: float = LOAD_SECONDS,
        echo: Echo | None = None,
    ) -> None:
        """Loading holds up a listing for at most `load_timeout`, and is given up at `load_limit`.

        With `echo`, what plugins print and log goes there and not to the log.
        """
        self._workers, self._load_timeout, self._echo = workers, load_timeout, echo
        self._warm_workers = min(workers, usable_cores())
        start = partial(WorkerHandle, echo=echo, load_seconds=load_limit)
        self._pool, self._crowd = WorkerPool(start), Crowd()
        self.troubles = Troubles()
        self.discovery = Discovery(start, self._pool.give_back, load_timeout)

    def catalogue(self, until: str | None = None) -> Catalogue:
        """Wait for the strategy `until`, or else for every plugin, and give the catalogue."""
        return self.discovery.catalogue(until)

    def warm(self, strategy: str = DEFAULT_STRATEGY, *, alone: bool = False, patience: float = 0) -> bool:
        """Prepare all the strategies of a strategy's plugin, or this one `alone`, with those that they call.

        Blocks until jobs can start at once, then for up to `patience` seconds more while anything is still
        being compiled. A plugin that is slow to load gets that much more time too. Returns whether nothing
        is left to wait for. An unknown strategy raises `InvalidInput`; other failures are left to the job.
        """
        listed_by = time.monotonic() + self._load_timeout + patience
        while self._awaits_callee(strategy) or (
            self._may_yet_load(strategy) and time.monotonic() < listed_by
        ):
            time.sleep(_TICK)
        plugin = self.discovery.current.find(strategy).plugin
        steps = self._steps(strategy) if alone else self._plugin_steps(plugin)
        load_by = time.monotonic() + self._load_timeout + patience
        with contextlib.ExitStack() as stack, contextlib.suppress(LoadError):
            workers = []
            for _ in range(self._warm_workers):
                workers.append(self._pool.take(plugin, steps))
                stack.callback(self._pool.give_back, workers[-1])
            if not all(worker.load(steps, load_by - time.monotonic()) for worker in workers):
                return False
            ready_by = time.monotonic() + patience
            for worker in workers:
                while not worker.is_ready(steps):
                    if time.monotonic() >= ready_by:
                        return False
                    time.sleep(_TICK)
                    worker.repeat("later")
                    worker.load(steps, ready_by - time.monotonic())
        return True

    def run(self, task: Task, listener: Listener, control: Control) -> Result:
        """Solve a task. After a crash, or a stop at the memory cap, try again from the best plan."""
        findings = Findings(task, listener)
        control.stopwatch = findings.stopwatch
        try:
            if task.start_plan is not None:
                findings.offer(replace(task.start_plan, source=task.start_plan.source or "start_plan"))
            if task.start_bound is not None:
                findings.claim(*task.start_bound)
            while self._awaits(task.strategy) or self._awaits_callee(task.strategy):
                if early := _end_of_waiting(task, findings, control):
                    return _result(task, findings, early, 0)
                time.sleep(_TICK)
            self.discovery.current.resolve(task.strategy, task.options)
        except InvalidInput as error:
            return _result(task, findings, Ending("error", str(error)), 0)
        try:
            self.discovery.require_format(task.strategy, task.instance.version)
        except InvalidInput as error:
            return _result(task, findings, Ending("refused", f"strategy {error.faults[0].message}"), 0)
        if findings.best is None and (cause := diagnose(task.instance)):
            return Result(outcome="infeasible", stop_reason="proven", elapsed=findings.elapsed, message=cause)
        peak_memory = 0
        for number in range(1, _ATTEMPTS + 1):
            with self._crowd.joined():
                ending, memory = self._attempt(task, findings, control)
            peak_memory = max(peak_memory, memory)
            if ending.reason not in ("crashed", "memory") or self._pool.closed:
                break
            log.warning("worker_lost", job=task.job, attempt=number, reason=ending.message)
            if control.cancelled or findings.time_left <= 0:
                break
        else:
            ending = Ending(ending.reason, f"{ending.message}, and was given up after {_ATTEMPTS} tries")
        return _result(task, findings, ending, peak_memory)

    def warm_up(self) -> bool:
        """The default strategy's plugin gets a worker for each job that can run, and any other gets one."""
        catalogue = self.discovery.current
        default = catalogue.strategies.get(DEFAULT_STRATEGY)
        ready = False
        for plugin in dict.fromkeys(strategy.plugin for strategy in catalogue.strategies.values()):
            if default is not None and plugin == default.plugin:
                ready = self._pool.warm(plugin, self._plugin_steps(plugin), self._warm_workers)
            else:
                self._pool.warm(plugin, self._plugin_steps(plugin), 1)
        return ready

    def capacity(self) -> int:
        """How many tasks may run at once."""
        return self._workers

    def trouble(self) -> str | None:
        """Why the host or the default strategy cannot work just now."""
        sentences = [self.troubles.summary()]
        awaited, catalogue = self.discovery.awaited(), self.discovery.current
        if default := catalogue.strategies.get(DEFAULT_STRATEGY):
            failure = self._pool.load_failure(default.plugin)
            sentences.append(failure and f"plugin {show(default.plugin)} {failure}")
        elif not awaited:
            sentences += [f"the default strategy, {show(DEFAULT_STRATEGY)}, is missing", *catalogue.problems]
        return "; ".join(filter(None, sentences)) or None

    def close(self) -> None:
        """End every worker."""
        self._pool.close()
        self.discovery.close()

    def _attempt(self, task: Task, findings: Findings, control: Control) -> tuple[Ending, int]:
        """Wait for a worker to load, which costs the task no time, and run it. Gives the peak memory too."""
        steps = self._steps(task.strategy)
        plugin = steps[0].plugin
        while not self._pool.closed:
            worker = self._pool.take(plugin, steps)
            try:
                worker.repeat("later", "failed")
                while not worker.is_busy_elsewhere(steps):
                    if worker.load(steps, self._crowd.stretched(_TICK)):
                        attempt = Attempt(worker, findings, control, self._echo, self._crowd)
                        loading = self.discovery.loading()
                        return attempt.run(self.discovery.current, loading), attempt.peak_memory
                    if ending := _end_of_waiting(task, findings, control):
                        return ending, 0
            except LoadError as error:
                # A worker lost to a strategy that this task does not need is simply replaced.
                if error.step in (None, *steps):
                    message = f"strategy {show(task.strategy)} cannot start: plugin {show(plugin)} {error}"
                    return Ending("crashed" if error.crashed else "error", message), 0
            finally:
                self._pool.give_back(worker)
        return Ending("cancelled"), 0

    def _awaits(self, strategy: str) -> bool:
        """Whether a strategy is unknown, but may yet come from a plugin that is loading."""
        return bool(self.discovery.loading()) and strategy not in self.discovery.current.strategies

    def _awaits_callee(self, strategy: str) -> bool:
        """Whether it or a strategy that it calls is unknown, and a plugin is loading and not overdue."""
        return bool(self.discovery.awaited()) and not self.discovery.current.has_with_callees(strategy)

    def _may_yet_load(self, strategy: str) -> bool:
        """The same as `_awaits_callee`, but an overdue plugin counts too."""
        return bool(self.discovery.loading()) and not self.discovery.current.has_with_callees(strategy)

    def _steps(self, strategy: str) -> list[Prepare]:
        """What a job of this strategy needs of its worker, the strategy itself first."""
        catalogue = self.discovery.current
        known = (name for name in catalogue.with_callees(strategy) if name in catalogue.strategies)
        return [Prepare(catalogue.strategies[name].plugin, name) for name in known]

    def _plugin_steps(self, plugin: str) -> list[Prepare]:
        names = (info.name for info in self.discovery.current.strategies.values() if info.plugin == plugin)
        return list(dict.fromkeys(step for name in names for step in self._steps(name)))


def _end_of_waiting(task: Task, findings: Findings, control: Control) -> Ending | None:
    """Why a task should wait no longer for its strategy to load, if it should not."""
    if control.cancelled:
        return Ending("cancelled", f"strategy {show(task.strategy)} had not finished loading")
    return Ending(reason) if (reason := findings.stop_reason()) else None


def _result(task: Task, findings: Findings, ending: Ending, peak_memory: int) -> Result:
    findings.use_fallback()
    plan = findings.best and findings.best.with_bound(findings.bound, findings.bound_source)
    reason, notes = ending.reason, [ending.message, *findings.notes]
    outcome: Outcome
    if reason in _FAILURES:
        outcome = "failed"
    elif plan is not None and plan.status == "optimal":
        outcome, reason = "optimal", "proven"
    elif plan is not None:
        outcome, reason = "feasible", "completed" if reason == "proven" else reason
    elif findings.infeasible_by:
        outcome, reason = "infeasible", "proven"
        notes = [f"{infeasibility_cause(task.instance)} (Shown by strategy {show(findings.infeasible_by)}.)"]
    else:
        outcome = "no_plan"
        notes[0] = ending.message or f"strategy {show(task.strategy)} found no plan"
    return Result(
        outcome=outcome,
        stop_reason=reason,
        elapsed=findings.elapsed,
        plan=plan,
        bound=findings.bound,
        message="; ".join(filter(None, notes)) or None,
        peak_memory=peak_memory,
    )
