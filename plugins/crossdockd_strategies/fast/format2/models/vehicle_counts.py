"""Rows that round up the number of trucks that a destination needs. They only raise the bound.

`bound.relaxation.rounding` derives the row for a set of lines. Here the sets are fixed, and the only loose
pallets are those that are short.
"""

from collections import defaultdict
from collections.abc import Iterator

from crossdockd_strategies.fast.format2.models.choices import Demand
from crossdockd_strategies.fast.format2.models.exact import Cell, ExactModel
from crossdockd_strategies.milp.program import total


def add_vehicle_counts(model: ExactModel) -> None:
    """Add a row for each destination, set of its lines and capacity."""
    cells: dict[str, list[Cell]] = defaultdict(list)
    for cell in model.cells:
        cells[cell.destination].append(cell)
    for destination, own_cells in cells.items():
        for demands in _sets_of_lines(model.choices.demands[destination]):
            _round_up_trucks(model, own_cells, demands)


def _sets_of_lines(demands: list[Demand]) -> Iterator[list[Demand]]:
    """All the lines, and those that are confined to the same vehicles, such as the chilled ones.

    A line that may stay for free is left out, since its shortfall would satisfy the row.
    """
    demands = [demand for demand in demands if demand.line.shortfall]
    fleets = {frozenset(demand.leaves) for demand in demands}
    for fleet in sorted({*fleets, frozenset().union(*fleets)}, key=sorted):
        yield [demand for demand in demands if demand.leaves.keys() <= fleet]


def _round_up_trucks(model: ExactModel, cells: list[Cell], demands: list[Demand]) -> None:
    numbers, pallets = {d.line.number for d in demands}, sum(d.pallets for d in demands)
    serving = [cell for cell in cells if any(d.line.number in numbers for d, _ in cell.loads)]
    short = total(model.short[d.line.number] for d in demands)
    for capacity in sorted({cell.vehicle.capacity for cell in serving}):
        needed = -(-pallets // capacity)
        last_load = pallets - (needed - 1) * capacity
        terms = []
        for cell in serving:
            whole, rest = divmod(cell.vehicle.capacity, capacity)
            terms.append((last_load * whole + min(last_load, rest)) * cell.trucks)
        model.program.require(total(terms) + short >= last_load * needed)
