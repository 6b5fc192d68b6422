"""Runs and prints a benchmark."""

import re
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Literal, cast, get_args

from msgspec.structs import asdict, replace

from crossdockd.bench import docks
from crossdockd.bench.generate import Kind, generate
from crossdockd.bench.measure import MARKS, Measurement, measure
from crossdockd.cli import display, inputs, local
from crossdockd.cli.failures import say
from crossdockd.cli.progress import LiveProgress
from crossdockd.formats.files import refuse, write_bytes
from crossdockd.formats.listings import percent
from crossdockd.problem import limits
from crossdockd.problem.instance import Instance

_GENERATED = re.compile(rf"({'|'.join(get_args(Kind))}):(\d{{1,9}})(?::(\d{{1,18}}))?(:pallet)?")


def named_day(
    name: str, encoding: str | None = None, date_order: Literal["dmy", "mdy"] | None = None
) -> tuple[str, Instance]:
    """A day's label and the day, from a file's name or from KIND:TRUCKS[:SEED][:pallet]."""
    match = _GENERATED.fullmatch(name)
    if match is None:
        return Path(name).name.removesuffix(".json"), inputs.load_day(
            Path(name), (None, None, None), encoding, date_order
        )
    if not 1 <= int(match[2]) <= limits.INBOUND_TRUCKS:
        raise refuse(name, f"must have from 1 to {limits.INBOUND_TRUCKS:,} trucks")
    kind, trucks, seed, pallet = match.groups()
    if pallet and kind in docks.KINDS:
        raise refuse(name, f"a {kind} day is of format 2, which has no waiting measure; leave out :pallet")
    return name, generate(
        cast(Kind, kind),
        int(trucks),
        int(seed or 0),
        "pallet" if pallet else "transfer",
    )


def check_plot(plot: Path | None) -> None:
    """Refuse a plot that could not be written, before any time is spent."""
    if plot is not None and (plot.suffix not in (".png", ".svg") or not plot.parent.is_dir()):
        raise refuse(plot, "must be a .png or .svg file in a folder that exists")
    if plot is not None and find_spec("matplotlib") is None:
        raise refuse("--plot", 'needs the crossdockd extra "plot"')


def run_all(
    names: Sequence[str],
    strategies: Sequence[str],
    seeds: Sequence[int],
    options: Sequence[str] | None,
    *,
    verbose: bool = False,
    **flags: object,
) -> list[Measurement]:
    """Measure each strategy on each day with each seed. Ctrl-C ends it, and keeps the complete runs."""
    days, runs = [named_day(name) for name in names], list[Measurement]()
    with local.local_runner(verbose=verbose) as runner:
        requests = [local.request_for(runner, strategy, options, **flags) for strategy in strategies]
        for (_, instance), strategy in product(days, strategies):
            runner.discovery.require_format(strategy, instance.version)
        for strategy in strategies:
            if not runner.warm(strategy):
                say(f"waiting for {strategy} to be compiled")
                runner.warm(strategy, patience=local.COMPILE_SECONDS)
        planned = list(product(days, requests, seeds))
        with local.cancelled_by_ctrl_c(requests[0].threads) as control:
            for number, ((name, instance), request, seed) in enumerate(planned, 1):
                label = f"[{number}/{len(planned)}] {name}, {request.strategy}, seed {seed}:"
                with LiveProgress(request.time_limit, label, lines=False) as progress:
                    run = measure(
                        runner, replace(request, seed=seed).task(instance), name, control, progress.update
                    )
                if control.cancelled:
                    break
                say(
                    f"{label} {run.outcome}, cost {run.objective}"
                    + (f"; {run.message}" if run.message else "")
                )
                runs.append(run)
    return runs


def present(runs: Sequence[Measurement], as_json: bool, plot: Path | None) -> None:
    """Print the measurements as a table or as JSON, and draw the plot if one is asked for."""

    def seconds(value: float | None) -> str | None:
        return None if value is None else f"{value:.3f}"

    if as_json:
        marks = ({"cost_at": {f"{mark:g}": run.cost_at(mark) for mark in MARKS}} for run in runs)
        firsts = ({"first_plan_seconds": run.first_plan_seconds} for run in runs)
        display.print_json(
            {"runs": [asdict(run) | at | first for run, at, first in zip(runs, marks, firsts, strict=True)]}
        )
    else:
        display.print_table(
            [
                "Day",
                "Strategy",
                "Seed",
                *(f"At {mark:g} s" for mark in MARKS),
                "Final",
                "Bound",
                "Gap",
                "On waiting",
                "First s",
                "Proof s",
                "MiB",
            ],
            (
                [
                    run.day,
                    run.strategy,
                    run.seed,
                    *map(run.cost_at, MARKS),
                    run.outcome if run.objective is None else run.objective,
                    run.bound,
                    percent(run.gap),
                    percent(run.waiting_gap),
                    seconds(run.first_plan_seconds),
                    seconds(run.proof_seconds),
                    run.peak_memory >> 20,
                ]
                for run in runs
            ),
        )
    if plot is not None and runs:
        from crossdockd.bench.plot import convergence_plot

        write_bytes(plot, convergence_plot(runs, plot.suffix[1:]))
        say(f"wrote {plot}")
