"""Builds a draft for a format 2 day by making a few passes over it, and keeping the best.

The number of passes depends on the day's size and never on a clock, so a day always gets the same draft.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.drafting.draft import Draft, build_plan
from crossdockd.problem.instance import Instance
from crossdockd.problem.rules.base import InboundRule
from crossdockd.strategy.construction.format2.dispatching import Dispatched, dispatch
from crossdockd.strategy.construction.format2.door_demand import DoorDemand
from crossdockd.strategy.construction.format2.pinned import lacks_pinned, pinned_requests, with_pinned
from crossdockd.strategy.construction.format2.placement import Placer, Request
from crossdockd.strategy.construction.format2.policy import Policy

_POLICIES = (
    Policy(),
    Policy(door_price=4, margin=0.8, inbound_weight=3),
    Policy(door_price=0.4, horizon=1, inbound_weight=1),
    Policy(door_price=2.5, margin=0, early_floor=0.85),
    Policy(margin=0.25, horizon=1.5, inbound_weight=4, early_floor=0.5),
    Policy(door_price=0, margin=0, waits_for_loads=False),
)
"""Tried for the lowest cost, as far as `_EFFORT` goes."""

_CAUTIOUS = Policy(counts_on_departures=False)
_FOR_A_FULL_FLOOR = (
    Policy(early_floor=0.5),
    _CAUTIOUS,
    _CAUTIOUS._replace(door_price=0.4, early_floor=0.5, foresight=2),
    _CAUTIOUS._replace(door_price=4, early_floor=0.3, foresight=3),
    _CAUTIOUS._replace(door_price=0, early_floor=0, foresight=2, waits_for_loads=False, ships_at_a_loss=True),
    _CAUTIOUS._replace(door_price=0.4, early_floor=0.5, foresight=6, ships_at_a_loss=True),
    _CAUTIOUS._replace(door_price=0.4, early_floor=1, ships_at_a_loss=True, docks_optional=False),
    _CAUTIOUS._replace(
        door_price=0, early_floor=1, waits_for_loads=False, ships_at_a_loss=True, docks_optional=False
    ),
)
"""Tried in turn while the floor overflows. The later ones give up more to keep it clear."""

_EFFORT = 2_500
"""The passes times the day's size come to about this, which takes about a tenth of a second of CPU."""


def plan_day(instance: Instance) -> Draft | None:
    """A valid draft, or None if the trucks that must dock found no doors or overfilled the floor."""
    draft = _plan_day(instance, {})
    if draft is None or not lacks_pinned(instance, draft):
        return draft
    if (draft := _plan_day(instance, pinned_requests(instance))) is None:
        return None
    try:
        build_plan(instance, draft)
    except InvalidPlan:  # A pinned truck is empty, or pallets that wait for it overfill the floor.
        return None
    return draft


def _plan_day(instance: Instance, pinned: dict[str, Request]) -> Draft | None:
    size = (
        len(instance.orders)
        + 6 * (len(instance.inbound) + len(instance.outbound))
        + instance.periods // 4
        + 1
    )
    forced = {name: rule for name, rule in instance.rules.inbound.items() if not rule.may_stay}
    demand = DoorDemand(instance)
    for requests in islice(_reservations(forced), None if forced else 1):
        policies = _POLICIES[: max(1, _EFFORT // size)]
        best = _best_pass(instance, demand, requests | pinned, policies, is_docked=False)
        if best is not None and not best.overflow:
            return best.draft
    return None


def plan_outbound(instance: Instance, docked: Mapping[str, int]) -> Draft:
    """A draft in which just these trucks dock, in these periods. If they find no doors, nothing leaves."""
    rules = instance.rules.inbound
    if docked.keys() <= rules.keys():
        order = sorted(docked, key=lambda name: (docked[name], len(rules[name].handling.doors)))
        requests = {name: Request(rules[name].handling, [int(docked[name])]) for name in order}
        run = partial(_best_pass, instance, DoorDemand(instance), policies=_POLICIES[:1], is_docked=True)
        best = run(requests)
        if best and lacks_pinned(instance, best.draft):
            best = run(requests | pinned_requests(instance))
        if best:
            return Draft(dict(docked), best.draft.departures, best.draft.doors)
    return Draft(dict(docked), [])


def _reservations(forced: Mapping[str, InboundRule]) -> Iterator[dict[str, Request]]:
    """Ways to reserve doors for the trucks that must dock.

    As late as possible is best, since a pass can move a truck forward but cannot put it off.
    """
    by_arrival = sorted(forced.items(), key=lambda entry: -entry[1].window.start)
    yield {name: Request(rule.handling, rule.window[::-1]) for name, rule in by_arrival}
    by_deadline = sorted(forced.items(), key=lambda entry: entry[1].window.stop)
    yield {name: Request(rule.handling, rule.window) for name, rule in by_deadline}


def _best_pass(
    instance: Instance,
    demand: DoorDemand,
    requests: Mapping[str, Request],
    policies: Sequence[Policy],
    *,
    is_docked: bool,
) -> Dispatched | None:
    """The best pass under these policies, and more if the floor overflows. None if a request gets no door."""
    reserved = Placer(instance, demand)
    if not reserved.reserve_all(requests):
        return None

    def run(policy: Policy) -> Dispatched:
        placer = Placer(instance, demand)
        for name, request in requests.items():
            visit = reserved.timeline.visits[name]
            placer.timeline.place(name, request.handling, visit.first, visit.door)
        return dispatch(instance, placer, policy, is_docked=is_docked)

    passes = [run(policy) for policy in policies]
    for policy in _FOR_A_FULL_FLOOR:
        if all(found.overflow for found in passes):
            passes.append(run(policy))
    best = min(passes, key=lambda found: (found.overflow, found.cost))
    pinned = {name: reserved.timeline.visits[name] for name in requests if name not in instance.trucks}
    return best._replace(draft=with_pinned(instance, best.draft, pinned)) if pinned else best
