"""The five edits that change the state: `set_period`, `add_promise`, `add_flow`, `open_link`, `close_link`.

Each keeps the totals right, notes what must be priced again, and writes itself in the journal for `undo`.
None checks the day's rules: that is the caller's job.
"""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    State,
    arcs,
    cells,
    journal,
    lines,
    links,
    lots,
    open_links,
    periods,
    pools,
    products,
    short_lines,
    touched_cells,
    touched_products,
    trucks,
    trucks_by_period,
)

# The kinds of edit, with the `subject` and `value` that the journal keeps for each
PERIOD = 0  # A truck, and its old period
PROMISE = 1  # A line, and the pallets added
FLOW = 2  # An arc, and the pallets added
OPEN = 3  # A link
CLOSE = 4  # The link's truck, and its cell


@compiled
def pool_of(s: State, product: int, period: int) -> int:
    """The row of `pools` for a product in a period."""
    return product * (s.yard + 1) + period


@compiled
def _touch_product(s: State, p: int) -> None:
    if products(s, p).stamp != s.stamp:
        products(s, p).stamp = s.stamp
        touched_products(s, s.touched_product_count).product = p
        s.touched_product_count += 1


@compiled
def _touch_cell(s: State, c: int) -> None:
    """Only a cell that can fill more than one truck may have to split a link."""
    cell = cells(s, c)
    if cell.ordered > s.capacity and cell.stamp != s.stamp:
        cell.stamp = s.stamp
        touched_cells(s, s.touched_cell_count).cell = c
        s.touched_cell_count += 1


@compiled
def _log_edit(s: State, kind: int, subject: int, value: int) -> None:
    """An edit for which there is no room is only counted, so that the caller can see that it was lost."""
    if s.journal_size < s.max_journal_size:
        entry = journal(s, s.journal_size)
        entry.kind, entry.subject, entry.value = kind, subject, value
    s.journal_size += 1


@compiled
def _shift_balance(s: State, p: int, index: int, change: int) -> None:
    """Change a pool's balance, and its product's deficit to match."""
    pool = pools(s, index)
    products(s, p).deficit += min(pool.balance, 0) - min(pool.balance + change, 0)
    pool.balance += change


@compiled
def _docking_cost(s: State, i: int, period: int) -> int:
    if period == s.yard:
        return s.carry_over_penalty
    appointment = trucks(s, i).appointment
    return s.reschedule_penalty if appointment != 0 and appointment != period else 0


@compiled
def set_period(s: State, i: int, new: int) -> None:
    """Move a truck that has no links. Moving it later can leave a pool's cover negative."""
    truck = trucks(s, i)
    old = truck.period
    _log_edit(s, PERIOD, i, old)
    s.floor_changed = True
    if truck.appointment:
        s.missed += int(new != truck.appointment) - int(old != truck.appointment)
    s.docking_cost += _docking_cost(s, i, new) - _docking_cost(s, i, old)
    before, after = periods(s, old), periods(s, new)
    # The old period's last truck fills the gap in its list.
    before.docked -= 1
    last = trucks_by_period(s, old * s.truck_count + before.docked).truck
    trucks_by_period(s, old * s.truck_count + truck.position).truck = last
    trucks(s, last).position = truck.position
    trucks_by_period(s, new * s.truck_count + after.docked).truck = i
    truck.position, truck.period = after.docked, new
    after.docked += 1
    before.inflow -= truck.pallets
    after.inflow += truck.pallets
    for k in range(truck.lots_from, truck.lots_to):
        p, pallets = lots(s, k).product, lots(s, k).pallets
        base = pool_of(s, p, 0)
        _touch_product(s, p)
        pools(s, base + old).supply -= pallets
        pools(s, base + new).supply += pallets
        _shift_balance(s, p, base + old, -pallets)
        _shift_balance(s, p, base + new, pallets)
        # Between the two periods, the pallets have come earlier or have yet to come.
        for t in range(min(old, new), max(old, new)):
            pools(s, base + t).cover += pallets if new < old else -pallets


@compiled
def add_promise(s: State, n: int, change: int) -> None:
    """Change the pallets promised to a line. They must stay between its imports and its order."""
    _log_edit(s, PROMISE, n, change)
    s.floor_changed = True
    line = lines(s, n)
    if line.promised == line.ordered:
        line.position = s.short_count
        short_lines(s, s.short_count).line = n
        s.short_count += 1
    line.promised += change
    if line.promised == line.ordered:
        s.short_count -= 1
        last = short_lines(s, s.short_count).line
        short_lines(s, line.position).line = last
        lines(s, last).position = line.position
    s.short -= change
    products(s, line.product).short -= change
    cell = cells(s, line.cell)
    cell.promised += change
    added = (cell.promised + s.capacity - 1) // s.capacity - cell.departures
    cell.departures += added
    s.departures += added
    periods(s, line.period).departures += added
    periods(s, line.period).inflow -= change
    base = pool_of(s, line.product, 0)
    pools(s, base + line.period).demand += change
    _shift_balance(s, line.product, base + line.period, -change)
    for t in range(line.period, s.yard):
        pools(s, base + t).cover -= change
    _touch_product(s, line.product)
    _touch_cell(s, line.cell)


@compiled
def add_flow(s: State, a: int, change: int) -> None:
    """Change the flow on an arc."""
    _log_edit(s, FLOW, a, change)
    arc = arcs(s, a)
    line = lines(s, arc.line)
    arc.flow += change
    links(s, arc.link).flow += change
    lots(s, arc.lot).exported += change
    line.imported += change
    cells(s, line.cell).linked += change
    _shift_balance(s, line.product, arc.source, -change)
    _shift_balance(s, line.product, arc.target, change)
    _touch_product(s, line.product)
    _touch_cell(s, line.cell)


