"""Finds a table's header, and gives its rows by field."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from dataclasses import field as default
from functools import cached_property

from crossdockd.formats.files import Reading
from crossdockd.formats.sheets.grid import NO_SAVED_VALUE, UNCALCULATED, Grid
from crossdockd.problem.faults import Faults
from crossdockd.problem.text import printable, show

_HARMLESS = re.compile(
    r"pal\w*|plts?|hh|hhmm|mm|ss|dd|yy|yyyy|24h|local|time|period\w*|optional|required|in|of|no"
)
"""The words of a heading's remark that agree with how its column is read."""
_TIME_FIELDS = ("arrival", "latest", "appointment", "due", "earliest", "from", "to", "at")
_MOST_NAMED = 40
_FALLBACK_RANK = 3
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe")


@dataclass(frozen=True)
class Layout:
    """The headings for each field, the proper one first. A `date` column goes with a column of times.

    A `fallback` heading counts only where the table has no better one, as "Product name" beside "SKU".
    """

    required: dict[str, str]
    optional: dict[str, str]
    fallback: dict[str, str]
    timed: str | None = None
    """The required column of times."""
    may_be_empty: bool = False
    advice: dict[str, str] = default(default_factory=dict)
    """What to do in place of a column that is not read, by its heading."""

    def field_of(self, heading: str) -> str | None:
        """The field that a heading names."""
        return self._fields.get(plain_heading(heading))

    @cached_property
    def _fields(self) -> dict[str, str]:
        known = (*self.required.items(), *self.optional.items(), *self.fallback.items())
        return {name: field for field, names in reversed(known) for name in names.split()}

    def rank(self, heading: str, field: str) -> int:
        """Of several headings for one field, that with the lowest rank is read."""
        if self.is_fallback(heading, field):
            return _FALLBACK_RANK
        return {field: 0, "id": 2}.get(plain_heading(heading), 1)

    def is_fallback(self, heading: str, field: str) -> bool:
        """Whether a heading counts for a field only where there is no better one."""
        return plain_heading(heading) in self.fallback.get(field, "").split()

    def score(self, cells: list[str]) -> int:
        """How much a row looks like the header: the number of fields that it names."""
        return len({self.field_of(cell) for cell in cells[:200]} - {None})


def plain_heading(heading: str) -> str:
    """Lower-case letters and digits, with no accents and no remark in brackets."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", unicodedata.normalize("NFKD", heading[:200]).casefold())
    return re.sub("[^a-z0-9]", "", bare)


@dataclass(frozen=True)
class Records:
    """A table's rows, each with its number and its cells by field. `headings` are as they are written."""

    grid: Grid
    headings: dict[str, str]
    rows: list[tuple[int, dict[str, str]]]
    unread: tuple[str, ...] = ()
    """The headings of the other columns."""
    header_row: int = 1

    def where(self, row: int, field: str) -> str:
        """A cell's place, for a message."""
        return self.grid.where(row, show(self.headings.get(field, field)))

    def add(self, row: int, cells: dict[str, str], faults: Faults) -> None:
        """Add a row, unless it has a formula with no value."""
        unknown = [field for field, cell in cells.items() if cell == UNCALCULATED]
        for field in unknown:
            faults.add(self.where(row, field), NO_SAVED_VALUE)
        if not unknown:
            self.rows.append((row, cells))

    def column(self, field: str) -> list[str]:
        """The cells of a field that are not empty."""
        return [cells[field].strip() for _, cells in self.rows if cells.get(field, "").strip()]


