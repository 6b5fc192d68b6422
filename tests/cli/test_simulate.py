"""The command `simulate`."""

import json
import os
import signal
import statistics
import subprocess

import psutil
import pytest

from tests.support.processes import command, eventually, is_gone, run

QUICK = "grocery:6", "--runs", 3, "--effort", 1_000, "--first-effort", 20_000, "--worst", 1, "--late", 0.5


def test_a_seed_repeats_on_any_number_of_cores_and_the_tables_say_the_same(compiled, tmp_path):
    found = json.loads(run("simulate", *QUICK, "--json", "--threads", 1).stdout)
    costs = {name: [each[name]["cost"] for each in found["runs"]] for name in found["policies"]}
    gains = [ours - other for ours, other in zip(costs["replanning"], costs["held_order"], strict=True)]
    difference = found["against"]["held_order"]["differences"]["cost"]
    assert difference["mean"] == pytest.approx(statistics.mean(gains))
    assert difference["error"] == pytest.approx(statistics.stdev(gains) / 3**0.5)
    (worst,) = found["worst_trucks"]

    text = run("simulate", *QUICK, "--plot", tmp_path / "plot.svg").stdout
    assert all(f"{statistics.mean(c):,.0f} ± {statistics.stdev(c):,.0f}" in text for c in costs.values())
    assert text.split()[-3:] == [worst["id"], *(f"{cost:,}" for cost in worst["extra_cost"].values())]
    assert found["planned_with"] == {"free_minutes": 0} and "give the day free_minutes 0." in text
    assert worst["id"] in (tmp_path / "plot.svg").read_text()


def test_a_format_1_day_is_refused_with_the_way_to_convert_it():
    assert "convert DAY new.json --format 2" in run("simulate", "retail:5", code=2).stderr


def test_ctrl_c_keeps_the_complete_runs_and_leaves_no_process(compiled):
    arguments = command("simulate", *QUICK, "--runs", 16, "--json")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(arguments, start_new_session=True, **pipes) as process:
        next(line for line in process.stderr if "4 of 16" in line)
        children = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        out, errors = process.communicate()
    assert "Traceback" not in errors
    assert 4 <= len(json.loads(out)["runs"]) <= 16
    assert "stopped after" in errors
    eventually(lambda: all(map(is_gone, children)))
