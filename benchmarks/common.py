"""What the benchmark scripts share."""

import argparse
import contextlib
import os
import platform
import statistics
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path

from crossdockd.cli.bench_table import named_day
from crossdockd.daemon.child import ChildDaemon
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.instance import Instance
from crossdockd_client import Client


def read_days(parser: argparse.ArgumentParser, names: Sequence[str]) -> dict[str, Instance]:
    """The days that `crossdockd bench` would take for these names, by their labels."""
    try:
        days = [named_day(name) for name in names]
    except InvalidInput as error:
        parser.error(str(error))
    if len(dict(days)) < len(days):
        parser.error("two days have the same name")
    return dict(days)


def print_markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table, each row as soon as `rows` gives it."""

    def cell(value: object) -> str:
        return "-" if value is None else f"{value:,}" if isinstance(value, int) else str(value)

    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(cell, row)) + " |", flush=True)
    print(flush=True)


def print_machine() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")


def progress(*words: object) -> None:
    print(*words, file=sys.stderr, flush=True)


def percentile(values: Sequence[float], rank: int) -> float:
    return statistics.quantiles(values, n=100, method="inclusive")[rank - 1]


@contextlib.contextmanager
def warm_daemon(
    *flags: str, environment: Mapping[str, str] | None = None
) -> Iterator[tuple[ChildDaemon, Client]]:
    with (
        tempfile.TemporaryDirectory() as state,
        contextlib.closing(ChildDaemon(Path(state), *flags, environment=environment)) as daemon,
        Client(daemon.requests) as client,
    ):
        while not client.request("hello")["load"]["warm"]:
            time.sleep(0.1)
        yield daemon, client
