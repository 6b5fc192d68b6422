"""What the board needs from a job's stored events."""

from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Any, NamedTuple

Document = dict[str, Any]
Ask = Callable[..., Awaitable[Document]]

_FIRST_LOOK_BACK = 8


class LastChange(NamedTuple):
    """A revision's `now` and `notes`, and the `changes` of its best plan if it has one."""

    now: int
    notes: list[str]
    changes: Document | None


async def last_change(ask: Ask, status: Document) -> LastChange | None:
    """Read a job's revision as it stood at `status`."""
    changes = None
    async for event in _backwards(ask, status["job"], status["seq"] if status["revision"] else 0):
        if event["event"] == "revised":
            return LastChange(event["now"], event["notes"], changes)
        changes = changes or event.get("changes")
    return None


async def plan_before(ask: Ask, job: str, seq: int) -> Document | None:
    """The plan that was replaced by the revision whose `revised` event has this `seq`."""
    async for event in _backwards(ask, job, seq - 1):
        if event["event"] == "incumbent":
            return event.get("plan")
    return None


async def first_plan(ask: Ask, status: Document) -> Document | None:
    """The best plan of the first revision that had one, once that revision is over."""
    async for event in _events(ask, status["job"], 0, status["seq"]):
        if event["revision"] == status["revision"]:
            break
        if plan := event.get("plan"):
            return dict(plan)
    return None


async def _backwards(ask: Ask, job: str, last: int) -> AsyncIterator[Document]:
    """The daemon gives events only forwards, and a day has many, so ever longer stretches are read."""
    size = _FIRST_LOOK_BACK
    while last > 0:
        after = max(0, last - size)
        for event in reversed([event async for event in _events(ask, job, after, last)]):
            yield event
        last, size = after, size * 4


async def _events(ask: Ask, job: str, after: int, last: int) -> AsyncIterator[Document]:
    while after < last and (page := (await ask("events", job=job, after=after))["events"]):
        for event in page:
            if event["seq"] <= last:
                yield event
        after = page[-1]["seq"]
