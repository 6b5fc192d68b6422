"""The requests of protocol version 1, and their validation."""

import hashlib
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from crossdockd.daemon.api.verdicts import verdict_on
from crossdockd.daemon.errors import Refused, refusing
from crossdockd.daemon.transport import wire
from crossdockd.problem.check import checked
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan, parse_plan
from crossdockd.problem.reading.document1 import Name, When
from crossdockd.problem.reading.shape import conform
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.problem.revision.changes import Changes
from crossdockd.problem.text import show, suggest
from crossdockd.runner.interface import Seconds, SolveRequest


class _Request(Struct, tag_field="op", tag=str.lower, forbid_unknown_fields=True, kw_only=True):
    pass


class Hello(_Request):
    pass


class Health(_Request):
    pass


class Strategies(_Request):
    until: Name | None = None


class Jobs(_Request):
    state: Literal["queued", "running", "finished"] | None = None
    limit: Annotated[int, Meta(ge=1, le=10_000)] = 100


class Status(_Request):
    job: Name


class Result(_Request):
    job: Name
    instance: bool = False


class Events(_Request):
    job: Name
    after: Annotated[int, Meta(ge=0, le=2**62)] = 0


class Cancel(_Request):
    job: Name


class Submit(_Request):
    instance: Instance
    solve: SolveRequest
    start_plan: Plan | None
    key: str | None


class Revise(_Request):
    job: Name
    now: When
    changes: Changes
    plan: Plan | None = None
    time_limit: Seconds | None = None
    key: Name | None = None


class Check(_Request):
    """It needs nothing of the daemon, so reading it is answering it."""

    verdict: dict[str, Any]


Request = Hello | Health | Strategies | Jobs | Status | Result | Events | Cancel | Submit | Revise | Check

_PLAIN: dict[str, type[Request]] = {
    kind.__name__.lower(): kind for kind in (Hello, Health, Strategies, Jobs, Status, Result, Events, Cancel)
}
OPERATIONS = (*_PLAIN, "submit", "revise", "check")


class _SubmitDocument(SolveRequest, kw_only=True):
    instance: Any
    start_plan: Any = None
    key: Name | None = None


class _CheckDocument(Struct, forbid_unknown_fields=True):
    instance: Any
    plan: Any = None
    against: Any = None


def read_request(data: dict[Any, Any]) -> Request:
    """Raises `Refused`. A null field counts as absent."""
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
        if op == "submit":
            return _read_submit(conform(body, _SubmitDocument))
        if op == "check":
            asked = conform(body, _CheckDocument)
            return Check(verdict=verdict_on(asked.instance, asked.plan, asked.against))
        return _read_revise(body) if op == "revise" else conform(body, _PLAIN[op])


def _read_submit(document: _SubmitDocument) -> Submit:
    with refusing("invalid_instance"):
        instance = parse_instance(document.instance)
    with refusing("invalid_plan"):
        start = None if document.start_plan is None else checked(instance, parse_plan(document.start_plan))
    solve = SolveRequest(**{name: getattr(document, name) for name in SolveRequest.__struct_fields__})
    return Submit(instance=instance, solve=solve, start_plan=start, key=document.key)


def _read_revise(body: dict[str, Any]) -> Revise:
    request = conform({name: value for name, value in body.items() if name != "plan"}, Revise)
    try:
        msgspec.json.encode(request.changes, enc_hook=None, order="sorted")
    except (TypeError, RecursionError):
        raise Refused(
            "bad_request", "changes may hold only maps, lists, text and numbers", "changes"
        ) from None
    with refusing("invalid_plan"):
        request.plan = parse_plan(body["plan"], "plan") if "plan" in body else None
    return request


def digest(request: Submit | Revise) -> bytes:
    """Equal for requests that mean the same, whatever the order of their maps."""
    return hashlib.sha256(msgspec.json.encode(request, order="sorted")).digest()
