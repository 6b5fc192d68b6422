"""Runs the parts that the command line names."""

import argparse
import time

from benchmarks import endurance
from benchmarks.common import print_machine, print_markdown
from benchmarks.endurance import jobs, kills, malformed, streams

PARTS = {
    "kills": (kills.measure, 300),
    "jobs": (jobs.measure, 10_000),
    "streams": (streams.measure, 200),
    "http": (malformed.over_http, 100_000),
    "zeromq": (malformed.over_zeromq, 100_000),
}


def part(text: str) -> tuple[str, int]:
    name, _, size = text.partition("=")
    if name not in PARTS or (size and not (size.isdecimal() and int(size) >= 10)):
        raise argparse.ArgumentTypeError(f"{text} is not one of {', '.join(PARTS)}, with a size from 10")
    return name, int(size or PARTS[name][1])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=endurance.__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    sizes = ", ".join(f"{name}={size}" for name, (_, size) in PARTS.items())
    parser.add_argument("parts", nargs="*", type=part, metavar="PART[=SIZE]", help=sizes)
    chosen = parser.parse_args().parts or list(map(part, PARTS))
    if not __debug__:
        parser.error("the checks are assertions, which python -O leaves out")
    print_machine()
    for name, size in chosen:
        started = time.monotonic()
        rows = PARTS[name][0](size)
        print_markdown(["Measure", "Result"], [*rows, ["Seconds", round(time.monotonic() - started)]])
