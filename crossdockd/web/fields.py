"""Gathers a request's fields from its body, its query and its headers. The daemon judges their values."""

import asyncio
import contextlib
from collections.abc import Iterable
from typing import Any

import msgpack
from starlette.requests import Request

from crossdockd.daemon.errors import Refused, refusing
from crossdockd.formats.documents import parse_json
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.text import show

Fields = dict[str, Any]

_SET_BY_THE_ROUTE = ("v", "id", "op", "job")
_TEXT_FIELDS = ("strategy", "key", "state", "until", "start", "encoding", "date_order")
_SMALL_BYTES = 64 * 1024


def merged(*sources: Iterable[tuple[str, Any]]) -> Fields:
    """The fields of several sources, each of which may be given once. Raises `Refused`."""
    fields: Fields = {}
    for source in sources:
        for name, value in source:
            if name in _SET_BY_THE_ROUTE:
                raise Refused("bad_request", f"{name} is not a field here: the route says it", name)
            if name in fields:
                raise Refused("bad_request", f"the field {show(name)} is given twice", name)
            fields[name] = value
    return fields


def from_text(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, Any]]:
    """A query or a form has only text. What is not meant as text is read as JSON, if it can be."""
    return [(name, text if name in _TEXT_FIELDS else _json_or_text(text)) for name, text in pairs]


def query_fields(request: Request) -> Fields:
    """The fields in a request's query."""
    return merged(from_text(request.query_params.multi_items()))


async def json_fields(request: Request) -> Fields:
    """The fields in a JSON body, whatever its `Content-Type`, and those in the query."""
    body = await request.body()
    with refusing("bad_request"):
        document = _parse(body) if len(body) < _SMALL_BYTES else await asyncio.to_thread(_parse, body)
    return merged(query_fields(request).items(), document.items())


def with_key(request: Request, fields: Fields) -> Fields:
    """The fields, with an `Idempotency-Key` header as their `key`. It may stand in quotes."""
    key = request.headers.get("idempotency-key")
    if key is None:
        return fields
    if len(key) > 1 and key[0] == key[-1] == '"':
        key = key[1:-1]
    if fields.get("key") not in (None, key):
        message = f"key is {show(fields['key'])}, but Idempotency-Key is {show(key)}"
        raise Refused("bad_request", message, "key")
    return fields | {"key": key}


def _parse(body: bytes) -> Fields:
    try:
        text = body.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        message = f"the body must be JSON in UTF-8, which its byte {error.start + 1:,} is not"
        raise Refused("bad_request", message) from None
    document = _sendable(parse_json(text, "the body")) if text.strip() else {}
    if not isinstance(document, dict):
        raise Refused("bad_request", f"the body must be a map of fields, not {show(document)}")
    return document


def _json_or_text(text: str) -> Any:
    with contextlib.suppress(InvalidInput, Refused):
        return _sendable(parse_json(text, ""))
    return text


def _sendable(document: Any) -> Any:
    """JSON can hold some things that the daemon's protocol cannot."""
    try:
        # The request's own map adds a level.
        msgpack.packb([document])
    except OverflowError:
        raise Refused("bad_request", "the body has a whole number that does not fit in 64 bits") from None
    except UnicodeEncodeError as error:
        half = ascii(error.object[error.start])
        raise Refused("bad_request", f"the body has the escape {half}, which is half a character") from None
    except (ValueError, RecursionError):
        raise Refused("bad_request", "the body is nested too deeply") from None
    return document
