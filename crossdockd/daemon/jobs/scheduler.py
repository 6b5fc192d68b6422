"""Starts queued jobs in order of priority, and shares the cores between those that run."""

import itertools
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import structlog

from crossdockd.daemon.jobs import history
from crossdockd.daemon.jobs.locks import JobLocks
from crossdockd.daemon.jobs.running_job import RunningJob
from crossdockd.daemon.jobs.turns import Turns
from crossdockd.daemon.memory import release_unused_memory
from crossdockd.daemon.settings import Settings
from crossdockd.daemon.store.database import Job, ReadTransaction, Store, StoreError
from crossdockd.runner.host.observers import Observers
from crossdockd.runner.interface import Runner
from crossdockd.runner.worker.plugins import describe_error

_IDLE_SECONDS = 0.5
_CHECKPOINT_SECONDS = 0.9
_WARM_SECONDS = 0.1
_TRIES = 3
_REMOVAL_SECONDS = 600
_REMOVAL_BATCH = 50
_STOP_SECONDS = 3.0
_RUNS_TO_A_COLLECTION = 100
"""A day and its rules refer to each other. Left alone, Python frees old days only every few thousand jobs."""

log = structlog.get_logger()


def share_cores(cores: int, wanted: list[int | None]) -> list[int]:
    """One core for each job, then the rest in turn to those that want more. None wants them all."""
    shares, spare = [1] * len(wanted), cores - len(wanted)
    while spare > 0 and (wanting := [k for k, most in enumerate(wanted) if shares[k] < (most or cores)]):
        for k in wanting[:spare]:
            shares[k] += 1
        spare -= len(wanting)
    return shares


