"""Step 1: outbound periods, destinations and loads, equations 28 to 37."""

from collections import defaultdict

from crossdockd_strategies.milp.program import Program, Start, Var, total
from crossdockd_strategies.paper.models.algebra import product
from crossdockd_strategies.paper.models.notation import Line, Notation, OutboundTruck
from crossdockd_strategies.paper.models.outbound import OutboundTrucks


class StepOneModel:
    """Leaves the fewest pallets short, as if every product were at hand."""

    def __init__(self, data: Notation, program: Program) -> None:
        self.data, self.program = data, program
        self.capacity = data.instance.truck_capacity
        self.outbound = OutboundTrucks(data, program)
        products = dict.fromkeys(line.product for line in data.demand)
        self.x = [{p: program.integer(self.capacity) for p in products} for _ in data.outbound]
        """The pallets on truck j, by product."""
        self.v = {line: program.flow(cost=1) for line in data.demand}
        """The pallets that each line is short. Equation 28 minimises their sum."""
        self.w = [self._loads_by_destination(j) for j in data.outbound]
        self.u = [self._loads_by_period(j) for j in data.outbound]
        self._assigned_trucks_dock()
        self._orders_are_met_or_short()
        self._loads_fit_and_are_ordered()

    def solution(self) -> list[OutboundTruck]:
        """The trucks that carry something in the solver's current solution."""
        found = []
        for j, x in enumerate(self.x):
            load = {p: pallets for p, var in x.items() if (pallets := self.program.value(var))}
            if load and (visit := self.outbound.visit(j)):
                found.append(OutboundTruck(*visit, load))
        return found

    def start_from(self, trucks: list[OutboundTruck]) -> None:
        """Give the solver a valid list of trucks."""
        start: Start = []
        for j, (d, t, load) in enumerate(trucks):
            start += self.outbound.start(j, d, t)
            for p, pallets in load.items():
                start += [(var, pallets) for var in (self.x[j][p], self.w[j][p, d], self.u[j][Line(p, d, t)])]
        start += [(self.v[line], pallets) for line, pallets in self.data.unmet(trucks).items()]
        self.program.start_from(start)

    def _loads_by_destination(self, j: int) -> dict[tuple[str, str], Var]:
        """Equation 29: W is the load x, for the destination to which the truck goes."""
        pairs = dict.fromkeys((line.product, line.destination) for line in self.data.demand)
        return {
            (p, d): product(self.program, self.x[j][p], self.outbound.q[j][d], self.capacity)
            for p, d in pairs
        }

    def _loads_by_period(self, j: int) -> dict[Line, Var]:
        """Equation 31: U is W, for the period in which the truck docks."""
        w, y = self.w[j], self.outbound.y[j]
        return {
            line: product(self.program, w[line.product, line.destination], y[line.period], self.capacity)
            for line in self.data.demand
        }

    def _assigned_trucks_dock(self) -> None:
        """Equation 33: a truck has a period just when it has a destination."""
        for y, q in zip(self.outbound.y, self.outbound.q, strict=True):
            self.program.require(total(y.values()) == total(q.values()))

    def _orders_are_met_or_short(self) -> None:
        """Equation 34: what a line does not get is V."""
        for line, ordered in self.data.demand.items():
            self.program.require(total(u[line] for u in self.u) + self.v[line] == ordered)

    def _loads_fit_and_are_ordered(self) -> None:
        """Equations 36 and 37: a load fits its truck, and all of it was ordered."""
        for x, u in zip(self.x, self.u, strict=True):
            self.program.require(total(x.values()) <= self.capacity)
            by_product = defaultdict(list)
            for line, var in u.items():
                by_product[line.product].append(var)
            for p, parts in by_product.items():
                self.program.require(total(parts) == x[p])
