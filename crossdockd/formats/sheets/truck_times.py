"""Reads the times in the rows of the inbound table, and says what a window means in each column."""

from crossdockd.formats.sheets.moments import Moments, When, Window
from crossdockd.formats.sheets.table_reader import Cells, is_filled

FIELDS = ("arrival", "latest", "appointment")
"""The arrival comes first, since the others take their dates from it."""


def read_truck_time(field: str, cells: Cells, moments: Moments, arrival: When | None) -> Window:
    """Only an arrival keeps both ends of a window. Raises `CellError`."""
    text, own_date = cells[field], cells[f"{field}_date"] if is_filled(cells, f"{field}_date") else ""
    day = own_date or cells.get("date", "")
    if field == "arrival":
        window = moments.window(text, day)
        if isinstance(window.first, str) and moments.instant(window.first) is None:
            # Validation refuses the start, and one message is enough.
            return Window(window.first)
        if window.last is not None:
            meaning = f"the truck arrives at {_brief(window.first)}, and must dock by {_brief(window.last)}"
            moments.warn(text, "window", f"is read as a window: {meaning} unless it has its own latest")
        return window
    if field == "latest":
        return Window(moments.read(text, day, None if own_date else arrival))
    first, last = moments.window(text, day, None if own_date else arrival)
    if last is None:
        return Window(first)
    moments.warn(
        text,
        "window",
        f"is read as a slot: the appointment is at its start, {_brief(first)}, or at an arrival inside it",
    )
    if isinstance(first, int) and isinstance(last, int) and isinstance(arrival, int):
        return Window(arrival if first < arrival <= last else first)
    opens, arrived, closes = (moments.instant(when) for when in (first, arrival, last))
    inside = opens and arrived and closes and opens < arrived < closes
    return Window(arrival if inside and arrival else first)


def _brief(when: When) -> str:
    return f"period {when}" if isinstance(when, int) else when.replace("T", " ")
