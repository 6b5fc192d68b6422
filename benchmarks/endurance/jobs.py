"""Many short jobs, some of them revised, while the memory of every lasting process is watched."""

import statistics
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from itertools import count

import httpx
import msgpack
import psutil

from benchmarks.common import percentile, progress
from benchmarks.endurance.site import Document, Rows, Site, mebibytes, reported_day, running_site
from benchmarks.yard_reports import Yard
from crossdockd_client import Client
from tests.support.web import http_client, read_events
from tests.support.wire import listening

_CLIENTS = 6
_ONE_IN = {"auto": 23, "http": 7, "revised": 13}
"""Which jobs get the default strategy with its MIP, go through the gateway, and are reported on."""
_REPORTS = 3
_SHORT_SEARCH = {"strategy": "anneal", "options": {"work_limit": 200}, "time_limit": 1}
_SETTLED_JOBS = 1_000
_MOST_GROWTH = {"MiB": 8, "open files": 10, "threads": 10}
"""From the first thousand jobs to the end. Pools add threads, each with its own connection, as needed."""


class Endings:
    """The jobs that one subscriber has heard finish. A subscription for each job would slow the run."""

    def __init__(self) -> None:
        self._finished: dict[str, threading.Event] = {}

    def note(self, event: Document) -> None:
        if event["event"] == "finished":
            self._finished.setdefault(event["job"], threading.Event()).set()

    def hears(self, job: str) -> bool:
        """Publishing is lossy, so this waits only for a while."""
        return self._finished.setdefault(job, threading.Event()).wait(2)


class Load:
    """Clients that each take the next job and see it to its end."""

    def __init__(self, site: Site, jobs: int) -> None:
        self._site, self._jobs, self._numbers = site, jobs, count()
        self._days = [reported_day(2, seed) for seed in range(20)]
        self.done: list[Counter[str]] = []
        self.endings, self.is_stopped = Endings(), False

    def listen(self) -> None:
        with listening(self._site.daemon.events) as socket:
            while not self.is_stopped:
                if socket.poll(100):
                    self.endings.note(msgpack.unpackb(socket.recv_multipart()[1]))

    def work(self) -> None:
        with Client(self._site.daemon.requests) as client, http_client(self._site.gateway.url) as http:
            while not self.is_stopped and (number := next(self._numbers)) < self._jobs:
                kinds = Counter(kind for kind, every in _ONE_IN.items() if number % every == 0)
                day = self._days[number % len(self._days)] | {"name": f"day {number}"}
                fields = {"instance": day, "threads": 1, "seed": number}
                fields |= {"time_limit": 0.15} if kinds["auto"] else _SHORT_SEARCH
                route = _OverHttp(http) if kinds["http"] else _OverZeromq(client, self.endings)
                _see_through(route, fields, _REPORTS * kinds["revised"])
                self.done.append(kinds)


class _OverZeromq:
    def __init__(self, client: Client, endings: Endings) -> None:
        self._client, self._endings = client, endings

    def submit(self, fields: Document) -> None:
        self._job = self._client.job(self._client.request("submit", **fields)["job"])

    def revise(self, now: int, change: Document) -> None:
        self._job.revise(now, [change])

    def result(self, revision: int | None) -> Document:
        is_ready = revision is None or (revision == 0 and self._endings.hears(self._job.id))
        return dict((self._job.result() if is_ready else self._job.wait()).raw)


class _OverHttp:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http

    def submit(self, fields: Document) -> None:
        self._path = self._http.post("/v1/jobs", json=fields).raise_for_status().headers["location"]

    def revise(self, now: int, change: Document) -> None:
        self._http.post(f"{self._path}/revisions", json={"now": now, "changes": [change]}).raise_for_status()

    def result(self, revision: int | None) -> Document:
        if revision is not None:
            with self._http.stream("GET", f"{self._path}/events") as response:
                next(
                    e for e in read_events(response) if (e["event"], e["revision"]) == ("finished", revision)
                )
        return self._http.get(f"{self._path}/result").raise_for_status().json()


