"""Follows each watched job once, however many streams watch it, and keeps its newest events encoded."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import msgspec

from crossdockd.daemon.errors import Refused
from crossdockd.web.link import DaemonLink
from crossdockd_client import ClientError

_KEPT_BYTES = 2 * 1024 * 1024
_KEPT_EVENTS = 256
_RETRY_SECONDS = 0.5
_REVIEW_SECONDS = 2.0


def encode(event: Mapping[str, Any], with_plan: bool) -> bytes:
    """An event as a server-sent event. JSON escapes line breaks, so its data is one line."""
    body = event if with_plan else {name: value for name, value in event.items() if name != "plan"}
    return b"id: %d\nevent: %b\ndata: %b\n\n" % (
        event["seq"],
        event["event"].encode(),
        msgspec.json.encode(body),
    )


class _Encoded(NamedTuple):
    whole: bytes
    without_plan: bytes


class Feed:
    """One job's events from `seq` on. A reader that falls behind what is kept must ask the daemon."""

    def __init__(self, link: DaemonLink, job: str, seq: int) -> None:
        self._link, self.job, self.seq = link, job, seq
        self.readers, self.closed = 0, False
        self._kept: deque[_Encoded] = deque()
        self._kept_bytes = 0
        self._news = asyncio.Event()
        self._tasks = [asyncio.create_task(work()) for work in (self._follow, self._review)]
        for task in self._tasks:
            task.add_done_callback(lambda _: self.close())

    def kept(self, seq: int, with_plan: bool) -> bytes | None:
        """The encoded event with this `seq`, if it is still kept."""
        if not 0 <= self.seq - seq < len(self._kept):
            return None
        event = self._kept[seq - self.seq - 1]
        return event.whole if with_plan else event.without_plan

    async def wait(self, seconds: float) -> None:
        """Return when there is a new event, the feed closes, or the time is up."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._news.wait()

    def close(self) -> None:
        """Stop following the job, and let the readers know."""
        self.closed = True
        self._news.set()
        for task in self._tasks:
            task.cancel()

    async def _follow(self) -> None:
        job = self._link.client.job(self.job)
        job.seq = self.seq
        while True:
            # The handle goes on from the last event that it gave, so an outage loses none.
            with contextlib.suppress(ClientError, ValueError):
                async for event in job.events(follow=True):
                    self._keep(event.raw)
            await asyncio.sleep(_RETRY_SECONDS)

    async def _review(self) -> None:
        """Return once the job is removed, or has lost events because the store was restored from a backup."""
        while True:
            await asyncio.sleep(_REVIEW_SECONDS)
            known = self.seq
            try:
                if (await self._link.ask("status", job=self.job))["seq"] < known:
                    return
            except Refused as error:
                if error.code == "unknown_job":
                    return

    def _keep(self, event: Mapping[str, Any]) -> None:
        whole = encode(event, with_plan=True)
        self._kept.append(_Encoded(whole, encode(event, with_plan=False) if "plan" in event else whole))
        self._kept_bytes += len(whole)
        self.seq = event["seq"]
        while len(self._kept) > _KEPT_EVENTS or (self._kept_bytes > _KEPT_BYTES and len(self._kept) > 1):
            self._kept_bytes -= len(self._kept.popleft().whole)
        self._news.set()
        self._news = asyncio.Event()


class Feeds:
    """The feeds that have readers."""

    def __init__(self, link: DaemonLink) -> None:
        self._link = link
        self._open: dict[str, Feed] = {}
        self._closed = False

    @contextlib.contextmanager
    def reading(self, job: str, seq: int) -> Iterator[Feed]:
        """A job's feed. If it has no other reader, it starts after `seq`."""
        feed = self._open.get(job)
        if feed is None or feed.closed:
            feed = self._open[job] = Feed(self._link, job, seq)
        if self._closed:
            feed.close()
        feed.readers += 1
        try:
            yield feed
        finally:
            feed.readers -= 1
            if not feed.readers:
                feed.close()
                if self._open.get(job) is feed:
                    del self._open[job]

    def close(self) -> None:
        """End every stream, now and from now on."""
        self._closed = True
        for feed in self._open.values():
            feed.close()
