"""Rows of cells, whichever kind of file they came from or go to."""

from dataclasses import dataclass
from datetime import datetime

from crossdockd.formats.files import Reading

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its value."""
NO_SAVED_VALUE = "has a formula with no saved value; open the workbook and save it"

BLANKS = ("", "-", "\u2013", "\u2014")
"""What people put in a cell that has no value."""

Row = tuple[int, list[str]]
"""A row's number as the user sees it, and its cells as text."""

Table = list[list[str | int | None]]
"""Rows to write, the header first."""


class Share(float):
    """A number that a workbook shows as a percentage."""


Value = str | int | float | datetime | None
"""What a workbook's cell can hold. A `datetime` is the local time, with no zone."""


@dataclass(frozen=True)
class Grid:
    """`place` names the file, and the sheet if there is one. Rows with nothing in them are left out."""

    place: str
    rows: list[Row]
    hidden: frozenset[int] = frozenset()
    merged: frozenset[tuple[int, int]] = frozenset()
    """The rows and column indexes of cells that show the value of a merged cell above them."""
    struck: frozenset[int] = frozenset()
    """The rows with a cell that is struck through."""

    def where(self, row: int, column: str | None = None) -> str:
        """The place of a row or a cell, for a message."""
        return f"{self.place}, row {row}" + (f", column {column}" if column else "")

    def warn(self, reading: Reading, row: int, kind: str, message: str = "") -> None:
        """Warn about a row. `message` follows its place; with none, `kind` is the message."""
        reading.warn(f"{self.where(row)} {message or kind}", f"{self.place} {kind}", f"row {row}")
