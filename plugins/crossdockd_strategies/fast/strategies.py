"""The strategies `pooled`, `anneal` and `auto`."""

import importlib
import time

from msgspec.structs import replace

from crossdockd.strategy import Draft, Instance, Option, SolveContext, Strategy, construct
from crossdockd_strategies.fast.compilation import search_is_ready
from crossdockd_strategies.fast.models.sizes import exact_model_size
from crossdockd_strategies.fast.numbering import Day
from crossdockd_strategies.fast.quick_bound import quick_bound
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
_LARGEST_POOL_COUNT = 10_000_000


def _begin(day: Day, context: SolveContext) -> Draft | None:
    """Offer a first plan and a first bound, neither of which needs a solver. Returns the draft offered."""
    constructed = construct(day.instance, tidy=False) if context.best is None else None
    if constructed is not None:
        context.offer(constructed, source="construction")
    context.report_bound(quick_bound(day))
    return constructed


def _search_start(instance: Instance, context: SolveContext, constructed: Draft | None) -> Draft:
    """The draft from which the search starts.

    That is the constructed draft as it was before the host tidied it, since trucks that dock early take
    up floor. With no plan at all it is one that ignores storage, and the search works the overflow off.
    """
    if constructed is not None:
        in_plan_order = sorted(constructed.departures, key=lambda d: (d.period, d.destination))
        return Draft(constructed.docked, in_plan_order)
    if context.best is not None:
        return Draft.of(context.best)
    draft = construct(replace(instance, storage_capacity=None), tidy=False)
    assert draft is not None, "the host runs no strategy on a day with too few doors"
    return draft


def _searchable(day: Day) -> bool:
    return len(day.products) * (day.instance.periods + 2) <= _LARGEST_POOL_COUNT


class Pooled(Strategy):
    name = "pooled"
    summary = "The compact exact MIP."
    options = (ENGINE,)
    _host_breaks_ties = True

    def prepare(self) -> bool:
        load_engine("cbc")
        return True

    def solve(self, instance: Instance, context: SolveContext) -> None:
        load_engine(context.options["engine"])
        day = Day.of(instance)
        refuse_if_too_large(exact_model_size(day), context)
        _begin(day, context)
        from crossdockd_strategies.fast.proving import Proving

        with Proving(day, context, finds_plans=True, exact=True) as proving:
            while proving.running and not context.should_stop:
                proving.tick(_WAIT_SECONDS)


class Anneal(Strategy):
    name = "anneal"
    summary = "Compiled local search. It proves little, but finds the best plans on large days."
    options = (WORK_LIMIT,)
    _host_breaks_ties = True

    def prepare(self) -> bool:
        return search_is_ready()

    def solve(self, instance: Instance, context: SolveContext) -> None:
        day = Day.of(instance)
        constructed = _begin(day, context)
        while not context.should_stop and not search_is_ready():
            time.sleep(5 * _WAIT_SECONDS)
        if context.should_stop or not _searchable(day):
            return
        from crossdockd_strategies.fast.team import Team, search_repeatably

        start = _search_start(instance, context, constructed)
        if context.options["work_limit"]:
            search_repeatably(day, context, start, context.options["work_limit"])
            return
        with Team(day, context, start) as team:
            while not context.should_stop:
                team.step(context.threads)


class Auto(Anneal):
    name = "auto"
    summary = "A constructed plan at once, then search for plans beside a MIP for the bound."
    options = (WORK_LIMIT, ENGINE)  # type: ignore[assignment]

    def prepare(self) -> bool:
        load_engine("cbc")
        importlib.import_module("crossdockd_strategies.fast.proving")
        return search_is_ready()

    def solve(self, instance: Instance, context: SolveContext) -> None:
        if context.options["work_limit"]:
            super().solve(instance, context)
            return
        load_engine(context.options["engine"])
        day = Day.of(instance)
        constructed = _begin(day, context)
        can_search = _searchable(day) and search_is_ready()
        if not can_search and not context.should_stop:
            can_search = self._solve_without_search(day, context)
            constructed = None  # The MIP may have found a better start.
        if can_search and not context.should_stop:
            self._search_and_prove(day, context, _search_start(instance, context, constructed))

    def _solve_without_search(self, day: Day, context: SolveContext) -> bool:
        """Let the MIP find plans while the search is compiled. Returns whether the search should go on."""
        from crossdockd_strategies.fast.proving import Proving

        searchable = _searchable(day)
        context.log("search_not_ready", reason="it is being compiled" if searchable else "too many products")
        with Proving(day, context, finds_plans=True) as proving:
            while not context.should_stop and not proving.infeasible and (searchable or proving.running):
                if searchable and context.time_left > _LOADING_SECONDS and search_is_ready():
                    return True
                time.sleep(_WAIT_SECONDS)
                proving.tick()
        return False

    def _search_and_prove(self, day: Day, context: SolveContext, start: Draft) -> None:
        from crossdockd_strategies.fast.proving import Proving
        from crossdockd_strategies.fast.team import Team

        started = time.monotonic()
        with Proving(day, context, finds_plans=False) as proving, Team(day, context, start) as team:
            while not context.should_stop and not proving.infeasible:
                # On one core the two take turns, the search first.
                cores, turn = context.threads, int((time.monotonic() - started) / _TURN_SECONDS)
                paused = cores == 1 and turn % 2 == 0
                cores -= proving.running and not paused
                team.step(cores)
                proving.tick(0 if cores else _WAIT_SECONDS, paused=paused)
