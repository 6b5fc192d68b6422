"""The daemon's side of one task on a Dask cluster, through lost workers and a lost scheduler."""

import asyncio
import contextlib
import queue
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import msgspec
import structlog
from distributed import KilledWorker, Queue
from msgspec.structs import replace

from crossdockd import __version__
from crossdockd.runner.cluster_task import solve
from crossdockd.runner.crowd import Crowd
from crossdockd.runner.dask import worker_side
from crossdockd.runner.dask.worker_side import LEASE_SECONDS, STOP, Lapsed, Ready, Report, Tick
from crossdockd.runner.host.stopwatch import Stopwatch
from crossdockd.runner.interface import Bound, Control, Incumbent, Listener, Result, StopReason, Task

_TICK = 0.05
_LONGEST_TICK = 0.1
_SILENCE_SECONDS = 0.8
"""How long after a cancel or the deadline a silent worker is waited for."""
_OUTAGE_SECONDS = 0.3
_MOST_ERRORS = 3

log = structlog.get_logger()


class _Interrupted(Exception):
    """The attempt is lost through no fault of the job's, which is to resume."""


@dataclass
class _Attempt:
    """One run of the task on the worker at `address`, begun when the job had used `offset` seconds."""

    name: str
    address: str
    offset: float
    instructing: asyncio.Future[None]
    silence: float = 0.0


async def _open_queue(name: str, client: Any) -> Any:
    """Awaiting a `Queue` itself would open it a second time, and the scheduler would then never free it."""
    opened = Queue(name, client)
    await opened._started
    return opened


