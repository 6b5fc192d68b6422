"""The Python clients inside programs that fork, crowd them, abandon them or run short of files."""

import contextlib
import os
import signal
import subprocess
import sys

import pytest

from tests.support.processes import ROOT


def run_host(name, daemon):
    command = [sys.executable, "-m", "tests.clients.hosts", name, daemon.requests]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, process_group=0
    ) as host:
        try:
            output = host.communicate(timeout=150)[0]
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(host.pid, signal.SIGKILL)
    assert (host.returncode, output.splitlines()[-1:]) == (0, ["done"]), output
    assert "Traceback" not in output, output


@pytest.mark.parametrize(
    "name",
    [
        "forks",
        "forks_with_asyncio",
        "process_pools",
        "a_thousand_threads",
        "leaves_nothing",
        "no_files_left",
        "a_loop_that_watches_no_socket",
        "calls_while_exiting",
    ],
)
def test_a_host_program(daemon, name):
    run_host(name, daemon)


def test_a_thousand_jobs_are_submitted_and_followed_at_once(start_daemon):
    run_host("a_thousand_tasks", start_daemon("--workers", 1))
