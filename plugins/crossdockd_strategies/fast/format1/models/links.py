"""The pooled model under the `transfer` measure. Only pallets that wait need a link."""

from collections import defaultdict
from dataclasses import replace

from crossdockd_strategies.fast.format1.drafting import Solution
from crossdockd_strategies.fast.format1.models.pooled import PooledModel
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.milp.departures import most_useful_trucks
from crossdockd_strategies.milp.program import Program, Var, total


class CellLinkModel(PooledModel):
    """Links go to a whole cell, as if its trucks were one. The optimum is a bound for the day."""

    def __init__(self, day: NumberedDay, program: Program) -> None:
        self.held: dict[tuple[int, int, int], list[Var]] = defaultdict(list)
        """Waiting pallets by (lot, line, the cell's outbound truck), for each period of docking."""
        super().__init__(day, program)

    def link_targets(self, c: int) -> int:
        """How many separate outbound trucks of a cell a link can go to."""
        return 1

    def _pallets_wait(self) -> None:
        """Add a link for each truck, period of docking and later target that share a product."""
        exports: dict[tuple[int, int], list[Var]] = defaultdict(list)
        for (i, c), shared in self.day.shared_products().items():
            for t, docks in self.docks[i].items():
                if t < self.day.cells[c].period:
                    for j in range(self.link_targets(c)):
                        for (k, _), flow in zip(shared, self._link(docks, t, c, j, shared), strict=True):
                            exports[k, t].append(flow)
        self._lots_give_what_they_hold(exports)
        self._lines_take_what_is_delivered()

    def _link(self, docks: Var, t: int, c: int, j: int, shared: list[tuple[int, int]]) -> list[Var]:
        """A link costs its wait once, and only then carries pallets. Returns a flow for each of `shared`."""
        link = self.program.binary(self.day.cells[c].period - t)
        # This only prunes: a truck that does not dock has nothing to put on the link.
        self.program.require(link <= docks)
        flows = []
        for k, n in shared:
            # Products that share several trucks are not one network flow, so may not come out whole.
            flows.append(self.program.flow() if self.link_targets(c) == 1 else self.program.integer())
            self.program.require(flows[-1] <= min(self.day.lots[k].pallets, self.day.lines[n].pallets) * link)
            self.held[k, n, j].append(flows[-1])
        return flows

    def _lots_give_what_they_hold(self, exports: dict[tuple[int, int], list[Var]]) -> None:
        """A lot exports at most its pallets, and only from the period in which its truck docks."""
        for (k, t), flows in exports.items():
            lot = self.day.lots[k]
            self.program.require(total(flows) <= lot.pallets * self.docks[lot.truck][t])
            self.gains[lot.product, t].append(-1 * total(flows))

    def _lines_take_what_is_delivered(self) -> None:
        """A line imports at most what it gets, or pallets could wait on one cell's link for another."""
        imports: dict[int, list[Var]] = defaultdict(list)
        for (_, n, _), flows in self.held.items():
            imports[n] += flows
        for n, flows in imports.items():
            line = self.day.lines[n]
            self.program.require(total(flows) <= self.delivered(n))
            self.gains[line.product, self.day.cells[line.cell].period].append(total(flows))


class TruckLinkModel(CellLinkModel):
    """Exact: each link goes to one outbound truck, and a cell may run more trucks than its pallets need."""

    def most_departures(self, c: int) -> int:
        """The most outbound trucks that can be of use to a cell, and that have a door."""
        doors = len(self.instance.open_doors("outbound", self.day.cells[c].period))
        return min(doors, most_useful_trucks(self.instance, self.ordered[c]))

    def link_targets(self, c: int) -> int:
        """Every outbound truck that the cell may run."""
        return self.most_departures(c)

    def solution(self) -> Solution:
        """Read the solver's current solution, with the pallets that wait."""
        held = {key: sum(map(self.program.value, flows)) for key, flows in self.held.items()}
        return replace(super().solution(), held={key: n for key, n in held.items() if n})

    def _pallets_wait(self) -> None:
        """As for whole cells, but each outbound truck must run, and hold the pallets that wait for it."""
        super()._pallets_wait()
        loads: dict[int, dict[int, list[Var]]] = defaultdict(lambda: defaultdict(list))
        for (_, n, j), flows in self.held.items():
            loads[self.day.lines[n].cell][j] += flows
        for c, by_truck in loads.items():
            if len(by_truck) > 1:
                runs = [self.program.binary() for _ in by_truck]
                self.program.require(total(runs) <= self.departures[c])
                for j, flows in by_truck.items():
                    self.program.require(total(flows) <= self.instance.truck_capacity * runs[j])
                    if j:
                        # The trucks are alike, so only the order with the fullest first is allowed.
                        self.program.require(runs[j] <= runs[j - 1])
                        self.program.require(total(flows) <= total(by_truck[j - 1]))
