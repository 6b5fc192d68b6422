"""Whole numbers as people and spreadsheets write them."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal

from crossdockd.problem.text import show

_WHOLE = re.compile(r"([+-]?\d{1,18})(?:[.,](?:0{0,2}|0{4,}))?")
_EXPONENT = re.compile(r"\d(?:[.,]\d{1,15})?[eE]\+?0?\d")
_SPACED = re.compile(r"\d{1,3}(?:[ '\u2019\u00a0\u202f]\d{3}){1,4}(?:[.,]0+)?")
_GROUPED = re.compile(r"\d{1,3}([.,])\d{3}(?:(?:\1\d{3}){1,3}(?:(?!\1)[.,]0+)?|(?!\1)[.,]0+)")
_EITHER = re.compile(r"(\d{1,18})([.,])(\d{3})")

Warn = Callable[[str, str, str], None]
"""Takes a cell's text, the kind of doubt, and what to say after the text."""


class CellError(ValueError):
    """What is wrong with one cell."""


def whole_number(text: str, column: Sequence[str] = ()) -> int:
    """The rest of the `column` decides whether the mark in 1,200 or 2.000 is for thousands or decimals."""
    text = text.strip()
    if match := _WHOLE.fullmatch(text):
        return int(match[1])
    if _EXPONENT.fullmatch(text) and (value := Decimal(text.replace(",", "."))) % 1 == 0:
        return int(value)
    if _SPACED.fullmatch(text):
        return int(re.sub(r"\D", "", re.split("[.,]", text)[0]))
    if match := _GROUPED.fullmatch(text):
        return int(re.split("[.,]", text.replace(match[1], ""))[0])
    if match := _EITHER.fullmatch(text):
        units, mark, rest = match.groups()
        sample = column[:200]
        marked = [other for other in sample if mark in other]
        as_decimals = len(units) > 3 or (
            len(marked) == len(sample) > 1 and all(m.endswith(f"{mark}000") for m in marked)
        )
        if rest == "000" and as_decimals:
            return int(units)
        if not as_decimals and units[0] != "0":
            raise CellError(
                f"{show(text)} could be {int(units + rest)} or a decimal; write it with no separator"
            )
    raise CellError(f"must be a whole number, not {show(text)}" if text else "must not be empty")
