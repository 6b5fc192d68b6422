"""Watches one job process from its fork to its end, and enforces the limits on it."""

import contextlib
import os
import socket
import time
from dataclasses import dataclass

import msgspec
import psutil

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.text import show
from crossdockd.runner.catalogue import Catalogue
from crossdockd.runner.crowd import Crowd
from crossdockd.runner.host.findings import Findings
from crossdockd.runner.host.job_memory import job_memory
from crossdockd.runner.host.output import Echo, EchoedOutput, LoggedOutput, Output
from crossdockd.runner.host.worker_handle import WorkerHandle, describe_exit
from crossdockd.runner.interface import Control, StopReason
from crossdockd.runner.ipc.channel import Channel
from crossdockd.runner.ipc.control_pipe import ControlPipe, ControlState
from crossdockd.runner.ipc.messages import Claim, Done, Forked, FromJob, Log, Offer, Start

_TICK = 0.02
_GRACE = 0.35
_MEMORY_INTERVAL = 0.2
_FORK_SECONDS = 10.0
_SEND_SECONDS = 10.0


@dataclass(frozen=True)
class Ending:
    """Why an attempt ended, with a sentence for the user if there is more to say."""

    reason: StopReason
    message: str | None = None


class Attempt:
    """One try at a task, in one job process. Its plans and claims go into `findings`."""

    def __init__(
        self, worker: WorkerHandle, findings: Findings, control: Control, echo: Echo | None, crowd: Crowd
    ) -> None:
        self._crowd = crowd
        self._worker = worker
        self._findings = findings
        self._control = control
        self._task = findings.for_next_attempt()
        self._who = f"strategy {show(self._task.strategy)}"
        self._output: Output = EchoedOutput(echo) if echo else LoggedOutput(self._task)
        self.peak_memory = 0

    def run(self, catalogue: Catalogue, loading: list[str]) -> Ending:
        """Fork the job from a worker that has loaded. The arguments are for `Start`."""
        with contextlib.ExitStack() as stack:
            stack.callback(self._output.close)
            self._control_pipe = stack.enter_context(contextlib.closing(ControlPipe()))
            ours, theirs = map(stack.enter_context, socket.socketpair())
            ours.settimeout(_SEND_SECONDS)
            self._printed, printing = os.pipe()
            stack.callback(os.close, self._printed)
            os.set_blocking(self._printed, False)
            try:
                try:
                    self._worker.fork(theirs.fileno(), printing, self._control_pipe.job_end)
                finally:
                    theirs.close()
                    os.close(printing)
                ending = self._start(Channel(ours, FromJob), catalogue, loading)
            except (EOFError, ConnectionError, TimeoutError, psutil.NoSuchProcess):
                ending = Ending("crashed")
            except (InvalidPlan, msgspec.DecodeError) as error:
                ending = Ending("error", f"{self._who} sent a false plan: {str(error).splitlines()[0]}")
            finally:
                self._findings.stopwatch.stop()
                reaped = self._worker.reap()
                self._drain_output()
        self.peak_memory = max(self.peak_memory, reaped.peak_memory if reaped else 0)
        if ending.reason == "crashed":
            how = describe_exit(reaped.status) if reaped else "its worker died"
            return Ending("crashed", f"{self._who} crashed ({how})")
        if ending.reason == "memory":
            return Ending(
                "memory", f"{self._who} passed the memory cap of {self._task.memory_limit >> 20} MiB"
            )
        return ending

    def _stop_reason(self) -> StopReason | None:
        if self._control.cancelled:
            return "cancelled"
        return self._findings.stop_reason() or ("time_limit" if self._findings.time_left <= 0 else None)

    def _start(self, channel: Channel[FromJob], catalogue: Catalogue, loading: list[str]) -> Ending:
        give_up_at = time.monotonic() + _FORK_SECONDS
        while (forked := self._worker.expect(Forked, _TICK)) is None:
            if self._control.cancelled:
                # A worker that does not answer is closed, so one that is only slow gets a moment more.
                self._worker.expect(Forked, _GRACE)
                return Ending("cancelled")
            if time.monotonic() >= give_up_at:
                return Ending("crashed")
        self._findings.stopwatch.start()
        deadline = time.monotonic() + self._findings.time_left
        channel.send(Start(self._task, deadline, self._control.threads, catalogue, loading))
        return self._watch(channel, psutil.Process(forked.pid))

    def _watch(self, channel: Channel[FromJob], process: psutil.Process) -> Ending:
        """Take the process's messages until it is done, dies or passes a limit.

        Once there is a reason to stop, it is told so, and has `_GRACE` seconds before it is killed.
        """
        reason: StopReason | None = None
        kill_at = float("inf")
        measure_at = time.monotonic() + _MEMORY_INTERVAL
        while time.monotonic() < kill_at:
            message = channel.receive(0 if self._drain_output() else self._crowd.stretched(_TICK))
            if isinstance(message, Done):
                if message.reason != "completed":
                    return Ending(message.reason, message.message)
                return Ending(reason or self._stop_reason() or "completed")
            self._handle(message)
            if reason is None and (reason := self._stop_reason()):
                kill_at = time.monotonic() + _GRACE
            self._control_pipe.set(ControlState(self._control.threads, stop=reason is not None))
            if message is None and time.monotonic() >= measure_at and self._has_died(process):
                # What it sent just before it ended is still to be read.
                kill_at = min(kill_at, time.monotonic() + _GRACE)
            # Measuring waits a moment for a turn with no message, in which the test above is made too.
            if time.monotonic() >= measure_at + (0 if message is None else _TICK):
                measure_at = time.monotonic() + _MEMORY_INTERVAL
                self.peak_memory = max(self.peak_memory, job_memory(process))
                if self.peak_memory > self._task.memory_limit:
                    return Ending("memory")
        if reason is None:
            return Ending("crashed")
        return Ending(reason, None if self._findings.best else f"{self._who} did not stop, and was killed")

    def _has_died(self, process: psutil.Process) -> bool:
        return not self._worker.alive or process.status() == psutil.STATUS_ZOMBIE

    def _handle(self, message: Offer | Claim | Log | None) -> None:
        if isinstance(message, Offer):
            self._findings.offer(message.plan, fallback=message.fallback)
        elif isinstance(message, Claim):
            self._findings.claim(message.bound, message.source)
        elif isinstance(message, Log):
            # What was printed before the call comes first.
            self._drain_output()
            self._output.log(message)

    def _drain_output(self) -> bool:
        """Read what the job printed, so that it never blocks. Returns whether there was any."""
        try:
            data = os.read(self._printed, 1 << 16)
        except BlockingIOError:
            return False
        self._output.write(data)
        return bool(data)
