"""A job's memory includes the processes that it starts, and many jobs share the search for them."""

import subprocess
import sys

import psutil

from crossdockd.runner.host.job_memory import job_memory
from tests.support.processes import eventually

HELD = 64 << 20
HOLD_IN_A_GRANDCHILD = f"""
import os, sys
for _ in range(2):
    if os.fork():
        os.wait()
        sys.exit()
os.setsid()
held = b"x" * {HELD}
sys.stdin.read()
"""


def start(program):
    return subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE)


def test_a_job_is_charged_for_its_own_descendants_only():
    with start(HOLD_IN_A_GRANDCHILD) as heavy, start("import sys; sys.stdin.read()") as light:
        eventually(lambda: job_memory(psutil.Process(heavy.pid)) > HELD)
        assert 0 < job_memory(psutil.Process(light.pid)) < HELD


def test_measurements_share_a_listing_of_the_processes(monkeypatch):
    listings, children = [], psutil.Process.children

    def counted(process, **how):
        listings.append(process)
        return children(process, **how)

    monkeypatch.setattr(psutil.Process, "children", counted)
    with start("import sys; sys.stdin.read()") as job:
        process = psutil.Process(job.pid)
        eventually(lambda: job_memory(process) and listings)
        for _ in range(200):
            job_memory(process)
    assert len(listings) < 100
