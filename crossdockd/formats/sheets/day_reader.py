"""Builds a day from its site and two tables, and places every fault by file, row and column."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from dataclasses import field as default
from typing import Any, TypeVar

from crossdockd.formats.files import Reading
from crossdockd.formats.sheets.columns import INBOUND, ORDERS, Records, plain_heading, read_records
from crossdockd.formats.sheets.grid import Grid
from crossdockd.formats.sheets.moments import Moments, Window
from crossdockd.formats.sheets.names import clean_name, spellings
from crossdockd.formats.sheets.numbers import CellError, whole_number
from crossdockd.formats.sheets.site import EXACT_NAMES, clock_of
from crossdockd.formats.sheets.truck_times import FIELDS, read_truck_time
from crossdockd.problem import limits
from crossdockd.problem.faults import Fault, Faults, InvalidInput
from crossdockd.problem.instance import Instance
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.problem.text import show

T = TypeVar("T")
U = TypeVar("U")

_NO_TIME = ("", "-", "\u2013", "\u2014")
_RECORD_PATH = re.compile(r"(inbound|orders)\[(\d+)\]\.?(\w*)\.?(.*)", re.DOTALL)


@dataclass
class _Truck:
    """A truck as its rows so far give it. `rows` has the row of each field, with "" for its first row."""

    id: str
    rows: dict[str, int]
    load: dict[str, int] = default(default_factory=dict)
    times: dict[str, Window] = default(default_factory=dict)

    def document(self) -> dict[str, Any]:
        ends = {"latest": self.times["arrival"].last} if "arrival" in self.times else {}
        return {"id": self.id, "load": self.load} | ends | {f: time.first for f, time in self.times.items()}


class DayReader:
    """`site_places` gives the place of each site field by its path, with "" for the site as a whole."""

    def __init__(
        self, site: dict[str, Any], site_places: dict[str, str], faults: Faults, reading: Reading
    ) -> None:
        self._site, self._site_places, self._faults, self._reading = dict(site), site_places, faults, reading
        self._exact = self._site.pop(EXACT_NAMES, False) is True
        self._clock = clock_of(site)
        self._truck_rows: list[dict[str, int]] = []
        self._order_rows: list[int] = []

    def read(self, inbound: Grid, orders: Grid) -> Instance:
        self._inbound = read_records(inbound, INBOUND, self._faults, self._reading)
        self._orders = read_records(orders, ORDERS, self._faults, self._reading)
        if len(self._orders.rows) > limits.ORDER_LINES:
            message = f"has {len(self._orders.rows):,} order lines, over the limit of {limits.ORDER_LINES:,}"
            raise InvalidInput([Fault(orders.place, message)])
        for name in ("inbound", "orders"):
            if name in self._site:
                self._faults.add(
                    self._place(name), f"{name} comes from its own table, so it must not be here too"
                )
        self._products = self._spellings("product", self._stock_names(), self._inbound, self._orders)
        document = self._site | self._stock() | {"inbound": self._trucks(), "orders": self._order_lines()}
        try:
            instance = parse_instance(document)
        except InvalidInput as error:
            # What stands in for a value with a fault gives no second one.
            known = {fault.path for fault in self._faults.found}
            placed = [Fault(self._place(fault.path), fault.message) for fault in error.faults]
            raise InvalidInput([*self._faults.found, *(f for f in placed if f.path not in known)]) from None
        self._faults.raise_any()
        return instance

    def _stock_names(self) -> list[str]:
        stock = self._site.get("stock")
        return [name if self._exact else name.strip() for name in stock] if isinstance(stock, dict) else []

    def _stock(self) -> dict[str, Any]:
        stock = self._site.get("stock")
        if not isinstance(stock, dict) or not all(
            type(pallets) is int and pallets >= 0 for pallets in stock.values()
        ):
            return {}
        merged: dict[str, int] = {}
        for name, pallets in zip(self._stock_names(), stock.values(), strict=True):
            merged[self._products.get(name, name)] = merged.get(self._products.get(name, name), 0) + pallets
        return {"stock": merged}

    def _spellings(self, field: str, first: list[str], *tables: Records) -> dict[str, str]:
        names = [*first, *(name for table in tables for name in table.column(field))]
        return {} if self._exact else spellings(names, field, self._reading)

    def _cell(self, table: Records, row: int, field: str, read: Callable[[], T], stand_in: U) -> T | U:
        try:
            return read()
        except CellError as error:
            self._faults.add(table.where(row, field), str(error))
            return stand_in

    def _name(
        self, table: Records, row: int, cells: dict[str, str], field: str, spelt: dict[str, str]
    ) -> str:
        name = (
            cells[field]
            if self._exact
            else self._cell(table, row, field, lambda: clean_name(cells[field]), "?")
        )
        return spelt.get(name, name)

    def _moments(self, table: Records, field: str) -> Moments:
        heading, column = table.headings.get(field, field), table.column(field)
        place = f"{table.grid.place}, column {show(heading)}"
        dates = table.column("date") + table.column(f"{field}_date")
        moments = Moments(place, column, self._clock, self._reading, dates)
        # Under a heading such as ETA, 7 and 9 are more likely hours than under the column's own name.
        other_heading = plain_heading(heading) != field and "period" not in heading.lower()
        if column and other_heading and all(map(moments.could_be_hour, set(column))):
            self._reading.warn(f"{place}: the numbers are read as periods; for an hour, write it as 07:00")
        return moments

    def _trucks(self) -> list[dict[str, Any]]:
        table = self._inbound
        ids, counts = self._spellings("truck", [], table), table.column("pallets")
        moments = {field: self._moments(table, field) for field in FIELDS}
        trucks: dict[str | int, _Truck] = {}
        for row, cells in table.rows:
            name = self._name(table, row, cells, "truck", ids)
            unread = not name or (name == "?" and cells["truck"].strip() != "?")
            key = row if unread and not self._exact else name
            truck = trucks.setdefault(key, _Truck(name, {"": row}))
            for field in FIELDS:
                if cells.get(field, "").strip() not in _NO_TIME:
                    self._set_time(truck, row, cells, field, moments[field])
            self._add_load(truck, row, cells, counts)
        self._truck_rows = [truck.rows for truck in trucks.values()]
        return [truck.document() for truck in trucks.values()]

    def _set_time(self, truck: _Truck, row: int, cells: dict[str, str], field: str, moments: Moments) -> None:
        arrival = truck.times["arrival"].first if "arrival" in truck.times else None
        value = self._cell(
            self._inbound, row, field, lambda: read_truck_time(field, cells, moments, arrival), None
        )
        truck.rows.setdefault(field, row)
        if value is not None and not moments.agree(truck.times.setdefault(field, value), value):
            message = (
                f"truck {show(truck.id)} has {show(cells[field])} here, and another {field} in row "
                f"{truck.rows[field]}"
            )
            self._faults.add(self._inbound.where(row, field), f"{message}; a second visit needs its own id")

    def _add_load(self, truck: _Truck, row: int, cells: dict[str, str], counts: list[str]) -> None:
        table = self._inbound
        product = self._name(table, row, cells, "product", self._products)
        if not product and not cells["pallets"].strip():
            table.grid.warn(
                self._reading, row, "has no product and no pallets, so it adds nothing to its truck"
            )
            return
        pallets = self._cell(table, row, "pallets", lambda: _pallets(cells["pallets"], counts), 0)
        if not product and pallets:
            self._faults.add(
                table.where(row, "product"), f"must not be empty in a row with {pallets} pallets"
            )
        elif product:
            if product in truck.load:
                message = f"repeats {show(product)} on {show(truck.id)}; the rows are added up"
                table.grid.warn(self._reading, row, "repeated product", message)
            truck.load[product] = truck.load.get(product, 0) + pallets
            truck.rows[f"load.{product[:60]}"] = row

    def _order_lines(self) -> list[dict[str, Any]]:
        table = self._orders
        destinations, counts = self._spellings("destination", [], table), table.column("pallets")
        moments = self._moments(table, "due")

        def line(row: int, cells: dict[str, str]) -> dict[str, Any]:
            due = self._cell(table, row, "due", lambda: moments.read(cells["due"], cells.get("date", "")), 1)
            return {
                "destination": self._name(table, row, cells, "destination", destinations),
                "product": self._name(table, row, cells, "product", self._products),
                "due": due,
                "pallets": self._cell(table, row, "pallets", lambda: _pallets(cells["pallets"], counts), 0),
            }

        self._order_rows = [row for row, _ in table.rows]
        lines = [line(row, cells) for row, cells in table.rows]
        first_rows: dict[tuple[Any, ...], int] = {}
        for row, order in zip(self._order_rows, lines, strict=True):
            first = first_rows.setdefault(tuple(order.values()), row)
            if first != row and order["pallets"] and not self._faults.found:
                message = f"is the same order as row {first}; the rows are added up"
                table.grid.warn(self._reading, row, "repeated order", message)
        return lines

    def _place(self, path: str) -> str:
        match = _RECORD_PATH.fullmatch(path)
        if match is None:
            if path == "inbound" and path not in self._site:
                return self._inbound.grid.place
            known = [
                key
                for key in self._site_places
                if key and (path == key or path.startswith((f"{key}.", f"{key}[")))
            ]
            return (
                self._site_places[known[-1]]
                if known
                else f"{self._site_places['']}: {path}".removesuffix(": ")
            )
        table, index, field, product = match[1], int(match[2]), match[3], match[4]
        if table == "orders":
            return self._orders.where(self._order_rows[index], field)
        rows = self._truck_rows[index]
        if field == "latest" and field not in rows:
            field = "arrival"
        column = {"id": "truck", "load": "product" if product else "pallets"}.get(field, field)
        return self._inbound.where(rows.get(f"load.{product}" if product else field, rows[""]), column)


def _pallets(text: str, column: list[str]) -> int:
    pallets = whole_number(text, column)
    if not 0 <= pallets <= limits.PALLETS:
        raise CellError(f"must be from 0 to the limit of {limits.PALLETS:,}, not {show(text)}")
    return pallets
