"""The host's handle on one worker process."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from typing import IO, TypeVar

import msgspec

from crossdockd.problem.text import show
from crossdockd.runner.catalogue import PluginInfo
from crossdockd.runner.host.output import Echo, EchoedOutput
from crossdockd.runner.ipc.channel import Channel
from crossdockd.runner.ipc.messages import (
    Fork,
    Forked,
    FromWorker,
    Prepare,
    Prepared,
    Readiness,
    Reap,
    Reaped,
)
from crossdockd.runner.worker.plugins import LOAD_SECONDS

Reply = TypeVar("Reply")

_REAP_SECONDS = 0.4
_REPEAT_SECONDS = 0.25
_BUSY_ELSEWHERE_SECONDS = 3.0
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def start_process(
    module: str, plugin: str, output: int = subprocess.DEVNULL
) -> tuple[subprocess.Popen[bytes], socket.socket]:
    """Start `module` for a plugin, in a session of its own so that a terminal's Ctrl-C passes it by."""
    ours, theirs = socket.socketpair()
    environment = {k: v for k, v in os.environ.items() if k != "NOTIFY_SOCKET"} | _ONE_THREAD
    # With no buffer and with the fault handler, a process that is killed or crashes leaves its last words.
    python = [sys.executable, "-P", "-u", "-X", "faulthandler"]
    with theirs:
        process = subprocess.Popen(
            [*python, "-m", module, str(theirs.fileno()), plugin],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            pass_fds=[theirs.fileno()],
            env=environment,
            start_new_session=True,
        )
    return process, ours


def describe_exit(status: int) -> str:
    """Put an exit status in words. A negative one is a signal."""
    if status >= 0:
        return f"exit status {status}"
    return f"signal {-status}, {signal.strsignal(-status)}"


class LoadError(Exception):
    """A worker was lost after `seconds` in `step`, where None is the import of its plugin."""

    def __init__(self, message: str, step: Prepare | None, seconds: float, *, crashed: bool) -> None:
        super().__init__(message)
        self.step, self.seconds, self.crashed = step, seconds, crashed


