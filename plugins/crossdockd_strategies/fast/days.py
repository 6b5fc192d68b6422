"""A day as the fast strategies see it. This is the one place where they ask for its format."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from crossdockd.strategy import Instance, SolveContext
from crossdockd_strategies.fast.bound.quick import quick_bound as format1_quick_bound
from crossdockd_strategies.fast.format2.models.choices import Choices
from crossdockd_strategies.fast.format2.models.quick_bound import quick_bound as format2_quick_bound
from crossdockd_strategies.fast.format2.models.size import model_size
from crossdockd_strategies.fast.models.sizes import exact_model_size
from crossdockd_strategies.fast.numbering import NumberedDay
from crossdockd_strategies.milp.size import Size

if TYPE_CHECKING:
    from crossdockd_strategies.fast.bound.stages import Stages

_LARGEST_POOL_COUNT = 10_000_000
"""The search keeps a row for each product in each period. A day with more is not searched."""


class Day(ABC):
    """What the strategies need from a day of any format. Get one from `prepare_day`."""

    search_input: NumberedDay | None = None
    """The day as the search takes it, or None if it is not searched."""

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


class _Format1Day(Day):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._numbered = NumberedDay.of(instance)
        if len(self._numbered.products) * (instance.periods + 2) <= _LARGEST_POOL_COUNT:
            self.search_input = self._numbered

    def quick_bound(self) -> int:
        return format1_quick_bound(self._numbered)

    def exact_model_size(self) -> Size:
        return exact_model_size(self._numbered)

    def stages(self, context: SolveContext, *, finds_plans: bool) -> "Stages":
        from crossdockd_strategies.fast.bound.format1 import Format1Stages

        return Format1Stages(self._numbered, context, finds_plans=finds_plans)


class _Format2Day(Day):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._choices = Choices(instance)

    def quick_bound(self) -> int:
        return format2_quick_bound(self._choices)

    def exact_model_size(self) -> Size:
        return model_size(self._choices)

    def stages(self, context: SolveContext, *, finds_plans: bool) -> "Stages":
        from crossdockd_strategies.fast.format2.models.stages import Format2Stages

        return Format2Stages(self._choices, context, finds_plans=finds_plans)


def prepare_day(instance: Instance) -> Day:
    """The `Day` of an instance's format."""
    return _Format1Day(instance) if instance.version == 1 else _Format2Day(instance)
