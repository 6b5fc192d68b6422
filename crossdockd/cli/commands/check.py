"""The commands `check` and `explain`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from crossdockd.cli import parameters as p

if TYPE_CHECKING:
    from crossdockd.formats.plans import PlanFile
    from crossdockd.problem.assessment import Assessment
    from crossdockd.problem.instance import Instance
    from crossdockd.problem.plan import Plan
    from crossdockd.runner.what_if import WhatIf


def check(
    day: p.Day = None,
    plan: p.PlanFile = None,
    against: Annotated[Path | None, Option(help="Another plan, to list what PLAN changes in it.")] = None,
    site: p.Site = None,
    inbound: p.Inbound = None,
    orders: p.Orders = None,
    outbound: p.Outbound = None,
    vehicles: p.Vehicles = None,
    crews: p.Crews = None,
    encoding: p.Encoding = None,
    date_order: p.DateOrder = None,
    as_json: p.Json = False,
) -> None:
    """Validate a day; with a plan, score it and list every rule that it breaks."""
    from msgspec.structs import replace

    from crossdockd.cli import display, failures, inputs
    from crossdockd.formats import news
    from crossdockd.formats.files import refuse
    from crossdockd.formats.plans import read_plan_file
    from crossdockd.problem.text import count

    tables = site, inbound, orders, outbound, vehicles, crews
    day, plan = inputs.day_and_plan(day, plan, tables)
    if against and not plan:
        raise refuse("--against", "needs a PLAN to compare with")
    with inputs.reading(encoding, date_order) as answers:
        instance = inputs.named_day(day, tables, answers)
        written = read_plan_file(instance, plan, answers) if plan else None
        other = read_plan_file(instance, against, answers).plan if against else None
    verdict = replace(_verdict(instance, written, other), warnings=tuple(answers.warnings))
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
            display.tell(
                f"Against {against or 'the unedited plan'}, which costs {verdict.against_objective:,}:"
            )
            for line in news.changes(instance, verdict.plan, verdict.changes):
                display.tell(f"  {line}")
    raise Exit(failures.INFEASIBLE if verdict.infeasible else 0 if verdict.valid else failures.FAILED)


def _verdict(instance: "Instance", written: "PlanFile | None", other: "Plan | None") -> "Assessment":
    """With no `other` plan, an edited workbook is compared with its original, if that fits the day."""
    from msgspec.structs import replace

    from crossdockd.problem import check as checker
    from crossdockd.problem.assessment import assess

    if written is None:
        return assess(instance, None, None, None)
    if other is None and written.original and not checker.check(instance, written.original).broken:
        other = written.original
    verdict = assess(instance, written.plan, written.stated, other)
    if (placed := written.placed) is None:
        return verdict
    return replace(
        verdict, faults=tuple(f if f.path.startswith("against") else placed(f) for f in verdict.faults)
    )


def explain(
    day: p.Day = None,
    plan: p.PlanFile = None,
    what_if: Annotated[
        bool, Option("--what-if", help="Also try remedies, and report those that help.")
    ] = False,
    tries: Annotated[int, Option(min=1, help="The most remedies to try.")] = 8,
    time_limit: Annotated[float, Option(help="Seconds to solve each remedy for.")] = 1,
    site: p.Site = None,
    inbound: p.Inbound = None,
    orders: p.Orders = None,
    outbound: p.Outbound = None,
    vehicles: p.Vehicles = None,
    crews: p.Crews = None,
    encoding: p.Encoding = None,
    date_order: p.DateOrder = None,
    as_json: Annotated[
        bool, Option("--json", help="Print JSON, with the day and the plan behind each remedy.")
    ] = False,
) -> None:
    """Say why each order line of a plan is short or late, why trucks wait, and what would help."""
    from crossdockd.cli import display, failures, inputs, local
    from crossdockd.problem.reasons.explanation import explained
    from crossdockd.runner.what_if import what_ifs

    tables = site, inbound, orders, outbound, vehicles, crews
    day, plan = inputs.day_and_plan(day, plan, tables)
    instance = inputs.load_day(day, tables, encoding, date_order)
    given, found = explained(instance, inputs.load_valid_plan(instance, plan, encoding)), []
    could_improve = bool(given.unmet or given.late or given.yard_waits)
    if what_if and could_improve:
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
        display.print_json(_explanation_document(instance, given, found))
        return
    if instance.version == 1:
        display.print_shortfalls(instance, given.unmet)
    else:
        display.print_problems(instance, given, with_later=True)
    if not could_improve:
        also = "" if instance.version == 1 else " and on time, and no truck waits long"
        display.tell(f"Every order is delivered in full{also}.")
    elif what_if:
        gain = "delivers more" if instance.version == 1 else "lowers the cost"
        for line in [*map(str, found)] or [f"No remedy that was tried {gain}."]:
            display.tell(line)


def _explanation_document(instance: "Instance", plan: "Plan", found: "list[WhatIf]") -> dict[str, object]:
    reasons, gains = ["unmet"], ["pallets", "saved"]
    if instance.version > 1:
        reasons += ["late", "yard_waits"]
        gains += ["late_pallets", "yard_minutes"]
    what_ifs = [
        {"remedy": what_if.remedy}
        | {name: getattr(what_if, name) for name in gains}
        | {"instance": what_if.instance.to_document(), "plan": what_if.plan}
        for what_if in found
    ]
    return {name: getattr(plan, name) for name in reasons} | {"what_ifs": what_ifs}
