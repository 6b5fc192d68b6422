"""What was done before `now`."""

import re
from collections import Counter

from msgspec.structs import replace

from crossdockd.problem import limits
from crossdockd.problem.check import check, occupancy, storage_faults
from crossdockd.problem.faults import Fault
from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.text import show

NOTHING = Plan(inbound=(), outbound=(), transfers=())


def before(plan: Plan, now: int) -> Plan:
    """The visits that start before period `now`, and their transfers."""
    outbound = tuple(visit for visit in plan.outbound if visit.period < now)
    later = {visit.id for visit in plan.outbound} - {visit.id for visit in outbound}
    return Plan(
        inbound=tuple(visit for visit in plan.inbound if visit.period < now),
        outbound=outbound,
        transfers=tuple(move for move in plan.transfers if move.target not in later),
    )


def strike(past: Plan, old: Instance, new: Instance) -> Plan:
    """Take out what trucks that turned out late, short or absent could not have done."""
    docked = past.docked

    def undone(name: str) -> bool:
        if name not in old.trucks or name not in docked:
            return False
        return name not in new.trucks or new.trucks[name].arrival > docked[name] >= old.trucks[name].arrival

    excess: Counter[tuple[str, str]] = Counter()
    for move in past.transfers:
        excess[move.source, move.product] += move.pallets
    for (source, product), taken in excess.items():
        changed = source != STOCK and source in old.trucks and source in new.trucks
        has = new.trucks[source].load.get(product, 0) if changed else taken
        had = old.trucks[source].load.get(product, 0) if changed else taken
        excess[source, product] = taken if undone(source) else max(0, min(taken, had) - has)
    periods = {visit.id: visit.period for visit in past.outbound}
    moves = list(past.transfers)
    for k in sorted(range(len(moves)), key=lambda k: (-periods.get(moves[k].target, 0), moves[k].target)):
        move = moves[k]
        if struck := min(move.pallets, excess[move.source, move.product]):
            excess[move.source, move.product] -= struck
            moves[k] = replace(move, pallets=move.pallets - struck)
    kept = tuple(
        after for after, move in zip(moves, past.transfers, strict=True) if after.pallets or not move.pallets
    )
    emptied = {move.target for move in past.transfers} - {move.target for move in kept}
    return Plan(
        inbound=tuple(visit for visit in past.inbound if not undone(visit.id)),
        outbound=tuple(visit for visit in past.outbound if visit.id not in emptied),
        transfers=kept,
    )


def past_faults(instance: Instance, past: Plan, now: int, whole: Plan) -> list[Fault]:
    """The rules that a past breaks, each at its place in `whole`, the plan that it was taken from.

    Trucks that have not docked yet break none, and nor does the floor from `now` on.
    """
    lenient = replace(
        instance,
        carry_over_penalty=0,
        storage_capacity=None,
        inbound=tuple(replace(truck, latest=None) for truck in instance.inbound),
    )
    broken = (
        *check(lenient, past).broken,
        *storage_faults(instance, occupancy(instance, past)[0], before=now),
    )
    return [_placed(fault, past, whole) for fault in broken[: limits.FAULTS]]


def _placed(fault: Fault, past: Plan, whole: Plan) -> Fault:
    """Count the fault's entry as `whole` does, and name its truck."""
    match = re.fullmatch(r"(\w+)\[(\d+)\](.*)", fault.path)
    if match is None:
        return Fault(f"plan.{fault.path}", fault.message)
    part, entries = match[1], getattr(whole, match[1])
    entry = getattr(past, part)[int(match[2])]
    # A transfer that was partly struck out is not in `whole` as it stands.
    place = f"[{entries.index(entry)}]{match[3]}" if entry in entries else ""
    name = show(entry.target if part == "transfers" else entry.id)
    return Fault(
        f"plan.{part}{place}", fault.message if name in fault.message else f"{name}: {fault.message}"
    )


def differing_trucks(one: Plan, other: Plan) -> list[str]:
    """The ids of the trucks whose visit, or whose loading if they are outbound, is not the same in both."""

    def entries(plan: Plan) -> Counter[tuple[str, object]]:
        found: Counter[tuple[str, object]] = Counter((v.id, (v.period, v.door)) for v in plan.inbound)
        found.update((v.id, (v.period, v.door, v.destination)) for v in plan.outbound)
        for move in plan.transfers:
            found[move.target, (move.source, move.product)] += move.pallets
        return found

    ours, theirs = entries(one), entries(other)
    return sorted({name for name, _ in (ours - theirs) + (theirs - ours)})
