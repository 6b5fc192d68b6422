"""Solves a day again under each remedy. Each gain that it reports is that of an actual, checked plan."""

from collections.abc import Callable
from itertools import islice

from msgspec import Struct
from msgspec.structs import replace

from crossdockd.problem.check import check
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.reasons.explanation import explained
from crossdockd.problem.reasons.remedies import remedies
from crossdockd.problem.text import count, listed
from crossdockd.runner.interface import Control, Runner, Task
from crossdockd.runner.replan import run_day

_MORE_TIME = "solving for longer"


class WhatIf(Struct, frozen=True):
    """What `plan` gains, as a plan for `instance`, the day with a remedy. A gain may be negative."""

    remedy: str
    pallets: int
    """How many more are delivered."""
    instance: Instance
    plan: Plan
    saved: int = 0
    """How much less the plan costs. The remedy's own price is not known, apart from a vehicle's hire."""
    late_pallets: int = 0
    """How many fewer leave late."""
    yard_minutes: int = 0
    """How much shorter the long yard waits are in all."""

    def __str__(self) -> str:
        if self.instance.version == 1:
            return f"{self.remedy} delivers {count(self.pallets, 'more pallet')}"
        changes = (
            (self.pallets, "more", "fewer", "pallet", "delivered"),
            (self.late_pallets, "fewer", "more", "pallet", "late"),
            (self.yard_minutes, "fewer", "more", "minute", "of long yard waits"),
        )
        effects = [
            f"{count(abs(gain), f'{better if gain > 0 else worse} {noun}')} {what}"
            for gain, better, worse, noun, what in changes
            if gain
        ]
        return (
            f"{self.remedy} saves {self.saved:,}{', with ' if effects else ''}{listed(effects, len(effects))}"
        )


def what_ifs(
    runner: Runner, task: Task, plan: Plan, control: Control, *, most: int, trying: Callable[[str], None]
) -> list[WhatIf]:
    """Try up to `most` remedies, and give those that help, the best first.

    No remedy should be credited with what more solving alone gives. So the day is first solved again as it
    is, and the remedies start from that plan. On a format 2 day, whose cost falls for much longer, they are
    measured against one more unchanged solve from the same start.
    """

    def solve(remedy: str, instance: Instance, before: Plan) -> Plan:
        trying(remedy)
        # An earlier arrival changes what the same plan costs, and can oblige a truck to dock.
        verdict = check(instance, before)
        start = None if verdict.broken else verdict.plan
        after = run_day(
            runner, replace(task, instance=instance, start_plan=start), lambda _: None, control
        ).plan
        return after or start or before

    day = task.instance
    common_start = unchanged = solve(_MORE_TIME, day, plan)
    if day.version > 1 and common_start.status != "optimal" and not control.cancelled:
        unchanged = solve("no remedy, to compare with", day, common_start)
    tried = [_gains(_MORE_TIME, day, plan, unchanged)]
    for name, changed in islice(remedies(day, common_start), most):
        if control.cancelled:
            break
        tried.append(_gains(name, changed, unchanged, solve(name, changed, common_start)))

    def worth(what_if: WhatIf) -> int:
        return what_if.pallets if day.version == 1 else what_if.saved

    helpful = sorted((what_if for what_if in tried if worth(what_if) > 0), key=worth, reverse=True)
    return [replace(what_if, plan=explained(what_if.instance, what_if.plan)) for what_if in helpful]


def _gains(remedy: str, instance: Instance, before: Plan, after: Plan) -> WhatIf:
    def fall(measure: Callable[[Plan], int]) -> int:
        return measure(before) - measure(after)

    return WhatIf(
        remedy,
        fall(lambda plan: sum(line.pallets for line in plan.unmet)),
        instance,
        after,
        saved=fall(lambda plan: plan.objective),
        late_pallets=fall(lambda plan: sum(line.pallets for line in plan.late or ())),
        yard_minutes=fall(lambda plan: sum(wait.minutes for wait in plan.yard_waits or ())),
    )
