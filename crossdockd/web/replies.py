"""Replies as JSON, and the HTTP status of each error."""

from collections.abc import Mapping
from typing import Any

import msgspec
from starlette.responses import Response

from crossdockd.daemon.errors import Refused

STATUS_OF_CODE = {
    "bad_request": 400,
    "unauthorized": 401,
    "forbidden": 403,
    "unknown_job": 404,
    "unknown_route": 404,
    "wrong_method": 405,
    "timeout": 408,
    "key_conflict": 409,
    "no_plan": 409,
    "too_large": 413,
    "invalid_instance": 422,
    "invalid_plan": 422,
    "invalid_options": 422,
    "invalid_revision": 422,
    "unknown_strategy": 422,
    "queue_full": 429,
    "internal_error": 500,
    "busy": 503,
    "store_error": 503,
    "unreachable": 503,
}
_HEADERS_OF_STATUS = {
    401: {"WWW-Authenticate": "Bearer"},
    # The rest of such a body is not worth reading.
    408: {"Connection": "close"},
    429: {"Retry-After": "10"},
    503: {"Retry-After": "2"},
}


def json_reply(document: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """Plain data as a response."""
    return Response(msgspec.json.encode(document), status, headers, "application/json")


def error_reply(error: Refused, headers: Mapping[str, str] | None = None) -> Response:
    """An error as the daemon words it. A code from a newer daemon gets the status 400."""
    status = STATUS_OF_CODE.get(error.code, 400)
    return json_reply(
        {"error": error.to_document()}, status, {**_HEADERS_OF_STATUS.get(status, {}), **(headers or {})}
    )