@compiled
def find_link(s: State, i: int, c: int) -> int:
    """The link from a truck to a cell, or `NONE`."""
    e = cells(s, c).link_head
    while e != NONE and links(s, e).truck != i:
        e = links(s, e).next_of_cell
    return e


@compiled
def can_open(s: State, i: int) -> bool:
    """Whether the tables have room for another link from a truck."""
    most_arcs = trucks(s, i).lots_to - trucks(s, i).lots_from
    return s.link_count < s.max_links and s.arc_count + most_arcs <= s.max_arcs


@compiled
def _add_arc(s: State, e: int, k: int, n: int) -> None:
    a = s.free_arc
    if a == NONE:
        a = s.arcs_made
        s.arcs_made += 1
    else:
        s.free_arc = arcs(s, a).next_of_link
    s.arc_count += 1
    arc, link, line = arcs(s, a), links(s, e), lines(s, n)
    arc.link, arc.lot, arc.line, arc.flow = e, k, n, 0
    arc.target = pool_of(s, line.product, line.period)
    arc.source = arc.target - link.wait
    source, target = pools(s, arc.source), pools(s, arc.target)
    arc.next_of_link, arc.next_out, arc.next_in = link.arc_head, source.out_head, target.in_head
    link.arc_head = source.out_head = target.in_head = a


@compiled
def open_link(s: State, i: int, c: int) -> int:
    """Link a truck to a later cell, with an empty arc for each product that they share."""
    e = s.free_link
    if e == NONE:
        e = s.links_made
        s.links_made += 1
    else:
        s.free_link = links(s, e).next_of_cell
    _log_edit(s, OPEN, e, 0)
    link, truck, cell = links(s, e), trucks(s, i), cells(s, c)
    link.truck, link.cell, link.wait, link.flow = i, c, cell.period - truck.period, 0
    link.next_of_truck, link.next_of_cell, link.arc_head = truck.link_head, cell.link_head, NONE
    truck.link_head = cell.link_head = e
    link.position = s.link_count
    open_links(s, s.link_count).link = e
    s.link_count += 1
    s.link_cost += link.wait
    # Lots and lines are both sorted by product, so one pass finds the matches.
    n = cell.lines_from
    for k in range(truck.lots_from, truck.lots_to):
        p = lots(s, k).product
        while n < cell.lines_to and lines(s, n).product < p:
            n += 1
        if n < cell.lines_to and lines(s, n).product == p:
            _add_arc(s, e, k, n)
    return e


@compiled
def _remove_arc(s: State, a: int) -> None:
    """Take an arc off the lists of its two pools, and free its row."""
    arc = arcs(s, a)
    b = pools(s, arc.source).out_head
    if b == a:
        pools(s, arc.source).out_head = arc.next_out
    else:
        while arcs(s, b).next_out != a:
            b = arcs(s, b).next_out
        arcs(s, b).next_out = arc.next_out
    b = pools(s, arc.target).in_head
    if b == a:
        pools(s, arc.target).in_head = arc.next_in
    else:
        while arcs(s, b).next_in != a:
            b = arcs(s, b).next_in
        arcs(s, b).next_in = arc.next_in
    arc.next_of_link = s.free_arc
    s.free_arc = a
    s.arc_count -= 1


@compiled
def _unlist_link(s: State, e: int) -> None:
    """Take a link off the lists of its truck and its cell, and off `open_links`."""
    link = links(s, e)
    f = trucks(s, link.truck).link_head
    if f == e:
        trucks(s, link.truck).link_head = link.next_of_truck
    else:
        while links(s, f).next_of_truck != e:
            f = links(s, f).next_of_truck
        links(s, f).next_of_truck = link.next_of_truck
    f = cells(s, link.cell).link_head
    if f == e:
        cells(s, link.cell).link_head = link.next_of_cell
    else:
        while links(s, f).next_of_cell != e:
            f = links(s, f).next_of_cell
        links(s, f).next_of_cell = link.next_of_cell
    s.link_count -= 1
    last = open_links(s, s.link_count).link
    open_links(s, link.position).link = last
    links(s, last).position = link.position
    link.position = NONE


@compiled
def close_link(s: State, e: int) -> None:
    """Empty a link and remove it. Rows are reused last in, first out, so `undo` gets the same ones back."""
    link = links(s, e)
    a = link.arc_head
    while a != NONE:
        following = arcs(s, a).next_of_link
        if arcs(s, a).flow:
            add_flow(s, a, -arcs(s, a).flow)
        _remove_arc(s, a)
        a = following
    _log_edit(s, CLOSE, link.truck, link.cell)
    _unlist_link(s, e)
    s.link_cost -= link.wait
    link.next_of_cell = s.free_link
    s.free_link = e


@compiled
def begin(s: State) -> None:
    """Start a move, with an empty journal and nothing touched."""
    s.stamp += 1
    s.journal_size = s.touched_product_count = s.touched_cell_count = 0
    s.floor_changed = False


@compiled
def undo(s: State) -> None:
    """Take back every edit since `begin`. The journal must not have run over."""
    size = s.journal_size
    # A journal that seems full takes no entries, so the edits below do not overwrite it.
    s.journal_size = s.max_journal_size
    for k in range(size - 1, -1, -1):
        entry = journal(s, k)
        if entry.kind == FLOW:
            add_flow(s, entry.subject, -entry.value)
        elif entry.kind == OPEN:
            close_link(s, entry.subject)
        elif entry.kind == CLOSE:
            open_link(s, entry.subject, entry.value)
        elif entry.kind == PERIOD:
            set_period(s, entry.subject, entry.value)
        else:
            add_promise(s, entry.subject, -entry.value)
