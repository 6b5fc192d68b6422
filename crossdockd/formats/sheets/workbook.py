"""`.xlsx` workbooks."""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.datetime import WINDOWS_EPOCH, to_excel

from crossdockd.formats.files import refuse
from crossdockd.formats.sheets.grid import UNCALCULATED, Grid, Row, Share, Value
from crossdockd.formats.sheets.package import SheetFacts, cells_only
from crossdockd.problem import limits
from crossdockd.problem.faults import InvalidInput

_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")
_MOST_MERGED = 1_000_000
_OTHER_FORMATS = {"xl/workbook.bin": "a binary .xlsb workbook", "content.xml": "an OpenDocument file"}
_MINUTES_FORMAT = re.compile(r"\[mm?\].*|\[ss?\].*|mm?:ss.*", re.IGNORECASE)
_HOURS_FORMAT = re.compile(r'[0#?.,]+(?:\\? )?(?:" ?(?:h|hrs?|hours?|std)\.?"|\\h)', re.IGNORECASE)
_COLON_FORMAT = re.compile(r'[0#]{1,2}(?:\\:|":"|:)00')


def read_workbook(data: bytes, path: Path) -> dict[str, Grid]:
    """Each sheet by its name."""
    if not data:
        raise refuse(path, "is empty")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise refuse(path, "has a password, or is in the old .xls format; save it as .xlsx with no password")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > limits.MESSAGE_BYTES:
                raise refuse(path, f"is over the limit of {limits.MESSAGE_BYTES >> 20} MiB when unpacked")
            for member in _OTHER_FORMATS.keys() & archive.namelist():
                raise refuse(path, f"is {_OTHER_FORMATS[member]}; save it as .xlsx")
            # openpyxl warns that the styles are gone.
            warnings.simplefilter("ignore")
            return dict(_sheets(*cells_only(archive), path))
    except InvalidInput:
        raise
    except Exception as error:
        # Damage shows as any of a dozen errors of zipfile, the XML parser and openpyxl.
        raise refuse(
            path, f"is not a readable .xlsx workbook ({type(error).__name__}: {str(error)[:100]})"
        ) from None


def _sheets(data: bytes, facts: dict[str, SheetFacts], path: Path) -> Iterator[tuple[str, Grid]]:
    def load(*, data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)

    formulas = load(data_only=False) if any(f.has_unsaved_formulas for f in facts.values()) else None
    for sheet in load(data_only=True).worksheets:
        # openpyxl has no public way from a sheet to its file in the archive.
        known = facts.get(sheet._worksheet_path, SheetFacts())
        rows = list(_rows(sheet, formulas[sheet.title] if formulas and known.has_unsaved_formulas else None))
        place = f"{path}, sheet {sheet.title}"
        merged = _fill_merged(rows, known.merged_ranges, place)
        yield sheet.title, Grid(place, rows, known.hidden_rows, merged, known.struck_rows)


def _fill_merged(rows: list[Row], ranges: tuple[str, ...], place: str) -> frozenset[tuple[int, int]]:
    """Copy a cell that is merged over several rows into each of them. Returns the cells that got a copy."""
    numbers, by_number, filled, work = [number for number, _ in rows], dict(rows), set(), 0
    for span in ranges:
        left, top, _, bottom = (bound or 1 for bound in range_boundaries(span))
        k, first = left - 1, by_number.get(top, [])
        below = rows[bisect_right(numbers, top) : bisect_right(numbers, bottom)] if k < len(first) else []
        for number, cells in below:
            padding = [""] * (left - len(cells))
            work += 1 + len(padding)
            if work > _MOST_MERGED:
                raise refuse(place, f"is over the limit of {_MOST_MERGED:,} merged cells")
            cells += padding
            cells[k] = first[k]
            filled.add((number, k))
    return frozenset(filled)


def _rows(sheet: Any, formulas: Any) -> Iterator[Row]:
    calculated = set()
    for source in filter(None, (sheet, formulas)):
        source.reset_dimensions()
    if formulas is not None:
        calculated = {
            (cell.row, cell.column) for row in formulas.iter_rows() for cell in row if cell.data_type == "f"
        }
    for number, row in enumerate(sheet.iter_rows(max_col=None), 1):
        cells = [
            UNCALCULATED
            if cell.value is None and cell.data_type == "n" and (number, column) in calculated
            else _text(cell, sheet.parent.epoch)
            for column, cell in enumerate(row, 1)
        ]
        while cells and not cells[-1]:
            cells.pop()
        if any(cell.strip() for cell in cells):
            yield number, cells


def _text(cell: Any, epoch: datetime) -> str:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
    if isinstance(value, datetime | time | timedelta):
        return _time_text(value, cell.number_format, epoch)
    if type(value) is float:
        # Excel keeps 15 digits, and hides what a formula leaves beyond them.
        value = float(f"{value:.15g}")
    if type(value) in (int, float) and _HOURS_FORMAT.fullmatch(cell.number_format):
        return f"{value:g} h"
    if type(value) is int and _COLON_FORMAT.fullmatch(cell.number_format):
        return f"{value // 100:02}:{value % 100:02}"
    if (
        type(value) in (int, float)
        and re.fullmatch(r"0{1,2}\.00", cell.number_format)
        and round(value, 2) == value
    ):
        return f"{value:.2f}"
    if type(value) in (int, float) and float(value).is_integer():
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return "" if value is None else str(value)


def _time_text(value: datetime | time | timedelta, number_format: str, epoch: datetime) -> str:
    """To the nearest second. A time with no date keeps its hours past midnight, as in 25:30."""
    # A time of 24 hours or more comes as one of the first days of the workbook's calendar. The last day of
    # 1899 is day 0 to some programs and day 1 to others, so it stays a date, which is refused.
    if isinstance(value, datetime) and not (
        1900 <= value.year <= 1904 or value.date() == WINDOWS_EPOCH.date()
    ):
        if value.time() == time.min and "h" not in number_format.lower():
            return value.date().isoformat()
        return (min(value, datetime(9999, 12, 31)) + timedelta(milliseconds=500)).isoformat(
            timespec="seconds"
        )
    days = to_excel(value, epoch)  # type: ignore[no-untyped-call]
    seconds = (round(days * 86_400_000) + 500) // 1000
    if seconds < 0 or _MINUTES_FORMAT.fullmatch(number_format):
        return f"{seconds / 60:g} min"
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def to_workbook(
    tables: Mapping[str, Sequence[Sequence[Value]]], *, filters: bool = False, hidden: str | None = None
) -> bytes:
    """Text is stored as text, so that no name becomes a formula or loses its zeros."""
    book = openpyxl.Workbook(write_only=True)
    bold = Font(bold=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        if name == hidden:
            sheet.sheet_state = "hidden"
        if filters:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(table[0]))}{len(table)}"
        for k, column in enumerate(zip(*table[:500], strict=True), 1):
            sheet.column_dimensions[get_column_letter(k)].width = min(
                70, (5 if filters else 3) + max(len(str(cell)) for cell in column)
            )
        for number, row in enumerate(table):
            sheet.append([_cell(sheet, value, None if number else bold) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _cell(sheet: Any, value: Value, font: Font | None) -> Any:
    if isinstance(value, datetime | Share):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "0.00%" if isinstance(value, Share) else "yyyy-mm-dd hh:mm"
        return cell
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, _TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
    cell.data_type, cell.number_format = "s", "@"
    if font:
        cell.font = font
    return cell
