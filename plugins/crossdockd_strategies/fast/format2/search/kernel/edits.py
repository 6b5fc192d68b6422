"""The four ways to change the state. Each keeps the totals right, and is journalled so that it can be undone.

| Sort      | Changes                              | `other`     | Only while the visit |
| --------- | ------------------------------------ | ----------- | -------------------- |
| `CLASS`   | which doors a visit holds            |             | has a start          |
| `START`   | its time, and so its load's events   |             | is lifted            |
| `KIND`    | a departure's kind, or its being used | destination | has no start         |
| `PALLETS` | an entry                             | line        | has a start          |

None of them checks a rule.
"""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    departures,
    destinations,
    entries,
    journal,
    kinds,
    lines,
    lots,
    occupancy,
    periods,
    products,
    short_lines,
    touched_destinations,
    touched_products,
    visits,
)
from crossdockd_strategies.fast.format2.search.kernel.supply import add_event, recall_events

CLASS, START, KIND, PALLETS = range(4)


@compiled
def begin(s: State) -> None:
    """Start a move."""
    s.stamp += 1
    s.journal_size = s.touched_product_count = s.touched_destination_count = s.lifted_count = s.toll = 0
    s.cost_before, s.shortfall_before, s.missing_before = s.cost, s.shortfall, s.missing


@compiled
def occupancy_of(s: State, c: int, t: int) -> int:
    """The row of `occupancy` for a class in a period."""
    return c * s.class_periods + t


@compiled
def late_cost(s: State, n: int, leaves: int) -> int:
    """The cost of one pallet's lateness."""
    return lines(s, n).late * max(0, leaves - lines(s, n).due)


@compiled
def _note(s: State, sort: int, v: int, other: int, old: int) -> None:
    if s.journal_size < s.max_journal_size:
        edit = journal(s, s.journal_size)
        edit.sort, edit.visit, edit.other, edit.old = sort, v, other, old
    s.journal_size += 1


@compiled
def _touch_destination(s: State, d: int) -> None:
    if destinations(s, d).stamp != s.stamp:
        destinations(s, d).stamp = s.stamp
        touched_destinations(s, s.touched_destination_count).destination = d
        s.touched_destination_count += 1


@compiled
def _count_told_door(s: State, v: int, sign: int) -> None:
    """Count a truck that keeps its told period at another door. A departure is priced when the move ends."""
    visit, kind = visits(s, v), kinds(s, visits(s, v).kind)
    if v >= s.truck_count:
        _touch_destination(s, visit.destination)
    elif visit.start == kind.appointment and NONE != kind.told_class != visit.door_class:
        s.cost += sign * s.reload


@compiled
def _count_crowding(s: State, change: int, price: int) -> None:
    if change:
        s.crowding += change
        s.toll += change * price


@compiled
def _count_door(s: State, v: int, sign: int) -> None:
    """Count a visit in its class and in the crews, or with a `sign` of -1 take it out."""
    visit = visits(s, v)
    for t in range(visit.start, visit.end + 1):
        period = periods(s, t)
        _count_crowding(s, sign * max(0, period.working + (sign > 0) - period.crew), period.price)
        period.working += sign
    for t in range(visit.start, visit.end + 1 + s.changeover):
        doors = occupancy(s, occupancy_of(s, visit.door_class, t))
        _count_crowding(s, sign * max(0, (sign > 0) - doors.free), doors.price)
        doors.free -= sign
    if s.is_revised:
        _count_told_door(s, v, sign)


@compiled
def set_class(s: State, v: int, c: int) -> None:
    """Give a visit a door of a class, or with `NONE` lift it."""
    visit = visits(s, v)
    _note(s, CLASS, v, 0, visit.door_class)
    period = periods(s, visit.start)
    if visit.door_class != NONE:
        _count_door(s, v, -1)
        if period.visit_head == v:
            period.visit_head = visit.next_in_period
        else:
            w = period.visit_head
            while visits(s, w).next_in_period != v:
                w = visits(s, w).next_in_period
            visits(s, w).next_in_period = visit.next_in_period
    visit.door_class = c
    if c != NONE:
        _count_door(s, v, 1)
        visit.last_class = c
        visit.next_in_period, period.visit_head = period.visit_head, v


@compiled
def _count_truck(s: State, v: int, sign: int) -> None:
    """Count an inbound truck's cost and supply at its present start, or take them out."""
    visit, kind = visits(s, v), kinds(s, v)
    if visit.start == 0:
        s.cost += sign * kind.carry_over
        s.missing += sign * kind.must_dock
        return
    s.cost += sign * kind.detention * max(0, visit.start - kind.free_until)
    periods(s, visit.end).inflow += sign * kind.pallets
    for at in range(kind.lots_from, kind.lots_to):
        add_event(s, lots(s, at).product, visit.end + s.transfer, sign * lots(s, at).pallets)


@compiled
def _count_pallets(s: State, n: int, leaves: int, pallets: int) -> None:
    """Count the lateness and the demand of pallets that leave, or take them out if they are negative."""
    s.cost += pallets * late_cost(s, n, leaves)
    periods(s, leaves).inflow -= pallets
    add_event(s, lines(s, n).product, leaves, -pallets)


@compiled
def _count_departure(s: State, v: int, sign: int) -> None:
    """Count a departure that has a start, with its load, and list it by its destination. Or undo that."""
    visit = visits(s, v)
    e = visit.entry_head
    while e != NONE:
        _count_pallets(s, entries(s, e).line, visit.end, sign * entries(s, e).pallets)
        e = entries(s, e).next_of_visit
    destination = destinations(s, visit.destination)
    before, w = NONE, destination.departure_head
    while w != NONE and w != v and (sign < 0 or visits(s, w).end <= visit.end):
        before, w = w, visits(s, w).next_of_destination
    if sign > 0:
        visit.next_of_destination = w
    successor = v if sign > 0 else visit.next_of_destination
    if before == NONE:
        destination.departure_head = successor
    else:
        visits(s, before).next_of_destination = successor


