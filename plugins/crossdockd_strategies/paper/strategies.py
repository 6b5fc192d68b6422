"""The five strategies: two that solve the integrated model, and three that work in two steps."""

import time
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from crossdockd.strategy import Draft, Instance, Option, SolveContext, Strategy, construct
from crossdockd_strategies.milp.engines import ENGINE, load_engine
from crossdockd_strategies.milp.process import Post, Proved, SolverProcess
from crossdockd_strategies.milp.size import refuse_if_too_large
from crossdockd_strategies.paper.heuristic import plan_outbound
from crossdockd_strategies.paper.models.notation import Notation, OutboundTruck
from crossdockd_strategies.paper.models.sizes import integrated_size, step_one_size, step_two_size

if TYPE_CHECKING:
    from crossdockd_strategies.paper.solves import Solver

AS_PRINTED = Option(
    "as_printed", False, "Run the paper's corrected equations with no ties, no added starts and no parts."
)

_SHARE_WITH_NO_PLAN = 0.7
"""When construction fails, the paper's method gets this share of the time, and `auto` the rest if need be."""
_STEP_ONE_SHARE = 0.2
_STEP_ONE_SHARE_AS_PRINTED = 0.5
_STOPPING_SECONDS = 0.15
"""A solver is asked to stop this long before it is killed, so that it can hand over its last solution."""


class _PaperStrategy(Strategy):
    """A constructed plan is held back, so that it never hides what the paper's method finds."""

    options = (ENGINE, AS_PRINTED)

    def prepare(self) -> bool:
        load_engine("cbc")
        import crossdockd_strategies.paper.solves  # noqa: F401

        return True

    def solve(self, instance: Instance, context: SolveContext) -> None:
        load_engine(context.options["engine"])
        data = Notation.of(instance)
        if context.options["as_printed"]:
            self._refuse_if_too_large(data, context)
        known = Draft.of(context.best) if context.best else construct(instance)
        if known is not None:
            # The plan comes back with no empty departure or quantity, which a start must not have.
            known = Draft.of(context.offer(known, source="construction", fallback=True))
            data = replace(data, outbound=range(max(len(data.outbound), len(known.departures))))
        seconds = context.time_left * (1 if known else _SHARE_WITH_NO_PLAN)
        infeasible = self._run(data, known, context, time.monotonic() + seconds)
        if known is None and context.best is None and not infeasible:
            context.run("auto")
        # A solver that was asked to stop early was stopped by the time limit, and the result should say so.
        if context.time_left <= _STOPPING_SECONDS:
            time.sleep(context.time_left)

    @abstractmethod
    def _refuse_if_too_large(self, data: Notation, context: SolveContext) -> None:
        """Raise `Refusal` if a whole model could not be built in the time and memory allowed."""

    @abstractmethod
    def _run(self, data: Notation, known: Draft | None, context: SolveContext, deadline: float) -> bool:
        """Return whether the day was proven infeasible. `known` is the start plan, or a constructed one."""


class Integrated(_PaperStrategy):
    """One model for the whole plan."""

    def __init__(self, name: str, summary: str, *, symmetry_breaking: bool) -> None:
        self.name, self.summary, self._symmetry_breaking = name, summary, symmetry_breaking

    def _refuse_if_too_large(self, data: Notation, context: SolveContext) -> None:
        refuse_if_too_large(integrated_size(data, symmetry_breaking=self._symmetry_breaking), context, 0.5)

    def _run(self, data: Notation, known: Draft | None, context: SolveContext, deadline: float) -> bool:
        start = None if context.options["as_printed"] else known
        if start is not None:
            context.offer(start, source="start")
        else:
            self._refuse_if_too_large(data, context)
        posted = _solve(data, context, deadline, lambda s: s.integrated(self._symmetry_breaking, start))
        return Proved(None) in posted


class TwoStep(_PaperStrategy):
    """Step 1 decides the outbound trucks, and step 2 the rest."""

    def __init__(self, name: str, summary: str, *, step_one: Literal["model", "both", "heuristic"]) -> None:
        self.name, self.summary = name, summary
        self._uses_model, self._uses_heuristic = step_one != "heuristic", step_one != "model"

    def _refuse_if_too_large(self, data: Notation, context: SolveContext) -> None:
        if self._uses_model:
            refuse_if_too_large(step_one_size(data), context)
        refuse_if_too_large(step_two_size(data, plan_outbound(data.instance)), context)

    def _run(self, data: Notation, known: Draft | None, context: SolveContext, deadline: float) -> bool:
        trucks = self._step_one(data, known, context, deadline)
        if not context.should_stop:
            _solve(data, context, deadline, lambda solver: solver.step_two(trucks, known))
        return False

    def _step_one(
        self, data: Notation, known: Draft | None, context: SolveContext, deadline: float
    ) -> list[OutboundTruck]:
        """The best trucks found in step 1's share of the time. With none, every order is short."""
        as_printed, start = context.options["as_printed"], None
        context.report_bound(data.least_cost(0))
        if self._uses_heuristic:
            start = plan_outbound(data.instance)
            context.report_bound(data.least_cost(sum(data.unmet(start).values())))
        elif not as_printed:
            start = list(map(OutboundTruck.of, known.departures)) if known else []
        found = [start or []]
        if self._uses_model:
            share = _STEP_ONE_SHARE_AS_PRINTED if as_printed else _STEP_ONE_SHARE
            ends = time.monotonic() + share * (deadline - time.monotonic())
            found += _solve(data, context, ends, lambda solver: solver.step_one(start))
        return max(found, key=lambda trucks: sum(truck.pallets for truck in trucks))


def _solve(
    data: Notation, context: SolveContext, deadline: float, step: Callable[["Solver"], None]
) -> list[Any]:
    """Run a step in a solver process until `deadline`. Returns what it posted besides plans and bounds."""
    from crossdockd_strategies.paper.solves import Solver

    def work(post: Post) -> None:
        stops = deadline - min(_STOPPING_SECONDS, 0.1 * (deadline - time.monotonic()))
        engine, as_printed = context.options["engine"], context.options["as_printed"]
        step(Solver(data, engine, context.seed, stops, context.memory_limit, as_printed, post))

    with SolverProcess(context, work) as process:
        process.wait(deadline)
        return process.messages


def paper_strategies() -> list[Strategy]:
    """The five, under the names that users give."""
    return [
        Integrated(
            "integrated", "The paper's integrated model. Exact on small days.", symmetry_breaking=False
        ),
        Integrated(
            "sbc",
            "The paper's integrated model with its symmetry-breaking constraints.",
            symmetry_breaking=True,
        ),
        TwoStep("two-step", "The paper's outbound model, then its inbound model.", step_one="model"),
        TwoStep(
            "warm-start",
            "As two-step, with the heuristic's answer as the outbound model's start.",
            step_one="both",
        ),
        TwoStep(
            "hybrid",
            "The paper's heuristic for the outbound trucks, then its inbound model.",
            step_one="heuristic",
        ),
    ]
