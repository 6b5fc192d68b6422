"""Where a plugin's prints, logs and tracebacks go: to the host's log, or to a person at a terminal."""

from collections.abc import Callable
from typing import Protocol

import structlog

from crossdockd.problem.text import printable
from crossdockd.runner.interface import Task
from crossdockd.runner.ipc.messages import Log

Echo = Callable[[str], None]
"""Shows one line of printable text. Several threads may call it."""

_LOGGED_OUTPUT = 16_384
_LOGGED_EVENTS = 1_000
_LONGEST_LINE = 65_536


class Output(Protocol):
    """Takes what one process says."""

    def write(self, data: bytes) -> None:
        """Take a piece of its standard output or standard error."""

    def log(self, message: Log) -> None:
        """Take a call of `context.log`."""

    def close(self) -> None:
        """Pass on whatever is still held."""


class LoggedOutput:
    """Logs a job's first events and the end of what it printed, so that it cannot flood the log."""

    def __init__(self, task: Task) -> None:
        self._log = structlog.get_logger().bind(job=task.job, strategy=task.strategy)
        self._tail = bytearray()
        self._events = 0

    def write(self, data: bytes) -> None:
        """Keep the end of what was printed."""
        self._tail += data
        del self._tail[:-_LOGGED_OUTPUT]

    def log(self, message: Log) -> None:
        """Log the call, unless the job has made too many."""
        if self._events < _LOGGED_EVENTS:
            self._events += 1
            self._log.info("strategy_log", note=printable(message.event), fields=message.fields)

    def close(self) -> None:
        """Log what was kept."""
        if self._tail:
            self._log.info("strategy_output", text=printable(self._tail.decode(errors="replace")))


class EchoedOutput:
    """Shows everything as it comes, line by line."""

    def __init__(self, echo: Echo) -> None:
        self._echo = echo
        self._unfinished = b""

    def write(self, data: bytes) -> None:
        """Show each whole line, and hold the rest unless it is very long."""
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        for line in lines:
            self._show(line)
        if len(self._unfinished) > _LONGEST_LINE:
            self.close()

    def log(self, message: Log) -> None:
        """Show the call as one line."""
        fields = (f"{name}={value}" for name, value in message.fields.items())
        self._echo(printable(" ".join(["log:", message.event, *fields])))

    def close(self) -> None:
        """Show the unfinished line, if there is one."""
        if self._unfinished:
            self._show(self._unfinished)
            self._unfinished = b""

    def _show(self, line: bytes) -> None:
        self._echo(printable(line.decode(errors="replace").removesuffix("\r").expandtabs()))
