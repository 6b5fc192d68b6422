"""Reads the tables of what leaves the dock: the order lines and the booked trucks."""

from collections import Counter
from functools import partial
from itertools import count
from typing import Any

from crossdockd.formats.sheets.layouts import OUTBOUND
from crossdockd.formats.sheets.moments import When
from crossdockd.formats.sheets.name_lists import NameLists
from crossdockd.formats.sheets.table_reader import Cells, TableReader, given, is_filled
from crossdockd.problem.text import show

_WINDOW_ENDS = {"due": "due", "earliest": "latest", "latest": "latest", "appointment": "latest"}
"""For each column of times, the field that the end of a window gives. Its start is always `earliest`."""


def read_orders(
    table: TableReader, products: dict[str, str], destinations: dict[str, str], vehicles: NameLists
) -> list[dict[str, Any]]:
    """The day's `orders`. `products` and `destinations` have the spelling of each name."""
    lines = []
    for row, cells in table.records.rows:
        table.origins.append({"": (row, "destination"), "id": (row, "order")})
        if table.context.version == 1:
            due = partial(table.moments("due").read, cells["due"], cells.get("date", ""))
            line: dict[str, Any] = {"due": table.cell(row, "due", due, 1)}
        else:
            line = {"due": 1} | leaving_times(table, row, cells, ("due", "earliest", "latest"))
            has_id = is_filled(cells, "order") or table.context.exact_names
            line |= {
                "id": (has_id and table.name(row, cells, "order")) or None,
                "vehicles": vehicles.read(cells.get("vehicles", "")),
                "shortfall": table.money(row, cells, "shortfall"),
                "late": table.money(row, cells, "late"),
            }
        line["destination"] = table.name(row, cells, "destination", destinations)
        line["product"] = table.name(row, cells, "product", products)
        lines.append(given(line) | {"pallets": table.pallets(row, cells)})
    _warn_of_repeats(table, lines)
    _number_lines(lines)
    return lines


def read_bookings(
    table: TableReader, destinations: dict[str, str], vehicles: NameLists, doors: NameLists
) -> list[dict[str, Any]]:
    """The day's `outbound`."""
    bookings = []
    for row, cells in table.records.rows:
        table.origins.append({"": (row, "truck"), "id": (row, "truck")})
        vehicle, *others = vehicles.read(cells.get("vehicle", "")) or [""]
        if others:
            table.fault(row, "vehicle", f"must be one vehicle, not {show(cells['vehicle'])}")
        times = leaving_times(table, row, cells, ("earliest", "latest", "appointment"))
        if "latest" in times and "earliest" not in times and _says_departure(table):
            advice = "the truck may leave at any time before; to prevent that, write a window"
            table.moments("latest").warn(cells["latest"], "departure", f"is read as the latest, so {advice}")
        booking = {
            "id": table.name(row, cells, "truck"),
            "destination": table.name(row, cells, "destination", destinations),
            "vehicle": vehicle or None,
            "doors": doors.read(cells.get("doors", "")),
        }
        bookings.append(given(booking) | times)
    return bookings


def _says_departure(table: TableReader) -> bool:
    """Whether `latest` is under a heading such as Departure, which does not say that it is a limit."""
    return OUTBOUND.is_fallback(table.records.headings.get("latest", ""), "latest")


def leaving_times(table: TableReader, row: int, cells: Cells, columns: tuple[str, ...]) -> dict[str, When]:
    """A row's times by field. A window gives two fields, which no other column may contradict."""
    times: dict[str, When] = {}
    origins = table.origins[-1]
    for column in columns:
        if column != "due" and not is_filled(cells, column):
            continue
        moments, text = table.moments(column), cells[column]
        window = table.cell(row, column, partial(moments.window, text, cells.get("date", "")), None)
        if window is None:
            continue
        found = {column: window.first}
        if window.last is not None:
            found = {"earliest": window.first, _WINDOW_ENDS[column]: window.last}
            moments.warn(text, "window", f"is read as a window for leaving: {' and '.join(found)}")
        for field, when in found.items():
            origin = origins.setdefault(field, (row, column))[1]
            first = times.setdefault(field, when)
            if (moments.instant(first) or first) != (moments.instant(when) or when):
                other = f"{show(cells[origin])} under {show(table.records.headings[origin])}"
                table.fault(row, column, f"{show(text)} gives another {field} than {other}; keep one of them")
    if "due" in times and "earliest" in times:
        due, earliest = (table.moments("due").instant(times[field]) for field in ("due", "earliest"))
        if due and earliest and due < earliest:
            table.warn(row, "may not leave until after it is due, so it can only be late")
    return times


def _warn_of_repeats(table: TableReader, lines: list[dict[str, Any]]) -> None:
    first_rows: dict[str, int] = {}
    outcome = "the rows are added up" if table.context.version == 1 else "both are planned"
    for (row, _), line in zip(table.records.rows, lines, strict=True):
        first = first_rows.setdefault(repr(line), row)
        if first != row and line["pallets"] and not table.context.faults.found:
            table.warn(row, "repeated order", f"is the same order as row {first}; {outcome}")


def _number_lines(lines: list[dict[str, Any]]) -> None:
    """An order often has several lines, and each needs its own id: SO-7/1, SO-7/2 and so on.

    A row with no id is L and its place, unless a line that was carried over from another day has that id.
    """
    sizes = Counter(line["id"] for line in lines if "id" in line)
    seen: Counter[str] = Counter()
    for line in lines:
        if sizes[line.get("id")] > 1:
            seen[line["id"]] += 1
            line["id"] += f"/{seen[line['id']]}"
    spare = (name for k in count(len(lines) + 1) if (name := f"L{k}") not in sizes)
    for place, line in enumerate(lines, 1):
        if "id" not in line and sizes[f"L{place}"] == 1:
            line["id"] = next(spare)
