"""Starts queued jobs in order of priority, and shares the cores between those that run."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import structlog

from crossdockd.daemon.jobs import history
from crossdockd.daemon.jobs.locks import JobLocks
from crossdockd.daemon.jobs.running import Run
from crossdockd.daemon.settings import Settings
from crossdockd.daemon.store.database import Job, Reading, Store, StoreError
from crossdockd.runner.host.observers import Observers
from crossdockd.runner.interface import Runner
from crossdockd.runner.worker.plugins import describe_error

_IDLE_SECONDS = 0.5
_WARM_SECONDS = 0.1
_TRIES = 3
_TIDY_SECONDS = 600
_TIDY_BATCH = 50
_STOP_SECONDS = 3.0

log = structlog.get_logger()


def share_cores(cores: int, wanted: list[int | None]) -> list[int]:
    """One core for each job, then the rest in turn to those that want more. None wants them all."""
    shares, spare = [1] * len(wanted), cores - len(wanted)
    while spare > 0 and (hungry := [k for k, most in enumerate(wanted) if shares[k] < (most or cores)]):
        for k in hungry[:spare]:
            shares[k] += 1
        spare -= len(hungry)
    return shares


class Scheduler:
    """An exception ends none of its loops: `health` reports it, and a job that it struck resumes."""

    def __init__(self, store: Store, runner: Runner, settings: Settings) -> None:
        self.locks = JobLocks()
        self.warm = False
        self._store, self._runner, self._settings = store, runner, settings
        self._runs: dict[str, tuple[Run, threading.Thread]] = {}
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._stopping = False
        self._errors: dict[tuple[str, int], list[str]] = defaultdict(list)
        """What has ended the earlier runs of a job's revision."""
        self._observers = Observers(runner.discovery, runner.troubles)
        self._thread = threading.Thread(target=self._loop, name="scheduler", daemon=True)

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        with self._store.write() as store:
            if resumed := store.requeue_running():
                log.info("jobs_to_resume", count=resumed)
        self._thread.start()
        threading.Thread(target=self._keep_warm, name="warm-up", daemon=True).start()

    def wake(self) -> None:
        self._wake.set()

    def interrupt(self, job: str, revision: int) -> None:
        """Stop the run of that revision, if there is one."""
        with self._lock:
            if job in self._runs and self._runs[job][0].job.revision == revision:
                self._runs[job][0].control.cancel()

    def stop(self) -> None:
        """Save the running jobs for the next start."""
        with self._lock:
            self._stopping = True
            runs = list(self._runs.values())
        self.wake()
        for run, _ in runs:
            run.suspended = True
            run.control.cancel()
        deadline = time.monotonic() + _STOP_SECONDS
        for _, thread in runs:
            thread.join(max(0, deadline - time.monotonic()))
        self._observers.close()

    def _loop(self) -> None:
        tidy_at = 0.0
        while not self._stopping:
            self._wake.clear()
            with self._watching("resuming jobs"):
                self._recover_orphans()
            with self._watching("starting jobs"):
                self._start_jobs()
            with self._watching("removing old jobs"):
                if time.monotonic() >= tidy_at and not self._forget_old_jobs():
                    tidy_at = time.monotonic() + min(
                        _TIDY_SECONDS, self._settings.retention_days * 86_400 or _TIDY_SECONDS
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
            if not self._runs:
                warm = False
                with self._runner.troubles.watching("warming up"):
                    warm = self._runner.warm_up()
                self.warm = warm
            time.sleep(_WARM_SECONDS)

    def _recover_orphans(self) -> None:
        """Queue again each job that the store shows as running but that has no run, or at last fail it."""
        with self._store.read() as reading:
            if not self._orphans(reading):
                return
        with self._lock:
            if self._stopping:
                return
            with self._store.write() as store:
                for job in self._orphans(store):
                    errors = self._errors.get((job.job, job.revision), [])
                    if len(errors) >= _TRIES:
                        message = f"the daemon failed to run the job {_TRIES} times: {errors[-1]}"
                        history.finish(store, job, "error", "failed", message)
                    else:
                        job.state = "queued"
                        store.save(job)
                    log.warning("job_recovered", job=job.job, state=job.state)
            self._errors = defaultdict(list, {k: v for k, v in self._errors.items() if len(v) < _TRIES})

    def _orphans(self, store: Reading) -> list[Job]:
        return [job for job in store.newest("running", store.count("running")) if job.job not in self._runs]

    def _forget_old_jobs(self) -> bool:
        """Returns whether more may be left. A retention of 0 keeps every job."""
        if not self._settings.retention_days:
            return False
        with self._store.write() as store:
            return (
                store.forget(time.time() - self._settings.retention_days * 86_400, _TIDY_BATCH) == _TIDY_BATCH
            )

    def _start_jobs(self) -> None:
        while len(self._runs) < self._runner.capacity() and self._start_next():
            pass

    def _start_next(self) -> bool:
        with self._lock:
            if self._stopping:
                return False
            with self._store.write() as store:
                waiting = store.next_in_queue(len(self._runs) + 1)
                # A revised job waits until the run of its last revision has stopped.
                job = next((job for job in waiting if job.job not in self._runs), None)
                if job is None:
                    return False
                if job.cancelled:
                    history.finish(store, job, "cancelled")
                    return True
                job.state = "running"
                store.add_event(job, "started", strategy=job.strategy, time_limit=job.time_limit)
            try:
                log.info("job_started", job=job.job, revision=job.revision, strategy=job.strategy)
                run = Run(job, self._store, self.locks, self._settings.memory_mb << 20)
                thread = threading.Thread(
                    target=self._carry_out, args=(run,), name=f"job-{job.job}", daemon=True
                )
                thread.start()
            except Exception as error:
                self._errors[job.job, job.revision].append(describe_error(error))
                raise
            self._runs[job.job] = run, thread
        return True

    def _carry_out(self, run: Run) -> None:
        key, failure = (run.job.job, run.job.revision), None
        try:
            if finished := run.carry_out(self._runner, self._share_cores):
                self._observers.tell(finished)
        except BaseException as error:
            failure = describe_error(error)
            log.exception("run_failed", job=run.job.job)
        finally:
            with self._lock:
                del self._runs[run.job.job]
                if failure is None:
                    self._errors.pop(key, None)
                else:
                    self._errors[key].append(failure)
            self.wake()
            self._share_cores()

    def _share_cores(self) -> None:
        with self._lock:
            runs = [run for run, _ in self._runs.values()]
            cores = 1 if self._settings.dask else self._settings.cores
            for run, share in zip(
                runs, share_cores(cores, [run.wanted_threads for run in runs]), strict=True
            ):
                run.control.threads = share
