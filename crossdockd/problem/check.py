"""The one checker: it lists every rule that a plan breaks, in either format.

It enters the plan in a `DoorTimeline` and a `FloorLedger`, which hold the rules about doors and the floor.
The rules about trucks and order lines are here.
"""

from collections import Counter
from collections.abc import Iterator

from msgspec import Struct

from crossdockd.problem.check_live import live_faults
from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.faults import Fault, InvalidInput
from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import PLAN_1, PLAN_2, OutboundVisit, Plan
from crossdockd.problem.replay import Replay, VisitKey
from crossdockd.problem.rules.base import OutboundRule
from crossdockd.problem.scoring import scored
from crossdockd.problem.text import count, show


class InvalidPlan(InvalidInput):
    """A plan that breaks the rules."""


class Verdict(Struct, frozen=True):
    """`plan` has its figures computed afresh and no bound. It is valid if nothing is `broken`."""

    plan: Plan
    broken: tuple[Fault, ...]


def check(instance: Instance, plan: Plan) -> Verdict:
    """Score a plan and list every rule that it breaks. The figures that it states are ignored."""
    replay = Replay(instance, plan)
    if mismatch := _format_mismatch(instance, plan):
        return Verdict(scored(instance, plan, replay), (Fault("format", mismatch),))
    broken = (
        *_repeated_ids(instance, plan),
        *live_faults(instance, plan),
        *_inbound_faults(instance, plan),
        *_outbound_faults(instance, plan, replay),
        *replay.faults,
        *_quantity_faults(instance, replay),
        *storage_faults(instance, replay.floor),
    )
    return Verdict(scored(instance, plan, replay), broken)


def checked(instance: Instance, plan: Plan) -> Plan:
    """Return the plan with its figures computed, or raise `InvalidPlan`."""
    verdict = check(instance, plan)
    if verdict.broken:
        raise InvalidPlan(verdict.broken)
    return verdict.plan


def occupancy(instance: Instance, plan: Plan) -> tuple[FloorLedger, DoorTimeline[VisitKey]]:
    """The floor and the doors as a plan uses them. A visit's key is its side and its place in that list."""
    replay = Replay(instance, plan)
    return replay.floor, replay.doors


def storage_faults(instance: Instance, floor: FloorLedger, before: int | None = None) -> Iterator[Fault]:
    """The periods after which the floor overflows, or only those `before` a period."""
    limits = instance.rules.room or ()
    for period, excess in floor.overflows():
        if before is None or period < before:
            room = limits[period]
            held = count(room + excess, "pallet")
            yield Fault("storage", f"the floor holds {held} after period {period}, and has room for {room}")


def _format_mismatch(instance: Instance, plan: Plan) -> str | None:
    """A plan that states no format reads as format 1, so it passes as format 2 if it names orders."""
    if instance.version == 1 and plan.format == PLAN_2:
        return f"the plan is of format 2 and the day of format 1, which needs a {show(PLAN_1)}"
    names_no_order = plan.transfers and all(move.order is None for move in plan.transfers)
    if instance.version == 2 and plan.format == PLAN_1 and names_no_order:
        needs = f"a {show(PLAN_2)}, with an order on each transfer"
        return f"the plan is of format 1 and the day of format 2, which needs {needs}"
    return None


def _repeated_ids(instance: Instance, plan: Plan) -> Iterator[Fault]:
    for side, visits in plan.sides:
        for name, times in Counter(visit.id for visit in visits).items():
            if times > 1:
                yield Fault(side, f"truck {show(name)} docks {times} times; a truck docks once")
    if instance.version > 1:
        for k, visit in enumerate(plan.outbound):
            if visit.id in instance.trucks:
                yield Fault(f"outbound[{k}].id", f"{show(visit.id)} is the id of an inbound truck")


