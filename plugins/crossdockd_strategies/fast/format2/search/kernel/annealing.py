"""The annealing loop, and the one function that Python calls."""

import math

from numba import from_dtype, njit, types

from crossdockd_strategies.fast.compiling.compiler import compile_functions, compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_below, random_fraction
from crossdockd_strategies.fast.format2.search.kernel import (
    departure_moves,
    load_moves,
    told_moves,
    visit_moves,
)
from crossdockd_strategies.fast.format2.search.kernel.edits import begin, undo
from crossdockd_strategies.fast.format2.search.kernel.polishing import polish
from crossdockd_strategies.fast.format2.search.kernel.records import NONE, STATE_LAYOUT, State, move_odds
from crossdockd_strategies.fast.format2.search.kernel.repairing import (
    CUT_ENTRIES,
    FETCH_TRUCKS,
    POSTPONE_DEPARTURES,
    close_empty_departures,
    repair,
)
from crossdockd_strategies.fast.format2.search.kernel.rescuing import rescue, stranded_line
from crossdockd_strategies.fast.format2.search.kernel.snapshots import (
    commit,
    is_best,
    new_overflow,
    new_waiting,
    restore,
    save,
)
from crossdockd_strategies.fast.format2.search.kernel.told import price_told

# The moves, each named for its function
SHIFT_TRUCK, LEAVE_IN_YARD, SHIFT_DEPARTURE, SWAP_VISITS = range(4)
OPEN_DEPARTURE, CLOSE_DEPARTURE, MERGE_DEPARTURES, CHANGE_VEHICLE = range(4, 8)
MOVE_PALLETS, SERVE_LINE, DROP_PALLETS, REPACK = range(8, 12)
PUT_TRUCK_BACK, PUT_DEPARTURE_BACK = range(12, 14)
MOVE_COUNT = 14

# The commands of `call`
ANNEAL = 0  # Try `argument` moves.
RESTORE = 1  # Go back to the saved state.

_MOST_RESCUES = 3
"""The stranded lines that one move may rescue."""
_POLISH_GAIN = 4.0
"""A move that leaves pallets short is given up unpolished if it is this many temperatures too dear."""
_WEIGHT_INTERVAL = 64
"""The moves between two changes to the price of overflow."""
_MISSING_WEIGHT = 1_000.0
"""A truck that must dock and does not counts as this many pallets of overflow, at their highest price."""


@compiled
def _propose(s: State, move: int) -> bool:
    """Make the edits of one move, and say whether it could be made."""
    if move == SHIFT_TRUCK:
        return visit_moves.shift_truck(s)
    if move == LEAVE_IN_YARD:
        return visit_moves.leave_in_yard(s)
    if move == SHIFT_DEPARTURE:
        return visit_moves.shift_departure(s)
    if move == SWAP_VISITS:
        return visit_moves.swap_visits(s)
    if move == OPEN_DEPARTURE:
        return departure_moves.open_departure(s)
    if move == CLOSE_DEPARTURE:
        return departure_moves.close_departure(s)
    if move == MERGE_DEPARTURES:
        return departure_moves.merge_departures(s)
    if move == CHANGE_VEHICLE:
        return departure_moves.change_vehicle(s)
    if move == MOVE_PALLETS:
        return load_moves.move_pallets(s)
    if move == SERVE_LINE:
        return load_moves.serve_line(s)
    if move == DROP_PALLETS:
        return load_moves.drop_pallets(s)
    if move == REPACK:
        return load_moves.repack(s)
    if move == PUT_TRUCK_BACK:
        return told_moves.put_truck_back(s)
    return told_moves.put_departure_back(s)


@compiled
def _random_remedy(s: State, moved_trucks: bool) -> int:
    """A deficit is best mended from the side that the move did not change."""
    draw = random_below(s, 8)
    if draw < 3:
        return CUT_ENTRIES
    return POSTPONE_DEPARTURES if draw < (7 if moved_trucks else 4) else FETCH_TRUCKS


