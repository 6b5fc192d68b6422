"""The one checker: every rule and every cost of a plan is computed here."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from msgspec import Struct
from msgspec.structs import replace

from crossdockd.problem.faults import Fault, InvalidInput
from crossdockd.problem.instance import STOCK, Instance, Side
from crossdockd.problem.plan import Cost, InboundVisit, OutboundVisit, Plan, Unmet, Waiting
from crossdockd.problem.text import count, show


class InvalidPlan(InvalidInput):
    """A plan that breaks the rules."""


class Verdict(Struct, frozen=True):
    """`plan` has its figures computed afresh and no bound. It is valid if nothing is `broken`."""

    plan: Plan
    broken: tuple[Fault, ...]


def check(instance: Instance, plan: Plan) -> Verdict:
    """Score a plan and list every rule that it breaks. The figures that it states are ignored."""
    moves = _Moves(instance, plan)
    storage = _storage_levels(instance, moves)
    broken = (
        *_inbound_faults(instance, plan),
        *_outbound_faults(instance, plan, moves),
        *_door_faults(instance, "inbound", plan.inbound),
        *_door_faults(instance, "outbound", plan.outbound),
        *moves.faults,
        *_quantity_faults(instance, moves),
        *storage_faults(instance, storage),
    )
    return Verdict(_scored(instance, plan, moves, storage), broken)


def checked(instance: Instance, plan: Plan) -> Plan:
    """Return the plan with its figures computed, or raise `InvalidPlan`."""
    verdict = check(instance, plan)
    if verdict.broken:
        raise InvalidPlan(verdict.broken)
    return verdict.plan


class _Moves:
    """The transfers, added up in each way that a rule needs."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.docked = {v.id: v.period for v in plan.inbound if v.id in instance.trucks}
        self.faults: list[Fault] = []
        self.taken: dict[tuple[str, str], int] = defaultdict(int)
        self.loaded: dict[str, int] = defaultdict(int)
        self.delivered: dict[tuple[str, int, str], int] = defaultdict(int)
        self.shipped: dict[int, int] = defaultdict(int)
        leaving = {visit.id: visit for visit in plan.outbound}
        waits: dict[tuple[str, str], int] = {}
        pallet_waiting = 0
        for k, move in enumerate(plan.transfers):
            target = leaving.get(move.target)
            unloaded = target.period if target and move.source == STOCK else self.docked.get(move.source)
            if target is None or unloaded is None:
                end, name = ("to", move.target) if target is None else ("from", move.source)
                self.faults.append(Fault(f"transfers[{k}].{end}", f"truck {show(name)} does not dock"))
                continue
            if type(move.pallets) is not int or move.pallets < 1:
                message = f"must be a whole number of at least 1, not {show(move.pallets)}"
                self.faults.append(Fault(f"transfers[{k}].pallets", message))
                continue
            wait = target.period - unloaded
            if wait < 0:
                message = (
                    f"{show(target.id)} leaves in period {target.period}, "
                    f"before {show(move.source)} docks in period {unloaded}"
                )
                self.faults.append(Fault(f"transfers[{k}]", message))
            elif wait:
                waits[move.source, move.target] = wait
                pallet_waiting += wait * move.pallets
            self.taken[move.source, move.product] += move.pallets
            self.loaded[move.target] += move.pallets
            self.delivered[target.destination, target.period, move.product] += move.pallets
            self.shipped[target.period] += move.pallets
        self.waiting = Waiting(sum(waits.values()), pallet_waiting)


def _repeats(side: Side, visits: Sequence[InboundVisit | OutboundVisit]) -> Iterator[Fault]:
    for name, times in Counter(visit.id for visit in visits).items():
        if times > 1:
            yield Fault(side, f"truck {show(name)} docks {times} times; a truck docks once")


def _inbound_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    yield from _repeats("inbound", plan.inbound)
    for k, visit in enumerate(plan.inbound):
        truck = instance.trucks.get(visit.id)
        if truck is None:
            yield Fault(f"inbound[{k}].id", f"the day has no truck {show(visit.id)}")
        elif not truck.arrival <= visit.period <= (truck.latest or visit.period):
            early = visit.period < truck.arrival
            rule = f"before it arrives in {truck.arrival}" if early else f"after its latest, {truck.latest}"
            yield Fault(f"inbound[{k}].period", f"{show(truck.id)} docks in period {visit.period}, {rule}")
    docked = plan.docked
    for truck in instance.inbound:
        if truck.id not in docked and not instance.may_stay(truck):
            yield Fault("inbound", f"{show(truck.id)} never docks, and may not stay in the yard")


