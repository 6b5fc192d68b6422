"""Reads format 2's tables about the dock itself: vehicles, crews, door groups and costs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from crossdockd.formats.sheets.layouts import COST_NAMES, cost_named
from crossdockd.formats.sheets.name_lists import NameLists
from crossdockd.formats.sheets.table_reader import TableReader, given, is_filled
from crossdockd.problem.text import show

_NO_LIMIT = ("any", "unlimited", "no limit", "\u221e")


def read_vehicles(table: TableReader, doors: NameLists) -> list[dict[str, Any]]:
    """The day's `vehicles`."""
    vehicles = []
    for row, cells in table.rows_without_totals("name"):
        table.origins.append({"": (row, "name")})
        is_limited = is_filled(cells, "count") and cells["count"].strip().lower() not in _NO_LIMIT
        vehicle = {
            "name": table.name(row, cells, "name"),
            "capacity": table.number(row, cells, "capacity", 1),
            "minutes": table.minutes(row, cells),
            "cost": table.money(row, cells, "cost"),
            "count": table.number(row, cells, "count", None) if is_limited else None,
            "doors": doors.read(cells.get("doors", "")),
        }
        vehicles.append(given(vehicle))
    return vehicles


def read_crews(table: TableReader) -> list[dict[str, Any]]:
    """The day's `crews`. A row with no `to` has its whole span under `from`."""
    crews = []
    for row, cells in table.rows_without_totals("from"):
        has_end = is_filled(cells, "to")
        if has_end:
            first, last = (
                table.cell(row, end, partial(table.moments(end).read, cells[end]), None)
                for end in ("from", "to")
            )
        else:
            span = partial(table.moments("from").closure, cells["from"], table.context.version)
            first, last = table.cell(row, "from", span, (None, None))
        trucks = table.number(row, cells, "trucks", 0)
        if first is not None and last is not None:
            table.origins.append({"": (row, "from"), "to": (row, "to" if has_end else "from")})
            crews.append({"from": first, "to": last, "trucks": trucks})
    return crews


def read_door_groups(table: TableReader, doors: NameLists) -> Iterator[tuple[str, list[str], str]]:
    """Each group's name, doors and place. A group may take several rows."""
    names = table.context.spellings(table.records.column("group"), "door group")
    groups: dict[str, tuple[list[str], str]] = {}
    for row, cells in table.records.rows:
        name, listed = table.name(row, cells, "group", names), doors.read(cells["doors"])
        if not name:
            table.fault(row, "group", "must not be empty")
        elif listed is None:
            table.fault(row, "doors", f"must name the doors of {show(name)}, not {show(cells['doors'])}")
        else:
            groups.setdefault(name, ([], table.records.where(row, "doors")))[0].extend(listed)
    return ((name, *group) for name, group in groups.items())


def read_costs(table: TableReader) -> Iterator[tuple[str, int, str]]:
    """Each cost's name, amount and place."""
    for row, cells in table.rows_without_totals("cost"):
        name, amount = cost_named(cells["cost"]), table.money(row, cells, "value", cells["cost"])
        if name is None:
            table.fault(row, "cost", f"must be one of {', '.join(COST_NAMES)}, not {show(cells['cost'])}")
        elif amount is not None:
            yield name, amount, table.records.where(row, "value")