@compiled
def _rise(s: State, waiting: int) -> float:
    """The energy that the move in hand has added, given its `new_waiting`. The floor is left out."""
    price_told(s)
    rise = s.cost - s.cost_before + s.waiting_rate * (waiting - s.waiting) + s.toll
    return rise + _MISSING_WEIGHT * s.breach_weight * (s.missing - s.missing_before)


@compiled
def _complete(s: State, moved_trucks: bool, allowed: float) -> bool:
    """Make a plan of a move. False means that it failed, or has no hope of a rise within `allowed`."""
    remedy = _random_remedy(s, moved_trucks)
    if not repair(s, remedy):
        return False
    for rescues in range(_MOST_RESCUES + 1):
        if s.shortfall <= s.shortfall_before:
            break
        excess = _rise(s, new_waiting(s)) - allowed
        if excess <= 0:
            break
        could_pay = excess - (s.shortfall - s.shortfall_before) <= s.temperature
        n = stranded_line(s) if could_pay and rescues < _MOST_RESCUES else NONE
        if n == NONE:
            if excess > _POLISH_GAIN * s.temperature:
                return False
            break
        if not (rescue(s, n) and repair(s, FETCH_TRUCKS if random_below(s, 4) else CUT_ENTRIES)):
            return False
    # A slide moves some trucks later and others earlier, so their departures must follow both ways.
    polish(s, moved_trucks and remedy == POSTPONE_DEPARTURES)
    close_empty_departures(s)
    return True


@compiled
def _keep_if_within(s: State, allowed: float) -> bool:
    waiting = new_waiting(s)
    allowed -= _rise(s, waiting)
    if allowed < 0:
        return False  # The floor is summed only if the move could still be kept.
    overflow = new_overflow(s)
    if allowed < s.overflow_weight * overflow:
        return False
    commit(s, waiting, overflow)
    return True


@compiled
def _try_move(s: State) -> None:
    """Make a random move, and keep it or undo it. A rise of d is kept with odds of exp(-d / temperature)."""
    draw, move = random_fraction(s), 0
    while move < MOVE_COUNT - 1 and draw > move_odds(s, move).cumulative:
        move += 1
    begin(s)
    s.tolerance = int(s.most_tolerance * random_fraction(s) * max(0.0, 1.4 * random_fraction(s) - 0.4))
    if _propose(s, move):
        allowed = s.overflow_weight * s.overflow - s.temperature * math.log(random_fraction(s))
        moved_trucks = move in (SHIFT_TRUCK, SWAP_VISITS, PUT_TRUCK_BACK)
        if _complete(s, moved_trucks, allowed) and _keep_if_within(s, allowed):
            if s.moves >= s.next_save and is_best(s):
                save(s)
                # Saving copies the whole state, so on a large day it must not follow every move.
                s.next_save = s.moves + (s.line_count + s.truck_count) // 16
            return
    if s.journal_size > s.max_journal_size:
        restore(s)  # The journal ran over, so the move cannot be undone.
    else:
        undo(s)
        price_told(s)


@compiled
def _adapt_overflow_weight(s: State) -> None:
    """Raise the price of overflow while there is some, and lower it slowly while there is none."""
    s.overflow_weight = min(s.breach_weight, max(1.0, s.overflow_weight * (1.05 if s.overflow else 0.99)))


@njit(cache=True, nogil=True, error_model="numpy")  # type: ignore[untyped-decorator]
def call(s: State, command: int, argument: int) -> None:
    """Carry out a command. A single entry point keeps the cache to one file, which loads fastest."""
    if command == RESTORE:
        begin(s)
        restore(s)
        return
    for _ in range(argument):
        s.moves += 1
        _try_move(s)
        if s.moves % _WEIGHT_INTERVAL == 0:
            _adapt_overflow_weight(s)
    if is_best(s):
        save(s)


def load(*, cached: bool) -> None:
    """Make `call` ready, from the cache or by compiling."""
    if not cached:
        compile_functions(State, STATE_LAYOUT)
    call.compile((from_dtype(STATE_LAYOUT), types.int64, types.int64))
    call.disable_compile()
