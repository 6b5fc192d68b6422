"""The outputs of a revised format 2 day."""

import csv
from datetime import datetime

import openpyxl
import pytest

from crossdockd.cli.display import present
from crossdockd.formats.days import read_day, write_day
from crossdockd.formats.listings import plan_tables
from crossdockd.formats.plans import plan_files, write_plan
from crossdockd.formats.report.page import render_report
from crossdockd.problem.reasons.explanation import explained
from crossdockd.strategy import InvalidInput
from tests.formats.test_outputs import records
from tests.problem.morning import Morning, change
from tests.problem.test_shifts2 import play


def eventful_morning(absent="=Gone"):
    """By 07:10 there is a wrong door, two trucks at one door, a pin and a no-show."""
    morning = Morning(outbound_doors=2)
    morning.revise("06:00", change("truck", absent, arrival="06:50", load={"Salt": 3}))
    morning.revise(
        "07:10",
        change("remove_truck", absent),
        change("arrived", "Buns", at="06:21"),
        change("docked", "Buns", door="O2", at="06:32"),
        change("done", "Buns", at="06:44"),
        change("docked", "OUT-1", at="06:30"),
        change("done", "OUT-1", at="07:00"),
        change("docked", "OUT-2", at="06:55"),
        change("pin", "Beer"),
    )
    return morning.day, explained(morning.day, morning.plan)


def test_the_workbook_has_states_reported_times_breaches_and_no_shows(tmp_path):
    write_plan(*eventful_morning(), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    doors = {row["truck"]: row for row in records(book["doors"].values)}
    times = [datetime(2027, 3, 15, 6, minute) for minute in (21, 32, 44)]
    assert [doors["Buns"][name] for name in ("state", "arrived", "docked", "done")] == ["done", *times]
    assert [(name, row["state"]) for name, row in doors.items() if row["pinned"]] == [("Beer", "planned")]
    assert [row[:2] for row in book["breaches"].values][1:] == [("Buns", "door"), ("OUT-2", "overlap")]
    assert [(cell.value, cell.data_type) for cell in book["no-shows"]["A"]][1:] == [("=Gone", "s")]


def test_the_csv_files_have_the_same_lists(tmp_path):
    written = write_plan(*eventful_morning(), tmp_path / "p.csv")
    assert written == plan_files(tmp_path / "p.csv")
    rows = list(csv.reader((tmp_path / "p-no-shows.csv").read_text("utf-8-sig").splitlines()))
    assert rows[1:] == [["'=Gone", "inbound", "", "5", "2027-03-15 07:00", "3"]]


def test_the_terminal_says_how_far_the_day_has_got(capsys):
    present(*eventful_morning(), False, None)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    expected = [
        "Now 07:15: 3 done, 1 at a door, 2 to come",
        "Buns docked at O2, which it may not use.",
        "=Gone: 3 pallets, expected at 07:00",
        "06:30-06:45 O2 in Buns 10 done 06:44, waits 11 min",
        "07:30-08:00 I1 in Beer 10 pinned",
    ]
    assert [line for line in lines if line in expected] == expected


@pytest.mark.parametrize("name", ["day.xlsx", "folder"])
def test_a_revised_day_is_saved_only_as_json(tmp_path, name):
    day, _ = eventful_morning()
    with pytest.raises(InvalidInput, match=r"save it as a \.json file"):
        write_day(day, tmp_path / name)
    assert list(tmp_path.iterdir()) == []
    write_day(day, tmp_path / "day.json")
    assert read_day(tmp_path / "day.json") == day


@pytest.mark.parametrize("seed", range(8))
def test_every_output_takes_whatever_a_shift_reports(seed, capsys):
    for number, (day, plan, _, _) in enumerate(play(seed)):
        doors = records(plan_tables(day, plan)["doors"])
        assert {row["truck"] for row in doors if row["state"] in ("docked", "done")} == set(day.rules.started)
        if number % 8 == 7:
            present(day, plan, False, None)
            assert render_report(day, plan, ()).count("<article") == len(plan.outbound)
