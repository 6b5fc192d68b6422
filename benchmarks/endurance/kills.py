"""Kills the daemon and its gateway while work is in flight, and then looks for all that was acknowledged.

A kill at a random moment would mostly find a daemon that is starting or idle. So each is aimed: into a report
or a submit, just after a report's reply, or just after a search has published a plan. After the restart the
request is sent again with the same key, even if it was answered, as by a client whose reply was lost.
"""

import contextlib
import random
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import count, cycle, pairwise

import httpx
import msgpack
import psutil

from benchmarks.common import progress
from benchmarks.endurance.site import (
    Document,
    Rows,
    Site,
    assert_stored,
    reported_day,
    running_site,
    stored_events,
)
from benchmarks.yard_reports import Yard
from tests.support.processes import PATIENCE, eventually, is_gone
from tests.support.web import http_client, read_events
from tests.support.wire import listening

_AIMS = ("report", "submit", "report", "reply", "search")
_DAEMON_KILLS_TO_A_GATEWAY_KILL = 10
_REPORTS_TO_A_JOB = 40
_FACTS = ("arrived", "docked", "done")

Send = Callable[[], Document]
"""Sends one request, always with the same key, and returns its reply."""


class Follower(threading.Thread):
    """Follows a job over HTTP as a browser does, and fails at the first event out of turn."""

    def __init__(self, url: str, job: str) -> None:
        super().__init__(daemon=True)
        self._url, self._job = url, job
        self.events: list[Document] = []
        self.connections = 0
        self.failure: BaseException | None = None
        self.is_done = False
        self.start()

    def run(self) -> None:
        try:
            with http_client(self._url) as http:
                while not self.is_done:
                    with contextlib.suppress(httpx.TransportError):
                        self._read(http)
                    time.sleep(0.1)
        except BaseException as error:
            self.failure = error

    def _read(self, http: httpx.Client) -> None:
        headers = {"Last-Event-ID": str(len(self.events))}
        with http.stream("GET", f"/v1/jobs/{self._job}/events", headers=headers) as response:
            if response.status_code == 503:
                return
            self.connections += 1
            for event in read_events(response):
                assert event["seq"] == len(self.events) + 1, f"{event['seq']} followed {len(self.events)}"
                self.events.append(event)


class Traffic:
    """Submits days and reports on one of them at a time, and keeps every acknowledgement."""

    def __init__(self, site: Site, http: httpx.Client) -> None:
        self._client, self._url, self._http = site.client, site.gateway.url, http
        self._days = cycle([reported_day(12, seed) for seed in range(5)])
        self._keys = map(str, count())
        self.jobs: list[str] = []
        self.reports: dict[str, list[tuple[Document, Document]]] = defaultdict(list)
        """For each job, its changes with their replies."""
        self.followers: dict[str, Follower] = {}
        self._begin_day()

    def submit(self, over_http: bool, time_limit: float = 0.02, **settings: int) -> Send:
        """The next day, ready to send."""
        fields = {"instance": next(self._days), "time_limit": time_limit, "threads": 1, **settings}
        return self._prepare(
            "submit", "/v1/jobs", fields, over_http, lambda reply: self.jobs.append(reply["job"])
        )

    def report(self, over_http: bool) -> Send:
        """The yard's next report, ready to send."""
        if len(self.reports[self._job]) == _REPORTS_TO_A_JOB:
            self._begin_day()
        job, kept = self._job, self.reports[self._job]
        change = self._yard.report(self._client.job(job).result().raw["plan"])
        fields = {"now": self._yard.now, "changes": [change]} | ({} if over_http else {"job": job})
        path = f"/v1/jobs/{job}/revisions"
        return self._prepare("revise", path, fields, over_http, lambda reply: kept.append((change, reply)))

    def _begin_day(self) -> None:
        self._job = self.submit(False, 0.1, priority=1)()["job"]
        job = self._client.job(self._job)
        self.followers[job.id] = Follower(self._url, job.id)
        job.wait()
        self._yard = Yard(job.result(instance=True).raw["instance"], len(self.jobs))

    def _prepare(
        self, op: str, path: str, fields: Document, over_http: bool, keep: Callable[[Document], None]
    ) -> Send:
        key, first = next(self._keys), {}

        def send() -> Document:
            reply = (
                self._post(path, fields, key) if over_http else self._client.request(op, key=key, **fields)
            )
            reply.pop("id", None)
            if not first:
                first.update(reply)
                keep(reply)
            assert reply == first, f"a repeated {op} was answered {reply}, and the first time {first}"
            return reply

        return send

    def _post(self, path: str, fields: Document, key: str) -> Document:
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            with contextlib.suppress(httpx.TransportError):
                response = self._http.post(path, json=fields, headers={"Idempotency-Key": key})
                if response.status_code != 503:
                    assert response.is_success, response.text
                    return response.json()
            time.sleep(0.02)
        raise AssertionError(f"POST {path} was never answered")


