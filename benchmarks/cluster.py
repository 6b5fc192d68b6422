"""What Dask costs, and how many jobs one daemon can serve: python -m benchmarks.cluster [COUNT ...]"""

import argparse
import contextlib
import math
import statistics
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.common import percentile, print_machine, print_markdown, warm_daemon
from crossdockd_client import Client
from tests.support.cluster import Cluster
from tests.support.days import SMALL
from tests.support.processes import ROOT, eventually, install_plugin

COUNTS = (16, 64, 192)


def round_trip(client: Client) -> str:
    """A job that offers one plan and ends, from submit to result."""
    times = []
    for _ in range(60):
        started = time.monotonic()
        client.submit(SMALL, strategy="puppet", options={"act": "finish"}).wait()
        times.append(time.monotonic() - started)
    return f"{1000 * statistics.median(times[10:]):.0f} ms"


def crowd(client: Client, daemon: psutil.Process, count: int) -> list[object]:
    """Jobs that offer one plan and then only wait."""
    started = time.monotonic()
    jobs = [
        client.submit(SMALL, strategy="puppet", options={"act": "sleep"}, time_limit=600)
        for _ in range(count)
    ]
    for job in jobs:
        eventually(lambda job=job: job.status().objective is not None, patience=300)
    starting = time.monotonic() - started
    running, latencies = len(client.jobs(state="running", limit=10_000)), []
    daemon.cpu_percent()
    for _ in range(150):
        asked = time.monotonic()
        jobs[0].status()
        latencies.append(1000 * (time.monotonic() - asked))
        time.sleep(0.02)
    row = [
        running,
        f"{starting:.1f} s",
        f"{daemon.cpu_percent():.0f}%",
        daemon.memory_info().rss >> 20,
        f"{percentile(latencies, 99):.0f} ms",
    ]
    for job in jobs:
        job.cancel()
    return [*row, sum(job.wait().stop_reason == "cancelled" for job in jobs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=COUNTS, help="jobs to run at once")
    counts = parser.parse_args().counts
    if min(counts) < 1:
        parser.error(f"a count must be at least 1, not {min(counts)}")
    threads = math.ceil(max(counts) / 2)
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Each job that runs at once starts a worker. As in an installation, those must find bytecode.
        environment = {"PYTHONPATH": name, "PYTHONPYCACHEPREFIX": name, "PYTHONDONTWRITEBYTECODE": ""}
        install_plugin(folder, "puppets", (ROOT / "tests/support/puppet.py").read_text())
        with warm_daemon(environment=environment) as (_, client):
            local = round_trip(client)
        with contextlib.closing(Cluster(folder, environment)) as cluster:
            for _ in range(2):
                cluster.start_worker(threads=threads)
            with warm_daemon("--dask", cluster.address, environment=environment) as (daemon, client):
                eventually(lambda: client.request("hello")["load"]["workers"] == 2 * threads)
                print_markdown(
                    ["Runner", "One job, from submit to result"],
                    [["local", local], ["Dask", round_trip(client)]],
                )
                rows = (crowd(client, psutil.Process(daemon.process.pid), count) for count in counts)
                print_markdown(
                    [
                        "Jobs running at once",
                        "All have started",
                        "Daemon's CPU",
                        "Daemon's MiB",
                        "`status`, 99th percentile",
                        "Ended cleanly",
                    ],
                    rows,
                )


if __name__ == "__main__":
    main()
