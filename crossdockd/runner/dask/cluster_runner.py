"""Runs tasks on a Dask cluster. All talk with it is on one event loop, so an outage blocks no caller."""

import asyncio
import contextlib
import threading
import time
from functools import partial
from typing import Any

import structlog
from distributed import Client

from crossdockd.runner.catalogue import Catalogue
from crossdockd.runner.crowd import Crowd
from crossdockd.runner.dask.cluster_task import ClusterTask
from crossdockd.runner.host.discovery import Discovery
from crossdockd.runner.interface import Control, Listener, Result, Task
from crossdockd.runner.troubles import Troubles

_CONNECT_SECONDS = 5
_LOOK_SECONDS = 0.5
_LINGER_SECONDS = 20

log = structlog.get_logger()


class ClusterRunner:
    """A `Runner` that gives each thread of a Dask worker one task. TLS comes from Dask's own settings."""

    def __init__(self, address: str, most_jobs: int | None) -> None:
        self._address, self._most_jobs = address, most_jobs
        self._client: Any = None
        self._threads, self._crowd = 0, Crowd()
        self._trouble: str | None = f"not yet connected to the Dask scheduler at {address}"
        self.discovery, self.troubles = Discovery(), Troubles()
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, name="dask", daemon=True).start()
        self._keeping = asyncio.run_coroutine_threadsafe(self._keep_connected(), self._loop)

    def catalogue(self, until: str | None = None) -> Catalogue:
        """The plugins installed beside the daemon, which the workers need too."""
        return self.discovery.catalogue(until)

    def run(self, task: Task, listener: Listener, control: Control) -> Result:
        """Solve a task on the cluster, waiting through any outage."""
        job = ClusterTask(task, lambda: self._client, self._crowd)
        work = asyncio.run_coroutine_threadsafe(job.run(), self._loop)
        ask_to_stop = partial(self._loop.call_soon_threadsafe, job.stop.set)
        try:
            with self._crowd.joined():
                return job.follow(work, listener, control, ask_to_stop)
        finally:
            # A task that is only now starting must still be told to stop, or it would wait out its lease.
            ask_to_stop()
            self._loop.call_soon_threadsafe(self._loop.call_later, _LINGER_SECONDS, work.cancel)

    def warm_up(self) -> bool:
        """Each worker warms itself for its first job, before that job's clock starts."""
        return self._trouble is None

    def capacity(self) -> int:
        """The cluster's threads, up to the daemon's own limit."""
        return min(self._threads, self._most_jobs or self._threads)

    def trouble(self) -> str | None:
        """Why the cluster or the host cannot run tasks just now."""
        return "; ".join(filter(None, (self._trouble, self.troubles.summary()))) or None

    def close(self) -> None:
        """Disconnect, waiting a second at most."""
        self._keeping.cancel()
        self.discovery.close()
        deadline = time.monotonic() + 1
        while self._client is not None and time.monotonic() < deadline:
            time.sleep(0.01)

    async def _keep_connected(self) -> None:
        while True:
            client = None
            try:
                client = Client(
                    self._address, asynchronous=True, timeout=_CONNECT_SECONDS, set_as_default=False
                )
                await asyncio.wait_for(client, 2 * _CONNECT_SECONDS)
                await self._watch(client)
            except (Exception, asyncio.CancelledError) as error:
                # Dask cancels its own calls when a connection closes. Only a cancel of this task ends it.
                if (task := asyncio.current_task()) and task.cancelling():
                    raise
                reason = str(error) or "it does not answer"
                self._note(0, f"the Dask scheduler at {self._address} cannot be reached: {reason}")
            finally:
                if client is not None:
                    with contextlib.suppress(Exception):
                        await asyncio.wait_for(client.close(), 0.5)
                self._client = None
            await asyncio.sleep(_LOOK_SECONDS)

    async def _watch(self, client: Any) -> None:
        self._client = client
        while client.status == "running":
            threads = sum((await asyncio.wait_for(client.nthreads(), _CONNECT_SECONDS)).values())
            empty = (
                f"the Dask scheduler at {self._address} has no workers; "
                "workers exit when their scheduler stops, and must be started again"
            )
            self._note(threads, None if threads else empty)
            await asyncio.sleep(_LOOK_SECONDS)
        raise ConnectionError("the connection was lost")

    def _note(self, threads: int, trouble: str | None) -> None:
        if (threads, trouble) != (self._threads, self._trouble):
            (log.warning if trouble else log.info)("cluster_changed", threads=threads, trouble=trouble)
        self._threads, self._trouble = threads, trouble
