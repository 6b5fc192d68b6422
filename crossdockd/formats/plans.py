"""Reads a plan file, and writes a plan in the form that a path's extension names."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from crossdockd.formats.documents import read_json, to_json, within
from crossdockd.formats.files import Reading, read_bytes, refuse, write_bytes
from crossdockd.formats.listings import FORMAT_1_COLUMNS, LIST_NAMES, plan_tables
from crossdockd.formats.progress import Progress
from crossdockd.formats.sheets.delimited import to_csv
from crossdockd.formats.sheets.grid import Value
from crossdockd.formats.sheets.plan_original import TITLE, original_table
from crossdockd.problem.check import check
from crossdockd.problem.faults import Fault
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan, parse_plan

_EXTENSIONS = (".json", ".csv", ".xlsx", ".html")


class PlanFile(NamedTuple):
    """A plan as it was read, unchecked."""

    plan: Plan
    stated: int | None
    """The cost that it states, if any."""
    original: Plan | None = None
    """For an edited workbook, the plan that it was written with."""
    placed: Callable[[Fault], Fault] | None = None
    """For a workbook, it gives a fault of the checker its sheet and row."""


def is_workbook(path: Path) -> bool:
    """Whether a plan's file is a workbook, which can be read only with its day."""
    return path.suffix.lower() == ".xlsx"


def read_plan_file(instance: Instance, path: Path, reading: Reading) -> PlanFile:
    """Read JSON, or a plan's workbook with any edits. An edit voids the cost and the bound that it states."""
    if not is_workbook(path):
        return PlanFile(*read_plan(path, reading))
    from crossdockd.formats.sheets.plan_reader import PlanReader
    from crossdockd.formats.sheets.workbook import read_workbook

    book = PlanReader(instance, read_workbook(read_bytes(path), path), path, reading)
    original = book.original
    if original is None:
        return PlanFile(book.plan, None, None, book.placed)
    verdict = check(instance, original)
    if verdict.broken or verdict.plan.objective != original.objective or book.is_edited:
        return PlanFile(replace(book.plan, memo=original.memo), None, original, book.placed)
    return PlanFile(original, original.objective)


def read_plan(path: Path, reading: Reading | None = None) -> tuple[Plan, int | None]:
    """A JSON plan, unchecked, and the cost that it states, if any."""
    if path.suffix.lower() in _EXTENSIONS[1:]:
        raise refuse(path, "a plan is read from a .json file or an .xlsx workbook, which --output writes")
    document = read_json(path, reading)
    with within(path):
        plan = parse_plan(document)
    return plan, plan.objective if "objective" in document else None


def check_output(path: Path) -> None:
    """Find out before a solve what would stop its plan from being written."""
    if path.suffix.lower() not in _EXTENSIONS:
        raise refuse(path, f"must end in one of {', '.join(_EXTENSIONS)}")
    if not path.parent.is_dir():
        raise refuse(path, f"cannot be written: there is no folder {path.parent}")


def plan_files(path: Path) -> list[Path]:
    """The files that `write_plan` may write. A CSV file holds one list, so each list has its own."""
    if path.suffix.lower() != ".csv":
        return [path]
    return [_csv_file(path, name) for name in LIST_NAMES]


def write_plan(instance: Instance, plan: Plan, path: Path, progress: Progress = ()) -> list[Path]:
    """Write a checked plan, and return the files written."""
    check_output(path)
    kind = path.suffix.lower()
    if kind == ".json":
        files = {path: to_json(plan).encode()}
    elif kind == ".html":
        files = {path: plan_report(instance, plan, progress)}
    elif kind == ".xlsx":
        files = {path: plan_workbook(instance, plan)}
    else:
        files = {
            _csv_file(path, name): to_csv([[_csv_cell(value) for value in row] for row in table])
            for name, table in plan_tables(instance, plan).items()
            if instance.version > 1 or name in FORMAT_1_COLUMNS
        }
    for file, data in files.items():
        write_bytes(file, data)
    return list(files)


def plan_report(instance: Instance, plan: Plan, progress: Progress = ()) -> bytes:
    """A checked plan as a page."""
    # Jinja and openpyxl are slow to import, so each is loaded only for its own kind of file.
    from crossdockd.formats.report.page import render_report

    return render_report(instance, plan, progress).encode()


def plan_workbook(instance: Instance, plan: Plan) -> bytes:
    """A checked plan as a workbook."""
    from crossdockd.formats.sheets.workbook import to_workbook

    sheets: dict[str, Sequence[Sequence[Value]]] = {
        **plan_tables(instance, plan),
        TITLE: original_table(plan),
    }
    return to_workbook(sheets, filters=True, hidden=TITLE)


def _csv_file(path: Path, name: str) -> Path:
    return path if name == "doors" else path.with_stem(f"{path.stem}-{name}")


def _csv_cell(value: Value) -> str | int | None:
    if isinstance(value, datetime):
        return value.isoformat(" ", "minutes")
    return str(value) if isinstance(value, float) else value
