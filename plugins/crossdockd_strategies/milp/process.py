"""Runs solver work in a forked process, since a solver that is stuck can only be paused or killed."""

import contextlib
import os
import signal
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing import Pipe
from typing import Any, Self

from crossdockd.strategy import Draft, InvalidPlan, SolveContext

Post = Callable[[Any], None]
"""Sends a message from the solver process to the job."""

_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Found:
    """A draft to offer, and the part of the strategy that made it."""

    draft: Draft
    source: str


@dataclass(frozen=True)
class Proved:
    """A bound for the whole day, or with None that the day has no plan."""

    bound: int | None


@dataclass(frozen=True)
class Noted:
    """An entry for the job's log."""

    event: str
    fields: dict[str, object]


@dataclass(frozen=True)
class _Ended:
    error: str | None


class SolverProcess:
    """Forks at once, and calls `work` in the new process with a function that posts messages.

    `relay` passes `Found`, `Proved` and `Noted` on to the context. It keeps any other message in `messages`,
    and also `Proved(None)`.
    """

    def __init__(self, context: SolveContext, work: Callable[[Post], None]) -> None:
        self.messages: list[Any] = []
        self.running = True
        self.paused = False
        self._context = context
        self._reader, writer = Pipe(duplex=False)
        self._pid = os.fork()
        if self._pid == 0:
            try:
                self._reader.close()
                # CBC prints during LP solves whatever it is told.
                os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
                work(writer.send)
                writer.send(_Ended(None))
            except Exception:
                writer.send(_Ended(traceback.format_exc()))
            finally:
                os._exit(0)
        writer.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def relay(self, seconds: float = 0.0) -> None:
        """Pass on what has been posted, waiting up to `seconds` for the first of it."""
        while self.running and not self.paused and self._reader.poll(seconds):
            seconds = 0.0
            try:
                self._handle(self._reader.recv())
            except (EOFError, OSError):
                self._handle(_Ended("the solver's process died"))

    def wait(self, deadline: float = float("inf")) -> None:
        """Relay until the work ends, the job is to stop, or `time.monotonic` reaches the deadline."""
        while self.running and time.monotonic() < deadline and not self._context.should_stop:
            self.relay(_POLL_SECONDS)

    def pause(self, paused: bool) -> None:
        """Suspend the process, or resume it."""
        if self.running and paused != self.paused:
            self.paused = paused
            os.kill(self._pid, signal.SIGSTOP if paused else signal.SIGCONT)

    def stop(self) -> None:
        """Kill the process. What it has posted and `relay` has not passed on is lost."""
        if self.running:
            self.running = False
            self._reader.close()
            os.kill(self._pid, signal.SIGKILL)
            with contextlib.suppress(ChildProcessError):
                os.waitpid(self._pid, 0)

    def _handle(self, message: object) -> None:
        match message:
            case Found(draft, source):
                try:
                    self._context.offer(draft, source=source)
                except InvalidPlan as error:
                    self._context.log("solver_plan_dropped", reason=str(error))
            case Proved(None):
                self._context.report_infeasible()
                self.messages.append(message)
            case Proved(int(bound)):
                self._context.report_bound(bound)
            case Noted(event, fields):
                self._context.log(event, **fields)
            case _Ended(error):
                if error:
                    self._context.log("solver_failed", reason=error[-1500:])
                self.stop()
            case _:
                self.messages.append(message)
