"""The compiled part of `rounding`: the row for a set of lines, and a search for rows that are broken."""

import math
from typing import NamedTuple

from crossdockd_strategies.fast.bound.relaxation.arrays import Flags, Floats, Ints
from crossdockd_strategies.fast.bound.relaxation.compiled import entry_point, inner

_BREAKS = 16
"""The first sets are runs of lines. They start at no more than this many places."""
_FLIPS = 8
"""The most lines that are then added to a set or taken from it."""


class Usage(NamedTuple):
    """What the relaxation does with the lines of one block. It lists only the carriers that run."""

    lines: Floats
    """A row for each line: its pallets on each carrier, then its loose pallets, then all its pallets."""
    trucks: Floats
    """For each carrier, its trucks."""
    kind: Ints
    """For each carrier, its kind."""
    capacity: Ints
    """For each kind. So are the next two, which the search fills in."""
    worth: Ints
    is_sure: Flags
    sums: Floats
    trial: Floats
    """Room for two sums of rows of `lines`."""


@inner
def _round_up(pallets: int, size: int, capacity: Ints, is_sure: Flags, worth: Ints) -> tuple[int, int]:
    left = pallets
    for k in range(len(capacity)):
        if is_sure[k]:
            left -= min(capacity[k], pallets)
    needed = -(-left // size)
    last = left - (needed - 1) * size
    need = last * needed
    for k in range(len(capacity)):
        sign = -1 if is_sure[k] else 1
        holds = sign * min(capacity[k], pallets)
        worth[k] = sign * (last * (holds // size) + min(last, holds % size))
        if is_sure[k]:
            need += worth[k]
    return need, last


@entry_point()
def round_up(pallets: int, size: int, capacity: Ints, is_sure: Flags, worth: Ints) -> int:
    """Fill in what a truck of each kind is worth in the row for so many pallets, and return what it needs."""
    return _round_up(pallets, size, capacity, is_sure, worth)[0]


@inner
def _lack(u: Usage, sums: Floats, size: int, sure_from: float) -> float:
    """How far the row is broken for the lines that add up to `sums`, in about trucks.

    A truck is taken as sure if the lines fill more than `sure_from` of it.
    """
    pallets = int(sums[-1] + 0.5)
    c = 0
    while c < len(u.kind):
        k, carried = u.kind[c], 0.0
        while c < len(u.kind) and u.kind[c] == k:
            carried += sums[c]
            c += 1
        u.is_sure[k] = carried > sure_from * min(u.capacity[k], pallets)
    need, last = _round_up(pallets, size, u.capacity, u.is_sure, u.worth)
    missing = need - sums[-2]
    for c in range(len(u.kind)):
        missing -= min(u.worth[u.kind[c]] * u.trucks[c], sums[c])
    return float(missing / math.sqrt(last * size))


@inner
def _add(result: Floats, sums: Floats, lines: Floats, line: int, sign: float) -> None:
    for c in range(len(sums)):
        result[c] = sums[c] + sign * lines[line, c]


@entry_point()
def find_set(u: Usage, order: Ints, size: int, sure_from: float, chosen: Flags) -> float:
    """Choose the best run of lines in `order`, and improve it a line at a time. Returns its lack."""
    sums, trial = u.sums, u.trial
    for c in range(len(sums)):
        sums[c] = 0
    best, first, last = -math.inf, 0, 0
    for start in range(0, len(order), 1 + len(order) // _BREAKS):
        for end in range(start, len(order)):
            _add(trial, sums if end == start else trial, u.lines, order[end], 1.0)
            lack = _lack(u, trial, size, sure_from)
            if lack > best:
                best, first, last = lack, start, end
    for place in range(first, last + 1):
        chosen[order[place]] = True
        _add(sums, sums, u.lines, order[place], 1.0)
    for _ in range(_FLIPS):
        flipped = -1
        for n in order:
            _add(trial, sums, u.lines, n, -1.0 if chosen[n] else 1.0)
            lack = _lack(u, trial, size, sure_from)
            if lack > best + 1e-6:
                best, flipped = lack, n
        if flipped < 0:
            break
        _add(sums, sums, u.lines, flipped, -1.0 if chosen[flipped] else 1.0)
        chosen[flipped] = not chosen[flipped]
    return _lack(u, sums, size, sure_from)