def _outbound_faults(instance: Instance, plan: Plan, moves: _Moves) -> Iterator[Fault]:
    yield from _repeats("outbound", plan.outbound)
    fleet, capacity = instance.outbound_trucks, instance.truck_capacity
    if fleet is not None and len(plan.outbound) > fleet:
        yield Fault("outbound", f"uses {count(len(plan.outbound), 'truck')}, and the fleet has {fleet}")
    for k, visit in enumerate(plan.outbound):
        pallets = moves.loaded.get(visit.id, 0)
        if not 1 <= pallets <= capacity:
            message = f"{show(visit.id)} carries {count(pallets, 'pallet')}; a truck takes 1 to {capacity}"
            yield Fault(f"outbound[{k}]", message)


def _door_faults(
    instance: Instance, side: Side, visits: Sequence[InboundVisit | OutboundVisit]
) -> Iterator[Fault]:
    by_period: dict[int, list[int]] = defaultdict(list)
    for k, visit in enumerate(visits):
        by_period[visit.period].append(k)
    for period, indexes in by_period.items():
        inside = type(period) is int and 1 <= period <= instance.periods
        doors = set(instance.open_doors(side, period)) if inside else set()
        holder: dict[str, int] = {}
        for k in indexes:
            door = visits[k].door
            if not inside:
                yield Fault(
                    f"{side}[{k}].period", f"must be from 1 to {instance.periods}, not {show(period)}"
                )
            elif door not in doors:
                yield Fault(
                    f"{side}[{k}].door", f"{show(door)} is not an open {side} door in period {period}"
                )
            elif holder.setdefault(door, k) != k:
                both = f"{show(visits[holder[door]].id)} and {show(visits[k].id)}"
                yield Fault(f"{side}[{k}].door", f"{show(door)} holds both {both} in period {period}")


def _quantity_faults(instance: Instance, moves: _Moves) -> Iterator[Fault]:
    for (source, product), pallets in moves.taken.items():
        held = (instance.stock if source == STOCK else instance.trucks[source].load).get(product, 0)
        if pallets > held:
            message = f"{show(source)} gives {count(pallets, 'pallet')} of {show(product)}, and has {held}"
            yield Fault("transfers", message)
    for (destination, period, product), pallets in moves.delivered.items():
        ordered = instance.demand.get((destination, period), {}).get(product, 0)
        if pallets > ordered:
            message = (
                f"{show(destination)} gets {count(pallets, 'pallet')} of {show(product)} "
                f"in period {period}, and ordered {ordered}"
            )
            yield Fault("transfers", message)


def _storage_levels(instance: Instance, moves: _Moves) -> tuple[int, ...]:
    unloaded: dict[int, int] = defaultdict(int, {1: sum(instance.stock.values())})
    for name, period in moves.docked.items():
        unloaded[period] += instance.trucks[name].pallets
    return tuple(accumulate(unloaded[t] - moves.shipped[t] for t in range(1, instance.periods + 1)))


def storage_faults(instance: Instance, levels: Sequence[int]) -> Iterator[Fault]:
    """The periods in which the floor overflows, given its level after each from the first."""
    room = instance.storage_capacity
    for period, level in enumerate(levels, 1):
        if room is not None and level > room:
            message = (
                f"the floor holds {count(level, 'pallet')} after period {period}, and has room for {room}"
            )
            yield Fault("storage", message)


def _scored(instance: Instance, plan: Plan, moves: _Moves, storage: tuple[int, ...]) -> Plan:
    unmet = tuple(
        Unmet(destination, product, due, missing)
        for (destination, due), lines in instance.demand.items()
        for product, pallets in lines.items()
        if (missing := pallets - moves.delivered.get((destination, due, product), 0)) > 0
    )
    carried_over = tuple(truck.id for truck in instance.inbound if truck.id not in moves.docked)
    cost = Cost(
        waiting=moves.waiting.pallet if instance.waiting == "pallet" else moves.waiting.transfer,
        shortfall=instance.shortfall_penalty * sum(line.pallets for line in unmet),
        carry_over=(instance.carry_over_penalty or 0) * len(carried_over),
        reschedule=sum(instance.docking_cost(instance.trucks[name], t) for name, t in moves.docked.items()),
    )
    return replace(
        plan.with_bound(None, None),
        objective=cost.total,
        cost=cost,
        waiting=moves.waiting,
        unmet=unmet,
        carried_over=carried_over,
        storage=storage,
    )
