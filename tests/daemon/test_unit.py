"""The daemon under the systemd unit's own filters. Its mounts and its user need systemd itself."""

import contextlib
import ctypes.util
import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from crossdockd.bench.generate import generate
from crossdockd_client import Client
from tests.support.days import SMALL
from tests.support.processes import ROOT, eventually
from tests.support.unit import directives

UNIT = ROOT / "systemd/crossdockd.service"


@pytest.fixture
def confined(needs):
    """The start of a command line that runs the rest under the unit's filters."""
    needs(shutil.which("systemd-analyze"), "systemd-analyze")
    needs(ctypes.util.find_library("seccomp"), "libseccomp")
    return [sys.executable, "-P", ROOT / "tests/support/unit.py", UNIT]


@pytest.mark.parametrize(
    ("statement", "complaint"),
    [
        ("socket.socket(socket.AF_PACKET, socket.SOCK_RAW)", "Address family not supported"),
        ("os.setuid(os.getuid())", "Operation not permitted"),
    ],
)
def test_the_filters_are_in_force(confined, statement, complaint):
    command = [*confined, sys.executable, "-c", f"import os, socket; {statement}"]
    assert complaint in subprocess.run(command, capture_output=True, text=True).stderr


def test_the_unit_starts_a_daemon_that_solves_and_stops(confined, compiled, tmp_path_factory):
    unit, folder = directives(UNIT), tmp_path_factory.mktemp("u")
    start = unit["ExecStart"][0].replace("/opt/crossdockd", sys.prefix)
    command = [word.replace("/etc/crossdockd", str(UNIT.parent)) for word in start.split()]
    # The tests' own cache has the compiled search already.
    caches = os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache")
    variables = " ".join(unit["Environment"]).split()
    environment = {
        **{name: os.environ[name] for name in ("PATH", "CROSSDOCKD_CACHE_DIR") if name in os.environ},
        **dict(pair.replace("%S", str(folder)).replace("%C", caches).split("=", 1) for pair in variables),
        "HOME": str(folder / "no home"),
        "NOTIFY_SOCKET": str(folder / "notify"),
        "CROSSDOCKD_REQUESTS": "tcp://127.0.0.1:*",
        "CROSSDOCKD_EVENTS": "tcp://127.0.0.1:*",
        "CROSSDOCKD_METRICS": "127.0.0.1:0",
    }
    log, announcement = folder / "log", folder / "crossdockd/endpoints.json"
    with contextlib.ExitStack() as stack:
        manager = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        manager.bind(environment["NOTIFY_SOCKET"])
        manager.settimeout(60)
        output = stack.enter_context(log.open("w"))
        daemon = stack.enter_context(subprocess.Popen([*confined, *command], env=environment, stderr=output))
        stack.callback(daemon.kill)
        eventually(lambda: announcement.exists() or daemon.poll() is not None)
        assert daemon.poll() is None, log.read_text()
        assert manager.recv(99) == b"READY=1"
        client = stack.enter_context(Client(json.loads(announcement.read_text())["requests"]))
        eventually(lambda: client.request("health")["load"]["warm"])
        # Between them these use CBC, the compiled search, and the process that reads large requests.
        for strategy in ("auto", "pooled"):
            result = client.submit(SMALL, strategy=strategy, time_limit=60).wait()
            assert (result.outcome, result.objective) == ("optimal", 2), result.message
        searched = client.submit(
            generate("paper", 10, 0).to_document(),
            strategy="anneal",
            options={"work_limit": 20_000},
            time_limit=60,
        ).wait()
        assert searched.plan["source"] == "anneal/search", searched.message
        assert client.request("check", instance=SMALL | {"orders": SMALL["orders"] * 3_000})["valid"]
        daemon.terminate()
        assert daemon.wait(60) == 0
    assert not (folder / "no home").exists()
