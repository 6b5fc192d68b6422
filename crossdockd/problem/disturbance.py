"""What a plan pays for departing from what the trucks were told.

A truck that is moved or dropped costs `reschedule`. One that keeps its period, and changes its door or its
loading list, costs `reload`. Where a truck's rule has an appointment, that already prices the move.
"""

from typing import NamedTuple

from crossdockd.problem.instance import Instance
from crossdockd.problem.live import loading_list, loads_of
from crossdockd.problem.plan import Plan


class Disturbance(NamedTuple):
    """The costs that no truck's own rule has."""

    reschedule: int
    reload: int


def disturbance(instance: Instance, plan: Plan) -> Disturbance:
    """Price a plan against `rules.told`."""
    rules, visits, loads = instance.rules, {visit.id: visit for visit in plan.visits}, loads_of(plan)
    moved = reloaded = 0
    for name, told in rules.told.items():
        visit = visits.get(name)
        if visit is None:
            moved += 1
        elif visit.period != told.period:
            moved += name not in rules.inbound and name not in rules.bookings
        elif visit.door != told.door:
            reloaded += 1
        elif name in loads and tuple(loads[name]) != told.load:
            reloaded += loading_list(loads[name]) != told.by_order
    return Disturbance(moved * rules.reschedule, reloaded * rules.reload)
