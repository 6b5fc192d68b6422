"""Puts the routes together."""

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response

from crossdockd.daemon.errors import Refused
from crossdockd.problem.text import show
from crossdockd.web import routes
from crossdockd.web.access import Access
from crossdockd.web.board import routes as board
from crossdockd.web.feeds import Feeds
from crossdockd.web.guard import Guard
from crossdockd.web.link import DaemonLink
from crossdockd.web.replies import error_reply


def make_app(access: Access, link: DaemonLink, feeds: Feeds) -> Starlette:
    """The ASGI application. Handlers find these three in its `state`."""
    app = Starlette(
        routes=[*routes.ROUTES, *board.ROUTES],
        middleware=[Middleware(Guard, access)],
        exception_handlers={HTTPException: _no_route},
    )
    app.router.redirect_slashes = False
    app.state.access, app.state.link, app.state.feeds = access, link, feeds
    return app


async def _no_route(request: Request, error: Exception) -> Response:
    path = show(request.scope["path"])
    if isinstance(error, HTTPException) and error.status_code == 405:
        message = f"{path} does not take {show(request.method)}"
        return error_reply(Refused("wrong_method", message), error.headers)
    return error_reply(Refused("unknown_route", f"there is no route {path}; /openapi.json lists them"))
