"""The annealing loop, and the one function that Python calls."""

import math

from numba import from_dtype, njit, types

from crossdockd_strategies.fast.compiling.compiler import compile_functions, compiled
from crossdockd_strategies.fast.compiling.random_numbers import random_fraction
from crossdockd_strategies.fast.format1.search.kernel import link_moves, order_moves, truck_moves
from crossdockd_strategies.fast.format1.search.kernel.edits import PERIOD, begin, undo
from crossdockd_strategies.fast.format1.search.kernel.packing import split_cost
from crossdockd_strategies.fast.format1.search.kernel.pricing import commit, energy, repair_within
from crossdockd_strategies.fast.format1.search.kernel.records import (
    NONE,
    STATE_LAYOUT,
    State,
    focus,
    journal,
    move_odds,
    trucks,
)
from crossdockd_strategies.fast.format1.search.kernel.snapshots import is_best, matches_best, restore, save

# The kinds of move, each named for its function: truck moves, then order moves, then link moves
SHIFT_TRUCK, SWAP_TRUCKS, SWAP_ONE_FOR_TWO, SWAP_CARRIERS = range(4)
SERVE_LINE, DROP_LINE = range(4, 6)
DROP_LINK, CHANGE_LINK_TRUCK, CHANGE_LINK_CELL, RELINK = range(6, 10)
MOVE_KINDS = 10

# The commands of `call`
ANNEAL = 0  # Try `argument` moves.
RESTORE = 1  # Go back to the saved state.
RETURN_TO_BEST = 2  # The same, unless the current state is as good.
PACK = 3  # Fill `placements` for the cell `argument`.

_WEIGHT_INTERVAL = 64
"""The moves between two changes to the price of overflow."""


@compiled
def _propose(s: State, kind: int) -> bool:
    """Make the edits of one move, and say whether it could be made."""
    is_truck_move = kind < SERVE_LINE
    if is_truck_move and s.focus_count == 0:
        return False
    if kind == SHIFT_TRUCK:
        return truck_moves.shift_truck(s)
    if kind == SWAP_TRUCKS:
        return truck_moves.swap_trucks(s)
    if kind == SWAP_ONE_FOR_TWO:
        return truck_moves.swap_one_for_two(s)
    if kind == SWAP_CARRIERS:
        return truck_moves.swap_carriers(s)
    if kind == SERVE_LINE:
        return order_moves.serve_line(s)
    if kind == DROP_LINE:
        return order_moves.drop_line(s)
    e = link_moves.random_link(s)
    if e == NONE:
        return False
    if kind == DROP_LINK:
        return link_moves.drop_link(s, e)
    if kind == CHANGE_LINK_TRUCK:
        return link_moves.change_link_truck(s, e)
    if kind == CHANGE_LINK_CELL:
        return link_moves.change_link_cell(s, e)
    return link_moves.relink(s, e)


@compiled
def _widen_focus(s: State) -> None:
    """Add the trucks that this move shifted to the focus, so that each can go on to a better door."""
    for at in range(min(s.journal_size, s.max_journal_size)):
        entry = journal(s, at)
        if entry.kind == PERIOD and not trucks(s, entry.subject).in_focus:
            trucks(s, entry.subject).in_focus = True
            focus(s, s.focus_count).truck = entry.subject
            s.focus_count += 1


@compiled
def _try_move(s: State) -> None:
    """Make a random move, and keep it or undo it.

    A rise of d in the energy is accepted with odds of exp(-d / temperature). Drawing the largest acceptable
    rise first comes to the same, and lets the repair give up early.
    """
    draw, kind = random_fraction(s), 0
    while kind < MOVE_KINDS - 1 and draw > move_odds(s, kind).cumulative:
        kind += 1
    before = energy(s)
    begin(s)
    if _propose(s, kind) and repair_within(s, before - s.temperature * math.log(random_fraction(s))):
        commit(s)
        if s.floor_changed and s.focus_count < s.truck_count:
            _widen_focus(s)
        if s.moves >= s.next_save and is_best(s):
            save(s)
            # Saving copies the whole state, so on a large day it must not follow every move.
            s.next_save = s.moves + s.line_count // 16
        return
    if s.journal_size > s.max_journal_size:
        restore(s)  # The journal ran over, so the move cannot be undone.
    elif s.journal_size:
        undo(s)


@compiled
def _adapt_overflow_weight(s: State) -> None:
    """Raise the price of overflow while there is some, and lower it slowly while there is none.

    That holds the search near the limit of storage, and lets it cross states that overflow.
    """
    ceiling = 4.0 * (s.shortfall_penalty + s.carry_over_penalty + s.reschedule_penalty + s.yard)
    s.overflow_weight = min(ceiling, max(0.05, s.overflow_weight * (1.05 if s.overflow else 0.99)))


@njit(cache=True, nogil=True, error_model="numpy")  # type: ignore[untyped-decorator]
def call(s: State, command: int, argument: int) -> int:
    """Carry out a command. A single entry point keeps the cache to one file, which loads fastest."""
    if command == ANNEAL:
        if s.unrouted:
            return 0
        for _ in range(argument):
            s.moves += 1
            s.temperature *= s.cooling
            _try_move(s)
            if s.moves % _WEIGHT_INTERVAL == 0:
                _adapt_overflow_weight(s)
        if is_best(s):
            save(s)
    elif command == RESTORE:
        restore(s)
    elif command == RETURN_TO_BEST:
        if not matches_best(s):
            restore(s)
    else:
        return split_cost(s, argument)
    return 0


def load(*, cached: bool) -> None:
    """Make `call` ready, from the cache or by compiling."""
    if not cached:
        compile_functions(State, STATE_LAYOUT)
    call.compile((from_dtype(STATE_LAYOUT), types.int64, types.int64))
    call.disable_compile()
