"""A format 2 plan as lines of text that fit 80 columns."""

import textwrap
from collections.abc import Iterator, Sequence

from crossdockd.formats import plan_times as times
from crossdockd.formats.listings import percent
from crossdockd.formats.record import NoShow
from crossdockd.formats.summary import Summary, cost_parts
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Late, Plan, Unmet, YardWait, gap
from crossdockd.problem.text import count, printable

WIDTH = 80

_LABEL_WIDTH = 12


def figure_lines(plan: Plan) -> Iterator[str]:
    """The manager's figures and the cost."""
    figures = plan.figures
    assert figures, "a checked format 2 plan has them"
    late = sum(line.pallets for line in plan.late or ())
    # `carried_over` also has the trucks that arrive after the day, which `yard_waits` does not.
    left = {wait.id for wait in plan.yard_waits or ()}.intersection(plan.carried_over)
    in_yard = f", {len(left):,} left in the yard" if left else ""
    full = f", {percent(figures.truck_fill)} full" if plan.outbound else ""
    parts = ", ".join(f"{name} {cost:,}" for name, cost in cost_parts(plan).items() if cost)
    rows = {
        "Fill rate": f"{percent(figures.fill_rate)} ({figures.delivered:,} of "
        f"{count(figures.ordered, 'pallet')})",
        "On time": f"{percent(figures.on_time)} ({count(late, 'pallet')} late)",
        "Trucks": f"{len(plan.inbound):,} inbound{in_yard}; {figures.outbound_trucks:,} outbound{full}",
        "Yard wait": f"{times.minutes_text(figures.mean_yard_wait_minutes)} on average, "
        f"{times.minutes_text(figures.longest_yard_wait_minutes)} at most",
        "Floor peak": count(figures.floor_peak, "pallet"),
        "Door use": percent(figures.door_use),
        "Cost": f"{plan.objective:,}: {parts}" if parts else "0",
    }
    if plan.breaches:
        rows["Breaches"] = f"{len(plan.breaches):,}"
    for label, text in rows.items():
        yield from _wrapped(text, label.ljust(_LABEL_WIDTH), " " * _LABEL_WIDTH)


def proof_lines(plan: Plan) -> Iterator[str]:
    """What is proven about better plans, if anything."""
    if plan.status == "optimal":
        yield "Proven optimal"
    elif plan.bound is not None:
        yield f"Bound {plan.bound:,}: the gap is {percent(gap(plan.objective, plan.bound))} of the cost"


def problem_lines(summary: Summary, most: int | None) -> Iterator[str]:
    """Breaches, no-shows, short lines, late lines and long yard waits, with reasons: `most` of each."""
    instance, late, docked, record = summary.instance, summary.late, summary.plan.docked, summary.record

    def waiting(wait: YardWait) -> str:
        arrives = f"{wait.id}: {record.arrival(instance.trucks[wait.id])}"
        if wait.id not in docked:
            return f"{arrives}, left in the yard"
        until = times.start_text(instance, docked[wait.id])
        return f"{arrives}, waits {times.minutes_text(wait.minutes)} until {until}"

    def absent(truck: NoShow) -> str:
        to = f" to {truck.destination}" if truck.destination else ""
        when = f", expected at {times.start_text(instance, truck.period)}" if truck.period else ""
        return f"{truck.id}{to}: {count(truck.pallets, 'pallet')}{when}"

    if instance.live:
        yield from (*_wrapped(record.progress, "", "  "), "")
    yield from _section("Breaches", [(breach.message, None) for breach in record.breaches], most)
    yield from _section("No-shows", [(absent(truck), None) for truck in record.no_shows], most)
    short = summary.short
    yield from _section(
        f"Short: {count(sum(line.pallets for line in short), 'pallet')} on {count(len(short), 'line')}",
        [(_order_line(instance, line), line) for line in short],
        most,
    )
    yield from _section(
        f"Late: {count(sum(line.pallets for line in late), 'pallet')} on {count(len(late), 'line')}",
        [(f"{_order_line(instance, line)}, {times.minutes_text(line.minutes)} late", line) for line in late],
        most,
    )
    waits = summary.long_waits
    yield from _section(
        f"Long yard waits: {count(len(waits), 'truck')}", [(waiting(wait), wait) for wait in waits], most
    )


def later_lines(summary: Summary) -> Iterator[str]:
    """The lines that do not leave in full and are not due until after the day."""
    instance = summary.instance
    lines = [line for line in summary.plan.unmet if line.due > instance.periods]
    title = f"For a later day: {count(summary.for_later, 'pallet')} on {count(len(lines), 'line')}"
    return _section(title, [(_order_line(instance, line), line) for line in lines], None)


def schedule(summary: Summary) -> tuple[list[str], list[list[object]]]:
    """The header and the rows of the door schedule, with a row for each visit."""
    instance, plan = summary.instance, summary.plan

    def noted(name: str, note: str) -> str:
        return ", ".join(filter(None, (*summary.record.brief(name), note)))

    rows = []
    for visit in plan.inbound:
        wait, pallets = summary.waits[visit.id], instance.trucks[visit.id].pallets
        note = f"waits {times.minutes_text(wait)}" if wait else ""
        rows.append(
            (visit.period, visit.last, [visit.door, f"in  {visit.id}", str(pallets), noted(visit.id, note)])
        )
    for leaving in plan.outbound:
        delay = max(summary.delays.get(leaving.id, {}).values(), default=0)
        note = f"{times.minutes_text(delay)} late" if delay else ""
        truck = f"out {leaving.id} to {leaving.destination}"
        load = f"{summary.loaded[leaving.id]}/{summary.capacity(leaving)}"
        rows.append((leaving.period, leaving.last, [leaving.door, truck, load, noted(leaving.id, note)]))

    def span(first: int, last: int) -> str:
        return (
            f"{times.period_time(instance, first) or first}-{times.period_time(instance, last + 1) or last}"
        )

    header = ["Time" if instance.clock else "Periods", "Door", "Truck", "Load", "Note"]
    return header, [
        [span(first, last), *cells] for first, last, cells in sorted(rows, key=lambda row: row[0])
    ]


def _order_line(instance: Instance, line: Unmet | Late) -> str:
    pallets = f"{line.pallets:,} of {line.product}"
    return f"{line.order} for {line.destination}: {pallets}, due {times.due_text(instance, line.due)}"


def _section(
    title: str, entries: Sequence[tuple[str, Unmet | Late | YardWait | None]], most: int | None
) -> Iterator[str]:
    if not entries:
        return
    yield title
    for text, entry in entries[:most]:
        yield from _wrapped(text, "  ", "      ")
        if entry is not None:
            yield from _wrapped(entry.detail or (entry.reason or "").replace("_", " "), "    ", "    ")
    if most is not None and len(entries) > most:
        yield f"  and {len(entries) - most:,} more; --output plan.html lists them all"
    yield ""


def _wrapped(text: str, first: str, rest: str) -> list[str]:
    return textwrap.wrap(
        printable(text), WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )
