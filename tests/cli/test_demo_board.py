import json
import os
import shlex
import signal
import subprocess
import sys
import urllib.request
from datetime import UTC, datetime
from pathlib import Path

import psutil
import pytest

from crossdockd.cli import desktop
from crossdockd.cli.demo_shift import shift_day
from tests.support.processes import command, eventually, is_gone, run


def ask(url, body=None):
    data = body and json.dumps(body).encode()
    request = urllib.request.Request(url, data, {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        return json.load(reply)


@pytest.fixture
def demo(tmp_path):
    started = subprocess.Popen(
        command("demo", "--board", "--time-limit", 0.2, "--speed", 5_000),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(tmp_path)},
    )
    with started:
        yield started
        started.terminate()


def stop(demo, number, folder):
    family = psutil.Process(demo.pid).children(recursive=True)
    demo.send_signal(number)
    said = demo.communicate()[1]
    assert (demo.returncode, "Traceback" in said) == (0, False), said
    eventually(lambda: all(map(is_gone, family)))
    assert not list(folder.glob("crossdockd-demo-*"))
    return said


def test_the_shift_goes_on_from_a_dispatchers_later_time_and_leaves_nothing_behind(compiled, demo, tmp_path):
    site, job = demo.stdout.readline().strip().split("/?job=")
    assert site.startswith("http://127.0.0.1:")

    def reports():
        return ask(f"{site}/v1/jobs/{job}/result").get("instance", {}).get("live", {}).get("reports", [])

    eventually(lambda: any("done" in report for report in reports()))
    ask(
        f"{site}/v1/jobs/{job}/revisions", {"now": 63, "changes": [{"change": "remove_truck", "id": "IN-60"}]}
    )
    said = eventually(lambda: "The shift is over" in (line := demo.stderr.readline()) or not line)
    assert said and {report["id"] for report in reports()} & {"IN-59", "IN-60"} == {"IN-59"}
    assert "Stopped the daemon" in stop(demo, signal.SIGINT, tmp_path)


def test_closing_the_terminal_while_the_daemon_starts_leaves_nothing_behind(demo, tmp_path):
    eventually(lambda: [log for log in tmp_path.glob("*/daemon.log") if psutil.Process(demo.pid).children()])
    stop(demo, signal.SIGHUP, tmp_path)


def test_the_real_time_is_never_inside_the_shift():
    assert shift_day().clock.end < datetime.now(UTC)


def test_the_command_that_is_named_runs_from_anywhere(monkeypatch, tmp_path):
    script = tmp_path / "my venv" / "crossdockd"
    script.parent.mkdir()
    script.touch(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(Path("my venv/crossdockd"))])
    assert shlex.split(desktop.own_command()) == [str(script)]
    monkeypatch.setenv("PATH", str(script.parent))
    assert desktop.own_command() == "crossdockd"


@pytest.mark.skipif(sys.platform == "darwin", reason="it always has a desktop")
@pytest.mark.parametrize(("display", "terminal"), [(":0", True), (":0", False), ("", True)])
def test_a_browser_opens_only_for_a_terminal_on_a_desktop(monkeypatch, display, terminal):
    opened = []
    monkeypatch.setattr(subprocess, "Popen", lambda arguments, **_: opened.append(arguments))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    monkeypatch.setenv("DISPLAY", display)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    desktop.open_in_browser("http://127.0.0.1:1/")
    assert opened == [["xdg-open", "http://127.0.0.1:1/"]] * bool(display and terminal)


def test_speed_needs_the_board():
    assert "--speed: needs --board" in run("demo", "--speed", 5, code=2).stderr
