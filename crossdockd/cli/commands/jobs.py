"""The commands that work on a daemon's jobs."""

from typing import Annotated, Literal

from typer import Option

from crossdockd.cli import parameters as p


def submit(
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
    priority: Annotated[int, Option(help="Higher runs first.")] = 0,
    key: Annotated[str | None, Option(help="Makes a repeat of this command give the same job.")] = None,
    watch: p.Watch = False,
    as_json: p.Json = False,
    outputs: p.Outputs = None,
    requests: p.Requests = p.LOCAL_DAEMON,
    server_key: p.ServerKey = None,
    client_key: p.ClientKey = None,
) -> None:
    """Send a day to a daemon, and print the job's id."""
    from msgspec.structs import asdict

    from crossdockd.cli import connection, display, inputs
    from crossdockd.cli.failures import say

    tables = site, inbound, orders, outbound, vehicles, crews
    inputs.check_outputs(outputs, day, *tables)
    instance = inputs.load_day(day, tables, encoding, date_order)
    start = inputs.load_valid_plan(instance, start_plan, encoding).to_document() if start_plan else None
    with connection.connect(requests, server_key, client_key) as client:
        declared = connection.declared_options(client, strategy) if options else []
        flags = {"time_limit": time_limit, "seed": seed, "threads": threads, "gap": gap, "patience": patience}
        request = inputs.solve_request(declared, options, strategy=strategy, priority=priority, **flags)
        job = client.submit(instance.to_document(), start_plan=start, key=key, **asdict(request))
        if watch or outputs:
            say(f"job {job.id}")
            raise connection.follow(job, as_json, outputs)
        if as_json:
            display.print_json({"job": job.id})
        else:
            display.tell(job.id)


def watch(
    job: p.JobId,
    as_json: p.Json = False,
    outputs: p.Outputs = None,
    requests: p.Requests = p.LOCAL_DAEMON,
    server_key: p.ServerKey = None,
    client_key: p.ClientKey = None,
) -> None:
    """Follow a job to its end. Ctrl-C prints the best plan so far, and leaves the job running."""
    from crossdockd.cli import connection, inputs

    inputs.check_outputs(outputs)
    with connection.connect(requests, server_key, client_key) as client:
        raise connection.follow(client.job(job), as_json, outputs)


def result(
    job: p.JobId,
    as_json: p.Json = False,
    outputs: p.Outputs = None,
    requests: p.Requests = p.LOCAL_DAEMON,
    server_key: p.ServerKey = None,
    client_key: p.ClientKey = None,
) -> None:
    """Print a job's best plan so far."""
    from crossdockd.cli import connection

    with connection.connect(requests, server_key, client_key) as client:
        found = client.job(job).result(instance=True)
        raise connection.present_result(
            found, as_json, outputs, connection.replay(client.job(job), found.seq)
        )


def cancel(
    job: p.JobId,
    requests: p.Requests = p.LOCAL_DAEMON,
    server_key: p.ServerKey = None,
    client_key: p.ClientKey = None,
) -> None:
    """Stop a job. It keeps its best plan."""
    from crossdockd.cli import connection, display

    with connection.connect(requests, server_key, client_key) as client:
        client.job(job).cancel()
        ended = client.job(job).wait()
    display.say_ending(ended.outcome, ended.stop_reason, ended.elapsed, ended.message)


def jobs(
    state: Annotated[
        Literal["queued", "running", "finished"] | None, Option(help="Only jobs in this state.")
    ] = None,
    limit: Annotated[int, Option(help="How many of the newest.")] = 50,
    as_json: p.Json = False,
    requests: p.Requests = p.LOCAL_DAEMON,
    server_key: p.ServerKey = None,
    client_key: p.ClientKey = None,
) -> None:
    """List a daemon's jobs."""
    from crossdockd.cli import connection, display

    with connection.connect(requests, server_key, client_key) as client:
        found = client.jobs(state=state, limit=limit)
    if as_json:
        display.print_json({"jobs": [job.raw for job in found]})
    else:
        rows = (
            [
                j.job,
                j.name,
                j.strategy,
                j.outcome or j.state,
                j.revision,
                j.objective,
                j.bound,
                f"{j.elapsed:.1f}",
            ]
            for j in found
        )
        display.print_table(
            ["Job", "Name", "Strategy", "State", "Revision", "Cost", "Bound", "Seconds"], rows
        )
