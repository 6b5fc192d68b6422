"""When inbound trucks dock, and the floor. Numbers are the integrated model's, then step 2's."""

from collections.abc import Mapping

from crossdockd_strategies.milp.program import Expression, Program, Start, Var, total
from crossdockd_strategies.paper.models.notation import Notation


class InboundTrucks:
    """The variables h, and the rows that concern them alone."""

    def __init__(self, data: Notation, program: Program) -> None:
        self.data, self.program = data, program
        self.h: dict[str, dict[int, Var]] = {}
        """Whether truck i docks in period t."""
        self.stays: dict[str, Var] = {}
        """Whether truck i stays in the yard, for those that may."""
        self._each_truck_docks_once()
        self._doors_hold_one_truck()

    def docked(self) -> dict[str, int]:
        """The period of each truck that docks in the current solution."""
        return {i: t for i, h in self.h.items() for t, var in h.items() if self.program.value(var)}

    def start(self, docked: Mapping[str, int]) -> Start:
        """The values that dock the trucks in these periods, and leave the others in the yard."""
        return [(h[docked[i]] if i in docked else self.stays[i], 1) for i, h in self.h.items()]

    def storage_fits(self, loaded: Mapping[int, Expression]) -> None:
        """Equations 17 and 18, 47 and 48: the floor fits. `loaded` is what leaves in each period."""
        instance = self.data.instance
        if instance.storage_capacity is None:
            return
        level: Expression = 0
        for t in self.data.periods:
            unloaded = total(instance.trucks[i].pallets * h[t] for i, h in self.h.items() if t in h)
            before, level = level, self.program.flow(instance.storage_capacity)
            self.program.require(level == before + self.data.fixed_floor[t] + unloaded - loaded[t])

    def _each_truck_docks_once(self) -> None:
        """Equations 8, 42. h exists only from the arrival E to the truck's latest period."""
        for i, costs in self.data.inbound.items():
            self.h[i] = {t: self.program.binary(cost) for t, cost in costs.items() if t is not None}
            if None in costs:
                self.stays[i] = self.program.binary(costs[None])
            self.program.require(total(self.h[i].values()) + self.stays.get(i, 0) == 1)

    def _doors_hold_one_truck(self) -> None:
        """Equations 7, 41: no more trucks dock in a period than there are doors."""
        for t in self.data.periods:
            docking = total(h[t] for h in self.h.values() if t in h)
            self.program.require(docking <= self.data.inbound_doors[t])
