"""The command `solve`."""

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
        raise local.exit_for(
            local.solve_and_present(runner, request, Revision(instance), start, as_json, outputs)
        )
