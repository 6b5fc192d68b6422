"""The requests of protocol version 1, as their handlers get them."""

import hashlib
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.document1 import Name, When
from crossdockd.problem.revision.changes import Changes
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


def digest(request: Submit | Revise) -> bytes:
    """Equal for requests that mean the same, whatever the order of their maps."""
    return hashlib.sha256(msgspec.json.encode(request, order="sorted")).digest()
