"""Reads a revision's changes from a table or from short sentences, and says where each came from."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from crossdockd.formats.files import Reading, read_bytes, refuse
from crossdockd.formats.sheets.change_layout import CHANGES, REPORTS, kind_named
from crossdockd.formats.sheets.change_reader import Change, ChangeReader, Target
from crossdockd.formats.sheets.columns import Records, plain_heading, read_records, warn_of_unread
from crossdockd.formats.sheets.delimited import read_csv
from crossdockd.formats.sheets.grid import Grid
from crossdockd.formats.sheets.known_spellings import KnownSpellings, spellings_of
from crossdockd.problem.faults import Fault, Faults
from crossdockd.problem.text import show

_PATH = re.compile(r"changes\[(\d+)\](?:\.(\w+)(?:[.\[].*?(?=: |$))?)?")
_SENTENCES = {
    "arrived": "at",
    "docked": "at",
    "done": "at",
    "pin": "at",
    "unpin": "",
    "remove_truck": "",
    "eta": "arrival",
}
"""The kinds of change that a sentence can be, each with the column of its time."""
_FORMS = '"T-1 arrived 07:05", "T-1 docked D2 07:12", "T-1 done", "T-2 eta 10:30" or "T-3 no-show"'


@dataclass
class ChangeList:
    """The changes to send, as plain data."""

    changes: list[dict[str, Any]] = field(default_factory=list)
    _places: dict[int, Callable[[str, str], str]] = field(default_factory=dict)

    def add(self, records: Records, changes: Iterable[Change]) -> None:
        """Append the changes of a table."""
        for change in changes:
            self._places[len(self.changes)] = _place_finder(records, change)
            self.changes.append(change.fields)

    def placed(self, fault: Fault) -> Fault:
        """A revision's fault, with a file, row and column in place of `changes[3].at`."""
        path = "--now" if fault.path == "now" else self._with_place(fault.path, fault.message)
        return Fault(path, fault.message)

    def placed_note(self, note: str) -> str:
        """The same for a note."""
        return self._with_place(note, note)

    def _with_place(self, text: str, message: str) -> str:
        match = _PATH.match(text)
        if match is None or int(match[1]) not in self._places:
            return text
        return self._places[int(match[1])](match[2] or "", message) + text[match.end() :]


def _place_finder(records: Records, change: Change) -> Callable[[str, str], str]:
    def place(name: str, message: str) -> str:
        row, column = change.origin(name, message)
        return records.where(row, column) if name else records.grid.where(row)

    return place


def is_table(path: Path) -> bool:
    """Whether a file of changes is a table. Any other is JSON."""
    return path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def read_table(path: Path, target: Target, reading: Reading) -> ChangeList:
    """A CSV file, or a workbook's sheet named changes or its only one. Raises `InvalidInput`."""
    faults, found = Faults(), ChangeList()
    is_text = path.suffix.lower() in (".csv", ".tsv")
    grid = read_csv(path, reading, CHANGES.score) if is_text else _sheet(path)
    records = read_records(grid, CHANGES, faults, reading)
    warn_of_unread(records, list(records.unread), CHANGES, reading)
    changes = ChangeReader(records, target, faults, reading).read()
    faults.raise_any()
    for change in changes:
        if change.fields["change"] in REPORTS and "at" not in change.fields:
            grid.warn(reading, change.origin("")[0], "has no time under At, so it is taken to happen now")
    found.add(records, changes)
    return found


def _sheet(path: Path) -> Grid:
    from crossdockd.formats.sheets.workbook import read_workbook

    sheets = {title: grid for title, grid in read_workbook(read_bytes(path), path).items() if grid.rows}
    named = [grid for title, grid in sheets.items() if plain_heading(title) == "changes" or len(sheets) == 1]
    if len(named) != 1:
        raise refuse(path, f"needs one sheet named changes; it has {', '.join(sheets) or 'no rows'}")
    return named[0]


class _Sentence(Grid):
    """A table of one row, whose cells all have the sentence as their place."""

    def where(self, row: int, column: str | None = None) -> str:
        return self.place


def add_sentences(found: ChangeList, sentences: Sequence[str], target: Target, reading: Reading) -> None:
    """Append reports such as "T-1 docked D2 07:12". Raises `InvalidInput`."""
    ids = (change.get("id") for change in found.changes if change.get("change") == "truck")
    target = target._replace(added=[name for name in ids if isinstance(name, str)])
    faults, names = Faults(), spellings_of(target.day, [*target.hired, *target.added])
    for sentence in sentences:
        place = f"--report {show(sentence)}"
        cells = _cells(sentence.split(), names)
        if cells is None:
            faults.add(place, f"must be a truck and what it did, such as {_FORMS}")
        elif target.day.clock and any(re.fullmatch(r"[1-9]\d*", cells.get(c, "")) for c in ("at", "arrival")):
            faults.add(place, "ends in a bare number; write a time such as 07:05")
        else:
            records = Records(_Sentence(place, []), {column: column for column in cells}, [(1, cells)])
            found.add(records, ChangeReader(records, target, faults, reading).read())
    faults.raise_any()


def _cells(words: list[str], names: dict[str, KnownSpellings]) -> dict[str, str] | None:
    """An id may have spaces, and even a word such as "left", so a known one goes before the shortest."""
    cuts = [
        (" ".join(words[:k]), kind, words[k + size :])
        for k in range(1, len(words))
        for size in (2, 1)
        if (kind := kind_named(" ".join(words[k : k + size]))) in _SENTENCES
        and all(map(plain_heading, words[k : k + size]))
    ]
    if not cuts:
        return None
    truck, kind, rest = next((cut for cut in reversed(cuts) if names["truck"].find(cut[0])), cuts[0])
    cells = {"change": kind, "truck": truck}
    if kind in ("docked", "pin"):
        door, rest = _door_and_rest(rest, names["door"])
        cells |= {"door": door} if door else {}
    if time := " ".join(rest[1:] if rest[1:] and rest[0].lower() == "at" else rest):
        cells[_SENTENCES[kind]] = time
    return None if "" in cells or (kind == "eta" and not time) else cells


def _door_and_rest(words: list[str], doors: KnownSpellings) -> tuple[str | None, list[str]]:
    """The door comes before the time. A word that starts with a letter is meant as one, known or not."""
    for start in range(3):
        for end in range(len(words), start, -1):
            if door := doors.find(" ".join(words[start:end])):
                return door, words[end:]
        if start >= len(words) or words[start].lower() not in ("at", "to", "door"):
            break
    rest = words[start:]
    return (rest[0], rest[1:]) if rest and rest[0][0].isalpha() else (None, words)