class Recorder(threading.Thread):
    """Keeps what the daemon publishes."""

    def __init__(self, endpoint: str) -> None:
        super().__init__(daemon=True)
        self._endpoint, self.is_done = endpoint, False
        self.events: list[Document] = []
        self.start()

    def run(self) -> None:
        with listening(self._endpoint, reconnect_ivl=10) as socket:
            while not self.is_done:
                if socket.poll(100) and "job" in (event := msgpack.unpackb(socket.recv_multipart()[1])):
                    self.events.append(event)


class Killer:
    """`tally` counts the kills by what they hit."""

    def __init__(self, site: Site, traffic: Traffic, pool: ThreadPoolExecutor) -> None:
        self._site, self._traffic, self._pool = site, traffic, pool
        self._random = random.Random(0)
        self._seconds: deque[float] = deque(maxlen=5)
        """How long the last undisturbed reports took."""
        self.tally: Counter[str] = Counter()

    def kill_daemon(self, aim: str) -> None:
        daemon, traffic, over_http = self._site.daemon, self._traffic, self._random.random() < 0.5
        self._report_in_peace(over_http)
        family = psutil.Process(daemon.process.pid).children(recursive=True)
        if aim == "search":
            # Its limit outlasts the search's first plan, and is short enough for the next restart to finish.
            send = traffic.submit(over_http, 0.4, priority=2)
            job = self._site.client.job(send()["job"])
            self.tally["search"] += any(plan.source == "auto/search" for plan in job.incumbents())
            family += psutil.Process(daemon.process.pid).children(recursive=True)
        else:
            send = traffic.submit(over_http) if aim == "submit" else traffic.report(over_http)
        request = self._start(send) if aim in ("report", "submit") else None
        if aim == "reply":
            send()
        daemon.kill()
        is_unanswered = request is not None and not wait([request], 0.02).done
        self.tally["unanswered" if is_unanswered else "repeated"] += 1
        daemon.start()
        if request:
            request.result()
        if not is_unanswered:
            send()
        eventually(lambda: all(map(is_gone, family)))

    def kill_gateway(self) -> None:
        self._report_in_peace(over_http=True)
        request = self._start(self._traffic.report(over_http=True))
        self._site.gateway.kill()
        self._site.gateway.start()
        request.result()
        self.tally["gateway"] += 1

    def _report_in_peace(self, over_http: bool) -> None:
        """The first waits for connections to come back, so the second is timed."""
        self._traffic.report(over_http)()
        send, started = self._traffic.report(over_http), time.monotonic()
        send()
        self._seconds.append(time.monotonic() - started)

    def _start(self, send: Send) -> Future[Document]:
        """Send a request, and return at a random moment before its reply is likely."""
        request = self._pool.submit(send)
        time.sleep(self._random.uniform(0, 1.1 * min(self._seconds)))
        return request


