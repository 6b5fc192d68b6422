"""Prints plans for people. Names go in as `Text`, so that none is taken for markup or a control code."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from crossdockd.cli.failures import say
from crossdockd.formats import listings
from crossdockd.formats.documents import to_json
from crossdockd.formats.plans import write_plan
from crossdockd.formats.progress import Progress
from crossdockd.problem.comparison import Difference
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan, Unmet, gap, waiting_gap
from crossdockd.problem.text import count, printable

_LISTED = 20
_SCHEDULED = 250


def tell(line: object = "") -> None:
    print(printable(str(line)))


def print_json(document: object) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(to_json(document).encode())
    sys.stdout.flush()


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, ruled: bool = False) -> None:
    """A cell that is a list has a line for each item."""
    table = Table(
        box=box.HORIZONTALS if ruled else box.SIMPLE_HEAD, show_lines=ruled, show_edge=False, pad_edge=False
    )
    for title in header:
        table.add_column(title, overflow="fold")
    for row in rows:
        lines = (cell if isinstance(cell, list) else ["-" if cell is None else cell] for cell in row)
        table.add_row(*(Text("\n".join(printable(str(line)) for line in cell)) for cell in lines))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def present(
    instance: Instance, plan: Plan, as_json: bool, outputs: Sequence[Path] | None, progress: Progress = ()
) -> None:
    """If a file cannot be written, the plan is printed as JSON so that it is not lost."""
    try:
        written = [file for output in outputs or () for file in write_plan(instance, plan, output, progress)]
    except InvalidInput:
        print_json(plan)
        raise
    if as_json:
        print_json(plan)
    else:
        if not outputs:
            _print_schedule(instance, plan)
            print_shortfalls(instance, plan.unmet, _LISTED)
        print_summary(plan)
    sys.stdout.flush()
    for file in written:
        say(f"wrote {file}")


def _print_schedule(instance: Instance, plan: Plan) -> None:
    if len(plan.inbound) > _SCHEDULED:
        tell("The door schedule is too long to print. --output writes it to a file.")
        return
    loaded = listings.loaded_pallets(plan)
    inbound, outbound = defaultdict(list), defaultdict(list)
    for visit in plan.inbound:
        inbound[visit.period].append(f"{visit.door:4} {visit.id} ({instance.trucks[visit.id].pallets})")
    for leaving in plan.outbound:
        outbound[leaving.period].append(
            f"{leaving.door:4} {leaving.id} to {leaving.destination} ({loaded[leaving.id]})"
        )
    rows = (
        [f"{t} {listings.period_time(instance, t)}", inbound[t], outbound[t], plan.storage[t - 1]]
        for t in sorted({*inbound, *outbound})
    )
    tell()
    print_table(["Period", "Inbound (pallets)", "Outbound (pallets)", "Floor"], rows, ruled=True)
    if plan.carried_over:
        tell(f"Left in the yard: {', '.join(plan.carried_over)}")
    tell()


def print_shortfalls(instance: Instance, unmet: Sequence[Unmet], most: int | None = None) -> None:
    if unmet:
        rows = (
            [
                u.destination,
                u.product,
                listings.period_time(instance, u.due + 1) or u.due,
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
    parts = {name.replace("_", "-"): getattr(plan.cost, name) for name in plan.cost.__struct_fields__}
    tell(
        f"Cost {plan.objective:,}: "
        + ", ".join(f"{name} {cost:,}" for name, cost in parts.items() if cost or name == "waiting")
    )
    tell(
        f"Fill rate {listings.percent(listings.fill_rate(plan))}, with {len(plan.inbound)} "
        f"inbound and {len(plan.outbound)} outbound trucks"
    )
    if plan.status == "optimal":
        tell("Proven optimal")
    elif plan.bound is not None:
        gaps = [
            listings.percent(share)
            for share in (gap(plan.objective, plan.bound), waiting_gap(plan, plan.bound))
        ]
        tell(f"Bound {plan.bound:,}: the gap is {gaps[0]} of the cost, and {gaps[1]} of the waiting")


def describe_difference(difference: Difference) -> list[str]:
    def place(period: int | None) -> str:
        return "the yard" if period is None else f"period {period}"

    lines = [f"{move.id} moves from {place(move.before)} to {place(move.after)}" for move in difference.moved]
    lines += [f"{change.id} goes from door {change.before} to {change.after}" for change in difference.doors]
    lines += [f"{name} is added" for name in difference.outbound_added]
    lines += [f"{name} is cancelled" for name in difference.outbound_cancelled]
    for verb, unmet in (("loses", difference.lost), ("regains", difference.regained)):
        lines += [
            f"{u.destination} {verb} {count(u.pallets, 'pallet')} of {u.product} in period {u.due}"
            for u in unmet
        ]
    return lines or ["No truck, door or order changes."]


def say_ending(outcome: str | None, stop_reason: str | None, elapsed: float, message: str | None) -> None:
    ending = f"{outcome} ({stop_reason}) after {elapsed:.2f} s".replace("_", " ")
    say(f"{ending}: {message}" if message else ending)
