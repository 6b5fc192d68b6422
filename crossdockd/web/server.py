"""Runs the gateway on uvicorn."""

import asyncio
import contextlib
import logging
import os
import signal
import socket
from collections.abc import Iterator

import structlog
import uvicorn

from crossdockd import __version__
from crossdockd.daemon.systemd import notify, watchdog_interval
from crossdockd.web.access import Access
from crossdockd.web.app import make_app
from crossdockd.web.connection import Connection
from crossdockd.web.feeds import Feeds
from crossdockd.web.link import DaemonLink
from crossdockd.web.settings import WebSettings

_LAST_REQUESTS_SECONDS = 2
"""Less than a daemon gives the gateway beside it, which would else be killed with its workers still busy."""

log = structlog.get_logger()


def serve(settings: WebSettings, listener: socket.socket) -> None:
    """Answer on a socket from `listen`, until SIGTERM or SIGINT. Raises `StartupError`."""
    with listener, contextlib.closing(DaemonLink(settings)) as link:
        # Worker processes are started with `python -m`, which would import from the current folder.
        os.environ["PYTHONSAFEPATH"] = "1"
        logging.basicConfig(handlers=[_ToStructlog()], level=logging.ERROR)
        if settings.client_key and not settings.tokens:
            log.warning("http_without_tokens", reason="any user of this machine gets past the daemon's keys")
        asyncio.run(_Server(settings, link).serve([listener]))


class _ToStructlog(logging.Handler):
    """Passes on the errors that uvicorn and asyncio log."""

    def emit(self, record: logging.LogRecord) -> None:
        log.error("http_error", source=record.name, message=record.getMessage(), exc_info=record.exc_info)


class _Server(uvicorn.Server):
    def __init__(self, settings: WebSettings, link: DaemonLink) -> None:
        self._settings, self._link, self._feeds = settings, link, Feeds(link)
        self._tasks: list[asyncio.Task[None]] = []
        config = uvicorn.Config(
            make_app(Access(settings), link, self._feeds),
            http=Connection,
            ws="none",
            lifespan="off",
            ssl_certfile=settings.tls_cert,
            ssl_keyfile=settings.tls_key,
            proxy_headers=False,
            server_header=False,
            log_config=None,
            access_log=False,
            timeout_graceful_shutdown=_LAST_REQUESTS_SECONDS,
        )
        super().__init__(config)

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Uvicorn's own would raise the signal again once it has stopped, so the exit code would not be 0."""
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self.handle_exit)
        yield

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._tasks = [asyncio.create_task(work) for work in (self._link.keep_pinging(), _feed_watchdog())]
        for listener in sockets or ():
            facts = {"daemon": self._settings.requests, "tokens": bool(self._settings.tokens)}
            log.info("http_ready", version=__version__, url=self._settings.url(listener), **facts)
        notify("READY=1")

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        notify("STOPPING=1")
        log.info("http_stopping")
        # Uvicorn waits for every response to end, which a stream would never do by itself.
        self._feeds.close()
        await super().shutdown(sockets)


async def _feed_watchdog() -> None:
    while seconds := watchdog_interval():
        notify("WATCHDOG=1")
        await asyncio.sleep(seconds)
