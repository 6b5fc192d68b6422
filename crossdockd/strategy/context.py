"""What a strategy may do while it solves."""

from collections.abc import Mapping
from typing import Any, Protocol

from crossdockd.problem.drafting.draft import Draft
from crossdockd.problem.plan import Plan


class SolveContext(Protocol):
    """How a strategy reads its settings and reports to the host."""

    @property
    def options(self) -> Mapping[str, Any]:
        """Every declared option, validated, with defaults filled in."""

    @property
    def seed(self) -> int:
        """The seed for the strategy's random choices."""

    @property
    def threads(self) -> int:
        """The cores that the job may use now. A daemon changes it as other jobs come and go."""

    @property
    def memory_limit(self) -> int:
        """The bytes that the job may use before it is killed."""

    @property
    def time_left(self) -> float:
        """Seconds to the deadline; 0 once the job is to stop."""

    @property
    def should_stop(self) -> bool:
        """True once time is up, the job is cancelled, or the best plan is good enough."""

    @property
    def best(self) -> Plan | None:
        """The cheapest plan so far, which may be the job's start plan."""

    @property
    def bound(self) -> int | None:
        """The highest lower bound reported so far."""

    def offer(self, plan: Draft | Plan, *, source: str | None = None, fallback: bool = False) -> Plan:
        """Check a plan, publish it if it is the best so far, and return it with its cost.

        `source` names the part of the strategy that made it. A `fallback` is held back, and is used only
        if the job ends with no other plan. Raises `InvalidPlan` if it breaks a rule.
        """

    def report_bound(self, bound: float) -> None:
        """State that no plan for the whole day costs less. It is rounded up, since costs are whole."""

    def report_infeasible(self) -> None:
        """State that the day has no plan at all."""

    def log(self, event: str, **fields: object) -> None:
        """Write to the daemon's log, with the job's id, or to the terminal under `--verbose`."""

    def run(self, strategy: str, *, time_limit: float | None = None, **options: Any) -> None:
        """Run another strategy on this day. It starts from `best`, and its plans count for this job.

        Name it in `Strategy.calls_strategies`, or it is loaded in the job's own time. Raises `Refusal` if
        it refuses the day, or does not take the day's format.
        """
