"""What every request passes through: access, the limits on its body, safety headers, errors and the log."""

import asyncio
import time

import structlog
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from crossdockd.daemon.errors import Refused
from crossdockd.problem import limits
from crossdockd.web.access import Access
from crossdockd.web.replies import error_reply

_ALL_BODIES_BYTES = 4 * limits.MESSAGE_BYTES
_BODY_PAUSE_SECONDS = 30
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
"""A route that sets one of these keeps its own."""

log = structlog.get_logger()


class Guard:
    """ASGI middleware. A handler refuses a request by raising `Refused`."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access
        self._all_bodies = 0
        """The bytes that have come with the requests now under way."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one request."""
        request, started = HTTPConnection(scope), time.monotonic()
        status, received, holder = None, 0, None

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        async def receive_within_limits() -> Message:
            nonlocal received
            message = await _without_long_pause(receive)
            received += len(message.get("body", b""))
            self._all_bodies += len(message.get("body", b""))
            _require_size(received)
            if self._all_bodies > _ALL_BODIES_BYTES:
                raise Refused("busy", "too many large requests are under way; send this again shortly")
            return message

        try:
            if holder := self._access.admit(request):
                request.state.read_only = holder.read_only
            _require_size(int(request.headers.get("content-length", 0)))
            # An event stream listens for as long as it is open, only to hear of a disconnection.
            has_body = scope["method"] == "POST"
            await self._app(scope, receive_within_limits if has_body else receive, send_with_headers)
        except ClientDisconnect:
            pass
        except asyncio.CancelledError:
            # Only a gateway that is stopping cancels a request. Uvicorn would answer 500, with a traceback.
            if status is None:
                stopping = Refused("unreachable", "the gateway stopped before it had an answer")
                await error_reply(stopping)(scope, receive, send_with_headers)
        except Exception as error:
            if not isinstance(error, Refused):
                log.exception("http_failed", path=scope["path"])
                error = Refused("internal_error", "the gateway failed; its log says why")
            if status is None:
                await error_reply(error)(scope, receive, send_with_headers)
        finally:
            self._all_bodies -= received
        is_routine = scope["method"] in ("GET", "HEAD") and status not in (401, 403)
        (log.debug if is_routine else log.info)(
            "http",
            method=scope["method"][:20],
            path=scope["path"][:200],
            status=status,
            holder=holder.name or None if holder else None,
            client=request.client and request.client.host,
            seconds=round(time.monotonic() - started, 3),
        )


async def _without_long_pause(receive: Receive) -> Message:
    try:
        async with asyncio.timeout(_BODY_PAUSE_SECONDS):
            return await receive()
    except TimeoutError:
        raise Refused("timeout", f"no more of the body came for {_BODY_PAUSE_SECONDS} s") from None


def _require_size(size: int) -> None:
    if size > limits.MESSAGE_BYTES:
        limit = f"{limits.MESSAGE_BYTES >> 20} MiB"
        raise Refused("too_large", f"the body has {size:,} bytes or more, over the limit of {limit}")
