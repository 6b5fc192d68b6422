"""The routes under /v1. Each stands for one request of the daemon's protocol."""

from collections.abc import Awaitable, Callable

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from crossdockd.daemon.errors import refusing
from crossdockd.problem.faults import InvalidInput
from crossdockd.web import downloads, openapi, streams
from crossdockd.web.fields import Fields, json_fields, query_fields, with_key
from crossdockd.web.link import ask
from crossdockd.web.replies import json_reply
from crossdockd.web.uploads import is_upload, uploaded_fields

Handler = Callable[[Request], Awaitable[Response]]


def _reading(op: str) -> Handler:
    async def handle(request: Request) -> Response:
        return json_reply(await ask(request, op, **request.path_params, **query_fields(request)))

    return handle


async def _jobs(request: Request) -> Response:
    return await (_submit if request.method == "POST" else _reading("jobs"))(request)


async def _submit(request: Request) -> Response:
    with refusing("invalid_instance"):
        fields, warnings = await _fields_with_day(request)
    answer = await ask(request, "submit", **with_key(request, fields))
    return json_reply(_warned(answer, warnings), 201, {"Location": f"/v1/jobs/{answer['job']}"})


async def _check(request: Request) -> Response:
    try:
        fields, warnings = await _fields_with_day(request)
    except InvalidInput as error:
        return json_reply({"valid": False, "faults": error.faults})
    return json_reply(_warned(await ask(request, "check", **fields), warnings))


async def _revise(request: Request) -> Response:
    fields = with_key(request, await json_fields(request))
    return json_reply(await ask(request, "revise", **request.path_params, **fields))


async def _cancel(request: Request) -> Response:
    return json_reply(await ask(request, "cancel", **request.path_params, **await json_fields(request)))


async def _health(request: Request) -> Response:
    answer = await ask(request, "health", **query_fields(request))
    return json_reply(answer, 200 if answer["healthy"] else 503)


async def _fields_with_day(request: Request) -> tuple[Fields, list[str]]:
    return await uploaded_fields(request) if is_upload(request) else (await json_fields(request), [])


def _warned(answer: Fields, warnings: list[str]) -> Fields:
    """An answer with the warnings of reading an upload, which only the gateway has seen."""
    if not warnings:
        return answer
    return answer | {"warnings": list(dict.fromkeys([*warnings, *answer.get("warnings", ())]))}


ROUTES = [
    Route("/v1/jobs", _jobs, methods=["GET", "POST"]),
    Route("/v1/jobs/{job}", _reading("status")),
    Route("/v1/jobs/{job}/result", _reading("result")),
    Route("/v1/jobs/{job}/revisions", _revise, methods=["POST"]),
    Route("/v1/jobs/{job}/cancel", _cancel, methods=["POST"]),
    Route("/v1/jobs/{job}/events", streams.events),
    Route("/v1/jobs/{job}/plan.xlsx", downloads.workbook),
    Route("/v1/jobs/{job}/plan.html", downloads.report),
    Route("/v1/jobs/{job}/next-day", _reading("next_day")),
    Route("/v1/check", _check, methods=["POST"]),
    Route("/v1/strategies", _reading("strategies")),
    Route("/v1/health", _health),
    Route("/openapi.json", openapi.openapi),
]