def measure(kills: int) -> Rows:
    with running_site() as site, http_client(site.gateway.url) as http, ThreadPoolExecutor(1) as pool:
        recorder, traffic = Recorder(site.daemon.events), Traffic(site, http)
        killer = Killer(site, traffic, pool)
        try:
            for number in range(1, kills + 1):
                killer.kill_daemon(_AIMS[number % len(_AIMS)])
                if number % _DAEMON_KILLS_TO_A_GATEWAY_KILL == 0:
                    killer.kill_gateway()
                    progress("kill", number)
                for follower in traffic.followers.values():
                    if follower.failure:
                        raise follower.failure
            stored = {job: stored_events(site.client, job) for job in traffic.jobs}
            _check(site, traffic, recorder.events, stored)
        finally:
            for thread in (recorder, *traffic.followers.values()):
                thread.is_done = True
            recorder.join()
    starts = [
        Counter(e["revision"] for e in events.values() if e["event"] == "started")
        for events in stored.values()
    ]
    followers = traffic.followers.values()
    return [
        ["Kills of the daemon", kills],
        ["Of those, with a report or a submit unanswered", killer.tally["unanswered"]],
        ["Of those, with an answered request sent again, to the same reply", killer.tally["repeated"]],
        ["Of those, just after a search had published a plan", killer.tally["search"]],
        ["Kills of the gateway, each aimed at a report", killer.tally["gateway"]],
        ["Jobs acknowledged, each stored once and finished with its best plan", len(traffic.jobs)],
        ["Reports acknowledged, each applied once", sum(map(len, traffic.reports.values()))],
        ["Solves that were cut short and resumed", sum(n > 1 for each in starts for n in each.values())],
        ["Published events, each found in the store", len(recorder.events)],
        ["Events streamed over HTTP, none missed or repeated", sum(len(f.events) for f in followers)],
        ["Times that a stream was resumed", sum(f.connections - 1 for f in followers)],
    ]


def _check(
    site: Site, traffic: Traffic, published: list[Document], stored: dict[str, dict[int, Document]]
) -> None:
    listed = [status.job for status in site.client.jobs(limit=10_000)]
    assert sorted(listed) == sorted(traffic.jobs), "a job was stored twice"
    assert published, "nothing was heard"
    for event in published:
        assert_stored(event, stored[event["job"]])
    for job, events in stored.items():
        result = site.client.job(job).result(instance=True).raw
        _check_plans(site, events, result)
        _check_reports(traffic.reports[job], events, result)
    for job, follower in traffic.followers.items():
        eventually(lambda f=follower, job=job: f.failure or len(f.events) >= len(stored[job]))
        assert not follower.failure, follower.failure
        for event in follower.events:
            assert_stored(event, stored[job])


def _check_plans(site: Site, events: dict[int, Document], result: Document) -> None:
    """Each revision ended once, only ever improved, and kept its best plan."""
    for revision in range(result["revision"] + 1):
        place = f"revision {revision} of {result['job']}"
        own = [event for event in events.values() if event["revision"] == revision]
        (end,) = (event for event in own if event["event"] == "finished")
        plans = [event for event in own if event["event"] == "incumbent"]
        assert end["outcome"] in ("feasible", "optimal"), f"{place} ended with {end}"
        assert all(a["objective"] > b["objective"] for a, b in pairwise(plans)), f"{place} went back"
        assert plans[-1]["plan"]["objective"] == end["objective"], f"{place} lost its best plan"
    verdict = site.client.request("check", instance=result["instance"], plan=result["plan"])
    assert verdict["valid"] and verdict["plan"]["objective"] == end["objective"], f"{place} has a wrong plan"


def _check_reports(
    reports: list[tuple[Document, Document]], events: dict[int, Document], result: Document
) -> None:
    """Each report made one revision, the one that its reply named, and the day still has what it said."""
    job, day = result["job"], result["instance"]
    assert result["revision"] == len(reports), f"{job} has {result['revision']} revisions for {len(reports)}"
    facts = {report["id"]: report for report in day.get("live", {}).get("reports", ())}
    for number, (change, reply) in enumerate(reports, 1):
        event = events[reply["seq"]]
        assert (event["event"], event["revision"], reply["revision"]) == ("revised", number, number), reply
        if (kind := change["change"]) in _FACTS:
            assert facts.get(change["id"], {}).get(kind) == reply["now"], f"{job} has lost {change}"
