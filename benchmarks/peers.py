"""`auto` beside general solvers, on the exact model of either format: python -m benchmarks.peers [DAY ...]

`auto` and CP-SAT each have the machine to themselves. The others search on one thread, and run two at a time.
"""

import argparse
import contextlib
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import print_machine, print_markdown, progress, read_days
from benchmarks.peer_model import PeerModel
from benchmarks.peer_runs import judge, run_outside
from crossdockd.bench.measure import MARKS, Measurement, measure
from crossdockd.bench.plot import convergence_plot
from crossdockd.cli.logs import configure_logs
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import Control, Task
from crossdockd.runner.machine import usable_cores
from crossdockd.strategy import Instance

OUTSIDE = ("cp-sat", "highs")
PEERS = (*OUTSIDE, "pooled", "hybrid")


class Defaults(NamedTuple):
    """How the days of one format are compared, unless flags say otherwise."""

    days: Sequence[str]
    peers: Sequence[str]
    auto_seconds: float
    overrun: float


DEFAULTS = {
    1: Defaults(("paper:17", "paper:40", "paper:80", "retail:30", "retail:80", "retail:200"), PEERS, 10, 10),
    2: Defaults(
        ("grocery:25", "parts:25", "linehaul:25", "parts:80", "linehaul:120", "grocery:200"), OUTSIDE, 1, 2
    ),
}

Runs = dict[tuple[str, str], Measurement]
"""By strategy and day."""


def parse_arguments() -> tuple[argparse.Namespace, dict[str, Instance]]:
    """The flags, with defaults from the days' format, and the days."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="*", help="KIND:TRUCKS[:SEED] or a file, all of one format")
    parser.add_argument(
        "--format", type=int, choices=DEFAULTS, default=2, help="which six days, if none given"
    )
    parser.add_argument("--peer", dest="peers", action="append", choices=PEERS, help="may be repeated")
    parser.add_argument("--time-limit", type=float, default=60, help="each peer's seconds")
    parser.add_argument("--auto-seconds", type=float, help="1, or 10 in format 1")
    parser.add_argument("--overrun", type=float, help="seconds until a late peer is stopped: 2, or 10")
    parser.add_argument("--plot", type=Path, help="a .png or .svg file")
    parser.add_argument("--no-hint", dest="hint", action="store_false")
    arguments = parser.parse_args()
    days = read_days(parser, arguments.days or DEFAULTS[arguments.format].days)
    formats = {instance.version for instance in days.values()}
    if len(formats) > 1:
        parser.error("the days must all be of one format")
    if (plot := arguments.plot) and (plot.suffix not in (".png", ".svg") or not plot.parent.is_dir()):
        parser.error(f"{plot} must be a .png or .svg file in a folder that exists")
    for name, value in DEFAULTS[formats.pop()]._asdict().items():
        if getattr(arguments, name) is None:
            setattr(arguments, name, value)
    return arguments, days


def run_own(strategy: str, days: Mapping[str, Instance], seconds: float) -> list[Measurement]:
    """Run one of the built-in strategies on each day, in warm workers."""
    cores, at_once = (usable_cores(), 1) if strategy == "auto" else (1, 2)
    options = {"as_printed": True} if strategy == "hybrid" else {}
    with contextlib.closing(LocalRunner(at_once)) as runner, ThreadPoolExecutor(at_once) as pool:
        runner.warm(patience=300)

        def run(day: str) -> Measurement:
            task = Task(instance=days[day], strategy=strategy, options=options, time_limit=seconds)
            return announced(measure(runner, task, day, Control(cores)))

        return list(pool.map(run, days))


def run_peer(peer: str, models: Mapping[str, PeerModel], seconds: float, overrun: float) -> list[Measurement]:
    """Run an outside solver on each day. Its plans are checked between its runs, so that none is slowed."""
    days, at_once, runs = list(models), 1 if peer == "cp-sat" else 2, []
    for batch in (days[k : k + at_once] for k in range(0, len(days), at_once)):
        with ThreadPoolExecutor(at_once) as pool:
            reports = {day: pool.submit(run_outside, peer, models[day], seconds, overrun) for day in batch}
        runs += [announced(judge(peer, day, models[day], seconds, reports[day].result())) for day in batch]
    return runs


def announced(run: Measurement) -> Measurement:
    """Say how a run ended, so that a benchmark that is cut short still leaves its figures."""
    progress(
        run.day, run.strategy, run.objective, f"bound {run.bound}, {run.seconds:.1f} s", run.message or ""
    )
    return run


def print_table(runs: Runs, days: Sequence[str], peers: Sequence[str]) -> None:
    """Print a row for each day."""
    limit = runs["auto", days[0]].time_limit
    marks = [*(mark for mark in MARKS if mark < limit), limit]

    def row(day: str) -> list[object]:
        auto, others = runs["auto", day], [runs[peer, day] for peer in peers]
        return [
            day,
            auto.incumbents[0][1] if auto.incumbents else None,
            *(auto.cost_at(mark) for mark in marks),
            *(run.outcome if run.objective is None else run.objective for run in others),
            auto.bound,
            max((run.bound for run in others if run.bound is not None), default=None),
        ]

    header = [
        "Day",
        "First plan",
        *(f"auto, {mark:g} s" for mark in marks),
        *(f"{peer}, {runs[peer, days[0]].time_limit:g} s" for peer in peers),
        "auto's bound",
        "Peers' best bound",
    ]
    print_markdown(header, map(row, days))


def main() -> None:
    """Run `auto` and then each peer, print the table as Markdown, and draw the plot."""
    arguments, days = parse_arguments()
    configure_logs("error")
    runs = run_own("auto", days, arguments.auto_seconds)
    models = {}
    if any(peer in OUTSIDE for peer in arguments.peers):
        models = {day: PeerModel(instance, hinted=arguments.hint) for day, instance in days.items()}
    for peer in arguments.peers:
        if peer in OUTSIDE:
            runs += run_peer(peer, models, arguments.time_limit, arguments.overrun)
        else:
            runs += run_own(peer, days, arguments.time_limit)
    print_machine()
    print_table({(run.strategy, run.day): run for run in runs}, list(days), arguments.peers)
    for run in runs:
        if run.message:
            print(f"- {run.day}, {run.strategy}: {run.message}")
    if arguments.plot:
        arguments.plot.write_bytes(convergence_plot(runs, arguments.plot.suffix[1:]))


if __name__ == "__main__":
    main()
