"""Malformed requests, over HTTP and over ZeroMQ. None may be the server's error."""

import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import msgpack
import psutil
import zmq

from benchmarks.common import progress
from benchmarks.endurance.site import Rows, Site, mebibytes, reported_day, running_site
from crossdockd.bench.generate import generate
from tests.support.fuzz import malformed
from tests.support.fuzz_http import ACCEPTED, Fuzzer, live_job, send
from tests.support.logs import logged_faults
from tests.support.wire import bare_socket

_BATCH = 2_000
"""Each has a new job, since the reports that are valid after all wear a day out."""
_CONNECTIONS = 4


def over_http(requests: int) -> Rows:
    """A damaged request that is still valid does not count towards `requests`."""
    kinds: Counter[str] = Counter()
    outcomes: Counter[str] = Counter()
    with running_site() as site, ThreadPoolExecutor(_CONNECTIONS) as pool:
        gateway, levels = psutil.Process(site.gateway.process.pid), []
        job = live_job(site.client)
        while left := requests - kinds.total():
            seed = outcomes.total()
            job = live_job(site.client) if left >= _BATCH else job
            fuzzer = Fuzzer(random.Random(seed), site.gateway.url, job)
            batch = [fuzzer.request() for _ in range(min(_BATCH, left))]
            for request, outcome in zip(batch, pool.map(partial(send, site.gateway.url), batch), strict=True):
                outcomes[outcome] += 1
                kinds[request.kind] += outcome != ACCEPTED
            faults = logged_faults(site.daemon.log, site.gateway.log)
            assert not faults, f"in the batch with the seed {seed}: {faults[0]}"
            levels.append((kinds.total(), mebibytes(gateway)))
            progress(kinds.total(), "requests")
        jobs, outcome = _jobs_end_well(site)
    quarters = [next(level for sent, level in levels if 4 * sent >= k * requests) for k in range(1, 5)]
    accepted = outcomes.pop(ACCEPTED, 0)
    return [
        ["Malformed requests over HTTP", requests],
        ["By kind", ", ".join(f"{kind} {n:,}" for kind, n in kinds.most_common())],
        ["By reply", ", ".join(f"{reply}: {n:,}" for reply, n in sorted(outcomes.items()))],
        ["Further requests that were damaged but still valid", accepted],
        ["Statuses from 500, and errors in either log", 0],
        ["Jobs meanwhile, none ended by an error", jobs],
        ["The gateway's MiB after each quarter", ", ".join(f"{level:.0f}" for level in quarters)],
        ["The next job", outcome],
    ]


def _jobs_end_well(site: Site) -> tuple[int, str | None]:
    jobs = [site.client.job(status.job).wait() for status in site.client.jobs(limit=10_000)]
    for job in jobs:
        assert job.stop_reason not in ("error", "crashed"), f"{job.job}: {job.message}"
    after = site.client.submit(reported_day(3, 0), time_limit=0.5).wait()
    assert after.plan and site.client.request("health")["healthy"], "the daemon is not well"
    return len(jobs), after.outcome


def over_zeromq(requests: int) -> Rows:
    rng, day = random.Random(1), generate("paper", 4, 0).to_document()
    with running_site() as site, bare_socket(zmq.DEALER, site.daemon.requests) as socket:
        job = site.client.submit(day).wait().job
        for first in range(0, requests, 100):
            batch = [malformed(rng, job) for _ in range(min(100, requests - first))]
            for request in batch:
                socket.send(request)
            for reply in (msgpack.unpackb(socket.recv()) for _ in batch):
                assert reply.get("error", {}).get("code") != "internal_error", reply
        _, outcome = _jobs_end_well(site)
    return [
        ["Malformed requests over ZeroMQ, each answered with no internal error", requests],
        ["The next job", outcome],
    ]
