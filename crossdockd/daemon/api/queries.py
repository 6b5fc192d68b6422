"""The requests that only read."""

from typing import Any

import msgspec

from crossdockd import __version__
from crossdockd.daemon.api import requests
from crossdockd.daemon.errors import Refused, refusing, result_or_postpone
from crossdockd.daemon.jobs import history
from crossdockd.daemon.jobs.scheduler import Scheduler
from crossdockd.daemon.store.database import Job, Store
from crossdockd.daemon.transport import wire
from crossdockd.problem import limits
from crossdockd.problem.instance import Instance
from crossdockd.problem.next_day.opening import next_day
from crossdockd.problem.revision.revise import Revision
from crossdockd.runner.interface import Runner

_EVENTS_IN_A_REPLY = 1_000
_PLANS_IN_A_REPLY = 8
_LIMITS = {
    "inbound_trucks": limits.INBOUND_TRUCKS,
    "doors": limits.DOORS,
    "order_lines": limits.ORDER_LINES,
    "periods": limits.PERIODS,
    "pallets": limits.PALLETS,
    "penalty": limits.PENALTY,
    "name_length": limits.NAME_LENGTH,
    "message_bytes": limits.MESSAGE_BYTES,
    "queued_jobs": limits.QUEUED_JOBS,
}


def status_of(job: Job) -> dict[str, Any]:
    """A job's status, as the protocol gives it."""
    status = msgspec.structs.asdict(job)
    del status["cancelled"]
    return status


class Queries:
    """The handlers of the requests that read. Each returns its reply, or raises `Refused`."""

    def __init__(self, store: Store, scheduler: Scheduler, runner: Runner, events_endpoint: str) -> None:
        self._store, self._scheduler, self._runner = store, scheduler, runner
        self._events_endpoint = events_endpoint

    def load(self) -> dict[str, Any]:
        """How busy the daemon is."""
        with self._store.read() as store:
            counts = {state: store.count(state) for state in ("queued", "running")}
        return {**counts, "workers": self._runner.capacity(), "warm": self._scheduler.warm}

    def hello(self, _request: requests.Hello) -> dict[str, Any]:
        """The daemon's version, limits, load and events endpoint."""
        facts = {"version": __version__, "protocol": wire.VERSION, "events": self._events_endpoint}
        return {**facts, "limits": _LIMITS, "load": self.load()}

    def health(self, _request: requests.Health) -> dict[str, Any]:
        """Whatever keeps the daemon from its work."""
        problems = [problem for problem in (self._store.trouble, self._runner.trouble()) if problem]
        return {"healthy": not problems, "problems": problems, "load": self.load()}

    def strategies(self, request: requests.Strategies) -> dict[str, Any]:
        """The catalogue. Raises `Postponed` while plugins that it waits for are loading."""
        return result_or_postpone(self._runner.discovery.listing(request.until)).to_document()

    def jobs(self, request: requests.Jobs) -> dict[str, Any]:
        """The statuses of the newest jobs."""
        with self._store.read() as store:
            return {"jobs": [status_of(job) for job in store.newest(request.state, request.limit)]}

    def status(self, request: requests.Status) -> dict[str, Any]:
        """One job's status."""
        with self._store.read() as store:
            return status_of(store.job(request.job))

    def result(self, request: requests.Result) -> dict[str, Any]:
        """A job's status and best plan, and its day if that is asked for or has been revised."""
        with self._store.read() as store:
            job = store.job(request.job)
            answer = status_of(job) | {"plan": history.best_plan(store, job)}
            if job.revision or request.instance:
                answer["instance"] = store.required(
                    job.job, job.revision, "day", Revision
                ).instance.to_document()
        return answer

    def next_day(self, request: requests.NextDay) -> dict[str, Any]:
        """The day after a job's, with all that the job's best plan leaves behind."""
        answer = self.result(requests.Result(job=request.job, instance=True))
        if answer["plan"] is None:
            raise Refused("bad_request", "the job has no plan, so what it leaves is not known", "job")
        with refusing("bad_request"):
            new = next_day(msgspec.convert(answer["instance"], Instance), answer["plan"], request.start)
        return {"instance": new.instance.to_document(), "notes": new.notes}

    def events(self, request: requests.Events) -> dict[str, Any]:
        """One page of a job's events. Each revision's last incumbent has its plan."""
        page: list[dict[str, Any]] = []
        bests: dict[int, history.Best] = {}
        with self._store.read() as store:
            job = store.job(request.job)
            for event in store.events(job.job, request.after, _EVENTS_IN_A_REPLY):
                if event["event"] == "incumbent":
                    revision = event["revision"]
                    if revision not in bests and len(bests) == _PLANS_IN_A_REPLY:
                        break
                    if revision not in bests:
                        bests[revision] = store.required(job.job, revision, "incumbent", history.Best)
                    if bests[revision].seq == event["seq"]:
                        event["plan"] = bests[revision].plan
                page.append(event)
        return {"events": page, "seq": job.seq, "state": job.state, "revision": job.revision}
