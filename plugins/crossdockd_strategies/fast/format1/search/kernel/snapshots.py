"""Keeps the best state that a search has met."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format1.search.kernel.edits import add_promise, begin, close_link, set_period
from crossdockd_strategies.fast.format1.search.kernel.linking import route_fully, send
from crossdockd_strategies.fast.format1.search.kernel.pricing import plan_cost, recount
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    State,
    arcs,
    best_flows,
    best_periods,
    best_promises,
    lines,
    links,
    open_links,
    trucks,
)

_NO_CEILING = 1e300


@compiled
def is_best(s: State) -> bool:
    """Whether the state beats the saved one: by overflow, then by cost, then by missed appointments."""
    if s.unrouted:
        return False
    if s.overflow != s.best_overflow:
        return s.overflow < s.best_overflow
    cost = plan_cost(s)
    return cost < s.best_cost or (cost == s.best_cost and s.missed < s.best_missed)


@compiled
def matches_best(s: State) -> bool:
    """Whether the state is exactly as good as the saved one."""
    return s.overflow == s.best_overflow and plan_cost(s) == s.best_cost and s.missed == s.best_missed


@compiled
def save(s: State) -> None:
    """Make the current state the saved one."""
    s.best_cost, s.best_overflow, s.best_missed = plan_cost(s), s.overflow, s.missed
    for i in range(s.truck_count):
        best_periods(s, i).period = trucks(s, i).period
    for n in range(s.line_count):
        best_promises(s, n).pallets = lines(s, n).promised
    s.best_flow_count = 0
    for at in range(s.link_count):
        a = links(s, open_links(s, at).link).arc_head
        while a != NONE:
            arc = arcs(s, a)
            if arc.flow:
                flow = best_flows(s, s.best_flow_count)
                flow.lot, flow.line, flow.pallets = arc.lot, arc.line, arc.flow
                s.best_flow_count += 1
            a = arc.next_of_link


@compiled
def restore(s: State) -> None:
    """Make the saved state the current one.

    If it was saved with no links, or with too few, the missing ones are opened. The result is saved if it
    is better.
    """
    begin(s)
    while s.link_count:
        close_link(s, open_links(s, 0).link)
    for i in range(s.truck_count):
        if trucks(s, i).period != best_periods(s, i).period:
            set_period(s, i, best_periods(s, i).period)
    for n in range(s.line_count):
        if lines(s, n).promised != best_promises(s, n).pallets:
            add_promise(s, n, best_promises(s, n).pallets - lines(s, n).promised)
    if s.uses_links:
        for at in range(s.best_flow_count):
            flow = best_flows(s, at)
            send(s, flow.lot, flow.line, flow.pallets)
        for p in range(s.product_count):
            route_fully(s, p, _NO_CEILING)
    recount(s)
    if is_best(s):
        save(s)
