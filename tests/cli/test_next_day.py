"""The command `next-day`, and the request behind a client's."""

import json

from crossdockd.formats.days import read_day
from tests.support.days import day, order, truck
from tests.support.processes import run
from tests.support.shift import SHIFT
from tests.support.wire import refusal


def test_the_request_and_the_command_give_the_same_day(daemon, client, tmp_path):
    job = client.submit(SHIFT, time_limit=0.2)
    plan = job.wait().plan
    answer = client.request("next_day", job=job.id, start="2031-01-06")
    assert answer["instance"]["start"].startswith("2031-01-06T")
    assert sum(answer["instance"].get("stock", {}).values()) == plan["storage"][-1]
    assert "as planned" in answer["notes"][1]
    said = run("next-day", job.id, "--start", "2031-01-06", "--requests", daemon.requests)
    assert json.loads(said.stdout) == answer["instance"]
    for name, content in {"day": SHIFT, "plan": plan}.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(content))
    run("next-day", "day.json", "plan.json", "--start", "2031-01-06", "-o", "next.json", cwd=tmp_path)
    assert read_day(tmp_path / "next.json").to_document() == answer["instance"]
    assert refusal(client.request, "next_day", job=job.id, start="2001-01-01").path == "start"


def test_a_format_1_job_has_no_next_day(client):
    job = client.submit(day([truck("P", A=4)], [order("X", "A", 1, 4)]).to_document(), time_limit=0.2)
    job.wait()
    error = refusal(client.request, "next_day", job=job.id)
    assert (error.code, "format 2" in error.message) == ("bad_request", True)
