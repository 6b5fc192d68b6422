"""What the host, a worker and a job's process say to each other."""

from typing import Literal

from msgspec import Struct

from crossdockd.problem.plan import Plan
from crossdockd.runner.catalogue import Catalogue, PluginInfo
from crossdockd.runner.interface import Task

Readiness = Literal["ready", "later", "failed"]
"""How a call of `Strategy.prepare` went: it is done, it asks to be called again, or it raised."""


class Prepare(Struct, frozen=True, tag=True):
    """Host to worker: get one strategy ready. It is another plugin's if one of the worker's own calls it."""

    plugin: str
    strategy: str


class Fork(Struct, tag=True):
    """Host to worker: start a job's process. Its socket and its output and control pipes come with this."""


class Reap(Struct, tag=True):
    """Host to worker: kill the job's processes."""


class Prepared(Struct, tag=True):
    """Worker to host: the answer to `Prepare`."""

    readiness: Readiness


class Forked(Struct, tag=True):
    """Worker to host: the job's process has started."""

    pid: int


class Reaped(Struct, tag=True):
    """Worker to host: the job's process has ended. A negative `status` is the signal that ended it."""

    status: int
    peak_memory: int


ToWorker = Prepare | Fork | Reap
FromWorker = PluginInfo | Prepared | Forked | Reaped


class Start(Struct, tag=True):
    """Host to job. `deadline` is on the monotonic clock.

    `loading` has the plugins that are not in `catalogue` yet, and may still hold a strategy that is called.
    """

    task: Task
    deadline: float
    threads: int
    catalogue: Catalogue
    loading: list[str]


class Offer(Struct, tag=True):
    """Job to host: a better plan. A `fallback` is used only if no other plan comes."""

    plan: Plan
    fallback: bool


class Claim(Struct, tag=True):
    """Job to host: a lower bound, or with None that the day is infeasible."""

    bound: int | None
    source: str


class Log(Struct, tag=True):
    """Job to host: a call of `context.log`."""

    event: str
    fields: dict[str, bool | int | float | str | None]


class Done(Struct, tag=True):
    """Job or observer to host: the plugin's code has returned or raised."""

    reason: Literal["completed", "refused", "error", "memory"]
    message: str | None = None


FromJob = Offer | Claim | Log | Done
