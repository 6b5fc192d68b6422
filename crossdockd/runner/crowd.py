"""Keeps the work of watching tasks from growing with their number, until it leaves no time to start one."""

from collections.abc import Iterator
from contextlib import contextmanager

_FEW = 16
_MOST_STRETCH = 6


class Crowd:
    """The tasks that one runner has under way. Any thread may use it."""

    def __init__(self) -> None:
        self._members: set[object] = set()

    @contextmanager
    def joined(self) -> Iterator[None]:
        """Count one more task."""
        self._members.add(member := object())
        try:
            yield
        finally:
            self._members.remove(member)

    def stretched(self, seconds: float) -> float:
        """The time between two looks at a task: `seconds` while there are few, and longer in a crowd."""
        return seconds * min(max(1, len(self._members) / _FEW), _MOST_STRETCH)
