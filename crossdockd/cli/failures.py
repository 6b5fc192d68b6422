"""Turns errors into a message and an exit code."""

import sys

from crossdockd.daemon.errors import StartupError
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.text import printable
from crossdockd_client import ClientError, RequestError

FAILED, BAD_INPUT, INFEASIBLE = 1, 2, 3

_NOT_THE_INPUT = ("store_error", "internal_error", "queue_full", "forbidden")


def say(message: object) -> None:
    """Print one line for the user, apart from any data on standard output."""
    print(printable(str(message)), file=sys.stderr, flush=True)


def exit_code(outcome: str | None) -> int:
    """The exit code for a job's outcome."""
    return {"optimal": 0, "feasible": 0, "infeasible": INFEASIBLE}.get(outcome or "", FAILED)


def report_failure(error: Exception) -> int:
    """Print an error and give its exit code. One that is not expected is a bug, and is raised again."""
    if isinstance(error, InvalidInput):
        lines, code = [str(fault) for fault in error.faults], BAD_INPUT
    elif isinstance(error, RequestError):
        lines = [": ".join(filter(None, (f["path"], f["message"]))) for f in error.faults] or [error.message]
        code = FAILED if error.code in _NOT_THE_INPUT else BAD_INPUT
    elif isinstance(error, ClientError | StartupError | OSError):
        lines, code = [str(error)], FAILED
    else:
        raise error
    for line in lines:
        say(f"error: {line}")
    return code
