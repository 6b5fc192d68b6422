"""A site's fields as the keys and values of a sheet."""

import re
from functools import partial
from typing import Any

from msgspec.structs import fields

from crossdockd.formats.documents import parse_json
from crossdockd.formats.files import Reading
from crossdockd.formats.sheets.columns import plain_heading
from crossdockd.formats.sheets.grid import NO_SAVED_VALUE, UNCALCULATED, Grid, Table
from crossdockd.formats.sheets.moments import Moments
from crossdockd.formats.sheets.name_lists import new_door_names
from crossdockd.formats.sheets.numbers import CellError, Warn, whole_number
from crossdockd.formats.sheets.site_keys import format_2_path, format_named, read_value, version_of
from crossdockd.problem.clock import Clock
from crossdockd.problem.faults import Faults, InvalidInput
from crossdockd.problem.instance import FORMAT_2
from crossdockd.problem.reading.document1 import InstanceDocument
from crossdockd.problem.reading.document2 import REPLACED_FIELDS
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.problem.text import show

EXACT_NAMES = "exact_names"
"""A site key that only tables have: when true, names are taken exactly as they are written."""

_FIELDS = [field.name for field in fields(InstanceDocument)]
_KEYS = {plain_heading(name): name for name in (*_FIELDS, EXACT_NAMES)}
_KEYS |= {"inbounddoor": "inbound_door", "outbounddoor": "outbound_door"}
_TEXT = ("name", "timezone")
_HEADINGS = ("key", "setting", "field", "parameter")
_NAMED = re.compile(r"\s*(stock|closure)s?\s*[.:](.+)", re.IGNORECASE | re.DOTALL)
_DOOR_RANGE = re.compile(
    r"[^\W\d]* ?\d+ ?(?:[-\u2013]|to|\.\.) ?[^\W\d]* ?\d+|\d+ [^\W\d]{3,}|\d{4}-\d\d-\d\d"
)
"""A name that may mean several doors: D1-4, 4 doors, or the date that a spreadsheet makes of 1-4."""
_TYPED_START = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d(?::\d\d)?(?:Z|\+\d\d:\d\d)?")
UNREAD = b""
"""Stands in for a value with a fault. No field takes it, so validation passes over what depends on it."""


def read_site(grid: Grid, faults: Faults, reading: Reading) -> tuple[dict[str, Any], dict[str, str]]:
    """The fields, and the place of each by its path."""
    site: dict[str, Any] = {}
    places: dict[str, str] = {}
    header = next((k for k, (_, cells) in enumerate(grid.rows) if _columns(cells)), None)
    columns = (0, 1) if header is None else _columns(grid.rows[header][1])
    headings = [] if header is None else grid.rows[header][1]
    for number, cells in grid.rows[: header or 0]:
        if sum(bool(cell.strip()) for cell in cells) > 1:
            grid.warn(reading, number, "is above the header, and is not read")
    settings = []
    body = grid.rows[0 if header is None else header + 1 :]
    pairs = [[cells[k] if k < len(cells) else "" for k in columns] for _, cells in body]
    version = version_of({plain_heading(key): value for key, value in pairs})
    for (number, cells), (key, value) in zip(body, pairs, strict=True):
        is_known = plain_heading(key) in _KEYS or _NAMED.fullmatch(key) or format_2_path(key)
        if not value.strip() and not is_known:
            grid.warn(reading, number, "no value", f"has {show(key)} with no value, and is not read")
        elif value:
            settings.append((number, key, value))
        beside = (cell for k, cell in enumerate(cells) if k > columns[1] and not "".join(headings[k : k + 1]))
        if unread := next((cell for cell in beside if cell.strip() and cell != key), None):
            grid.warn(reading, number, "beside", f"has {show(unread)} beside its value, where it is not read")
        if plain_heading(key) in ("inbounddoors", "outbounddoors"):
            for door in list(filter(_DOOR_RANGE.fullmatch, _door_names(value, version)))[:1]:
                advice = "give a count, or each name"
                grid.warn(reading, number, "doors", f"has one door named {show(door)}; {advice}")

    # Closures come last, since their times need the clock that the other rows give.
    for closures in (False, True):
        rows = [row for row in settings if _is_closure(row[1]) == closures]
        spans = [value for _, _, value in rows] if closures else []
        moments = Moments(grid.place, spans, clock_of(site) if closures else None, reading)
        for number, key, value in rows:
            place = f"{grid.where(number)}, key {show(key)}"
            try:
                if value == UNCALCULATED:
                    raise CellError(NO_SAVED_VALUE)
                if version == 2 and (path := format_2_path(key)):
                    places[path] = place
                    _set_format_2(site, path, key, value, moments, partial(reading.warn_cell, place))
                else:
                    places[_set(site, key, value, moments, version)] = place
            except (CellError, InvalidInput) as error:
                faults.add(place, str(error))
                name = _KEYS.get(plain_heading(key), "")
                if name in _FIELDS and name not in (*site, "stock", "closures"):
                    site[name], places[name] = UNREAD, place
    return site, places


