"""The strategies `pooled`, `anneal` and `auto`.

The solver and the search are imported only where they are used, so that listing the strategies is quick.
"""

import importlib
import time
from collections.abc import Sequence

from crossdockd.strategy import Draft, Instance, Option, SolveContext, Strategy, construct
from crossdockd_strategies.fast.compiling.cache import all_searches_are_ready, search_is_ready
from crossdockd_strategies.fast.days import Day, prepare_day
from crossdockd_strategies.fast.threads import SearchThreads, search_repeatably
from crossdockd_strategies.milp.engines import ENGINE, load_engine
from crossdockd_strategies.milp.size import refuse_if_too_large

WORK_LIMIT = Option(
    "work_limit",
    0,
    "Stop after this many moves, on one core. The same seed then gives the same plan. 0 is off.",
    minimum=0,
)

_WAIT_SECONDS = 0.02
_LOADING_SECONDS = 1.5
"""Loading the compiled search in mid-job is not worth starting with less time than this."""
_TURN_SECONDS = 0.1
"""How long the search and the bound each keep a core that they share."""


def _offer_first_results(day: Day, context: SolveContext) -> Draft | None:
    """Offer a first plan and a first bound, neither of which needs a solver. Returns the draft offered."""
    constructed = construct(day.instance, tidy=False) if context.best is None else None
    if constructed is not None:
        context.offer(constructed, source="construction")
    context.report_bound(day.quick_bound())
    return constructed


class Pooled(Strategy):
    """Solves the exact pooled model, after a constructed plan and a quick bound."""

    name = "pooled"
    summary = "The compact exact MIP."
    options = (ENGINE,)
    formats = (1, 2)
    tidy_plans = True

    def prepare(self) -> bool:
        """Load the solver."""
        load_engine("cbc")
        return True

    def solve(self, instance: Instance, context: SolveContext) -> None:
        """Solve to a proof, or until told to stop. Refuses a day whose model is too large to build."""
        load_engine(context.options["engine"])
        day = prepare_day(instance)
        refuse_if_too_large(day.exact_model_size(), context)
        _offer_first_results(day, context)
        from crossdockd_strategies.fast.bound.runner import StageRunner

        with StageRunner(day, context, finds_plans=True, any_size=True) as stages:
            while stages.running and not context.should_stop:
                stages.poll(_WAIT_SECONDS)


class Anneal(Strategy):
    """Improves a constructed plan by local search."""

    name = "anneal"
    summary = "Compiled local search. It proves little, but finds the best plans on large days."
    options: Sequence[Option] = (WORK_LIMIT,)
    formats = (1, 2)
    tidy_plans = True

    def prepare(self) -> bool:
        """Load the search, or return False while it is being compiled."""
        return all_searches_are_ready()

    def solve(self, instance: Instance, context: SolveContext) -> None:
        """Search until told to stop, or up to the work limit. On a cold cache, first wait for it to fill."""
        day = prepare_day(instance)
        constructed = _offer_first_results(day, context)
        while not context.should_stop and not search_is_ready(day.instance.version):
            time.sleep(5 * _WAIT_SECONDS)
        if context.should_stop or not day.is_searchable:
            return

        start = day.search_start(constructed, context.best)
        if context.options["work_limit"]:
            search_repeatably(day, context, start, context.options["work_limit"])
            return
        with SearchThreads(day, context, start) as threads:
            while not context.should_stop:
                threads.step(context.threads)


class Auto(Anneal):
    """Runs the search of `anneal` beside the models of `pooled`, which then only have to prove."""

    name = "auto"
    summary = "A constructed plan at once, then search for plans beside a MIP for the bound."
    options = (WORK_LIMIT, ENGINE)

    def prepare(self) -> bool:
        """Load the solver and the search, or return False while the search is being compiled."""
        load_engine("cbc")
        for module in ("bound.runner", "format1.models.stages", "format2.models.stages"):
            importlib.import_module(f"crossdockd_strategies.fast.{module}")
        return all_searches_are_ready()

    def solve(self, instance: Instance, context: SolveContext) -> None:
        """Search and prove until told to stop. With a work limit, do just what `anneal` does."""
        if context.options["work_limit"]:
            super().solve(instance, context)
            return
        load_engine(context.options["engine"])
        day = prepare_day(instance)
        constructed = _offer_first_results(day, context)
        can_search = day.is_searchable and search_is_ready(day.instance.version)
        if not can_search and not context.should_stop:
            can_search = self._solve_without_search(day, context)
            constructed = None  # The MIP may have found a better start.
        if can_search and not context.should_stop:
            self._search_and_prove(day, context, day.search_start(constructed, context.best))

    def _solve_without_search(self, day: Day, context: SolveContext) -> bool:
        """Let the MIP find plans while the search is compiled. Returns whether the search should go on."""
        from crossdockd_strategies.fast.bound.runner import StageRunner

        searchable = day.is_searchable
        context.log(
            "search_not_ready", reason="it is being compiled" if searchable else "the day is not searched"
        )
        with StageRunner(day, context, finds_plans=True) as stages:
            while not context.should_stop and not stages.infeasible and (searchable or stages.running):
                if (
                    searchable
                    and context.time_left > _LOADING_SECONDS
                    and search_is_ready(day.instance.version)
                ):
                    return True
                time.sleep(_WAIT_SECONDS)
                stages.poll()
        return False

    def _search_and_prove(self, day: Day, context: SolveContext, start: Draft) -> None:
        """Give one core to the bound for as long as it has a stage to run, and the rest to the search."""
        from crossdockd_strategies.fast.bound.runner import StageRunner

        started = time.monotonic()
        with (
            StageRunner(day, context, finds_plans=False) as stages,
            SearchThreads(day, context, start) as threads,
        ):
            while not context.should_stop and not stages.infeasible:
                cores = context.threads
                # On one core the two take turns, the search first.
                turn = int((time.monotonic() - started) / _TURN_SECONDS)
                bound_is_paused = cores == 1 and turn % 2 == 0
                if stages.running and not bound_is_paused:
                    cores -= 1
                threads.step(cores)
                # With no core for the search, its step took no time, so wait here instead.
                stages.poll(0 if cores else _WAIT_SECONDS, paused=bound_is_paused)
