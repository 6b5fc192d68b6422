"""Reads the cells of one table by their kind, and remembers which row each record came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from crossdockd.formats.files import Reading
from crossdockd.formats.sheets.columns import Records, plain_heading, says_total
from crossdockd.formats.sheets.durations import Durations
from crossdockd.formats.sheets.grid import BLANKS
from crossdockd.formats.sheets.layouts import cost_named
from crossdockd.formats.sheets.moments import Moments
from crossdockd.formats.sheets.money import read_money
from crossdockd.formats.sheets.names import clean_name, spellings
from crossdockd.formats.sheets.numbers import CellError, whole_number
from crossdockd.problem import limits
from crossdockd.problem.clock import Clock
from crossdockd.problem.faults import Faults
from crossdockd.problem.text import show

T = TypeVar("T")
U = TypeVar("U")

Cells = dict[str, str]


@dataclass(frozen=True)
class Context:
    """What all the tables of one day share."""

    version: int
    clock: Clock | None
    exact_names: bool
    faults: Faults
    reading: Reading

    def spellings(self, names: list[str], what: str) -> dict[str, str]:
        """Map each name to the spelling in which it is read."""
        return {} if self.exact_names else spellings(names, what, self.reading)


def is_filled(cells: Cells, field: str) -> bool:
    """Whether a row has a value for an optional field. A dash is none."""
    return cells.get(field, "").strip() not in BLANKS


def given(record: dict[str, Any]) -> dict[str, Any]:
    """The record without the fields that have no value."""
    return {field: value for field, value in record.items() if value is not None}


class TableReader:
    """A cell with a fault is reported, and gives a stand-in or None, so that reading goes on."""

    def __init__(self, records: Records, context: Context) -> None:
        self.records, self.context = records, context
        self.origins: list[dict[str, tuple[int, str]]] = []
        """For each record, the row and column of its fields. "" has the row of those that are not listed."""
        self._columns: dict[str, list[str]] = {}
        self._moments: dict[str, Moments] = {}
        self._durations = Durations(
            records.headings.get("minutes", ""),
            "work",
            partial(context.reading.warn_cell, self._place("minutes")),
        )

    def fault(self, row: int, field: str, message: str) -> None:
        """Report a cell."""
        self.context.faults.add(self.records.where(row, field), message)

    def warn(self, row: int, kind: str, message: str = "") -> None:
        """Warn about a row."""
        self.records.grid.warn(self.context.reading, row, kind, message)

    def rows_without_totals(self, label: str) -> Iterator[tuple[int, Cells]]:
        """For a narrow table, in which only the field `label` tells a total from a true row."""
        for row, cells in self.records.rows:
            if says_total(cells[label]) and not self.context.exact_names:
                self.warn(row, "is a total, and is not read")
            else:
                yield row, cells

    def cell(self, row: int, field: str, read: Callable[[], T], stand_in: U) -> T | U:
        """What `read` gives, or `stand_in` after its `CellError`."""
        try:
            return read()
        except CellError as error:
            self.fault(row, field, str(error))
            return stand_in

    def name(self, row: int, cells: Cells, field: str, spelt: dict[str, str] | None = None) -> str:
        """A name in the spelling that `spelt` has for it, or "?" after a fault."""
        text = cells.get(field, "")
        name = text if self.context.exact_names else self.cell(row, field, lambda: clean_name(text), "?")
        return (spelt or {}).get(name, name)

    def pallets(self, row: int, cells: Cells) -> int:
        """The row's pallets, or 0 after a fault."""
        pallets = self.number(row, cells, "pallets", 0)
        if not 0 <= pallets <= limits.PALLETS:
            rule = f"must be from 0 to the limit of {limits.PALLETS:,}"
            self.fault(row, "pallets", f"{rule}, not {show(cells['pallets'])}")
            return 0
        return pallets

    def number(self, row: int, cells: Cells, field: str, stand_in: U) -> int | U:
        """A whole number that must be there."""
        if field not in self._columns:
            self._columns[field] = self.records.column(field)
        return self.cell(row, field, lambda: whole_number(cells[field], self._columns[field]), stand_in)

    def minutes(self, row: int, cells: Cells) -> int | None:
        """The time that a truck takes at its door, if the row gives one."""
        if not is_filled(cells, "minutes"):
            return None
        return self.cell(row, "minutes", lambda: self._durations.whole_minutes(cells["minutes"]), None)

    def money(self, row: int, cells: Cells, field: str, label: str = "") -> int | None:
        """A cost, if the row gives one. `label` is the row's own name for it, in a table of costs."""
        if not is_filled(cells, field):
            return None
        warn = partial(self.context.reading.warn_cell, self._place(field))
        heading = f"{self.records.headings[field]} {label}"
        name = cost_named(label) if label else field
        return self.cell(row, field, lambda: read_money(cells[field], name, heading, warn), None)

    def moments(self, field: str) -> Moments:
        """The reader of a column of times."""
        if field not in self._moments:
            table, place = self.records, self._place(field)
            heading, column = table.headings.get(field, field), table.column(field)
            dates = table.column("date") + table.column(f"{field}_date")
            moments = Moments(place, column, self.context.clock, self.context.reading, dates)
            # In format 2, and under a heading such as ETA, 7 and 9 are more likely to be meant as hours.
            in_doubt = self.context.version == 2 or plain_heading(heading) != field
            if (
                column
                and in_doubt
                and "period" not in heading.lower()
                and all(map(moments.could_be_hour, set(column)))
            ):
                self.context.reading.warn(
                    f"{place}: the numbers are read as periods; for an hour, write it as 07:00"
                )
            self._moments[field] = moments
        return self._moments[field]

    def place_of(self, index: int, field: str) -> str:
        """The cell that gave a field of the record with this index."""
        origins = self.origins[index]
        return self.records.where(*origins.get(field, (origins[""][0], field)))

    def _place(self, field: str) -> str:
        return f"{self.records.grid.place}, column {show(self.records.headings.get(field, field))}"
