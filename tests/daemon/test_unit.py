"""The daemon and the gateway under their systemd units' own filters. Mounts and users need systemd itself."""

import contextlib
import ctypes.util
import json
import os
import select
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from crossdockd.bench.generate import generate
from crossdockd.formats.days import write_day
from crossdockd_client import Client
from tests.support.days import SMALL
from tests.support.processes import ROOT, eventually
from tests.support.unit import directives
from tests.support.web import http_client, read_events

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


@contextlib.contextmanager
def started(command, folder, **variables):
    """Runs a unit's `ExecStart` as systemd would. Gives the manager's socket, once it is ready."""
    unit, log = directives(command[-1]), folder / "log"
    start = unit["ExecStart"][0].replace("/opt/crossdockd", sys.prefix)
    words = [word.replace("/etc/crossdockd", str(UNIT.parent)) for word in start.split()]
    # The tests' own cache has the compiled search already.
    caches = os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache")
    pairs = " ".join(unit["Environment"]).split()
    environment = {
        **{name: os.environ[name] for name in ("PATH", "CROSSDOCKD_CACHE_DIR") if name in os.environ},
        **dict(pair.replace("%S", str(folder)).replace("%C", caches).split("=", 1) for pair in pairs),
        "HOME": str(folder / "no home"),
        "NOTIFY_SOCKET": str(folder / "notify"),
        **variables,
    }
    with contextlib.ExitStack() as stack:
        manager = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        manager.bind(environment["NOTIFY_SOCKET"])
        output = stack.enter_context(log.open("w"))
        process = stack.enter_context(subprocess.Popen([*command, *words], env=environment, stderr=output))
        stack.callback(process.kill)
        eventually(lambda: select.select([manager], [], [], 0)[0] or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        manager.settimeout(60)
        assert manager.recv(99) == b"READY=1"
        yield manager
        process.terminate()
        assert process.wait(60) == 0
    assert not (folder / "no home").exists()


def test_the_gateways_unit_serves_uploads_streams_and_downloads(confined, daemon, tmp_path_factory):
    folder, command = tmp_path_factory.mktemp("u"), [*confined[:-1], UNIT.with_stem("crossdockd-web")]
    variables = {"CROSSDOCKD_LISTEN": "localhost:0", "CROSSDOCKD_REQUESTS": daemon.requests}
    write_day(generate("grocery", 4, 0), folder / "day.xlsx")
    with started(command, folder, WATCHDOG_USEC="1000000", **variables) as manager:
        assert manager.recv(99) == manager.recv(99) == b"WATCHDOG=1"
        with http_client(json.loads((folder / "log").read_text())["url"]) as http:
            files = {"day": ("day.xlsx", (folder / "day.xlsx").read_bytes())}
            job = http.post("/v1/jobs?time_limit=0.2", files=files).headers["location"]
            with http.stream("GET", f"{job}/events") as stream:
                assert next(event for event in read_events(stream) if "plan" in event)
            assert [http.get(f"{job}/plan.{kind}").status_code for kind in ("xlsx", "html")] == [200, 200]


def test_the_unit_starts_a_daemon_that_solves_and_stops(confined, compiled, tmp_path_factory):
    folder, any_port = tmp_path_factory.mktemp("u"), "tcp://127.0.0.1:*"
    variables = {"CROSSDOCKD_REQUESTS": any_port, "CROSSDOCKD_EVENTS": any_port}
    variables |= {"CROSSDOCKD_METRICS": "127.0.0.1:0", "CROSSDOCKD_HTTP": "127.0.0.1:0"}
    with started(confined, folder, **variables), contextlib.ExitStack() as stack:
        endpoints = json.loads((folder / "crossdockd/endpoints.json").read_text())
        assert stack.enter_context(http_client(endpoints["http"])).get("/v1/jobs").json() == {"jobs": []}
        client = stack.enter_context(Client(endpoints["requests"]))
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
