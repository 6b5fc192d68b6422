"""Solving without a daemon, on the same runner."""

import contextlib
import signal
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer

from crossdockd.cli.display import present, say_ending
from crossdockd.cli.failures import exit_code, say
from crossdockd.cli.inputs import solve_request
from crossdockd.cli.logs import configure_logs
from crossdockd.cli.progress import LiveProgress
from crossdockd.problem.plan import Plan
from crossdockd.problem.reasons.explanation import explained
from crossdockd.problem.revision.revise import Revision
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import Control, Result, SolveRequest
from crossdockd.runner.machine import usable_cores
from crossdockd.runner.replan import run_revision

COMPILE_SECONDS = 300


@contextlib.contextmanager
def local_runner(*, verbose: bool = False) -> Iterator[LocalRunner]:
    """A runner for one command. If `verbose`, what plugins print and log goes to standard error."""
    with contextlib.closing(LocalRunner(echo=_echo if verbose else None)) as runner:
        configure_logs("warning")
        yield runner


def _echo(line: str) -> None:
    # One write, so that lines from two threads do not mix. A closed stream stops no solve.
    with contextlib.suppress(OSError, ValueError):
        sys.stderr.write(f"{line}\n")
        sys.stderr.flush()


def request_for(
    runner: LocalRunner, strategy: str, options: Sequence[str] | None, **flags: object
) -> SolveRequest:
    """Build a solve request from the command's flags, and check its strategy and options."""
    catalogue = runner.catalogue(strategy)
    request = solve_request(
        catalogue.find(strategy).to_document()["options"], options, strategy=strategy, **flags
    )
    catalogue.resolve(strategy, request.options)
    return request


@contextlib.contextmanager
def cancelled_by_ctrl_c(threads: int | None) -> Iterator[Control]:
    """Give a `Control` that SIGINT and SIGTERM cancel, in place of ending the command."""
    control = Control(min(threads or usable_cores(), usable_cores()))
    former = {
        number: signal.signal(number, lambda *_: control.cancel())
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield control
    finally:
        for number, handler in former.items():
            signal.signal(number, handler)


def solve_and_present(
    runner: LocalRunner,
    request: SolveRequest,
    revision: Revision,
    start: Plan | None,
    as_json: bool,
    outputs: Sequence[Path] | None,
) -> Result:
    """Solve a day while showing its progress, and then print or save the plan."""
    runner.discovery.require_format(request.strategy, revision.instance.version)
    if not runner.warm(request.strategy, alone=True):
        say(
            f"note: {request.strategy} is still loading or being compiled. Compiling happens once; "
            "until then its plans are weaker"
        )
    with cancelled_by_ctrl_c(request.threads) as control:
        with LiveProgress(request.time_limit) as progress:
            result = run_revision(
                runner, request.task(revision.instance, start), revision, progress.update, control
            )
        progress.bound(result.elapsed, result.bound)
        say_ending(result.outcome, result.stop_reason, result.elapsed, result.message)
        if result.plan is not None:
            plan = explained(revision.instance, result.plan)
            present(revision.instance, plan, as_json, outputs, progress.history)
    return result


def exit_for(result: Result) -> typer.Exit:
    """The exit for a command to raise after this result."""
    return typer.Exit(exit_code(result.outcome))
