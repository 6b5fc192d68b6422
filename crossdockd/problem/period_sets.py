"""Sets of periods as the bits of an integer, where bit t is period t.

A question about every period of the day then takes a few operations, however long the day is.
"""

Periods = int


def between(first: int, last: int) -> Periods:
    """The periods from `first`, at least 0, to `last`, both included; none if `last` is the earlier."""
    return (2 << last) - (1 << first) if first <= last else 0


def first_of(periods: Periods) -> int:
    """The lowest period of a set, or -1 if it is empty."""
    return (periods & -periods).bit_length() - 1


def last_of(periods: Periods) -> int:
    """The highest period of a set, or -1 if it is empty."""
    return periods.bit_length() - 1


def starts_touching(periods: Periods, length: int) -> Periods:
    """The periods from which a span of `length` periods includes one of the set."""
    covered = 1
    while covered < length and periods:
        step = min(covered, length - covered)
        periods |= periods >> step
        covered += step
    return periods if length > 0 else 0
