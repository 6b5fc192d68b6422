"""The blocking client."""

import concurrent.futures
import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self, Unpack

from crossdockd_client.conversation import BaseClient, SolveSettings, Wait
from crossdockd_client.results import Event, Incumbent, Result, Revision, Status


class Client(BaseClient):
    """Talks to one daemon. A call rides out a restart of up to `timeout` seconds. Threads may share it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def request(self, op: str, **fields: Any) -> dict[str, Any]:
        """Send any request of the protocol, and return the reply."""
        with contextlib.closing(self._conversation.request(op, fields)) as steps:
            try:
                while True:
                    _wait(next(steps))
            except StopIteration as done:
                return dict(done.value)

    def submit(self, instance: Mapping[str, Any], **settings: Unpack[SolveSettings]) -> "Job":
        return self.job(self.request("submit", instance=instance, **settings)["job"])

    def job(self, job_id: str) -> "Job":
        return Job(self, job_id)

    def jobs(self, *, state: str | None = None, limit: int | None = None) -> list[Status]:
        """The newest jobs first."""
        return [Status._read(job) for job in self.request("jobs", state=state, limit=limit)["jobs"]]


class Job:
    """`seq` is the last event that this object has given out. Iterating again goes on from there."""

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
        return (event for event in self.events(follow=follow) if isinstance(event, Incumbent))

    def status(self) -> Status:
        return Status._read(self._client.request("status", job=self.id))

    def result(self, *, instance: bool = False) -> Result:
        """The best plan so far; with `instance`, the day too."""
        return Result._read(self._client.request("result", job=self.id, instance=instance))

    def wait(self) -> Result:
        for _ in Job(self._client, self.id).events():
            pass
        return self.result()

    def cancel(self) -> Status:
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
        asked = {"now": now, "changes": list(changes), "plan": plan, "time_limit": time_limit, "key": key}
        return Revision._read(self._client.request("revise", job=self.id, **asked))


def _wait(step: Wait) -> None:
    concurrent.futures.wait([step.future], step.seconds)
