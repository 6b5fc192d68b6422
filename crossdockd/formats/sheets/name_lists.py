"""Cells that list doors or vehicles."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from crossdockd.formats.sheets.grid import BLANKS
from crossdockd.formats.sheets.known_spellings import KnownSpellings
from crossdockd.problem import limits

_SEPARATOR = re.compile(r"[,;|\n\r\t]")
_WEAK_SEPARATOR = re.compile(r"\s*[/+&]\s*|\s+(?:and|or|und|oder|et|ou)\s+", re.IGNORECASE)
"""These may also be part of a name, as a space may."""
_RANGE = re.compile(r"([^\W\d]* ?)(\d{1,4}) ?(?:[-\u2013]|to|\.\.) ?(\1)?(\d{1,4})")
_ANY = (*BLANKS, "any", "all", "*")


class NameLists:
    """Reads lists of the `known` names. A name that is not known is kept, for validation to report."""

    def __init__(self, known: Iterable[str]) -> None:
        self._find = KnownSpellings(known).find
        self._read: dict[str, list[str] | None] = {}

    def read(self, text: str) -> list[str] | None:
        """None for a cell that sets no limit. A cell is cut only where it is not one known name."""
        if text not in self._read:
            self._read[text] = self._list(text)
        return self._read[text]

    def write(self, names: Sequence[str] | None) -> str | None:
        """The names with commas, or as JSON if they would not read back from that."""
        if names is None:
            return None
        text = ", ".join(names)
        is_safe = text.isprintable() and text == text.strip() and self.read(text) == list(names)
        return text if is_safe else json.dumps(list(names))

    def _list(self, text: str) -> list[str] | None:
        if listed := _json_list(text):
            return listed
        if text.strip() and (name := self._find(text)):
            return [name]
        if text.strip().lower() in _ANY:
            return None
        return [name for piece in _pieces(text) for name in self._names_in(piece)] or None

    def _names_in(self, piece: str) -> list[str]:
        parts = _WEAK_SEPARATOR.split(piece)
        for cut in ([piece], parts, [word for part in parts for word in part.split()], _in_range(piece)):
            names = [name for name in map(self._find, cut) if name]
            if cut and len(names) == len(cut):
                return names
        return [piece]


def new_door_names(text: str) -> list[str]:
    """The doors that a site lists. Beyond separators, only `D1-D4`, `1-4`, `D1 D2` and `D1/D2` are cut."""
    doors, pieces = [], _pieces(text)
    # Doors that are named by hall and number, as in "1-1, 1-2, 1-3", would be empty or overlapping ranges.
    spans = [_in_range(piece) for piece in pieces if piece[0].isdigit() and _RANGE.fullmatch(piece)]
    has_ranges = all(spans) and sum(map(len, spans)) == len(set().union(*spans))
    for piece in pieces:
        words = " ".join(_WEAK_SEPARATOR.split(piece)).split()
        stems = {word.rstrip("0123456789") for word in words}
        if (span := _RANGE.fullmatch(piece)) and (span[3] if span[1] else has_ranges):
            doors += _in_range(piece) or [piece]
        else:
            doors += words if len(stems) == 1 and all(word[-1].isdigit() for word in words) else [piece]
    return doors


def _pieces(text: str) -> list[str]:
    return [piece.strip() for piece in _SEPARATOR.split(text) if piece.strip()]


def _in_range(text: str) -> list[str]:
    """The names from D1 to D4, for `D1-D4`. Empty for other text."""
    match = _RANGE.fullmatch(text)
    if match is None or not 0 < int(match[4]) - int(match[2]) < limits.DOORS:
        return []
    return [f"{match[1]}{k:0{len(match[2])}}" for k in range(int(match[2]), int(match[4]) + 1)]


def _json_list(text: str) -> list[str]:
    with suppress(ValueError, RecursionError):
        if text.startswith('["') and all(isinstance(name, str) for name in json.loads(text)):
            return list(json.loads(text))
    return []
