"""A planner follows a format 2 day from the command line."""

import contextlib
import json
from pathlib import Path

import pytest

from crossdockd.daemon.child import ChildDaemon
from crossdockd.formats.days import read_day
from tests.formats.test_changes import PLAN, SITE
from tests.formats.test_edited_plans import Book
from tests.support import two_formats
from tests.support.days import day, order, truck
from tests.support.processes import install_plugin, run
from tests.support.wire import refusal

LOG = "Event;Truck;Time;Door;Order no;Pallets\ndocked;T-1;08:20;D4;;\norder;;;;SO-7;10\n"
REPORTS = "--report", "Late run eta 12:40", "--report", "Late run pin D2 13:00"


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    install_plugin(folder, "two_formats", Path(two_formats.__file__).read_text())
    return {"PYTHONPATH": str(folder)}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, plugin):
    state = tmp_path_factory.mktemp("state")
    with contextlib.closing(ChildDaemon(state, "--workers", "1", environment=plugin)) as started:
        yield started


@pytest.fixture
def here(tmp_path, plugin):
    """Runs a command in a folder that has a day, its plan and a log."""
    (tmp_path / "day.json").write_text(json.dumps(SITE))
    (tmp_path / "plan.json").write_text(json.dumps(PLAN.to_document()))
    (tmp_path / "log.csv").write_text(LOG)
    return lambda *arguments, code=0: run(*arguments, code=code, cwd=tmp_path, env=plugin)


def assert_all_is_told(said):
    for words in (
        "T-1 docked at door D4, not ",
        "Late run moves from 11:00 to 13:00",
        "OUT-1 changes its pallets of SO-7 from 12 to 10",
        "pin: Late run keeps 13:00 and door D2",
    ):
        assert words in said, said


def test_a_chain_of_files_ends_in_the_next_day(here, tmp_path):
    flags = "--strategy", "either", "--output-day", "day.json", "--output", "plan.xlsx"
    first = here(
        "revise", "day.json", "plan.json", "--now", "08:25", "--changes", "log.csv", *REPORTS, *flags
    )
    assert_all_is_told(first.stderr)
    assert "breach: " in first.stderr
    here("revise", "day.json", "plan.xlsx", "--now", "20:00", *flags)
    here("next-day", "day.json", "--output", "next.json")
    assert read_day(tmp_path / "next.json").stock == {"Milk": 2, "Tea": 4}


def test_a_job_is_revised_and_carried_over(here, daemon, client):
    job, at = client.submit(SITE, strategy="either"), ("--requests", daemon.requests)
    job.wait()
    early = here("revise", job.id, "--now", "08:00", "--changes", "log.csv", *at, code=2)
    assert 'log.csv, row 2, column "Time": "08:20:00" is after now' in early.stderr
    done = here("revise", job.id, "--now", "08:25", "--changes", "log.csv", *REPORTS, "--watch", *at)
    assert_all_is_told(done.stderr)
    answer = client.request("next_day", job=job.id, start="2031-01-06")
    assert (answer["instance"]["start"], answer["instance"]["stock"]) == (
        "2031-01-06T06:00+01:00",
        {"Milk": 2, "Tea": 4},
    )
    assert "from 08:30 on it is taken to go as planned" in answer["notes"][1]
    assert json.loads(here("next-day", job.id, "--start", "2031-01-06", *at).stdout) == answer["instance"]
    assert refusal(client.request, "next_day", job=job.id, start="2001-01-01").path == "start"


def test_an_hour_as_now_and_a_plan_without_its_day_are_pointed_out(here):
    flags = "--now", 9, "--strategy", "either", "--output", "new.json"
    said = here("revise", "day.json", "plan.json", *flags).stderr
    assert "--now 9 is read as the period that starts at 08:00" in said and "only --output-day keeps" in said


def test_a_job_says_what_it_does_not_take_as_meant(here, daemon, client):
    (job := client.submit(SITE, strategy="either")).wait()
    said = here("revise", job.id, "--now", 9, "--seed", 1, "--requests", daemon.requests).stderr
    assert "starts at 08:00" in said and "the job keeps its own" in said


@pytest.mark.parametrize(("target", "words"), [("plan.json", "used twice"), ("none/d.json", "no folder")])
def test_a_revised_day_that_cannot_be_kept_is_refused_before_the_solve(here, target, words):
    assert words in here("revise", "day.json", "plan.json", "--now", 1, "--output-day", target, code=2).stderr


def test_a_format_1_job_has_no_next_day(client):
    job = client.submit(day([truck("P", A=4)], [order("X", "A", 1, 4)]).to_document(), strategy="either")
    job.wait()
    error = refusal(client.request, "next_day", job=job.id)
    assert (error.code, "format 2" in error.message) == ("bad_request", True)


def test_an_edited_workbook_is_checked(here, tmp_path):
    book = Book(tmp_path)
    book.set("doors", "Late run", time="12:00")
    book.read()
    assert "Late run moves from 11:00 to 12:00" in here("check", "day.json", "p.xlsx").stdout
    row = book.set("doors", "Late run", door="D4")
    book.read()
    assert (
        f'p.xlsx, sheet doors, row {row}, column "door": '
        in here("check", "day.json", "p.xlsx", code=1).stdout
    )
