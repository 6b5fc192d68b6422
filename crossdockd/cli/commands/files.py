"""The commands that write files."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from crossdockd.cli import parameters as p

_TARGET_HELP = "A .json file, an .xlsx workbook, or a folder for the CSV files."


def report(
    day: p.Day = None,
    plan: p.PlanFile = None,
    outputs: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The file to write: .html, .xlsx or .csv.  [default: plan.html]",
        ),
    ] = None,
    job: Annotated[str | None, Option(help="In place of DAY and PLAN: a daemon's job.")] = None,
    site: p.Site = None,
    inbound: p.Inbound = None,
    orders: p.Orders = None,
    outbound: p.Outbound = None,
    vehicles: p.Vehicles = None,
    crews: p.Crews = None,
    encoding: p.Encoding = None,
    date_order: p.DateOrder = None,
    requests: p.Requests = p.LOCAL_DAEMON,
    server_key: p.ServerKey = None,
    client_key: p.ClientKey = None,
) -> None:
    """Make one self-contained page that shows a plan."""
    from crossdockd.cli import display, inputs
    from crossdockd.cli.commands import jobs
    from crossdockd.problem.reasons.explanation import explained

    outputs = outputs or [Path("plan.html")]
    tables = site, inbound, orders, outbound, vehicles, crews
    inputs.check_outputs(outputs, day, plan, *tables)
    if job is not None:
        jobs.result(job, False, outputs, requests, server_key, client_key)
    day, plan = inputs.day_and_plan(day, plan, tables)
    instance = inputs.load_day(day, tables, encoding, date_order)
    display.present(
        instance, explained(instance, inputs.load_valid_plan(instance, plan, encoding)), False, outputs
    )


def template(
    target: Annotated[Path, Argument(metavar="TARGET", help=_TARGET_HELP)],
    version: Annotated[
        int, Option("--format", min=1, max=2, help="2 has handling times, door groups, vehicles and crews.")
    ] = 1,
    force: p.Force = False,
) -> None:
    """Write a small filled-in day to start from."""
    from crossdockd.cli.outputs import save_day
    from crossdockd.formats.template import grocery_day, template_day

    save_day(template_day() if version == 1 else grocery_day(), target, force)


def convert(
    day: p.Day = None,
    target: Annotated[Path | None, Argument(metavar="TARGET", help=_TARGET_HELP, show_default=False)] = None,
    site: p.Site = None,
    inbound: p.Inbound = None,
    orders: p.Orders = None,
    outbound: p.Outbound = None,
    vehicles: p.Vehicles = None,
    crews: p.Crews = None,
    encoding: p.Encoding = None,
    date_order: p.DateOrder = None,
    version: Annotated[
        int | None, Option("--format", min=1, max=2, help="2 upgrades a day.  [default: the day's own]")
    ] = None,
    force: p.Force = False,
) -> None:
    """Write a day in another form. With no TARGET, print it as JSON."""
    from crossdockd.cli import inputs
    from crossdockd.cli.outputs import in_format, save_day

    tables = site, inbound, orders, outbound, vehicles, crews
    day, target = inputs.day_and_plan(day, target, tables)
    with inputs.reading(encoding, date_order) as answers:
        instance = inputs.named_day(day, tables, answers)
    save_day(in_format(instance, version, answers.arrivals), target, force)


def schema(
    name: Annotated[Literal["instance", "plan"], Argument(metavar="instance|plan")],
    version: Annotated[
        int, Option("--format", min=1, max=2, help="An instance's format. The plan's schema fits both.")
    ] = 1,
) -> None:
    """Print the JSON Schema of an instance or a plan."""
    import json

    from crossdockd.formats.schemas import json_schema

    print(json.dumps(json_schema(name, version), indent=1))
