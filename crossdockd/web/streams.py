"""A job's events as server-sent events.

A stream holds no queue, only the `seq` that it last sent. It takes the next event from the job's feed, or
from the daemon's store if it has fallen behind. So a reader that stalls costs one piece of unsent output.
"""

import asyncio
import contextlib
import time
from collections.abc import AsyncGenerator
from typing import Annotated

from msgspec import Meta, Struct
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from crossdockd.daemon.errors import Refused, refusing
from crossdockd.problem.reading.shape import conform
from crossdockd.problem.text import show
from crossdockd.web.feeds import Feed, encode
from crossdockd.web.fields import query_fields
from crossdockd.web.link import ask
from crossdockd.web.replies import STATUS_OF_CODE

STREAM_TYPE = "text/event-stream"

_BEAT_SECONDS = 2.0
_RETRY_SECONDS = 0.5
_ALIVE, _AWAY = b": alive\n\n", b": away\n\n"


class StreamQuery(Struct, forbid_unknown_fields=True):
    """The query of a request for events."""

    after: Annotated[
        int, Meta(ge=0, description="The last `seq` to leave out. Last-Event-ID goes first.")
    ] = 0
    plans: Annotated[bool, Meta(description="Whether incumbents come with their plans.")] = True


class _EventStream(StreamingResponse):
    def __init__(self, pieces: AsyncGenerator[bytes, None]) -> None:
        # The header keeps nginx from holding events back.
        super().__init__(pieces, headers={"X-Accel-Buffering": "no"}, media_type=STREAM_TYPE)
        self._pieces = pieces

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with contextlib.aclosing(self._pieces):
            await super().__call__(scope, receive, send)


async def events(request: Request) -> Response:
    """Stream a job's events: those that are stored, and then each as it comes, through later revisions."""
    with refusing("bad_request"):
        query = conform(query_fields(request), StreamQuery)
    place, after = "after", query.after
    if text := request.headers.get("last-event-id"):
        if not (text.isascii() and text.isdecimal() and len(text) < 20):
            raise Refused("bad_request", f"Last-Event-ID must be a seq, not {show(text)}", "Last-Event-ID")
        place, after = "Last-Event-ID", int(text)
    try:
        status = await ask(request, "status", job=request.path_params["job"])
    except Refused as error:
        # An EventSource gives up for good at any status but 200, and connects again when a stream ends.
        if STATUS_OF_CODE.get(error.code) == 503 and STREAM_TYPE in request.headers.get("accept", ""):
            return Response(_AWAY, media_type=STREAM_TYPE)
        raise
    if after > status["seq"]:
        raise Refused("bad_request", f"{place} is {after}, but the job's last seq is {status['seq']}", place)
    if request.method == "HEAD":
        return Response(media_type=STREAM_TYPE)
    return _EventStream(_pieces(request, status["job"], status["seq"], after, query.plans))


async def _pieces(
    request: Request, job: str, seq: int, after: int, plans: bool
) -> AsyncGenerator[bytes, None]:
    gateway, beat_at = request.app.state, 0.0
    with gateway.feeds.reading(job, seq) as feed:
        while not feed.closed and gateway.access.holder(request):
            if time.monotonic() >= beat_at:
                beat_at = time.monotonic() + _BEAT_SECONDS
                yield _AWAY if gateway.link.trouble else _ALIVE
            elif after >= feed.seq:
                await feed.wait(beat_at - time.monotonic())
            else:
                piece, after = await _next_events(request, feed, after, plans)
                if piece:
                    yield piece


async def _next_events(request: Request, feed: Feed, after: int, plans: bool) -> tuple[bytes, int]:
    """Some events that follow `after`, and the last `seq` among them. None come while the daemon is away."""
    if event := feed.kept(after + 1, plans):
        return event, after + 1
    with contextlib.suppress(Refused):
        if page := (await ask(request, "events", job=feed.job, after=after))["events"]:
            return b"".join(encode(stored, plans) for stored in page), page[-1]["seq"]
    await asyncio.sleep(_RETRY_SECONDS)
    return b"", after
