"""Puts all the warnings of one kind on one line, so that a common kind cannot hide a rare one."""

from collections.abc import Sequence

EXAMPLES = 10
"""How many cases a line names after the first."""


def warning_line(first: str, others: Sequence[str], total: int) -> str:
    """Give the first case in full, the number of cases, and the short names of the next few."""
    if total == 1:
        return first
    named = [*others[:EXAMPLES], *(["…"] if total > EXAMPLES + 1 else [])]
    return f"{first} ({total:,} like this; also {', '.join(named)})"
