"""A yard that reports a shift to a job while other people report to it too.

`Dock` keeps its own record, which a dispatcher's reports would contradict. This yard keeps none. It is shown
the job's day and plan each time, and reports what is due by those, so whatever others have said stands.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.simulation.luck import Luck, Mishap, periods_in

Change = dict[str, Any]

_BREAKS_AFTER = 0.15
"""The share of the day after which a door breaks."""
_BROKEN_MINUTES = 90


class Shift:
    """Each method gives changes to send with the start of `period` as `now`. Tracking is `reported`."""

    def __init__(self, day: Instance, luck: Luck) -> None:
        self._luck, self._inbound = luck, day.rules.inbound
        self._late = {name: day.trucks[name].arrival for name, mishap in luck.items() if mishap.delay}
        """The first arrival of each late truck that has not yet said so."""
        self._has_broken_door = False

    def news(self, day: Instance, plan: Plan, period: int) -> list[Change]:
        """The trucks that have finished, arrived or said that they are late, and once a broken door."""
        changes = list(self._finished(day, plan, period))
        if period <= day.periods:
            changes += self._broken_door(day, plan, period, {change["id"] for change in changes})
            changes += self._from_the_road(day, period)
        return changes

    def dockings(self, day: Instance, plan: Plan, period: int) -> list[Change]:
        """The trucks that the plan starts now, if they have come."""
        return [
            {"change": "docked", "id": visit.id, "door": visit.door}
            for visit in plan.visits
            if visit.period == period
            and (visit.state == "arrived" or (visit.state == "planned" and visit.id not in day.trucks))
        ]

    def _finished(self, day: Instance, plan: Plan, period: int) -> Iterator[Change]:
        """Unloading is timed by the first day, since a revised one stretches a visit that overruns."""
        for visit in plan.visits:
            if visit.state != "docked":
                continue
            last = visit.last
            if rule := self._inbound.get(visit.id):
                last = visit.period + rule.handling.periods - 1 + self._luck.get(visit.id, Mishap()).overrun
            if min(last, day.periods) < period:
                yield {"change": "done", "id": visit.id}

    def _from_the_road(self, day: Instance, period: int) -> Iterator[Change]:
        """A truck comes when the day expects it. So one that was given a new time by others keeps to that."""
        reported = {report.id for report in day.live.reports} if day.live else set()
        for truck in day.inbound:
            if truck.id in reported:
                continue
            if self._late.get(truck.id) == truck.arrival and self._luck[truck.id].known <= period:
                arrival = self._late.pop(truck.id) + self._luck[truck.id].delay
                yield {"change": "truck", "id": truck.id, "arrival": arrival}
            elif truck.arrival <= period:
                yield {"change": "arrived", "id": truck.id}

    def _broken_door(self, day: Instance, plan: Plan, period: int, leaving: set[str]) -> Iterator[Change]:
        """Of the doors that are empty, it is the one that most trucks were about to use."""
        if self._has_broken_door or period < _BREAKS_AFTER * day.periods:
            return
        last = min(day.periods, period + periods_in(day, _BROKEN_MINUTES) - 1)
        held = {visit.door for visit in plan.visits if visit.state == "docked" and visit.id not in leaving}
        wanted = Counter(v.door for v in plan.visits if period <= v.period <= last and v.door not in held)
        for door, _ in wanted.most_common(1):
            self._has_broken_door = True
            yield {"change": "close_door", "door": door, "from": period, "to": last}
