"""The exact model that `pooled` builds for a day, as plain data for an outside solver, with a hint.

In format 2 the hint is the constructed plan, with a value for every variable. In format 1 it is that plan's
periods, and the model also gets the bound that needs no solver.
"""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple
from unittest import mock

from crossdockd.strategy import Draft, Instance, Plan, build_plan, construct
from crossdockd_strategies.fast.format1 import drafting as format1_drafting
from crossdockd_strategies.fast.format1.models.links import TruckLinkModel
from crossdockd_strategies.fast.format1.models.pooled import PalletModel
from crossdockd_strategies.fast.format1.models.quick_bound import quick_bound
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.fast.format2.models import drafting as format2_drafting
from crossdockd_strategies.fast.format2.models.choices import Choices
from crossdockd_strategies.fast.format2.models.exact import ExactModel
from crossdockd_strategies.fast.format2.models.vehicle_counts import add_vehicle_counts
from crossdockd_strategies.milp.program import Program, total

_LARGEST = 10**6

Values = Mapping[int, int]
"""Values of variables, by their numbers."""


class Row(NamedTuple):
    """The weighted sum of some variables is at most (`<`), at least (`>`) or exactly (`=`) `side`."""

    indexes: list[int]
    weights: list[int]
    sense: str
    side: int

    def holds(self, values: Values) -> bool:
        """Whether these values obey the row."""
        slack = self.side - sum(values[k] * w for k, w in zip(self.indexes, self.weights, strict=True))
        return {"<": slack >= 0, ">": slack <= 0, "=": slack == 0}[self.sense]


class PeerModel:
    """A day's model, and the way back from its solutions to checked plans."""

    def __init__(self, instance: Instance, *, hinted: bool) -> None:
        self.instance, self._program = instance, Program()
        draft = construct(instance)
        self.first = None if draft is None else build_plan(instance, draft)
        """The constructed plan."""
        self.hint: Values = {}
        build = self._build_format1 if instance.version == 1 else self._build_format2
        build(self.first if hinted else None)

    @property
    def constant(self) -> int:
        """The part of a plan's cost that the solver does not see."""
        return self._program.constant

    def to_document(self) -> dict[str, Any]:
        """What `peer_solvers` reads."""
        hint = list(self.hint.items())
        return {"format": self.instance.version, "columns": self._columns, "rows": self._rows, "hint": hint}

    def plan(self, values: Values) -> Plan:
        """A solution's plan, or `InvalidPlan`. Values that are left out are 0. It is not safe in threads."""
        # The models read their solutions through this one function.
        with mock.patch.object(Program, "value", staticmethod(lambda var: values.get(var.idx, 0))):
            return build_plan(self.instance, self._read_draft())

    def _build_format1(self, start: Plan | None) -> None:
        day = NumberedDay.of(self.instance)
        pooled = (PalletModel if self.instance.waiting == "pallet" else TruckLinkModel)(day, self._program)
        self._program.require(total(pooled.penalties) >= quick_bound(day) - day.fixed_cost)
        self._read_draft = lambda: format1_drafting.to_draft(day, pooled.solution())
        self._export()
        if start is not None:
            self.hint = {
                var.idx: int(start.docked.get(truck.id) == period)
                for truck, docks in zip(day.trucks, pooled.docks, strict=True)
                for period, var in docks.items()
            }

    def _build_format2(self, start: Plan | None) -> None:
        exact = ExactModel(Choices(self.instance), self._program)
        add_vehicle_counts(exact)
        self._read_draft = lambda: format2_drafting.to_draft(exact)
        self._export()
        if start is not None:
            self.hint = self._completed(_decisions(exact, start))
            self._check_hint(start)

    def _export(self) -> None:
        model = self._program.model
        self._columns = [(round(v.obj), int(min(v.ub, _LARGEST)), v.var_type != "C") for v in model.vars]
        self._rows = [
            Row(
                [v.idx for v in row.expr], [round(w) for w in row.expr.values()], row.sense, -round(row.const)
            )
            for row in (constraint.expr for constraint in model.constrs)
        ]

    def _completed(self, decisions: Values) -> Values:
        """Every variable's value. With the decisions fixed the rest is a flow, so its optimum is whole."""
        variables = self._program.model.vars
        for k, value in decisions.items():
            variables[k].lb = variables[k].ub = min(value, self._columns[k][1])
        values = self._program.best_by(math.inf, lambda: {var.idx: Program.value(var) for var in variables})
        if values is None:
            raise RuntimeError("the constructed plan is no solution of the model")
        return values

    def _check_hint(self, start: Plan) -> None:
        """A solver would drop a false hint without a word, and the comparison would be unfair."""
        if not all(row.holds(self.hint) for row in self._rows):
            raise RuntimeError("the hint breaks a row of the model")
        cost = self.constant + sum(column[0] * self.hint[k] for k, column in enumerate(self._columns))
        if not self.plan(self.hint).objective <= cost <= start.objective:
            raise RuntimeError(f"the hint costs {cost} in the model, and its plan {start.objective}")


def _decisions(exact: ExactModel, plan: Plan) -> Values:
    """A plan's visits and loads. A load that costs more than its shortfall has no variable, and is lost."""
    class_of, values = exact.choices.classes.of_door, {}
    docked = {visit.id: (class_of[visit.door], visit.period) for visit in plan.inbound}
    for name, docks in exact.docks.items():
        values |= {var.idx: int(docked.get(name) == (s.door_class, s.first)) for s, var in docks.items()}
    trucks: Counter[tuple[object, ...]] = Counter()
    loads: Counter[tuple[object, ...]] = Counter()
    for visit, departure in zip(plan.outbound, Draft.of(plan).departures, strict=True):
        place = visit.destination, visit.vehicle, visit.last
        trucks[*place, visit.id if visit.id in exact.rules.bookings else None, class_of[visit.door]] += 1
        for (_, line), pallets in departure.load.items():
            loads[*place, line] += pallets
    for cell in exact.cells:
        place = cell.destination, cell.vehicle.vehicle, cell.leaves
        values |= {n.idx: trucks[*place, rule.booking, slot.door_class] for rule, slot, n in cell.departures}
        values |= {load.idx: loads[*place, demand.line.key] for demand, load in cell.loads}
    return values
