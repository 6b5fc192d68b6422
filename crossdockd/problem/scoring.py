"""Works out a plan's cost and figures. Every cost of a plan is added up here."""

from msgspec.structs import replace

from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Cost, Plan, Unmet, Waiting
from crossdockd.problem.replay import Replay


def scored(instance: Instance, plan: Plan, replay: Replay) -> Plan:
    """The plan with its cost, its unmet lines and its floor computed afresh, and no bound."""
    rules = instance.rules
    short = [
        (line, line.pallets - pallets)
        for line, pallets in zip(rules.lines, replay.delivered, strict=True)
        if pallets < line.pallets
    ]
    carried_over = tuple(name for name in rules.inbound if name not in replay.docked)
    waiting = Waiting(sum(replay.pair_waits.values()), replay.pallet_waiting)
    cost = Cost(
        waiting=rules.waiting * (waiting.pallet if rules.waits_by_pallet else waiting.transfer),
        shortfall=sum(line.shortfall * missing for line, missing in short),
        carry_over=sum(rules.inbound[name].carry_over for name in carried_over),
        reschedule=sum(rules.inbound[name].cost(period) for name, period in replay.docked.items()),
    )
    return replace(
        plan.with_bound(None, None),
        objective=cost.total,
        cost=cost,
        waiting=waiting,
        unmet=tuple(Unmet(line.destination, line.product, line.due, missing) for line, missing in short),
        carried_over=carried_over,
        storage=replay.floor.levels(),
    )
