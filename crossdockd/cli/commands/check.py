"""The commands `check` and `explain`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from crossdockd.cli import parameters as p


def check(
    day: p.Day = None,
    plan: p.PlanFile = None,
    against: Annotated[Path | None, Option(help="Another plan, to list what PLAN changes in it.")] = None,
    site: p.Site = None,
    inbound: p.Inbound = None,
    orders: p.Orders = None,
    encoding: p.Encoding = None,
    date_order: p.DateOrder = None,
    as_json: p.Json = False,
) -> None:
    """Validate a day; with a plan, score it and list every rule that it breaks."""
    from msgspec.structs import replace

    from crossdockd.cli import display, failures, inputs
    from crossdockd.formats.files import refuse
    from crossdockd.formats.plans import read_plan
    from crossdockd.problem.assessment import assess
    from crossdockd.problem.text import count

    day, plan = inputs.day_and_plan(day, plan, (site, inbound, orders))
    if against and not plan:
        raise refuse("--against", "needs a PLAN to compare with")
    with inputs.reading(encoding, date_order) as answers:
        instance = inputs.named_day(day, (site, inbound, orders), answers)
        written, stated = read_plan(plan, answers) if plan else (None, None)
        other = read_plan(against, answers)[0] if against else None
    verdict = replace(assess(instance, written, stated, other), warnings=tuple(answers.warnings))
    if as_json:
        display.print_json(verdict)
    elif verdict.plan is None:
        sizes = (
            f"{count(len(instance.inbound), 'inbound truck')}, {count(len(instance.orders), 'order line')}"
        )
        display.tell(f"The day is valid: {sizes}, {count(instance.periods, 'period')}.")
        if verdict.infeasible:
            display.tell(f"It has no plan. {verdict.infeasible}")
    else:
        display.tell(
            "The plan obeys every rule." if verdict.valid else f"{count(len(verdict.faults), 'fault')}:"
        )
        for fault in verdict.faults:
            display.tell(f"  {fault}")
        display.print_summary(verdict.plan)
        if verdict.changes is not None:
            display.tell(f"Against {against}, which costs {verdict.against_objective:,}:")
            for line in display.describe_difference(verdict.changes):
                display.tell(f"  {line}")
    raise Exit(failures.INFEASIBLE if verdict.infeasible else 0 if verdict.valid else failures.FAILED)


def explain(
    day: p.Day = None,
    plan: p.PlanFile = None,
    what_if: Annotated[
        bool, Option("--what-if", help="Also try remedies, and report those that deliver more.")
    ] = False,
    tries: Annotated[int, Option(min=1, help="The most remedies to try.")] = 8,
    time_limit: Annotated[float, Option(help="Seconds to solve each remedy for.")] = 1,
    site: p.Site = None,
    inbound: p.Inbound = None,
    orders: p.Orders = None,
    encoding: p.Encoding = None,
    date_order: p.DateOrder = None,
    as_json: Annotated[
        bool, Option("--json", help="Print JSON, with the day and the plan behind each remedy.")
    ] = False,
) -> None:
    """Say why each order line of a plan is short, and what would deliver more."""
    from crossdockd.cli import display, failures, inputs, local
    from crossdockd.problem.reasons.explanation import explained
    from crossdockd.runner.what_if import what_ifs

    day, plan = inputs.day_and_plan(day, plan, (site, inbound, orders))
    instance = inputs.load_day(day, (site, inbound, orders), encoding, date_order)
    given, found = explained(instance, inputs.load_valid_plan(instance, plan, encoding)), []
    if what_if and given.unmet:
        with local.local_runner() as runner:
            task = local.request_for(runner, "auto", None, time_limit=time_limit).task(instance)
            runner.warm(alone=True)
            with local.cancelled_by_ctrl_c(None) as control:
                found = what_ifs(
                    runner,
                    task,
                    given,
                    control,
                    most=tries,
                    trying=lambda remedy: failures.say(f"trying {remedy}"),
                )
    if as_json:
        remedies = [
            {"remedy": w.remedy, "pallets": w.pallets, "instance": w.instance.to_document(), "plan": w.plan}
            for w in found
        ]
        display.print_json({"unmet": given.unmet, "what_ifs": remedies})
        return
    display.print_shortfalls(instance, given.unmet)
    if not given.unmet:
        display.tell("Every order is delivered in full.")
    elif what_if:
        for line in [*map(str, found)] or ["No remedy that was tried delivers more."]:
            display.tell(line)
