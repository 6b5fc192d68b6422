"""Reads a table that has a row for each change, and for each further product or order of a load."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property, partial
from typing import Any, NamedTuple

from crossdockd.formats.files import Reading
from crossdockd.formats.sheets.change_layout import COLUMNS, REPORTS, kind_named
from crossdockd.formats.sheets.columns import Records
from crossdockd.formats.sheets.known_spellings import spellings_of
from crossdockd.formats.sheets.leaving_reader import leaving_times
from crossdockd.formats.sheets.moments import When
from crossdockd.formats.sheets.name_lists import NameLists
from crossdockd.formats.sheets.numbers import CellError
from crossdockd.formats.sheets.table_reader import Cells, Context, TableReader, given, is_filled
from crossdockd.formats.sheets.truck_times import FIELDS, read_truck_time
from crossdockd.formats.sheets.written_times import HOUR, parse_range, parse_time, plain
from crossdockd.problem.faults import Faults
from crossdockd.problem.instance import Instance, Withdrawn
from crossdockd.problem.text import show, suggest

_NEAR = timedelta(hours=4)
_REPEATED_IN_LOGS = ("at", "door", "destination")
"""A yard's log fills these in every row, so they are no fault in a change that has no use for them."""
_TIME_COLUMNS = ("at", "arrival", "appointment", "earliest", "latest", "due", "from", "to")
_COLUMN_OF_FIELD = {"period": "at", "doors": "door", "vehicles": "vehicle", "storage_capacity": "capacity"}

_Fields = dict[str, Any]


class Target(NamedTuple):
    """What the changes are for: a day, the ids of its plan's outbound trucks, and the revision's time.

    `added` has the ids of the inbound trucks that earlier changes of the same revision name.
    """

    day: Instance
    hired: Sequence[str] = ()
    now: datetime | None = None
    added: Sequence[str] = ()


