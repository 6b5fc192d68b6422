"""Works out a plan's cost and figures. Every cost of a plan is added up here."""

from datetime import datetime, timedelta

from msgspec import UNSET
from msgspec.structs import replace

from crossdockd.problem.instance import Instance, Truck
from crossdockd.problem.plan import Cost, Figures, Late, Plan, Unmet, Waiting, YardWait
from crossdockd.problem.replay import Replay

LONG_WAIT_MINUTES = 60
"""A truck that waits this long for a door is listed in the plan's `yard_waits`."""


def scored(instance: Instance, plan: Plan, replay: Replay) -> Plan:
    """The plan with its cost, its unmet lines and its floor computed afresh, and no bound."""
    rules, by_order = instance.rules, instance.version > 1
    short = [
        (line, line.pallets - pallets)
        for line, pallets in zip(rules.lines, replay.delivered, strict=True)
        if pallets < line.pallets
    ]
    carried_over = tuple(name for name in rules.inbound if name not in replay.docked)
    waiting = Waiting(sum(replay.pair_waits.values()), replay.pallet_waiting)
    departures = [
        (rule, v.period) for v, rule in zip(plan.outbound, replay.outbound_rules, strict=True) if rule
    ]
    docking = sum(rules.inbound[name].cost(period) for name, period in replay.docked.items())
    detention = sum(rules.inbound[name].detention_cost(period) for name, period in replay.docked.items())
    cost = Cost(
        waiting=rules.waiting * (waiting.pallet if rules.waits_by_pallet else waiting.transfer),
        shortfall=sum(line.shortfall * missing for line, missing in short),
        carry_over=sum(rules.inbound[name].carry_over for name in carried_over),
        reschedule=docking - detention + sum(rule.cost(period) - rule.hire for rule, period in departures),
    )
    if by_order:
        late = sum(n * rules.lines[k].late_cost(t) for k, shipped in replay.late.items() for t, n in shipped)
        cost = replace(
            cost, late=late, detention=detention, vehicles=sum(rule.hire for rule, _ in departures)
        )
    plan = replace(
        plan.with_bound(None, None),
        format="crossdock-plan/1",
        objective=cost.total,
        cost=cost,
        waiting=waiting,
        unmet=tuple(
            Unmet(line.destination, line.product, line.due, missing, order=line.key if by_order else None)
            for line, missing in short
        ),
        carried_over=carried_over,
        storage=replay.floor.levels(),
        late=UNSET,
        yard_waits=UNSET,
        figures=UNSET,
    )
    return _with_format_2_fields(instance, plan, replay) if by_order else plan


def yard_wait_minutes(instance: Instance, truck: Truck, period: int | None) -> int:
    """From a truck's arrival until it docks in `period`, or with None until the day ends."""
    minutes = ((period or instance.periods + 1) - truck.arrival) * (instance.period_minutes or 0)
    if truck.eta is not None and instance.clock is not None:
        early = instance.clock.begins(truck.arrival) - datetime.fromisoformat(truck.eta)
        minutes += early // timedelta(minutes=1)
    return max(0, minutes)


def _with_format_2_fields(instance: Instance, plan: Plan, replay: Replay) -> Plan:
    rules, minutes = instance.rules, instance.period_minutes or 0
    inbound = tuple(
        replace(v, last_period=v.period + rules.inbound[v.id].handling.periods - 1)
        if v.last_period is None and v.id in rules.inbound
        else v
        for v in plan.inbound
    )
    outbound = tuple(
        replace(v, last_period=rule.leaves(v.period), vehicle=rule.vehicle)
        if rule is not None and None in (v.last_period, v.vehicle)
        else v
        for v, rule in zip(plan.outbound, replay.outbound_rules, strict=True)
    )
    late = []
    for number, shipped in sorted(replay.late.items()):
        line, pallets = rules.lines[number], sum(pallets for _, pallets in shipped)
        delay = (max(shipped)[0] - line.due) * minutes
        late.append(Late(line.key, line.destination, line.product, line.due, pallets, delay))
    waits = {
        truck.id: yard_wait_minutes(instance, truck, replay.docked.get(truck.id))
        for truck in instance.inbound
        if truck.arrival <= instance.periods
    }
    long_waits = (
        YardWait(name, n) for name, n in waits.items() if n >= LONG_WAIT_MINUTES or name not in replay.docked
    )
    return replace(
        plan,
        format="crossdock-plan/2",
        inbound=inbound,
        outbound=outbound,
        late=tuple(late),
        yard_waits=tuple(long_waits),
        figures=_figures(instance, plan, replay, sum(line.pallets for line in late), list(waits.values())),
    )


def _figures(instance: Instance, plan: Plan, replay: Replay, late_pallets: int, waits: list[int]) -> Figures:
    rules = instance.rules
    due = [line for line in rules.lines if line.due <= instance.periods]
    ordered, delivered = sum(line.pallets for line in due), sum(replay.delivered[line.number] for line in due)
    capacity = sum(rule.capacity for rule in replay.outbound_rules if rule)
    open_periods = sum(len(rules.doors) - closed.bit_count() for closed in rules.closed_bits[1:])
    used_periods = sum(visit.last - visit.first + 1 for visit in replay.doors.visits.values())
    return Figures(
        ordered=ordered,
        delivered=delivered,
        fill_rate=_share(delivered, ordered, of_nothing=1.0),
        on_time=_share(delivered - late_pallets, ordered, of_nothing=1.0),
        outbound_trucks=len(plan.outbound),
        truck_fill=_share(sum(replay.loaded.values()), capacity),
        mean_yard_wait_minutes=round(sum(waits) / max(len(waits), 1), 1),
        longest_yard_wait_minutes=max(waits, default=0),
        floor_peak=max(plan.storage),
        door_use=_share(used_periods, open_periods),
    )


def _share(part: int, whole: int, of_nothing: float = 0.0) -> float:
    """Rounded down to four places, so that it is 1 only if nothing is missing."""
    return part * 10_000 // whole / 10_000 if whole else of_nothing
