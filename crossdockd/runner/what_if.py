"""Tries out remedies for a plan's shortfall. Each gain that it reports is that of an actual, checked plan."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count as counter

from msgspec import Struct
from msgspec.structs import replace

from crossdockd.problem.instance import Closure, Instance, Side
from crossdockd.problem.plan import Plan
from crossdockd.problem.reasons.explanation import explained
from crossdockd.problem.text import count
from crossdockd.runner.interface import Control, Runner, Task


class WhatIf(Struct, frozen=True):
    """`pallets` more are delivered by `plan`, which is a plan for `instance`."""

    remedy: str
    pallets: int
    instance: Instance
    plan: Plan

    def __str__(self) -> str:
        return f"{self.remedy} delivers {count(self.pallets, 'more pallet')}"


def what_ifs(
    runner: Runner, task: Task, plan: Plan, control: Control, *, most: int, trying: Callable[[str], None]
) -> list[WhatIf]:
    """Solve the day again first, so that no remedy is credited with what more solving alone would give."""

    def solve(remedy: str, instance: Instance, start: Plan) -> Plan:
        trying(remedy)
        return (
            runner.run(replace(task, instance=instance, start_plan=start), lambda _: None, control).plan
            or start
        )

    instance, found = task.instance, []
    baseline = solve("solving for longer", instance, plan)
    if _short(baseline) < _short(plan):
        found.append(WhatIf("solving for longer", _short(plan) - _short(baseline), instance, baseline))
    for _, (remedy, changed) in zip(
        range(most), _remedies(instance, explained(instance, baseline)), strict=False
    ):
        if control.cancelled:
            break
        better = solve(remedy, changed, baseline)
        if _short(better) < _short(baseline):
            found.append(WhatIf(remedy, _short(baseline) - _short(better), changed, better))
    return sorted(found, key=lambda what_if: -what_if.pallets)


def _short(plan: Plan) -> int:
    return sum(line.pallets for line in plan.unmet)


def _remedies(instance: Instance, plan: Plan) -> Iterator[tuple[str, Instance]]:
    """The remedy for each reason, those that concern the most pallets first."""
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
            yield (
                "one more outbound truck",
                replace(instance, outbound_trucks=(instance.outbound_trucks or 0) + 1),
            )
        elif reason == "storage":
            extra = max(truck.pallets for truck in instance.inbound)
            larger = replace(instance, storage_capacity=(instance.storage_capacity or 0) + extra)
            yield f"floor space for {count(extra, 'more pallet')}", larger
        elif reason == "supplied_late":
            trucks = tuple(replace(t, arrival=period) if t.id == name else t for t in instance.inbound)
            yield f"{name} arriving in period {period}", replace(instance, inbound=trucks)
        else:
            side: Side = "inbound" if reason == "inbound_doors" else "outbound"
            yield f"one more {side} door in period {period}", _with_extra_door(instance, side, period)


def _with_extra_door(instance: Instance, side: Side, period: int) -> Instance:
    taken = {*instance.inbound_doors, *instance.outbound_doors}
    door = next(name for k in counter(1) if (name := f"extra-{k}") not in taken)
    spans = ((1, period - 1), (period + 1, instance.periods))
    closures = (*instance.closures, *(Closure(door, first, last) for first, last in spans if first <= last))
    doors = f"{side}_doors"
    return replace(instance, closures=closures, **{doors: (*getattr(instance, doors), door)})
