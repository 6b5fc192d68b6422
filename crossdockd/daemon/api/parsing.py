"""Checks a request's version, op and fields. The days and plans in it are left as plain data."""

from typing import Any

import msgspec
from msgspec import Struct

from crossdockd.daemon.api import requests
from crossdockd.daemon.errors import Refused, refusing
from crossdockd.daemon.transport import wire
from crossdockd.problem.reading.document1 import Name
from crossdockd.problem.reading.shape import conform
from crossdockd.problem.text import show, suggest
from crossdockd.runner.interface import SolveRequest


class SubmitFields(SolveRequest, kw_only=True):
    """A submit whose day and start plan have not been looked at."""

    instance: Any
    start_plan: Any = None
    key: Name | None = None


class ReviseFields(Struct):
    """A revise whose `plan` has not been looked at, and is not in `request` yet."""

    request: requests.Revise
    plan: Any


class CheckFields(Struct, forbid_unknown_fields=True):
    """A check whose day and plans have not been looked at."""

    instance: Any
    plan: Any = None
    against: Any = None


Parsed = requests.Request | SubmitFields | ReviseFields | CheckFields

_FIELDS_OF_OP: dict[str, Any] = {
    "hello": requests.Hello,
    "health": requests.Health,
    "strategies": requests.Strategies,
    "jobs": requests.Jobs,
    "status": requests.Status,
    "result": requests.Result,
    "events": requests.Events,
    "next_day": requests.NextDay,
    "cancel": requests.Cancel,
    "submit": SubmitFields,
    "revise": ReviseFields,
    "check": CheckFields,
}
OPERATIONS = tuple(_FIELDS_OF_OP)


def parse(data: dict[Any, Any]) -> Parsed:
    """Give a message's fields their types, or raise `Refused`. A null field counts as absent."""
    version, op = data.get("v", wire.VERSION), data.get("op")
    if version != wire.VERSION or version is True:
        raise Refused("unsupported_version", f"v must be {wire.VERSION}, not {show(version)}", "v")
    if data.get("id") is not None and wire.usable_id(data["id"]) is None:
        raise Refused("bad_request", f"id must be a whole number or short text, not {show(data['id'])}", "id")
    if op not in OPERATIONS:
        nearest = suggest(op, OPERATIONS) if isinstance(op, str) else ""
        raise Refused("unknown_op", f"there is no op {show(op)}{nearest}", "op")
    body = {
        name: value for name, value in data.items() if name not in ("v", "id", "op") and value is not None
    }
    with refusing("bad_request"):
        return _parse_revise(body) if op == "revise" else conform(body, _FIELDS_OF_OP[op])


def _parse_revise(body: dict[str, Any]) -> ReviseFields:
    request = conform({name: value for name, value in body.items() if name != "plan"}, requests.Revise)
    try:
        # The request's digest is taken from this encoding.
        msgspec.json.encode(request.changes, enc_hook=None, order="sorted")
    except (TypeError, RecursionError):
        raise Refused(
            "bad_request", "changes may hold only maps, lists, text and numbers", "changes"
        ) from None
    return ReviseFields(request, body.get("plan"))