@dataclass
class Change:
    """A change as plain data. `origins` has the row and column of fields, with "" for the change itself."""

    fields: _Fields
    origins: dict[str, tuple[int, str]]
    load_rows: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The row and column of each product or order in its load."""

    def origin(self, name: str, message: str = "") -> tuple[int, str]:
        """The cell that gave a field. In a load, it is that of the product or order that `message` names."""
        if name == "load" and (named := [key for key in self.load_rows if show(key) in message]):
            return self.load_rows[min(named, key=lambda key: message.index(show(key)))]
        return self.origins.get(name, (self.origins[""][0], _COLUMN_OF_FIELD.get(name, name)))


class ChangeReader:
    """An empty cell leaves a field as it is."""

    def __init__(self, records: Records, target: Target, faults: Faults, reading: Reading) -> None:
        day, hired, self._now, added = target
        self._table = TableReader(records, Context(day.version, day.clock, False, faults, reading))
        self._day, self._faults, self._columns = day, faults, COLUMNS[day.version]
        self._names = spellings_of(day, [*hired, *added])
        self._doors = NameLists([*day.rules.doors, *day.door_groups])
        self._vehicles = NameLists(vehicle.name for vehicle in day.vehicles)
        self._inbound = {truck.id for truck in day.inbound + (day.withdrawn or Withdrawn()).inbound}
        self._inbound.update(added)
        self._loaded: dict[tuple[str, str], Change] = {}
        self._readers: dict[str, Callable[[int, Cells], _Fields]] = {
            **dict.fromkeys(REPORTS, self._report),
            "pin": self._pin,
            "eta": self._eta,
            "truck": self._truck,
            "outbound": self._booking,
            "order": self._order,
            "close_door": self._closure,
            "open_door": self._closure,
            "site": self._site,
        }

    def read(self) -> list[Change]:
        """The changes in the order of their first rows."""
        changes, above = [], None
        for row, written in self._table.records.rows:
            cells = {column: text for column, text in written.items() if is_filled(written, column)}
            if not cells:
                self._table.warn(row, "has nothing in the columns that are read")
                continue
            if above and "change" not in cells and "pallets" in cells:
                cells = _continuing(cells, above)
            kind = self._kind(row, cells)
            above = cells if kind in ("truck", "done") else None
            if kind is not None and (change := self._change(kind, row, cells)):
                changes.append(change)
        return changes

    def _kind(self, row: int, cells: Cells) -> str | None:
        text = cells.get("change", "").strip()
        kind = kind_named(text)
        if kind is None:
            self._table.fault(row, "change", f"must be one of {', '.join(self._columns)}, not {show(text)}")
        elif kind not in self._columns:
            self._table.fault(row, "change", f"{show(text)} needs a day of format 2")
        return kind if kind in self._columns else None

    def _change(self, kind: str, row: int, cells: Cells) -> Change | None:
        """None after a fault, and for a row that only adds to an earlier row's load."""
        known, subject = len(self._faults.found), "order" if kind == "order" else "truck"
        origins = {"": (row, "change"), "id": (row, subject), "load": (row, "pallets")}
        if "id" in cells and subject not in cells:
            origins["id"] = row, "id"
            cells = {subject if column == "id" else column: text for column, text in cells.items()}
        self._table.origins.append(origins)
        cells = self._usable(kind, row, cells)
        fields: _Fields = {"change": "truck" if kind == "eta" else kind}
        if subject in self._columns[kind]:
            fields["id"] = self._name(row, cells, subject, origins["id"][1])
            if not fields["id"] and len(self._faults.found) == known:
                self._table.fault(row, subject, f"must name the {subject}")
        if kind in self._readers:
            fields |= given(self._readers[kind](row, cells))
        if kind == "eta" and fields["id"] and fields["id"] not in self._inbound:
            unknown = f"there is no inbound truck {show(fields['id'])}"
            self._table.fault(*origins["id"], unknown + suggest(fields["id"], sorted(self._inbound)))
        self._refuse_doubtful_times(kind, row, cells)
        if len(self._faults.found) > known:
            return None
        change = Change(fields, origins)
        is_load = kind in ("truck", "done") and not cells.keys().isdisjoint(("product", "order", "pallets"))
        return self._with_load(change, row, cells) if is_load else change

    def _usable(self, kind: str, row: int, cells: Cells) -> Cells:
        """The cells that this kind of change reads. A value in any other may be in the wrong column."""
        table, columns = self._table, ("change", "date", *self._columns[kind])
        usable = {column: text for column, text in cells.items() if column in columns}
        says_enough = bool(usable.keys() - {"change", "date", "truck", "order"}) or len(columns) == 3
        if kind == "eta":
            says_enough = "arrival" in usable
            if not says_enough and "at" not in cells:
                table.fault(row, "arrival", "must have the truck's new ETA")
        for column in (column for column in cells if column not in usable):
            has_no_use = f"{show(cells[column])} has no meaning for {kind}"
            if column in _REPEATED_IN_LOGS and (says_enough or column != "at"):
                table.warn(row, f"unused {column}", f"is read without its {column}: {has_no_use}")
            elif (kind, column) == ("eta", "at"):
                table.fault(row, column, f"{has_no_use}; put the new time in a column ETA")
            else:
                table.fault(row, column, f"{has_no_use}, which takes {', '.join(self._columns[kind])}")
        return usable

    def _name(self, row: int, cells: Cells, kind: str, column: str | None = None) -> str | None:
        if kind not in cells:
            return None
        return self._table.cell(row, column or kind, partial(self._names[kind].read, cells[kind]), None)

    def _time(self, row: int, cells: Cells, column: str, date: str) -> When | None:
        if column not in cells:
            return None
        return self._table.cell(
            row, column, partial(self._table.moments(column).read, cells[column], date), None
        )

    def _refuse_doubtful_times(self, kind: str, row: int, cells: Cells) -> None:
        """A day's own tables only warn of these. A change acts at once, so it must leave no doubt."""
        for column in (column for column in _TIME_COLUMNS if column in cells and self._day.clock):
            text, heading = cells[column], self._table.records.headings[column]
            try:
                is_period = isinstance(self._table.moments(column).window(text).first, int)
            except CellError:
                continue
            if is_period and "period" not in heading.lower():
                advice = f'write a time such as 07:05, or head the column "{heading} (period)"'
                self._table.fault(row, column, f"{show(text)} could be a time or a period; {advice}")
            elif self._may_be_afternoon(column, text, is_past=kind in REPORTS):
                self._table.fault(row, column, f"{show(text)} could be AM or PM; write it as 07:05 or 19:05")

    def _may_be_afternoon(self, column: str, text: str, *, is_past: bool) -> bool:
        """Whether a time such as 1:30 fits the day only as PM, or fits `now` better that way."""
        ends, moments = parse_range(plain(text)), self._table.moments(column)
        time = ends[0] if ends else parse_time(plain(text))
        if time is None or time.style not in ("colon", "dot") or time.padded or time.half or time.date:
            return False
        if not HOUR <= time.seconds < 10 * HOUR or column in self._on_24_hour_clock:
            return False
        am, pm = (
            moments.instant(f"{time.seconds // HOUR + k}:{time.seconds // 60 % 60:02}") for k in (0, 12)
        )
        if pm is None or not moments.is_in_day(pm):
            return False
        is_about_now = (
            self._now is not None and abs(pm - self._now) <= _NEAR and not (is_past and pm > self._now)
        )
        return is_about_now or not moments.is_in_day(am)

    @cached_property
    def _on_24_hour_clock(self) -> set[str]:
        """The columns that have an hour from 13 on, with no PM."""
        times = (
            (c, parse_time(plain(text))) for c in _TIME_COLUMNS for text in self._table.records.column(c)
        )
        return {column for column, time in times if time and not time.half and time.seconds >= 13 * HOUR}

    def _report(self, row: int, cells: Cells) -> _Fields:
        return {
            "at": self._time(row, cells, "at", cells.get("date", "")),
            "door": self._name(row, cells, "door"),
        }

    def _pin(self, row: int, cells: Cells) -> _Fields:
        period = self._time(row, cells, "at", cells.get("date", ""))
        return {"period": period, "door": self._name(row, cells, "door")}

    def _eta(self, row: int, cells: Cells) -> _Fields:
        table, times = self._table, dict[str, When | None]()
        for column in (column for column in FIELDS if column in cells):
            read = partial(read_truck_time, column, cells, table.moments(column), times.get("arrival"))
            if window := table.cell(row, column, read, None):
                times |= {column: window.first} | given({"latest": window.last})
        return times

    def _truck(self, row: int, cells: Cells) -> _Fields:
        table = self._table
        if name := self._name(row, cells, "truck"):
            self._inbound.add(name)
        return self._eta(row, cells) | {
            "minutes": table.minutes(row, cells),
            "doors": self._doors.read(cells.get("door", "")),
            "detention": table.money(row, cells, "detention"),
        }

    def _booking(self, row: int, cells: Cells) -> _Fields:
        return leaving_times(self._table, row, cells, ("earliest", "latest", "appointment")) | {
            "destination": self._name(row, cells, "destination"),
            "vehicle": self._name(row, cells, "vehicle"),
            "doors": self._doors.read(cells.get("door", "")),
        }

    def _order(self, row: int, cells: Cells) -> _Fields:
        table = self._table
        line: _Fields = {column: self._name(row, cells, column) for column in ("destination", "product")}
        line["pallets"] = table.pallets(row, cells) if "pallets" in cells else None
        if self._day.version == 1:
            return line | {"due": self._time(row, cells, "due", cells.get("date", ""))}
        line |= leaving_times(
            table, row, cells, tuple(c for c in ("due", "earliest", "latest") if c in cells)
        )
        line["vehicles"] = self._vehicles.read(cells.get("vehicle", ""))
        return line | {column: table.money(row, cells, column) for column in ("shortfall", "late")}

    def _closure(self, row: int, cells: Cells) -> _Fields:
        """The row's date is that of `from`, after which a revision places `to`. One cell may hold both."""
        table, door = self._table, self._name(row, cells, "door")
        if "from" in cells and "to" not in cells:
            window = partial(table.moments("from").window, cells["from"], cells.get("date", ""))
            first, last = table.cell(row, "from", window, (None, None))
            if last is not None:
                table.origins[-1]["to"] = row, "from"
            return {"door": door, "from": first, "to": last}
        first = self._time(row, cells, "from", cells.get("date", ""))
        return {"door": door, "from": first, "to": self._time(row, cells, "to", "")}

    def _site(self, row: int, cells: Cells) -> _Fields:
        if "capacity" not in cells:
            self._table.fault(row, "change", "needs a Floor capacity; other changes to the site need JSON")
            return {}
        return {"storage_capacity": self._table.number(row, cells, "capacity", None)}

    def _with_load(self, change: Change, row: int, cells: Cells) -> Change | None:
        """All the rows that count one truck's pallets are one change, wherever they are in the table."""
        table, name = self._table, change.fields["id"]
        is_inbound = name in self._inbound
        column = "product" if is_inbound else "order"
        if missing := [needed for needed in (column, "pallets") if needed not in cells]:
            side = "inbound" if is_inbound else "not inbound"
            table.fault(row, missing[0], f"is required: {show(name)} is {side}, so it is counted by {column}")
            return None
        first = self._loaded.setdefault((change.fields["change"], name), change)
        for part, value in change.fields.items():
            if part not in first.fields:
                first.fields[part], first.origins[part] = value, change.origin(part)
            elif first.fields[part] != value:
                message = f"differs from row {first.origin(part)[0]}; the rows of one load must agree"
                table.fault(*change.origin(part), message)
        key = self._name(row, cells, column) or ""
        if (other := first.load_rows.setdefault(key, (row, column))[0]) != row:
            table.fault(row, column, f"{show(key)} is also counted in row {other}; give it one row")
        first.fields.setdefault("load", {})[key] = table.pallets(row, cells)
        return change if first is change else None


def _continuing(cells: Cells, above: Cells) -> Cells:
    """A further row of a load may leave out the change, and the truck. One for another truck may not."""
    inherited = {column: above[column] for column in ("change", "truck", "id") if column in above}
    own = {column: cells[column] for column in ("truck", "id") if column in cells}
    return inherited | cells if own.items() <= inherited.items() else cells
