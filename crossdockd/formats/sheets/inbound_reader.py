"""Reads the inbound table, which has a row for each product on each truck."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as default
from typing import Any

from crossdockd.formats.sheets.columns import Layout, plain_heading
from crossdockd.formats.sheets.layouts import INBOUND_2
from crossdockd.formats.sheets.moments import Window
from crossdockd.formats.sheets.name_lists import NameLists
from crossdockd.formats.sheets.table_reader import Cells, TableReader, given, is_filled
from crossdockd.formats.sheets.truck_times import FIELDS, read_truck_time
from crossdockd.problem.text import show

Groups = Mapping[str, Sequence[str]]

_GROUP = "group."
_YES = ("y", "yes", "x", "true", "1", "j", "ja", "oui", "si", "wahr", "vrai", "\u2713", "\u2714")
_NO = ("n", "no", "false", "0", "nein", "non", "falsch", "faux")


def layout_with(groups: Groups) -> Layout:
    """Format 2's layout, with a yes-or-no column for each door group, such as Chilled."""
    marks = {_GROUP + name: plain_heading(name) for name in groups if INBOUND_2.field_of(name) is None}
    return replace(INBOUND_2, optional=INBOUND_2.optional | marks)


@dataclass
class _Truck:
    """A truck as its rows so far give it. `origins` is its entry in `TableReader.origins`."""

    id: str
    origins: dict[str, tuple[int, str]]
    load: dict[str, int] = default(default_factory=dict)
    times: dict[str, Window] = default(default_factory=dict)
    others: dict[str, Any] = default(default_factory=dict)

    def document(self) -> dict[str, Any]:
        ends = {"latest": self.times["arrival"].last} if "arrival" in self.times else {}
        times = {field: time.first for field, time in self.times.items()}
        return {"id": self.id, "load": self.load} | ends | times | self.others


class InboundReader:
    """`products` has the spelling of each product, and `doors` knows the doors and the `groups`."""

    def __init__(
        self, table: TableReader, products: dict[str, str], doors: NameLists, groups: Groups
    ) -> None:
        self._table, self._products, self._doors, self._groups = table, products, doors, groups
        self._marks = [field for field in table.records.headings if field.startswith(_GROUP)]

    def read(self) -> list[dict[str, Any]]:
        """The day's `inbound`."""
        table = self._table
        ids = table.context.spellings(table.records.column("truck"), "truck")
        trucks: dict[str | int, _Truck] = {}
        for row, cells in table.records.rows:
            name = table.name(row, cells, "truck", ids)
            unread = not name or (name == "?" and cells["truck"].strip() != "?")
            key = row if unread and not table.context.exact_names else name
            origins = {"": (row, "truck"), "id": (row, "truck"), "load": (row, "pallets")}
            truck = trucks.setdefault(key, _Truck(name, origins))
            for field in FIELDS:
                if is_filled(cells, field):
                    self._set_time(truck, row, cells, field)
            self._add_load(truck, row, cells)
            if table.context.version == 2:
                self._set_others(truck, row, cells)
        for truck in trucks.values():
            truck.origins.setdefault(
                "latest", truck.origins.get("arrival", (truck.origins[""][0], "arrival"))
            )
            table.origins.append(truck.origins)
        return [truck.document() for truck in trucks.values()]

    def _set_time(self, truck: _Truck, row: int, cells: Cells, field: str) -> None:
        arrival = truck.times["arrival"].first if "arrival" in truck.times else None
        moments = self._table.moments(field)
        value = self._table.cell(row, field, lambda: read_truck_time(field, cells, moments, arrival), None)
        truck.origins.setdefault(field, (row, field))
        if value is not None and not moments.agree(truck.times.setdefault(field, value), value):
            self._disagree(truck, row, cells, field, field, "a second visit needs its own id")

    def _set_others(self, truck: _Truck, row: int, cells: Cells) -> None:
        values = {
            "minutes": self._table.minutes(row, cells),
            "doors": self._allowed_doors(row, cells),
            "detention": self._table.money(row, cells, "detention"),
        }
        for field, value in given(values).items():
            column = field if field in cells else self._marks[0]
            truck.origins.setdefault(field, (row, column))
            if truck.others.setdefault(field, value) != value:
                self._disagree(truck, row, cells, field, column, "give one value for the whole truck")

    def _disagree(self, truck: _Truck, row: int, cells: Cells, field: str, column: str, advice: str) -> None:
        other = f"another {field if field in FIELDS else 'value'} in row {truck.origins[field][0]}"
        message = f"truck {show(truck.id)} has {show(cells[column])} here, and {other}; {advice}"
        self._table.fault(row, column, message)

    def _allowed_doors(self, row: int, cells: Cells) -> list[str] | None:
        """The doors that the row lists, kept to those of each group that it marks."""
        allowed = self._doors.read(cells.get("doors", ""))
        for field in self._marks:
            mark, group = cells[field].strip().lower(), field.removeprefix(_GROUP)
            if mark in _YES and allowed is None:
                allowed = [group]
            elif mark in _YES and allowed is not None:
                doors = (door for name in allowed for door in self._groups.get(name, [name]))
                if common := [door for door in doors if door in self._groups[group]]:
                    allowed = common
                else:
                    listed = show(", ".join(allowed))
                    self._table.fault(row, field, f"{show(cells[field])} rules out the row's doors, {listed}")
            elif mark not in _NO and is_filled(cells, field):
                self._table.fault(row, field, f"must be yes or no, not {show(cells[field])}")
        return allowed

    def _add_load(self, truck: _Truck, row: int, cells: Cells) -> None:
        table = self._table
        product = table.name(row, cells, "product", self._products)
        if not product and not cells["pallets"].strip():
            table.warn(row, "has no product and no pallets, so it adds nothing to its truck")
            return
        pallets = table.pallets(row, cells)
        if not product and pallets:
            table.fault(row, "product", f"must not be empty in a row with {pallets} pallets")
        elif product:
            if product in truck.load:
                message = f"repeats {show(product)} on {show(truck.id)}; the rows are added up"
                table.warn(row, "repeated product", message)
            truck.load[product] = truck.load.get(product, 0) + pallets
            truck.origins[f"load.{product[:60]}"] = row, "product"
