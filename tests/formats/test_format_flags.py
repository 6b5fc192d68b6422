"""The commands' side of format 2: `--format`, and the flags for further tables."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from crossdockd.formats.days import read_day, write_day
from crossdockd.formats.template import grocery_day, template_day
from crossdockd.problem.upgrade import upgrade
from crossdockd.strategy import parse_instance


@pytest.fixture
def run(tmp_path):
    def command(line):
        program = Path(sys.executable).with_name("crossdockd")
        return subprocess.run([program, *line.split()], cwd=tmp_path, capture_output=True, text=True)

    return command


def test_the_tables_of_a_template_can_be_named_one_by_one(run):
    assert run("template --format 2 day").stderr.count("wrote") == 6
    tables = (
        "--site day/site.toml --inbound day/inbound.csv --orders day/orders.csv --vehicles day/vehicles.csv"
    )
    done = run(f"convert {tables} --outbound day/outbound.csv --crews day/crews.csv")
    assert (parse_instance(json.loads(done.stdout)), done.stderr) == (grocery_day(), "")
    done = run(f"check {tables} --outbound day/outbound.csv")
    assert done.returncode == 0
    assert done.stderr.startswith("warning: day/crews.csv is not read")


def test_convert_upgrades_a_day_and_never_downgrades_one(run, tmp_path):
    write_day(template_day(), tmp_path / "old.json")
    done = run("convert old.json new --format 2")
    assert "by the pallet" in done.stderr and "fill in" in done.stderr
    assert read_day(tmp_path / "new") == upgrade(template_day())
    done = run("convert new back.json --format 1")
    assert done.returncode != 0 and "--format: 1 cannot hold" in done.stderr
    assert not (tmp_path / "back.json").exists()
