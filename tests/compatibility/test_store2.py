"""A store of version 2, with differences, keys and a job cut off by a crash. Its files never change."""

import json
import shutil
from pathlib import Path

from crossdockd_client import Client
from tests.compatibility.test_v1 import assert_holds
from tests.support.wire import ask

STORE = Path(__file__).with_name("store2")


def test_it_replays_knows_its_keys_resumes_and_takes_more_revisions(start_daemon, tmp_path, compiled):
    (tmp_path / "state").mkdir()
    shutil.copy(STORE / "jobs.sqlite3", tmp_path / "state")
    daemon = start_daemon("--workers", 1, "--retention-days", 0)
    recording = json.loads((STORE / "exchange.json").read_text())
    for step in recording["exchange"]:
        assert_holds(ask(daemon.requests, step["request"]), step["reply"], step["request"]["op"])
    with Client(daemon.requests) as client:
        revised = client.job(recording["exchange"][0]["reply"]["job"])
        assert revised.revise("06:30", [], time_limit=0.1).revision == 4
        for job in (client.job(recording["unfinished"]), revised):
            assert job.wait().outcome in ("feasible", "optimal")
