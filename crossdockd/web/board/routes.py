"""The board's own routes. They are not part of the public interface."""

import gzip
import time
from functools import cache, partial
from importlib.resources import files
from pathlib import PurePosixPath

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route

from crossdockd import __version__
from crossdockd.web.board import history
from crossdockd.web.board.cache import Cache
from crossdockd.web.board.slots import encode_slots
from crossdockd.web.board.view import encode_view
from crossdockd.web.link import ask
from crossdockd.web.replies import json_reply
from crossdockd.web.workers import in_worker

_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_JSON = "application/json"

_views, _first_plans = Cache(), Cache()


@cache
def _files() -> dict[str, bytes]:
    """The board's files by name, with the door chart that it shares with the report."""
    own = files("crossdockd.web.board").joinpath("static").iterdir()
    shared = (files("crossdockd.formats.report").joinpath(f"door-chart.{kind}") for kind in ("js", "css"))
    wanted = (file for file in (*own, *shared) if PurePosixPath(file.name).suffix in _MEDIA_TYPES)
    return {file.name: file.read_bytes() for file in wanted}


def _version(status: history.Document) -> tuple[object, ...]:
    """A `seq` alone would not do: a store that is restored from a backup uses the lost ones again."""
    return tuple(status.get(name) for name in ("seq", "revision", "objective", "finished"))


async def static_file(request: Request) -> Response:
    """The page, or a file that it loads."""
    name = request.path_params.get("name", "index.html")
    if name not in _files():
        raise HTTPException(404)
    return Response(_files()[name], media_type=_MEDIA_TYPES[PurePosixPath(name).suffix])


async def session(request: Request) -> Response:
    """What the caller may do, and the time, so that a browser whose clock is wrong reports the right one."""
    return json_reply({"read_only": request.state.read_only, "time": time.time(), "version": __version__})


async def view(request: Request) -> Response:
    """All that the board shows of a job."""
    status = await ask(request, "status", job=request.path_params["job"])

    async def make() -> bytes:
        result = await ask(request, "result", job=status["job"], instance=True)
        last_change = await history.last_change(partial(ask, request), result)
        return await in_worker(encode_view, result, last_change)

    packed = await _views.get(status["job"], _version(status), make)
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(packed, headers={"Content-Encoding": "gzip"}, media_type=_JSON)
    return Response(gzip.decompress(packed), media_type=_JSON)


async def first_plan(request: Request) -> Response:
    """What the trucks were told before any change. It is null until a later revision replaces that plan."""
    status = await ask(request, "status", job=request.path_params["job"])

    async def make() -> bytes:
        plan = await history.first_plan(partial(ask, request), status)
        return await in_worker(encode_slots, plan) if plan else b"null"

    return Response(await _first_plans.get(status["job"], _version(status), make), media_type=_JSON)


async def plan_before(request: Request) -> Response:
    """The plan that a revision replaced, so that an undo can return to it."""
    status = await ask(request, "status", job=request.path_params["job"])
    text = request.path_params["seq"]
    if not (text.isascii() and text.isdecimal() and len(text) < 20 and int(text) <= status["seq"]):
        raise HTTPException(404)
    return json_reply(await history.plan_before(partial(ask, request), status["job"], int(text)))


ROUTES: list[BaseRoute] = [
    Route("/", static_file),
    Route("/board/static/{name}", static_file),
    Route("/board/session", session),
    Route("/board/jobs/{job}/view", view),
    Route("/board/jobs/{job}/first-plan", first_plan),
    Route("/board/jobs/{job}/plan-before/{seq}", plan_before),
]
