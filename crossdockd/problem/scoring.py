"""Works out a plan's cost and figures. Every cost of a plan is added up here."""

from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

from msgspec import UNSET
from msgspec.structs import replace

from crossdockd.problem import limits
from crossdockd.problem.breaches import breaches
from crossdockd.problem.disturbance import disturbance
from crossdockd.problem.instance import Instance, Truck
from crossdockd.problem.plan import PLAN_1, PLAN_2, Cost, Figures, Late, Plan, Unmet, Waiting, YardWait
from crossdockd.problem.replay import Replay
from crossdockd.problem.rules.live import LiveRules

LONG_WAIT_MINUTES = 60
"""A truck that waits this long for a door is listed in the plan's `yard_waits`."""
_NO_STATE: dict[str, Any] = dict.fromkeys(("state", "pinned", "arrived_at", "docked_at", "done_at"))
_NOT_STARTED = _NO_STATE | {"state": "planned", "pinned": False}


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
        if instance.live is not None:
            extra = disturbance(instance, plan)
            cost = replace(cost, reschedule=cost.reschedule + extra.reschedule, reload=extra.reload)
        # Only a plan that breaks rules can pass the limit, and its verdict must still fit in a message.
        cost = Cost(**{name: min(part, limits.TOTAL_COST) for name, part in cost.parts.items()})
        waiting = replace(waiting, pallet=min(waiting.pallet, limits.TOTAL_COST))
    plan = replace(
        plan.with_bound(None, None),
        format=PLAN_1,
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
        breaches=UNSET,
    )
    return _with_format_2_fields(instance, plan, replay) if by_order else _without_format_2_fields(plan)


def yard_wait_minutes(instance: Instance, truck: Truck, period: int | None) -> int:
    """From a truck's arrival until it docks in `period`, or with None until the day ends."""
    rules, clock, period = instance.rules, instance.clock, period or instance.periods + 1
    arrival = rules.arrival(truck)
    came, docked = truck.eta if arrival == truck.arrival else None, None
    if isinstance(rules, LiveRules) and (report := rules.reports.get(truck.id)):
        came, docked = report.arrived_at or came, report.docked_at
    if clock is None or not (came or docked):
        return max(0, period - arrival) * (instance.period_minutes or 0)
    since = datetime.fromisoformat(came) if came else clock.begins(arrival)
    until = datetime.fromisoformat(docked) if docked else clock.begins(period)
    return max(0, (until.astimezone(UTC) - since.astimezone(UTC)) // timedelta(minutes=1))


def state_of(instance: Instance, name: str) -> dict[str, Any]:
    """A visit's fields that say how far it has got."""
    rules = instance.rules
    if not isinstance(rules, LiveRules):
        return _NOT_STARTED
    report, truck = rules.reports.get(name), instance.trucks.get(name)
    fields = _NOT_STARTED | {"pinned": name in rules.pinned}
    if report is not None:
        fields |= {"arrived_at": report.arrived_at, "docked_at": report.docked_at, "done_at": report.done_at}
    is_assumed_here = instance.tracking == "assumed" and truck is not None and truck.arrival < rules.now
    if name in rules.started:
        fields["state"] = rules.started[name].state
    elif is_assumed_here or (report is not None and report.arrived is not None):
        fields["state"] = "arrived"
    return fields


def _without_format_2_fields(plan: Plan) -> Plan:
    """A format 1 plan ignores them, so they must not be passed on as if they had been checked."""
    if any(move.order for move in plan.transfers) or any(visit.last_period for visit in plan.visits):
        return replace(
            plan,
            inbound=tuple(replace(visit, last_period=None, **_NO_STATE) for visit in plan.inbound),
            outbound=tuple(
                replace(visit, last_period=None, vehicle=None, **_NO_STATE) for visit in plan.outbound
            ),
            transfers=tuple(replace(move, order=None) for move in plan.transfers),
        )
    return plan


def _with_format_2_fields(instance: Instance, plan: Plan, replay: Replay) -> Plan:
    rules, minutes = instance.rules, instance.period_minutes or 0

    @cache
    def begins(period: int) -> str | None:
        is_known = 1 <= period <= instance.periods + 1
        return instance.clock.begins(period).isoformat() if instance.clock and is_known else None

    def details(name: str, period: int, periods: int) -> dict[str, Any]:
        times = {
            "start": begins(period),
            "end": begins(period + periods),
            "last_period": period + periods - 1,
        }
        return times | state_of(instance, name)

    inbound = tuple(
        replace(v, **details(v.id, v.period, rules.inbound[v.id].handling.periods))
        if v.id in rules.inbound
        else v
        for v in plan.inbound
    )
    outbound = tuple(
        v
        if rule is None
        else replace(v, vehicle=rule.vehicle, **details(v.id, v.period, rule.handling.periods))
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
        if rules.arrival(truck) <= instance.periods
    }
    long_waits = (
        YardWait(name, n) for name, n in waits.items() if n >= LONG_WAIT_MINUTES or name not in replay.docked
    )
    return replace(
        plan,
        format=PLAN_2,
        inbound=inbound,
        outbound=outbound,
        late=tuple(late),
        yard_waits=tuple(long_waits),
        figures=_figures(instance, plan, replay, sum(line.pallets for line in late), list(waits.values())),
        breaches=breaches(instance, plan.storage),
    )


def _figures(instance: Instance, plan: Plan, replay: Replay, late_pallets: int, waits: list[int]) -> Figures:
    rules = instance.rules
    due = [line for line in rules.lines if line.due <= instance.periods]
    ordered = sum(line.pallets for line in due)
    delivered = sum(min(line.pallets, replay.delivered[line.number]) for line in due)
    capacity = sum(rule.capacity for rule in replay.outbound_rules if rule)
    open_periods = sum(len(rules.doors) - closed.bit_count() for closed in rules.closed_bits[1:])
    used_periods = sum(visit.last - visit.first + 1 for visit in replay.doors.visits.values())
    return Figures(
        ordered=ordered,
        delivered=delivered,
        fill_rate=_share(delivered, ordered, of_nothing=1.0),
        on_time=_share(max(0, delivered - late_pallets), ordered, of_nothing=1.0),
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
