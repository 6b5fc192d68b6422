"""Prints plans for people. Names go in as `Text`, so that none is taken for markup or a control code."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from crossdockd.cli import plan_text
from crossdockd.cli.failures import say
from crossdockd.formats.documents import to_json
from crossdockd.formats.listings import percent
from crossdockd.formats.plan_times import period_time
from crossdockd.formats.plans import write_plan
from crossdockd.formats.progress import Progress
from crossdockd.formats.summary import Summary, fill_rate, loaded_pallets
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan, Unmet, gap, waiting_gap
from crossdockd.problem.text import count, printable

_LISTED = 20
_SCHEDULED = 250
_LISTED_PROBLEMS = 8
_SCHEDULED_VISITS = 80
_TOO_LONG = "The door schedule is too long to print. --output writes it to a file."


def tell(line: object = "") -> None:
    """Print a line, with its control characters spelled out."""
    print(printable(str(line)))


def print_json(document: object) -> None:
    """Print JSON as UTF-8, whatever the terminal's encoding."""
    sys.stdout.flush()
    sys.stdout.buffer.write(to_json(document).encode())
    sys.stdout.flush()


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, ruled: bool = False, width: int = 200
) -> None:
    """A cell that is a list has a line for each item. `width` applies where the output is no terminal."""
    table = Table(
        box=box.HORIZONTALS if ruled else box.SIMPLE_HEAD, show_lines=ruled, show_edge=False, pad_edge=False
    )
    for title in header:
        table.add_column(title, overflow="fold")
    for row in rows:
        lines = (cell if isinstance(cell, list) else ["-" if cell is None else cell] for cell in row)
        table.add_row(*(Text("\n".join(printable(str(line)) for line in cell)) for cell in lines))
    Console(width=None if sys.stdout.isatty() else width).print(table)


def present(
    instance: Instance, plan: Plan, as_json: bool, outputs: Sequence[Path] | None, progress: Progress = ()
) -> None:
    """Write a plan to `outputs` and print it. If a write fails, print it as JSON so that it is not lost."""
    try:
        written = [file for output in outputs or () for file in write_plan(instance, plan, output, progress)]
    except InvalidInput:
        print_json(plan)
        raise
    if as_json:
        print_json(plan)
    elif instance.version > 1 and not outputs:
        _print_dock_plan(instance, plan)
    else:
        if not outputs:
            _print_schedule(instance, plan)
            print_shortfalls(instance, plan.unmet, _LISTED)
        print_summary(plan)
    sys.stdout.flush()
    for file in written:
        say(f"wrote {file}")


def _print_dock_plan(instance: Instance, plan: Plan) -> None:
    """A format 2 plan: the figures, what goes wrong and why, the schedule, and last the proof."""
    _tell_all(plan_text.figure_lines(plan))
    tell()
    print_problems(instance, plan, _LISTED_PROBLEMS)
    if len(plan.visits) > _SCHEDULED_VISITS:
        tell(_TOO_LONG)
    elif plan.visits:
        print_table(*plan_text.schedule(Summary(instance, plan)), width=plan_text.WIDTH)
    _tell_all(plan_text.proof_lines(plan))


def print_problems(
    instance: Instance, plan: Plan, most: int | None = None, *, with_later: bool = False
) -> None:
    """Print a format 2 plan's short lines, late lines and long yard waits, with their reasons.

    `with_later` adds the lines that stay and are not due until after the day.
    """
    summary = Summary(instance, plan)
    _tell_all(plan_text.problem_lines(summary, most))
    if with_later:
        _tell_all(plan_text.later_lines(summary))


def _tell_all(lines: Iterable[str]) -> None:
    for line in lines:
        tell(line)


def _print_schedule(instance: Instance, plan: Plan) -> None:
    if len(plan.inbound) > _SCHEDULED:
        tell(_TOO_LONG)
        return
    loaded = loaded_pallets(plan)
    inbound, outbound = defaultdict(list), defaultdict(list)
    for visit in plan.inbound:
        inbound[visit.period].append(f"{visit.door:4} {visit.id} ({instance.trucks[visit.id].pallets})")
    for leaving in plan.outbound:
        outbound[leaving.period].append(
            f"{leaving.door:4} {leaving.id} to {leaving.destination} ({loaded[leaving.id]})"
        )
    rows = (
        [f"{t} {period_time(instance, t)}", inbound[t], outbound[t], plan.storage[t - 1]]
        for t in sorted({*inbound, *outbound})
    )
    tell()
    print_table(["Period", "Inbound (pallets)", "Outbound (pallets)", "Floor"], rows, ruled=True)
    if plan.carried_over:
        tell(f"Left in the yard: {', '.join(plan.carried_over)}")
    tell()


def print_shortfalls(instance: Instance, unmet: Sequence[Unmet], most: int | None = None) -> None:
    """Print unmet lines with their reasons: all of them, or the first `most`."""
    if unmet:
        rows = (
            [
                u.destination,
                u.product,
                period_time(instance, u.due + 1) or u.due,
                u.pallets,
                u.detail,
            ]
            for u in unmet[:most]
        )
        print_table(["Short for", "Product", "Due", "Pallets", "Why"], rows)
        if most is not None and len(unmet) > most:
            tell(f"and {count(len(unmet) - most, 'more line')}")
        tell()


def print_summary(plan: Plan) -> None:
    """Print a plan's cost and figures, and what is proven about it."""
    if plan.figures:
        _tell_all([*plan_text.figure_lines(plan), *plan_text.proof_lines(plan)])
        return
    parts = {name.replace("_", "-"): getattr(plan.cost, name) for name in plan.cost.__struct_fields__}
    tell(
        f"Cost {plan.objective:,}: "
        + ", ".join(f"{name} {cost:,}" for name, cost in parts.items() if cost or name == "waiting")
    )
    tell(
        f"Fill rate {percent(fill_rate(plan))}, with {len(plan.inbound)} "
        f"inbound and {len(plan.outbound)} outbound trucks"
    )
    if plan.status == "optimal":
        tell("Proven optimal")
    elif plan.bound is not None:
        gaps = [percent(share) for share in (gap(plan.objective, plan.bound), waiting_gap(plan, plan.bound))]
        tell(f"Bound {plan.bound:,}: the gap is {gaps[0]} of the cost, and {gaps[1]} of the waiting")


def say_ending(outcome: str | None, stop_reason: str | None, elapsed: float, message: str | None) -> None:
    """Say on standard error how a solve ended."""
    ending = f"{outcome} ({stop_reason}) after {elapsed:.2f} s".replace("_", " ")
    say(f"{ending}: {message}" if message else ending)
