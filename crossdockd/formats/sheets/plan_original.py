"""The hidden sheet in which a plan's workbook keeps the plan as it was written.

A visit's start stands in two cells, and so does much else. The original tells which of them was edited.
"""

import msgspec
from msgspec import UNSET
from msgspec.structs import replace

from crossdockd.formats.sheets.grid import Grid, Table
from crossdockd.problem.plan import Plan

TITLE = "as written"

_CELL_LENGTH = 15_000
"""A cell holds 32,767 UTF-16 units."""
_EDGE = "|"
"""Around each piece, so that no program trims it or takes it for a number."""


def original_table(plan: Plan) -> Table:
    """The plan as JSON in pieces, without the long parts that the checker works out again."""
    text = msgspec.json.encode(replace(plan, unmet=(), storage=(), late=UNSET, yard_waits=UNSET)).decode()
    pieces = (text[k : k + _CELL_LENGTH] for k in range(0, len(text), _CELL_LENGTH))
    rows: Table = [[f"{_EDGE}{piece}{_EDGE}"] for piece in pieces]
    return [["crossdockd check compares edits with this"], *rows]


def read_original(grid: Grid | None) -> Plan | None:
    """None if the sheet is missing or damaged."""
    if grid is None:
        return None
    try:
        return msgspec.json.decode("".join(cells[0][1:-1] for _, cells in grid.rows[1:]), type=Plan)
    except (msgspec.DecodeError, RecursionError):
        return None
