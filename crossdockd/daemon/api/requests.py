"""The requests of protocol version 1, as their handlers get them."""

import hashlib
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.document1 import ClockTime, Name, When
from crossdockd.problem.revision.changes import Changes
from crossdockd.runner.interface import Seconds, SolveRequest


class _Request(Struct, tag_field="op", tag=str.lower, forbid_unknown_fields=True, kw_only=True):
    pass


class Hello(_Request):
    """Asks for the daemon's version, limits and events endpoint."""


class Health(_Request):
    """Asks whether the daemon can do its work."""


class Strategies(_Request):
    """Asks for the catalogue: all of it, or as much as there is once it has the strategy `until`."""

    until: Name | None = None


class Jobs(_Request):
    """Asks for the newest jobs."""

    state: Literal["queued", "running", "finished"] | None = None
    limit: Annotated[int, Meta(ge=1, le=10_000)] = 100


class Status(_Request):
    """Asks where a job stands."""

    job: Name


class Result(_Request):
    """Asks for a job's best plan."""

    job: Name
    instance: bool = False


class Events(_Request):
    """Asks for a job's events with a `seq` above `after`."""

    job: Name
    after: Annotated[int, Meta(ge=0, le=2**62)] = 0


class NextDay(_Request, tag="next_day"):
    """Asks for the start of the day after a job's."""

    job: Name
    start: ClockTime | None = None


class Cancel(_Request):
    """Stops a job."""

    job: Name


class Submit(_Request):
    """Starts a job. Stored digests are taken of these fields, so their encoding must not change."""

    instance: Instance
    solve: SolveRequest
    start_plan: Plan | None
    key: str | None


class Revise(_Request):
    """Replans a job from `now`. Stored digests are taken of these fields too."""

    job: Name
    now: When
    changes: Changes
    plan: Plan | None = None
    time_limit: Seconds | None = None
    key: Name | None = None


class Check(_Request):
    """Asks for the verdict on a day or a plan. Validating the request has already found it."""

    verdict: dict[str, Any]


Request = (
    Hello | Health | Strategies | Jobs | Status | Result | Events | NextDay | Cancel | Submit | Revise | Check
)


def op_of(request: Request) -> str:
    """A request's name on the wire, which is also its handler's."""
    return str(request.__struct_config__.tag)


def digest(request: Submit | Revise) -> bytes:
    """A hash that is equal for requests that mean the same, whatever the order of their maps."""
    return hashlib.sha256(msgspec.json.encode(request, order="sorted")).digest()
