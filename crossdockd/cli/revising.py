"""The two things that `revise` does: replan a daemon's job, or replan a day here."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import typer

from crossdockd.cli import connection, display, inputs, local
from crossdockd.cli.failures import say
from crossdockd.formats.days import write_day
from crossdockd.formats.documents import read_json, within
from crossdockd.problem.comparison import compare
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan, memo_of, parse_plan
from crossdockd.problem.reading.shape import conform
from crossdockd.problem.revision.changes import Changes
from crossdockd.problem.revision.revise import Revision, revise
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import SolveRequest
from crossdockd_client import Job


class WhatChanged(NamedTuple):
    """The changes by `now`, and the yard's `record` of what it did, as plain data from `record_file`."""

    now: int | str
    changes: Changes
    record: Any
    record_file: Path | None


def read_changes(now: str, changes: Path | None, record: Path | None, encoding: str | None) -> WhatChanged:
    """Read what `--now`, `--changes` and `--plan` give."""
    with inputs.reading(encoding) as answers:
        written = read_json(changes, answers) if changes else []
        done = read_json(record, answers) if record else None
    with within(changes):
        return WhatChanged(_period_or_time(now), conform(written, Changes, "changes"), done, record)


def revise_job(
    job: Job,
    changed: WhatChanged,
    time_limit: float | None,
    key: str | None,
    watch: bool,
    as_json: bool,
    outputs: Sequence[Path] | None,
) -> typer.Exit:
    """Have the daemon revise a job. Follow the revision to its end, or else print its number."""
    answer = job.revise(changed.now, changed.changes, plan=changed.record, time_limit=time_limit, key=key)
    for note in answer.notes:
        say(f"note: {note}")
    if watch or outputs:
        job.seq = answer.raw["seq"] - 1  # Start at this revision's first event.
        return connection.follow(job, as_json, outputs)
    if as_json:
        display.print_json({"revision": answer.revision})
    else:
        display.tell(answer.revision)
    return typer.Exit()


def revise_day(
    runner: LocalRunner,
    request: SolveRequest,
    instance: Instance,
    before: Plan,
    changed: WhatChanged,
    as_json: bool,
    outputs: Sequence[Path] | None,
    output_day: Path | None,
) -> typer.Exit:
    """Revise and solve a day here, and say how its plan differs from `before`."""
    with within(changed.record_file):
        done = before if changed.record is None else parse_plan(changed.record)
    revised = revise(Revision(instance, memo=memo_of(before)), before, changed.now, changed.changes, done)
    for note in revised.notes:
        say(f"note: {note}")
    result = local.solve_and_present(runner, request, revised.revision, revised.start, as_json, outputs)
    if output_day is not None:
        write_day(revised.revision.instance, output_day)
        say(f"wrote {output_day}")
    if result.plan is not None:
        for line in display.describe_difference(compare(before, result.plan)):
            say(line)
    return local.exit_for(result)


def _period_or_time(text: str) -> int | str:
    """Digits are a period, but not "0630", which is left to be refused as a time."""
    digits = text.strip()
    return int(digits) if digits.isdecimal() and not (len(digits) > 2 and digits[0] == "0") else text
