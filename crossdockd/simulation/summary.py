"""Sums up a study. `Summary` is also the command's JSON."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence

from msgspec import Struct

from crossdockd.simulation.lateness import Harm
from crossdockd.simulation.playing import POLICIES, Outcome, PolicyName
from crossdockd.simulation.study import Run, Settings, Study

TITLES: Mapping[PolicyName, str] = {
    "replanning": "Replanning",
    "held_order": "Held order",
    "first_come": "First come",
}
MEASURES: Mapping[str, Callable[[Outcome], float]] = {
    "cost": lambda outcome: outcome.cost,
    "cost_without_shortfall": lambda outcome: outcome.cost - outcome.parts["shortfall"],
    "cost_of_changes": lambda outcome: outcome.parts["reschedule"] + outcome.parts["reload"],
    "detention": lambda outcome: outcome.parts["detention"],
    "fill_rate": lambda outcome: outcome.fill_rate,
    "on_time": lambda outcome: outcome.on_time,
    "moved": lambda outcome: outcome.moved,
    "door_changes": lambda outcome: outcome.door_changes,
    "list_changes": lambda outcome: outcome.list_changes,
}


class Spread(Struct, frozen=True):
    """A measure over the runs. With one run, only the mean is known."""

    mean: float
    deviation: float | None
    """The standard deviation of one run."""
    error: float | None
    """The standard error of the mean."""


class PolicySummary(Struct, frozen=True, kw_only=True):
    """One policy over all the runs."""

    measures: dict[str, Spread]
    unnamed_moves_per_report: float | None
    unnamed_moves_per_news: float | None


class Advantage(Struct, frozen=True, kw_only=True):
    """Replanning against one baseline, run by run."""

    differences: dict[str, Spread]
    """Replanning's measure less the baseline's."""
    cheaper_runs: int


class Summary(Struct, frozen=True, kw_only=True):
    """All that a study found."""

    day: str
    settings: Settings
    planned_with: dict[str, int]
    """The day's settings that were changed for planning, by their paths."""
    first_plan_cost: int
    policies: dict[PolicyName, PolicySummary]
    against: dict[PolicyName, Advantage]
    worst_trucks: Sequence[Harm]
    runs: Sequence[Run]


def summarise(label: str, study: Study) -> Summary:
    """The study needs at least one run."""
    runs, day, planned = study.runs, study.day, study.settings.planned_as(study.day)
    fields = {
        "free_minutes": (day.free_minutes, planned.free_minutes),
        "costs.waiting": (day.costs.waiting, planned.costs.waiting),
    }
    return Summary(
        day=label,
        settings=study.settings,
        planned_with={name: used for name, (own, used) in fields.items() if used != own},
        first_plan_cost=study.first.objective,
        policies={name: _policy([run[name] for run in runs]) for name in POLICIES},
        against={name: _advantage([(run["replanning"], run[name]) for run in runs]) for name in POLICIES[1:]},
        worst_trucks=study.worst,
        runs=runs,
    )


def _policy(outcomes: list[Outcome]) -> PolicySummary:
    unnamed = sum(outcome.unnamed_moved for outcome in outcomes)
    reports, news = sum(o.reports for o in outcomes), sum(o.news for o in outcomes)
    return PolicySummary(
        measures={name: _spread(list(map(measure, outcomes))) for name, measure in MEASURES.items()},
        unnamed_moves_per_report=unnamed / reports if reports else None,
        unnamed_moves_per_news=unnamed / news if news else None,
    )


def _advantage(pairs: list[tuple[Outcome, Outcome]]) -> Advantage:
    return Advantage(
        differences={
            name: _spread([f(ours) - f(other) for ours, other in pairs]) for name, f in MEASURES.items()
        },
        cheaper_runs=sum(ours.cost < other.cost for ours, other in pairs),
    )


def _spread(values: list[float]) -> Spread:
    if len(values) == 1:
        return Spread(values[0], None, None)
    deviation = statistics.stdev(values)
    return Spread(statistics.fmean(values), deviation, deviation / math.sqrt(len(values)))
