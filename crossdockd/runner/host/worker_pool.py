"""Keeps each plugin's workers between jobs, and warms them ahead."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import structlog

from crossdockd.runner.host.worker_handle import LoadError, WorkerHandle
from crossdockd.runner.ipc.messages import Prepare

_SHORTEST_PAUSE = 1.0
_PAUSE_PER_SECOND_LOST = 4

log = structlog.get_logger()


class _LoadFailure(NamedTuple):
    """A step in which a worker was lost. Only a job tries it again within `pause` seconds."""

    message: str
    at: float
    pause: float


class WorkerPool:
    """The workers of all plugins.

    A worker belongs to one thread from `take` to `give_back`, and to the pool at other times.
    """

    def __init__(self, start: Callable[[str], WorkerHandle]) -> None:
        self.closed = False
        self._start = start
        self._lock = threading.Lock()
        self._workers: dict[str, list[WorkerHandle]] = defaultdict(list)
        self._taken: set[WorkerHandle] = set()
        # A step of None is the import of the plugin.
        self._failures: dict[tuple[str, Prepare | None], _LoadFailure] = {}

    def take(self, plugin: str, steps: Sequence[Prepare]) -> WorkerHandle:
        """The free worker that has done most of `steps`, or else a new one."""
        with self._lock:
            free = [worker for worker in self._free(plugin) if not worker.is_busy_elsewhere(steps)]
            worker = max(free, key=lambda worker: worker.progress(steps), default=None) or self._add(plugin)
            self._taken.add(worker)
            return worker

    def give_back(self, worker: WorkerHandle) -> None:
        """Keep a worker for later, even if it is still loading. A dead one is cleared away."""
        with self._lock:
            self._taken.discard(worker)
            workers = self._workers[worker.plugin]
            if worker.alive and not self.closed:
                if worker not in workers:
                    workers.append(worker)
                return
            if worker in workers:
                workers.remove(worker)
        worker.close()

    def warm(self, plugin: str, steps: Sequence[Prepare], count: int) -> bool:
        """Move `count` workers on through `steps`, without waiting. Returns whether all are at full speed."""
        with self._lock:
            free, workers = self._free(plugin), self._workers[plugin]
            while len(workers) < count and not self.closed and not self._is_paused(plugin, None):
                free.append(self._add(plugin))
            allowed = [step for step in steps if not self._is_paused(plugin, step)]
            for worker in workers[:count]:
                if worker in free and self._load(worker, allowed):
                    worker.repeat("later")
            return len(workers) >= count and all(worker.is_ready(steps) for worker in workers[:count])

    def load_failure(self, plugin: str) -> str | None:
        """Why a plugin's workers could not be warmed, until one has got past that step."""
        with self._lock:
            return next((held.message for key, held in self._failures.items() if key[0] == plugin), None)

    def close(self) -> None:
        """End every worker. One that is taken is only killed, since its thread still reads from it."""
        with self._lock:
            self.closed = True
            for workers in self._workers.values():
                for worker in workers:
                    if worker in self._taken:
                        worker.process.kill()
                    else:
                        worker.close()
            self._workers.clear()

    def _add(self, plugin: str) -> WorkerHandle:
        worker = self._start(plugin)
        self._workers[plugin].append(worker)
        return worker

    def _free(self, plugin: str) -> list[WorkerHandle]:
        """Catch up with what the free workers have said, and give those that are still alive."""
        for worker in [worker for worker in self._workers[plugin] if worker not in self._taken]:
            self._load(worker, ())
        return [worker for worker in self._workers[plugin] if worker not in self._taken]

    def _load(self, worker: WorkerHandle, steps: Sequence[Prepare]) -> bool:
        was_loading = worker.is_loading
        try:
            done = worker.load(steps, 0)
        except LoadError as error:
            self._workers[worker.plugin].remove(worker)
            log.warning("worker_lost", plugin=worker.plugin, reason=str(error))
            if was_loading:
                self._pause(worker.plugin, error)
            return False
        for step, at in worker.passed.items():
            if (failure := self._failures.get((worker.plugin, step))) and at > failure.at:
                del self._failures[worker.plugin, step]
        return done

    def _pause(self, plugin: str, error: LoadError) -> None:
        last = self._failures.get((plugin, error.step))
        pause = max(2 * last.pause if last else _SHORTEST_PAUSE, _PAUSE_PER_SECOND_LOST * error.seconds)
        self._failures[plugin, error.step] = _LoadFailure(str(error), time.monotonic(), pause)

    def _is_paused(self, plugin: str, step: Prepare | None) -> bool:
        failure = self._failures.get((plugin, step))
        return failure is not None and time.monotonic() < failure.at + failure.pause
