"""The command `revise`, which takes either a daemon's job or a day and its plan."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from crossdockd.cli import parameters as p


def revise(
    target: Annotated[
        str | None,
        Argument(metavar="JOB|DAY", help="A daemon's job, or a day to revise here.", show_default=False),
    ] = None,
    plan_file: Annotated[
        Path | None, Argument(metavar="PLAN", help="With a day: its plan so far.", show_default=False)
    ] = None,
    *,
    now: Annotated[str, Option(help="The clock time, such as 09:00, or the period to replan from.")],
    changes: Annotated[Path | None, Option(help="The changes, as a .json, .csv or .xlsx file.")] = None,
    reports: Annotated[
        list[str] | None,
        Option(
            "--report",
            metavar="TEXT",
            help='Such as "T-1 arrived 07:05", "T-1 docked D2 07:12", "T-1 done", "T-2 eta 10:30", '
            '"T-3 no-show", "T-4 pin D3 08:00" or "T-4 unpin". Repeat for more.',
        ),
    ] = None,
    plan: Annotated[
        Path | None,
        Option(help="The plan that the trucks were told; in format 1, the record of what they did."),
    ] = None,
    time_limit: Annotated[
        float | None, Option(help="Seconds to solve for.  [default: the job's own, or 10]")
    ] = None,
    key: Annotated[str | None, Option(help="With a job: makes a repeat of this command harmless.")] = None,
    watch: p.Watch = False,
    output_day: Annotated[
        Path | None, Option(help="With a day: write the revised day, to revise it again.")
    ] = None,
    site: p.Site = None,
    inbound: p.Inbound = None,
    orders: p.Orders = None,
    outbound: p.Outbound = None,
    vehicles: p.Vehicles = None,
    crews: p.Crews = None,
    encoding: p.Encoding = None,
    date_order: p.DateOrder = None,
    strategy: p.Strategy = "auto",
    seed: p.Seed = 0,
    threads: p.Threads = None,
    options: p.Options = None,
    as_json: p.Json = False,
    outputs: p.Outputs = None,
    verbose: p.Verbose = False,
    requests: p.Requests = p.LOCAL_DAEMON,
    server_key: p.ServerKey = None,
    client_key: p.ClientKey = None,
) -> None:
    """Replan after changes: a daemon's JOB, or a DAY and its PLAN here."""
    from crossdockd.cli import connection, inputs, local, revising
    from crossdockd.cli.failures import say
    from crossdockd.formats.days import require_json

    changed = revising.WhatChanged(now, changes, reports or (), plan, encoding, date_order)
    tables = site, inbound, orders, outbound, vehicles, crews
    day, plan_file = inputs.day_and_plan(Path(target) if target else None, plan_file, tables)
    if inputs.names_a_job(day, plan_file, tables):
        inputs.check_outputs(outputs, changes)
        if output_day is not None:
            say("note: --output-day is for a DAY, so it is not written; the job keeps its revised day")
        if (strategy, seed, threads, options or None) != ("auto", 0, None, None):
            say("note: --strategy, --seed, --threads and --option are for a DAY; the job keeps its own")
        with connection.connect(requests, server_key, client_key) as client:
            job = client.job(str(target))
            raise revising.revise_job(job, changed, time_limit, key, watch, as_json, outputs)

    inputs.check_outputs(outputs, day, *tables, changes, output_day)
    if output_day is not None:
        inputs.check_output_day(output_day, plan_file, plan, changes)
    with local.local_runner(verbose=verbose) as runner:
        instance = inputs.load_day(day, tables, encoding, date_order)
        if output_day is not None and instance.version > 1:
            require_json(output_day)
        before = inputs.load_valid_plan(instance, plan_file or plan, encoding)
        flags = {"time_limit": time_limit, "seed": seed, "threads": threads}
        request = local.request_for(runner, strategy, options, **flags)
        raise revising.revise_day(runner, request, instance, before, changed, as_json, outputs, output_day)
