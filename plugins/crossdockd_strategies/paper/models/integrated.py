"""The integrated model: equations 1 to 22."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from crossdockd.strategy import STOCK, Departure, Draft
from crossdockd_strategies.milp.program import Expression, Program, Var, total
from crossdockd_strategies.paper.models.algebra import product, weighted
from crossdockd_strategies.paper.models.inbound import InboundTrucks
from crossdockd_strategies.paper.models.notation import Line, Notation
from crossdockd_strategies.paper.models.outbound import OutboundTrucks
from crossdockd_strategies.paper.models.shipments import Flow, add_shipments


class Index(NamedTuple):
    """An index of S. The line gives p and d, and adds the period."""

    i: str
    j: int
    line: Line


class IntegratedModel:
    """Decides the whole plan at once. `visits`, if given, fixes every truck's destination and period."""

    def __init__(
        self,
        data: Notation,
        program: Program,
        *,
        symmetry_breaking: bool,
        as_printed: bool = False,
        visits: Sequence[tuple[str, int]] = (),
    ) -> None:
        self.data, self.instance, self.program = data, data.instance, program
        program.constant = data.fixed_cost
        self.inbound, self.outbound = InboundTrucks(data, program), OutboundTrucks(data, program)
        self._visits = self.outbound.fix(visits)
        self.s = {
            Index(i, j, line): program.integer()
            for i, load in data.loads.items()
            for line in data.demand
            if line.product in load and (as_printed or self._can_come_in_time(i, line))
            for j in data.outbound
            if not visits or self._visits[j] == (line.destination, line.period)
        }
        """The pallets from source i to outbound truck j for an order line."""
        self.wb: dict[tuple[int, Line], Var] = {}
        """Whether truck j carries anything for a line."""
        self.loaded = self._sums(lambda s: s.j)
        self._supply_limits_shipments()
        self._capacity_limits_loads()
        self._orders_are_met_or_short()
        self._shipments_follow_docking(as_printed)
        if as_printed:
            self._loads_leave_just_in_time()
            self._storage_fits()
        else:
            self._loads_are_tied_to_their_trucks()
            # Each S leaves in its line's period, so the floor needs no LJ.
            self.inbound.storage_fits(self._sums(lambda s: s.line.period))
        if symmetry_breaking:
            self.outbound.break_symmetry()

    def solution(self) -> Draft:
        """The solver's current solution."""
        loads: dict[int, dict[tuple[str, str], int]] = defaultdict(dict)
        for (i, j, line), var in self.s.items():
            if pallets := self.program.value(var):
                loads[j][i, line.product] = pallets
        visits = ((self.outbound.visit(j), load) for j, load in loads.items())
        return Draft(self.inbound.docked(), [Departure(*visit, load) for visit, load in visits if visit])

    def start_from(self, draft: Draft) -> None:
        """Give the solver a valid draft, none of whose departures or quantities is empty."""
        numbers = self.outbound.numbers_for([(d.destination, d.period) for d in draft.departures])
        numbered = [Departure("", 0, {})] * len(self.data.outbound)
        start, carried = self.inbound.start(draft.docked), {}
        for j, departure in zip(numbers, draft.departures, strict=True):
            numbered[j] = departure
            start += self.outbound.start(j, departure.destination, departure.period)
            for (i, p), pallets in departure.load.items():
                line = Line(p, departure.destination, departure.period)
                start.append((self.s[Index(i, j, line)], pallets))
                carried[j, line] = (self.wb[j, line], 1)
        self.program.start_from(
            [*start, *carried.values(), *self.shipments.start(Draft(draft.docked, numbered))]
        )

    def _can_come_in_time(self, i: str, line: Line) -> bool:
        return i == STOCK or any(t <= line.period for t in self.inbound.h[i])

    def _sums(self, key: Callable[[Index], Hashable]) -> dict[Any, Expression]:
        """S summed over every index but those in `key`."""
        sums: dict[Any, Expression] = defaultdict(lambda: total(()))
        for index, var in self.s.items():
            sums[key(index)].add_var(var)
        return sums

    def _supply_limits_shipments(self) -> None:
        """Equation 2: a truck ships no more than it brought."""
        for (i, p), shipped in self._sums(lambda s: (s.i, s.line.product)).items():
            self.program.require(shipped <= self.data.loads[i][p])

    def _capacity_limits_loads(self) -> None:
        """Equation 3: an outbound truck takes no more than its capacity."""
        for j in self.data.outbound:
            self.program.require(self.loaded[j] <= self.instance.truck_capacity)

    def _orders_are_met_or_short(self) -> None:
        """Equation 4: what a line does not get is V, on which equation 1 puts the penalty."""
        delivered = self._sums(lambda s: s.line)
        for line, ordered in self.data.demand.items():
            v = self.program.flow(cost=self.instance.shortfall_penalty)
            self.program.require(delivered[line] + v == ordered)

    def _shipments_follow_docking(self, as_printed: bool) -> None:
        """Equations 5, 6, 11 and 12, with the waiting of 1 through 19 and 20."""
        pairs: dict[tuple[str, int], list[Flow]] = defaultdict(list)
        for (i, j, line), var in self.s.items():
            most = min(self.data.loads[i][line.product], self.data.demand[line], self.instance.truck_capacity)
            pairs[i, j].append(Flow(var, most, line.period))
        leaves = [self._visits[j][1] if self._visits else weighted(y) for j, y in enumerate(self.outbound.y)]
        self.shipments = add_shipments(self.inbound, pairs, leaves, as_printed=as_printed)

    def _loads_leave_just_in_time(self) -> None:
        """Equations 13, 14, and 16 through 21: a truck has the destination and period of its lines."""
        program, capacity = self.program, self.instance.truck_capacity
        k = len({line.product for line in self.data.demand})
        carried = defaultdict(list)
        for (j, line), pallets in self._sums(lambda s: (s.j, s.line)).items():
            wb = self.wb[j, line] = program.binary()
            program.require(pallets <= capacity * wb)
            program.require(wb <= pallets)
            wy = product(program, weighted(self.outbound.y[j]), wb, self.instance.periods)
            program.require(wy == line.period * wb)
            carried[j, line.destination].append(wb)
        for (j, d), wbs in carried.items():
            program.require(total(wbs) <= k * self.outbound.q[j][d])

    def _loads_are_tied_to_their_trucks(self) -> None:
        """What 13, 14, 16 and 21 say, with no big M: WB needs the y and the q of its line."""
        program, capacity = self.program, self.instance.truck_capacity
        for (j, line), pallets in self._sums(lambda s: (s.j, s.line)).items():
            wb = self.wb[j, line] = program.binary()
            program.require(pallets <= min(capacity, self.data.demand[line]) * wb)
            program.require(wb <= self.outbound.y[j][line.period])
            program.require(wb <= self.outbound.q[j][line.destination])

    def _storage_fits(self) -> None:
        """Equations 17 and 18, with LJ, a truck's load in the period in which it leaves, from 22."""
        if self.instance.storage_capacity is None:
            return
        capacity, y = self.instance.truck_capacity, self.outbound.y
        lj = {
            t: [product(self.program, self.loaded[j], y[j][t], capacity) for j in self.data.outbound]
            for t in self.data.periods
        }
        self.inbound.storage_fits({t: total(loads) for t, loads in lj.items()})
