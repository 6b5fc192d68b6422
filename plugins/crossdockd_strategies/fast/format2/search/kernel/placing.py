"""Finds room for a visit at the doors, or makes it by pushing others out.

Within a class it is enough to count the visits in each period, each with the changeover after it: visits
that never outnumber the doors can always be given a door each.
"""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below
from crossdockd_strategies.fast.format2.search.kernel.edits import occupancy_of, set_class, set_start
from crossdockd_strategies.fast.format2.search.kernel.filling import close
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    allowed_classes,
    kinds,
    lifted,
    occupancy,
    periods,
    visits,
)
from crossdockd_strategies.fast.format2.search.kernel.slack import earliest_start, latest_start

EARLIER, EITHER_WAY, LATER = -1, 0, 1

_LONGEST_SLIDE = 64
"""The most visits that one move slides along a door."""


@compiled
def lift(s: State, v: int) -> None:
    """Free a visit's door, if it has one."""
    if visits(s, v).door_class != NONE:
        set_class(s, v, NONE)


@compiled
def _put(s: State, v: int, start: int, c: int) -> None:
    set_start(s, v, start)
    set_class(s, v, c)
    visits(s, v).placed_stamp = s.stamp


@compiled
def _toll_of(s: State, c: int, start: int, length: int, most: int) -> int:
    """What a visit would pay for crowding a class. Any figure above `most` stands for too much."""
    toll = 0
    for t in range(start, start + length + s.changeover):
        doors = occupancy(s, occupancy_of(s, c, t))
        toll += max(0, 1 - doors.free) * doors.price
        if toll > most or (doors.closed and t < start + length):
            return most + 1
    return toll


@compiled
def _first_choice(s: State, v: int) -> int:
    """A place among a visit's classes: a random one, but on a revised day its told or last door."""
    kind = kinds(s, visits(s, v).kind)
    count = kind.classes_to - kind.classes_from
    if s.is_revised:
        c = visits(s, v).last_class if kind.told_class == NONE else kind.told_class
        for at in range(count):
            if allowed_classes(s, kind.classes_from + at).door_class == c:
                return at
    return random_below(s, count) if count > 1 else 0


@compiled
def _free_class(s: State, k: int, start: int, at: int) -> int:
    """A class in which a visit of a kind could start, if the crew can work it too; else `NONE`.

    The kind's classes are tried from place `at` on. If none is free, the cheapest to crowd will do, while the
    move's toll stays within its tolerance.
    """
    kind = kinds(s, k)
    count = kind.classes_to - kind.classes_from
    most = max(0, s.tolerance - s.toll)
    chosen, lowest = NONE, most + 1
    for _ in range(count):
        c = allowed_classes(s, kind.classes_from + at).door_class
        toll = _toll_of(s, c, start, kind.periods, lowest - 1)
        if toll < lowest:
            chosen, lowest = c, toll
            if toll == 0:
                break
        at = at + 1 if at + 1 < count else 0
    if chosen != NONE:
        for t in range(start, start + kind.periods):
            lowest += max(0, periods(s, t).working + 1 - periods(s, t).crew) * periods(s, t).price
    return chosen if lowest <= most else NONE


@compiled
def place_near(s: State, v: int, wanted: int, first: int, last: int) -> bool:
    """Place a lifted visit at the free start nearest to `wanted`, from `first` to `last`."""
    k, at = visits(s, v).kind, _first_choice(s, v)
    first, last = max(first, kinds(s, k).first), min(last, kinds(s, k).last)
    for distance in range(max(0, first - wanted, wanted - last), max(wanted - first, last - wanted) + 1):
        for side in range(2 if distance else 1):
            start = wanted + distance if side else wanted - distance
            if first <= start <= last:
                c = _free_class(s, k, start, at)
                if c != NONE:
                    _put(s, v, start, c)
                    return True
    return False


@compiled
def visit_during(s: State, t: int, c: int) -> int:
    """A random visit that the move in hand may still push out, or `NONE`.

    It holds a door of class `c` in period `t`, its changeover included. With `NONE`, it is worked then.
    """
    after = 0 if c == NONE else s.changeover
    chosen, seen = NONE, 0
    for start in range(max(1, t - after - s.longest_visit + 1), min(t, s.last_period) + 1):
        w = periods(s, start).visit_head
        while w != NONE:
            visit = visits(s, w)
            if (
                visit.end + after >= t
                and (c == NONE or visit.door_class == c)
                and visit.placed_stamp != s.stamp
            ):
                seen += 1
                if seen == 1 or random_below(s, seen) == 0:
                    chosen = w
            w = visit.next_in_period
    return chosen


@compiled
def _least_in_the_way(s: State, t: int, c: int, direction: int) -> int:
    """As `visit_during`, but the one that would clear period `t` by the shortest step in a direction."""
    after = 0 if c == NONE else s.changeover
    chosen, shortest = NONE, 0
    for start in range(min(t, s.last_period), max(0, t - after - s.longest_visit), -1):
        w = periods(s, start).visit_head
        while w != NONE:
            visit = visits(s, w)
            forth, back = t - start, visit.end + after - t
            if back >= 0 and (c == NONE or visit.door_class == c) and visit.placed_stamp != s.stamp:
                step = forth if direction == LATER else back if direction == EARLIER else min(forth, back)
                step = 4 * step + random_below(s, 6)
                if chosen == NONE or step < shortest:
                    chosen, shortest = w, step
            w = visit.next_in_period
    return chosen


