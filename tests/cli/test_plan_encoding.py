"""`--encoding` applies to every file that a command reads."""

import json

import pytest

from tests.support.days import day, order, plan_for, truck
from tests.support.processes import run

DAY = day([truck("Łódź", A=2)], [order("Plzeň", "A", 1, 2)])
PLAN = plan_for(DAY, {"Łódź": 1}, ("Plzeň", 1, {("Łódź", "A"): 2}))


@pytest.mark.parametrize("command", ["solve", "revise", "submit"])
def test_a_plan_is_read_in_the_given_code_page(tmp_path, puppets, start_daemon, command):
    (tmp_path / "day.json").write_text(json.dumps(DAY.to_document()))
    plan = tmp_path / "plan.json"
    plan.write_text(json.dumps(PLAN.to_document(), ensure_ascii=False), encoding="cp1250")
    flags = [plan, "--now", 1] if command == "revise" else ["--start-plan", plan]
    if command == "submit":
        flags += ["--watch", "--requests", start_daemon("--workers", 1).requests]
    flags += ["--encoding", "cp1250", "--strategy", "puppet", "--json"]
    done = run(command, tmp_path / "day.json", *flags, env=puppets)
    assert json.loads(done.stdout)["inbound"][0]["id"] == "Łódź"