def _inbound_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    for k, visit in enumerate(plan.inbound):
        truck = instance.trucks.get(visit.id)
        if truck is None:
            yield Fault(f"inbound[{k}].id", f"the day has no truck {show(visit.id)}")
        elif visit.id in instance.rules.fixed:
            continue
        elif not truck.arrival <= visit.period <= (truck.latest or visit.period):
            early = visit.period < truck.arrival
            rule = f"before it arrives in {truck.arrival}" if early else f"after its latest, {truck.latest}"
            yield Fault(f"inbound[{k}].period", f"{show(truck.id)} docks in period {visit.period}, {rule}")
    docked = plan.docked
    for name, truck_rule in instance.rules.inbound.items():
        if name not in docked and not truck_rule.may_stay:
            yield Fault("inbound", f"{show(name)} never docks, and may not stay in the yard")


def _outbound_faults(instance: Instance, plan: Plan, replay: Replay) -> Iterator[Fault]:
    hired: Counter[str] = Counter()
    for k, (visit, rule) in enumerate(zip(plan.outbound, replay.outbound_rules, strict=True)):
        if rule is None:
            continue
        name, pallets = show(visit.id), replay.loaded.get(visit.id, 0)
        if not 1 <= pallets <= rule.capacity and visit.id not in instance.rules.started:
            message = f"{name} carries {count(pallets, 'pallet')}; a truck takes 1 to {rule.capacity}"
            yield Fault(f"outbound[{k}]", message)
        if rule.booking is None:
            hired[rule.vehicle] += 1
        else:
            yield from _booking_faults(f"outbound[{k}]", visit, rule, instance.periods)
    for vehicle, trucks in hired.items():
        fleet = instance.rules.vehicles[vehicle].count
        if fleet is not None and trucks > fleet:
            kind = "" if instance.version == 1 else f" of the vehicle {show(vehicle)}"
            yield Fault("outbound", f"uses {count(trucks, 'truck')}{kind}, and the fleet has {fleet}")


def _booking_faults(path: str, visit: OutboundVisit, rule: OutboundRule, periods: int) -> Iterator[Fault]:
    name = show(visit.id)
    if visit.destination != rule.destination:
        message = f"{name} is booked for {show(rule.destination)}, not {show(visit.destination)}"
        yield Fault(f"{path}.destination", message)
    if visit.vehicle not in (None, rule.vehicle):
        yield Fault(f"{path}.vehicle", f"{name} is booked as {show(rule.vehicle)}, not {show(visit.vehicle)}")
    is_in_the_day = visit.period >= 1 and rule.leaves(visit.period) <= periods  # If not, `Replay` says so.
    if is_in_the_day and visit.period not in rule.window:
        window = "at a time that the day does not allow"
        if rule.window:
            window = f"from {rule.leaves(rule.window[0])} to {rule.leaves(rule.window[-1])}"
        message = f"{name} leaves in period {rule.leaves(visit.period)}, and is booked to leave {window}"
        yield Fault(f"{path}.period", message)


def _quantity_faults(instance: Instance, replay: Replay) -> Iterator[Fault]:
    """What has left may exceed the stock or an order, but a plan may add nothing to that."""
    gone = [move for visit in instance.rules.started.values() for move in visit.load]
    for (source, product), pallets in replay.floor.taken.items():
        held = replay.floor.load_of(source).get(product, 0)
        if pallets > held and pallets > sum(
            m.pallets for m in gone if (m.source, m.product) == (source, product)
        ):
            message = f"{show(source)} gives {count(pallets, 'pallet')} of {show(product)}, and has {held}"
            yield Fault("transfers", message)
    for line, pallets in zip(instance.rules.lines, replay.delivered, strict=True):
        if pallets > line.pallets and pallets > sum(move.pallets for move in gone if move.order == line.key):
            gets = f"{show(line.destination)} gets {count(pallets, 'pallet')} of {show(line.product)}"
            which = f"in period {line.due}" if instance.version == 1 else f"for {show(line.key)}"
            yield Fault("transfers", f"{gets} {which}, and ordered {line.pallets}")
