"""The policy under test: the dock does just what the newest plan says, and reports to the revision code.

Reports that are as planned wait for the next news, since they would change nothing. Then all go as one
revision, under `reported` tracking. A truck that is overdue, or still at its door, is news too.
"""

from collections.abc import Callable

from msgspec.structs import replace

from crossdockd.problem.check import checked
from crossdockd.problem.instance import Instance
from crossdockd.problem.live import schedule_of
from crossdockd.problem.plan import Plan
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.simulation.dock import Dock, Loading
from crossdockd.simulation.moves import Moves

Search = Callable[[Instance, Plan], Plan]
"""Improves the repaired plan of a revised day."""


class Replanning:
    """A `Policy`. `told` is the newest plan, and `moves` has what it took to get there from the first."""

    def __init__(self, dock: Dock, planned_as: Instance, plan: Plan, search: Search | None) -> None:
        """`planned_as` is the dock's day with the costs that its plans are made by."""
        self._dock, self._search = dock, search
        self._day = replace(planned_as, tracking="reported")
        self.told, self._schedule = checked(planned_as, plan), schedule_of(plan)
        self.moves = Moves()
        self._sent = 0

    def start_trucks(self) -> None:
        """Revise the plan if there is news, and start the trucks that it has for this period."""
        dock = self._dock
        reports = dock.reports[self._sent :]
        named = {r.change["id"] for r in reports if r.is_news and r.change["change"] != "done"}
        if named or self._is_off_plan():
            self._revise(named)
        for name, visit in self._schedule.items():
            if visit.period != dock.period:
                continue
            if visit.destination is None:
                dock.start_inbound(name, visit.door)
            elif rule := dock.rules.find_outbound(name, visit.vehicle):
                dock.start_outbound(name, rule, visit.destination, visit.door)

    def loadings(self, names: list[str]) -> dict[str, Loading]:
        """Each truck takes its list, and leaves when the plan says."""
        visits = map(self._schedule.__getitem__, names)
        return {v.id: Loading(v.by_order, v.load, v.last_period > self._dock.period) for v in visits}

    def _is_off_plan(self) -> bool:
        """Whether the last period went otherwise than the plan said."""
        dock = self._dock
        for name, planned in self._schedule.items():
            if planned.period < dock.period <= planned.last_period + 1:
                actual = dock.visits.get(name)
                if actual is None or actual.last_period != planned.last_period:
                    return True
                if actual.state == "done" and actual.by_order != planned.by_order:
                    return True
        return False

    def _revise(self, named: set[str]) -> None:
        dock = self._dock
        changes = [dict(report.change) for report in dock.reports[self._sent :]]
        self._sent = len(dock.reports)
        self._day, plan, _ = revise_day(self._day, self.told, dock.period, changes)
        if self._search and (named or self._disturbs(plan)):
            plan = self._search(self._day, plan)
        awaited = {name: due for name, due in dock.expected.items() if name not in dock.arrived}
        overdue = {name for name, due in awaited.items() if due < dock.period}
        written_off = dock.day.trucks.keys() - self._day.trucks.keys()
        self.moves.add(dock.day, self.told, plan, named | overdue, written_off)
        self.told, self._schedule = plan, schedule_of(plan)

    def _disturbs(self, repaired: Plan) -> bool:
        """An overrun that is in nobody's way needs no search."""
        change = Moves()
        change.add(self._dock.day, self.told, repaired, (), ())
        return change != Moves() or repaired.cost.late != self.told.cost.late
