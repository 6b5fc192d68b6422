"""Applies a list of changes to a format 2 day, in order."""

from typing import Any, Literal

from crossdockd.problem.reading.shape import BAD, salvage
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.revision2.day_changes import DayChanges
from crossdockd.problem.revision2.edited_day import EditedDay
from crossdockd.problem.revision2.reports import TruckReports
from crossdockd.problem.revision2.shapes import SHAPES
from crossdockd.problem.revision2.timing import ReportTimes

_KINDS: Any = Literal[tuple(SHAPES)]


def apply_changes(day: EditedDay, changes: list[dict[str, Any]], times: ReportTimes, notes: Notes) -> None:
    """Edit the day. What is wrong with a change is added to `day.faults`."""
    reports, edits = TruckReports(day, times, notes), DayChanges(day, times, notes)
    for k, written in enumerate(changes):
        path, known = f"changes[{k}]", len(day.faults.found)
        kind = salvage(written.get("change"), _KINDS, f"{path}.change", day.faults)
        if kind is not BAD:
            change = salvage(written, SHAPES[kind], path, day.faults)
            if len(day.faults.found) == known:
                del change["change"]
                day.may_have_more_room |= kind in ("open_door", "site", "remove_truck", "unpin")
                getattr(reports if hasattr(reports, kind) else edits, kind)(change, path)
    edits.finish()
