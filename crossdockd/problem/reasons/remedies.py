"""Chooses changes to a day that might remove a plan's obstacles. Only solving the changed day can tell."""

from collections import Counter
from collections.abc import Iterator
from itertools import count as counter
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from crossdockd.problem.instance import Booking, Closure, Instance, Side, Truck, Vehicle
from crossdockd.problem.live import FormerStorage
from crossdockd.problem.plan import Plan
from crossdockd.problem.reasons.explanation import explained, findings
from crossdockd.problem.reasons.finding import Finding, Need
from crossdockd.problem.reasons.wording import Times
from crossdockd.problem.text import count

_HasDoors = TypeVar("_HasDoors", Truck, Vehicle, Booking)


class Remedy(NamedTuple):
    """A day with one change, and that change in words."""

    name: str
    instance: Instance


def remedies(instance: Instance, plan: Plan) -> Iterator[Remedy]:
    """The remedies that the reasons of a checked plan point to, the most promising first."""
    if instance.version == 1:
        return _format_1_remedies(instance, explained(instance, plan))
    return (_remedy(instance, need, amount) for need, amount in _ranked_needs(instance, plan))


def _ranked_needs(instance: Instance, plan: Plan) -> list[tuple[Need, int]]:
    """By the cost at stake, but the first of each kind before the second of any, as tries are few."""
    stakes: Counter[Need] = Counter()
    amounts: Counter[Need] = Counter()
    alike: dict[tuple[str, tuple[bool, ...]], Need] = {}
    same_as: dict[Need, Need] = {}
    lists = _door_lists(instance)
    for finding, cost in _costed_findings(instance, plan):
        if (need := finding.need) is None:
            continue
        if need.kind == "arrival" and not _can_come_sooner(instance, need.name, finding.amount):
            continue
        if need.kind in ("inbound", "outbound") and need not in same_as:
            number = instance.rules.door_numbers[need.name]
            users = tuple(bool(bits >> number & 1) for bits in lists[need.kind])
            same_as[need] = alike.setdefault((need.kind, users), need)
        need = same_as.get(need, need)
        stakes[need] += cost
        amounts[need] = max(amounts[need], finding.amount)
    seen: Counter[str] = Counter()
    rounds = {}
    for need, _ in stakes.most_common():
        rounds[need] = seen[need.kind]
        seen[need.kind] += 1
    return [(need, amounts[need]) for need in sorted(rounds, key=rounds.__getitem__)]


def _can_come_sooner(instance: Instance, name: str, periods: int) -> bool:
    """Not if that would be in the past or before the day, nor if the truck must dock when it does anyway."""
    rules, pins = instance.rules, instance.live.pins if instance.live else ()
    is_held = name in rules.fixed or any(pin.id == name and pin.held_period for pin in pins)
    return not is_held and instance.trucks[name].arrival - periods >= rules.now


def _door_lists(instance: Instance) -> dict[str, set[int]]:
    rules = instance.rules
    return {
        "inbound": {rule.handling.door_bits for rule in rules.inbound.values()},
        "outbound": {
            rule.handling.door_bits for rule in (*rules.vehicles.values(), *rules.bookings.values())
        },
    }


def _costed_findings(instance: Instance, plan: Plan) -> Iterator[tuple[Finding, int]]:
    """Each finding, with roughly what its line or wait costs."""
    rules, found, docked = instance.rules, findings(instance, plan), plan.docked
    lines = {line.key: line for line in rules.lines}
    for short, finding in zip(plan.unmet, found.unmet, strict=True):
        yield finding, short.pallets * lines[short.order or ""].shortfall
    for late, finding in zip(plan.late or (), found.late, strict=True):
        yield finding, late.pallets * lines[late.order].late * late.minutes // (instance.period_minutes or 1)
    for wait, finding in zip(plan.yard_waits or (), found.yard_waits, strict=True):
        yield finding, rules.inbound[wait.id].cost(docked.get(wait.id))


