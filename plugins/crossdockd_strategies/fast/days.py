"""A day as the fast strategies see it. This is the one place where they ask for its format."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from msgspec.structs import replace

from crossdockd.strategy import Draft, Instance, Plan, SolveContext, build_plan, construct
from crossdockd_strategies.fast.format1.models.quick_bound import quick_bound as format1_quick_bound
from crossdockd_strategies.fast.format1.models.sizes import exact_model_size
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.fast.format2.models.choices import Choices
from crossdockd_strategies.fast.format2.models.quick_bound import quick_bound as format2_quick_bound
from crossdockd_strategies.fast.format2.models.size import model_size
from crossdockd_strategies.milp.size import Size

if TYPE_CHECKING:
    from crossdockd_strategies.fast.bound.stages import Stages
    from crossdockd_strategies.fast.format2.search.numbering import Numbering

_MOST_ROWS = 10_000_000
"""The most rows in a search's largest table. Format 1 has one for each product in each period, and
format 2 for each class of doors in each period and for each ordered pallet."""

TimeLeft = Callable[[], float]


class Annealer(Protocol):
    """One core's share of a search."""

    @property
    def moves(self) -> int:
        """The moves tried so far."""

    @property
    def cost(self) -> int | None:
        """The cost of its best plan, if it has one."""

    @property
    def ready_to_publish(self) -> bool:
        """False while its best plan is about to be outdone."""

    def step(self) -> None:
        """Search for a few milliseconds."""

    def draft(self) -> Draft:
        """Its best plan."""

    def adopt(self, plan: Plan) -> None:
        """Go on from a better plan that was found elsewhere."""


class Day(ABC):
    """What the strategies need from a day of any format. Get one from `prepare_day`."""

    is_searchable: bool
    """False for a day whose search would need too much memory."""
    line_count: int
    """The order lines that the search works with."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    @abstractmethod
    def quick_bound(self) -> int:
        """A lower bound that needs no solver."""

    @abstractmethod
    def exact_model_size(self) -> Size:
        """An estimate for the exact model, which is not built for it."""

    @abstractmethod
    def stages(self, context: SolveContext, *, finds_plans: bool) -> "Stages":
        """The work on the day's integer programs. This loads the solver."""

    @abstractmethod
    def search_start(self, constructed: Draft | None, best: Plan | None) -> Draft:
        """Where the search starts. With no plan it ignores storage, and the search works that off."""

    @abstractmethod
    def annealer(self, seed: int, start: Draft, budget: TimeLeft | int) -> Annealer:
        """A new annealer, once the search is loaded. With a `budget` of moves, it ignores the clock."""


class _Format1Day(Day):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._numbered = NumberedDay.of(instance)
        self.is_searchable = len(self._numbered.products) * (instance.periods + 2) <= _MOST_ROWS
        self.line_count = len(self._numbered.lines)

    def quick_bound(self) -> int:
        return format1_quick_bound(self._numbered)

    def exact_model_size(self) -> Size:
        return exact_model_size(self._numbered)

    def stages(self, context: SolveContext, *, finds_plans: bool) -> "Stages":
        from crossdockd_strategies.fast.format1.models.stages import Format1Stages

        return Format1Stages(self._numbered, context, finds_plans=finds_plans)

    def search_start(self, constructed: Draft | None, best: Plan | None) -> Draft:
        # The constructed draft is taken before the host tidied it, since early trucks take up floor.
        if constructed is not None:
            in_plan_order = sorted(constructed.departures, key=lambda d: (d.period, d.destination))
            return Draft(constructed.docked, in_plan_order)
        if best is not None:
            return Draft.of(best)
        draft = construct(replace(self.instance, storage_capacity=None), tidy=False)
        assert draft is not None, "the host runs no strategy on a day with too few doors"
        return draft

    def annealer(self, seed: int, start: Draft, budget: TimeLeft | int) -> Annealer:
        from crossdockd_strategies.fast.format1.search import annealer

        return annealer.Annealer(self._numbered, seed, start)


class _Format2Day(Day):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._choices = Choices(instance)
        self.line_count = len(instance.orders)
        classes = instance.rules.doors if instance.rules.told else self._choices.classes.doors
        class_periods = len(classes) * 2 * instance.periods
        self.is_searchable = max(class_periods, sum(order.pallets for order in instance.orders)) <= _MOST_ROWS

    def quick_bound(self) -> int:
        return format2_quick_bound(self._choices)

    def exact_model_size(self) -> Size:
        return model_size(self._choices)

    def stages(self, context: SolveContext, *, finds_plans: bool) -> "Stages":
        from crossdockd_strategies.fast.format2.models.stages import Format2Stages

        return Format2Stages(self._choices, context, finds_plans=finds_plans)

    def search_start(self, constructed: Draft | None, best: Plan | None) -> Draft:
        if best is not None:
            return Draft.of(best)
        roomy = replace(self.instance, storage_capacity=None)
        draft = construct(roomy)
        # From an empty dock, the search also has to find doors for the trucks that must dock.
        return Draft({}, []) if draft is None else Draft.of(build_plan(roomy, draft))

    def annealer(self, seed: int, start: Draft, budget: TimeLeft | int) -> Annealer:
        from crossdockd_strategies.fast.format2.search import annealer

        return annealer.Annealer(self._numbering, seed, start, budget)

    @cached_property
    def _numbering(self) -> "Numbering":
        from crossdockd_strategies.fast.format2.search.numbering import Numbering

        return Numbering(self.instance)


def prepare_day(instance: Instance) -> Day:
    """The `Day` of an instance's format."""
    return _Format1Day(instance) if instance.version == 1 else _Format2Day(instance)
