"""Many event streams of one job that is reported on. One in ten reads nothing until the reports are over."""

import asyncio
import json
import socket
import statistics
import time
import zlib
from urllib.parse import urlsplit

import psutil

from benchmarks.common import percentile
from benchmarks.endurance.site import (
    Document,
    Rows,
    Site,
    assert_stored,
    mebibytes,
    reported_day,
    running_site,
    stored_events,
)
from benchmarks.yard_reports import Yard
from crossdockd_client import Job
from tests.support.processes import PATIENCE

_TRUCKS = 40
_REPORTS = 120
"""With their plans, these are more than the kernel and the gateway hold for a reader that has stalled."""
_ONE_STALLED_IN = 10


class Reader:
    """One stream on a bare socket, since an HTTP library would cost more than the gateway does.

    `texts` is shared by all readers, and keeps each different event once.
    """

    def __init__(self, texts: dict[int, bytes]) -> None:
        self.times: list[float] = []
        """When each event came."""
        self.bytes_read, self._texts = 0, texts

    async def connect(self, url: str, job: str, stalls: bool) -> None:
        place, raw = urlsplit(url), socket.socket()
        if stalls:
            raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 16_384)
        raw.connect((place.hostname, place.port))
        raw.sendall(f"GET /v1/jobs/{job}/events HTTP/1.1\r\nHost: {place.netloc}\r\n\r\n".encode())
        self._stream, self.writer = await asyncio.open_connection(sock=raw)
        head = await self._stream.readuntil(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 200") and b"chunked" in head, head

    async def read(self) -> None:
        rest = b""
        while size := int(await self._stream.readline() or b"0", 16):
            *events, rest = (rest + (await self._stream.readexactly(size + 2))[:-2]).split(b"\n\n")
            self.bytes_read += size
            for text in (text for text in events if not text.startswith(b":")):
                assert text.startswith(b"id: %d\n" % (len(self.times) + 1)), (len(self.times), text[:50])
                self._texts.setdefault(zlib.crc32(text), text)
                self.times.append(time.monotonic())
        raise AssertionError(f"a stream ended after {len(self.times)} events")


class Audience:
    """The readers of one job."""

    def __init__(self, count: int) -> None:
        self.texts: dict[int, bytes] = {}
        self.all = [Reader(self.texts) for _ in range(count)]
        self.stalled = self.all[::_ONE_STALLED_IN]
        self.live = [reader for reader in self.all if reader not in self.stalled]
        self._tasks: list[asyncio.Task[None]] = []

    def start(self, readers: list[Reader]) -> None:
        self._tasks += [asyncio.create_task(reader.read()) for reader in readers]

    async def reach(self, readers: list[Reader], seq: int) -> float:
        """Wait until each of these has an event, and return when the last of them got it."""
        async with asyncio.timeout(PATIENCE):
            while any(len(reader.times) < seq for reader in readers):
                for task in self._tasks:
                    if task.done():
                        task.result()
                await asyncio.sleep(0.005)
        return max(reader.times[seq - 1] for reader in readers)

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        for reader in self.all:
            reader.writer.close()


def measure(streams: int) -> Rows:
    with running_site() as site:
        day = reported_day(_TRUCKS, 0)
        job = site.client.submit(day, time_limit=0.5, threads=1)
        job.wait()
        return asyncio.run(_measure(site, job, day, Audience(streams)))


async def _measure(site: Site, job: Job, day: Document, audience: Audience) -> Rows:
    gateway, yard = psutil.Process(site.gateway.process.pid), Yard(day)
    before, peak, delays = mebibytes(gateway), 0.0, []
    for reader in audience.all:
        await reader.connect(site.gateway.url, job.id, reader in audience.stalled)
    audience.start(audience.live)
    await audience.reach(audience.live, job.status().seq)
    opened = mebibytes(gateway)
    for _ in range(_REPORTS):
        change, sent = yard.report(job.result().raw["plan"]), time.monotonic()
        reply = await asyncio.to_thread(job.revise, yard.now, [change], time_limit=0.05)
        # After `revised` come `queued` and the repaired plan.
        delays.append(1000 * (await audience.reach(audience.live, reply.raw["seq"] + 2) - sent))
        peak = max(peak, mebibytes(gateway))
    stored = stored_events(site.client, job.id)
    await audience.reach(audience.live, len(stored))
    woken = time.monotonic()
    audience.start(audience.stalled)
    caught_up = await audience.reach(audience.stalled, len(stored))
    after = mebibytes(gateway)
    await asyncio.sleep(0.2)
    audience.close()
    assert {len(reader.times) for reader in audience.all} == {len(stored)}, "a reader got too many events"
    for text in audience.texts.values():
        event = json.loads(text.partition(b"\ndata: ")[2])
        assert text.startswith(b"id: %d\n" % event["seq"]), text[:50]
        assert "plan" in event or "plan" not in stored[event["seq"]], f"event {event['seq']} lacked its plan"
        assert_stored(event, stored)
    return [
        ["Event streams open at once", f"{len(audience.all)}, of which {len(audience.stalled)} stalled"],
        [f"Reports, on a day of {_TRUCKS} trucks", _REPORTS],
        ["Events that every stream got, once and in order", len(stored)],
        ["MiB to each stream", round(statistics.median(r.bytes_read for r in audience.live) / 2**20, 1)],
        [
            "From a report to its plan at the last reader: median, 99th percentile",
            f"{percentile(delays, 50):.0f} ms, {percentile(delays, 99):.0f} ms",
        ],
        ["Seconds for the stalled streams to catch up", round(caught_up - woken, 1)],
        [
            "The gateway's MiB: with no stream, with all open, at most during the reports, after catching up",
            f"{before:.0f}, {opened:.0f}, {peak:.0f}, {after:.0f}",
        ],
    ]
