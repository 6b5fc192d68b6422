"""How far a visit could move, doors aside, with every pallet still leaving on the same departure."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    entries,
    kinds,
    lines,
    lots,
    products,
    visits,
)
from crossdockd_strategies.fast.format2.search.kernel.supply import covered_since, first_below


@compiled
def earliest_start(s: State, v: int) -> int:
    """A truck's arrival, or the first start by whose end a departure's load is ready and may leave."""
    visit = visits(s, v)
    kind = kinds(s, visit.kind)
    leaves, e = kind.first + kind.periods - 1, visit.entry_head
    while e != NONE:
        line = lines(s, entries(s, e).line)
        leaves, products(s, line.product).loaded = max(leaves, line.earliest), 0
        e = entries(s, e).next_of_visit
    e = visit.entry_head
    while e != NONE and leaves < visit.end:
        p = lines(s, entries(s, e).line).product
        products(s, p).loaded += entries(s, e).pallets  # Several lines may draw on one product.
        leaves = max(leaves, covered_since(s, p, products(s, p).loaded, visit.end))
        e = entries(s, e).next_of_visit
    return leaves - kind.periods + 1


@compiled
def latest_start(s: State, v: int) -> int:
    """The last start at which a docked truck causes no deficit, or a departure's lines may still leave."""
    visit = visits(s, v)
    kind = kinds(s, visit.kind)
    delay, e = kind.last - visit.start, visit.entry_head
    while e != NONE:
        delay = min(delay, lines(s, entries(s, e).line).latest - visit.end)
        e = entries(s, e).next_of_visit
    ready = visit.end + s.transfer
    for at in range(kind.lots_from, kind.lots_to):
        needed = first_below(s, lots(s, at).product, lots(s, at).pallets, ready)
        if needed != NONE:
            delay = min(delay, needed - ready)
    return visit.start + delay
