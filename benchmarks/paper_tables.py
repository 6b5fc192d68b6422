"""Our version of the paper's tables 4 to 6: python -m benchmarks.paper_tables

Each solver searches on one thread, so two runs go side by side.
"""

import argparse
import contextlib
from concurrent.futures import ThreadPoolExecutor
from itertools import product

from benchmarks.common import print_machine, print_markdown, progress
from crossdockd.bench.generate import generate
from crossdockd.bench.measure import Measurement, measure
from crossdockd.cli.logs import configure_logs
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import Control, Task
from crossdockd.strategy import build_plan, construct

TABLES = {
    "Table 4: symmetry breaking": (("integrated", "sbc"), (3, 5, 10, 20)),
    "Tables 5 and 6: the matheuristics": (("two-step", "warm-start", "hybrid"), (5, 20, 40, 80)),
}
ENGINES = "cbc", "highs"


def cell(run: Measurement) -> str:
    """The cost of the method's own plan, with a star if it is proven optimal."""
    if run.objective is None:
        return run.outcome.replace("_", " ")
    step = (run.source or "").partition("/")[2]
    if step == "construction":
        return "no plan"
    ended = f" in {run.seconds:.1f} s" if run.seconds < 0.97 * run.time_limit else ""
    return f"{run.objective:,}{'*' * (run.outcome == 'optimal')}{ended}{', the start' * (step == 'start')}"


def main() -> None:
    """Run every cell, and print the tables as Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10)
    seconds = parser.parse_args().time_limit
    configure_logs("error")
    days = {trucks: generate("paper", trucks, 0) for _, sizes in TABLES.values() for trucks in sizes}
    wanted = [
        run
        for strategies, sizes in TABLES.values()
        for run in product(sizes, ENGINES, strategies, (False, True))
    ]
    with contextlib.closing(LocalRunner(2)) as runner, ThreadPoolExecutor(2) as pool:
        runner.warm(patience=300)

        def run(trucks: int, engine: str, strategy: str, as_printed: bool) -> str:
            options = {"engine": engine, "as_printed": as_printed}
            task = Task(instance=days[trucks], strategy=strategy, options=options, time_limit=seconds)
            found = cell(measure(runner, task, "", Control()))
            progress(trucks, strategy, options, found)
            return found

        cells = dict(zip(wanted, pool.map(run, *zip(*wanted, strict=True)), strict=True))
        auto = {
            n: measure(runner, Task(instance=day, time_limit=1), "", Control()) for n, day in days.items()
        }
    print_machine()
    for title, (strategies, sizes) in TABLES.items():
        print(f"{title}\n")
        rows = (
            [
                f"paper:{trucks}",
                engine,
                *(cells[trucks, engine, s, as_printed] for as_printed in (False, True) for s in strategies),
                build_plan(days[trucks], construct(days[trucks])).objective,
                auto[trucks].objective,
            ]
            for trucks, engine in product(sizes, ENGINES)
        )
        printed = [f"{strategy}, as printed" for strategy in strategies]
        print_markdown(["Day", "Engine", *strategies, *printed, "Constructed", "auto, 1 s"], rows)


if __name__ == "__main__":
    main()
