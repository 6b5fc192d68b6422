"""Talking to a daemon from the command line."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import msgspec
import typer

from crossdockd.cli.display import present, say_ending
from crossdockd.cli.failures import FAILED, exit_code, say
from crossdockd.cli.progress import LiveProgress
from crossdockd.formats import news
from crossdockd.formats.files import refuse
from crossdockd.formats.plan_times import start_text
from crossdockd.problem.comparison import Difference
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd_client import Client, Event, Incumbent, Job, RequestError, Result, Unreachable

_FIRST_ANSWER_SECONDS = 4


@contextlib.contextmanager
def connect(endpoint: str, server_key: Path | None, client_key: Path | None) -> Iterator[Client]:
    """A client for a daemon that has just answered.

    A daemon that is not there is reported within seconds. One that has answered is waited for through a
    restart.
    """
    if (server_key is None) != (client_key is None):
        raise refuse("--server-key", "and --client-key go together")
    try:
        with Client(
            endpoint, server_key=server_key, secret_key=client_key, timeout=_FIRST_ANSWER_SECONDS
        ) as impatient:
            impatient.request("hello")
    except (ValueError, OSError) as error:
        raise refuse("", str(error)) from None
    except Unreachable as error:
        raise Unreachable(f"{error}; `crossdockd serve` starts one") from None
    with Client(endpoint, server_key=server_key, secret_key=client_key) as client:
        yield client


def declared_options(client: Client, strategy: str) -> list[dict[str, Any]]:
    """The options of one of the daemon's strategies, without waiting for its other plugins to load."""
    try:
        listing = client.request("strategies", until=strategy)
    except RequestError as error:
        # A daemon of version 0.1 does not know `until`.
        if error.code != "bad_request":
            raise
        listing = client.request("strategies")
    return next((found["options"] for found in listing["strategies"] if found["name"] == strategy), [])


def day_and_plan(job: Job) -> tuple[Instance, Plan | None]:
    """A job's day as it now stands, and its best plan."""
    result = job.result(instance=True)
    return msgspec.convert(result.instance, Instance), msgspec.convert(result.plan, Plan | None)


def _show_event(progress: LiveProgress, event: Event) -> None:
    """Pass one of a job's events on to the progress display."""
    if isinstance(event, Incumbent):
        progress.incumbent(event.elapsed, event.objective, event.bound, event.source)
    elif event.event in ("bound", "finished"):
        progress.bound(event.elapsed, event.raw["bound"])
    elif event.event == "started":
        progress.restart(event.raw["time_limit"], event.elapsed)
    elif event.event == "revised":
        progress.history.clear()


def follow(job: Job, as_json: bool, outputs: Sequence[Path] | None) -> typer.Exit:
    """Show a job's progress and then its plan. Ctrl-C leaves the job running."""
    changes, day = None, None
    with contextlib.suppress(KeyboardInterrupt), LiveProgress(job.status().time_limit) as progress:
        for event in job.events():
            _show_event(progress, event)
            changes = event.changes if isinstance(event, Incumbent) else changes
            if event.event == "revised":
                day = day or day_and_plan(job)[0]
                say(f"revision {event.revision}, from {start_text(day, event.raw['now'])}")
    result = job.result(instance=True)
    command_exit = present_result(result, as_json, outputs, progress)
    if changes and result.plan is not None:
        day, plan = msgspec.convert(result.instance, Instance), msgspec.convert(result.plan, Plan)
        for line in (
            *news.changes(day, plan, msgspec.convert(changes, Difference)),
            *news.standing(day, plan, as_json or bool(outputs)),
        ):
            say(line)
    return command_exit


def replay(job: Job, until: int) -> LiveProgress:
    """The history of the job's latest revision, as far as the event `until`."""
    progress = LiveProgress(0, lines=False)
    for event in job.events():
        _show_event(progress, event)
        if event.seq >= until:
            break
    return progress


def present_result(
    result: Result, as_json: bool, outputs: Sequence[Path] | None, progress: LiveProgress
) -> typer.Exit:
    """Say how the job stands, show or save its plan, and return the exit for the command to raise."""
    if result.state == "finished":
        say_ending(result.outcome, result.stop_reason, result.elapsed, result.message)
    else:
        say(
            f"job {result.job} is still {result.state}"
            + ("; this is its best plan so far" if result.plan else ", and has no plan yet")
        )
    if result.plan is not None:
        present(
            msgspec.convert(result.instance, Instance),
            msgspec.convert(result.plan, Plan),
            as_json,
            outputs,
            progress.history,
        )
    if result.state == "finished":
        return typer.Exit(exit_code(result.outcome))
    return typer.Exit(0 if result.plan else FAILED)
