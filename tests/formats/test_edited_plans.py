"""A plan's workbook, read back after a planner's edits."""

from datetime import time
from itertools import islice

import openpyxl
import pytest

from crossdockd.formats.files import Reading
from crossdockd.formats.plans import read_plan_file, write_plan
from crossdockd.formats.template import template_day
from crossdockd.problem.check import check
from crossdockd.problem.comparison import compare
from crossdockd.problem.faults import InvalidInput
from crossdockd.strategy import Draft, build_plan, construct, parse_instance
from tests.formats.test_changes import SITE
from tests.problem.test_shifts2 import play
from tests.support.days import day, order, plan_for, truck

DAY = parse_instance(SITE)
PLAN = build_plan(DAY, construct(DAY))


class Book:
    """Edits a workbook by its headings. A row is that of a truck."""

    def __init__(self, folder, instance=DAY, plan=PLAN):
        self.path, self.day = folder / "p.xlsx", instance
        write_plan(instance, plan, self.path)
        self.book = openpyxl.load_workbook(self.path)

    def column(self, sheet, heading):
        return [cell.value for cell in self.book[sheet][1]].index(heading) + 1

    def row(self, sheet, name):
        k = self.column(sheet, "truck") - 1
        return next(row[k].row for row in self.book[sheet] if row[k].value == name)

    def set(self, sheet, name, **cells):
        """With no `name`, the row is a new one."""
        row = self.row(sheet, name) if name else self.book[sheet].max_row + 1
        for heading, value in cells.items():
            self.book[sheet].cell(row, self.column(sheet, heading.rstrip("_"))).value = value
        return row

    def read(self):
        self.book.save(self.path)
        reading = Reading()
        found = read_plan_file(self.day, self.path, reading)
        verdict = check(self.day, found.plan)
        self.original, self.warnings = found.original, reading.warnings
        self.faults = [str(found.placed(fault)).removeprefix(f"{self.path}, ") for fault in verdict.broken]
        return verdict.plan


def days():
    long = day(
        [truck("007", 30, A=4)],
        [order("=X", "A", 40, 4)],
        periods=48,
        start="2027-06-07T08:00Z",
        period_minutes=60,
    )
    night = SITE | {"start": "2027-10-31T00:00", "end": "06:00", "timezone": "Europe/Paris", "orders": []}
    night = parse_instance(night | {"inbound": [{"id": "T", "arrival": 1, "load": {}}]})
    for instance in (template_day(), DAY, long):
        yield instance, build_plan(instance, construct(instance))
    yield night, build_plan(night, Draft({"T": 14}, []))
    for seed in range(4):
        yield next(islice(play(seed), 5, None))[:2]


def test_an_unedited_workbook_is_its_plan_with_or_without_the_original(tmp_path):
    for instance, plan in days():
        book = Book(tmp_path, instance, plan)
        assert (book.read().visits, book.original, book.warnings) == (plan.visits, None, [])
        del book.book["as written"]
        again = book.read()
        assert (set(again.visits), set(again.transfers)) == (set(plan.visits), set(plan.transfers))
        assert (again.objective, book.faults, book.warnings) == (plan.objective, [], [])


@pytest.mark.parametrize(
    "cells", [{"time": time(12)}, {"time": "12h00"}, {"period": 25}, {"period": 25, "time": None}]
)
def test_whichever_of_time_and_period_is_edited_counts(tmp_path, cells):
    book = Book(tmp_path)
    book.set("doors", "Late run", door="bay 3", **cells)
    plan = book.read()
    assert (book.faults, book.warnings) == ([], [])
    assert [(move.id, move.after) for move in compare(book.original, plan).moved] == [("Late run", 25)]
    assert plan.inbound[-1].door == "Bay 3"


def test_a_format_1_time_is_read_too(tmp_path):
    old = day([truck("P", A=4)], [order("X", "A", 3, 4)], start="2027-06-07T08:00Z", period_minutes=60)
    book = Book(tmp_path, old, plan_for(old, {"P": 3}, ("X", 3, {("P", "A"): 4})))
    book.set("doors", "P", time="09:00")
    assert (book.read().docked, book.faults) == ({"P": 2}, [])


def test_rows_are_added_and_deleted(tmp_path):
    book = Book(tmp_path)
    book.book["doors"].delete_rows(book.row("doors", "Late run"))
    book.set("loading", "OUT-1", pallets=8)
    book.set("doors", None, time=time(13), door="D4", truck="Extra", destination="lille")
    book.set("loading", None, truck="extra", pallets=4, from_="T-1", order="SO-7")
    plan = book.read()
    assert (book.faults, book.warnings, plan.carried_over, plan.unmet) == ([], [], ("Late run",), ())
    assert compare(book.original, plan).outbound_added == ("Extra",)


def test_a_truck_goes_to_the_yard_and_comes_out_of_it(tmp_path):
    book = Book(tmp_path, DAY, build_plan(DAY, Draft({"T-1": 6}, [])))
    book.set("doors", "T-1", side="yard")
    book.set("doors", "Late run", time="11:00", door="D1")
    assert (book.read().docked, book.faults) == ({"Late run": 21}, [])


def test_each_broken_rule_names_its_rows(tmp_path):
    book = Book(tmp_path)
    early = book.set("doors", "Late run", time=time(10))
    book.set("loading", None, truck="OUT-1", pallets=1, from_="T-1", order="SO-7")
    book.read()
    assert [fault.partition(": ")[0] for fault in book.faults] == [
        f'sheet doors, row {early}, column "time"',
        "sheet loading, rows 2 and 3",
        "sheet loading, rows 2 and 3",
    ]
    assert "period 17 (10:00 to 10:15)" in book.faults[0]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"time": time(12, 5)}, "write 12:00 or 12:15"),
        ({"time": "12"}, "must be a time"),
        ({"time": time(3)}, "outside the day, 2027-03-15 06:00 to 20:00"),
        ({"time": time(12), "period": 30}, "empty the one that is not meant"),
        ({"door": None}, "must not be empty"),
    ],
)
def test_a_cell_in_doubt_is_refused(tmp_path, cells, words):
    book = Book(tmp_path)
    row = book.set("doors", "Late run", **cells)
    with pytest.raises(InvalidInput, match=f"sheet doors, row {row}, column .*{words}"):
        book.read()


@pytest.mark.parametrize(
    ("sheet", "cells"),
    [("doors", {"pallets": 5}), ("doors", {"end": time(15)}), ("loading", {"time": time(15)})],
)
def test_an_edit_that_does_not_count_gets_a_warning(tmp_path, sheet, cells):
    book = Book(tmp_path)
    book.set(sheet, "OUT-1", **cells)
    assert book.read().objective == PLAN.objective
    assert ["which is not read" in warning for warning in book.warnings] == [True]
