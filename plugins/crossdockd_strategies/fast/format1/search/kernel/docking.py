"""Chooses and moves inbound trucks, for all three kinds of move."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format1.search.kernel.edits import add_flow, close_link, open_link, set_period
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    State,
    arcs,
    cells,
    focus,
    kept_cells,
    lines,
    links,
    lots,
    lots_by_product,
    periods,
    pools,
    products,
    trucks,
    trucks_by_period,
)


@compiled
def may_dock(s: State, i: int, period: int) -> bool:
    """Whether a period, or the yard, is open to a truck. It does not look at the doors."""
    truck = trucks(s, i)
    return truck.first <= period <= truck.last or (period == s.yard and truck.may_stay)


@compiled
def has_door(s: State, period: int) -> bool:
    """Whether a period has a free inbound door. The yard always has."""
    return periods(s, period).docked < periods(s, period).inbound_doors


@compiled
def random_truck(s: State) -> int:
    """A random truck in focus. The focus must not be empty."""
    return focus(s, random_below(s, s.focus_count)).truck


@compiled
def random_truck_in(s: State, period: int) -> int:
    """A random truck that docks in a period, or `NONE`."""
    docked = periods(s, period).docked
    return trucks_by_period(s, period * s.truck_count + random_below(s, docked)).truck if docked else NONE


@compiled
def random_carrier(s: State, p: int) -> int:
    """A random truck that carries a product, or `NONE`."""
    product = products(s, p)
    at = product.lots_from + random_below(s, product.lots_to - product.lots_from)
    return lots(s, lots_by_product(s, at).lot).truck if product.lots_to > product.lots_from else NONE


@compiled
def dock(s: State, i: int, period: int) -> None:
    """Move a truck, and keep its links to the cells that still come later.

    The links are opened afresh, since their waits change, and take what their lines lack.
    """
    truck, kept = trucks(s, i), 0
    while truck.link_head != NONE:
        c = links(s, truck.link_head).cell
        if cells(s, c).period > period:
            kept_cells(s, kept).cell = c
            kept += 1
        close_link(s, truck.link_head)
    set_period(s, i, period)
    for at in range(kept):
        a = links(s, open_link(s, i, kept_cells(s, at).cell)).arc_head
        while a != NONE:
            arc = arcs(s, a)
            lot, line = lots(s, arc.lot), lines(s, arc.line)
            pallets = min(
                min(lot.pallets - lot.exported, line.promised - line.imported), -pools(s, arc.target).balance
            )
            if pallets > 0:
                add_flow(s, a, pallets)
            a = arc.next_of_link