def clock_of(site: dict[str, Any]) -> Clock | None:
    """None if the site has no start, or a fault in its timing, which is reported later with the rest."""
    timing = {name: site[name] for name in ("periods", "start", "period_minutes", "timezone") if name in site}
    bare: dict[str, Any] = {"inbound_doors": 1, "outbound_doors": 1, "inbound": [], "orders": []}
    bare |= {"format": FORMAT_2, "end": site.get("end")} if version_of(site) == 2 else {"truck_capacity": 1}
    try:
        return parse_instance(bare | timing).clock
    except InvalidInput:
        return None


def _is_closure(key: str) -> bool:
    named = _NAMED.fullmatch(key)
    return named is not None and named[1].lower() == "closure"


def _columns(cells: list[str]) -> tuple[int, ...]:
    """Where a header row has the key and the value. Empty for any other row."""
    headings = [plain_heading(cell) for cell in cells]
    keys = [k for k, heading in enumerate(headings) if heading in _HEADINGS]
    return (keys[0], headings.index("value")) if keys and "value" in headings else ()


def _set_format_2(
    site: dict[str, Any], path: str, key: str, value: str, moments: Moments, warn: Warn
) -> None:
    """Set a field that only format 2 has. A door group stays text, until the doors are known."""
    name, _, part = path.partition(".")
    owner = site.setdefault(name, {}) if part else site
    if not isinstance(owner, dict) or (part or name) in owner:
        raise CellError(f"{path} is given twice")
    owner[part or name] = UNREAD
    if name == "end":
        site[name] = _date_and_time(value.strip(), moments)
    elif not part and value.strip()[:1] in ("[", "{"):
        site[name] = parse_json(value, "")
    else:
        owner[part or name] = read_value(path, key, value, warn)


def _set(site: dict[str, Any], key: str, value: str, moments: Moments, version: int) -> str:
    """Set any other field, and return its path."""
    if named := _NAMED.fullmatch(key):
        return (
            _add_stock(site, named[2], value)
            if named[1].lower() == "stock"
            else _add_closure(site, named[2], value, moments, version)
        )
    name = _KEYS.get(plain_heading(key), key.strip())
    if name.endswith("_door"):
        doors = site.setdefault(f"{name}s", [])
        if not isinstance(doors, list):
            raise CellError(f"{name}s is already given as a count")
        doors.append(value)
        return f"{name}s[{len(doors) - 1}]"
    if name in site:
        raise CellError(f"{name} is given twice")
    site[name] = _value(name, value, moments, version)
    return name


def _value(name: str, value: str, moments: Moments, version: int) -> Any:
    text = value.strip()
    if name == "format":
        return format_named(text)
    if version == 2 and (name in REPLACED_FIELDS or (name == "start" and _TYPED_START.fullmatch(text))):
        return text
    if name in _TEXT or name not in _KEYS.values():
        return value if name == "name" else text
    if name == "waiting":
        return text.lower()
    if name == EXACT_NAMES:
        return {"true": True, "false": False}.get(text.lower(), text)
    if name == "start":
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return f"{text}T00:00"
        return _date_and_time(text, moments)
    if text[:1] in ("[", "{"):
        return parse_json(text, "")
    if name.endswith("_doors") and not re.fullmatch(r"\d+([.,]0+)?", text):
        return _door_names(text, version)
    if name in ("stock", "closures"):
        example = "stock.MILK with the value 12" if name == "stock" else "closure.I2 with the value 3 to 4"
        raise CellError(f"write one row for each, such as the key {example}")
    return whole_number(text)


def _door_names(text: str, version: int) -> list[str]:
    if version == 2:
        return new_door_names(text)
    return [door.strip() for door in re.split("[,;\n]", text) if door.strip()]


def _date_and_time(text: str, moments: Moments) -> int | str:
    return text if re.match(r"[\dW-]{8,10}T\d", text) else moments.read(text)


def _add_stock(site: dict[str, Any], product: str, value: str) -> str:
    stock = site.setdefault("stock", {})
    if not isinstance(stock, dict) or product in stock:
        raise CellError(f"the stock of {show(product)} is given twice")
    stock[product] = whole_number(value)
    return f"stock.{product}"


def _add_closure(site: dict[str, Any], door: str, value: str, moments: Moments, version: int) -> str:
    first, last = moments.closure(value, version)
    closures = site.setdefault("closures", [])
    if not isinstance(closures, list):
        raise CellError("closures is already given in another row")
    closures.append({"door": door, "from": first, "to": last})
    return f"closures[{len(closures) - 1}]"


def site_table(site: dict[str, Any]) -> Table:
    """The site's fields as the rows of a sheet."""
    table: Table = [["key", "value"]]
    for key, value in site.items():
        if key == "stock":
            table += [[f"stock.{product}", pallets] for product, pallets in value.items()]
        elif key == "closures":
            table += [[f"closure.{c['door']}", f"{c['from']} to {c['to']}"] for c in value]
        elif isinstance(value, list):
            table += [[key.removesuffix("s"), door] for door in value]
        else:
            table.append([key, "true" if value is True else value])
    return table
