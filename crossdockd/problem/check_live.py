"""The checker's further rules for a day that is under way."""

from collections import Counter
from collections.abc import Iterable, Iterator

from crossdockd.problem.faults import Fault
from crossdockd.problem.instance import Instance
from crossdockd.problem.live import loads_of
from crossdockd.problem.plan import InboundVisit, OutboundVisit, Plan, Transfer
from crossdockd.problem.rules.live import LiveRules
from crossdockd.problem.text import show


def live_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    """A plan has each fixed visit as it is, keeps to the pins, and starts nothing else in the past."""
    rules = instance.rules
    if not isinstance(rules, LiveRules):
        return
    loads = loads_of(plan)
    retired = {visit.id for visit in instance.live.cancelled} if instance.live else set()
    for side, visits in plan.sides:
        for k, visit in enumerate(visits):
            if message := _misplaced(rules, visit, loads.get(visit.id, ())):
                yield Fault(f"{side}[{k}]", f"{show(visit.id)} {message}")
    for k, visit in enumerate(plan.outbound):
        told = rules.told.get(visit.id)
        if visit.id in rules.bookings:
            continue
        vehicle = visit.vehicle or next(iter(rules.vehicles))
        if visit.id in retired or (told and (told.destination, told.vehicle) != (visit.destination, vehicle)):
            yield Fault(f"outbound[{k}].id", f"{show(visit.id)} was another truck's id; use a new one")
    for name, booking in rules.bookings.items():
        if booking.must_run and name not in loads:
            yield Fault("outbound", f"{show(name)} is missing, and {_why_it_stands(rules, name)}")


def _misplaced(rules: LiveRules, visit: InboundVisit | OutboundVisit, load: Iterable[Transfer]) -> str | None:
    fixed, pin = rules.fixed.get(visit.id), rules.pins.get(visit.id)
    if fixed is not None:
        why = _why_it_stands(rules, visit.id)
        if (visit.period, visit.door) != (fixed.period, fixed.door):
            return f"{why}, so it must be at {show(fixed.door)} in period {fixed.period}"
        if tuple(load) != fixed.load and _picks(load) != _picks(fixed.load):
            return f"{why}, so its load cannot change"
    elif pin and pin.held_door not in (None, visit.door):
        return f"is pinned to {show(pin.door)}, not {show(visit.door)}"
    elif pin and pin.held_period:
        return None if visit.period == pin.period else f"is pinned to period {pin.period}, not {visit.period}"
    elif visit.period < rules.now:
        return f"starts in period {visit.period}, which is past (now is {rules.now})"
    return None


def _why_it_stands(rules: LiveRules, name: str) -> str:
    return "has docked" if name in rules.started else "is frozen" if name in rules.fixed else "is pinned"


def _picks(load: Iterable[Transfer]) -> Counter[tuple[str, str | None, str]]:
    picks: Counter[tuple[str, str | None, str]] = Counter()
    for move in load:
        picks[move.source, move.order, move.product] += move.pallets
    return picks