@compiled
def _push_out(s: State, t: int, c: int, direction: int) -> bool:
    at_random = random_below(s, 2 if direction == EITHER_WAY else 8) == 0
    w = visit_during(s, t, c) if at_random else _least_in_the_way(s, t, c, direction)
    if w != NONE:
        set_class(s, w, NONE)
        lifted(s, s.lifted_count).visit = w
        s.lifted_count += 1
    return w != NONE


@compiled
def _force(s: State, v: int, start: int, c: int, direction: int) -> bool:
    """Place a lifted visit, and list those in its way in `lifted`, in the order of `direction`."""
    kind = kinds(s, visits(s, v).kind)
    if not kind.first <= start <= kind.last:
        return False
    for t in range(start, start + kind.periods):
        if occupancy(s, occupancy_of(s, c, t)).closed:
            return False
    length = kind.periods + s.changeover
    for step in range(length):
        t = start + (length - 1 - step if direction == EARLIER else step)
        if occupancy(s, occupancy_of(s, c, t)).free <= 0 and not _push_out(s, t, c, direction):
            return False
    for t in range(start, start + kind.periods):
        if periods(s, t).working >= periods(s, t).crew and not _push_out(s, t, NONE, direction):
            return False
    _put(s, v, start, c)
    return True


@compiled
def may_use(s: State, v: int, c: int) -> bool:
    """Whether a visit's kind allows the doors of a class."""
    kind = kinds(s, visits(s, v).kind)
    at = kind.classes_from
    while at < kind.classes_to and allowed_classes(s, at).door_class != c:
        at += 1
    return at < kind.classes_to


@compiled
def place_at(s: State, v: int, start: int) -> bool:
    """Place a lifted visit at a start, if there is room."""
    return place_near(s, v, start, start, start)


@compiled
def retime(s: State, v: int, wanted: int, first: int, last: int) -> bool:
    """Move a placed visit to free room, or leave it as it is."""
    c = visits(s, v).door_class
    lift(s, v)
    if place_near(s, v, wanted, first, last):
        return True
    set_class(s, v, c)
    return False


@compiled
def _place_elsewhere(s: State, w: int) -> bool:
    """Find a visit the nearest room within its slack.

    Beyond that a move seldom pays and is slow to repair, so mostly it is given up. Else the visit goes to any
    room; with none, a truck stays in the yard, and a departure is closed.
    """
    start = visits(s, w).start
    if place_near(s, w, start, earliest_start(s, w), latest_start(s, w)):
        return True
    if random_below(s, 4) > 0:
        return False
    if place_near(s, w, start, 1, s.last_period):
        return True
    if w >= s.truck_count:
        close(s, w)
        return True
    set_start(s, w, 0)
    return not kinds(s, w).must_dock


@compiled
def place_by_force(s: State, v: int, start: int, c: int, direction: int) -> bool:
    """Place a lifted visit at a start, and then every visit that was in its way.

    Those that find no other door at their own time slide `EARLIER` or `LATER` in the class, each pushing the
    next, until a gap takes up the push. With `EITHER_WAY` they go to the nearest room instead.
    """
    at = s.lifted_count
    if not _force(s, v, start, c, direction):
        return False
    ahead, slides = v, 0
    while at < s.lifted_count:
        w = lifted(s, at).visit
        at += 1
        if place_at(s, w, visits(s, w).start):
            continue
        if direction != EITHER_WAY and slides < _LONGEST_SLIDE and may_use(s, w, c):
            start = visits(s, ahead).end + s.changeover + 1
            if direction == EARLIER:
                start = visits(s, ahead).start - s.changeover - kinds(s, visits(s, w).kind).periods
            if _force(s, w, start, c, direction):
                ahead, slides = w, slides + 1
                continue
        if not _place_elsewhere(s, w):
            return False
    return True


@compiled
def move_to(s: State, v: int, wanted: int) -> bool:
    """Place a visit at or near a start: in the nearest room, or by force. If it fails, undo the move."""
    kind = kinds(s, visits(s, v).kind)
    wanted = min(max(wanted, kind.first), kind.last)
    old = visits(s, v).start
    lift(s, v)
    if place_at(s, v, wanted):
        return True
    way, reach = random_below(s, 8), 2 * kind.periods + 4
    if way < 2:
        return place_near(s, v, wanted, wanted - reach, wanted + reach) and visits(s, v).start != old
    c = allowed_classes(
        s, kind.classes_from + random_below(s, kind.classes_to - kind.classes_from)
    ).door_class
    if way >= 4:
        return place_by_force(s, v, wanted, c, EITHER_WAY)
    # The room that the visit has left is the likeliest gap for the others to slide into.
    towards_gap = EARLIER if 0 < old < wanted else LATER
    return place_by_force(s, v, wanted, c, towards_gap if random_below(s, 4) else -towards_gap)
