"""The commands `solve` and `revise`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from crossdockd.cli import parameters as p


def solve(
    day: p.Day = None,
    site: p.Site = None,
    inbound: p.Inbound = None,
    orders: p.Orders = None,
    outbound: p.Outbound = None,
    vehicles: p.Vehicles = None,
    crews: p.Crews = None,
    encoding: p.Encoding = None,
    date_order: p.DateOrder = None,
    strategy: p.Strategy = "auto",
    time_limit: p.TimeLimit = 10,
    seed: p.Seed = 0,
    threads: p.Threads = None,
    gap: p.Gap = None,
    patience: p.Patience = None,
    options: p.Options = None,
    start_plan: p.StartPlan = None,
    as_json: p.Json = False,
    outputs: p.Outputs = None,
    verbose: p.Verbose = False,
) -> None:
    """Plan a day, with no daemon. Ctrl-C stops and prints the best plan so far."""
    from crossdockd.cli import inputs, local
    from crossdockd.problem.revision.revise import Revision

    tables = site, inbound, orders, outbound, vehicles, crews
    inputs.check_outputs(outputs, day, *tables)
    with local.local_runner(verbose=verbose) as runner:
        instance = inputs.load_day(day, tables, encoding, date_order)
        start = inputs.load_valid_plan(instance, start_plan, encoding) if start_plan else None
        flags = {"time_limit": time_limit, "seed": seed, "threads": threads, "gap": gap, "patience": patience}
        request = local.request_for(runner, strategy, options, **flags)
        raise local.leave(
            local.solve_and_present(runner, request, Revision(instance), start, as_json, outputs)
        )


def revise(
    target: Annotated[
        str | None,
        Argument(metavar="JOB|DAY", help="A daemon's job, or a day to revise here.", show_default=False),
    ] = None,
    plan_file: Annotated[
        Path | None, Argument(metavar="PLAN", help="With a day: its plan so far.", show_default=False)
    ] = None,
    *,
    now: Annotated[str, Option(help="The period, or clock time, to replan from.")],
    changes: Annotated[Path | None, Option(help="A JSON list of changes.")] = None,
    plan: Annotated[Path | None, Option(help="The yard's record of what it really did.")] = None,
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
    from crossdockd.cli import connection, display, inputs, local
    from crossdockd.cli.failures import say
    from crossdockd.formats import days
    from crossdockd.formats.documents import read_json, within
    from crossdockd.formats.files import refuse
    from crossdockd.problem.comparison import compare
    from crossdockd.problem.plan import memo_of, parse_plan
    from crossdockd.problem.reading.shape import conform
    from crossdockd.problem.revision import revise as revising
    from crossdockd.problem.revision.changes import Changes

    with inputs.reading(encoding) as answers:
        written = read_json(changes, answers) if changes else []
        record = read_json(plan, answers) if plan else None
    with within(changes):
        listed = conform(written, Changes, "changes")
    moment, tables = _period_or_time(now), (site, inbound, orders)
    day, plan_file = inputs.day_and_plan(Path(target) if target else None, plan_file, tables)
    if target is None and not any(tables):
        raise refuse("JOB|DAY", "is required")
    if plan_file is None and day is not None and not day.exists():
        inputs.check_outputs(outputs)
        if output_day is not None:
            say("note: --output-day is for a DAY, so it is not written; the job keeps its revised day")
        with connection.connect(requests, server_key, client_key) as client:
            job = client.job(str(target))
            answer = job.revise(moment, listed, plan=record, time_limit=time_limit, key=key)
            for note in answer.notes:
                say(f"note: {note}")
            if watch or outputs:
                job.seq = answer.raw["seq"] - 1
                raise connection.follow(job, as_json, outputs)
            display.print_json({"revision": answer.revision}) if as_json else display.tell(answer.revision)
        return
    inputs.check_outputs(outputs, day, inbound, orders, changes, output_day)
    if output_day is not None:
        days.day_files(output_day)
    with local.local_runner(verbose=verbose) as runner:
        instance = inputs.load_day(day, tables, encoding, date_order)
        before = inputs.load_valid_plan(instance, plan_file or plan, encoding)
        with within(plan):
            done = before if record is None else parse_plan(record)
        current = revising.Revision(instance, memo=memo_of(before))
        revised = revising.revise(current, before, moment, listed, done)
        for note in revised.notes:
            say(f"note: {note}")
        request = local.request_for(
            runner, strategy, options, time_limit=time_limit, seed=seed, threads=threads
        )
        result = local.solve_and_present(runner, request, revised.revision, revised.start, as_json, outputs)
    if output_day is not None:
        days.write_day(revised.revision.instance, output_day)
        say(f"wrote {output_day}")
    for line in display.describe_difference(compare(before, result.plan)) if result.plan else ():
        say(line)
    raise local.leave(result)


def _period_or_time(text: str) -> int | str:
    """Digits are a period, but not "0630", which is left to be refused as a time."""
    digits = text.strip()
    return int(digits) if digits.isdecimal() and not (len(digits) > 2 and digits[0] == "0") else text
