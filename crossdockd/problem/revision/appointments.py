"""Takes back the moves that a solver made for nothing, where broken appointments are free."""

import contextlib
from collections import Counter

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.drafting.draft import Draft, build_plan
from crossdockd.problem.instance import Instance

_SINGLE_TRIES = 20


def restore_appointments(instance: Instance, draft: Draft) -> Draft:
    """Return trucks that ship nothing to their appointments, as far as doors and floor allow.

    The cost stays as it is. Moving a truck that ships something would change the waiting.
    """
    shipping = {source for departure in draft.departures for source, _ in departure.load}
    appointments = {
        truck.id: truck.appointment
        for truck in instance.inbound
        if truck.appointment is not None
        and truck.id not in shipping
        and truck.appointment != draft.docked.get(truck.id)
        and truck.appointment in instance.window(truck)
        and instance.docking_cost(truck, draft.docked.get(truck.id)) == 0
    }
    singles = [{name: period} for name, period in appointments.items()][:_SINGLE_TRIES]
    for moves in (_within_doors(instance, draft, appointments), *singles):
        if any(draft.docked.get(name) != period for name, period in moves.items()):
            with contextlib.suppress(InvalidPlan):
                restored = Draft({**draft.docked, **moves}, draft.departures)
                build_plan(instance, restored)
                draft = restored
    return draft


def _within_doors(instance: Instance, draft: Draft, appointments: dict[str, int]) -> dict[str, int]:
    """All of the moves at once, less those into periods that would then be overbooked."""
    doors: DoorTimeline[str] = DoorTimeline(instance)
    moves, rules = dict(appointments), instance.rules.inbound
    for name, period in draft.docked.items():
        if name not in moves:
            doors.place(name, rules[name].handling, period)
    while True:
        entering = Counter(moves.values())
        overbooked = (name for name, t in moves.items() if entering[t] > doors.room(rules[name].handling, t))
        if not (name := next(overbooked, "")):
            return moves
        del moves[name]
        if name in draft.docked:
            doors.place(name, rules[name].handling, draft.docked[name])
