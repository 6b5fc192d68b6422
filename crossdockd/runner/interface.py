"""What every runner takes and gives, whether it works on this machine or on a cluster."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal, Protocol

from msgspec import Meta, Struct, field

from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.document1 import Name
from crossdockd.runner.catalogue import Catalogue
from crossdockd.runner.host.stopwatch import Stopwatch
from crossdockd.runner.machine import job_memory_limit

if TYPE_CHECKING:
    from crossdockd.runner.host.discovery import Discovery
    from crossdockd.runner.troubles import Troubles

Outcome = Literal["optimal", "feasible", "infeasible", "no_plan", "failed"]
StopReason = Literal[
    "proven",
    "completed",
    "time_limit",
    "gap",
    "patience",
    "cancelled",
    "refused",
    "error",
    "crashed",
    "memory",
]

Seconds = Annotated[float, Meta(gt=0, le=7 * 86_400)]

DEFAULT_STRATEGY = "auto"
DEFAULT_TIME_LIMIT = 10.0


class Task(Struct, frozen=True, kw_only=True):
    """One solve. A valid `start_plan` is the first incumbent, and lends later plans its doors and ids."""

    instance: Instance
    job: str = "local"
    strategy: str = DEFAULT_STRATEGY
    options: dict[str, Any] = field(default_factory=dict)
    time_limit: float = DEFAULT_TIME_LIMIT
    seed: int = 0
    gap: float | None = None
    patience: float | None = None
    start_plan: Plan | None = None
    start_bound: tuple[int, str] | None = None
    """A bound that an earlier run of the same task proved, and its source."""
    cost_offset: int = 0
    """What the user's day costs beyond `instance`, which counts towards `gap`."""
    memory_limit: int = field(default_factory=job_memory_limit)


class SolveRequest(Struct, kw_only=True, forbid_unknown_fields=True):
    """How a user wants a day solved."""

    strategy: Name = DEFAULT_STRATEGY
    time_limit: Seconds = DEFAULT_TIME_LIMIT
    seed: int = 0
    threads: Annotated[int, Meta(ge=1, le=1_024)] | None = None
    gap: Annotated[float, Meta(ge=0, le=1)] | None = None
    patience: Seconds | None = None
    priority: Annotated[int, Meta(ge=-(2**31), le=2**31 - 1)] = 0
    options: Annotated[dict[Name, bool | int | float | str], Meta(max_length=1_000)] = field(
        default_factory=dict
    )

    def task(self, instance: Instance, start_plan: Plan | None = None) -> Task:
        """The task of solving a day in this way."""
        shared = {
            name: getattr(self, name)
            for name in ("strategy", "options", "time_limit", "seed", "gap", "patience")
        }
        return Task(instance=instance, start_plan=start_plan, **shared)


class Control:
    """Sets a running task's cores, or cancels it, from another thread or a signal handler."""

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self.cancelled = False
        self.stopwatch = Stopwatch()
        """The time that the task has used. The runner puts each task's own clock here."""

    def cancel(self) -> None:
        """Ask the task to stop. It keeps its best plan."""
        self.cancelled = True


class Incumbent(Struct, frozen=True, tag=True):
    """A checked plan, strictly cheaper than the last, with the bound known at the time."""

    elapsed: float
    plan: Plan


class Bound(Struct, frozen=True, tag=True):
    """A new bound. It falls, or becomes None, only when a plan has shown the last one false."""

    elapsed: float
    bound: int | None
    source: str | None


Update = Incumbent | Bound
Listener = Callable[[Update], None]


class Result(Struct, frozen=True, kw_only=True, tag=True):
    """How a task ended. A failed task still has its best plan."""

    outcome: Outcome
    stop_reason: StopReason
    elapsed: float
    plan: Plan | None = None
    bound: int | None = None
    message: str | None = None
    peak_memory: int = 0


class Runner(Protocol):
    """Solves tasks. `LocalRunner` and `ClusterRunner` are the two kinds."""

    discovery: "Discovery"
    troubles: "Troubles"
    """The host's other threads note theirs here too, so that `trouble` has them all."""

    def catalogue(self, until: str | None = None) -> Catalogue:
        """The strategies on offer. It blocks while plugins load, but not once it has the strategy `until`."""

    def run(self, task: Task, listener: Listener, control: Control) -> Result:
        """Solve a task, calling `listener` on this thread. Several threads may call this at once."""

    def warm_up(self) -> bool:
        """Take a step towards being ready for tasks, without waiting.

        Returns whether the default strategy would now run at full speed.
        """

    def capacity(self) -> int:
        """How many tasks can run at once just now."""

    def trouble(self) -> str | None:
        """Why tasks cannot run just now, if they cannot."""

    def close(self) -> None:
        """End every process and connection."""
