"""Format 2 days through a warm daemon, beside `pooled` on CBC: python -m benchmarks.docks [DAY ...]"""

import argparse
import time
from typing import Any

from benchmarks.common import print_machine, print_markdown, progress, warm_daemon
from crossdockd.bench.generate import generate
from crossdockd_client import Client

DAYS = (
    *(f"{kind}:{trucks}" for kind in ("grocery", "parts", "linehaul") for trucks in (25, 80, 200)),
    "grocery:800",
)
HEADER = (
    "Day",
    "Lines",
    "First plan",
    "Its cost",
    "1 s",
    "At the end",
    "Bound",
    "Fill",
    "On time",
    "Mean wait, min",
    "pooled",
)
_LARGEST_FOR_POOLED = 25


def measure(client: Client, day: dict[str, Any], seconds: float) -> list[object]:
    """One row of the table, without the day's name."""
    started = time.monotonic()
    job = client.submit(day, time_limit=seconds)
    costs = [(time.monotonic() - started, incumbent.objective) for incumbent in job.incumbents()]
    result = job.wait()
    figures = result.plan["figures"]
    peer = None
    if len(day["inbound"]) <= _LARGEST_FOR_POOLED:
        peer = client.submit(day, strategy="pooled", time_limit=seconds).wait().objective
    return [
        len(day["orders"]),
        f"{costs[0][0] * 1000:.0f} ms",
        costs[0][1],
        min((cost for elapsed, cost in costs if elapsed <= 1), default=None),
        result.objective,
        result.bound,
        f"{figures['fill_rate']:.1%}",
        f"{figures['on_time']:.1%}",
        round(figures["mean_yard_wait_minutes"]),
        peer,
    ]


def main() -> None:
    """Solve each day in turn, and print the table as Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="*", default=DAYS, help="KIND:TRUCKS")
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()
    rows = []
    with warm_daemon() as (_, client):
        for name in arguments.days:
            kind, trucks = name.split(":")
            rows.append(
                [name, *measure(client, generate(kind, int(trucks), 0).to_document(), arguments.time_limit)]
            )
            progress(*rows[-1])
    print_machine()
    print_markdown(HEADER, rows)


if __name__ == "__main__":
    main()