def _remedy(instance: Instance, need: Need, amount: int) -> Remedy:
    if need.kind == "crew":
        crews = tuple(replace(crew, trucks=crew.trucks + 1) for crew in instance.crews)
        return Remedy("crew for one more truck at once", replace(instance, crews=crews))
    if need.kind == "vehicle":
        vehicles = tuple(
            replace(v, count=(v.count or 0) + 1) if v.name == need.name else v for v in instance.vehicles
        )
        return Remedy(f"one more {need.name} in the fleet", replace(instance, vehicles=vehicles))
    if need.kind == "floor":
        return _more_floor(instance, amount)
    if need.kind == "arrival":
        arrival = instance.trucks[need.name].arrival - amount
        when = Times(instance).start(arrival)
        return Remedy(f"{need.name} arriving at {when}", _with_arrival(instance, need.name, arrival))
    return Remedy(
        f"one more {need.kind} door like {need.name}", _with_door_like(instance, need.kind, need.name)
    )


def _more_floor(instance: Instance, pallets: int) -> Remedy:
    larger = replace(instance, storage_capacity=(instance.storage_capacity or 0) + pallets)
    if live := instance.live:
        # An overflow that had to be allowed now has room, and the floor of the past stays as it was.
        extra = (replace(e, pallets=e.pallets - pallets) for e in live.extra_room if e.pallets > pallets)
        former = (*live.former_storage, FormerStorage(live.now, instance.storage_capacity))
        larger = replace(larger, live=replace(live, extra_room=tuple(extra), former_storage=former))
    return Remedy(f"floor space for {count(pallets, 'more pallet')}", larger)


def _with_arrival(instance: Instance, name: str, period: int) -> Instance:
    trucks = tuple(replace(t, arrival=period, eta=None) if t.id == name else t for t in instance.inbound)
    return replace(instance, inbound=trucks)


def _with_new_door(instance: Instance, side: Side) -> tuple[Instance, str]:
    taken = {*instance.inbound_doors, *instance.outbound_doors, *instance.door_groups}
    door = next(name for k in counter(1) if (name := f"extra-{k}") not in taken)
    doors = f"{side}_doors"
    return replace(instance, **{doors: (*getattr(instance, doors), door)}), door


def _with_door_like(instance: Instance, side: Side, model: str) -> Instance:
    """Add a door that is open all day, for every truck of one side that may use the door `model`."""
    instance, door = _with_new_door(instance, side)

    def extended(record: _HasDoors) -> _HasDoors:
        named: tuple[str, ...] = record.doors or ()
        return replace(record, doors=(*named, door)) if model in named else record

    groups = {
        name: (*doors, door) if model in doors else doors for name, doors in instance.door_groups.items()
    }
    if side == "inbound":
        return replace(instance, door_groups=groups, inbound=tuple(extended(t) for t in instance.inbound))
    return replace(
        instance,
        door_groups=groups,
        vehicles=tuple(extended(v) for v in instance.vehicles),
        outbound=tuple(extended(b) for b in instance.outbound),
    )


def _format_1_remedies(instance: Instance, plan: Plan) -> Iterator[Remedy]:
    """Those that concern the most pallets come first."""
    stakes: Counter[tuple[str, int, str]] = Counter()
    for line in plan.unmet:
        if line.reason in ("inbound_doors", "outbound_doors"):
            stakes[line.reason, line.due, ""] += line.pallets
        elif line.reason in ("fleet", "storage"):
            stakes[line.reason, 0, ""] += line.pallets
        elif line.reason == "supplied_late":
            late = (t for t in instance.inbound if t.arrival > line.due and t.load.get(line.product))
            stakes[line.reason, line.due, min(late, key=lambda truck: truck.arrival).id] += line.pallets
    for (reason, period, name), _ in stakes.most_common():
        if reason == "fleet":
            larger = replace(instance, outbound_trucks=(instance.outbound_trucks or 0) + 1)
            yield Remedy("one more outbound truck", larger)
        elif reason == "storage":
            yield _more_floor(instance, max(truck.pallets for truck in instance.inbound))
        elif reason == "supplied_late":
            yield Remedy(f"{name} arriving in period {period}", _with_arrival(instance, name, period))
        else:
            side: Side = "inbound" if reason == "inbound_doors" else "outbound"
            yield Remedy(f"one more {side} door in period {period}", _with_door_for(instance, side, period))


def _with_door_for(instance: Instance, side: Side, period: int) -> Instance:
    """Add a door that is open in just one period."""
    instance, door = _with_new_door(instance, side)
    spans = ((1, period - 1), (period + 1, instance.periods))
    closures = (Closure(door, first, last) for first, last in spans if first <= last)
    return replace(instance, closures=(*instance.closures, *closures))
