"""What a strategy is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from crossdockd.problem.instance import Instance
from crossdockd.strategy.context import SolveContext
from crossdockd.strategy.options import Option


class Refusal(Exception):
    """Raised by a strategy that will not take a day. The text goes to the user as it is."""


class Strategy(ABC):
    """A way to plan a day. Each job runs in a fresh fork of a warm process, so no state outlives it."""

    name: str
    summary: str = ""
    options: Sequence[Option] = ()
    calls_strategies: Sequence[str] = ()
    """The names that `solve` passes to `context.run`. Those strategies are prepared along with this one."""
    formats: tuple[int, ...] = (1,)
    """The formats of day that it takes. The host refuses any other day before `solve` is called."""
    tidy_plans: bool = False
    """Whether `context.offer` may move trucks in a new best plan of a format 1 day, at no added cost.

    Trucks then keep their appointments where they can, and otherwise dock early.
    """

    def prepare(self) -> bool:
        """Load what jobs will need, ahead of them. Return False to be called again a little later.

        Its time is charged to no job, but it must return within a minute. It must start no threads, since
        jobs are forked from this process.
        """
        return True

    @abstractmethod
    def solve(self, instance: Instance, context: SolveContext) -> None:
        """Offer plans through `context` until there is nothing left to try or it says to stop."""
