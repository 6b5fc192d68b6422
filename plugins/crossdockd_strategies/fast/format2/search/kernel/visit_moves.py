"""Moves that change when trucks are at the doors. Each says whether it could be made."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format2.search.kernel.choosing import random_departure, random_truck
from crossdockd_strategies.fast.format2.search.kernel.edits import set_start
from crossdockd_strategies.fast.format2.search.kernel.filling import random_entry
from crossdockd_strategies.fast.format2.search.kernel.placing import (
    EARLIER,
    LATER,
    lift,
    may_use,
    move_to,
    place_at,
    place_by_force,
    visit_during,
)
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    entries,
    kinds,
    lines,
    visits,
)
from crossdockd_strategies.fast.format2.search.kernel.slack import earliest_start, latest_start


@compiled
def random_step(s: State, v: int) -> int:
    """A number of periods, either way: mostly a few, and up to several times the visit's length."""
    step = 1 + random_below(s, 1 + random_below(s, 4 * kinds(s, visits(s, v).kind).periods + 2))
    return step if random_below(s, 2) else -step


@compiled
def _within_slack(s: State, v: int) -> int:
    first = earliest_start(s, v)
    return first + random_below(s, max(0, latest_start(s, v) - first) + 1)


@compiled
def _start_beside_another(s: State, v: int, t: int) -> int:
    """A start just before or just after a visit that is worked in period `t`, which leaves no gap."""
    w = visit_during(s, min(max(t, 1), s.last_period), NONE)
    if w == NONE:
        return t
    if visits(s, w).start < visits(s, v).start or visits(s, v).start == 0:
        return visits(s, w).start
    return visits(s, w).end - kinds(s, visits(s, v).kind).periods + 1


@compiled
def shift_truck(s: State) -> bool:
    """Dock an inbound truck at another time: nearby, just in time, where it costs least, or anywhere."""
    v = random_truck(s)
    if v == NONE:
        return False
    kind, old, way = kinds(s, v), visits(s, v).start, random_below(s, 10)
    anywhere = kind.first + random_below(s, kind.last - kind.first + 1)
    if way == 0:
        wanted = kind.appointment if kind.appointment else kind.first
    elif way == 1 or old == 0:
        wanted = anywhere if random_below(s, 2) else _start_beside_another(s, v, anywhere)
    elif way < 4:
        wanted = latest_start(s, v)
        if way == 3 and kind.detention:
            wanted = min(wanted, kind.free_until)
    elif way < 6:
        wanted = _start_beside_another(s, v, old + random_step(s, v))
    elif way < 8:
        wanted = _within_slack(s, v)
    else:
        wanted = old + random_step(s, v)
    return min(max(wanted, kind.first), kind.last) != old and move_to(s, v, wanted)


@compiled
def leave_in_yard(s: State) -> bool:
    """Do not dock an inbound truck at all."""
    v = random_truck(s)
    if v == NONE or visits(s, v).start == 0 or kinds(s, v).must_dock:
        return False
    lift(s, v)
    set_start(s, v, 0)
    return True


@compiled
def shift_departure(s: State) -> bool:
    """Let a departure leave at another time: nearby, as soon as its load is ready, or when some is due."""
    v = random_departure(s)
    if v == NONE:
        return False
    visit, way = visits(s, v), random_below(s, 10)
    kind = kinds(s, visit.kind)
    if way < 3:
        wanted = earliest_start(s, v)
    elif way == 3:
        wanted = visit.start + lines(s, entries(s, random_entry(s, v)).line).due - visit.end
    elif way == 4:
        wanted = (
            kind.appointment
            if kind.appointment
            else _start_beside_another(s, v, visit.start + random_step(s, v))
        )
    elif way < 7:
        wanted = _within_slack(s, v)
    else:
        wanted = visit.start + random_step(s, v)
    return min(max(wanted, kind.first), kind.last) != visit.start and move_to(s, v, wanted)


@compiled
def _take_place(s: State, v: int, start: int, c: int, direction: int) -> bool:
    return place_at(s, v, start) or (may_use(s, v, c) and place_by_force(s, v, start, c, direction))


@compiled
def swap_visits(s: State) -> bool:
    """Let two visits that are near in time trade places. If their lengths differ, those between slide."""
    is_truck = random_below(s, s.movable_count + s.departure_count) < s.movable_count
    v = random_truck(s) if is_truck else random_departure(s)
    if v == NONE or visits(s, v).start == 0:
        return False
    t = visits(s, v).start + random_step(s, v) * (1 + random_below(s, 2))
    w = visit_during(
        s, min(max(t, 1), s.last_period), visits(s, v).door_class if random_below(s, 2) else NONE
    )
    if w in (NONE, v):
        return False
    if visits(s, w).start < visits(s, v).start:
        v, w = w, v
    early_start, early_class = visits(s, v).start, visits(s, v).door_class
    late_end, late_class = visits(s, w).end, visits(s, w).door_class
    if early_start < kinds(s, visits(s, w).kind).first:
        return False
    lift(s, v)
    lift(s, w)
    if not _take_place(s, w, early_start, early_class, LATER):
        return False
    return _take_place(s, v, late_end - kinds(s, visits(s, v).kind).periods + 1, late_class, EARLIER)
