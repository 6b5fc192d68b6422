"""A format 2 job through everything that the daemon does."""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from crossdockd.daemon.child import ChildDaemon
from crossdockd.daemon.errors import StartupError
from crossdockd.daemon.store import schema
from crossdockd.problem.check import checked
from crossdockd.problem.plan import parse_plan
from crossdockd.problem.reasons.explanation import explained
from crossdockd.strategy import Draft, build_plan, construct, parse_instance
from crossdockd_client import Client
from tests.support import two_formats
from tests.support.processes import ROOT, eventually, install_plugin, run
from tests.support.shift import SHIFT
from tests.support.wire import refusal

INSTANCE = parse_instance(SHIFT)
CONSTRUCTED = build_plan(INSTANCE, construct(INSTANCE))
NOTHING_SHIPPED = build_plan(INSTANCE, Draft(CONSTRUCTED.docked, []))


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format2")
    install_plugin(folder, "two_formats", Path(two_formats.__file__).read_text())
    environment = {"PYTHONPATH": str(folder), "OBSERVED_JOBS": str(folder)}
    with contextlib.closing(ChildDaemon(folder, "--workers", "1", environment=environment)) as started:
        yield started


def test_the_listing_has_the_formats_and_a_submit_obeys_them(client):
    formats = {found["name"]: found["formats"] for found in client.request("strategies")["strategies"]}
    assert (formats["either"], formats["first-only"], formats["second-only"]) == ([1, 2], [1], [2])
    before = client.jobs()
    error = refusal(client.submit, SHIFT, strategy="first-only")
    assert (error.code, error.path) == ("unknown_strategy", "strategy")
    takers = ", ".join(f'"{name}"' for name in formats if 2 in formats[name])
    assert error.message.endswith(f"does not take a format 2 day; those that do are {takers}")
    assert len(client.jobs()) == len(before)


def test_events_the_result_and_observers_have_the_same_explained_plan(daemon, client):
    job = client.submit(SHIFT, strategy="either")
    (incumbent,) = job.incumbents()
    result = job.result(instance=True)
    assert (result.outcome, parse_instance(result.instance)) == ("feasible", INSTANCE)
    plan = parse_plan(result.plan)
    assert (plan.format, plan.figures, plan.cost) == (
        "crossdock-plan/2",
        CONSTRUCTED.figures,
        CONSTRUCTED.cost,
    )
    expected = explained(INSTANCE, checked(INSTANCE, plan))
    assert plan.late and plan.unmet
    assert (plan.unmet, plan.late) == (expected.unmet, expected.late)
    record = daemon.state_dir / f"{job.id}.json"
    eventually(record.exists)
    assert json.loads(record.read_text()) == {"instance": result.instance, "plan": result.plan, "lines": 3}
    assert incumbent.plan == result.plan


def test_a_key_tells_days_apart_by_their_format_2_fields(client):
    settings = {"strategy": "either", "key": "shift", "start_plan": NOTHING_SHIPPED.to_document()}
    job = client.submit(SHIFT, **settings)
    assert client.submit(dict(reversed(SHIFT.items())), **settings).id == job.id
    for change in ({"free_minutes": 90}, {"costs": {"late": 501}}, {"outbound": []}):
        assert refusal(client.submit, SHIFT | change, **settings).code == "key_conflict"
    found = [(incumbent.source, incumbent.objective) for incumbent in job.incumbents()]
    assert found == [("start_plan", NOTHING_SHIPPED.objective), ("either", CONSTRUCTED.objective)]


def test_check_and_a_start_plan_apply_the_rules_of_format_2(client):
    plan = CONSTRUCTED.to_document()
    verdict = client.request("check", instance=SHIFT, plan=plan, against=NOTHING_SHIPPED.to_document())
    assert (verdict["valid"], verdict["against_objective"]) == (True, NOTHING_SHIPPED.objective)
    assert verdict["plan"]["figures"] == plan["figures"]
    no_crew = SHIFT | {"crews": [{"from": 1, "to": 3, "trucks": 0}]}
    assert "crew" in client.request("check", instance=no_crew, plan=plan)["faults"][0]["message"]
    assert refusal(client.submit, no_crew, strategy="either", start_plan=plan).code == "invalid_plan"


def test_a_job_outlasts_a_refused_report_and_a_kill(daemon):
    with Client(daemon.requests) as client:
        running = client.submit(SHIFT, strategy="either", options={"wait": True}, time_limit=170)
        first = next(running.incumbents())
        queued = client.submit(SHIFT, strategy="either", key="queued")
        error = refusal(running.revise, 3, [{"change": "truck", "id": "mill", "arrival": -6}], key="r")
        assert (error.code, error.path) == ("invalid_revision", "changes[0].arrival")
        status = running.status()
        assert (status.state, status.revision, status.seq) == ("running", 0, first.seq)
        daemon.kill()
        daemon.start()
        assert next(running.events()).event == "started"
        assert client.submit(SHIFT, strategy="either", key="queued").id == queued.id
        running.cancel()
        assert (running.wait().stop_reason, running.result().plan) == ("cancelled", first.plan)
        assert queued.wait().plan == first.plan


def test_the_commands(daemon, tmp_path):
    at = {"CROSSDOCKD_REQUESTS": daemon.requests}
    day, start = tmp_path / "day.json", tmp_path / "start.json"
    day.write_text(json.dumps(SHIFT))
    start.write_text(json.dumps(NOTHING_SHIPPED.to_document()))
    job = run("submit", day, "--strategy", "either", "--start-plan", start, env=at).stdout.strip()
    assert "run-7" in run("watch", job, env=at).stdout
    plan = parse_plan(json.loads(run("result", job, "--json", env=at).stdout))
    assert checked(INSTANCE, plan).cost == plan.cost == CONSTRUCTED.cost


def test_a_migrated_store_keeps_every_row_and_is_closed_to_version_1(tmp_path, monkeypatch):
    path = Path(shutil.copy(ROOT / "tests/compatibility/v1" / schema.FILE_NAME, tmp_path))
    with contextlib.closing(sqlite3.connect(path)) as old:
        rows = list(old.iterdump())
        assert old.execute("PRAGMA user_version").fetchone() == (1,)
    with contextlib.closing(schema.open_for_writing(path)) as new:
        assert list(new.iterdump()) == rows
    monkeypatch.setattr(schema, "MIGRATIONS", schema.MIGRATIONS[:1])
    with pytest.raises(StartupError, match="has version 2, and this crossdockd reads up to 1"):
        schema.open_for_writing(path)
