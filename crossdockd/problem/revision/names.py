"""Finds the known name that a new one was probably meant to be."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from crossdockd.problem.instance import Instance
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.text import show

_LIKENESS = 0.8
_COMPARISONS = 20_000
"""After this many, only names that differ in form are found, so that a long list of changes stays quick."""


class DayNames:
    """A day's trucks, destinations and products, for a note on each new name that is nearly one of them."""

    def __init__(self, day: Instance, notes: Notes) -> None:
        self._notes = notes
        loads = (day.stock, *(truck.load for truck in day.inbound))
        self._known = {
            "truck": KnownNames(day.trucks),
            "destination": KnownNames(order.destination for order in day.orders),
            "product": KnownNames([*(p for load in loads for p in load), *(o.product for o in day.orders)]),
        }

    def add(self, kind: str, name: str, path: str) -> None:
        """Learn a name that the change at `path` uses."""
        if alike := self._known[kind].add(name):
            self._notes.add(
                f"{kind} names", f"{path}: {show(name)} is a new {kind}, though {show(alike)} is known"
            )


class KnownNames:
    """The names of one kind, such as a day's destinations."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names: set[str] = set()
        self._by_numbers: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
        self._comparisons = 0
        for name in dict.fromkeys(names):
            self._keep(name, *_parts(name))

    def add(self, name: str) -> str | None:
        """Learn a name. If it is new, return the known one that differs only in form or by a slip.

        Names with different numbers, such as "Store 12" and "Store 13", are never alike.
        """
        if name in self._names:
            return None
        numbers, letters = _parts(name)
        rivals = self._by_numbers[numbers]
        alike = rivals.get(letters)
        if alike is None and self._comparisons < _COMPARISONS:
            self._comparisons += len(rivals)
            alike = next((rivals[r] for r in difflib.get_close_matches(letters, rivals, 1, _LIKENESS)), None)
        self._keep(name, numbers, letters)
        return alike

    def _keep(self, name: str, numbers: tuple[str, ...], letters: str) -> None:
        self._names.add(name)
        self._by_numbers[numbers].setdefault(letters, name)


def _parts(name: str) -> tuple[tuple[str, ...], str]:
    """A name's numbers without leading zeros, and its letters without case and accents."""
    plain = unicodedata.normalize("NFKD", name).casefold()
    return tuple(n.lstrip("0") for n in re.findall(r"\d+", plain)), "".join(filter(str.isalpha, plain))
