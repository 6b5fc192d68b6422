"""Finds why an inbound truck waits long in the yard: what keeps it from docking any earlier."""

from collections.abc import Set

from crossdockd.problem.period_sets import first_of
from crossdockd.problem.reasons.docking import Docking, Starts
from crossdockd.problem.reasons.finding import UNKNOWN, Finding, Need
from crossdockd.problem.reasons.layout import Layout
from crossdockd.problem.text import count

_AWAITED = {
    "inbound_doors": "a door",
    "crew": "the crew",
    "storage": "floor space",
    "pinned": "its pinned door",
}


def why_it_waits(layout: Layout, docking: Docking, name: str, unexplained: Set[str]) -> Finding:
    """`unexplained` has the products that are short or late for no known reason.

    A truck that brings one may be the cause, so it is never said to be held on purpose.
    """
    if held := _is_held(layout, name):
        return held
    starts = docking.starts(name)
    if not starts.allowed:
        return _has_no_earlier_start(layout, name)
    starts = starts._replace(with_floor=starts.with_crew & ~docking.overfilling(name, leaving=False))
    if obstacle := docking.obstacle(name, starts):
        return obstacle
    extra_cost = docking.least_extra_cost(name, starts.with_floor)
    load = layout.instance.trucks[name].load
    if extra_cost < 0 or any(pallets and product in unexplained for product, pallets in load.items()):
        return UNKNOWN
    return _is_held_on_purpose(layout, docking, name, starts, extra_cost)


def _is_held(layout: Layout, name: str) -> Finding | None:
    """A wait that is over, or that a pin or the freeze keeps from being cut short."""
    truck, rules = layout.instance.trucks[name], layout.rules
    if (hold := layout.hold(name)) is None:
        return None
    if name not in rules.started and layout.visits[name].first <= max(rules.now, rules.arrival(truck)):
        return None
    return Finding(hold[0], f"{name} {layout.times.arrives(truck)}, and {hold[1]}.")


def _has_no_earlier_start(layout: Layout, name: str) -> Finding:
    instance, rules, times = layout.instance, layout.rules, layout.times
    truck, periods = instance.trucks[name], rules.inbound[name].handling.periods
    arrives, arrival = f"{name} {times.arrives(truck)}", rules.arrival(truck)
    if visit := layout.visits.get(name):
        if arrival < visit.first:
            detail = f"{arrives}, and no visit can start before {times.start(visit.first)} any more."
        else:
            detail = f"{arrives}, and the next period starts at {times.start(arrival)}."
        return Finding("earliest_start", detail)
    needs, end = count(periods * (instance.period_minutes or 0), "minute"), times.end(instance.periods)
    if arrival < rules.now:
        detail = f"{arrives} and has not docked. Its {needs} at a door can no longer end by {end}."
        return Finding("day_ends", detail)
    return Finding(
        "day_ends",
        f"{arrives} and needs a door for {needs}, and the day is over at {end}.",
        Need("arrival", name),
        rules.ready(name, arrival) - instance.periods,
    )


def _is_held_on_purpose(
    layout: Layout, docking: Docking, name: str, starts: Starts, extra_cost: int
) -> Finding:
    rule, visit, times = layout.rules.inbound[name], layout.visits.get(name), layout.times
    if visit is None:
        cost = docking.present_cost(name)
        return Finding(
            "cheaper_to_leave",
            f"Leaving {name} in the yard costs {cost:,}, and docking it at least "
            f"{cost + extra_cost:,}. No departure takes its pallets.",
        )
    effect = f"cost at least {extra_cost:,} more" if extra_cost else "save nothing"
    soonest = first_of(starts.with_floor)
    earlier = f"It could dock at {times.start(soonest)}, but docking earlier would {effect}."
    # Most of the wait may lie before that, and have a cause of its own.
    if soonest > first_of(starts.allowed) and (obstacle := docking.obstacle(name, starts.by(soonest - 1))):
        earlier = (
            f"Until {times.start(soonest)} it waits for {_AWAITED[obstacle.reason]}. "
            f"It could dock then, but that would {effect}."
        )
    if rule.appointment == visit.first != layout.instance.trucks[name].appointment:
        return Finding("as_told", f"{name} was told to dock at {times.start(visit.first)}. {earlier}")
    if rule.appointment == visit.first:
        return Finding("appointment", f"{name} has its appointment at {times.start(visit.first)}. {earlier}")
    takers = ((layout.visits[move.target].last, move.target) for move in layout.moves[name])
    takers = (taker for taker in takers if not layout.is_done(taker[1]))
    if first := min(takers, default=None):
        needed = f"The first pallets from {name} leave at {times.end(first[0])}, on {first[1]}."
    else:
        needed = f"No pallet from {name} leaves within the day."
    return Finding("not_needed_yet", f"{needed} {earlier}")
