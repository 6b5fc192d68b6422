"""`auto` beside general solvers and `hybrid` as printed: python -m benchmarks.peers [DAY ...]

`auto` and CP-SAT each have the machine to themselves. The others search on one thread, and run two at a time.
"""

import argparse
import contextlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.common import print_machine, print_markdown, progress
from benchmarks.peer_model import run_outside
from crossdockd.bench.measure import Measurement, measure
from crossdockd.bench.plot import convergence_plot
from crossdockd.cli.bench_table import named_day
from crossdockd.cli.logs import configure_logs
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import Control, Task
from crossdockd.runner.machine import usable_cores

DAYS = ("paper:17", "paper:40", "paper:80", "retail:30", "retail:80", "retail:200")
PEERS = ("cp-sat", "highs", "pooled", "hybrid")
AUTO_SECONDS = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="*", default=DAYS)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--peer", action="append", choices=PEERS)
    parser.add_argument("--no-hint", dest="hint", action="store_false")
    arguments = parser.parse_args()
    peers = arguments.peer or PEERS
    configure_logs("error")
    runs: dict[tuple[str, str], Measurement] = {}
    with contextlib.closing(LocalRunner(2)) as runner:
        runner.warm(patience=300)

        def run(strategy: str, day: str) -> None:
            name, instance = named_day(day)
            if strategy in ("cp-sat", "highs"):
                found = run_outside(strategy, name, instance, arguments.time_limit, arguments.hint)
            else:
                seconds, cores = (
                    (AUTO_SECONDS, usable_cores()) if strategy == "auto" else (arguments.time_limit, 1)
                )
                options = {"as_printed": True} if strategy == "hybrid" else {}
                found = measure(
                    runner,
                    Task(instance=instance, strategy=strategy, options=options, time_limit=seconds),
                    name,
                    Control(cores),
                )
            runs[strategy, day] = found
            progress(day, strategy, found.outcome, found.objective, found.bound, found.source or "")

        for strategy in ("auto", *peers):
            with ThreadPoolExecutor(1 if strategy in ("auto", "cp-sat") else 2) as pool:
                list(pool.map(run, [strategy] * len(arguments.days), arguments.days))
    print_machine()
    print_markdown(
        [
            "Day",
            "auto, 0.1 s",
            "auto, 1 s",
            "auto, 10 s",
            *(f"{peer}, {arguments.time_limit:g} s" for peer in peers),
            "auto's bound",
            "Peers' best bound",
        ],
        (
            [
                day,
                *(runs["auto", day].cost_at(mark) for mark in (0.1, 1, AUTO_SECONDS)),
                *(runs[peer, day].objective or runs[peer, day].outcome for peer in peers),
                runs["auto", day].bound,
                max(runs[peer, day].bound or 0 for peer in peers),
            ]
            for day in arguments.days
        ),
    )
    if arguments.plot:
        arguments.plot.write_bytes(convergence_plot(list(runs.values()), arguments.plot.suffix[1:]))


if __name__ == "__main__":
    main()
