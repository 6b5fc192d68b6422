"""Reports from the yard, through a real daemon: python -m benchmarks.reports [DAY]"""

import argparse
import contextlib
import sqlite3
import statistics
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import msgpack
import psutil
import zmq

from benchmarks.common import percentile, print_machine, print_markdown, progress, read_days, warm_daemon
from benchmarks.yard_reports import Document, Yard
from crossdockd.daemon.child import ChildDaemon
from crossdockd.daemon.store import schema
from crossdockd_client import Client

_BURST = 50
_SAMPLE = 20
_PAUSE_SECONDS = 0.4
_PATIENCE_MS = 60_000


class Timing(NamedTuple):
    """Milliseconds from sending a report to receiving its plan: on the clock, and of the daemon's CPU."""

    wall: float
    cpu: float


class Shift:
    """One job, a yard that reports to it, and a subscriber that sees every event."""

    def __init__(
        self, daemon: ChildDaemon, client: Client, events: "zmq.Socket[bytes]", day: Document, seconds: float
    ) -> None:
        self._daemon, self._events, self._process = daemon, events, psutil.Process(daemon.process.pid)
        self._yard, self._plan = Yard(day), dict[str, Any]()
        self.job = client.submit(day, time_limit=seconds)
        self.revision = 0
        self.gains: list[int] = []
        """What each plan saved against the one before it in its revision."""
        self.settle()

    def report(self, pause: float = 0) -> Timing:
        """Send the next report, receive its repaired plan, and listen for a while."""
        change = self._yard.report(self._plan)
        cpu, sent = self._cpu_seconds(), time.monotonic()
        self.revision = self.job.revise(self._yard.now, [change]).revision
        while not self._is(self._receive(), "incumbent"):
            pass
        received = time.monotonic()
        timing = Timing(1000 * (received - sent), 1000 * (self._cpu_seconds() - cpu))
        while self._events.poll(max(0, int(1000 * (received + pause - time.monotonic())))):
            self._receive()
        return timing

    def settle(self) -> Document:
        """Wait for the current revision's `finished` event."""
        while not self._is(event := self._receive(), "finished"):
            pass
        return event

    def stored_bytes(self) -> int:
        """The size of the store, with its indexes and its pages' empty parts."""
        with contextlib.closing(sqlite3.connect(self._daemon.state_dir / schema.FILE_NAME)) as store:
            query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            return int(store.execute(query).fetchone()[0])

    def _is(self, event: Document, kind: str) -> bool:
        return (event["event"], event["revision"]) == (kind, self.revision)

    def _receive(self) -> Document:
        event: Document = msgpack.unpackb(self._events.recv_multipart()[1])
        if event["event"] == "incumbent":
            if self._plan and event["source"] != "repair":
                self.gains.append(self._plan["objective"] - event["objective"])
            self._plan = event["plan"]
        return event

    def _cpu_seconds(self) -> float:
        return float(sum(self._process.cpu_times()[:2]))


def measure(shift: Shift, name: str, reports: int, pause: float = 0) -> list[object]:
    """One row of the table."""
    progress(name)
    first, size, started, shift.gains = shift.revision + 1, shift.stored_bytes(), time.monotonic(), []
    timings = [shift.report(pause) for _ in range(reports)]
    wall = [timing.wall for timing in timings]
    return [
        name,
        f"{first} to {shift.revision}",
        f"{time.monotonic() - started:.1f} s",
        f"{statistics.median(wall):.0f} ms",
        f"{percentile(wall, 95):.0f} ms",
        f"{statistics.mean(timing.cpu for timing in timings):.0f} ms",
        (shift.stored_bytes() - size) // reports,
        len(shift.gains),
        sum(shift.gains),
    ]


def rows(shift: Shift, revisions: int) -> Iterator[list[object]]:
    """Spaced reports early and late in the shift, with a burst and a long run of reports between."""
    spaced = f"{_PAUSE_SECONDS} s apart"
    yield measure(shift, spaced, _SAMPLE, _PAUSE_SECONDS)
    yield measure(shift, "a burst", _BURST)
    started, size, shift.gains = time.monotonic(), shift.stored_bytes(), []
    ending = f"then none: {shift.settle()['stop_reason']}"
    took, added = f"{time.monotonic() - started:.1f} s", shift.stored_bytes() - size
    yield [ending, shift.revision, took, None, None, None, added, len(shift.gains), sum(shift.gains)]
    yield measure(shift, "no pause", revisions - shift.revision - _SAMPLE)
    yield measure(shift, spaced, _SAMPLE, _PAUSE_SECONDS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", nargs="?", default="grocery:200", help="a format 2 file, or KIND:TRUCKS")
    parser.add_argument("--revisions", type=int, default=500, help="how many reports to send")
    parser.add_argument("--time-limit", type=float, default=5, help="seconds for each revision")
    arguments = parser.parse_args()
    (day,) = read_days(parser, [arguments.day]).values()
    fewest, most = _BURST + 3 * _SAMPLE, 3 * len(day.inbound)
    if day.version == 1 or not fewest <= arguments.revisions <= most:
        parser.error(f"the day must be of format 2, and --revisions from {fewest} to three for each truck")
    print_machine()
    with warm_daemon() as (daemon, client), zmq.Context() as context, context.socket(zmq.SUB) as events:
        events.rcvtimeo = _PATIENCE_MS
        events.subscribe(b"job.")
        events.connect(daemon.events)
        shift = Shift(daemon, client, events, day.to_document(), arguments.time_limit)
        size = shift.stored_bytes()
        timing = ["Median", "95th percentile", "Daemon's CPU"]
        header = ["Reports", "Revisions", "Took", *timing, "Bytes each", "Better plans", "Saved"]
        print_markdown(header, rows(shift, arguments.revisions))
        print(f"A revision added {(shift.stored_bytes() - size) // shift.revision:,} bytes on average.")


if __name__ == "__main__":
    main()
