"""Prices the state, and saves and restores the best one."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format2.search.kernel.edits import (
    add_pallets,
    begin,
    set_class,
    set_kind,
    set_start,
)
from crossdockd_strategies.fast.format2.search.kernel.filling import close
from crossdockd_strategies.fast.format2.search.kernel.placing import lift
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    best_entries,
    best_visits,
    departures,
    entries,
    periods,
    products,
    touched_products,
    visits,
)
from crossdockd_strategies.fast.format2.search.kernel.supply import keep_events, waiting_of
from crossdockd_strategies.fast.format2.search.kernel.told import price_told


@compiled
def new_waiting(s: State) -> int:
    """The state's waiting with the edits of the move in hand. `commit` makes it final."""
    waiting = s.waiting
    for at in range(s.touched_product_count):
        p = touched_products(s, at).product
        products(s, p).next_waiting = waiting_of(s, p)
        waiting += products(s, p).next_waiting - products(s, p).waiting
    return waiting


@compiled
def new_overflow(s: State) -> int:
    """The state's overflow with the edits of the move in hand."""
    if not s.can_overflow:
        return 0
    level, overflow = periods(s, 0).inflow, 0
    for t in range(1, s.last_period + 1):
        level += periods(s, t).inflow
        overflow += max(0, level - periods(s, t).room)
    return overflow


@compiled
def commit(s: State, waiting: int, overflow: int) -> None:
    """Keep the move in hand, given its `new_waiting` and `new_overflow`."""
    s.waiting, s.overflow = waiting, overflow
    for at in range(s.touched_product_count):
        p = touched_products(s, at).product
        products(s, p).waiting = products(s, p).next_waiting
        keep_events(s, p)


@compiled
def is_best(s: State) -> bool:
    """Whether the state has fewer breaches than the saved one, or as many and a lower cost.

    A crowded state never is.
    """
    if s.crowding:
        return False
    breaches = s.overflow + s.missing
    if breaches != s.best_breaches:
        return breaches < s.best_breaches
    return s.cost + s.waiting_rate * s.waiting < s.best_cost


@compiled
def save(s: State) -> None:
    """Make the state the saved one."""
    s.best_cost, s.best_breaches = s.cost + s.waiting_rate * s.waiting, s.overflow + s.missing
    s.best_visit_count = s.best_entry_count = 0
    for at in range(s.truck_count + s.departure_count):
        v = at if at < s.truck_count else departures(s, at - s.truck_count).visit
        visit = visits(s, v)
        if visit.start:
            saved = best_visits(s, s.best_visit_count)
            saved.visit, saved.kind, saved.start = v, visit.kind, visit.start
            saved.door_class, saved.destination = visit.door_class, visit.destination
            s.best_visit_count += 1
        e = visit.entry_head
        while e != NONE:
            entry = best_entries(s, s.best_entry_count)
            entry.visit, entry.line, entry.pallets = v, entries(s, e).line, entries(s, e).pallets
            s.best_entry_count += 1
            e = entries(s, e).next_of_visit


@compiled
def restore(s: State) -> None:
    """Go back to the saved state, and price it afresh. It may be called in the middle of a move."""
    while s.departure_count:
        v = departures(s, 0).visit
        if visits(s, v).start == 0:
            set_start(s, v, 1)  # Entries can be taken off only while their departure has a start.
        close(s, v)
    for v in range(s.truck_count):
        lift(s, v)
        set_start(s, v, 0)
    for at in range(s.best_visit_count):
        saved = best_visits(s, at)
        if saved.visit >= s.truck_count:
            set_kind(s, saved.visit, saved.destination, saved.kind)
        set_start(s, saved.visit, saved.start)
        set_class(s, saved.visit, saved.door_class)
    for at in range(s.best_entry_count):
        add_pallets(s, best_entries(s, at).visit, best_entries(s, at).line, best_entries(s, at).pallets)
    price_told(s)
    commit(s, new_waiting(s), new_overflow(s))
    s.best_cost, s.best_breaches = s.cost + s.waiting_rate * s.waiting, s.overflow + s.missing
    begin(s)
