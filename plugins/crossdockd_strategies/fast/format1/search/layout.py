"""Allocates a search state, and fills its tables from a day."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crossdockd_strategies.fast.compiling.compiler import Field, Record
from crossdockd_strategies.fast.compiling.tables import Tables
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.fast.format1.search.kernel import records
from crossdockd_strategies.fast.format1.search.kernel.annealing import MOVE_KINDS
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    STATE_LAYOUT,
    Cell,
    DockedTruck,
    Line,
    Lot,
    Period,
    Pool,
    PoolLine,
    Product,
    ProductLot,
    ShortLine,
    State,
    Truck,
)

_UNLIMITED = 2**40
_MAX_JOURNAL_SIZE = 1 << 15


def lay_out(day: NumberedDay, seed: int) -> Tables[State]:
    """A state with every truck in the yard, nothing promised and nothing in focus."""
    tables: Tables[State] = Tables(STATE_LAYOUT, seed)
    lots, lines = _as_array(day.lots), _as_array(day.lines)
    _set_rules(tables.state, day)
    _set_sizes(tables.state, day, lots, lines)
    sizes = _table_sizes(tables.state, len(day.instance.outbound_doors))
    for record in records.TABLES:
        tables.allocate(record, sizes[record])
    tables[Lot.truck], tables[Lot.product], tables[Lot.pallets] = lots.T
    tables[Line.cell], tables[Line.product], tables[Line.ordered] = lines.T
    _fill_periods(tables, day)
    _fill_trucks(tables, day)
    _fill_orders(tables, day)
    _set_aside_extra_trucks(tables)
    _fill_pools(tables, day)
    return tables


def _as_array(triples: Iterable[tuple[int, int, int]]) -> NDArray[np.int64]:
    """`np.array` is several times slower with named tuples."""
    return np.fromiter(chain.from_iterable(triples), np.int64).reshape(-1, 3)


def _set_rules(state: State, day: NumberedDay) -> None:
    instance = day.instance
    state.capacity = instance.truck_capacity
    state.fleet = _UNLIMITED if instance.outbound_trucks is None else instance.outbound_trucks
    state.storage = _UNLIMITED if instance.storage_capacity is None else instance.storage_capacity
    state.shortfall_penalty = instance.shortfall_penalty
    state.carry_over_penalty = instance.carry_over_penalty or 0
    state.reschedule_penalty = instance.reschedule_penalty
    state.free_link = state.free_arc = NONE
    state.waiting_weight = state.cooling = 1
    state.overflow_weight = max(1, state.shortfall_penalty)


def _set_sizes(state: State, day: NumberedDay, lots: NDArray[np.int64], lines: NDArray[np.int64]) -> None:
    """Rows that are never used cost no memory, so the tables that grow are sized generously."""
    state.yard = day.instance.periods + 1
    state.truck_count, state.lot_count = len(day.trucks), len(lots)
    state.cell_count, state.line_count = len(day.cells), len(lines)
    state.product_count = products = len(day.products)
    state.first_lot_node = (state.yard + 1) * products
    state.first_line_node = state.first_lot_node + len(lots)
    (lot_trucks, lot_products, _), (_, line_products, _) = lots.T, lines.T
    most_on_a_truck = int(np.bincount(lot_trucks).max(initial=0))
    # There can be an arc from each lot to each line of its product.
    possible_arcs = int(
        np.bincount(lot_products, minlength=products) @ np.bincount(line_products, minlength=products)
    )
    state.max_arcs = min(possible_arcs, 1_000_000 + 16 * (len(lots) + len(lines))) + most_on_a_truck
    state.max_links = state.max_arcs + 1
    state.max_journal_size = _MAX_JOURNAL_SIZE


def _table_sizes(state: State, outbound_doors: int) -> dict[type[Record], int]:
    periods = state.yard + 1
    # Packing a cell needs a row for each inbound truck, and one more for each outbound truck.
    packing_rows = state.truck_count + state.cell_count + outbound_doors + 1
    groups: list[tuple[int, list[type[Record]]]] = [
        (periods, [Period, records.Layer, records.WaitCount]),
        (state.truck_count, [Truck, records.BestPeriod, records.FocusTruck]),
        (state.lot_count, [Lot, ProductLot]),
        (state.cell_count, [Cell, records.TouchedCell, records.KeptCell]),
        (state.line_count, [Line, PoolLine, ShortLine, records.BestPromise]),
        (state.product_count, [Product, records.TouchedProduct]),
        (periods * state.product_count, [Pool]),
        (state.first_line_node + state.line_count, [records.Node, records.QueuedNode]),
        (state.max_links, [records.Link, records.OpenLink, records.Arc, records.BestFlow]),
        (state.max_journal_size, [records.Edit]),
        (packing_rows, [records.RankedLink, records.Placement, records.Departure]),
        (periods * state.truck_count, [DockedTruck]),
        (MOVE_KINDS, [records.MoveOdds]),
    ]
    return {record: size for size, group in groups for record in group}


def _fill_periods(tables: Tables[State], day: NumberedDay) -> None:
    instance, yard = day.instance, tables.state.yard
    tables[Period.inbound_doors][1:yard] = [len(instance.open_doors("inbound", t)) for t in range(1, yard)]
    tables[Period.outbound_doors][1:yard] = [len(instance.open_doors("outbound", t)) for t in range(1, yard)]
    tables[Period.inbound_doors][yard] = len(day.trucks) + 2
    tables[Period.docked][yard] = len(day.trucks)
    tables[Period.inflow][0] = sum(instance.stock.values())


def _fill_trucks(tables: Tables[State], day: NumberedDay) -> None:
    instance, state = day.instance, tables.state
    tables[Truck.first] = [truck.arrival for truck in day.trucks]
    tables[Truck.last] = [instance.window(truck)[-1] for truck in day.trucks]
    tables[Truck.may_stay] = [instance.may_stay(truck) for truck in day.trucks]
    # An appointment after the day cannot be kept, and must not be mistaken for the yard.
    appointments = [truck.appointment or 0 for truck in day.trucks]
    tables[Truck.appointment] = [t if t < state.yard else state.yard + 1 for t in appointments]
    tables[Truck.pallets] = [truck.pallets for truck in day.trucks]
    tables[Truck.period], tables[Truck.link_head] = state.yard, NONE
    tables[Truck.position] = np.arange(state.truck_count)
    tables[DockedTruck.truck][state.yard * state.truck_count :] = np.arange(state.truck_count)
    state.missed = int(np.count_nonzero(appointments))
    state.docking_cost = state.carry_over_penalty * state.truck_count
    _set_ranges(tables, Truck.lots_from, Truck.lots_to, tables[Lot.truck])
    tables[ProductLot.lot] = by_product = np.argsort(tables[Lot.product], kind="stable")
    _set_ranges(tables, Product.lots_from, Product.lots_to, tables[Lot.product][by_product])


def _fill_orders(tables: Tables[State], day: NumberedDay) -> None:
    state = tables.state
    tables[Cell.period], tables[Cell.link_head] = [cell.period for cell in day.cells], NONE
    tables[Line.period] = tables[Cell.period][tables[Line.cell]]
    tables[Line.position] = tables[ShortLine.line] = np.arange(state.line_count)
    np.add.at(tables[Cell.ordered], tables[Line.cell], tables[Line.ordered])
    np.add.at(tables[Product.short], tables[Line.product], tables[Line.ordered])
    state.short, state.short_count = tables[Line.ordered].sum(), state.line_count
    _set_ranges(tables, Cell.lines_from, Cell.lines_to, tables[Line.cell])
    _set_ranges(tables, Period.cells_from, Period.cells_to, tables[Cell.period])


def _set_aside_extra_trucks(tables: Tables[State]) -> None:
    """Doors and trucks that no order can need let a large cell spread its links over one truck more."""
    periods = tables[Cell.period]
    needed = -(-tables[Cell.ordered] // tables.state.capacity)
    free_doors = tables[Period.outbound_doors].astype(np.int64)
    np.subtract.at(free_doors, periods, needed)
    free_trucks = tables.state.fleet - needed.sum()
    for c in np.flatnonzero(needed > 1).tolist():
        if free_trucks > 0 and free_doors[periods[c]] > 0:
            tables[Cell.extra_trucks][c] = 1
            free_doors[periods[c]] -= 1
            free_trucks -= 1


def _fill_pools(tables: Tables[State], day: NumberedDay) -> None:
    yard = tables.state.yard
    width = yard + 1
    tables[Product.stock] = day.stock
    tables[Pool.cover] = np.repeat(day.stock, width)
    tables[Pool.out_head] = tables[Pool.in_head] = NONE
    np.add.at(tables[Pool.supply], tables[Lot.product].astype(np.int64) * width + yard, tables[Lot.pallets])
    tables[Pool.balance] = tables[Pool.supply]
    line_pools = tables[Line.product].astype(np.int64) * width + tables[Line.period]
    tables[PoolLine.line] = by_pool = np.argsort(line_pools, kind="stable")
    _set_ranges(tables, Pool.lines_from, Pool.lines_to, line_pools[by_pool])


def _set_ranges(
    tables: Tables[State], start: Field[int], end: Field[int], sorted_owners: NDArray[Any]
) -> None:
    """Give each row of a table the range of places in `sorted_owners` that hold its number."""
    bounds = np.searchsorted(sorted_owners, np.arange(len(tables[start]) + 1))
    tables[start], tables[end] = bounds[:-1], bounds[1:]
