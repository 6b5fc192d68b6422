"""The parts of a relaxation that both formats share: when trucks dock, where their lots go, and the floor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crossdockd.strategy import InboundRule
from crossdockd_strategies.fast.bound.relaxation.arrays import Ints, Spans, ints, matches, sums, table
from crossdockd_strategies.fast.bound.relaxation.rounding import Loads
from crossdockd_strategies.fast.bound.relaxation.sparse import SparseProgram


class Dockings:
    """A column for each truck and start, and one for its staying in the yard. Each truck takes one."""

    def __init__(self, program: SparseProgram, trucks: Sequence[InboundRule]) -> None:
        self.starts = Spans([t.window.start for t in trucks], [t.window.stop for t in trucks])
        """The truck and the period of each of `columns`."""
        owners, periods = self.starts.owners, self.starts.values
        rates = [(t.appointment or 0, t.reschedule, t.free_until, t.detention) for t in trucks]
        appointment, reschedule, free_until, detention = table(rates, 4)[:, owners]
        self.cost = detention * np.maximum(0, periods - free_until)
        self.cost += reschedule * ((appointment != 0) & (appointment != periods))
        self.columns = program.columns(np.ones(len(periods)), self.cost)
        may_stay, self.carry_over = table([(t.may_stay, t.carry_over) for t in trucks], 2)
        self.stays = program.columns(may_stay, self.carry_over)
        once = program.rows(np.ones(len(trucks)), exactly=True)
        program.put(once[owners], self.columns)
        program.put(once, self.stays)

    def until(self, trucks: Ints, last_starts: Ints) -> tuple[Spans, Ints]:
        """For each of some trucks, its starts up to a last one; and their columns."""
        starts = Spans(self.starts.starts[trucks], np.minimum(self.starts.stops[trucks], last_starts + 1))
        return starts, self.columns[self.starts.place(trucks[starts.owners], starts.values)]


class Lots(NamedTuple):
    """Each field has a number for each lot."""

    truck: Ints
    product: Ints
    pallets: Ints
    lag: Ints
    """The periods from its truck's start until it is ready."""


class Flows:
    """Each way for a lot to reach a line: from each start of its truck at which it is ready in time.

    In a pool, a fifth of a truck can serve a whole line, so a little of each truck docks whenever it is
    needed, and nothing waits. A flow is at most `most` times its column in `docks`, which forbids that.
    """

    def __init__(self, dockings: Dockings, lots: Lots, products: Ints, pallets: Ints, last: Ints) -> None:
        """The last three are by line. `last` is the last period in which it can leave."""
        self._dockings, self._lots = dockings, lots
        lot, line = matches(lots.product, products)
        starts, self.docks = dockings.until(lots.truck[lot], last[line] - lots.lag[lot])
        self.lot, self.line, self._start = lot[starts.owners], line[starts.owners], starts.values
        self.ready = self._start + lots.lag[self.lot]
        self.most = np.minimum(lots.pallets[self.lot], pallets[self.line])

    def limit(self, program: SparseProgram, columns: Ints) -> Loads:
        """Given a column for each flow, let no lot give out more than it has. Returns them for rounding."""
        lots = self._lots
        starts, docks = self._dockings.until(lots.truck, self._dockings.starts.stops[lots.truck])
        place = starts.place(self.lot, self._start)
        pallets = lots.pallets[starts.owners]
        program.hold(columns, place, docks, pallets, sums(place, self.most, len(starts)) > pallets)
        return Loads(columns, self.line, self.docks, self.lot)


def floor_rows(program: SparseProgram, room: Sequence[int], gains: Ints) -> Ints:
    """For each period from 1, a row in which to put what leaves the floor, less what comes.

    The floor gains `gains` in any case. Its level is at least the one before plus those changes.
    """
    rows, levels = program.rows(gains), program.columns(ints(room))
    program.put(rows, levels)
    program.put(rows[1:], levels[:-1], -1)
    return rows


def draw_stock(
    program: SparseProgram, stock: Ints, products: Ints, most: Ints, rows: Ints
) -> tuple[Ints, Ints]:
    """Let `rows` take up to `most` of their `products` from `stock`. Returns columns and their places."""
    places = np.flatnonzero(stock[products])
    drawn = program.columns(np.minimum(most, stock[products])[places])
    program.put(rows[places], drawn)
    program.put(program.rows(-stock)[products[places]], drawn, -1)
    return drawn, places
