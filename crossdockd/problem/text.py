"""Puts users' values into messages as plain text."""

import difflib
import unicodedata
from collections.abc import Iterable
from itertools import islice

_SHOWN_LENGTH = 60
NAMED = 3
"""How many names `listed` gives."""


def printable(text: str) -> str:
    """Spell out control characters, so that a terminal or a log cannot act on them."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def show(value: object) -> str:
    """Give a short, safe rendering of any value."""
    if isinstance(value, str):
        return f'"{printable(value[:_SHOWN_LENGTH])}{"…" if len(value) > _SHOWN_LENGTH else ""}"'
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    if isinstance(value, int | float):
        return str(value)
    kinds: dict[type, str] = {dict: "a map", list: "a list", tuple: "a list", bytes: "binary data"}
    return kinds.get(type(value), f"a value of type {type(value).__name__}")


def fold_name(name: str) -> str:
    """The same for names that differ only in case or spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def count(number: int, noun: str) -> str:
    """Give "1 truck" or "2 trucks"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[str], total: int, most: int = NAMED) -> str:
    """Give "A, B and C" or "A, B, C and 2 more" for `total` names. Only those shown are read."""
    parts = list(islice(names, most))
    if total > len(parts):
        parts.append(f"{total - len(parts):,} more")
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def suggest(name: str, known: Iterable[str]) -> str:
    """Give the tail of a message that points to the nearest known name, if there is any."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name[:_SHOWN_LENGTH].casefold(), by_folded, n=1, cutoff=0)
    return f"; the nearest known name is {show(by_folded[nearest[0]])}" if nearest else ""
