"""Adds rows to a relaxation that round a number of trucks up, wherever its solution breaks one.

The relaxation would send 34 pallets on 1.03 trucks of 33. Take any set of lines, with P pallets in all. If
n_k trucks of capacity c_k take some of them, and the other pallets are *loose*, then

    sum of c_k * n_k  +  loose  >=  P

Choose a size C, and let r be the load on the last of the m = ceil(P / C) trucks of that size that P would
take. Mixed-integer rounding gives a row that every plan obeys, with r pallets loose for each truck too few:

    sum of (r * (c_k // C) + min(r, c_k % C)) * n_k  +  loose  >=  r * m

Two choices make more such rows. Any carrier's pallets may be called loose, in place of counting its trucks.
And a truck that comes at most once may be taken as *sure*: its capacity is taken off P, and its absence is
what is counted.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from crossdockd_strategies.fast.bound.relaxation import set_search
from crossdockd_strategies.fast.bound.relaxation.arrays import Flags, Floats, Ints, ints, ranks
from crossdockd_strategies.fast.bound.relaxation.sparse import SparseProgram

_LEAST_LACK = 0.02
"""About the share of a truck that must be missing for a row to be added."""
_ROWS = 4
"""The most rows that a block gets at a time."""
_SIZES = 4
"""The most sizes that are tried."""
_LARGEST_SEARCH = 300_000
"""The most lines times running carriers in a block that is searched."""
_SPARE_ENTRIES = 500_000
"""To bound the memory, the rows have at most about this many entries, or half as many as the program."""
_NOISE = 1e-3
_SURE = (0.5, 0.95)
"""The shares of a truck from which it is taken as sure. Each is tried."""


class Loads(NamedTuple):
    """Columns that put pallets of a line on a *carrier*: a column that counts trucks of one *kind*."""

    columns: Ints
    lines: Ints
    carriers: Ints
    kinds: Ints


class Cover(NamedTuple):
    """How trucks cover lines. Lines fall into *blocks* that share no load, such as destinations.

    In every plan each carrier is whole and holds its loads, and each line's loads and loose pallets add up
    to at least its pallets.
    """

    blocks: Ints
    pallets: Ints
    due: Ints
    """These three are by line."""
    loads: Loads
    loose: Ints
    loose_lines: Ints
    """Columns for pallets that need no truck, such as those that are short, and their lines."""
    capacity: Ints
    """By kind."""
    comes_once: bool
    """Whether there is at most one truck of each kind."""


class Rounding:
    """Keeps a program's rounding rows."""

    def __init__(self, program: SparseProgram, covers: Sequence[Cover]) -> None:
        self._program = program
        self._blocks = [block for cover in covers for block in _blocks(cover)]
        self._rows = ints([])
        self._most_entries = program.entry_count + max(_SPARE_ENTRIES, program.entry_count // 2)

    def tighten(self, amounts: Floats, prices: Floats) -> bool:
        """Add rows that `amounts` breaks, in place of those with no price. Says if anything changed."""
        program, before, is_idle = self._program, self._program.row_count, prices[self._rows] == 0
        program.drop(self._rows[is_idle])
        for block in self._blocks:
            if program.entry_count < self._most_entries:
                block.add_rows(program, amounts)
        self._rows = np.append(self._rows[~is_idle], np.arange(before, program.row_count))
        return program.row_count > before or bool(is_idle.any())


def _blocks(cover: Cover) -> Iterator["_Block"]:
    count = int(np.max(cover.blocks, initial=-1)) + 1

    def by_block(blocks: Ints) -> list[Ints]:
        return np.split(np.argsort(blocks, kind="stable"), np.cumsum(np.bincount(blocks, minlength=count)))

    parts = (by_block(cover.blocks[own]) for own in (slice(None), cover.loads.lines, cover.loose_lines))
    return (_Block(cover, *own) for own in zip(*parts, strict=True) if len(own[1]))


class _Block:
    """One block of a cover, with its lines, carriers and kinds numbered from 0."""

    def __init__(self, cover: Cover, lines: Ints, loads: Ints, loose: Ints) -> None:
        self._pallets, self._comes_once = cover.pallets[lines], cover.comes_once
        self._loads = cover.loads.columns[loads]
        self._line = np.searchsorted(lines, cover.loads.lines[loads])
        self._loose, self._loose_line = cover.loose[loose], np.searchsorted(lines, cover.loose_lines[loose])
        kinds, kind = np.unique(cover.loads.kinds[loads], return_inverse=True)
        carriers = cover.loads.carriers[loads]
        # The search needs the carriers of one kind side by side.
        _, first, self._carrier = np.unique(kind << 32 | carriers, return_index=True, return_inverse=True)
        self._carriers, self._kind, self._capacity = carriers[first], kind[first], cover.capacity[kinds]
        choice = np.bincount(np.unique(kind << 32 | self._line) % 2**32, minlength=len(lines))
        by_time, by_choice = (
            np.argsort(cover.due[lines], kind="stable"),
            np.lexsort((cover.due[lines], choice)),
        )
        self._orders = [by_time] if np.array_equal(by_time, by_choice) else [by_time, by_choice]
        """The lines by when they are due, and also by how few kinds can take them."""

    def add_rows(self, program: SparseProgram, amounts: Floats) -> None:
        trucks = amounts[self._carriers]
        runs, off_whole = trucks > _NOISE, np.abs(trucks - trucks.round())
        if off_whole.max() < _LEAST_LACK or len(self._pallets) * runs.sum() > _LARGEST_SEARCH:
            return
        loads = amounts[self._loads]
        kinds, usage = self._usage(runs, trucks, loads, amounts[self._loose])
        is_carried = usage.lines[:, :-2].sum(axis=1) > _NOISE
        by_size = np.bincount(self._capacity[self._kind], off_whole)
        sizes = [int(size) for size in np.argsort(-by_size)[:_SIZES] if by_size[size] > _NOISE]
        if not is_carried.any():
            return
        found = {}
        for order, size, sure_from in product(self._orders, sizes, _SURE if self._comes_once else [np.inf]):
            lines, is_sure = np.zeros(len(self._pallets), bool), np.zeros(len(self._capacity), bool)
            lack = set_search.find_set(usage, order[is_carried[order]], size, sure_from, lines)
            if lack > _LEAST_LACK:
                is_sure[kinds] = usage.is_sure
                found[round(lack, 4)] = lines, size, is_sure  # Rows of equal lack are mostly the same.
        for lack in sorted(found, reverse=True)[:_ROWS]:
            self._add_row(program, trucks, loads, *found[lack])

    def _usage(
        self, runs: Flags, trucks: Floats, loads: Floats, loose: Floats
    ) -> tuple[Ints, set_search.Usage]:
        """The kinds that run, and what the search needs to know of them."""
        count, on_board = len(self._pallets), runs[self._carrier]
        lines = np.zeros((count, np.count_nonzero(runs) + 2))
        lines[self._line[on_board], ranks(runs)[self._carrier[on_board]]] = loads[on_board]
        lines[:, -2], lines[:, -1] = np.bincount(self._loose_line, loose, count), self._pallets
        kinds, kind = np.unique(self._kind[runs], return_inverse=True)
        worth, is_sure = np.zeros(len(kinds), np.int64), np.zeros(len(kinds), bool)
        scratch = np.zeros(lines.shape[1]), np.zeros(lines.shape[1])
        capacity = self._capacity[kinds]
        return kinds, set_search.Usage(lines, trucks[runs], kind, capacity, worth, is_sure, *scratch)

    def _add_row(
        self, program: SparseProgram, trucks: Floats, loads: Floats, lines: Flags, size: int, is_sure: Flags
    ) -> None:
        """Each carrier counts by its trucks or by its loads, whichever is less, or would be if it ran."""
        worth = np.zeros(len(self._capacity), np.int64)
        need = set_search.round_up(int(self._pallets[lines].sum()), size, self._capacity, is_sure, worth)
        worth, own = worth[self._kind], lines[self._line]
        taken = np.bincount(self._carrier[own], loads[own], len(trucks))
        possible = np.bincount(self._carrier[own], self._pallets[self._line[own]], len(trucks))
        by_trucks = np.where(trucks > _NOISE, worth * trucks <= taken, worth < possible)
        row = program.rows([need])
        program.put(row, self._carriers[by_trucks], worth[by_trucks])
        loose = [self._loads[own & ~by_trucks[self._carrier]], self._loose[lines[self._loose_line]]]
        program.put(row, np.concatenate(loose))
