"""Repairs a move, prices it, and makes it the current state if it is accepted.

The edits keep some terms of the energy up to date. The others (overflow, splits and waiting by the pallet)
are worked out only for what a move has touched. They are stored only by `commit`, so `undo` need not know
of them.
"""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format1.search.kernel.edits import FLOW, OPEN, close_link
from crossdockd_strategies.fast.format1.search.kernel.floor import overflow, pallet_waiting
from crossdockd_strategies.fast.format1.search.kernel.linking import route_fully
from crossdockd_strategies.fast.format1.search.kernel.packing import split_cost
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    State,
    arcs,
    cells,
    journal,
    links,
    open_links,
    products,
    touched_cells,
    touched_products,
)
from crossdockd_strategies.fast.format1.search.kernel.routing import unrouted


@compiled
def plan_cost(s: State) -> int:
    """The cost of the plan, without the day's fixed cost. With no links, waiting is priced by the pallet."""
    waiting = s.link_cost + s.split_cost if s.uses_links else int(s.waiting_weight * s.pallet_waiting)
    return s.shortfall_penalty * s.short + s.docking_cost + waiting


@compiled
def energy(s: State) -> float:
    """The terms of the energy that the edits keep up to date."""
    return s.shortfall_penalty * s.short + s.docking_cost + s.link_cost + s.missed_weight * s.missed


@compiled
def _close_idle_links(s: State) -> None:
    """Close the links that this move has emptied, or has opened and not used."""
    for at in range(min(s.journal_size, s.max_journal_size)):
        entry = journal(s, at)
        if entry.kind == OPEN or (entry.kind == FLOW and entry.value < 0):
            e = entry.subject if entry.kind == OPEN else arcs(s, entry.subject).link
            if links(s, e).flow == 0 and links(s, e).position != NONE:
                close_link(s, e)


@compiled
def _reprice_products(s: State) -> int:
    """The change in the touched products' waiting by the pallet."""
    change = 0
    for at in range(s.touched_product_count):
        p = touched_products(s, at).product
        products(s, p).next_waiting = pallet_waiting(s, p)
        change += products(s, p).next_waiting - products(s, p).waiting
    return change


@compiled
def _reprice_cells(s: State) -> int:
    """The change in the touched cells' split cost."""
    change = 0
    for at in range(s.touched_cell_count):
        c = touched_cells(s, at).cell
        cells(s, c).next_split = split_cost(s, c)
        change += cells(s, c).next_split - cells(s, c).split
    return change


@compiled
def repair_within(s: State, ceiling: float) -> bool:
    """Repair the move, and say whether it is to be accepted.

    It is if `energy`, plus the change in the other terms, ends at or under `ceiling`. The repair stops as
    soon as that cannot be, and the move must then be undone.
    """
    if s.floor_changed:
        ceiling -= s.overflow_weight * (overflow(s) - s.overflow)
    if not s.uses_links:
        return energy(s) + s.waiting_weight * _reprice_products(s) <= ceiling
    # At best, the touched cells lose all their splits. That limits what the links may cost.
    splits = 0
    for at in range(s.touched_cell_count):
        splits += cells(s, touched_cells(s, at).cell).split
    link_ceiling = ceiling + splits - (energy(s) - s.link_cost)
    if link_ceiling < 0:
        return False
    for at in range(s.touched_product_count):
        if not route_fully(s, touched_products(s, at).product, link_ceiling):
            return False
    _close_idle_links(s)
    return energy(s) + _reprice_cells(s) <= ceiling


@compiled
def commit(s: State) -> None:
    """Store the totals that `repair_within` worked out for an accepted move."""
    if s.floor_changed:
        s.overflow = overflow(s)
    if s.uses_links:
        for at in range(s.touched_cell_count):
            cell = cells(s, touched_cells(s, at).cell)
            s.split_cost += cell.next_split - cell.split
            cell.split = cell.next_split
    else:
        for at in range(s.touched_product_count):
            product = products(s, touched_products(s, at).product)
            s.pallet_waiting += product.next_waiting - product.waiting
            product.waiting = product.next_waiting


@compiled
def recount(s: State) -> None:
    """Work out every priced total afresh, after edits that were not a move."""
    for at in range(s.link_count - 1, -1, -1):
        e = open_links(s, at).link
        if links(s, e).flow == 0:
            close_link(s, e)
    s.overflow = overflow(s)
    s.unrouted = s.pallet_waiting = s.split_cost = 0
    for p in range(s.product_count):
        products(s, p).waiting = 0 if s.uses_links else pallet_waiting(s, p)
        s.pallet_waiting += products(s, p).waiting
        s.unrouted += unrouted(s, p) if s.uses_links else 0
    for c in range(s.cell_count):
        cells(s, c).split = split_cost(s, c)
        s.split_cost += cells(s, c).split
