"""The two things that `revise` does: replan a daemon's job, or replan a day here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple

import typer

from crossdockd.cli import connection, display, inputs, local
from crossdockd.cli.failures import say
from crossdockd.formats import news
from crossdockd.formats.changes import ChangeList, add_sentences, is_table, read_table
from crossdockd.formats.days import write_day
from crossdockd.formats.documents import read_json, within
from crossdockd.formats.files import Reading
from crossdockd.formats.plan_times import start_text
from crossdockd.formats.plans import is_workbook, read_plan_file
from crossdockd.formats.sheets.change_reader import Target
from crossdockd.formats.sheets.moments import Moments
from crossdockd.problem.comparison import compare
from crossdockd.problem.faults import Fault, InvalidInput
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan, memo_of
from crossdockd.problem.reading.shape import conform
from crossdockd.problem.revision.changes import Changes
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.revision.revise import Revision, revise
from crossdockd.problem.revision.timing import read_now
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import SolveRequest
from crossdockd_client import Job, RequestError


class WhatChanged(NamedTuple):
    """What `--now`, `--changes`, `--report` and `--plan` give, and how to read their files."""

    now: str
    changes: Path | None
    reports: Sequence[str]
    record: Path | None
    encoding: str | None
    date_order: Literal["dmy", "mdy"] | None

    @property
    def needs_day(self) -> bool:
        """Whether any of it can be read only with the day's clock and names."""
        has_table = self.changes is not None and is_table(self.changes)
        return has_table or bool(self.reports) or (self.record is not None and is_workbook(self.record))

    @property
    def when(self) -> int | str:
        """Digits are a period, but not "0630", which is left to be refused as a time."""
        digits = self.now.strip()
        return int(digits) if digits.isdecimal() and not (len(digits) > 2 and digits[0] == "0") else self.now

    @property
    def may_be_hour(self) -> bool:
        """Whether `now` is a period whose number could be meant as an hour."""
        return isinstance(self.when, int) and self.when <= 24

    def warn_of_hour(self, day: Instance) -> None:
        """A planner must learn at once that `--now 9` is not 09:00."""
        if Moments("--now", (), day.clock, Reading()).could_be_hour(str(self.when)):
            period = int(self.when)
            say(
                f"warning: --now {period} is read as the period that starts at {start_text(day, period)}; "
                f"for the hour, write {period:02}:00"
            )

    def read_changes(self, day: Instance | None, plan: Plan | None) -> ChangeList:
        """The file's changes, and then the reports. `day` may be None unless it `needs_day`."""
        found, target = ChangeList(), self._target(day, plan) if day else None
        with inputs.reading(self.encoding, self.date_order) as answers:
            if self.changes and target and is_table(self.changes):
                found = read_table(self.changes, target, answers)
            elif self.changes:
                written = read_json(self.changes, answers)
                with within(self.changes):
                    found = ChangeList(list(conform(written, Changes, "changes")))
            if target:
                add_sentences(found, self.reports, target, answers)
        return found

    def _target(self, day: Instance, plan: Plan | None) -> Target:
        """A `now` that cannot be read is left for the revision to refuse."""
        target = Target(day, [visit.id for visit in plan.outbound] if plan else ())
        with suppress(InvalidInput):
            return target._replace(now=read_now(day, self.when, day.rules.now, Notes()).instant)
        return target

    def read_record(self, day: Instance) -> Plan | None:
        """The plan of `--plan`. In format 2 all of it must be valid, and in format 1 only its past."""
        if self.record is None:
            return None
        if day.version > 1:
            return inputs.load_valid_plan(day, self.record, self.encoding)
        with inputs.reading(self.encoding, self.date_order) as answers:
            return read_plan_file(day, self.record, answers).plan


@contextmanager
def _faults_placed(found: ChangeList) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        raise InvalidInput([found.placed(fault) for fault in error.faults]) from None
    except RequestError as error:
        if not error.faults:
            raise
        raise InvalidInput([found.placed(Fault(f["path"], f["message"])) for f in error.faults]) from None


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
    day, plan = connection.day_and_plan(job) if changed.needs_day else (None, None)
    if changed.may_be_hour:
        changed.warn_of_hour(day or connection.day_and_plan(job)[0])
    found, record = changed.read_changes(day, plan), _record_document(changed, day)
    with _faults_placed(found):
        answer = job.revise(changed.when, found.changes, plan=record, time_limit=time_limit, key=key)
    for note in answer.notes:
        say(f"note: {found.placed_note(note)}")
    if watch or outputs:
        job.seq = answer.raw["seq"] - 1  # Start at this revision's first event.
        return connection.follow(job, as_json, outputs)
    if as_json:
        display.print_json({"revision": answer.revision})
    else:
        display.tell(answer.revision)
    return typer.Exit()


def _record_document(changed: WhatChanged, day: Instance | None) -> Any:
    if day is not None:
        return (record := changed.read_record(day)) and record.to_document()
    with inputs.reading(changed.encoding) as answers:
        return read_json(changed.record, answers) if changed.record else None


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
    changed.warn_of_hour(instance)
    found, record = changed.read_changes(instance, before), changed.read_record(instance) or before
    with _faults_placed(found):
        revised = revise(
            Revision(instance, memo=memo_of(before)), before, changed.when, found.changes, record
        )
    for note in revised.notes:
        say(f"note: {found.placed_note(note)}")
    day = revised.revision.instance
    result = local.solve_and_present(runner, request, revised.revision, revised.start, as_json, outputs)
    if output_day is not None:
        write_day(day, output_day)
        say(f"wrote {output_day}")
    elif outputs and day.version > 1:
        say("note: the plan is for the revised day, which only --output-day keeps for later commands")
    if result.plan is not None:
        difference = compare(record if day.version > 1 else before, result.plan)
        for line in (
            *news.changes(day, result.plan, difference),
            *news.standing(day, result.plan, as_json or bool(outputs)),
        ):
            say(line)
    return local.exit_for(result)
