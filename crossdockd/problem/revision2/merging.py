"""Carries what a search found for one revision into a later one.

It is a three-way merge. Whatever the search changed in the plan that it had last published is changed in the
current plan too: a truck's place and its load count apart, so that a repair of one survives a change to the
other. The result may clash with the reports since, so it is repaired as if the trucks had been told it. It is
then checked and priced against what they were really told.
"""

from msgspec.structs import replace

from crossdockd.problem.check import check
from crossdockd.problem.instance import Instance
from crossdockd.problem.live import Scheduled, plan_of, schedule_of
from crossdockd.problem.plan import Memo, Plan
from crossdockd.problem.revision.outbound_ids import last_number
from crossdockd.problem.revision2.repair import repair
from crossdockd.problem.revision2.situation import Situation
from crossdockd.problem.revision2.started import as_booked


def merged_plan(day: Instance, current: Plan, before: Plan | None, after: Plan) -> Plan | None:
    """A checked plan of a revised day that is cheaper than `current`, if the merge gives one.

    `before` and `after` are plans of an earlier revision, and `current` descends from `before`.
    """
    assert day.live is not None
    live, fixed = day.live, day.rules.fixed
    merge = _Merge(day, current, schedule_of(before) if before else {})
    merge.apply(schedule_of(after))
    wished = tuple(as_booked(day, visit) for name, visit in merge.visits.items() if name not in fixed)
    situation = Situation(
        pins=live.pins,
        left_in_yard=set(current.carried_over).intersection(after.carried_over),
        short={line.order or "": line.pallets for line in (*current.unmet, *after.unmet)},
    )
    supposed = replace(live, told=wished, pins=(), extra_room=(), last_outbound=merge.last_number)
    repaired = repair(replace(day, live=supposed), situation)
    verdict = check(day, plan_of([*live.fixed, *repaired.visits.values()]))
    if verdict.broken or verdict.plan.objective >= current.objective:
        return None
    return replace(verdict.plan, source=after.source, memo=Memo(last_outbound=repaired.last_number))


class _Merge:
    def __init__(self, day: Instance, current: Plan, before: dict[str, Scheduled]) -> None:
        assert day.live is not None
        self._day, self._before = day, before
        self._pinned = {pin.id for pin in day.live.pins}
        self._booked = {booking.id for booking in day.outbound}
        self.visits = schedule_of(current)
        self.last_number = max(day.live.last_outbound, last_number(current))

    def apply(self, after: dict[str, Scheduled]) -> None:
        for name in self._before.keys() - after.keys():
            if name not in self._pinned:
                self.visits.pop(name, None)
        for name, found in after.items():
            was = self._before.get(name)
            if was and name in self.visits:
                place = self.visits[name] if (was.period, was.door) == (found.period, found.door) else found
                load = self.visits[name].load if set(was.load) == set(found.load) else found.load
                self.visits[name] = replace(place, load=load)
            elif was is None or (was.period, set(was.load)) != (found.period, set(found.load)):
                self._add(found)

    def _add(self, visit: Scheduled) -> None:
        """A hired truck gets a new id, since the search's may have gone to another truck."""
        if visit.id in self._day.trucks or visit.id in self._booked:
            self.visits[visit.id] = visit
        elif visit.destination is not None:
            self.last_number += 1
            name = f"OUT-{self.last_number}"
            self.visits[name] = replace(visit, id=name)