class Scheduler:
    """Gives each job that runs a thread, and keeps the workers warm in between.

    An exception ends none of its loops: `health` reports it, and a job that it interrupted resumes.
    """

    def __init__(self, store: Store, runner: Runner, settings: Settings) -> None:
        self.locks = JobLocks()
        self.warm = False
        self._store, self._runner, self._settings = store, runner, settings
        self._running: dict[str, tuple[RunningJob, threading.Thread]] = {}
        self._turns = Turns()
        self._runs = itertools.count(1)
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._stopping = False
        self._errors: dict[tuple[str, int], list[str]] = defaultdict(list)
        """What has ended the earlier tries at a job's revision."""
        self._observers = Observers(runner.discovery, runner.troubles)
        self._thread = threading.Thread(target=self._loop, name="scheduler", daemon=True)

    @property
    def alive(self) -> bool:
        """Whether the thread that starts jobs is running."""
        return self._thread.is_alive()

    def start(self) -> None:
        """Queue again the jobs that were running at the last stop, and begin."""
        with self._store.write() as store:
            if resumed := store.requeue_running():
                log.info("jobs_to_resume", count=resumed)
        self._thread.start()
        threading.Thread(target=self._keep_warm, name="warm-up", daemon=True).start()
        threading.Thread(target=self._keep_time, name="checkpoints", daemon=True).start()

    def wake(self) -> None:
        """Look at the queue without delay."""
        self._wake.set()

    def interrupt(self, job: str, revision: int) -> None:
        """Stop solving that revision or an earlier one, if it is being solved."""
        with self._lock:
            if running := self._solving(job, revision):
                running.control.cancel()

    def outdate(self, job: str, revision: int) -> None:
        """The same, but the search may finish its turn, so that a later revision gains from it."""
        with self._lock:
            if running := self._solving(job, revision):
                running.outdate()

    def stop(self) -> None:
        """Save the running jobs for the next start."""
        with self._lock:
            self._stopping = True
            jobs = list(self._running.values())
        self.wake()
        for running, _ in jobs:
            running.suspended = True
            running.control.cancel()
        deadline = time.monotonic() + _STOP_SECONDS
        for _, thread in jobs:
            thread.join(max(0, deadline - time.monotonic()))
        self._observers.close()

    def _solving(self, job: str, revision: int) -> RunningJob | None:
        running = self._running[job][0] if job in self._running else None
        return running if running and running.job.revision <= revision else None

    def _loop(self) -> None:
        remove_at = 0.0
        while not self._stopping:
            self._wake.clear()
            with self._watching("resuming jobs"):
                self._resume_interrupted_jobs()
            with self._watching("starting jobs"):
                self._start_jobs()
            with self._watching("removing old jobs"):
                if time.monotonic() >= remove_at and not self._remove_old_jobs():
                    remove_at = time.monotonic() + min(
                        _REMOVAL_SECONDS, self._settings.retention_days * 86_400 or _REMOVAL_SECONDS
                    )
            self._wake.wait(_IDLE_SECONDS)

    @contextmanager
    def _watching(self, activity: str) -> Iterator[None]:
        with self._runner.troubles.watching(activity):
            try:
                yield
            except StoreError as error:
                # The store reports its own trouble.
                log.error("queue_stalled", reason=error.message)

    def _keep_warm(self) -> None:
        """Warm only while no job runs, since loading would take cores from it."""
        reported: set[str] = set()
        while not self._stopping:
            for problem in self._runner.discovery.current.problems:
                if problem not in reported:
                    reported.add(problem)
                    log.warning("plugin_left_out", reason=problem)
            if not self._running:
                warm = False
                with self._runner.troubles.watching("warming up"):
                    warm = self._runner.warm_up()
                self.warm = warm
            time.sleep(_WARM_SECONDS)

    def _keep_time(self) -> None:
        """Save every running job's clock in one transaction. A sync for each would keep all else waiting."""
        while not self._stopping:
            with self._watching("saving the time used"):
                if self._running:
                    with self._store.write() as store:
                        for running, _ in self._running.copy().values():
                            store.save_elapsed(running.job, running.elapsed)
            time.sleep(_CHECKPOINT_SECONDS)

    def _resume_interrupted_jobs(self) -> None:
        """Queue again each job that the store shows as running but that has no thread, or at last fail it."""
        with self._store.read() as reading:
            if not self._interrupted_jobs(reading):
                return
        with self._lock:
            if self._stopping:
                return
            with self._store.write() as store:
                for job in self._interrupted_jobs(store):
                    errors = self._errors.get((job.job, job.revision), [])
                    if len(errors) >= _TRIES:
                        message = f"the daemon failed to run the job {_TRIES} times: {errors[-1]}"
                        history.finish(store, job, "error", "failed", message)
                    else:
                        job.state = "queued"
                        store.save(job)
                    log.warning("job_recovered", job=job.job, state=job.state)
            self._errors = defaultdict(list, {k: v for k, v in self._errors.items() if len(v) < _TRIES})

    def _interrupted_jobs(self, store: ReadTransaction) -> list[Job]:
        return [
            job for job in store.newest("running", store.count("running")) if job.job not in self._running
        ]

    def _remove_old_jobs(self) -> bool:
        """Returns whether more may be left. A retention of 0 keeps every job."""
        if not self._settings.retention_days:
            return False
        with self._store.write() as store:
            return (
                store.remove_finished(time.time() - self._settings.retention_days * 86_400, _REMOVAL_BATCH)
                == _REMOVAL_BATCH
            )

    def _start_jobs(self) -> None:
        while len(self._running) < self._runner.capacity() and self._start_next():
            pass

    def _start_next(self) -> bool:
        with self._lock:
            if self._stopping:
                return False
            with self._store.write() as store:
                waiting = store.next_in_queue(len(self._running) + len(self._turns) + 1)
                # A revised job waits until the solving of its last revision has stopped.
                job = self._turns.take([job for job in waiting if job.job not in self._running])
                if job is None:
                    return False
                if job.cancelled:
                    history.finish(store, job, "cancelled")
                    return True
                job.state = "running"
                store.add_event(job, "started", strategy=job.strategy, time_limit=job.time_limit)
            try:
                log.info("job_started", job=job.job, revision=job.revision, strategy=job.strategy)
                running = RunningJob(job, self._store, self.locks, self._settings.memory_mb << 20)
                thread = threading.Thread(
                    target=self._run, args=(running,), name=f"job-{job.job}", daemon=True
                )
                thread.start()
            except Exception as error:
                self._errors[job.job, job.revision].append(describe_error(error))
                raise
            self._running[job.job] = running, thread
        return True

    def _run(self, running: RunningJob) -> None:
        key, failure = (running.job.job, running.job.revision), None
        started = time.monotonic()
        try:
            if finished := running.run(self._runner, self._share_cores):
                self._observers.tell(finished)
        except BaseException as error:
            failure = describe_error(error)
            log.exception("run_failed", job=running.job.job)
        finally:
            with self._lock:
                del self._running[running.job.job]
                self._turns.end(running.job, time.monotonic() - started, running.outdated)
                if failure is None or running.outdated:
                    self._errors.pop(key, None)
                else:
                    self._errors[key].append(failure)
            self.wake()
            self._share_cores()
        if next(self._runs) % _RUNS_TO_A_COLLECTION == 0:
            release_unused_memory()

    def _share_cores(self) -> None:
        with self._lock:
            jobs = [running for running, _ in self._running.values()]
            cores = 1 if self._settings.dask else self._settings.cores
            for running, share in zip(
                jobs, share_cores(cores, [running.wanted_threads for running in jobs]), strict=True
            ):
                running.control.threads = share
