"""Drives one state of the compiled search, and carries plans in and out of it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from crossdockd.strategy import STOCK, Draft
from crossdockd_strategies.fast.compiling.compiler import Field
from crossdockd_strategies.fast.format1.drafting import Solution
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.fast.format1.search.kernel import annealing
from crossdockd_strategies.fast.format1.search.kernel.records import (
    BestFlow,
    BestPeriod,
    BestPromise,
    Cell,
    FocusTruck,
    Lot,
    MoveOdds,
    Placement,
    Product,
    Truck,
)
from crossdockd_strategies.fast.format1.search.layout import lay_out

_NO_BEST = 2**62
_FLOW_COLUMNS = (BestFlow.lot, BestFlow.line, BestFlow.pallets)


class Score(NamedTuple):
    """Lower is better. Only a state with no overflow is a valid plan, so that counts first."""

    overflow: int
    cost: int


@dataclass
class _Space:
    """The room that a link has in one of its cell's outbound trucks."""

    departure: int
    pallets: int


class Search:
    """A current state, which moves change, and the best one that it has saved. Call `load` first."""

    def __init__(self, day: NumberedDay, seed: int) -> None:
        self.day = day
        self.tables = lay_out(day, seed)
        self.state = self.tables.state
        self.focus_on(None)

    @property
    def best(self) -> Score:
        """The score of the saved state."""
        return Score(int(self.state.best_overflow), int(self.state.best_cost) + self.day.fixed_cost)

    def anneal(self, moves: int) -> None:
        """Try some moves. Other threads can run meanwhile."""
        annealing.call(self.state, annealing.ANNEAL, moves)

    def set_odds(self, odds: Mapping[int, float]) -> None:
        """Say how often each kind of move is tried, relative to the others."""
        totals = np.cumsum([odds.get(kind, 0) for kind in range(annealing.MOVE_KINDS)])
        self.tables[MoveOdds.cumulative] = totals / totals[-1]

    def focus_on(self, trucks: Sequence[int] | None) -> None:
        """Start moves only from these trucks and their products, or with None from all."""
        tables = self.tables
        chosen = np.arange(len(self.day.trucks)) if trucks is None else np.array(trucks, np.int64)
        tables[FocusTruck.truck][: len(chosen)] = chosen
        self.state.focus_count = len(chosen)
        tables[Truck.in_focus] = False
        tables[Truck.in_focus][chosen] = True
        tables[Product.in_focus] = trucks is None
        tables[Product.in_focus][tables[Lot.product][np.isin(tables[Lot.truck], chosen)]] = True

    def return_to_best(self) -> None:
        """Go back to the saved state, unless the current one is as good."""
        annealing.call(self.state, annealing.RETURN_TO_BEST, 0)

    def restart_from_best(self, *, uses_links: bool) -> None:
        """Go back to the saved state, and price it afresh: with links, or by the pallet."""
        self.state.uses_links = uses_links
        self.state.best_cost = self.state.best_overflow = _NO_BEST
        annealing.call(self.state, annealing.RESTORE, 0)

    def load(self, draft: Draft, *, uses_links: bool) -> None:
        """Start from a draft that obeys every rule, save perhaps storage."""
        day = self.day
        line_at = {(*day.cells[line.cell], day.products[line.product]): n for n, line in enumerate(day.lines)}
        lot_at = {(day.trucks[lot.truck].id, day.products[lot.product]): k for k, lot in enumerate(day.lots)}
        promised = [0] * len(day.lines)
        flows: Counter[tuple[int, int]] = Counter()
        for departure in draft.departures:
            for (source, product), pallets in departure.load.items():
                if pallets:
                    n = line_at[departure.destination, departure.period, product]
                    promised[n] += pallets
                    if source != STOCK and draft.docked[source] < departure.period:
                        flows[lot_at[source, product], n] += pallets
        if len(flows) > self.state.max_links:
            flows.clear()  # They do not fit, so the kernel routes the pallets in its own way.
        self.tables[BestPeriod.period] = [draft.docked.get(truck.id, self.state.yard) for truck in day.trucks]
        self.tables[BestPromise.pallets] = promised
        self.tables[BestFlow.lot][: len(flows)] = [k for k, _ in flows]
        self.tables[BestFlow.line][: len(flows)] = [n for _, n in flows]
        self.tables[BestFlow.pallets][: len(flows)] = list(flows.values())
        self.state.best_flow_count = len(flows)
        self.restart_from_best(uses_links=uses_links)

    def copy_best(self, other: Self, *, uses_links: bool) -> None:
        """Start from another search's saved state."""
        for column in (BestPeriod.period, BestPromise.pallets):
            self.tables[column] = other.tables[column]
        count = other.state.best_flow_count if other.state.uses_links else 0
        for column in _FLOW_COLUMNS:
            self.tables[column][:count] = other.tables[column][:count]
        self.state.best_flow_count = count
        self.restart_from_best(uses_links=uses_links)

    def solution(self) -> Solution:
        """The saved state. With links, this makes it the current one too."""
        periods = self.tables[BestPeriod.period].tolist()
        promised = self.tables[BestPromise.pallets].tolist()
        if not self.state.uses_links:
            return Solution(periods, promised)
        annealing.call(self.state, annealing.RESTORE, 0)
        spaces, held = self._pack_large_cells(), {}
        for k, n, pallets in self._rows(_FLOW_COLUMNS, self.state.best_flow_count):
            packed = spaces.get((self.day.lots[k].truck, self.day.lines[n].cell), ())
            if pallets and not packed:
                # In a cell that needed no packing, all that waits goes in the first truck.
                held[k, n, 0] = pallets
            for space in packed:
                if taken := min(pallets, space.pallets):
                    held[k, n, space.departure] = taken
                    space.pallets -= taken
                    pallets -= taken
        return Solution(periods, promised, held)

    def _pack_large_cells(self) -> dict[tuple[int, int], list[_Space]]:
        """Where each link (truck, cell) is loaded, in the cells whose links need more than one truck."""
        spaces = defaultdict(list)
        columns = (Placement.truck, Placement.departure, Placement.pallets)
        for c in np.flatnonzero(self.tables[Cell.linked] > self.state.capacity).tolist():
            annealing.call(self.state, annealing.PACK, c)
            for truck, departure, pallets in self._rows(columns, self.state.placement_count):
                spaces[truck, c].append(_Space(departure, pallets))
        return spaces

    def _rows(self, columns: Sequence[Field[int]], count: int) -> list[tuple[int, ...]]:
        return list(zip(*(self.tables[column][:count].tolist() for column in columns), strict=True))
