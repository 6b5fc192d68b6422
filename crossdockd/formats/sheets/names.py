"""Names in tables, where case and spacing are typed loosely."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from crossdockd.formats.files import Reading
from crossdockd.formats.sheets.numbers import CellError
from crossdockd.problem.text import fold_name, show

_SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)|#{3,}")
_ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d", re.IGNORECASE)


def clean_name(text: str) -> str:
    """Raises `CellError` for what a spreadsheet has left in place of a name."""
    name = text.strip().strip("\u200b\ufeff")
    if _SHEET_ERROR.fullmatch(name):
        raise CellError(f"{show(name)} is a spreadsheet's error, not a name; recalculate and save the file")
    if _ROUNDED_CODE.fullmatch(name):
        raise CellError(f"{show(name)} is a code that a spreadsheet has rounded; export the column as text")
    return name


def spellings(names: Iterable[str], what: str, reading: Reading) -> dict[str, str]:
    """Map each name to the commonest one that differs from it only in case or spacing."""
    alike: dict[str, list[str]] = defaultdict(list)
    for name, _ in Counter(iter(names)).most_common():
        alike[fold_name(name)].append(name)
    for first, *others in alike.values():
        for other in others:
            reading.warn(
                f"the {what} {show(other)} is read as {show(first)}, which differs only in case or spacing",
                f"spelling of a {what}",
                f"{show(other)} as {show(first)}",
            )
    return {name: group[0] for group in alike.values() for name in group}


def survive_cleaning(*groups: Iterable[str]) -> bool:
    """Whether reading these groups of names back from a table would leave each as it is."""
    try:
        return all(
            clean_name(name) == name == first
            for group in groups
            for name, first in spellings(group, "", Reading()).items()
        )
    except CellError:
        return False
