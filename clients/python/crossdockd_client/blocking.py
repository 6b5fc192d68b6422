"""The blocking client."""

import concurrent.futures
import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self, Unpack

from crossdockd_client.conversation import BaseClient, SolveSettings, Wait
from crossdockd_client.results import Event, Incumbent, NextDay, Result, Revision, Status


class Client(BaseClient):
    """Talks to one daemon. A call waits up to `timeout` seconds for it to come back. Threads may share it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def request(self, /, op: str, **fields: Any) -> dict[str, Any]:
        """Send any request of the protocol, and return the reply."""
        with contextlib.closing(self._conversation.request(op, fields)) as steps:
            try:
                while True:
                    _wait(next(steps))
            except StopIteration as done:
                return dict(done.value)

    def submit(self, instance: Mapping[str, Any], **settings: Unpack[SolveSettings]) -> "Job":
        """Have a day planned. The job is on the daemon's disk when this returns."""
        return self.job(self.request("submit", instance=instance, **settings)["job"])

    def job(self, job_id: str) -> "Job":
        """A handle on a job that was submitted earlier. This does not ask the daemon whether it exists."""
        return Job(self, job_id)

    def jobs(self, *, state: str | None = None, limit: int | None = None) -> list[Status]:
        """The status of each job, or of each in one `state`, newest first."""
        return [Status._read(job) for job in self.request("jobs", state=state, limit=limit)["jobs"]]


class Job:
    """A handle on one day that the daemon plans, through all its revisions.

    `seq` is the number of the last event that this handle has given out. Iterating again goes on from there.
    """

    def __init__(self, client: Client, job_id: str) -> None:
        self._client = client
        self.id = job_id
        self.seq = 0

    def events(self, *, follow: bool = False) -> Iterator[Event]:
        """Each event once and in order, until the job is finished; with `follow`, through later revisions."""
        with contextlib.closing(self._client._conversation.events(self.id, self.seq, follow)) as steps:
            for step in steps:
                if isinstance(step, Wait):
                    _wait(step)
                else:
                    self.seq = step.seq
                    yield step

    def incumbents(self, *, follow: bool = False) -> Iterator[Incumbent]:
        """Each better plan as it is found: those of `events` that are an `Incumbent`."""
        return (event for event in self.events(follow=follow) if isinstance(event, Incumbent))

    def status(self) -> Status:
        """Where the job stands, without its plan."""
        return Status._read(self._client.request("status", job=self.id))

    def result(self, *, instance: bool = False) -> Result:
        """The best plan so far; with `instance`, the day too."""
        return Result._read(self._client.request("result", job=self.id, instance=instance))

    def wait(self) -> Result:
        """The result, once the job is finished. This leaves `seq` as it is."""
        rest = Job(self._client, self.id)
        rest.seq = self.status().seq  # Earlier events may hold hundreds of plans.
        for _ in rest.events():
            pass
        return self.result()

    def cancel(self) -> Status:
        """Ask the job to stop. It keeps its best plan, and may still be running when this returns."""
        return Status._read(self._client.request("cancel", job=self.id))

    def revise(
        self,
        now: int | str,
        changes: Sequence[Mapping[str, Any]] = (),
        *,
        plan: Mapping[str, Any] | None = None,
        time_limit: float | None = None,
        key: str | None = None,
    ) -> Revision:
        """Report what has changed by the time `now`, and have the rest of the day planned again.

        Each of `changes` is a `Change`. `plan` is the one that the dock has followed, if that was not the
        job's best. Repeating a call with the same `key` gives the first answer and changes nothing.
        """
        fields = {"now": now, "changes": list(changes), "plan": plan, "time_limit": time_limit, "key": key}
        return Revision._read(self._client.request("revise", job=self.id, **fields))

    def next_day(self, *, start: str | None = None) -> NextDay:
        """What a format 2 job leaves behind, as a day for new trucks and orders. This submits nothing."""
        return NextDay._read(self._client.request("next_day", job=self.id, start=start))


def _wait(step: Wait) -> None:
    concurrent.futures.wait([step.future], step.seconds)
