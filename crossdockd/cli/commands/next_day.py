"""The command `next-day`, which takes either a daemon's job or a day and its plan."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from crossdockd.cli import parameters as p


def next_day(
    target: Annotated[
        str | None, Argument(metavar="JOB|DAY", help="A daemon's job, or a day.", show_default=False)
    ] = None,
    plan: Annotated[
        Path | None, Argument(metavar="PLAN", help="With a day: its last plan.", show_default=False)
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="A .json file, an .xlsx workbook, or a folder.  [default: print JSON]"),
    ] = None,
    start: Annotated[
        str | None, Option(help="A date, a time or both.  [default: the same time on the next date]")
    ] = None,
    into: Annotated[
        Path | None, Option("--with", help="A next day that has its own trucks and orders, to add to.")
    ] = None,
    site: p.Site = None,
    inbound: p.Inbound = None,
    orders: p.Orders = None,
    outbound: p.Outbound = None,
    vehicles: p.Vehicles = None,
    crews: p.Crews = None,
    encoding: p.Encoding = None,
    date_order: p.DateOrder = None,
    force: p.Force = False,
    requests: p.Requests = p.LOCAL_DAEMON,
    server_key: p.ServerKey = None,
    client_key: p.ClientKey = None,
) -> None:
    """Start the next day's file from the stock, open orders and trucks that a day leaves."""
    from crossdockd.cli import connection, inputs
    from crossdockd.cli.failures import say
    from crossdockd.cli.outputs import save_day
    from crossdockd.formats.files import refuse
    from crossdockd.problem.next_day import opening

    tables = site, inbound, orders, outbound, vehicles, crews
    if start and into:
        raise refuse("--start", "does not go with --with, whose day has its own start")
    day, plan = inputs.day_and_plan(Path(target) if target else None, plan, tables)
    if inputs.names_a_job(day, plan, tables):
        with connection.connect(requests, server_key, client_key) as client:
            instance, last = connection.day_and_plan(client.job(str(target)))
        if last is None:
            raise refuse("JOB", f"{target} has no plan, so what it leaves is not known")
    else:
        instance = inputs.load_day(day, tables, encoding, date_order)
        last = (plan is None and opening.record_of(instance)) or inputs.load_valid_plan(
            instance, plan, encoding
        )
    written = inputs.load_day(into, (None, None, None), encoding, date_order) if into else None
    new = opening.next_day(instance, last, start, written)
    for note in new.notes:
        say(f"note: {note}")
    save_day(new.instance, output, force)
