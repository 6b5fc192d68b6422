"""The relaxation of a format 2 day: the exact model with fractions, and with doors counted more simply.

A *lane* is the cells of one vehicle for one destination.
"""

from collections import defaultdict

import numpy as np

from crossdockd.strategy import OutboundRule
from crossdockd_strategies.fast.bound.relaxation.arrays import Ints, Spans, ints, sums, table
from crossdockd_strategies.fast.bound.relaxation.inbound import Dockings, floor_rows
from crossdockd_strategies.fast.bound.relaxation.rounding import Cover, Loads
from crossdockd_strategies.fast.bound.relaxation.sparse import SparseProgram
from crossdockd_strategies.fast.format2.models.choices import Choices
from crossdockd_strategies.fast.format2.models.relaxed_doors import Visits, add_door_rows
from crossdockd_strategies.fast.format2.models.relaxed_supply import Leaving, SupplyRows


class RelaxedModel:
    """Some optimal plan is a solution of `program`, at no more than its cost.

    With `by_lot`, each line has pools of its own. That gives a higher bound, from a larger program.
    """

    def __init__(self, choices: Choices, *, by_lot: bool) -> None:
        self.choices, self.instance, self.rules = choices, choices.instance, choices.rules
        self.program = SparseProgram(choices.lost_cost)
        self._demands = [demand for demands in choices.demands.values() for demand in demands]
        fields = [(d.pallets, d.line.due, d.line.late, d.line.shortfall) for d in self._demands]
        self._pallets, self._due, self._late, shortfall = table(fields, 4)
        self._short = self.program.columns(self._pallets, shortfall)
        self.dockings = Dockings(self.program, list(self.rules.inbound.values()))
        self._visits = [
            Visits(truck, truck.window, self.dockings.columns[self.dockings.starts.of(i)])
            for i, truck in enumerate(self.rules.inbound.values())
        ]
        self._lay_out_cells()
        self._trucks = self._add_trucks()
        self._loads = self._add_loads()
        add_door_rows(self.program, self.instance, self._visits)
        self._floor_fits_storage()
        leaving = Leaving(self._demands, self._short, self._loads, self._line, self._leaves)
        supply = SupplyRows(self.program, choices, self.dockings, leaving)
        self.covers = [self._cover_by_departures()]
        if by_lot:
            self.covers.append(supply.pool_by_line())
        else:
            supply.pool_by_product()

    def _lay_out_cells(self) -> None:
        """Number the lanes and the cells, and find the line, the period and the cell of each load."""
        lanes: dict[tuple[str, str], int] = {}
        windows = [
            (n, lanes.setdefault((demand.line.destination, vehicle), len(lanes)), leaves.start, leaves.stop)
            for n, demand in enumerate(self._demands)
            for vehicle, leaves in demand.leaves.items()
        ]
        line, lane, start, stop = table(windows, 4)
        loads = Spans(start, stop)
        self._line, self._leaves = line[loads.owners], loads.values
        self._lanes = list(lanes)
        self._lane_capacity = ints([self.rules.vehicles[vehicle].capacity for _, vehicle in lanes])
        self._cells = Spans.covering(lane[loads.owners], self._leaves, len(lanes))
        self._cell = self._cells.place(lane[loads.owners], self._leaves)
        self._capacity = self._lane_capacity[self._cells.owners]

    def _add_trucks(self) -> Ints:
        """For each cell, a column that counts its trucks, up to the most that can be of use."""
        wanted = sums(self._cell, self._pallets[self._line], len(self._cells))
        most = np.minimum(-(-wanted // self._capacity), len(self.instance.outbound_doors))
        first_visit = len(self._visits)
        trucks = [self._add_lane(k, most[self._cells.of(k)]) for k in range(len(self._lanes))]
        fleets = defaultdict(list)
        for carrier, _, columns in self._visits[first_visit:]:
            fleets[carrier].append(columns)
        for carrier, used in fleets.items():
            if isinstance(carrier, OutboundRule) and carrier.count is not None:
                self.program.put(self.program.rows([-carrier.count]), np.concatenate(used), -1)
        return np.concatenate([ints([]), *trucks])

    def _add_lane(self, k: int, most: Ints) -> Ints:
        """A cell's trucks are hired or booked. Where none is booked, one column stands for both counts."""
        program, vehicle = self.program, self.rules.vehicles[self._lanes[k][1]]
        carriers = self.choices.carriers(*self._lanes[k])
        first = int(self._cells.starts[k]) - vehicle.handling.periods + 1
        starts = range(first, first + len(most))
        if carriers == [vehicle]:
            self._visits.append(Visits(vehicle, starts, program.columns(most, vehicle.hire)))
            return self._visits[-1].columns
        trucks, rows = program.columns(most), program.rows(np.zeros(len(most)))
        program.put(rows, trucks, -1)
        for carrier in carriers:
            own = range(max(carrier.window.start, starts.start), min(carrier.window.stop, starts.stop))
            places = ints(own) - first
            limits = np.minimum(most[places], carrier.count or most[places])
            self._visits.append(Visits(carrier, own, program.columns(limits, list(map(carrier.cost, own)))))
            program.put(rows[places], self._visits[-1].columns)
        return trucks

    def _add_loads(self) -> Ints:
        """Each pallet of a line is loaded or short. A tenth of a truck takes at most a tenth of a line."""
        program, line, cell = self.program, self._line, self._cell
        most = np.minimum(self._pallets[line], self._capacity[cell])
        cost = self._late[line] * np.maximum(0, self._leaves - self._due[line])
        loads = program.followers(self._trucks[cell], most, cost)
        rows = program.rows(self._pallets, exactly=True)
        program.put(rows, self._short)
        program.put(rows[line], loads)
        can_fill = sums(cell, most, len(self._cells)) > self._capacity
        program.hold(loads, cell, self._trucks, self._capacity, can_fill)
        return loads

    def _floor_fits_storage(self) -> None:
        if self.choices.storage is None:
            return
        gains = np.zeros(self.instance.periods, dtype=np.int64)
        gains[0] = sum(self.instance.stock.values())
        rows = floor_rows(self.program, self.choices.storage[1:], gains)
        trucks = [(t.pallets, self.rules.inbound[t.id].handling.periods) for t in self.instance.inbound]
        pallets, periods = table(trucks, 2)[:, self.dockings.starts.owners]
        unloaded = self.dockings.starts.values + periods - 1
        self.program.put(rows[unloaded - 1], self.dockings.columns, -pallets)
        self.program.put(rows[self._leaves - 1], self._loads)

    def _cover_by_departures(self) -> Cover:
        counts = ints([len(demands) for demands in self.choices.demands.values()])
        return Cover(
            blocks=np.repeat(np.arange(len(counts)), counts),
            pallets=self._pallets,
            due=self._due,
            loads=Loads(self._loads, self._line, self._trucks[self._cell], self._cells.owners[self._cell]),
            loose=self._short,
            loose_lines=np.arange(len(self._short)),
            capacity=self._lane_capacity,
            comes_once=False,
        )
