"""One HTTP connection: uvicorn's own, made to drop peers that are silent, stalled or not speaking HTTP."""

import asyncio

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

from crossdockd.daemon.errors import Refused
from crossdockd.web.replies import error_reply

_IDLE_SECONDS = 30


class Connection(H11Protocol):
    """Uvicorn takes a class like this as its `http` setting."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """Start the wait for the first request, which uvicorn does not limit."""
        super().connection_made(transport)
        self._wait = self.loop.call_later(_IDLE_SECONDS, self._close_if_idle)

    def on_response_complete(self) -> None:
        """Start the wait for the next request. Uvicorn's own limit on it is lifted by a single byte."""
        self._wait.cancel()
        self._wait = self.loop.call_later(_IDLE_SECONDS, self._close_if_idle)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        """End that wait too."""
        self._wait.cancel()
        super().connection_lost(exc)

    def send_400_response(self, msg: str) -> None:
        """Refuse what is not HTTP in the form of every other error, unless a reply is already on its way."""
        if self.cycle is not None and not self.cycle.response_complete:
            self.cycle.disconnected = True
        if self.conn.our_state in (h11.IDLE, h11.SEND_RESPONSE):
            reply = error_reply(Refused("bad_request", "the request is not valid HTTP/1.1"))
            head = b"".join(b"%b: %b\r\n" % header for header in reply.raw_headers)
            self.transport.write(
                b"HTTP/1.1 400 Bad Request\r\n%bconnection: close\r\n\r\n%b" % (head, bytes(reply.body))
            )
        self.transport.close()

    def shutdown(self) -> None:
        """A peer that has stopped reading would hold up the gateway's exit."""
        if self.flow.write_paused:
            self.transport.abort()
        else:
            super().shutdown()

    def _close_if_idle(self) -> None:
        if self.cycle is None or self.cycle.response_complete:
            self.transport.close()
