"""Format 2 days through a warm daemon, beside `pooled` on CBC: python -m benchmarks.docks [DAY ...]

With several seeds, each figure is their median.
"""

import argparse
import statistics
import time
from collections.abc import Callable, Sequence
from typing import Any

from benchmarks.common import print_machine, print_markdown, progress, read_days, warm_daemon
from crossdockd_client import Client, Finished, Incumbent

DAYS = (
    *(f"{kind}:{trucks}" for kind in ("grocery", "parts", "linehaul") for trucks in (25, 80, 200)),
    "grocery:800",
)
COLUMNS: dict[str, Callable[[float], object]] = {
    "Lines": round,
    "First plan": lambda seconds: f"{seconds * 1000:.0f} ms",
    "Its cost": round,
    "1 s": round,
    "At the end": round,
    "Bound": round,
    "Fill": "{:.1%}".format,
    "On time": "{:.1%}".format,
    "Mean wait, min": round,
    "MiB": round,
    "pooled": round,
}
"""Each column's heading, and how it is shown."""
_LARGEST_FOR_POOLED = 25

Figures = dict[str, float | None]
"""By column. One that is left out or None has no value."""


def measure(client: Client, day: dict[str, Any], seconds: float, seed: int) -> Figures:
    """Solve a day with `auto`."""
    started = time.monotonic()
    job = client.submit(day, time_limit=seconds, seed=seed)
    costs, memory = [], 0
    for event in job.events():
        if isinstance(event, Incumbent):
            costs.append((time.monotonic() - started, event.objective))
        elif isinstance(event, Finished):
            memory = event.raw["peak_memory"]
    result = job.result()
    figures: Figures = {"Lines": len(day["orders"]), "Bound": result.bound, "MiB": memory / 2**20}
    if not costs:
        return figures
    return figures | {
        "First plan": costs[0][0],
        "Its cost": costs[0][1],
        "1 s": min((cost for elapsed, cost in costs if elapsed <= 1), default=None),
        "At the end": result.objective,
        "Fill": result.plan["figures"]["fill_rate"],
        "On time": result.plan["figures"]["on_time"],
        "Mean wait, min": result.plan["figures"]["mean_yard_wait_minutes"],
    }


def medians(runs: Sequence[Figures]) -> list[object]:
    """A row of the table, without the day's name. A figure that any run lacks is left out."""
    row = []
    for column, show in COLUMNS.items():
        values = [value for run in runs if (value := run.get(column)) is not None]
        row.append(show(statistics.median(values)) if len(values) == len(runs) else None)
    return row


def main() -> None:
    """Solve each day in turn, and print the table as Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="*", default=DAYS, help="KIND:TRUCKS[:SEED] or a day's file")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seed", type=int, action="append", help="the search's seed; may be repeated")
    parser.add_argument("--no-pooled", dest="pooled", action="store_false", help="skip it on small days too")
    arguments = parser.parse_args()
    days, seconds = read_days(parser, arguments.days), arguments.time_limit
    if old := [name for name, instance in days.items() if instance.version == 1]:
        parser.error(f"{old[0]} is of format 1; `crossdockd bench` measures those")

    def row(name: str) -> list[object]:
        day, runs = days[name].to_document(), []
        for seed in arguments.seed or [0]:
            runs.append(measure(client, day, seconds, seed))
            if arguments.pooled and len(day["inbound"]) <= _LARGEST_FOR_POOLED:
                job = client.submit(day, strategy="pooled", time_limit=seconds, seed=seed)
                runs[-1]["pooled"] = job.wait().objective
            progress(name, f"seed {seed}:", *medians(runs[-1:]))
        return [name, *medians(runs)]

    with warm_daemon() as (_, client):
        rows = [row(name) for name in days]
    print_machine()
    print_markdown(["Day", *COLUMNS], rows)


if __name__ == "__main__":
    main()
