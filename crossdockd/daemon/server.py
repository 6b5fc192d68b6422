"""Puts the daemon together, and runs its main loop."""

import contextlib
import gc
import json
import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import structlog

from crossdockd import __version__
from crossdockd.daemon.api import requests
from crossdockd.daemon.api.commands import Commands
from crossdockd.daemon.api.dispatch import Dispatcher
from crossdockd.daemon.api.queries import Queries
from crossdockd.daemon.child import ENDPOINTS_FILE
from crossdockd.daemon.errors import StartupError
from crossdockd.daemon.file_lock import hold_lock
from crossdockd.daemon.jobs.scheduler import Scheduler
from crossdockd.daemon.metrics import Metrics, PrometheusMetrics
from crossdockd.daemon.settings import Settings
from crossdockd.daemon.store.database import Store, StoreError
from crossdockd.daemon.systemd import notify, watchdog_interval
from crossdockd.daemon.transport.access import check_exposure
from crossdockd.daemon.transport.sockets import Sockets
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import Runner
from crossdockd.runner.machine import memory_for_jobs

_COLLECTION_THRESHOLDS = (20_000, 5, 5)
"""A repair makes about 20,000 objects, and few outlive it. By default they are collected thirty times."""
_HEARTBEAT_SECONDS = 1.0
_SHORTEST_HEARTBEAT_SECONDS = 0.02
"""The least time between two heartbeats, when new subscribers each ask for one at once."""

log = structlog.get_logger()


def serve(
    settings: Settings, gateway: Callable[[Settings, str], contextlib.AbstractContextManager[str]]
) -> None:
    """Run until SIGTERM or SIGINT. Raises `StartupError`.

    With the setting `http`, `gateway` gets the requests endpoint, and gives a URL for as long as it serves.
    """
    check_exposure(settings)
    settings = settings.within_memory(memory_for_jobs())
    # Other threads check large plans. This keeps the main loop's turns at the interpreter frequent.
    sys.setswitchinterval(0.0005)
    directory = Path(settings.state_dir)
    stop: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _: stop.append(received))
    with contextlib.ExitStack() as stack:
        stack.enter_context(
            hold_lock(directory / "lock", f"another daemon is using the state directory {directory}")
        )
        metrics = PrometheusMetrics(settings.metrics) if settings.metrics else Metrics()
        sockets = Sockets(settings, stack)
        stack.callback(sockets.flush)

        def publish(event: dict[str, Any]) -> None:
            sockets.publish(event)
            metrics.event(event)

        store = stack.enter_context(contextlib.closing(Store(directory, publish)))
        runner = stack.enter_context(contextlib.closing(_make_runner(settings)))
        scheduler = Scheduler(store, runner, settings)
        queries = Queries(store, scheduler, runner, sockets.events_endpoint)
        endpoints = {"requests": sockets.requests_endpoint, "events": sockets.events_endpoint}
        endpoints["metrics"] = metrics.serve(lambda: queries.health(requests.Health())) or ""
        if settings.http is not None:
            endpoints["http"] = stack.enter_context(gateway(settings, sockets.requests_endpoint))
        try:
            scheduler.start()
        except StoreError as error:
            raise StartupError(error.message) from None
        stack.callback(scheduler.stop)
        dispatcher = Dispatcher(sockets, queries, Commands(store, scheduler, runner), metrics)
        stack.callback(dispatcher.close)
        # A full collection would otherwise go through every module, which takes as long as a repair.
        gc.freeze()
        gc.set_threshold(*_COLLECTION_THRESHOLDS)
        _announce(directory, endpoints)
        log.info(
            "ready",
            version=__version__,
            state_dir=str(directory),
            cores=settings.cores,
            workers=runner.capacity(),
            memory_mb=settings.memory_mb,
            keys=bool(settings.secret_key),
            **endpoints,
        )
        notify("READY=1")
        _loop(sockets, dispatcher, scheduler, stop)
        notify("STOPPING=1")
        log.info("stopping")


def _make_runner(settings: Settings) -> Runner:
    if not settings.dask:
        return LocalRunner(settings.workers or settings.cores)
    try:
        from crossdockd.runner.dask.cluster_runner import ClusterRunner
    except ImportError:
        raise StartupError('--dask needs the crossdockd extra "dask"') from None
    return ClusterRunner(settings.dask, settings.workers)


def _announce(directory: Path, endpoints: dict[str, str]) -> None:
    """For scripts that let the system choose the ports."""
    with contextlib.suppress(OSError):
        unfinished = directory / f"{ENDPOINTS_FILE}.part"
        unfinished.write_text(json.dumps({**endpoints, "pid": os.getpid()}))
        unfinished.replace(directory / ENDPOINTS_FILE)


def _loop(sockets: Sockets, dispatcher: Dispatcher, scheduler: Scheduler, stop: list[int]) -> None:
    watchdog = watchdog_interval()
    interval = min(_HEARTBEAT_SECONDS, watchdog or _HEARTBEAT_SECONDS)
    last_beat = next_beat = time.monotonic()
    while not stop:
        if not scheduler.alive:
            raise RuntimeError("the scheduler has stopped")
        sockets.wait(min(0.2, next_beat - time.monotonic()), for_requests=dispatcher.has_room)
        if dispatcher.has_room:
            for incoming in sockets.requests():
                dispatcher.accept(incoming)
                if not dispatcher.has_room:
                    break
        if sockets.review_subscriptions():
            next_beat = min(next_beat, last_beat + _SHORTEST_HEARTBEAT_SECONDS)
        if time.monotonic() >= next_beat:
            last_beat = time.monotonic()
            next_beat = last_beat + interval
            sockets.publish({"event": "heartbeat", "time": time.time()})
            if watchdog:
                notify("WATCHDOG=1")
        sockets.flush()