def _see_through(route: _OverHttp | _OverZeromq, fields: Document, reports: int) -> None:
    """A route's `result` waits for the end of the revision that it is given."""
    route.submit(fields)
    result, yard = route.result(0), Yard(fields["instance"], fields["seed"])
    for number in range(1, reports + 1):
        change = yard.report(result["plan"])
        route.revise(yard.now, change)
        result = route.result(number if number == reports else None)
    is_whole = result["outcome"] in ("feasible", "optimal") and result["revision"] == reports
    assert is_whole, {name: value for name, value in result.items() if name not in ("plan", "instance")}


def _levels(site: Site) -> dict[tuple[str, str], float]:
    daemon, gateway = psutil.Process(site.daemon.process.pid), psutil.Process(site.gateway.process.pid)
    levels = {("The largest worker", "MiB"): max(map(mebibytes, daemon.children()))}
    for name, process in (("The daemon", daemon), ("The gateway", gateway)):
        levels[name, "MiB"] = mebibytes(process)
        levels[name, "open files"] = process.num_fds()
        levels[name, "threads"] = process.num_threads()
    return levels


def measure(jobs: int) -> Rows:
    settled = min(_SETTLED_JOBS, jobs // 2)
    marks = [settled + (jobs - settled) * third // 3 for third in range(4)]
    samples: dict[tuple[str, str], list[tuple[int, float]]] = defaultdict(list)
    latencies, started = [], time.monotonic()
    with (
        running_site("--cores", "2", "--workers", "3") as site,
        listening(site.daemon.events, rcvhwm=1, rcvbuf=4096),
        ThreadPoolExecutor(_CLIENTS + 1) as pool,
    ):
        load, probe = Load(site, jobs), site.client.submit(reported_day(3, 0), time_limit=0.05)
        pool.submit(load.listen)
        clients = [pool.submit(load.work) for _ in range(_CLIENTS)]
        try:
            while not all(client.done() for client in clients):
                asked = time.monotonic()
                probe.status()
                latencies.append(1000 * (time.monotonic() - asked))
                for key, level in _levels(site).items():
                    samples[key].append((len(load.done), level))
                if len(latencies) % 50 == 0:
                    progress(len(load.done), "jobs;", round(samples["The daemon", "MiB"][-1][1], 1), "MiB")
                for client in wait(clients, 0.2, FIRST_EXCEPTION).done:
                    client.result()
        finally:
            load.is_stopped = True
    kinds, rows = sum(load.done, Counter()), []
    for (name, unit), series in samples.items():
        levels = [_level_at(series, mark) for mark in marks]
        rows.append(
            [f"{name}'s {unit}", ", ".join(f"{n:.1f}" if unit == "MiB" else f"{n:.0f}" for n in levels)]
        )
        assert jobs < 2 * _SETTLED_JOBS or levels[-1] - levels[0] <= _MOST_GROWTH[unit], f"a leak: {rows[-1]}"
    return [
        ["Jobs, each ended with a plan", f"{len(load.done):,} in {time.monotonic() - started:.0f} s"],
        ["Of those, with `auto` and not a short `anneal`", kinds["auto"]],
        ["Of those, submitted and followed over HTTP", kinds["http"]],
        [f"Of those, revised with {_REPORTS} reports", kinds["revised"]],
        ["`status` meanwhile: median, 99th percentile", ", ".join(_milliseconds(latencies))],
        ["Levels are after this many jobs", ", ".join(f"{mark:,}" for mark in marks)],
        *rows,
    ]


def _level_at(series: list[tuple[int, float]], jobs: int) -> float:
    """The median of the nearest samples, since each running job adds threads, files and memory."""
    return statistics.median(level for _, level in sorted(series, key=lambda s: abs(s[0] - jobs))[:9])


def _milliseconds(latencies: list[float]) -> list[str]:
    return [f"{percentile(latencies, rank):.1f} ms" for rank in (50, 99)]
