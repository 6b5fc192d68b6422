"""Builds a day from its site and tables, and places every fault by file, row and column."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from crossdockd.formats.day_document import parse_day
from crossdockd.formats.files import Reading
from crossdockd.formats.sheets import layouts
from crossdockd.formats.sheets.columns import Layout, Records, read_records, warn_of_unread
from crossdockd.formats.sheets.dock_reader import read_costs, read_crews, read_door_groups, read_vehicles
from crossdockd.formats.sheets.grid import Grid
from crossdockd.formats.sheets.inbound_reader import InboundReader, layout_with
from crossdockd.formats.sheets.leaving_reader import read_bookings, read_orders
from crossdockd.formats.sheets.money import has_currency
from crossdockd.formats.sheets.name_lists import NameLists
from crossdockd.formats.sheets.numbers import CellError
from crossdockd.formats.sheets.other_format import REPLACEMENTS, format_2_keys, switch_warning
from crossdockd.formats.sheets.site import EXACT_NAMES, UNREAD, clock_of
from crossdockd.formats.sheets.site_keys import DURATIONS, format_named, read_value, version_of
from crossdockd.formats.sheets.table_reader import Context, TableReader
from crossdockd.problem import limits
from crossdockd.problem.faults import Fault, Faults, InvalidInput
from crossdockd.problem.instance import DEFAULT_VEHICLES, Costs, Instance
from crossdockd.problem.text import show

_RECORD = r"(inbound|orders|outbound|vehicles|crews)\[(\d+)\]"
_RECORD_PATH = re.compile(rf"{_RECORD}\.?(load\..*|\w*).*", re.DOTALL)
_OTHER_RECORD = re.compile(rf"(?<=is also the )(id|name) of {_RECORD}")


class DayReader:
    """`site_places` gives the place of each site field by its path, with "" for the site as a whole."""

    def __init__(
        self, site: dict[str, Any], site_places: dict[str, str], faults: Faults, reading: Reading
    ) -> None:
        self._site, self._site_places = dict(site), dict(site_places)
        self._faults, self._reading = faults, reading
        self._tables: dict[str, TableReader] = {}
        self._lacks_names = False
        """Whether a table that gives names could not be read whole, so that no name is surely unknown."""
        self._version = version_of(site)
        if "format" in site:
            self._site["format"] = format_named(site["format"])
        exact_names = self._site.pop(EXACT_NAMES, False) is True
        if self._version == 2:
            self._read_site_text()
        self._context = Context(self._version, clock_of(self._site), exact_names, faults, reading)

    def read(self, grids: Mapping[str, Grid], unread_tables: Sequence[str] = ()) -> Instance:
        """`grids` has the tables by field. `unread_tables` names format 2's, found beside a format 1 day."""
        for name in ("inbound", "orders"):
            if name in self._site:
                message = f"{name} comes from its own table, so it must not be here too"
                self._faults.add(self._place(name), message)
        self._read_tables(grids, unread_tables)
        try:
            instance = parse_day(self._site, self._reading)
        except InvalidInput as error:
            # What stands in for a value with a fault gives no second one.
            known = {fault.path for fault in self._faults.found}
            placed = [fault for fault in self._placed(error.faults) if fault.path not in known]
            raise InvalidInput([*self._faults.found, *placed]) from None
        self._faults.raise_any()
        if self._version == 2:
            self._warn_of_mixed_units(instance)
        return instance

    def _read_tables(self, grids: Mapping[str, Grid], unread_tables: Sequence[str]) -> None:
        """Fill the site's fields from the tables. Each comes after those whose names it uses."""
        site, is_format_2 = self._site, self._version == 2
        groups = self._read_groups(grids) if is_format_2 else {}
        doors = NameLists([*self._door_names(), *groups])
        inbound = self._open("inbound", grids, layout_with(groups) if is_format_2 else layouts.INBOUND)
        orders = self._open("orders", grids, layouts.ORDERS_2 if is_format_2 else layouts.ORDERS)
        if len(orders.records.rows) > limits.ORDER_LINES:
            message = (
                f"has {len(orders.records.rows):,} order lines, over the limit of {limits.ORDER_LINES:,}"
            )
            raise InvalidInput([Fault(orders.records.grid.place, message)])
        outbound = self._open("outbound", grids)
        if is_format_2:
            self._set_list("vehicles", read_vehicles(self._open("vehicles", grids), doors))
            self._set_list("crews", read_crews(self._open("crews", grids)))
            self._set_parts("costs", read_costs(self._open("costs", grids)))
        else:
            self._warn_of_format_2(unread_tables)
        vehicles = NameLists(self._vehicle_names())
        products = self._context.spellings(
            [*self._stock_names(), *_column("product", inbound, orders)], "product"
        )
        self._merge_stock(products)
        site["inbound"] = InboundReader(inbound, products, doors, groups).read()
        destinations = self._context.spellings(_column("destination", orders, outbound), "destination")
        site["orders"] = read_orders(orders, products, destinations, vehicles)
        self._set_list("outbound", read_bookings(outbound, destinations, vehicles, doors))

    def _open(self, name: str, grids: Mapping[str, Grid], layout: Layout | None = None) -> TableReader:
        """With no `layout` the table is optional, and one that is missing has no rows."""
        if layout is None and name not in grids:
            return TableReader(Records(Grid(name, []), {}, []), self._context)
        layout = layout or layouts.OPTIONAL_TABLES[name]
        known = len(self._faults.found)
        records = read_records(grids[name], layout, self._faults, self._reading)
        self._lacks_names |= name in ("vehicles", "door_groups") and len(self._faults.found) > known
        needs_format_2 = self._format_2_columns(name, records)
        unread = [heading for heading in records.unread if heading not in needs_format_2]
        warn_of_unread(records, unread, layout, self._reading)
        self._tables[name] = TableReader(records, self._context)
        return self._tables[name]

    def _format_2_columns(self, name: str, records: Records) -> set[str]:
        """The headings of a format 1 table that format 2 would read."""
        if self._version == 2:
            return set()
        old, new = {
            "inbound": (layouts.INBOUND, layouts.INBOUND_2),
            "orders": (layouts.ORDERS, layouts.ORDERS_2),
        }[name]
        added = new.optional.keys() - old.optional.keys()
        return {heading for heading in records.unread if new.field_of(heading) in added}

    def _warn_of_format_2(self, unread_tables: Sequence[str]) -> None:
        keys = format_2_keys(self._site)
        for key in keys:
            del self._site[key]
        columns = [
            heading
            for name, table in self._tables.items()
            for heading in sorted(self._format_2_columns(name, table.records), key=table.records.unread.index)
        ]
        if warning := switch_warning(self._site, keys, columns, unread_tables):
            self._reading.warn(f"{self._site_places['']}: {warning}")

    def _warn_of_mixed_units(self, day: Instance) -> None:
        """The default costs, which a template has too, are in cents. They dwarf one in euros or dollars."""
        fields = ("detention", "shortfall", "late", "cost", "value")
        cells = (cell for field in fields for cell in set(_column(field, *self._tables.values())))
        usual, truck = Costs(), DEFAULT_VEHICLES[0].cost
        defaults = [name for name in layouts.COST_NAMES if getattr(day.costs, name) == getattr(usual, name)]
        if any(vehicle.cost == truck for vehicle in day.vehicles):
            defaults.append("a vehicle")
        doubts = [f"{show(cell)} is read as it stands" for cell in sorted(filter(has_currency, cells))]
        if "waiting" in defaults:
            cheap = (vehicle for vehicle in day.vehicles if 0 < vehicle.cost < truck / 10)
            doubts += [f"the vehicle {show(vehicle.name)} costs only {vehicle.cost:,}" for vehicle in cheap]
        if defaults and doubts:
            self._reading.warn(
                f"{doubts[0]}, and the costs of {', '.join(defaults)} keep their defaults, which are meant "
                "as cents; give every cost, in one unit"
            )

    def _read_site_text(self) -> None:
        """A TOML site may also give a duration or a cost as text, such as "45 min"."""
        costs = self._site.get("costs")
        fields = [(self._site, name, name) for name in DURATIONS]
        if isinstance(costs, dict):
            fields += [(costs, name, f"costs.{name}") for name in costs]
        for owner, name, path in fields:
            if isinstance(text := owner.get(name), str):
                try:
                    owner[name] = read_value(
                        path, name, text, partial(self._reading.warn_cell, self._place(path))
                    )
                except CellError as error:
                    self._faults.add(self._place(path), str(error))
                    owner[name] = UNREAD

    def _read_groups(self, grids: Mapping[str, Grid]) -> dict[str, list[str]]:
        """Complete the site's `door_groups`, and return the doors of each."""
        doors = NameLists(self._door_names())
        self._set_parts("door_groups", read_door_groups(self._open("door_groups", grids), doors))
        groups = self._site.get("door_groups")
        if not isinstance(groups, dict):
            return {}
        groups.update(
            {name: doors.read(text) or [] for name, text in groups.items() if isinstance(text, str)}
        )
        return {name: _names(listed) for name, listed in groups.items()}

    def _door_names(self) -> list[str]:
        names = []
        for side, prefix in (("inbound_doors", "I"), ("outbound_doors", "O")):
            doors = self._site.get(side)
            is_count = isinstance(doors, int) and doors <= limits.DOORS
            names += [f"{prefix}{k + 1}" for k in range(doors or 0)] if is_count else _names(doors)
        return names

    def _vehicle_names(self) -> list[str]:
        vehicles = self._site.get("vehicles")
        if not isinstance(vehicles, list):
            return [vehicle.name for vehicle in DEFAULT_VEHICLES]
        return _names([vehicle.get("name") for vehicle in vehicles if isinstance(vehicle, dict)])

    def _set_list(self, name: str, records: list[dict[str, Any]]) -> None:
        if records and self._site.get(name, []) not in ([], UNREAD):
            message = f"{name} is also given in {self._tables[name].records.grid.place}; keep one of them"
            self._faults.add(self._site_place(name), message)
        if records:
            self._site[name] = records

    def _set_parts(self, name: str, parts: Iterable[tuple[str, Any, str]]) -> None:
        """Add entries, each with its key, value and place, to one of the site's maps."""
        for key, value, place in parts:
            entries, path = self._site.setdefault(name, {}), f"{name}.{show(key)[1:-1]}"
            if isinstance(entries, dict) and key in entries:
                self._faults.add(place, f"{show(key)} is also given in {self._place(path)}; keep one of them")
            elif isinstance(entries, dict):
                entries[key], self._site_places[path] = value, place

    def _stock_names(self) -> list[str]:
        stock = self._site.get("stock")
        names = list(stock) if isinstance(stock, dict) else []
        return names if self._context.exact_names else [name.strip() for name in names]

    def _merge_stock(self, products: dict[str, str]) -> None:
        """Add up the stock of products that differ only in spelling."""
        stock = self._site.get("stock")
        if isinstance(stock, dict) and all(
            type(pallets) is int and pallets >= 0 for pallets in stock.values()
        ):
            merged: dict[str, int] = {}
            for name, pallets in zip(self._stock_names(), stock.values(), strict=True):
                merged[products.get(name, name)] = merged.get(products.get(name, name), 0) + pallets
            self._site["stock"] = merged

    def _placed(self, faults: Sequence[Fault]) -> list[Fault]:
        """Give validation's faults their cells. An unknown name is reported once in each table."""
        placed: list[Fault] = []
        unknown: dict[tuple[str, str], list[int]] = {}
        for fault in faults:
            if self._lacks_names and fault.message.startswith("there is no "):
                continue
            message = _OTHER_RECORD.sub(self._other_row, fault.message)
            if self._version == 2 and fault.path in REPLACEMENTS:
                message = f"{show(fault.path)} is not in format 2; replace it with {REPLACEMENTS[fault.path]}"
            if message.startswith("there is no vehicle") and "vehicles" not in self._site:
                message = f"{message.partition('; the nearest')[0]}; name it in the table vehicles"
            if self._version == 2 and message.startswith("there is no "):
                kind = fault.path.partition("[")[0], message.partition("; the nearest")[0]
                unknown.setdefault(kind, []).append(len(placed))
                if len(unknown[kind]) > 1:
                    continue
            placed.append(Fault(self._place(fault.path), message))
        for first, *others in unknown.values():
            if others:
                note = f" ({len(others) + 1:,} like this)"
                placed[first] = Fault(placed[first].path, placed[first].message + note)
        return placed

    def _other_row(self, match: re.Match[str]) -> str:
        return f"{match[1]} in {self._place(f'{match[2]}[{match[3]}].{match[1]}')}"

    def _place(self, path: str) -> str:
        match = _RECORD_PATH.fullmatch(path)
        table = self._tables.get(match[1] if match else path)
        if table is None or not table.origins:
            return self._site_place(path)
        return table.place_of(int(match[2]), match[3]) if match else table.records.grid.place

    def _site_place(self, path: str) -> str:
        known = [
            key
            for key in self._site_places
            if key and (path == key or path.startswith((f"{key}.", f"{key}[")))
        ]
        return (
            self._site_places[known[-1]] if known else f"{self._site_places['']}: {path}".removesuffix(": ")
        )


def _column(field: str, *tables: TableReader) -> list[str]:
    return [cell for table in tables for cell in table.records.column(field)]


def _names(value: object) -> list[str]:
    """The text in what should be a list of names. Validation reports the rest."""
    return [name for name in value if isinstance(name, str)] if isinstance(value, list) else []
