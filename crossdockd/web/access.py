"""Who may use the gateway: its own pages and other programs, with a token if it has any."""

import socket
from pathlib import Path

from starlette.requests import HTTPConnection

from crossdockd.daemon.errors import Refused
from crossdockd.daemon.transport.access import is_loopback
from crossdockd.problem.text import show
from crossdockd.web.settings import HOST, WebSettings
from crossdockd.web.tokens import Holder, Tokens

_ANYONE = Holder("", read_only=False)


class Access:
    """Any web page can post to loopback, and can read the answer by pointing its own name there.

    So a request must name one of the gateway's own hosts, and a page that sends it must come from that host.
    """

    def __init__(self, settings: WebSettings) -> None:
        self._tokens = Tokens(Path(settings.tokens)) if settings.tokens else None
        self._hosts = set(settings.further_hosts)
        if not is_loopback(settings.address[0]):
            self._hosts |= {settings.address[0], socket.gethostname().lower()}

    def admit(self, request: HTTPConnection) -> Holder | None:
        """The sender of a request, or None for the board's files, which hold no data. Raises `Refused`."""
        self._require_own_host(request)
        _require_own_origin(request)
        method, path = request.scope["method"], request.scope["path"]
        if path == "/" or path.startswith("/board/static/"):
            return None
        if (holder := self.holder(request)) is None:
            given = "authorization" in request.headers
            raise Refused(
                "unauthorized",
                "the token is not known, or has been withdrawn"
                if given
                else "this needs a token, sent as `Authorization: Bearer TOKEN`",
                "Authorization",
            )
        if holder.read_only and method not in ("GET", "HEAD") and path != "/v1/check":
            raise Refused("forbidden", f"the token of {show(holder.name)} is read-only", "Authorization")
        return holder

    def holder(self, request: HTTPConnection) -> Holder | None:
        """Who holds the request's token, if that is still in force."""
        if self._tokens is None:
            return _ANYONE
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        return self._tokens.holder(token.strip()) if scheme.lower() == "bearer" else None

    def _require_own_host(self, request: HTTPConnection) -> None:
        host = request.headers.get("host", "")
        name = found["name"] if (found := HOST.fullmatch(host.lower())) else ""
        address_reached = request.scope["server"][0]
        if not (is_loopback(name) or name in self._hosts or name.strip("[]") == address_reached):
            message = f"{show(host)} is not a name of this gateway; its setting `hosts` adds names"
            raise Refused("forbidden", message, "Host")


def _require_own_origin(request: HTTPConnection) -> None:
    """Behind a proxy that does the TLS, a page's scheme is https though the request's is http."""
    host = request.headers["host"].lower()
    for origin in request.headers.getlist("origin"):
        if origin.lower() not in (f"https://{host}", f"{request.scope['scheme']}://{host}"):
            raise Refused("forbidden", f"a page from {show(origin)} may not use this gateway", "Origin")