@compiled
def _count_time(s: State, v: int, sign: int) -> None:
    visit = visits(s, v)
    kind = kinds(s, visit.kind)
    if visit.start != 0 and kind.appointment != 0 and kind.appointment != visit.start:
        s.cost += sign * kind.reschedule
    if v < s.truck_count:
        _count_truck(s, v, sign)
    elif visit.start != 0:
        _count_departure(s, v, sign)


@compiled
def set_start(s: State, v: int, start: int) -> None:
    """Give a lifted visit another start, or with 0 none."""
    visit = visits(s, v)
    if start == visit.start:
        return
    _note(s, START, v, 0, visit.start)
    _count_time(s, v, -1)
    visit.start, visit.end = start, start + kinds(s, visit.kind).periods - 1 if start else 0
    _count_time(s, v, 1)
    if v >= s.truck_count:
        _touch_destination(s, visit.destination)


@compiled
def set_kind(s: State, v: int, d: int, k: int) -> None:
    """Give a departure with no start a destination and a kind, or with `NONE` take it out of use."""
    visit = visits(s, v)
    _note(s, KIND, v, visit.destination, visit.kind)
    if visit.kind != NONE:
        s.cost -= kinds(s, visit.kind).hire
        s.missing += kinds(s, visit.kind).must_dock
        kinds(s, visit.kind).unused += 1
        s.departure_count -= 1
    # The row trades places with the first that is not in use, which puts it on the boundary either way.
    other = departures(s, s.departure_count).visit
    departures(s, visit.position).visit, visits(s, other).position = other, visit.position
    departures(s, s.departure_count).visit, visit.position = v, s.departure_count
    visit.kind, visit.destination = k, d
    if k != NONE:
        s.cost += kinds(s, k).hire
        s.missing -= kinds(s, k).must_dock
        kinds(s, k).unused -= 1
        s.departure_count += 1


@compiled
def _add_short(s: State, n: int, pallets: int) -> None:
    line = lines(s, n)
    if line.short == 0:
        short_lines(s, s.short_count).line, line.position = n, s.short_count
        s.short_count += 1
    line.short += pallets
    products(s, line.product).short += pallets
    destinations(s, line.destination).short += pallets
    s.cost += pallets * line.shortfall
    s.shortfall += pallets * line.shortfall
    if line.short == 0:
        s.short_count -= 1
        last = short_lines(s, s.short_count).line
        short_lines(s, line.position).line, lines(s, last).position = last, line.position


@compiled
def _new_entry(s: State, v: int, n: int) -> int:
    e = s.free_entry
    if e == NONE:
        e = s.entries_made
        s.entries_made += 1
    else:
        s.free_entry = entries(s, e).next_of_visit
    entry = entries(s, e)
    entry.visit, entry.line, entry.pallets = v, n, 0
    entry.next_of_visit, visits(s, v).entry_head = visits(s, v).entry_head, e
    entry.next_of_line, lines(s, n).entry_head = lines(s, n).entry_head, e
    return e


@compiled
def _remove_entry(s: State, e: int) -> None:
    entry = entries(s, e)
    at = visits(s, entry.visit).entry_head
    if at == e:
        visits(s, entry.visit).entry_head = entry.next_of_visit
    else:
        while entries(s, at).next_of_visit != e:
            at = entries(s, at).next_of_visit
        entries(s, at).next_of_visit = entry.next_of_visit
    at = lines(s, entry.line).entry_head
    if at == e:
        lines(s, entry.line).entry_head = entry.next_of_line
    else:
        while entries(s, at).next_of_line != e:
            at = entries(s, at).next_of_line
        entries(s, at).next_of_line = entry.next_of_line
    entry.next_of_visit, s.free_entry = s.free_entry, e


@compiled
def add_pallets(s: State, v: int, n: int, pallets: int) -> None:
    """Put pallets of a line on a departure, or take them off if they are negative. It must not be 0."""
    _note(s, PALLETS, v, n, pallets)
    e = lines(s, n).entry_head
    while e != NONE and entries(s, e).visit != v:
        e = entries(s, e).next_of_line
    if e == NONE:
        e = _new_entry(s, v, n)
    entries(s, e).pallets += pallets
    if entries(s, e).pallets == 0:
        _remove_entry(s, e)
    visits(s, v).load += pallets
    visits(s, v).list_hash += pallets * lines(s, n).hash
    _count_pallets(s, n, visits(s, v).end, pallets)
    _add_short(s, n, -pallets)
    _touch_destination(s, lines(s, n).destination)


@compiled
def undo(s: State) -> None:
    """Take back the edits of the move in hand. The journal must have had room for them all."""
    s.is_undoing = True
    for at in range(s.journal_size - 1, -1, -1):
        edit = journal(s, at)
        # Undoing is itself an edit, which must not write over those still to be undone.
        s.journal_size = s.max_journal_size
        if edit.sort == CLASS:
            set_class(s, edit.visit, edit.old)
        elif edit.sort == START:
            set_start(s, edit.visit, edit.old)
        elif edit.sort == KIND:
            set_kind(s, edit.visit, edit.other, edit.old)
        else:
            add_pallets(s, edit.visit, edit.other, -edit.old)
    s.journal_size, s.is_undoing = 0, False
    for at in range(s.touched_product_count):
        recall_events(s, touched_products(s, at).product)
