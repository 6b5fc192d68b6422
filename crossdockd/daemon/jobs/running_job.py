"""One revision of a job while it is solved: runs it, and records what it finds."""

import threading
import time
from collections.abc import Callable

import structlog
from msgspec.structs import replace

from crossdockd.daemon.jobs import history
from crossdockd.daemon.jobs.locks import JobLocks
from crossdockd.daemon.store.database import Job, Store, StoreError
from crossdockd.problem.plan import Plan
from crossdockd.problem.revision.revise import Revision
from crossdockd.problem.revision2.merging import merged_plan
from crossdockd.runner.interface import Bound, Control, Incumbent, Result, Runner, SolveRequest, Task, Update
from crossdockd.runner.replan import run_revision
from crossdockd.runner.worker.plugins import describe_error
from crossdockd.strategy.hookspecs import FinishedJob

_THINNING_SECONDS = 0.05
_THINNING_SHARE = 0.1
_BOUND_SECONDS = 0.25
_LONGEST_THINNING_SECONDS = 1.0
_RETRY_SECONDS = 0.5
_TURN_SECONDS = 2.0
"""How long a search may run before a revision stops it. Starting one on a large day takes a fifth of this."""
_TICK = 0.02


class RunningJob:
    """Solves on one thread and records on another.

    The solving thread only leaves its latest plan and bound here, so a slow disk delays no deadline.

    Reports can come faster than a search starts. So the search of a format 2 revision that has been replaced
    goes on to the end of its turn, and what it has found is then merged into the job's current revision.
    """

    def __init__(self, job: Job, store: Store, locks: JobLocks, memory_limit: int) -> None:
        self.job = job
        self.control = Control()
        self.wanted_threads: int | None = 1
        self.suspended = False
        """Set with a cancel when the daemon stops: the job is then left to be resumed."""
        self.outdated = False
        """Whether the job is known to have a later revision."""
        self._store, self._locks, self._memory_limit = store, locks, memory_limit
        self._log = structlog.get_logger().bind(job=job.job, revision=job.revision)
        self._changed, self._solved = threading.Event(), threading.Event()
        self._incumbent: Incumbent | None = None
        self._recorded: Incumbent | None = None
        self._stored_plan: Plan | None = None
        """The best plan in the store, with its reasons."""
        self._bound = Bound(0.0, job.bound, job.bound_source)
        self._result: Result | None = None

    @property
    def elapsed(self) -> float:
        """The seconds for which the revision has been solved, in this run and in earlier ones."""
        return self.job.elapsed + self.control.stopwatch.elapsed

    def outdate(self) -> None:
        """Say that the job has been revised."""
        self.outdated = True
        self._changed.set()

    def run(self, runner: Runner, share_cores: Callable[[], None]) -> FinishedJob | None:
        """Solve and record until the revision ends. Returns it, unless it was replaced or suspended."""
        try:
            task = self._load()
        except StoreError as error:
            self._log.error("job_unreadable", reason=error.message)
            with self._store.write() as store:
                if (job := store.job(self.job.job)).revision == self.job.revision:
                    history.finish(store, job, "error", "failed", error.message)
            return None
        share_cores()
        solver = threading.Thread(
            target=self._solve, args=(runner, task), name=f"solve-{task.job}", daemon=True
        )
        solver.start()
        try:
            finished = self._record_until_done()
            while self.outdated and solver.is_alive() and self.control.stopwatch.elapsed < _TURN_SECONDS:
                solver.join(_TICK)
        finally:
            # If recording has ended early, the solver must not go on unseen.
            self.control.cancel()
            solver.join()
        if self.outdated and task.instance.version > 1:
            self._hand_on()
        if not finished or self._result is None:
            return None
        return FinishedJob(
            job=task.job,
            revision=self.job.revision,
            strategy=task.strategy,
            outcome=self._result.outcome,
            stop_reason=self._result.stop_reason,
            elapsed=self.job.elapsed + self._result.elapsed,
            instance=task.instance,
            plan=self._stored_plan,
        )

    def _load(self) -> Task:
        job = self.job
        with self._store.read() as store:
            asked = store.required(job.job, 0, "request", SolveRequest)
            self._revision = store.required(job.job, job.revision, "day", Revision)
            self._previous = history.previous_plan(store, job)
            self._stored_plan = history.best_plan(store, job)
        self.wanted_threads = asked.threads
        return replace(
            asked.task(self._revision.instance, self._stored_plan),
            job=job.job,
            time_limit=max(0.0, job.time_limit - job.elapsed),
            start_bound=None if job.bound is None else (job.bound, job.bound_source or job.strategy),
            memory_limit=self._memory_limit,
        )

    def _solve(self, runner: Runner, task: Task) -> None:
        try:
            self._result = run_revision(runner, task, self._revision, self._note, self.control)
        except BaseException as error:
            self._result = Result(
                outcome="failed",
                stop_reason="error",
                elapsed=self.control.stopwatch.elapsed,
                plan=self._incumbent.plan if self._incumbent else None,
                bound=self._bound.bound,
                message=f"the daemon failed to run the job: {describe_error(error)}",
            )
            self._log.exception("run_failed")
        self._solved.set()
        self._changed.set()

    def _note(self, update: Update) -> None:
        if isinstance(update, Incumbent):
            self._incumbent = update
            self._changed.set()
        else:
            self._bound = update

    def _record_until_done(self) -> bool:
        """Bursts are thinned by pausing between writes; whatever is newest after the pause is written."""
        while True:
            self._changed.wait(_BOUND_SECONDS)
            self._changed.clear()
            news = self._incumbent is not self._recorded or self._bound.bound != self.job.bound
            if not (news or self.outdated or self._result):
                continue
            # A report that is being worked on goes first, and may make this plan's reasons needless.
            with self._locks.of(self.job.job):
                if self.outdated:
                    return False
            started, result = time.monotonic(), self._result
            try:
                current = self._record(result)
            except StoreError as error:
                self._log.error("not_recorded", reason=error.message)
                if self.suspended:
                    return False
                time.sleep(_RETRY_SECONDS)
                continue
            if result is not None or not current:
                return current and not self.suspended
            pause = max(_THINNING_SECONDS, (time.monotonic() - started) / _THINNING_SHARE)
            self._solved.wait(min(pause, _LONGEST_THINNING_SECONDS))

    def _hand_on(self) -> None:
        """Publish what was found too late for this revision as a plan of the current one, if it is a gain."""
        published, found = self._stored_plan, self._incumbent.plan if self._incumbent else None
        if found is None or (published is not None and found.objective >= published.objective):
            return
        with self._locks.of(self.job.job):
            with self._store.read() as reading:
                job = reading.job(self.job.job)
                day = reading.required(job.job, job.revision, "day", Revision).instance
                current, previous = history.best_plan(reading, job), history.previous_plan(reading, job)
            if current is None or (plan := merged_plan(day, current, published, found)) is None:
                return
            facts = history.describe(day, plan, previous)
            with self._store.write() as store:
                # A cancel does not take the job's lock.
                if (job := store.job(job.job)).state == "queued":
                    history.add_incumbent(store, job, facts)

    def _record(self, result: Result | None) -> bool:
        """Store the latest plan, bound and time, and any result. Returns False if the job was revised."""
        incumbent, bound = self._incumbent, self._bound
        facts, best = None, self._stored_plan
        # The runner announces the start plan too, which is in the store already.
        if incumbent is not None and (best is None or incumbent.plan.objective < best.objective):
            facts = history.describe(self._revision.instance, incumbent.plan, self._previous)
            best = facts["plan"]
        with self._locks.of(self.job.job), self._store.write() as store:
            job = store.job(self.job.job)
            if job.revision != self.job.revision:
                self.outdated = True
                return False
            if incumbent is not None and facts is not None:
                job.elapsed = max(job.elapsed, self.job.elapsed + incumbent.elapsed)
                history.add_incumbent(store, job, facts)
            job.elapsed = max(job.elapsed, self.job.elapsed + result.elapsed if result else self.elapsed)
            # The two were read one after the other, so the bound may be one that this plan has since ended.
            if bound.bound is None or job.objective is None or bound.bound <= job.objective:
                history.set_bound(store, job, bound.bound, bound.source)
            if result is not None and not self.suspended:
                history.finish(
                    store,
                    job,
                    result.stop_reason,
                    result.outcome,
                    result.message,
                    peak_memory=result.peak_memory,
                )
            store.save(job)
        self._recorded, self.job.bound = incumbent, job.bound
        self._stored_plan = best and best.with_bound(job.bound, job.bound_source)
        if job.state == "finished":
            self._log.info(
                "job_finished",
                outcome=job.outcome,
                stop_reason=job.stop_reason,
                objective=job.objective,
                bound=job.bound,
                elapsed=round(job.elapsed, 3),
                message=job.message,
            )
        return True
