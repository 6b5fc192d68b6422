"""A relaxation of a format 1 day that has no pools: each lot reaches each line by a flow of its own."""

from typing import Literal

import numpy as np

from crossdockd_strategies.fast.bound.relaxation.arrays import Floats, Ints, ints, ranks, sums, table
from crossdockd_strategies.fast.bound.relaxation.inbound import Dockings, Flows, Lots, draw_stock, floor_rows
from crossdockd_strategies.fast.bound.relaxation.rounding import Cover
from crossdockd_strategies.fast.bound.relaxation.sparse import SparseProgram
from crossdockd_strategies.fast.format1.numbering import NumberedDay


class RelaxedModel:
    """Every plan is a solution of `program` at no more than its cost, given a true `least_penalty`."""

    def __init__(self, day: NumberedDay, least_penalty: int) -> None:
        self.day, self.instance = day, day.instance
        self.program = program = SparseProgram(day.fixed_cost)
        self.dockings = Dockings(program, [day.instance.rules.inbound[truck.id] for truck in day.trucks])
        self._cell, self._product, self._pallets = table(day.lines, 3)
        self._leaves = ints([cell.period for cell in day.cells])
        self._short = program.columns(self._pallets, self.instance.shortfall_penalty)
        self.covers = [self._lots_and_stock_serve_lines()]
        self._doors_hold_one_truck("inbound", self.dockings.columns, self.dockings.starts.values)
        self._departures_carry_deliveries()
        self._floor_fits_storage()
        self._penalties_reach(least_penalty - day.fixed_cost)

    def penalty(self, amounts: Floats) -> int:
        """The penalties that a solution pays."""
        columns, costs = self._penalties()
        return self.day.fixed_cost + round(float(amounts[columns] @ costs))

    def _lots_and_stock_serve_lines(self) -> Cover:
        """A line's flows, its stock and its shortfall make up its pallets."""
        program, due = self.program, self._leaves[self._cell]
        truck, product, pallets = table(self.day.lots, 3)
        lots = Lots(truck, product, pallets, np.zeros_like(truck))
        flows = Flows(self.dockings, lots, self._product, self._pallets, due)
        wait = due[flows.line] - flows.ready
        if self.instance.waiting == "pallet":
            columns = program.followers(flows.docks, flows.most, wait)
        else:
            columns = self._linked_flows(flows, wait)
        rows = program.rows(self._pallets)
        program.put(rows, self._short)
        program.put(rows[flows.line], columns)
        drawn, drawing = draw_stock(program, ints(self.day.stock), self._product, self._pallets, rows)
        return Cover(
            blocks=self._product,
            pallets=self._pallets,
            due=due,
            loads=flows.limit(program, columns),
            loose=np.append(self._short, drawn),
            loose_lines=np.append(np.arange(len(due)), drawing),
            capacity=pallets,
            comes_once=True,
        )

    def _linked_flows(self, flows: Flows, wait: Ints) -> Ints:
        """The flows from one docking to one cell share a link. A flow that is alone pays for it directly."""
        pairs = ints(flows.docks) * len(self.day.cells) + self._cell[flows.line]
        _, first, pair, sharing = np.unique(pairs, return_index=True, return_inverse=True, return_counts=True)
        has_link = (sharing > 1) & (wait[first] > 0)
        first, is_linked = first[has_link], has_link[pair]
        links = self.program.columns(np.ones(len(first)), wait[first])
        rows = self.program.rows(np.zeros(len(first)))
        self.program.put(rows, flows.docks[first])
        self.program.put(rows, links, -1)
        leaders = flows.docks.copy()
        leaders[is_linked] = links[ranks(has_link)[pair[is_linked]]]
        return self.program.followers(leaders, flows.most, np.where(is_linked, 0, wait / flows.most))

    def _doors_hold_one_truck(
        self, side: Literal["inbound", "outbound"], trucks: Ints, periods: Ints
    ) -> None:
        doors = [len(self.instance.open_doors(side, t)) for t in range(1, self.instance.periods + 1)]
        self.program.put(self.program.rows(-ints(doors))[periods - 1], trucks, -1)

    def _departures_carry_deliveries(self) -> None:
        """The pooled model's rows for a cell's trucks. Also, a fifth of one takes a fifth of a line."""
        program, capacity = self.program, self.instance.truck_capacity
        ordered = sums(self._cell, self._pallets, len(self.day.cells))
        needed = -(-ordered // capacity)
        departures = program.columns(needed)
        last_load = ordered - (needed - 1) * capacity
        for load, pallets in ((capacity, ordered), (last_load, last_load * needed)):
            rows = program.rows(pallets)
            program.put(rows, departures, load)
            program.put(rows[self._cell], self._short)
        rows = program.rows(self._pallets)
        program.put(rows, departures[self._cell], self._pallets)
        program.put(rows, self._short)
        self._doors_hold_one_truck("outbound", departures, self._leaves)
        if self.instance.outbound_trucks is not None:
            program.put(program.rows([-self.instance.outbound_trucks]), departures, -1)

    def _floor_fits_storage(self) -> None:
        """Each line leaves the floor, but for its shortfall."""
        room, stock = self.instance.storage_capacity, sum(self.instance.stock.values())
        loads = ints([truck.pallets for truck in self.day.trucks])
        if room is None or stock + loads.sum() <= room:
            return
        starts, leaves = self.dockings.starts, self._leaves[self._cell] - 1
        gains = -sums(leaves, self._pallets, self.instance.periods)
        gains[0] += stock
        rows = floor_rows(self.program, [room] * len(gains), gains)
        self.program.put(rows[starts.values - 1], self.dockings.columns, -loads[starts.owners])
        self.program.put(rows[leaves], self._short, -1)

    def _penalties_reach(self, least: int) -> None:
        """Penalties that only whole trucks force are known from elsewhere."""
        if least > 0:
            self.program.put(self.program.rows([least]), *self._penalties())

    def _penalties(self) -> tuple[Ints, Ints]:
        """The columns that cost a penalty, and their costs."""
        dockings, shortfall = self.dockings, np.full(len(self._short), self.instance.shortfall_penalty)
        columns = np.concatenate([self._short, dockings.stays, dockings.columns])
        costs = np.concatenate([shortfall, dockings.carry_over, dockings.cost])
        return columns[costs > 0], costs[costs > 0]
