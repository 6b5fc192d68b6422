"""The relaxation's rows that let a pallet leave only once it is ready, and that charge for its waiting."""

from typing import NamedTuple

import numpy as np

from crossdockd_strategies.fast.bound.relaxation.arrays import Ints, Spans, ints, sums, table
from crossdockd_strategies.fast.bound.relaxation.inbound import Dockings, Flows, Lots, draw_stock
from crossdockd_strategies.fast.bound.relaxation.rounding import Cover
from crossdockd_strategies.fast.bound.relaxation.sparse import SparseProgram
from crossdockd_strategies.fast.format2.models.choices import Choices, Demand


class Leaving(NamedTuple):
    """The lines, each with its column for shortfall. Then the columns for loads, with lines and periods."""

    demands: list[Demand]
    short: Ints
    loads: Ints
    lines: Ints
    periods: Ints


class SupplyRows:
    """Call one of its two methods. What leaves a pool has just become ready, has waited, or is stock."""

    def __init__(
        self, program: SparseProgram, choices: Choices, dockings: Dockings, leaving: Leaving
    ) -> None:
        self._program, self._dockings, self._leaving = program, dockings, leaving
        self._waiting = choices.rules.waiting
        numbers: dict[str, int] = {}
        lines = [(numbers.setdefault(d.line.product, len(numbers)), d.pallets) for d in leaving.demands]
        self._product, self._pallets = table(lines, 2)
        lots = [
            (i, numbers[product], pallets, choices.rules.ready(truck.id, 0))
            for i, truck in enumerate(choices.instance.inbound)
            for product, pallets in truck.load.items()
            if pallets and product in numbers
        ]
        self._lots = Lots(*table(lots, 4))
        self._stock = ints([choices.instance.stock.get(product, 0) for product in numbers])
        self._first_ready = ints([choices.supply[product].lots[0][0] for product in numbers])

    def pool_by_product(self) -> None:
        """The pools of the exact model."""
        lots, count = self._lots, len(self._stock)
        product = self._product[self._leaving.lines]
        pools = Spans(self._first_ready, Spans.covering(product, self._leaving.periods, count).stops)
        ordered = sums(self._product, self._pallets, count)
        rows = self._add_pools(pools, product, np.minimum(ordered, sums(lots.product, lots.pallets, count)))
        draw_stock(self._program, self._stock, pools.owners, ordered[pools.owners], rows)
        starts, docks = self._dockings.until(lots.truck, pools.stops[lots.product] - 1 - lots.lag)
        lot = starts.owners
        ready = pools.place(lots.product[lot], starts.values + lots.lag[lot])
        self._program.put(rows[ready], docks, lots.pallets[lot])

    def pool_by_line(self) -> Cover:
        """Each line has a pool for each period in which it can leave, and lots flow into those."""
        program, leaving, pallets = self._program, self._leaving, self._pallets
        pools = Spans.covering(leaving.lines, leaving.periods, len(pallets))
        rows, line = self._add_pools(pools, leaving.lines, pallets), pools.owners
        drawn, drawing = draw_stock(program, self._stock, self._product[line], pallets[line], rows)
        flows = Flows(self._dockings, self._lots, self._product, pallets, pools.stops - 1)
        joins = np.maximum(flows.ready, pools.starts[flows.line])
        columns = program.followers(flows.docks, flows.most, self._waiting * (joins - flows.ready))
        program.put(rows[pools.place(flows.line, joins)], columns)
        return Cover(
            blocks=self._product,
            pallets=pallets,
            due=ints([demand.line.due for demand in leaving.demands]),
            loads=flows.limit(program, columns),
            loose=np.append(leaving.short, drawn),
            loose_lines=np.append(np.arange(len(pallets)), line[drawing]),
            capacity=self._lots.pallets,
            comes_once=True,
        )

    def _add_pools(self, pools: Spans, load_owners: Ints, most_waiting: Ints) -> Ints:
        """A row for each pool, which so far has what leaves it and what waits. `most_waiting` is by owner."""
        program = self._program
        rows = program.rows(np.zeros(len(pools)))
        program.put(rows[pools.place(load_owners, self._leaving.periods)], self._leaving.loads, -1)
        early = np.flatnonzero(pools.values + 1 < pools.stops[pools.owners])
        waits = program.columns(most_waiting[pools.owners[early]], self._waiting)
        program.put(rows[early], waits, -1)
        program.put(rows[early + 1], waits)
        return rows
