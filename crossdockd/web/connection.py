"""One HTTP connection: uvicorn's own, made to drop peers that are silent, stalled or not speaking HTTP."""

import asyncio

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

from crossdockd.daemon.errors import Refused
from crossdockd.web.replies import error_reply

_FIRST_REQUEST_SECONDS = 30


class Connection(H11Protocol):
    """Uvicorn takes a class like this as its `http` setting."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """Start the wait for the first request. Uvicorn limits only the waits after it."""
        super().connection_made(transport)
        self._first_request = self.loop.call_later(_FIRST_REQUEST_SECONDS, self._close_if_unused)

    def connection_lost(self, exc: Exception | None) -> None:
        """End that wait too."""
        self._first_request.cancel()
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

    def _close_if_unused(self) -> None:
        if self.cycle is None:
            self.transport.close()
