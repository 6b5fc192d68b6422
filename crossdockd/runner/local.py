"""Runs tasks in warm worker processes on this machine."""

import contextlib
import threading
import time
from collections import defaultdict

import structlog
from msgspec.structs import replace

from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.feasibility import diagnose, infeasibility_cause
from crossdockd.problem.text import show
from crossdockd.runner.attempt import Attempt, Ending
from crossdockd.runner.catalogue import Catalogue
from crossdockd.runner.interface import (
    DEFAULT_STRATEGY,
    Control,
    Listener,
    Outcome,
    Result,
    Task,
)
from crossdockd.runner.ledger import Ledger
from crossdockd.runner.machine import usable_cores
from crossdockd.runner.messages import Prepared
from crossdockd.runner.plugins import installed_plugins
from crossdockd.runner.worker import Worker

_ATTEMPTS = 3
_FAILURES = ("refused", "error", "crashed", "memory")

log = structlog.get_logger()


class LocalRunner:
    """Each plugin is loaded in processes of its own, so that a broken one cannot touch the others."""

    def __init__(self, workers: int = 1, *, load_timeout: float = 15.0) -> None:
        self._workers = workers
        self._lock = threading.Lock()
        self._loading = threading.Lock()
        self._catalogue = Catalogue()
        self._idle: dict[str, list[Worker]] = defaultdict(list)
        self._busy: set[Worker] = set()
        self._closed = False
        self._plugins = list(installed_plugins())
        self._unread = [Worker(plugin) for plugin in self._plugins]
        self._load_deadline = time.monotonic() + load_timeout

    def catalogue(self, until: str | None = None) -> Catalogue:
        while self._unread and until not in self._catalogue.strategies:
            if self._loading.acquire(timeout=0.05):
                try:
                    self._read_next_plugin()
                finally:
                    self._loading.release()
        return self._catalogue

    def _read_next_plugin(self) -> None:
        for worker in self._unread[:1]:
            info = worker.describe(self._load_deadline - time.monotonic())
            if info.strategies:
                self._release(worker)
            else:
                worker.close()
            if info.error:
                self._plugins.remove(info.name)
            self._catalogue.add(info)
            self._unread.pop(0)

    def warm(self, strategy: str = DEFAULT_STRATEGY, *, alone: bool = False, patience: float = 0) -> bool:
        """Load a strategy's plugin into each worker, and prepare all its strategies or this `alone`.

        Blocks until jobs can start at once, then for up to `patience` seconds more while anything is still
        being compiled. Returns whether all is ready.
        """
        plugin = self.catalogue(strategy).find(strategy).plugin
        taken = [
            self._acquire(plugin, strategy if alone else None)
            for _ in range(min(self._workers, usable_cores()))
        ]
        try:
            for worker in taken:
                with contextlib.suppress(EOFError, OSError, ValueError):
                    if worker.prepared is None:
                        worker.expect(Prepared, 15.0)
                    if worker.prepared and not worker.prepared.ready:
                        worker.expect(Prepared, patience)
            return all(worker.prepared and worker.prepared.ready for worker in taken)
        finally:
            for worker in taken:
                self._release(worker)

    def run(self, task: Task, listener: Listener, control: Control) -> Result:
        ledger = Ledger(task, listener)
        try:
            plugin = self.catalogue(task.strategy).find(task.strategy).plugin
            self._catalogue.resolve(task.strategy, task.options)
            if task.start_plan is not None:
                ledger.offer(replace(task.start_plan, source=task.start_plan.source or "start_plan"))
            if task.start_bound is not None:
                ledger.claim(*task.start_bound)
        except InvalidInput as error:
            return Result(outcome="failed", stop_reason="error", elapsed=ledger.elapsed, message=str(error))
        if ledger.best is None and (cause := diagnose(task.instance)):
            return Result(outcome="infeasible", stop_reason="proven", elapsed=ledger.elapsed, message=cause)
        peak_memory = 0
        for number in range(1, _ATTEMPTS + 1):
            worker = self._acquire(plugin, None)
            attempt = Attempt(worker, ledger, control)
            try:
                ending = attempt.run(list(self._plugins))
            finally:
                self._release(worker)
            peak_memory = max(peak_memory, attempt.peak_memory)
            if ending.reason not in ("crashed", "memory") or self._closed:
                break
            log.warning("worker_lost", job=task.job, attempt=number, reason=ending.message)
            if control.cancelled or time.monotonic() >= ledger.deadline:
                break
        else:
            ending = Ending(ending.reason, f"{ending.message}, and was given up after {_ATTEMPTS} tries")
        return _result(task, ledger, ending, peak_memory)

    def warm_up(self) -> bool:
        return DEFAULT_STRATEGY not in self.catalogue(DEFAULT_STRATEGY).strategies or self.warm()

    def capacity(self) -> int:
        return self._workers

    def trouble(self) -> str | None:
        return None

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.process.kill()
            workers = [*self._unread, *(worker for idle in self._idle.values() for worker in idle)]
            self._idle.clear()
        for worker in workers:
            worker.close()

    def _acquire(self, plugin: str, strategy: str | None) -> Worker:
        with self._lock:
            idle = self._idle[plugin]
            while idle and not idle[-1].alive:
                idle.pop().close()
            worker = idle.pop() if idle else Worker(plugin)
            self._busy.add(worker)
        worker.prepare(strategy)
        return worker

    def _release(self, worker: Worker) -> None:
        with self._lock:
            self._busy.discard(worker)
            if worker.alive and not self._closed:
                self._idle[worker.plugin].append(worker)
                return
        worker.close()


def _result(task: Task, ledger: Ledger, ending: Ending, peak_memory: int) -> Result:
    ledger.use_fallback()
    plan = ledger.best and ledger.best.with_bound(ledger.bound, ledger.bound_source)
    reason, notes = ending.reason, [ending.message, *ledger.notes]
    outcome: Outcome
    if reason in _FAILURES:
        outcome = "failed"
    elif plan is not None and plan.status == "optimal":
        outcome, reason = "optimal", "proven"
    elif plan is not None:
        outcome, reason = "feasible", "completed" if reason == "proven" else reason
    elif ledger.infeasible_by:
        outcome, reason = "infeasible", "proven"
        notes = [f"{infeasibility_cause(task.instance)} (Shown by strategy {show(ledger.infeasible_by)}.)"]
    else:
        outcome = "no_plan"
        notes[0] = ending.message or f"strategy {show(task.strategy)} found no plan"
    return Result(
        outcome=outcome,
        stop_reason=reason,
        elapsed=ledger.elapsed,
        plan=plan,
        bound=ledger.bound,
        message="; ".join(filter(None, notes)) or None,
        peak_memory=peak_memory,
    )
