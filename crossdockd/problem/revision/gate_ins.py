"""Lets the yard's record win over the rounding of an arrival.

A truck that comes at 07:05 is planned from the next period, but the yard may have used its 07:00 slot.
"""

from datetime import datetime

from msgspec.structs import replace

from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.text import show


def part_periods(
    day: Instance, known: dict[str, int], arrivals: dict[str, datetime | None]
) -> dict[str, int]:
    """The period in which each truck came, where its arrival is the next. `arrivals` replace the `known`."""
    came = {name: period for name, period in known.items() if name not in arrivals}
    came |= {name: day.clock.containing(t) for name, t in arrivals.items() if t and day.clock}
    return {name: t for name, t in came.items() if name in day.trucks and day.trucks[name].arrival == t + 1}


def honour_record(
    day: Instance, done: Plan, recorded: int, gate_ins: dict[str, int], still_to_come: set[str], notes: Notes
) -> Instance:
    """Round down the arrival of each truck that docked in the period in which it came.

    Only the part of `done` before period `recorded` is known to have happened.
    """
    trucks = dict(day.trucks)
    for visit in done.inbound:
        if gate_ins.get(visit.id) != visit.period or visit.id in still_to_come:
            continue
        came = f"{show(visit.id)} came during period {visit.period}"
        if visit.period < recorded:
            trucks[visit.id] = replace(trucks[visit.id], arrival=visit.period)
            notes.report(f"{came}, and docked in it as the record says")
        else:
            notes.report(f"{came}; if it docked in it, send the yard's record as plan")
    return replace(day, inbound=tuple(trucks.values()))
