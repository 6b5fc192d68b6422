"""The host's record of one task: the best checked plan, and the claims that still stand."""

from msgspec.structs import replace

from crossdockd.problem.check import checked
from crossdockd.problem.plan import Plan, gap
from crossdockd.problem.text import show
from crossdockd.runner.host.stopwatch import Stopwatch
from crossdockd.runner.interface import Bound, Incumbent, Listener, StopReason, Task


class Findings:
    """What a task has found over all its attempts. It tells `listener` of each better plan and bound.

    A *claim* is a strategy's bound, or its statement that the day is infeasible. Claims cannot be checked,
    so each stands until a checked plan contradicts it. That strategy's later claims are then ignored.
    """

    def __init__(self, task: Task, listener: Listener) -> None:
        self._task = task
        self._listener = listener
        self._improved = 0.0
        self._fallback: Plan | None = None
        self._claims: dict[str, int | None] = {}
        self._disproved: set[str] = set()
        self.stopwatch = Stopwatch()
        """It runs only while the task has a process."""
        self.best: Plan | None = None
        self.bound: int | None = None
        self.bound_source: str | None = None
        self.notes: list[str] = []

    @property
    def elapsed(self) -> float:
        """The seconds that the task has used."""
        return self.stopwatch.elapsed

    @property
    def time_left(self) -> float:
        """Seconds to the time limit; negative once it has passed."""
        return self._task.time_limit - self.elapsed

    @property
    def infeasible_by(self) -> str | None:
        """The strategy whose claim that the day is infeasible stands, if there is one."""
        return next((source for source, bound in self._claims.items() if bound is None), None)

    def offer(self, plan: Plan, *, fallback: bool = False) -> None:
        """Take a plan if it is better. Raises `InvalidPlan`."""
        plan = checked(self._task.instance, plan)
        held = self._fallback if fallback else self.best
        if held is not None and plan.objective >= held.objective:
            return
        if fallback:
            self._fallback = plan
        else:
            self.best, self._improved = plan, self.elapsed
        self._review_claims()
        if not fallback:
            self._listener(Incumbent(self._improved, plan.with_bound(self.bound, self.bound_source)))

    def claim(self, bound: int | None, source: str) -> None:
        """Take a strategy's bound, or with None its claim that the day is infeasible."""
        held = self._claims.get(source, -1)
        if source not in self._disproved and held is not None and (bound is None or bound > held):
            self._claims[source] = bound
            self._review_claims()

    def use_fallback(self) -> None:
        """Make the fallback the best plan, if there is no other."""
        if self.best is None and self._fallback is not None:
            self.notes.append(f"no other plan was found, so this one is from {show(self._fallback.source)}")
            self.offer(self._fallback)

    def for_next_attempt(self) -> Task:
        """The task, starting from the best plan so far."""
        return replace(self._task, start_plan=self.best)

    def stop_reason(self) -> StopReason | None:
        """Why the task should stop, apart from time and cancelling."""
        task, best = self._task, self.best
        if best is None:
            return None
        if best.objective == self.bound:
            return "proven"
        reached = (
            None
            if self.bound is None
            else gap(best.objective + task.cost_offset, self.bound + task.cost_offset)
        )
        if task.gap is not None and reached is not None and reached <= task.gap:
            return "gap"
        if task.patience is not None and self.elapsed - self._improved >= task.patience:
            return "patience"
        return None

    def _review_claims(self) -> None:
        """Withdraw what a known plan contradicts, and publish the best bound that is left."""
        cost = min((plan.objective for plan in (self.best, self._fallback) if plan), default=None)
        for source, bound in list(self._claims.items()):
            if cost is not None and (bound is None or bound > cost):
                claim = "that the day is infeasible" if bound is None else f"a bound of {bound:,}"
                self.notes.append(
                    f"strategy {show(source)} claimed {claim}, but a plan costs {cost:,}; "
                    "the claim is withdrawn"
                )
                self._disproved.add(source)
                del self._claims[source]
        standing = [(bound, source) for source, bound in self._claims.items() if bound is not None]
        if cost == 0:
            standing.append((0, "host"))
        highest, author = max(standing, default=(None, None))
        if highest != self.bound:
            self.bound, self.bound_source = highest, author
            self._listener(Bound(self.elapsed, highest, author))
