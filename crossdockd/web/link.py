"""The gateway's connection to its daemon."""

import asyncio
from functools import partial
from typing import Any

import structlog
from starlette.requests import Request

from crossdockd.daemon.errors import Refused, StartupError
from crossdockd.daemon.transport.access import split_endpoint
from crossdockd.problem.faults import Fault
from crossdockd.web.settings import WebSettings
from crossdockd_client import AsyncClient, ClientError, RequestError

_PING_SECONDS = 1.0
_SILENT_SECONDS = 4.0
_LOOK_SECONDS = 0.5
_LONGEST_ANSWER_SECONDS = 150.0
"""The daemon may take two minutes to read a large request."""

log = structlog.get_logger()


class DaemonLink:
    """Passes requests on. A slow request is waited for, but only while the daemon answers pings."""

    def __init__(self, settings: WebSettings) -> None:
        split_endpoint("requests", settings.requests)
        if (settings.server_key is None) != (settings.client_key is None):
            raise StartupError("server_key and client_key go together")
        connect = partial(
            AsyncClient, settings.requests, server_key=settings.server_key, secret_key=settings.client_key
        )
        try:
            self.client = connect(timeout=_LONGEST_ANSWER_SECONDS)
            self._pinger = connect(timeout=_SILENT_SECONDS)
        except (OSError, ValueError) as error:
            raise StartupError(f"the keys for the daemon cannot be read: {error}") from None
        self.trouble: str | None = None
        """Why the last ping failed, if it did."""

    async def ask(self, op: str, /, **fields: Any) -> dict[str, Any]:
        """The daemon's reply, without `v`, `id` and `ok`. Raises `Refused`."""
        call = asyncio.ensure_future(self.client.request(op, **fields))
        try:
            while not call.done():
                await asyncio.wait([call], timeout=_LOOK_SECONDS)
                if self.trouble and not call.done():
                    raise Refused("unreachable", self.trouble)
            return {name: value for name, value in call.result().items() if name not in ("v", "id", "ok")}
        except RequestError as error:
            faults = [Fault(fault["path"], fault["message"]) for fault in error.faults]
            raise Refused(error.code, error.message, error.path, faults) from None
        except (ClientError, ValueError) as error:  # The second is for an endpoint that ZeroMQ cannot use.
            raise Refused("unreachable", str(error)) from None
        finally:
            call.cancel()

    async def keep_pinging(self) -> None:
        """Keep `trouble` up to date, until cancelled."""
        while True:
            try:
                await self._pinger.request("hello")
            except (ClientError, ValueError) as error:
                if self.trouble is None:
                    log.warning("daemon_away", reason=str(error))
                self.trouble = str(error)
                await asyncio.sleep(_LOOK_SECONDS)
            else:
                if self.trouble is not None:
                    log.info("daemon_back")
                self.trouble = None
                await asyncio.sleep(_PING_SECONDS)

    def close(self) -> None:
        """Release the connections."""
        self.client.close()
        self._pinger.close()


async def ask(request: Request, op: str, /, **fields: Any) -> dict[str, Any]:
    """Ask the daemon on behalf of an HTTP request. Raises `Refused`."""
    link: DaemonLink = request.app.state.link
    return await link.ask(op, **fields)
