"""The commands for comparing strategies."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from crossdockd.cli import parameters as p


def strategies(as_json: p.Json = False, verbose: p.Verbose = False) -> None:
    """List the installed strategies and their options."""
    import json

    from crossdockd.cli import display, failures, local

    with local.local_runner(verbose=verbose) as runner:
        listing = runner.catalogue().to_document()
    if as_json:
        display.print_json(listing)
        return
    for strategy in listing["strategies"]:
        display.tell(f"{strategy['name']:12} {strategy['summary']} [{strategy['plugin']}]")
        display.tell(f"{'':14} takes days of format {' and '.join(map(str, strategy['formats']))}")
        for option in strategy["options"]:
            span = "".join(
                f", {word} {option[end]}"
                for word, end in (("from", "minimum"), ("to", "maximum"))
                if option[end] is not None
            )
            kind = " or ".join(option["choices"]) or option["type"]
            display.tell(
                f"{'':14} {option['name']}={json.dumps(option['default'])} ({kind}{span}) {option['help']}"
            )
    for problem in listing["problems"]:
        failures.say(f"warning: {problem}")


def generate(
    kind: Annotated[
        Literal["paper", "retail", "grocery", "parts", "linehaul"] | None,
        Argument(
            metavar="KIND",
            help="Format 1: paper (five products) or retail (many). Format 2: grocery, parts or linehaul."
            "  [default: paper, or grocery with --format 2]",
        ),
    ] = None,
    trucks: Annotated[int, Option(min=1, max=5_000, help="Inbound trucks.")] = 20,
    seed: p.Seed = 0,
    waiting: Annotated[
        Literal["transfer", "pallet"] | None, Option(help="Format 1's waiting measure.  [default: transfer]")
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="A .json file, an .xlsx workbook or a folder.  [default: print JSON]"),
    ] = None,
    force: p.Force = False,
    version: Annotated[
        int | None,
        Option("--format", min=1, max=2, help="2 upgrades a paper or retail day.  [default: the kind's own]"),
    ] = None,
) -> None:
    """Make a day of a given size. The same seed gives the same day."""
    from crossdockd.bench import docks
    from crossdockd.bench import generate as generator
    from crossdockd.cli.outputs import in_format, save_day
    from crossdockd.formats.files import refuse

    kind = kind or ("grocery" if version == 2 else "paper")
    if kind in docks.KINDS and version == 1:
        raise refuse("--format", f"a {kind} day is of format 2; the kinds of format 1 are paper and retail")
    if kind in docks.KINDS and waiting is not None:
        raise refuse("--waiting", f"is only for format 1, and a {kind} day is of format 2")
    # An upgrade keeps a day's best plans only if its waiting is counted by the pallet.
    day = generator.generate(kind, trucks, seed, waiting or ("pallet" if version == 2 else "transfer"))
    save_day(in_format(day, version), output, force)


def bench(
    days: Annotated[
        list[str],
        Argument(
            metavar="DAY...", help="Files, or days to generate, such as grocery:80 or retail:200:SEED:pallet."
        ),
    ],
    names: Annotated[
        list[str] | None, Option("--strategy", metavar="NAME", help="Repeat for more.  [default: auto]")
    ] = None,
    seeds: Annotated[
        list[int] | None, Option("--seed", metavar="N", help="Repeat for more.  [default: 0]")
    ] = None,
    time_limit: p.TimeLimit = 10,
    threads: p.Threads = None,
    options: p.Options = None,
    plot: Annotated[Path | None, Option(help="Draw cost against time to a .png or .svg file.")] = None,
    as_json: p.Json = False,
    verbose: p.Verbose = False,
) -> None:
    """Measure strategies on days, one run at a time, on a warm worker."""
    from crossdockd.cli import bench_table

    bench_table.check_plot(plot)
    runs = bench_table.run_all(
        days,
        names or ["auto"],
        seeds or [0],
        options,
        verbose=verbose,
        time_limit=time_limit,
        threads=threads,
    )
    bench_table.present(runs, as_json, plot)
