"""Reads a plan back from its workbook. The sheets doors and loading decide it, and all else follows."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from crossdockd.formats.files import Reading, refuse
from crossdockd.formats.plan_times import period_start, span_text
from crossdockd.formats.sheets.columns import Layout, plain_heading, read_records
from crossdockd.formats.sheets.grid import Grid
from crossdockd.formats.sheets.known_spellings import KnownSpellings, spellings_of
from crossdockd.formats.sheets.numbers import CellError, whole_number
from crossdockd.formats.sheets.plan_original import TITLE, read_original
from crossdockd.formats.sheets.plan_starts import Starts
from crossdockd.formats.sheets.table_reader import Cells, Context, TableReader, is_filled
from crossdockd.formats.summary import loaded_pallets
from crossdockd.problem.faults import Fault, Faults
from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.plan import PLAN_1, PLAN_2, InboundVisit, OutboundVisit, Plan, Transfer
from crossdockd.problem.text import listed, show


def _layout(required: str, optional: str) -> Layout:
    needed, others = ({name: name for name in names.split()} for names in (required, optional))
    return Layout(needed, others, fallback={}, may_be_empty=True)


_LAYOUTS = {
    "doors": _layout("side truck door", "period time destination vehicle pallets end"),
    "loading": _layout("truck pallets product from", "order period time door"),
}
_PATH = re.compile(r"(inbound|outbound|transfers)\[(\d+)\]\.?(\w*)")
_PERIOD = re.compile(r'"[^"]*"|\bperiod (\d{1,4})\b(?! to)')
_COLUMN_OF_FIELD = {"id": "truck", "to": "truck"}
_MOST_ROWS = 10

_Visit = InboundVisit | OutboundVisit


class PlanReader:
    """Raises `InvalidInput` if a cell cannot be read. Whether `plan` obeys the rules is for the checker."""

    def __init__(self, day: Instance, sheets: Mapping[str, Grid], path: Path, reading: Reading) -> None:
        self._day, self._faults = day, Faults()
        context = Context(day.version, day.clock, False, self._faults, reading)
        self._doors, self._loading = (self._open(name, sheets, path, context) for name in _LAYOUTS)
        self._faults.raise_any()
        self.original = read_original(sheets.get(TITLE))
        """The plan before any edit, if the workbook still has it."""
        self._was: dict[tuple[str, str], _Visit] = {
            (side, visit.id): visit
            for side, visits in (self.original.sides if self.original else ())
            for visit in visits
        }
        self._names = spellings_of(day, [name for _, name in self._was])
        self._starts = Starts(self._doors, day)
        self._rows: dict[str, list[tuple[int, Cells, str]]] = {"inbound": [], "outbound": [], "transfers": []}
        """For each entry of the plan's lists: its row, its cells, and the column that gave its start."""
        visits = [self._timed(v) for row, cells in self._doors.records.rows if (v := self._visit(row, cells))]
        outbound = tuple(visit for visit in visits if isinstance(visit, OutboundVisit))
        self._names["to"] = KnownSpellings(visit.id for visit in outbound)
        self._names["from"] = KnownSpellings([STOCK, *day.trucks])
        self.plan = Plan(
            format=PLAN_1 if day.version == 1 else PLAN_2,
            inbound=tuple(visit for visit in visits if isinstance(visit, InboundVisit)),
            outbound=outbound,
            transfers=tuple(self._transfers()),
        )
        self._faults.raise_any()
        if self.original is not None:
            self._warn_of_edits_in_doors(self.original)
            self._warn_of_edits_in_loading(self.original)

    @property
    def is_edited(self) -> bool:
        """Whether `plan` decides anything otherwise than the `original`."""
        return self.original is None or _decisions(self.plan) != _decisions(self.original)

    def placed(self, fault: Fault) -> Fault:
        """A checker's fault with its sheet and rows, and with the clock times of its periods."""
        message = _PERIOD.sub(self._with_clock_times, fault.message)
        table = self._loading if fault.path.startswith("transfers") else self._doors
        if match := _PATH.fullmatch(fault.path):
            row, _, start = self._rows[match[1]][int(match[2])]
            column = start if match[3] == "period" else _COLUMN_OF_FIELD.get(match[3], match[3])
            return Fault(
                table.records.where(row, column) if column else table.records.grid.where(row), message
            )
        rows = self._rows_named(fault)
        named = (
            f", row{'s' * (len(rows) > 1)} {listed(map(str, rows), len(rows), _MOST_ROWS)}" if rows else ""
        )
        return Fault(table.records.grid.place + named, message)

    def _open(self, name: str, sheets: Mapping[str, Grid], path: Path, context: Context) -> TableReader:
        grid = next((grid for title, grid in sheets.items() if plain_heading(title) == name), None)
        if grid is None:
            raise refuse(path, f"needs the sheet {name}, as --output writes it; it has {', '.join(sheets)}")
        records = read_records(grid, _LAYOUTS[name], self._faults, context.reading)
        if name == "doors" and records.rows and records.headings.keys().isdisjoint(("period", "time")):
            self._faults.add(grid.where(records.header_row), "needs the column time or period")
        return TableReader(records, context)

    def _name(self, table: TableReader, row: int, cells: Cells, column: str, kind: str = "") -> str:
        """Empty if the cell is, or after a fault."""
        return table.cell(row, column, partial(self._names[kind or column].read, cells.get(column, "")), "")

    def _required(self, table: TableReader, row: int, column: str, name: str | None) -> str:
        place = table.records.where(row, column)
        if not name and all(fault.path != place for fault in self._faults.found[-5:]):
            table.fault(row, column, "must not be empty")
        return name or ""

    def _visit(self, row: int, cells: Cells) -> _Visit | None:
        """None for a truck that stays in the yard."""
        table, side = self._doors, cells["side"].strip().lower()
        name = self._required(table, row, "truck", self._name(table, row, cells, "truck"))
        if side not in ("", "inbound", "outbound", "yard"):
            table.fault(row, "side", f"must be inbound, outbound or yard, not {show(cells['side'])}")
        # A truck that was in the yard and has been given a time is meant to dock.
        if side == "yard" and (self.original is None or ("inbound", name) in self._was):
            if self.original is None and is_filled(cells, "door"):
                table.fault(row, "side", "is yard in a row with a door; write inbound, or empty the door")
            return None
        side = "outbound" if side == "outbound" or (not side and name not in self._day.trucks) else "inbound"
        was = self._was.get((side, name))
        period, column = self._starts.read(row, cells, was.period if was else None)
        if period is None:
            if side == "outbound" or is_filled(cells, "door"):
                self._required(table, row, "time" if self._day.clock and "time" in cells else "period", None)
            return None
        door = self._required(table, row, "door", self._name(table, row, cells, "door"))
        self._rows[side].append((row, cells, column))
        return (
            InboundVisit(name, period, door)
            if side == "inbound"
            else self._leaving(row, cells, name, period, door)
        )

    def _timed(self, visit: _Visit) -> _Visit:
        """In format 2 the checker adds a visit's clock times, and in format 1 it leaves them as they are."""
        if self._day.version > 1:
            return visit
        start, end = (period_start(self._day, visit.period + k) for k in (0, 1))
        return replace(visit, start=start.isoformat(), end=end.isoformat()) if start and end else visit

    def _leaving(self, row: int, cells: Cells, name: str, period: int, door: str) -> OutboundVisit:
        table, booking = self._doors, self._day.rules.bookings.get(name)
        destination = self._name(table, row, cells, "destination") or (booking and booking.destination)
        vehicle = self._name(table, row, cells, "vehicle") if self._day.version > 1 else None
        destination = self._required(table, row, "destination", destination or None)
        return OutboundVisit(name, destination, period, door, vehicle=vehicle or None)

    def _transfers(self) -> Iterator[Transfer]:
        """A row with 0 pallets is as good as deleted. One with an order needs no product."""
        table, products = self._loading, {order.id: order.product for order in self._day.orders}
        for row, cells in table.records.rows:
            if pallets := table.pallets(row, cells):
                order = (self._day.version > 1 and self._name(table, row, cells, "order")) or None
                names = {
                    "from": self._name(table, row, cells, "from"),
                    "truck": self._name(table, row, cells, "truck", "to"),
                    "product": self._name(table, row, cells, "product") or (order and products.get(order)),
                }
                source, target, product = (self._required(table, row, *named) for named in names.items())
                self._rows["transfers"].append((row, cells, ""))
                yield Transfer(source, target, product, pallets, order)

    def _warn_of_edits_in_doors(self, original: Plan) -> None:
        """A cell that follows from others may be stale. One that is neither stale nor right was edited."""
        before, after = loaded_pallets(original), loaded_pallets(self.plan)
        for side, visits in self.plan.sides:
            for visit, (row, cells, _) in zip(visits, self._rows[side], strict=True):
                if (was := self._was.get((side, visit.id))) is None:
                    continue
                ends = was.last + 1, was.last + 1 + visit.period - was.period
                self._expect(self._doors, row, cells, "end", ends, "a visit's end follows from its start")
                if side == "outbound":
                    counts = before[visit.id], after[visit.id]
                    self._expect(
                        self._doors, row, cells, "pallets", counts, "change them in the sheet loading"
                    )
                elif truck := self._day.trucks.get(visit.id):
                    self._expect(
                        self._doors, row, cells, "pallets", (truck.pallets,), "a load is part of the day"
                    )

    def _warn_of_edits_in_loading(self, original: Plan) -> None:
        leaving, unedited = {visit.id: visit for visit in self.plan.outbound}, set(original.transfers)
        for move, (row, cells, _) in zip(self.plan.transfers, self._rows["transfers"], strict=True):
            both = [v for v in (leaving.get(move.target), self._was.get(("outbound", move.target))) if v]
            # A row that has been given to another truck still has the first one's time and door.
            if move in unedited:
                advice = "change it in the sheet doors"
                self._expect(self._loading, row, cells, "door", tuple(v.door for v in both), advice)
                for column in ("period", "time"):
                    self._expect(self._loading, row, cells, column, tuple(v.period for v in both), advice)

    def _expect(
        self, table: TableReader, row: int, cells: Cells, column: str, values: tuple[object, ...], advice: str
    ) -> None:
        if not is_filled(cells, column):
            return
        found: object = cells[column]
        with suppress(CellError):
            if column in ("time", "end"):
                found = self._starts.period_at(cells, column, *(v for v in values if isinstance(v, int)))
            elif column != "door":
                found = whole_number(cells[column])
        if found not in values:
            table.warn(
                row, f"edited {column}", f"has {show(cells[column])} as {column}, which is not read; {advice}"
            )

    def _rows_named(self, fault: Fault) -> list[int]:
        """The rows that add up to a fault. Only its message says which they are."""
        message, plan = fault.message, self.plan
        if fault.path == "transfers":
            leaving = {visit.id: visit for visit in plan.outbound}
            hits = [_adds_to(message, move, leaving.get(move.target)) for move in plan.transfers]
        elif fault.path == "inbound":
            hits = [show(visit.id) in message for visit in plan.inbound]
        elif fault.path == "outbound":
            bookings = self._day.rules.bookings
            hits = [
                show(v.id) in message or (f"vehicle {show(v.vehicle)}" in message and v.id not in bookings)
                for v in plan.outbound
            ]
        else:
            return []
        return [row for (row, _, _), hit in zip(self._rows[fault.path], hits, strict=True) if hit]

    def _with_clock_times(self, match: re.Match[str]) -> str:
        period = int(match[1] or 0)
        has_time = self._day.clock is not None and 1 <= period <= self._day.periods
        return f"{match[0]} ({span_text(self._day, period, period)})" if has_time else match[0]


def _adds_to(message: str, move: Transfer, truck: OutboundVisit | None) -> bool:
    if message.startswith(f"{show(move.source)} gives "):
        return f" of {show(move.product)}," in message
    if truck is None or not re.match(r'".*" gets ', message):
        return False
    if move.order is not None:
        return f" for {show(move.order)}," in message
    line = f" of {show(move.product)} in period {truck.period},"
    return message.startswith(show(truck.destination)) and line in message


def _decisions(plan: Plan) -> Counter[object]:
    return Counter(
        [
            *((v.id, v.period, v.door) for v in plan.inbound),
            *((v.id, v.period, v.door, v.destination, v.vehicle) for v in plan.outbound),
            *plan.transfers,
        ]
    )
