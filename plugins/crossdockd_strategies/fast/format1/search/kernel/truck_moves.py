"""Moves that change when inbound trucks dock, or whether they do.

A truck that docks later can leave promises with no supply. Most such moves are dropped. With
`rebalance_odds` a move goes ahead and cuts the promises, which lets the search trade penalties against
waiting.

Each move returns False if it cannot be made. The caller then undoes its edits.
"""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below, random_fraction
from crossdockd_strategies.fast.format1.search.kernel.docking import (
    dock,
    has_door,
    may_dock,
    random_carrier,
    random_truck,
    random_truck_in,
)
from crossdockd_strategies.fast.format1.search.kernel.edits import pool_of
from crossdockd_strategies.fast.format1.search.kernel.promises import rebalance
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    State,
    lots,
    pools,
    touched_products,
    trucks,
)


@compiled
def _carried(s: State, i: int, p: int) -> int:
    """The pallets of a product on a truck, which may be `NONE`."""
    if i != NONE:
        for k in range(trucks(s, i).lots_from, trucks(s, i).lots_to):
            if lots(s, k).product == p:
                return lots(s, k).pallets
    return 0


@compiled
def _stays_covered(s: State, i: int, period: int, j: int, h: int) -> bool:
    """Whether the promises hold if `i` is put off to `period`, while `j` and `h` take its place."""
    truck = trucks(s, i)
    for k in range(truck.lots_from, truck.lots_to):
        p = lots(s, k).product
        lost = lots(s, k).pallets - _carried(s, j, p) - _carried(s, h, p)
        for index in range(pool_of(s, p, truck.period), pool_of(s, p, period)):
            if pools(s, index).cover < lost:
                return False
    return True


@compiled
def _other_period(s: State, i: int) -> int:
    """A period to try for a truck, which may lie outside its window.

    Of 16 draws, one is the yard, one its appointment, three anywhere in its window, three two periods away,
    and eight one period away. Near periods are the likeliest to gain.
    """
    truck, draw = trucks(s, i), random_below(s, 16)
    if draw == 0 and truck.may_stay:
        return s.yard
    if draw == 1 and truck.appointment:
        return truck.appointment
    if draw < 5 or truck.period == s.yard:
        return truck.first + random_below(s, truck.last - truck.first + 1)
    step = 2 if draw < 8 else 1
    return truck.period + (step if random_below(s, 2) else -step)


@compiled
def _in_focus(s: State, i: int) -> bool:
    return i == NONE or trucks(s, i).in_focus


@compiled
def _all_covered(s: State, first: int, last: int) -> bool:
    """Whether supply covers the promises of every touched product, from period `first` to before `last`."""
    for at in range(s.touched_product_count):
        base = pool_of(s, touched_products(s, at).product, 0)
        for t in range(first, last):
            if pools(s, base + t).cover < 0:
                return False
    return True


@compiled
def _exchange(s: State, i: int, period: int, j: int, h: int) -> bool:
    """Send `i` to `period`, and `j` and `h`, either of which may be absent, from there to its place."""
    home = trucks(s, i).period
    if period == home or not may_dock(s, i, period) or (j == NONE and not has_door(s, period)):
        return False
    if j != NONE and not may_dock(s, j, home):
        return False
    if h != NONE and not (may_dock(s, h, home) and has_door(s, home)):
        return False
    # A truck outside the focus is moved only if its door is needed.
    if has_door(s, period) and not (_in_focus(s, j) and _in_focus(s, h)):
        return False
    may_cut = random_fraction(s) < s.rebalance_odds
    if not may_cut:
        # Checking before any edit is much cheaper than undoing.
        if period > home and not _stays_covered(s, i, period, j, h):
            return False
        if period < home and j != NONE and not _stays_covered(s, j, home, i, NONE):
            return False
        if period < home and h != NONE and not _stays_covered(s, h, home, i, NONE):
            return False
    dock(s, i, period)
    if j != NONE:
        dock(s, j, home)
    if h != NONE:
        dock(s, h, home)
    if may_cut:
        rebalance(s, NONE)
        return True
    # `j` and `h` were checked one at a time, and may rely on the same pallets.
    return h == NONE or _all_covered(s, min(home, period), max(home, period))


@compiled
def _random_truck_and_period(s: State) -> tuple[int, int]:
    """A truck in focus and a period that is open to it, or `NONE` twice."""
    i = random_truck(s)
    period = _other_period(s, i)
    return (i, period) if may_dock(s, i, period) else (NONE, NONE)


@compiled
def shift_truck(s: State) -> bool:
    """Move a truck to another period, to bring it nearer to its orders or its appointment.

    If the doors there are full, one of their trucks moves on to a free door elsewhere, or else the two
    swap.
    """
    i, period = _random_truck_and_period(s)
    if i == NONE or period == trucks(s, i).period:
        return False
    if has_door(s, period):
        return _exchange(s, i, period, NONE, NONE)
    j = random_truck_in(s, period)
    if j == NONE:
        return False
    onward = _other_period(s, j)
    if not may_dock(s, j, onward) or onward == period or not has_door(s, onward):
        return _exchange(s, i, period, j, NONE)
    dock(s, j, onward)
    dock(s, i, period)
    if random_fraction(s) < s.rebalance_odds:
        rebalance(s, NONE)
        return True
    return _all_covered(s, 1, s.yard)


@compiled
def swap_trucks(s: State) -> bool:
    """Swap a truck with a random one of another period.

    The doors stay as full as they were, so this works where none is free, and the floor changes little.
    """
    i, period = _random_truck_and_period(s)
    return i != NONE and _exchange(s, i, period, random_truck_in(s, period), NONE)


@compiled
def swap_one_for_two(s: State) -> bool:
    """Swap a truck with two trucks of another period.

    Two small loads can stand in for a large one, where either alone would leave orders short.
    """
    i, period = _random_truck_and_period(s)
    if i == NONE:
        return False
    j, h = random_truck_in(s, period), random_truck_in(s, period)
    return j != h and _exchange(s, i, period, j, h)


@compiled
def swap_carriers(s: State) -> bool:
    """Swap two trucks that carry the same product, in whichever periods they are.

    Each can take over the other's orders. On a day with many products, a random swap seldom finds such a
    pair.
    """
    i = random_truck(s)
    truck = trucks(s, i)
    if truck.lots_from == truck.lots_to:
        return False
    j = random_carrier(s, lots(s, truck.lots_from + random_below(s, truck.lots_to - truck.lots_from)).product)
    return _exchange(s, i, trucks(s, j).period, j, NONE)
