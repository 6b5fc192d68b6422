"""The site keys that only format 2 has, and the key that names the format."""

import re
from collections.abc import Mapping
from typing import Any

from crossdockd.formats.sheets.columns import plain_heading
from crossdockd.formats.sheets.durations import Durations, Use, heading_unit
from crossdockd.formats.sheets.layouts import OPTIONAL_TABLES, cost_named
from crossdockd.formats.sheets.money import has_currency, read_money
from crossdockd.formats.sheets.numbers import CellError, Warn
from crossdockd.problem.instance import FORMAT_1, FORMAT_2

PER_PALLET = "unload_minutes_per_pallet"
DURATIONS: dict[str, Use] = {
    "period_minutes": "allowance",
    "changeover_minutes": "work",
    "transfer_minutes": "work",
    "unload_minutes": "work",
    PER_PALLET: "work",
    "early_minutes": "allowance",
    "late_minutes": "allowance",
    "free_minutes": "allowance",
    "freeze_minutes": "work",
}
"""The site's fields that hold a span of time."""

_DURATION_KEY = re.compile(
    r"(period|changeover|transfer|unload|early|late|free|freeze)(?:ing)?(time|length)?"
    r"(?:minutes|mins?|hours?|hrs|h)?(perpallet)?"
)
_PART = re.compile(r"\s*(cost|(?:door[ _]?)?group)s?\s*[.:](.+)", re.IGNORECASE | re.DOTALL)
_GROUP = re.compile(r"(.+?)[ _]doors?", re.IGNORECASE)


def format_named(value: Any) -> Any:
    """The full name of the format that a site gives as 1 or 2. Any other value is left for validation."""
    written = r"(?:crossdock-instance/|format ?|v)?([12])(?:[.,]0+)?"
    match = (
        re.fullmatch(written, str(value).strip().lower()) if isinstance(value, str | int | float) else None
    )
    return {"1": FORMAT_1, "2": FORMAT_2}[match[1]] if match else value


def version_of(site: Mapping[str, Any]) -> int:
    """The number of the site's format."""
    return 2 if format_named(site.get("format")) == FORMAT_2 else 1


def format_2_path(key: str) -> str | None:
    """The path that a key means in format 2, such as `costs.late`, unless both formats read it alike."""
    name = plain_heading(key)
    if part := _PART.fullmatch(key):
        is_cost = part[1].lower() == "cost"
        return f"costs.{cost_named(part[2]) or part[2]}" if is_cost else f"door_groups.{part[2].strip()}"
    if re.match(r"\s*(?:stock|closure)s?\s*[.:]", key, re.IGNORECASE):
        return None
    # A bare "late" could as well be a cost.
    if (span := _DURATION_KEY.fullmatch(name)) and (span[1] != "late" or span[2] or heading_unit(key)):
        return (PER_PALLET if span[1] == "unload" else None) if span[3] else f"{span[1]}_minutes"
    if re.search("cost|rate", name) and (cost := cost_named(key)):
        return f"costs.{cost}"
    if (group := _GROUP.fullmatch(key.strip())) and plain_heading(group[1]) not in ("inbound", "outbound"):
        return f"door_groups.{group[1]}"
    return next(
        (field for field in ("end", "tracking", *OPTIONAL_TABLES) if plain_heading(field) == name), None
    )


def read_value(path: str, key: str, text: str, warn: Warn) -> int | float | str:
    """The value at a `format_2_path`. A door group stays text. Raises `CellError`."""
    if path in DURATIONS:
        durations = Durations(key, DURATIONS[path], warn)
        return durations.exact_minutes(text) if path == PER_PALLET else durations.whole_minutes(text)
    if path in OPTIONAL_TABLES:
        columns = " and ".join(OPTIONAL_TABLES[path].required)
        raise CellError(f"{path} needs a sheet of that name, with the columns {columns}")
    if path == "tracking":
        return text.strip().lower()
    if not path.startswith("costs."):
        return text
    if has_currency(text):
        warn(text, "currency", "is read as it stands, and the default costs are meant as cents; use one unit")
    return read_money(text, path.removeprefix("costs."), key, warn)
