"""Step 2: inbound periods and shipments for fixed outbound trucks, equations 38 to 49."""

from collections import defaultdict

from crossdockd.strategy import STOCK, Departure, Draft
from crossdockd_strategies.milp.program import Program, Var, total
from crossdockd_strategies.paper.models.inbound import InboundTrucks
from crossdockd_strategies.paper.models.notation import Notation, OutboundTruck
from crossdockd_strategies.paper.models.shipments import Flow, add_shipments


class StepTwoModel:
    """Fills step 1's trucks. In its drafts, departure j is truck j, and may be empty."""

    def __init__(
        self, data: Notation, trucks: list[OutboundTruck], program: Program, *, as_printed: bool = False
    ) -> None:
        self.data, self.instance, self.trucks, self.program = data, data.instance, trucks, program
        left_by_step_one = sum(data.demand.values()) - sum(truck.pallets for truck in trucks)
        program.constant = data.fixed_cost + self.instance.shortfall_penalty * left_by_step_one
        self.inbound = InboundTrucks(data, program)
        # Once h and SB are fixed, the tied rows leave a transport problem, whose vertices are whole.
        self.a = {
            (i, j): {p: program.integer() if as_printed else program.flow() for p in shared}
            for i, load in data.loads.items()
            for j, truck in enumerate(trucks)
            if (i == STOCK or any(t <= truck.period for t in self.inbound.h[i]))
            and (shared := [p for p in load if p in truck.load])
        }
        """The pallets from source i to outbound truck j, by product."""
        self._supply_is_shipped_or_left()
        self._loads_are_filled_or_short()
        self._shipments_follow_docking(as_printed)
        self._storage_fits()

    def solution(self) -> Draft:
        """The solver's current solution."""
        loads: list[dict[tuple[str, str], int]] = [{} for _ in self.trucks]
        for (i, j), shipments in self.a.items():
            loads[j].update({(i, p): n for p, var in shipments.items() if (n := self.program.value(var))})
        departures = [Departure(d, t, load) for (d, t, _), load in zip(self.trucks, loads, strict=True)]
        return Draft(self.inbound.docked(), departures)

    def start_from(self, draft: Draft) -> None:
        """Give the solver a valid draft. It works out A by itself."""
        self.program.start_from(self.inbound.start(draft.docked) + self.shipments.start(draft))

    def _supply_is_shipped_or_left(self) -> None:
        """Equation 39: what a truck does not ship is B, which costs nothing."""
        shipped: dict[tuple[str, str], list[Var]] = defaultdict(list)
        for (i, _), shipments in self.a.items():
            for p, var in shipments.items():
                shipped[i, p].append(var)
        for (i, p), parts in shipped.items():
            self.program.require(total(parts) + self.program.flow() == self.data.loads[i][p])

    def _loads_are_filled_or_short(self) -> None:
        """Equation 40: what an outbound truck does not get is G, on which equation 38 puts the penalty."""
        for j, truck in enumerate(self.trucks):
            sources = [self.a[i, j] for i in self.data.loads if (i, j) in self.a]
            for p, pallets in truck.load.items():
                g = self.program.flow(cost=self.instance.shortfall_penalty)
                self.program.require(total(a[p] for a in sources if p in a) + g == pallets)

    def _shipments_follow_docking(self, as_printed: bool) -> None:
        """Equations 43 to 46, with the waiting of 38 through 49."""
        pairs = {
            (i, j): [
                Flow(var, min(self.data.loads[i][p], self.trucks[j].load[p]), self.trucks[j].period)
                for p, var in shipments.items()
            ]
            for (i, j), shipments in self.a.items()
        }
        leaves = [truck.period for truck in self.trucks]
        self.shipments = add_shipments(self.inbound, pairs, leaves, as_printed=as_printed)

    def _storage_fits(self) -> None:
        """Equations 47 and 48."""
        loaded: dict[int, list[Var]] = {t: [] for t in self.data.periods}
        for (_, j), shipments in self.a.items():
            loaded[self.trucks[j].period] += shipments.values()
        self.inbound.storage_fits({t: total(parts) for t, parts in loaded.items()})
