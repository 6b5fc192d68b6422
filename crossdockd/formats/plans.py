"""Reads a plan file, and writes a plan in the form that a path's extension names."""

from pathlib import Path

from crossdockd.formats.documents import read_json, to_json, within
from crossdockd.formats.files import Reading, refuse, write_bytes
from crossdockd.formats.progress import Progress
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan, parse_plan

_EXTENSIONS = (".json", ".csv", ".xlsx", ".html")


def read_plan(path: Path, reading: Reading | None = None) -> tuple[Plan, int | None]:
    """The plan, unchecked, and the cost that it states, if any."""
    if path.suffix.lower() in _EXTENSIONS[1:]:
        raise refuse(path, "a plan is read only from JSON, which --output plan.json writes")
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
    """The files that `write_plan` would write. A CSV file holds one table, so there are four."""
    others = ("loading", "moves", "shortfalls") if path.suffix.lower() == ".csv" else ()
    return [path, *(path.with_stem(f"{path.stem}-{name}") for name in others)]


def write_plan(instance: Instance, plan: Plan, path: Path, progress: Progress = ()) -> list[Path]:
    """Returns the files written."""
    from crossdockd.formats.listings import plan_tables

    check_output(path)
    kind = path.suffix.lower()
    if kind == ".json":
        files = {path: to_json(plan).encode()}
    elif kind == ".html":
        from crossdockd.formats.report.page import render_report

        files = {path: render_report(instance, plan, progress).encode()}
    elif kind == ".xlsx":
        from crossdockd.formats.sheets.workbook import to_workbook

        files = {path: to_workbook(plan_tables(instance, plan))}
    else:
        from crossdockd.formats.sheets.delimited import to_csv

        files = dict(zip(plan_files(path), map(to_csv, plan_tables(instance, plan).values()), strict=True))
    for file, data in files.items():
        write_bytes(file, data)
    return list(files)
