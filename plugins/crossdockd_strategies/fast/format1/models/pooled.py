"""The compact model. Outbound trucks are counted by cell, and each product has one pool in each period.

Counting the trucks leaves no symmetry between them. Within a pool, any lot serves any line with no waiting,
so only pallets that wait need variables of their own.
"""

from collections import defaultdict

from crossdockd_strategies.fast.format1.drafting import Solution
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.milp.program import Expression, Program, Var, total


class PooledModel:
    """All the rules and penalties. A subclass says how pallets wait, and what that costs."""

    def __init__(self, day: NumberedDay, program: Program) -> None:
        self.day, self.instance, self.program = day, day.instance, program
        program.constant = day.fixed_cost
        self.penalties: list[Expression] = []
        """The terms of the objective other than waiting."""
        self.docks = [self._truck_docks_once(i) for i in range(len(day.trucks))]
        """For each truck and period, whether it docks then."""
        self.short = [program.flow(line.pallets, self.instance.shortfall_penalty) for line in day.lines]
        """For each line, the pallets that it does not get."""
        self.penalties += [self.instance.shortfall_penalty * short for short in self.short]
        self.ordered = day.cell_orders()
        self.departures = [program.integer(self.most_departures(c)) for c in range(len(day.cells))]
        """For each cell, its outbound trucks."""
        self.gains: dict[tuple[int, int], list[Expression]] = defaultdict(list)
        """What each (product, period) pool takes in, and with a minus sign what it gives out."""
        self._doors_hold_one_truck()
        self._departures_carry_deliveries()
        self._floor_fits_storage()
        self._pallets_wait()
        self._pools_cover_deliveries()

    def most_departures(self, c: int) -> int:
        """The most outbound trucks that can be of use to a cell."""
        return self.day.trucks_for(self.ordered[c])

    def delivered(self, n: int) -> Expression:
        """The pallets that a line gets."""
        return self.day.lines[n].pallets - self.short[n]

    def solution(self) -> Solution:
        """Read the solver's current solution."""
        value, yard = self.program.value, self.instance.periods + 1
        periods = [next((t for t, var in docks.items() if value(var)), yard) for docks in self.docks]
        return Solution(
            periods, [line.pallets - value(s) for line, s in zip(self.day.lines, self.short, strict=True)]
        )

    def _pallets_wait(self) -> None:
        """Add the variables that carry pallets from a pool to a later one, and put them in `gains`."""
        raise NotImplementedError

    def _truck_docks_once(self, i: int) -> dict[int, Var]:
        """A truck takes one period of its window, or the yard if it may. Returns the periods' variables."""
        truck = self.day.trucks[i]
        periods: list[int | None] = [
            t for t in self.instance.window(truck) if self.instance.open_doors("inbound", t)
        ]
        if self.instance.may_stay(truck):
            periods.append(None)
        costs = {t: self.instance.docking_cost(truck, t) for t in periods}
        choices = {t: self.program.binary(cost) for t, cost in costs.items()}
        self.penalties += [cost * choices[t] for t, cost in costs.items() if cost]
        self.program.require(total(choices.values()) == 1)
        return {t: var for t, var in choices.items() if t is not None}

    def _doors_hold_one_truck(self) -> None:
        """No period has more trucks than open doors, and the day has no more departures than the fleet."""
        inbound, outbound = defaultdict(list), defaultdict(list)
        for docks in self.docks:
            for t, var in docks.items():
                inbound[t].append(var)
        for cell, var in zip(self.day.cells, self.departures, strict=True):
            outbound[cell.period].append(var)
        for t, trucks in inbound.items():
            self.program.require(total(trucks) <= len(self.instance.open_doors("inbound", t)))
        for t, trucks in outbound.items():
            self.program.require(total(trucks) <= len(self.instance.open_doors("outbound", t)))
        if self.instance.outbound_trucks is not None:
            self.program.require(total(self.departures) <= self.instance.outbound_trucks)

    def _departures_carry_deliveries(self) -> None:
        """A cell gets no more than its outbound trucks hold.

        The second row tightens that to the convex hull: the last truck adds only the pallets that are left
        over, so each truck too few leaves at least that many short.
        """
        capacity = self.instance.truck_capacity
        shorts = defaultdict(list)
        for line, short in zip(self.day.lines, self.short, strict=True):
            shorts[line.cell].append(short)
        for c, departures in enumerate(self.departures):
            needed = self.day.trucks_for(self.ordered[c])
            last_load = self.ordered[c] - (needed - 1) * capacity
            if needed > 1:
                self.program.require(self.ordered[c] - total(shorts[c]) <= capacity * departures)
            self.program.require(total(shorts[c]) >= last_load * (needed - departures))

    def _floor_fits_storage(self) -> None:
        """What has been unloaded and not shipped fits the floor after each period."""
        room, stock = self.instance.storage_capacity, sum(self.instance.stock.values())
        if room is None or stock + sum(truck.pallets for truck in self.day.trucks) <= room:
            return
        changes = defaultdict(list)
        for truck, docks in zip(self.day.trucks, self.docks, strict=True):
            for t, var in docks.items():
                changes[t].append(truck.pallets * var)
        for n, line in enumerate(self.day.lines):
            changes[self.day.cells[line.cell].period].append(-1 * self.delivered(n))
        level = stock
        for t in range(1, self.instance.periods + 1):
            level, before = self.program.flow(room), level
            self.program.require(level == before + total(changes[t]))

    def _pools_cover_deliveries(self) -> None:
        """No pool gives out more than it takes in. Stock waits for free, so any pool may draw on it."""
        for n, line in enumerate(self.day.lines):
            self.gains[line.product, self.day.cells[line.cell].period].append(-1 * self.delivered(n))
        for lot in self.day.lots:
            for t, var in self.docks[lot.truck].items():
                if (lot.product, t) in self.gains:
                    self.gains[lot.product, t].append(lot.pallets * var)
        drawn = defaultdict(list)
        for (p, _), gains in self.gains.items():
            if self.day.stock[p]:
                drawn[p].append(self.program.flow())
                gains.append(drawn[p][-1])
            self.program.require(total(gains) >= 0)
        for p, draws in drawn.items():
            self.program.require(total(draws) <= self.day.stock[p])


class PalletModel(PooledModel):
    """Exact under the `pallet` measure: each pallet that a pool hands to the next costs 1."""

    holding_cost = 1

    def _pallets_wait(self) -> None:
        first: dict[int, int] = {}
        for lot in self.day.lots:
            arrival = self.day.trucks[lot.truck].arrival
            first[lot.product] = min(arrival, first.get(lot.product, arrival))
        last = {line.product: self.day.cells[line.cell].period for line in self.day.lines}
        for p, start in first.items():
            for t in range(start, last[p]):
                held = self.program.flow(cost=self.holding_cost)
                self.gains[p, t].append(-1 * held)
                self.gains[p, t + 1].append(held)


class PenaltyModel(PalletModel):
    """Waiting is free, so the optimum is the least penalty: a bound under either measure."""

    holding_cost = 0
