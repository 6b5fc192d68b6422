"""What users of format 2, store 2 and HTTP wrote and stored. The files in v2 never change."""

import contextlib
import json
import shutil
from itertools import islice
from pathlib import Path

import pytest

from crossdockd.daemon.child import ChildDaemon
from crossdockd.formats.days import read_day
from crossdockd.formats.files import Reading
from crossdockd.formats.plans import read_plan, read_plan_file
from crossdockd.problem.check import checked
from crossdockd_client import Client
from tests.support.processes import run
from tests.support.recordings import assert_holds
from tests.support.surface import surface
from tests.support.web import http_client, read_events
from tests.support.wire import ask

V2 = Path(__file__).with_name("v2")


def recorded(name):
    return json.loads((V2 / name).read_text())


@pytest.fixture(scope="module")
def restored(tmp_path_factory, compiled):
    state = tmp_path_factory.mktemp("state")
    shutil.copy(V2 / "jobs.sqlite3", state)
    flags = "--workers", "1", "--retention-days", "0", "--http", "127.0.0.1:0", "--tokens", str(V2 / "tokens")
    with contextlib.closing(ChildDaemon(state, *flags)) as daemon:
        yield daemon


def test_the_day_in_each_form():
    assert read_day(V2 / "day.xlsx") == read_day(V2 / "day") == read_day(V2 / "day.json")


@pytest.mark.parametrize("kind", ["", "revised-"])
def test_the_plans(kind):
    day, (plan, cost) = read_day(V2 / f"{kind}day.json"), read_plan(V2 / f"{kind}plan.json")
    assert checked(day, plan).objective == cost
    assert_holds(plan.to_document(), recorded(f"{kind}plan.json"), "plan")
    assert read_plan_file(day, V2 / f"{kind}plan.xlsx", Reading()).stated == cost


def test_the_table_of_changes(tmp_path):
    files = V2 / "day.json", V2 / "plan.json", "--changes", V2 / "changes.csv"
    run("revise", *files, "--now", "06:00", "--time-limit", 0.05, "--output-day", tmp_path / "new.json")
    live = json.loads((tmp_path / "new.json").read_text())["live"]
    assert_holds({name: live[name] for name in ("now", "reports", "pins")}, recorded("changed.json"), "live")


def test_the_store_and_the_recorded_exchange(restored):
    recording = recorded("exchange.json")
    for step in recording["exchange"]:
        assert_holds(ask(restored.requests, step["request"]), step["reply"], step["request"]["op"])
    with Client(restored.requests) as client:
        events = client.job(recording["shift"]).events()
        costs = [event.plan["objective"] for event in events if event.raw.get("plan")]
        assert costs == recording["cost_of_each_revision"]
        assert client.job(recording["shift"]).revise("08:00", time_limit=0.1).revision == len(costs)
        assert all(client.job(job).wait().plan for job in (recording["shift"], *recording["unfinished"]))


def test_the_recorded_http_exchange(restored):
    with http_client(restored.endpoints["http"]) as http:
        for step in recorded("http.json"):
            request, place = step["request"], step["request"]["url"]
            files = [("day", (name, (V2 / name).read_bytes())) for name in step.get("upload", ())]
            with http.stream(**request, files=files or None) as reply:
                assert reply.status_code == step["status"], place
                assert_holds(dict(reply.headers), step["headers"], place)
                if "events" in step:
                    assert_holds(list(islice(read_events(reply), len(step["events"]))), step["events"], place)
                elif "reply" in step:
                    assert_holds(json.loads(reply.read()), step["reply"], place)


def test_no_public_name_argument_flag_or_route_is_gone():
    assert set((V2 / "surface.txt").read_text().splitlines()) - surface() == set()
