"""The requests that change something. Each is on disk before it is answered."""

import secrets
import time
from typing import Any

import structlog
from msgspec.structs import replace

from crossdockd.daemon.api import requests
from crossdockd.daemon.api.queries import status_of
from crossdockd.daemon.errors import Refused, refusing, result_or_postpone
from crossdockd.daemon.jobs import history
from crossdockd.daemon.jobs.scheduler import Scheduler
from crossdockd.daemon.store.database import Job, ReadTransaction, Store
from crossdockd.problem import limits
from crossdockd.problem.assessment import day_warnings
from crossdockd.problem.check import checked
from crossdockd.problem.revision.revise import Revision, revise
from crossdockd.problem.text import show
from crossdockd.runner.interface import Runner, SolveRequest

log = structlog.get_logger()


class Commands:
    """The handlers of the requests that write. Each returns its reply, or raises `Refused`."""

    def __init__(self, store: Store, scheduler: Scheduler, runner: Runner) -> None:
        self._store, self._scheduler, self._runner = store, scheduler, runner

    def submit(self, request: requests.Submit) -> dict[str, Any]:
        """Queue a new job. Raises `Postponed` while its strategy may still be loading."""
        solve, digest = request.solve, requests.digest(request)
        with self._store.read() as reading:
            if answer := _first_answer(reading, "", request.key, digest):
                return answer
        day_format = request.instance.version
        catalogue = result_or_postpone(self._runner.discovery.listing(solve.strategy, day_format))
        with refusing("unknown_strategy"):
            catalogue.require_format(solve.strategy, day_format)
        with refusing("invalid_options"):
            catalogue.resolve(solve.strategy, solve.options)
        job = Job(
            job=secrets.token_hex(6),
            name=request.instance.name,
            strategy=solve.strategy,
            priority=solve.priority,
            submitted=time.time(),
            time_limit=solve.time_limit,
        )
        warnings = day_warnings(request.instance)
        start = request.start_plan and replace(request.start_plan, source="start_plan")
        first = start and history.describe(request.instance, start, None)
        with self._store.write() as store:
            if answer := _first_answer(store, "", request.key, digest):
                return answer
            _require_room(store)
            store.add_event(job, "queued")
            store.put(job, "request", solve)
            store.put(job, "day", Revision(request.instance))
            if first:
                history.add_incumbent(store, job, first)
            answer = {"job": job.job, "warnings": warnings}
            if request.key is not None:
                store.add_key("", request.key, job, digest, answer)
        log.info("job_queued", job=job.job, strategy=job.strategy, trucks=len(request.instance.inbound))
        self._scheduler.wake()
        return answer

    def cancel(self, request: requests.Cancel) -> dict[str, Any]:
        """Finish a queued job, or tell a running one to stop."""
        with self._store.write() as store:
            job = store.job(request.job)
            if job.state == "queued":
                history.finish(store, job, "cancelled")
            elif job.state == "running":
                job.cancelled = True
                store.save(job)
        log.info("job_cancelled", job=job.job)
        self._scheduler.interrupt(job.job, job.revision)
        return status_of(job)

    def revise(self, request: requests.Revise) -> dict[str, Any]:
        """End the job's current revision, and queue the next with the repaired plan as its first."""
        digest = requests.digest(request)
        with self._scheduler.locks.of(request.job):
            with self._store.read() as reading:
                job = reading.job(request.job)
                if answer := _first_answer(reading, job.job, request.key, digest):
                    return answer
                current = reading.required(job.job, job.revision, "day", Revision)
                best = history.best_plan(reading, job)
                previous = best or history.previous_plan(reading, job)
                time_limit = (
                    request.time_limit or reading.required(job.job, 0, "request", SolveRequest).time_limit
                )
            with refusing("invalid_revision"):
                revised = revise(current, best, request.now, request.changes, request.plan)
                # In format 1 a plan that is sent is only a record of the past.
                is_told = current.instance.version > 1
                told = checked(current.instance, request.plan) if request.plan and is_told else None
            day = revised.revision.instance
            first = revised.start and history.describe(day, revised.start, told or previous)
            with self._store.write() as store:
                job = store.job(job.job)
                if job.state == "finished":
                    _require_room(store)
                else:
                    history.finish(store, job, "revised")
                job = job.next_revision(time_limit)
                answer = {
                    "revision": job.revision,
                    "now": revised.revision.now,
                    "notes": revised.notes,
                    "seq": job.seq + 1,
                }
                store.add_event(job, "revised", now=revised.revision.now, notes=revised.notes)
                store.add_event(job, "queued")
                store.put(job, "day", revised.revision)
                if told:
                    store.put(job, "previous", told)
                if first:
                    history.add_incumbent(store, job, first)
                if request.key is not None:
                    store.add_key(job.job, request.key, job, digest, answer)
            if current.instance.version == 1:
                self._scheduler.interrupt(job.job, job.revision - 1)
            else:
                self._scheduler.outdate(job.job, job.revision - 1)
        log.info("job_revised", job=job.job, revision=job.revision, now=revised.revision.now)
        self._scheduler.wake()
        return answer


def _first_answer(
    store: ReadTransaction, scope: str, key: str | None, digest: bytes
) -> dict[str, Any] | None:
    """The reply that was given when this key was first used, if it has been."""
    if key is None or (first := store.first_use(scope, key)) is None:
        return None
    if first[0] != digest:
        raise Refused("key_conflict", f"the key {show(key)} was used for a different request", "key")
    return first[1]


def _require_room(store: ReadTransaction) -> None:
    if store.count("queued") >= limits.QUEUED_JOBS:
        raise Refused("queue_full", f"the queue is at its limit of {limits.QUEUED_JOBS:,} jobs")
