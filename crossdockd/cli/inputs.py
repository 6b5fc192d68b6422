"""Reads what the shared options name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from crossdockd.cli.failures import say
from crossdockd.formats.days import FURTHER_FILES, day_files, read_day, read_tables
from crossdockd.formats.documents import within
from crossdockd.formats.files import Reading, refuse
from crossdockd.formats.plans import check_output, plan_files, read_plan_file
from crossdockd.problem.check import check
from crossdockd.problem.faults import Fault, InvalidInput
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.shape import conform
from crossdockd.problem.text import show
from crossdockd.runner.interface import SolveRequest

Tables = tuple[Path | None, ...]
"""The files of --site, --inbound and --orders, and then perhaps of --outbound, --vehicles and --crews."""

_USED_TWICE = "is used twice in this command, and would be overwritten"


@contextmanager
def reading(
    encoding: str | None = None, date_order: Literal["dmy", "mdy"] | None = None
) -> Iterator[Reading]:
    """Its warnings are printed whether or not the reading succeeds."""
    answers = Reading(encoding, date_order)
    try:
        yield answers
    finally:
        for warning in answers.warnings:
            say(f"warning: {warning}")


def load_day(
    day: Path | None, tables: Tables, encoding: str | None, date_order: Literal["dmy", "mdy"] | None
) -> Instance:
    """Read the day that the arguments name, and print its warnings."""
    with reading(encoding, date_order) as answers:
        return named_day(day, tables, answers)


def named_day(day: Path | None, tables: Tables, answers: Reading) -> Instance:
    """Read the day that the arguments name, and leave its warnings in `answers`."""
    site, inbound, orders, *further = tables
    if day is not None and not any(tables):
        return read_day(day, answers)
    if day is not None and any(further):
        raise refuse("DAY", "holds its own tables; --outbound, --vehicles and --crews go with --site")
    if day is None and site and inbound and orders:
        others = {name: file for name, file in zip(FURTHER_FILES, further, strict=False) if file}
        return read_tables(site, inbound, orders, answers, others)
    raise refuse("DAY", "give either a day, or all of --site, --inbound and --orders")


def day_and_plan(day: Path | None, plan: Path | None, tables: Tables) -> tuple[Path | None, Path | None]:
    """When options give the day, the only argument is the plan."""
    return (None, day) if any(tables) and plan is None else (day, plan)


def names_a_job(day: Path | None, plan: Path | None, tables: Tables) -> bool:
    """Whether the argument JOB|DAY is a job: it stands alone, and neither is a file nor looks like one."""
    if day is None and not any(tables):
        raise refuse("JOB|DAY", "is required")
    return plan is None and day is not None and not (day.exists() or day.suffix or str(day) == "-")


def load_valid_plan(instance: Instance, path: Path | None, encoding: str | None = None) -> Plan:
    """Its figures are computed afresh. Its bound is kept if it still states the right cost."""
    if path is None:
        raise refuse("PLAN", "is required")
    with reading(encoding) as answers:
        written, stated, _, placed = read_plan_file(instance, path, answers)
    verdict = check(instance, written)
    if verdict.broken and placed:
        raise InvalidInput([placed(fault) for fault in verdict.broken])
    if verdict.broken:
        with within(path):
            raise InvalidInput(verdict.broken)
    plan = verdict.plan
    trusted = stated == plan.objective and written.bound is not None and written.bound <= plan.objective
    return plan.with_bound(written.bound, written.bound_source) if trusted else plan


def check_outputs(outputs: Sequence[Path] | None, *others: Path | None) -> None:
    """`others` are the files and folder days that the command reads, or writes besides."""
    used = [
        file.resolve()
        for other in others
        if other
        for file in (day_files(other, 2) if other.is_dir() else [other])
    ]
    for output in outputs or ():
        check_output(output)
        for file in plan_files(output):
            if file.resolve() in used:
                raise refuse(file, _USED_TWICE)
            used.append(file.resolve())


def check_output_day(target: Path, *others: Path | None) -> None:
    """Find out before a solve what would stop a day from being written. It must not replace the `others`."""
    if not target.parent.is_dir():
        raise refuse(target, f"cannot be written: there is no folder {target.parent}")
    used = {other.resolve() for other in others if other}
    for file in day_files(target):
        if file.resolve() in used:
            raise refuse(file, _USED_TWICE)


def solve_request(
    declared: Sequence[Mapping[str, Any]], options: Sequence[str] | None, **flags: object
) -> SolveRequest:
    """`declared` describes the strategy's options, whose types say how to read NAME=VALUE."""
    kinds = {option["name"]: option["type"] for option in declared}
    values: dict[str, object] = {}
    for option in options or ():
        name, equals, text = option.partition("=")
        if not equals:
            raise refuse("--option", f"must be NAME=VALUE, not {show(option)}")
        values[name] = _typed(text, kinds.get(name, "str"))
    try:
        return conform(
            {name: value for name, value in flags.items() if value is not None} | {"options": values},
            SolveRequest,
        )
    except InvalidInput as error:
        raise InvalidInput(
            [Fault(f"--{f.path.replace('_', '-')}", f.message) for f in error.faults]
        ) from None


def _typed(text: str, kind: str) -> object:
    if kind == "bool":
        return {"true": True, "false": False}.get(text.lower(), text)
    try:
        return text if kind == "str" else int(text) if text.lstrip("-").isdecimal() else float(text)
    except ValueError:
        return text


def require_file_name(name: str) -> None:
    """Refuse an argument NAME that is not safe as the start of a file's name."""
    if not re.fullmatch(r"\w[\w.-]{0,63}", name):
        raise refuse("NAME", f"must be up to 64 letters, digits or ._-, not {show(name)}")
