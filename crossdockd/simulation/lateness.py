"""Which inbound trucks do most harm by being late. Each is measured on a day when it alone is."""

from collections import Counter
from collections.abc import Iterable, Mapping

from msgspec import Struct

from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.plan import Plan
from crossdockd.simulation.luck import Disruptions, periods_in
from crossdockd.simulation.playing import Outcome, PolicyName

MOST_SUSPECTS = 100
FINALISTS_FOR_EACH = 3
"""How many trucks are replanned in full for each one that is to be named."""


class Harm(Struct, frozen=True):
    """What one truck's lateness adds to the first plan's cost, by policy."""

    id: str
    extra_cost: dict[PolicyName, int]


def suspects(day: Instance, first: Plan, disruptions: Disruptions) -> list[str]:
    """The trucks that would miss their time. Of too many, those with most pallets that would miss theirs."""
    delay, leaves = periods_in(day, disruptions.late_minutes), {v.id: v.last for v in first.outbound}
    starts = {name: day.trucks[name].arrival + delay for name in first.docked}
    missed: Counter[str] = Counter()
    for move in first.transfers:
        if move.source != STOCK and day.rules.ready(move.source, starts[move.source]) > leaves[move.target]:
            missed[move.source] += move.pallets
    names = [name for name, period in first.docked.items() if starts[name] > period]
    return sorted(names, key=lambda name: -missed[name])[:MOST_SUSPECTS]


def ranked(first: Plan, runs: Iterable[tuple[str, Mapping[PolicyName, Outcome]]]) -> list[Harm]:
    """The trucks whose lateness costs anything under replanning, the worst first."""
    harms = (
        Harm(name, {policy: outcome.cost - first.objective for policy, outcome in run.items()})
        for name, run in runs
    )
    harmful = (harm for harm in harms if harm.extra_cost["replanning"] > 0)
    return sorted(harmful, key=lambda harm: -harm.extra_cost["replanning"])
