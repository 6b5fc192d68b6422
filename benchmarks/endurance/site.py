"""What the parts share: a daemon with its gateway, and small days to report on."""

import contextlib
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from benchmarks.common import warm_daemon
from crossdockd.bench.generate import generate
from crossdockd.daemon.child import ChildDaemon
from crossdockd_client import Client
from tests.support.logs import logged_faults
from tests.support.web import Gateway

Document = dict[str, Any]
Rows = list[list[object]]


class Site(NamedTuple):
    daemon: ChildDaemon
    client: Client
    gateway: Gateway


@contextlib.contextmanager
def running_site(*flags: str) -> Iterator[Site]:
    """A warm daemon and its gateway. A traceback or an error in either log is a failure."""
    with (
        warm_daemon(*flags) as (daemon, client),
        contextlib.closing(Gateway(daemon.requests, daemon.state_dir / "gateway.log")) as gateway,
    ):
        try:
            yield Site(daemon, client, gateway)
            faults = logged_faults(daemon.log, gateway.log)
            assert not faults, f"{len(faults)} errors were logged, the first: {faults[0]}"
        except Exception:
            kept = tempfile.mkdtemp(prefix="crossdockd-endurance-")
            for log in (daemon.log, gateway.log):
                shutil.copy(log, Path(kept))
            print(f"The logs are in {kept}", file=sys.stderr)
            raise


def reported_day(trucks: int, seed: int) -> Document:
    """A grocery day for a yard that reports everything."""
    return generate("grocery", trucks, seed).to_document() | {"tracking": "reported"}


def without_plan(event: Document) -> Document:
    """A replay leaves out the plans that were bettered."""
    return {name: value for name, value in event.items() if name != "plan"}


def stored_events(client: Client, job: str) -> dict[int, Document]:
    """A job's events by `seq`, once it is finished."""
    client.job(job).wait()
    events = {event.seq: dict(event.raw) for event in client.job(job).events()}
    assert list(events) == list(range(1, len(events) + 1)), f"the store has a gap in the events of {job}"
    return events


def assert_stored(event: Document, stored: dict[int, Document]) -> None:
    """The store has this event, and the same plan if both have one."""
    own = stored.get(event["seq"], {})
    same = own == event if "plan" in own and "plan" in event else without_plan(own) == without_plan(event)
    assert same, f"{without_plan(event)} was sent out, but the store has {without_plan(own)}"


def mebibytes(process: psutil.Process) -> float:
    """Resident memory."""
    return process.memory_info().rss / 2**20
