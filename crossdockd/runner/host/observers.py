"""Hands finished jobs to the plugins that observe them. Each has a process, and nothing waits for it."""

import contextlib
import queue
import subprocess
import threading

import msgspec
import structlog

from crossdockd.runner.host.discovery import Discovery
from crossdockd.runner.host.worker_handle import start_process
from crossdockd.runner.ipc.channel import Channel
from crossdockd.runner.ipc.messages import Done
from crossdockd.runner.troubles import Troubles
from crossdockd.runner.worker.plugins import LOAD_SECONDS
from crossdockd.strategy.hookspecs import FinishedJob

CALL_SECONDS = 30
_BACKLOG = 64

log = structlog.get_logger()


class Observers:
    """Any plugin may turn out to observe, so jobs are held for each until it has loaded."""

    def __init__(self, discovery: Discovery, troubles: Troubles) -> None:
        self._observers = [_Observer(plugin, discovery, troubles) for plugin in discovery.plugins]

    def tell(self, job: FinishedJob) -> None:
        """Queue a job for each observer, without waiting."""
        for observer in self._observers:
            observer.tell(job)

    def close(self) -> None:
        """End the observers' processes. Jobs that wait for them are dropped."""
        for observer in self._observers:
            observer.close()


class _Observer:
    def __init__(self, plugin: str, discovery: Discovery, troubles: Troubles) -> None:
        self._plugin, self._discovery, self._troubles = plugin, discovery, troubles
        self._jobs: queue.Queue[FinishedJob] | None = queue.Queue(_BACKLOG)
        self._running: tuple[subprocess.Popen[bytes], Channel[Done]] | None = None
        self._closed = False
        threading.Thread(
            target=self._feed, args=(self._jobs,), name=f"observer-{plugin}", daemon=True
        ).start()

    def tell(self, job: FinishedJob) -> None:
        try:
            if (jobs := self._jobs) is not None:
                jobs.put_nowait(job)
        except queue.Full:
            loading = self._plugin in self._discovery.loading()
            reason = "it is still loading" if loading else "it is too far behind"
            log.warning("observer_skipped", plugin=self._plugin, job=job.job, reason=reason)

    def close(self) -> None:
        self._closed = True
        if (running := self._running) is not None:
            running[0].kill()

    def _feed(self, jobs: queue.Queue[FinishedJob]) -> None:
        if not self._discovery.wait_for(self._plugin).observes:
            self._jobs = None
            return
        while (job := jobs.get()) and not self._closed:
            with self._troubles.watching(f"calling the observer {self._plugin}"):
                if (failure := self._call(job)) and not self._closed:
                    log.warning("observer_failed", plugin=self._plugin, job=job.job, reason=failure)

    def _call(self, job: FinishedJob) -> str | None:
        """Returns what went wrong, if anything did."""
        if self._running is not None and self._running[0].poll() is not None:
            self._end_process()
        is_new, done = self._running is None, None
        _, channel = self._running = self._running or self._start_process()
        try:
            with contextlib.suppress(EOFError, OSError, msgspec.DecodeError):
                # A new process first says that it has loaded, so that the import is not part of the call.
                if not is_new or channel.receive(LOAD_SECONDS):
                    channel.send(job)
                    done = channel.receive(CALL_SECONDS)
        finally:
            if done is None:
                self._end_process()
        return done.message if done else "it hung or crashed"

    def _start_process(self) -> tuple[subprocess.Popen[bytes], Channel[Done]]:
        process, connection = start_process("crossdockd.runner.worker.observer_main", self._plugin)
        connection.settimeout(CALL_SECONDS)
        return process, Channel(connection, Done)

    def _end_process(self) -> None:
        if self._running is not None:
            (process, channel), self._running = self._running, None
            channel.close()
            process.kill()
            process.wait()
