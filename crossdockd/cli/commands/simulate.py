"""The command `simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from crossdockd.cli import parameters as p

_DAY_MINUTES = 24 * 60
_MOST_MOVES = 10**9


def simulate(
    day: Annotated[
        str | None,
        Argument(
            metavar="DAY", help="A format 2 day's file or folder, or a day to generate, such as grocery:80."
        ),
    ] = None,
    site: p.Site = None,
    inbound: p.Inbound = None,
    orders: p.Orders = None,
    outbound: p.Outbound = None,
    vehicles: p.Vehicles = None,
    crews: p.Crews = None,
    encoding: p.Encoding = None,
    date_order: p.DateOrder = None,
    runs: Annotated[int, Option(min=1, max=10_000, help="How often to play the day.")] = 8,
    seed: p.Seed = 0,
    late: Annotated[float, Option(min=0, max=1, help="The share of inbound trucks that come late.")] = 0.2,
    late_minutes: Annotated[int, Option(min=0, max=_DAY_MINUTES, help="Their mean delay.")] = 45,
    notice_minutes: Annotated[
        int,
        Option(
            min=-_DAY_MINUTES,
            max=_DAY_MINUTES,
            help="How long before it was due a late truck gives its new time; if negative, how long after.",
        ),
    ] = 30,
    overrun: Annotated[float, Option(min=0, max=1, help="The share that take longer to unload.")] = 0.15,
    overrun_minutes: Annotated[int, Option(min=0, max=_DAY_MINUTES, help="By how much, on average.")] = 15,
    no_show: Annotated[float, Option(min=0, max=1, help="The share that never come.")] = 0.02,
    write_off_minutes: Annotated[
        int, Option(min=0, max=_DAY_MINUTES, help="How long after one was due the dock learns that.")
    ] = 30,
    effort: Annotated[
        int, Option(min=0, max=_MOST_MOVES, help="The search's moves for each revision; 0 only repairs.")
    ] = 40_000,
    first_effort: Annotated[
        int, Option(min=1, max=_MOST_MOVES, help="Its moves for the first plan.")
    ] = 2_000_000,
    early: Annotated[
        bool,
        Option("--early/--just-in-time", help="Whether plans unload trucks early, for slack."),
    ] = True,
    plan: Annotated[Path | None, Option(help="A valid plan to use as the first, with no search.")] = None,
    worst: Annotated[
        int, Option(min=0, max=30, help="How many trucks to name whose lateness hurts most.")
    ] = 5,
    threads: Annotated[int | None, Option(min=1, help="Cores to use.  [default: all]")] = None,
    plot: Annotated[Path | None, Option(help="Draw the comparison to a .png or .svg file.")] = None,
    as_json: p.Json = False,
) -> None:
    """Play a day many times with bad luck, and compare replanning with two ways of doing without it."""
    from crossdockd.cli import bench_table, inputs, simulating, simulation_text
    from crossdockd.simulation.luck import Disruptions
    from crossdockd.simulation.study import Settings

    bench_table.check_plot(plot)
    tables = site, inbound, orders, outbound, vehicles, crews
    label, instance = simulating.day_to_play(day, tables, encoding, date_order)
    first = inputs.load_valid_plan(instance, plan, encoding) if plan else None
    disruptions = Disruptions(
        late=late,
        late_minutes=late_minutes,
        overrun=overrun,
        overrun_minutes=overrun_minutes,
        no_show=no_show,
        notice_minutes=notice_minutes,
        write_off_minutes=write_off_minutes,
    )
    settings = Settings(
        runs=runs, seed=seed, effort=effort, worst=worst, disruptions=disruptions, early=early
    )
    summary = simulating.run_study(label, instance, first, first_effort, settings, threads)
    simulation_text.present(summary, as_json, plot)