class ClusterTask:
    """One task on the cluster. It is charged only the time that workers report, and so no outage."""

    def __init__(self, task: Task, client: Callable[[], Any], crowd: Crowd) -> None:
        self.stop = asyncio.Event()
        self._task, self._client, self._crowd = task, client, crowd
        self._tick_seconds = crowd.stretched(worker_side.TICK_SECONDS)
        """How often an attempt was last told to report its clock."""
        self._news: queue.SimpleQueue[Incumbent | Bound | Result] = queue.SimpleQueue()
        self._best = task.start_plan
        self._bound = task.start_bound
        self._stopwatch = Stopwatch()
        self._attempt: _Attempt | None = None
        self._abandoned: str | None = None
        self._silent_workers: set[str] = set()
        self._errors = 0

    def follow(
        self, work: Future[None], listener: Listener, control: Control, ask_to_stop: Callable[[], object]
    ) -> Result:
        """On the caller's thread: pass on the news of `work`, which is `run`, up to a result."""
        control.stopwatch = self._stopwatch
        give_up_at = None
        if self._task.start_plan is not None:
            listener(
                Incumbent(0.0, self._task.start_plan.with_bound(*self._task.start_bound or (None, None)))
            )
        while True:
            with contextlib.suppress(queue.Empty):
                news = self._news.get(timeout=min(self._crowd.stretched(_TICK), _LONGEST_TICK))
                if isinstance(news, Result):
                    return news
                listener(news)
            if control.cancelled and give_up_at is None:
                ask_to_stop()
                give_up_at = time.monotonic() + (0 if self._attempt is None else _SILENCE_SECONDS)
            ended = work.done()
            if not self._news.empty():
                continue
            if give_up_at is not None and (ended or time.monotonic() >= give_up_at):
                return self._own_result("cancelled")
            if ended:
                work.result()

    async def run(self) -> None:
        """On the event loop: submit the task, and again after each outage, until it has a result."""
        while not self.stop.is_set():
            client = self._client()
            try:
                if client is not None:
                    self._news.put(await self._submit(client))
                    return
            except (_Interrupted, OSError) as error:
                log.warning("cluster_job_interrupted", job=self._task.job, reason=str(error))
            except KilledWorker:
                self._news.put(self._failure("crashed", "the job keeps losing its Dask workers"))
                return
            except Exception as error:
                # A scheduler that restarts causes errors of any kind, so only a run of them ends the job.
                self._errors += 1
                if self._errors == _MOST_ERRORS:
                    self._news.put(self._failure("error", f"a Dask worker cannot run the job: {error}"))
                    return
                log.warning("cluster_job_interrupted", job=self._task.job, reason=str(error))
            await asyncio.sleep(_OUTAGE_SECONDS)

    async def _submit(self, client: Any) -> Result:
        """Watch the connection from outside `_run_and_listen`, which hangs while the scheduler is frozen."""
        listening = asyncio.ensure_future(self._run_and_listen(client))
        try:
            while not (await asyncio.wait([listening], timeout=_OUTAGE_SECONDS))[0]:
                if self._client() is not client:
                    raise _Interrupted("the scheduler is away")
            if listening.cancelled():
                raise _Interrupted("the scheduler is away")
            return listening.result()
        finally:
            listening.cancel()
            self._drop_attempt()

    async def _run_and_listen(self, client: Any) -> Result:
        if client.status != "running":
            raise _Interrupted("the scheduler is away")
        await self._stop_abandoned_attempt(client)
        name = f"crossdockd-{self._task.job}-{uuid.uuid4().hex[:8]}"
        placement: dict[str, Any] = {}
        if self._silent_workers and (others := set(await client.nthreads()) - self._silent_workers):
            placement = {"workers": sorted(others), "allow_other_workers": True}
        reports = await _open_queue(name, client)
        future = client.submit(
            solve, name, self._task.strategy, __version__, key=name, pure=False, **placement
        )
        try:
            while True:
                # Read first: a task that had ended before an empty wait has sent all that it ever will.
                status, patience = future.status, 1.5 * self._tick_seconds
                try:
                    report = msgspec.msgpack.decode(await reports.get(timeout=patience), type=Report)
                except TimeoutError:
                    result = await self._handle_silence(client, future, status, patience)
                else:
                    result = self._take(client, report)
                if result is not None:
                    return result
                if self._attempt is not None and self._attempt.instructing.done():
                    self._attempt.instructing.result()
        finally:
            with contextlib.suppress(Exception):
                reports.close()
                future.release()

    async def _handle_silence(self, client: Any, future: Any, status: str, seconds: float) -> Result | None:
        """The scheduler has answered that there is no report, so the silence is the worker's own."""
        if status == "error":
            error = await future.exception()
            raise error if isinstance(error, KilledWorker) else RuntimeError(str(error))
        if status in ("cancelled", "finished"):
            raise _Interrupted("its task has ended with no result")
        if (attempt := self._attempt) is None:
            return None
        if attempt.address not in await client.nthreads():
            log.warning("worker_lost", job=self._task.job, reason="Dask will start the job again")
            self._drop_attempt()
            return None
        attempt.silence += seconds
        overdue = self._stopwatch.elapsed + attempt.silence - self._task.time_limit
        if overdue > _SILENCE_SECONDS and self._best is not None and self._stopwatch.elapsed > attempt.offset:
            self._stopwatch.set(max(self._stopwatch.elapsed, self._task.time_limit))
            return replace(
                self._own_result("time_limit"), message=f"the Dask worker {attempt.address} fell silent"
            )
        if attempt.silence >= LEASE_SECONDS:
            self._silent_workers.add(attempt.address)
            raise _Interrupted(f"the Dask worker {attempt.address} fell silent")
        return None

    def _take(self, client: Any, report: Report) -> Result | None:
        """Act on a report. A resumed attempt repeats its start plan, which is left out."""
        news, attempt = report.news, self._attempt
        if isinstance(news, Ready):
            if attempt is not None:
                log.warning("worker_lost", job=self._task.job, reason="Dask has started the job again")
                self._drop_attempt()
            instructing = asyncio.ensure_future(self._instruct(client, report.attempt))
            # An error that comes after the attempt is dropped would otherwise be logged as never retrieved.
            instructing.add_done_callback(lambda done: done.cancelled() or done.exception())
            self._attempt = _Attempt(report.attempt, news.address, self._stopwatch.elapsed, instructing)
            return None
        if attempt is None or report.attempt != attempt.name:
            return None
        attempt.silence, elapsed = 0.0, attempt.offset + news.elapsed
        if elapsed > self._stopwatch.elapsed:
            self._stopwatch.set(elapsed)
            self._errors = 0
        if isinstance(news, Lapsed):
            raise _Interrupted("its worker had heard nothing from the daemon")
        if isinstance(news, Tick):
            return None
        if isinstance(news, Result):
            if news.stop_reason == "cancelled" and not self.stop.is_set():
                raise _Interrupted("its worker was stopped by a broken connection")
            return replace(news, elapsed=elapsed)
        if isinstance(news, Bound):
            self._bound = None if news.bound is None else (news.bound, news.source or self._task.strategy)
        elif self._best is not None and news.plan.objective >= self._best.objective:
            return None
        else:
            self._best = news.plan
        self._news.put(replace(news, elapsed=elapsed))
        return None

    async def _instruct(self, client: Any, attempt: str) -> None:
        """Give an attempt the task as it stands, renew its lease, and in the end tell it to stop."""
        seconds = max(0.0, self._task.time_limit - self._stopwatch.elapsed)
        task = replace(self._task, start_plan=self._best, start_bound=self._bound, time_limit=seconds)
        with contextlib.closing(await _open_queue(attempt, client)) as instructions:
            try:
                await instructions.put(msgspec.msgpack.encode(task))
                while not self.stop.is_set():
                    self._tick_seconds = self._crowd.stretched(worker_side.TICK_SECONDS)
                    await instructions.put(self._tick_seconds)
                    with contextlib.suppress(TimeoutError):
                        await asyncio.wait_for(self.stop.wait(), LEASE_SECONDS / 3)
            finally:
                with contextlib.suppress(Exception):
                    await asyncio.wait_for(instructions.put(STOP), 1)

    def _drop_attempt(self) -> None:
        if self._attempt is not None:
            self._attempt.instructing.cancel()
            self._abandoned, self._attempt = self._attempt.name, None

    async def _stop_abandoned_attempt(self, client: Any) -> None:
        """Its stop may have been lost with the connection, and it would then hold a thread for a lease."""
        if self._abandoned is not None:
            with contextlib.closing(await _open_queue(self._abandoned, client)) as instructions:
                await instructions.put(STOP)
            self._abandoned = None

    def _failure(self, reason: StopReason, message: str) -> Result:
        return replace(self._own_result(reason), outcome="failed", message=message)

    def _own_result(self, reason: StopReason) -> Result:
        bound, source = self._bound or (None, None)
        plan = self._best.with_bound(bound, source) if self._best else None
        outcome = "no_plan" if plan is None else plan.status
        return Result(
            outcome=outcome, stop_reason=reason, elapsed=self._stopwatch.elapsed, plan=plan, bound=bound
        )