def read_records(grid: Grid, layout: Layout, faults: Faults, reading: Reading) -> Records:
    """With a fault in the header there are no rows."""
    known = len(faults.found)
    at = max(range(min(len(grid.rows), 50)), key=lambda k: layout.score(grid.rows[k][1]), default=None)
    if at is None or not layout.score(grid.rows[at][1]):
        faults.add(grid.place, f"has no header row with the columns {', '.join(layout.required)}")
        return Records(grid, {}, [])
    number, header = grid.rows[at]
    columns = _match_columns(grid.where(number), header, layout, faults, reading)
    others = tuple(
        cell.strip() for k, cell in enumerate(header) if k not in columns.values() and cell.strip()
    )
    records = Records(grid, {field: header[k].strip() for field, k in columns.items()}, [], others, number)
    if len(faults.found) > known:
        return records
    for row, cells in grid.rows[:at]:
        if sum(bool(cell.strip()) for cell in cells) >= max(2, len(layout.required)):
            grid.warn(reading, row, "is above the header, and is not read")
    unnamed = [k for k, heading in enumerate(header) if not heading.strip()]
    for row, cells in grid.rows[at + 1 :]:
        if stray := [cell for k, cell in enumerate(cells) if cell.strip() and (k >= len(header))]:
            faults.add(
                grid.where(row), f"{show(stray[0])} is under no heading; a separator in a value needs quotes"
            )
        elif _is_total(cells, columns[layout.timed or list(layout.required)[:2][-1]], columns.get("product")):
            grid.warn(reading, row, "is a total, and is not read")
        elif _repeats_header(cells, header, columns):
            grid.warn(reading, row, "repeats the header; if a list was pasted twice, its pallets count twice")
        else:
            if unread := [cells[k] for k in unnamed if k < len(cells) and cells[k].strip()]:
                message = f"has {show(unread[0])} under an empty heading, where it is not read"
                grid.warn(reading, row, "empty heading", message)
            records.add(
                row, {field: cells[k] if k < len(cells) else "" for field, k in columns.items()}, faults
            )
            if (row, columns.get("pallets")) in grid.merged:
                faults.add(
                    records.where(row, "pallets"),
                    "is merged with the row above; give each row its own number",
                )
    for row in sorted(grid.hidden & {row for row, _ in records.rows}):
        grid.warn(reading, row, "is hidden; hidden rows are read like the others")
    for row in sorted(grid.struck & {row for row, _ in records.rows}):
        grid.warn(reading, row, "is struck through, and is read all the same; delete what does not count")
    if not records.rows and not layout.may_be_empty and len(faults.found) == known:
        reading.warn(f"{grid.place} has no rows below its header")
    return records


def _repeats_header(cells: list[str], header: list[str], columns: dict[str, int]) -> bool:
    # The pallets go first, since a number there settles it for nearly every row.
    return all(
        k < len(cells) and not cells[k].isdecimal() and plain_heading(cells[k]) == plain_heading(header[k])
        for k in (columns.get("pallets", max(columns.values())), *columns.values())
    )


def says_total(text: str) -> bool:
    """Whether a cell is the label of a row of totals."""
    return plain_heading(text) in _TOTALS


def _is_total(cells: list[str], needed: int, product: int | None) -> bool:
    """`needed` is a column that every true row fills. A row with no product may total several columns."""
    filled = [k for k, cell in enumerate(cells) if cell.strip()]
    has_only_sums = len(filled) <= 2 or (product is not None and product not in filled[1:])
    return has_only_sums and (needed not in filled[1:]) and says_total(cells[filled[0]])


def _match_columns(
    place: str, header: list[str], layout: Layout, faults: Faults, reading: Reading
) -> dict[str, int]:
    candidates: dict[str | None, list[int]] = defaultdict(list)
    for k, heading in enumerate(header):
        candidates[layout.field_of(heading)].append(k)
    if (
        layout.timed
        and "date" in candidates
        and all(
            layout.rank(header[k], layout.timed) == _FALLBACK_RANK for k in candidates.get(layout.timed, ())
        )
    ):
        times = [k for k in candidates[None] if plain_heading(header[k]) == "time"]
        candidates[layout.timed] = times or candidates.get(layout.timed) or candidates.pop("date")
    for timed in ("latest", "appointment"):
        if timed not in candidates:
            candidates.pop(f"{timed}_date", None)
    columns = {}
    for field, found in candidates.items():
        if field is not None:
            best = min(layout.rank(header[k], field) for k in found)
            found = [k for k in found if layout.rank(header[k], field) == best]
            columns[field] = found[0]
            if len(found) > 1:
                both = " and ".join(show(header[k]) for k in found[:2])
                faults.add(place, f"{both} could each be the column {field}; name only the right one {field}")
    for field, k in columns.items():
        remark = re.search(r"[(\[]([^()\[\]]+)", header[k][:200])
        words = re.findall(r"\w+", remark[1].lower()) if remark else []
        is_time = field in _TIME_FIELDS or field.rpartition("_")[2] == "date"
        if (
            remark
            and (is_time or field in ("pallets", "capacity"))
            and not all(map(_HARMLESS.fullmatch, words))
        ):
            meaning = "the site's local time" if is_time else "pallets"
            reading.warn(f"{place}: {show(header[k])} is read as {meaning}, whatever {show(remark[1])} means")
    for field in layout.required:
        if field not in columns:
            has = ", ".join(show(heading) for heading in header[:12])
            faults.add(place, f"the column {field} is missing; the header has {has}")
    return columns


def warn_of_unread(records: Records, headings: list[str], layout: Layout, reading: Reading) -> None:
    """Name some of a table's `unread` headings in one warning."""
    if headings:
        plain = set(map(plain_heading, headings))
        advice = "".join(f"; {text}" for name, text in layout.advice.items() if name in plain)
        place = records.grid.where(records.header_row)
        reading.warn(f"{place}: these columns are not read: {first_few(headings, _MOST_NAMED)}{advice}")


def first_few(names: Sequence[str], most: int) -> str:
    """Headings or keys as a list for a message, with the number of those that are left out."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(printable(name[:60]) for name in names[:most]) + more
