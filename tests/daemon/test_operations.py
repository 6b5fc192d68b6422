import http.client
import re
import shutil
import socket
import subprocess
import sys

import psutil
import pytest

from crossdockd.daemon.settings import Settings, load_settings
from crossdockd.strategy import InvalidInput
from crossdockd_client import Client
from tests.support.days import SMALL
from tests.support.processes import ROOT


def test_flags_go_before_the_environment_before_the_file(tmp_path):
    config = tmp_path / "config.toml"
    config.write_text("workers = 1\ncores = 1\nmemory_mb = 1\n")
    settings = load_settings({"workers": 3}, config, {"CROSSDOCKD_WORKERS": "2", "CROSSDOCKD_CORES": "2"})
    assert (settings.workers, settings.cores, settings.memory_mb) == (3, 2, 1)
    config.write_text("wrokers = 1\n")
    with pytest.raises(InvalidInput) as caught:
        load_settings({"cores": 0}, config, {"CROSSDOCKD_INSECURE": "maybe"})
    assert {fault.path for fault in caught.value.faults} == {
        "--cores",
        "CROSSDOCKD_INSECURE",
        f"{config}: wrokers",
    }


@pytest.mark.parametrize(
    ("given", "megabytes", "workers", "memory_mb"),
    [
        ({}, None, None, 4096),
        ({}, 100_000, 64, 4096),
        ({}, 1536, 3, 1536),
        ({}, 300, 1, 300),
        ({"workers": 8, "memory_mb": 200}, 1536, 8, 200),
        ({"dask": "tcp://127.0.0.1:8786"}, 300, None, 4096),
    ],
)
def test_workers_and_caps_fit_the_memory_limit(given, megabytes, workers, memory_mb):
    fitted = Settings(cores=64, **given).within_memory(megabytes and megabytes << 20)
    assert (fitted.workers, fitted.memory_mb) == (workers, memory_mb)


def test_the_example_configuration_is_valid_with_every_line_in_force(tmp_path):
    text = re.sub(r"(?m)^# (\w+ = )", r"\1", (ROOT / "systemd/crossdockd.toml").read_text())
    (tmp_path / "all.toml").write_text(text)
    assert load_settings({}, tmp_path / "all.toml", {}).workers == 4


def test_readiness_watchdog_and_metrics(start_daemon, tmp_path_factory):
    path = str(tmp_path_factory.mktemp("n") / "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(path)
        manager.settimeout(60)
        daemon = start_daemon(
            "--workers", 1, "--metrics", "127.0.0.1:0", NOTIFY_SOCKET=path, WATCHDOG_USEC="200000"
        )
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        with Client(daemon.requests) as client:
            client.submit(SMALL, time_limit=60).wait()
        scrape = http.client.HTTPConnection(daemon.endpoints["metrics"])
        scrape.request("GET", "/metrics")
        page = scrape.getresponse().read().decode()
        scrape.close()
        assert 'crossdockd_jobs_finished_total{outcome="optimal",stop_reason="proven"} 1.0' in page
        assert "crossdockd_healthy 1.0" in page
        manager.setblocking(False)
        with pytest.raises(BlockingIOError):
            while manager.recv(99) == b"WATCHDOG=1":
                pass
        manager.settimeout(60)
        daemon.process.terminate()
        while (state := manager.recv(99)) == b"WATCHDOG=1":
            pass
        assert state == b"STOPPING=1"


def test_the_daemons_own_process_loads_no_solver(daemon, client):
    client.submit(SMALL, time_limit=60).wait()
    libraries = " ".join(mapped.path for mapped in psutil.Process(daemon.process.pid).memory_maps())
    assert "zmq" in libraries
    assert not re.search("libCbc|llvmlite", libraries)


def test_the_unit_is_valid_and_hardened(needs, tmp_path):
    analyze, unit = needs(shutil.which("systemd-analyze"), "systemd-analyze"), tmp_path / "crossdockd.service"
    unit.write_text((ROOT / "systemd" / unit.name).read_text().replace("/opt/crossdockd", sys.prefix))
    verified = subprocess.run([analyze, "verify", unit], capture_output=True, text=True)
    assert (verified.returncode, unit.name in verified.stderr) == (0, False), verified.stderr
    rated = subprocess.run(
        [analyze, "security", "--offline=true", "--threshold=30", unit], capture_output=True, text=True
    )
    assert rated.returncode == 0, rated.stdout
