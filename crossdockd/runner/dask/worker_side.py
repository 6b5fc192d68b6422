"""What runs on a Dask worker: a local runner, wired to the daemon by two queues on the scheduler.

The task is given only a name. It announces itself, and the daemon answers with the job as it then stands.
So when Dask runs the task again after losing a worker, the new attempt resumes from the best plan.
"""

import contextlib
import queue
import threading
import uuid
from functools import cache

import msgspec
from distributed import Queue, get_client, get_worker
from msgspec import Struct
from msgspec.structs import replace

from crossdockd.problem.faults import InvalidInput
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import Bound, Control, Incumbent, Result, Task
from crossdockd.runner.worker.plugins import describe_error

LEASE_SECONDS = 15
"""An attempt that hears nothing from its daemon for this long stops."""
TICK_SECONDS = 0.5
"""An attempt with no other news reports its clock this often, unless the daemon asks for less."""

STOP = b"-"
"""The last instruction. The first is the task, and each between renews the lease and sets the tick."""


class Ready(Struct, frozen=True, tag=True):
    """The attempt waits for its task, on the Dask worker at `address`."""

    address: str


class Tick(Struct, frozen=True, tag=True):
    """The attempt is alive, and has used this much of the task's time."""

    elapsed: float


class Lapsed(Struct, frozen=True, tag=True):
    """The attempt has lost its lease, and leaves the task unfinished."""

    elapsed: float


News = Ready | Tick | Lapsed | Incumbent | Bound | Result


class Report(Struct):
    """From an attempt to the daemon."""

    attempt: str
    news: News


class _Outbox(queue.SimpleQueue[News]):
    """An attempt's unsent news, and how long it may be without any before it sends a `Tick`."""

    tick_seconds = TICK_SECONDS


_creating = threading.Lock()


@cache
def _runner() -> LocalRunner:
    return LocalRunner()


@cache
def _warm(strategy: str) -> None:
    """Prepare a strategy's whole plugin, as a daemon does. Only once, since another strategy may hang."""
    with contextlib.suppress(InvalidInput):
        _runner().warm(strategy)


def attempt_job(name: str, strategy: str) -> None:
    """Make one attempt at the job whose reports go to the queue `name`."""
    with _creating:
        runner = _runner()
    _warm(strategy)
    attempt, client, address = f"{name}-{uuid.uuid4().hex}", get_client(), get_worker().address
    with (
        contextlib.closing(Queue(name, client)) as reports,
        contextlib.closing(Queue(attempt, client)) as instructions,
    ):
        reports.put(msgspec.msgpack.encode(Report(attempt, Ready(address))))
        control = Control()
        outbox = _Outbox()
        threading.Thread(
            target=_follow_instructions, args=(instructions, runner, address, control, outbox), daemon=True
        ).start()
        try:
            news: News | None = None
            while not isinstance(news, Result | Lapsed):
                try:
                    news = outbox.get(timeout=outbox.tick_seconds)
                except queue.Empty:
                    news = Tick(control.stopwatch.elapsed)
                reports.put(msgspec.msgpack.encode(Report(attempt, news)))
        finally:
            control.cancel()


def _follow_instructions(
    instructions: Queue, runner: LocalRunner, address: str, control: Control, outbox: _Outbox
) -> None:
    """Start the task that is the first instruction, and keep it running while the daemon renews the lease."""
    try:
        task = instructions.get(timeout=LEASE_SECONDS)
        threading.Thread(target=_run, args=(task, runner, address, control, outbox), daemon=True).start()
        while (renewal := instructions.get(timeout=LEASE_SECONDS)) != STOP:
            outbox.tick_seconds = renewal
    except BaseException:
        # Dask raises many kinds of error here, its own `CancelledError` among them. This goes out ahead of
        # the result that the cancel brings, so the daemon never takes that for the job's end.
        outbox.put(Lapsed(control.stopwatch.elapsed))
    control.cancel()


def _run(task: bytes, runner: LocalRunner, address: str, control: Control, outbox: _Outbox) -> None:
    try:
        result = runner.run(msgspec.msgpack.decode(task, type=Task), outbox.put, control)
    except BaseException as error:
        result = Result(
            outcome="failed",
            stop_reason="error",
            elapsed=control.stopwatch.elapsed,
            message=describe_error(error),
        )
    where = f"on the Dask worker {address}: {result.message}"
    outbox.put(replace(result, message=where) if result.outcome == "failed" else result)
