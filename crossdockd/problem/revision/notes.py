"""What a revision tells its sender."""

from collections import Counter

from crossdockd.problem.text import count

_MOST_OF_A_KIND = 20


class Notes:
    """Keeps the first few notes of each kind, so that a flood of one kind hides no other."""

    def __init__(self) -> None:
        self._texts: list[str] = []
        self._counts: Counter[str] = Counter()

    def add(self, kind: str, text: str) -> None:
        """Add a note of one kind. `kind` is a plural that completes "5 more notes on ..."."""
        self._counts[kind] += 1
        if self._counts[kind] <= _MOST_OF_A_KIND:
            self._texts.append(text)

    def report(self, text: str) -> None:
        """Add what the revision did to a truck or a rule. These are never cut short."""
        self._texts.append(text)

    def texts(self) -> tuple[str, ...]:
        """The notes in order, then a count for each kind that was cut short."""
        cut = ((kind, n - _MOST_OF_A_KIND) for kind, n in self._counts.items() if n > _MOST_OF_A_KIND)
        return (*self._texts, *(f"{count(n, 'more note')} on {kind}" for kind, n in cut))