class WorkerHandle:
    """A worker imports its plugin, and then prepares strategies one step at a time, as `load` asks.

    The steps go on while no one waits for them, so a job that is cancelled wastes no loading.
    """

    def __init__(self, plugin: str, echo: Echo | None = None, load_seconds: float = LOAD_SECONDS) -> None:
        self.plugin, self._load_seconds = plugin, load_seconds
        self.process, connection = start_process(
            "crossdockd.runner.worker.worker_main", plugin, subprocess.PIPE if echo else subprocess.DEVNULL
        )
        self.info: PluginInfo | None = None
        self.prepared: dict[Prepare, Readiness] = {}
        self.passed: dict[Prepare | None, float] = {}
        """When it was last heard to have got through each step, where None is the import."""
        self._channel: Channel[FromWorker] = Channel(connection, FromWorker)
        self._step: Prepare | None = None
        self._since = time.monotonic()
        self._job: int | None = None
        self._relay: threading.Thread | None = None
        if echo:
            self._relay = threading.Thread(target=_relay, args=(self.process.stdout, echo), daemon=True)
            self._relay.start()

    @property
    def alive(self) -> bool:
        """Whether the process is running."""
        return self.process.poll() is None

    @property
    def is_loading(self) -> bool:
        """Whether it was importing or preparing when it was last heard from."""
        return self.info is None or self._step is not None

    def is_ready(self, steps: Sequence[Prepare]) -> bool:
        """Whether waiting would add nothing to any of `steps`."""
        return all(self.prepared.get(step, "later") != "later" for step in steps)

    def is_busy_elsewhere(self, steps: Sequence[Prepare]) -> bool:
        """Whether it has long been preparing a strategy that is none of `steps`."""
        return self._step not in (None, *steps) and time.monotonic() > self._since + _BUSY_ELSEWHERE_SECONDS

    def progress(self, steps: Sequence[Prepare]) -> tuple[int, bool, bool]:
        """Sorts higher the sooner the worker can start a job that needs `steps`."""
        return sum(step in self.prepared for step in steps), not self.is_loading, self._step in steps

    def load(self, steps: Sequence[Prepare], timeout: float) -> bool:
        """Take each of `steps` that has not been taken, waiting for up to `timeout`.

        Returns whether the worker can now fork a job. Raises `LoadError`, and the worker is then closed.
        """
        deadline = time.monotonic() + timeout
        try:
            while self._await_step(deadline - time.monotonic()):
                self._step = next((step for step in steps if step not in self.prepared), None)
                if self._step is None:
                    return True
                self._since = time.monotonic()
                self._channel.send(self._step)
        except (EOFError, OSError, msgspec.DecodeError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(_REAP_SECONDS)
            self.process.kill()
            how = describe_exit(self.process.wait())
            raise self._lost(f"crashed while {self._activity()} ({how})", crashed=True) from None
        if time.monotonic() > self._since + self._load_seconds:
            raise self._lost(
                f"hangs while {self._activity()}, and was given up after {self._load_seconds:g} s"
            )
        return False

    def repeat(self, *kinds: Readiness) -> None:
        """Have the next `load` take the steps again that ended in one of these ways, unless just now."""
        if time.monotonic() >= self._since + _REPEAT_SECONDS:
            self.prepared = {step: kind for step, kind in self.prepared.items() if kind not in kinds}

    def _await_step(self, timeout: float) -> bool:
        """Wait for the step in hand. Returns whether the worker is between steps."""
        was_alive = self.alive
        reply = self._channel.receive(timeout if self.is_loading else 0)
        if reply is None and not was_alive:
            # A process that the plugin forked may hold the socket open.
            raise EOFError
        if isinstance(reply, PluginInfo):
            if reply.error:
                raise self._lost(reply.error)
            self.info, self.passed[None] = reply, time.monotonic()
        elif isinstance(reply, Prepared) and self._step is not None:
            self.prepared[self._step] = reply.readiness
            self.passed[self._step] = time.monotonic()
            self._step = None
        return not self.is_loading

    def _activity(self) -> str:
        if self._step is not None:
            return f"preparing {show(self._step.strategy)}"
        return "loading" if self.info is None else "idle"

    def _lost(self, message: str, *, crashed: bool = False) -> LoadError:
        self.close()
        return LoadError(message, self._step, time.monotonic() - self._since, crashed=crashed)

    def expect(self, kind: type[Reply], timeout: float) -> Reply | None:
        """Wait for a reply about a job. Raises `EOFError` or `OSError` once the process has gone."""
        deadline = time.monotonic() + timeout
        while (message := self._channel.receive(deadline - time.monotonic())) is not None:
            if isinstance(message, Forked):
                self._job = message.pid
            if isinstance(message, kind):
                return message
        return None

    def fork(self, connection: int, output: int, control_pipe: int) -> None:
        """Ask for a job's process, and give it these descriptors; `Forked` follows."""
        self._channel.send(Fork(), [connection, output, control_pipe])

    def reap(self) -> Reaped | None:
        """End the job's processes. A worker that does not answer is closed."""
        reaped = None
        with contextlib.suppress(EOFError, OSError):
            if self._job is not None:
                self._channel.send(Reap())
                reaped = self.expect(Reaped, _REAP_SECONDS)
        if reaped is None:
            self.close()
        self._job = None
        return reaped

    def close(self) -> None:
        """Kill the worker, and its job's processes."""
        if self._job is not None:
            with contextlib.suppress(OSError):
                os.killpg(self._job, signal.SIGKILL)
            self._job = None
        self._channel.close()
        self.process.kill()
        self.process.wait()
        if self._relay is not None:
            self._relay.join(_REAP_SECONDS)


def _relay(printed: IO[bytes], echo: Echo) -> None:
    """Show what a worker prints while it imports and prepares."""
    with printed, contextlib.closing(EchoedOutput(echo)) as output:
        while data := os.read(printed.fileno(), 1 << 16):
            output.write(data)
