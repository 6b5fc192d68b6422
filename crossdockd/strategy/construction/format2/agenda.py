"""Says which destinations a pass over a format 2 day should consider in a period, so that most are spared."""

import heapq
from collections.abc import Callable, Iterator


class Agenda:
    """Each destination has at most one period from which it wants to be considered."""

    def __init__(self, deadline: Callable[[str], int]) -> None:
        """Of the destinations whose period has come, the one with the first `deadline` is taken first."""
        self._deadline = deadline
        self._periods: dict[str, int] = {}
        self._later: list[tuple[int, str]] = []
        """A heap by period. An entry that `_periods` does not have was replaced."""
        self._due: list[tuple[int, str]] = []
        """A heap by deadline."""

    def add(self, name: str, period: int) -> None:
        """Have a destination considered from `period`, unless it is down for an earlier one."""
        if period < self._periods.get(name, period + 1):
            self._periods[name] = period
            heapq.heappush(self._later, (period, name))

    def has_new(self, period: int) -> bool:
        """Whether a destination has been added for `period` since the last `take`."""
        return bool(self._later) and self._later[0][0] <= period

    def take(self, period: int) -> Iterator[str]:
        """Remove and yield the destinations whose period has come. Those not asked for stay."""
        while self.has_new(period):
            wanted, name = heapq.heappop(self._later)
            if self._periods.get(name) == wanted:
                self._periods[name] = 0
                heapq.heappush(self._due, (self._deadline(name), name))
        while self._due:
            name = heapq.heappop(self._due)[1]
            del self._periods[name]
            yield name
