"""The shapes of replies and events, for the OpenAPI document. Tests hold real ones against them."""

from typing import Any, Literal

from msgspec import Struct

from crossdockd.problem.comparison import Difference
from crossdockd.problem.faults import Fault
from crossdockd.problem.plan import Plan


class Submitted(Struct):
    """The job is on the daemon's disk."""

    job: str
    warnings: list[str]


class Status(Struct):
    """Where a job stands. `submitted` and `finished` are Unix times."""

    job: str
    name: str | None
    strategy: str
    priority: int
    submitted: float
    state: Literal["queued", "running", "finished"]
    revision: int
    seq: int
    objective: int | None
    bound: int | None
    bound_source: str | None
    outcome: str | None
    stop_reason: str | None
    message: str | None
    time_limit: float
    elapsed: float
    finished: float | None


class Jobs(Struct):
    """Statuses, newest first."""

    jobs: list[Status]


class Result(Status):
    """A job's status and best plan. It has the day if that was asked for, or has been revised."""

    plan: Plan | None
    instance: dict[str, Any] | None = None


class Revised(Struct):
    """The revision is stored, with its repaired plan. `seq` is that of its `revised` event."""

    revision: int
    now: int
    notes: list[str]
    seq: int


class NextDay(Struct):
    """A day that holds what the job leaves behind, for new trucks and orders to be added to."""

    instance: dict[str, Any]
    notes: list[str]


class Event(Struct):
    """The `data` of a server-sent event. Each kind has further fields, of which these are the main ones."""

    job: str
    seq: int
    revision: int
    event: str
    elapsed: float
    objective: int | None = None
    bound: int | None = None
    plan: Plan | None = None
    changes: Difference | None = None
    outcome: str | None = None


class Strategy(Struct):
    """A way to plan, and the formats of day that it takes."""

    name: str
    summary: str
    plugin: str
    formats: list[int]
    options: list[dict[str, Any]]


class Strategies(Struct):
    """The strategies, and a sentence for each that could not be loaded."""

    strategies: list[Strategy]
    problems: list[str]


class Workload(Struct):
    """`workers` is how many jobs can run at once. `warm` says that a job would start at full speed."""

    queued: int
    running: int
    workers: int
    warm: bool


class Health(Struct):
    """Whatever keeps the daemon from its work."""

    healthy: bool
    problems: list[str]
    load: Workload


class Error(Struct):
    """`code` is for programs and `message` for people. `faults` lists all that is wrong with an input."""

    code: str
    message: str
    path: str | None = None
    faults: list[Fault] = []


class Refusal(Struct):
    """The request was not carried out, unless the code is `unreachable`: then that is not known."""

    error: Error
