"""Runs a simulation for the command, with a progress bar."""

import contextlib
import math
import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from functools import partial
from pathlib import Path
from typing import Literal

import typer
from rich import progress as bars
from rich.console import Console

from crossdockd.cli import bench_table, inputs
from crossdockd.cli.failures import FAILED, exit_code, say
from crossdockd.cli.logs import configure_logs
from crossdockd.formats.files import refuse
from crossdockd.problem.check import checked
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.text import count
from crossdockd.runner.machine import usable_cores
from crossdockd.simulation.pool import is_search_ready, process_pool, solve
from crossdockd.simulation.study import Progress, Settings, Study
from crossdockd.simulation.summary import Summary, summarise

_LINES_FOR_A_STAGE = 4


def day_to_play(
    name: str | None, tables: inputs.Tables, encoding: str | None, date_order: Literal["dmy", "mdy"] | None
) -> tuple[str, Instance]:
    """A label and the day, which must be of format 2 and not yet under way."""
    if name is not None and not any(tables):
        label, day = bench_table.named_day(name, encoding, date_order)
    else:
        day = inputs.load_day(Path(name) if name else None, tables, encoding, date_order)
        label = day.name or "the day"
    if day.version == 1:
        how = "`crossdockd convert DAY new.json --format 2`, or generate one with `generate --format 2`"
        raise refuse(
            name or "--site", f"is a format 1 day, and simulate needs format 2; convert it with {how}"
        )
    if day.live is not None:
        raise refuse(
            name or "--site", "is already under way; give the day as it was before its first revision"
        )
    return label, day


def run_study(
    label: str, day: Instance, first: Plan | None, first_effort: int, settings: Settings, cores: int | None
) -> Summary:
    """Solve the day unless it has a `first` plan, and play it. Ctrl-C keeps the runs that are complete."""
    study, cores = None, min(cores or usable_cores(), usable_cores())
    try:
        with process_pool(cores, partial(configure_logs, "warning")) as pool, _progress() as progress:
            if (first is None or settings.effort) and not pool.submit(is_search_ready).result():
                say("waiting for the search to be compiled, which happens once")
            first = first or _first_plan(pool, day, first_effort, settings, progress)
            study = Study(day, first, settings)
            study.carry_out(pool, progress)
    except KeyboardInterrupt:
        say(f"stopped after {count(len(study.runs) if study else 0, 'run')}")
    except BrokenExecutor:
        say("error: a process that played the day was killed, perhaps for want of memory; try --threads 1")
        raise typer.Exit(FAILED) from None
    if study is None or not study.runs:
        raise typer.Exit(FAILED)
    if study.failures:
        say(f"warning: the search failed in {count(len(study.failures), 'revision')}: {study.failures[0]}")
    return summarise(label, study)


def _first_plan(pool: Executor, day: Instance, moves: int, settings: Settings, progress: Progress) -> Plan:
    progress("Making the first plan", 0, 1)
    result = pool.submit(solve, settings.planned_as(day), None, moves, settings.seed).result()
    if result.plan is None or result.outcome == "failed":
        say(f"error: there is no first plan to play: {result.message}")
        raise typer.Exit(exit_code(result.outcome))
    return checked(day, result.plan)


@contextlib.contextmanager
def _progress() -> Iterator[Progress]:
    """A bar on a terminal, and a few lines for each stage elsewhere."""
    if not sys.stderr.isatty():
        yield _say_progress
        return
    columns = "{task.description}", bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)

        def show(stage: str, done: int, total: int) -> None:
            if not done:
                bar.reset(task, description=stage, total=total)
            bar.update(task, completed=done)

        yield show


def _say_progress(stage: str, done: int, total: int) -> None:
    if not done or done == total or not done % math.ceil(total / _LINES_FOR_A_STAGE):
        say(f"{stage}: {done} of {total}")
