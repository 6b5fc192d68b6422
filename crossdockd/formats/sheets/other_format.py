"""Tells the planner of a format 1 day that its files hold what only format 2 reads."""

from collections.abc import Sequence
from typing import Any

from crossdockd.formats.sheets.columns import first_few
from crossdockd.formats.sheets.site_keys import format_2_path
from crossdockd.problem.reading.document2 import REPLACED_FIELDS

REPLACEMENTS = {
    "truck_capacity": "a table vehicles, with the columns Vehicle and Capacity and a row for each size",
    "outbound_trucks": "the column Count of the table vehicles",
    "waiting": "the cost waiting, which is for each pallet and hour",
    "shortfall_penalty": "the cost shortfall",
    "carry_over_penalty": "the cost carry_over",
    "reschedule_penalty": "the cost reschedule",
}
"""What takes the place of each of `REPLACED_FIELDS`, in the terms of a spreadsheet."""

_MOST_NAMED = 12


def format_2_keys(site: dict[str, Any]) -> list[str]:
    """The keys of a format 1 site that only format 2 reads."""
    return [key for key in site if format_2_path(key) not in (None, "period_minutes")]


def switch_warning(
    site: dict[str, Any], keys: Sequence[str], columns: Sequence[str], tables: Sequence[str]
) -> str | None:
    """One warning for all that needs format 2, with the steps to switch. None if nothing does."""
    found = [
        f"the {kind}{'s' * (len(names) > 1)} {first_few(names, _MOST_NAMED)}"
        for kind, names in (("key", keys), ("column", columns), ("table", tables))
        if names
    ]
    inbound, outbound = site.get("inbound_doors"), site.get("outbound_doors")
    if (
        isinstance(inbound, list)
        and isinstance(outbound, list)
        and set(map(str, inbound)) & set(map(str, outbound))
    ):
        found.append("doors that serve both ways")
    if not found:
        return None
    steps = "".join(f"; replace {key} with {REPLACEMENTS[key]}" for key in REPLACED_FIELDS if key in site)
    return (
        f"the day is in format 1, which does not read {'; '.join(found)}. To use them, give the site the key "
        f"format with the value 2{steps}. `crossdockd template --format 2` writes an example"
    )
