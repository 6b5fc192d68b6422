"""Finds doors for the trucks that a change has displaced, moving as few others as it can."""

from collections import deque

from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.instance import Instance, Truck
from crossdockd.problem.plan import Plan


def redock(instance: Instance, plan: Plan, yard: set[str]) -> tuple[DoorTimeline[str], list[Truck]]:
    """Keep each truck where the `plan` has it, or in the `yard`, where that still works.

    Returns the inbound visits by id, and the trucks that must dock and cannot.
    """
    doors: DoorTimeline[str] = DoorTimeline(instance)
    rules, former = instance.rules.inbound, {visit.id: visit for visit in plan.inbound}
    trucks = [truck for truck in instance.inbound if instance.window(truck)]

    def lost_door(truck: Truck) -> bool:
        return former[truck.id].door not in instance.open_doors("inbound", former[truck.id].period)

    keeping = [t for t in trucks if t.id in former and former[t.id].period in instance.window(t)]
    # Where a period has lost a door, the truck that had that door is the one to go.
    for truck in sorted(keeping, key=lost_door):
        doors.place(truck.id, rules[truck.id].handling, former[truck.id].period)
    displaced = [
        t for t in trucks if t.id not in doors.visits and not (t.id in yard and instance.may_stay(t))
    ]
    stranded = []
    for truck in sorted(displaced, key=lambda truck: (instance.may_stay(truck), instance.window(truck)[-1])):
        wanted = truck.appointment or truck.arrival
        nearest = sorted(instance.window(truck), key=lambda period: (period > wanted, abs(period - wanted)))
        if doors.move(truck.id, rules[truck.id].handling, nearest) or instance.may_stay(truck):
            continue
        if not _make_way(instance, doors, truck.id):
            stranded.append(truck)
    return doors, stranded


def _make_way(instance: Instance, doors: DoorTimeline[str], truck_id: str) -> bool:
    """Dock a truck by the shortest chain of other trucks' moves, the last perhaps to the yard.

    This is a breadth-first search over periods. A full period leads on to the windows of the trucks in it.
    """
    rules = instance.rules.inbound
    entrant: dict[int, str] = {}  # For each period reached, the truck that would move into it.
    pending = deque([truck_id])
    may_leave = None
    while pending:
        mover = pending.popleft()
        for period in rules[mover].window:
            if period not in entrant:
                entrant[period] = mover
                if doors.fits(rules[mover].handling, period):
                    _move_along(instance, doors, entrant, period)
                    return True
                docked = doors.working(period)
                pending.extend(docked)
                may_leave = may_leave or next((name for name in docked if rules[name].may_stay), None)
    if may_leave is None:
        return False
    period = doors.visits[may_leave].first
    doors.release(may_leave)
    _move_along(instance, doors, entrant, period)
    return True


def _move_along(instance: Instance, doors: DoorTimeline[str], entrant: dict[int, str], free: int) -> None:
    """Move each truck of the chain into the period that the one before it has left."""
    while True:
        mover = entrant[free]
        vacated = doors.visits.get(mover)
        doors.move(mover, instance.rules.inbound[mover].handling, [free])
        if vacated is None:
            return
        free = vacated.first
