"""What a planner must pass on after a plan has changed, in clock times where the day has them."""

from collections.abc import Iterator

from crossdockd.formats.plan_times import due_text, end_text, start_text
from crossdockd.problem.comparison import Difference, LoadChange, Moved
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan, Unmet
from crossdockd.problem.text import count


def changes(day: Instance, plan: Plan, difference: Difference) -> list[str]:
    """A sentence for each way in which `plan` differs from an earlier one."""
    leaving = {visit.id: visit for visit in plan.outbound}
    started = {visit.id for visit in plan.visits if visit.state in ("docked", "done")}
    gone = {visit.id for visit in plan.outbound if visit.state == "done"}
    lines = [_moved(day, move, move.id in started) for move in difference.moved]
    lines += [
        f"{door.id} docked at door {door.after}, not {door.before}"
        if door.id in started
        else f"{door.id} goes from door {door.before} to {door.after}"
        for door in difference.doors
    ]
    lines += [_leaves(day, move, move.id in gone) for move in difference.leaves or ()]
    lines += [f"{name} is cancelled" for name in difference.outbound_cancelled]
    for name in difference.outbound_added:
        visit = leaving.get(name)
        where = visit and f" for {visit.destination}: {start_text(day, visit.period)} at door {visit.door}"
        lines.append(f"{name} is added{where or ''}")
    lines += [_load(change) for change in difference.loads or ()]
    lines += [_sources(plan, name) for name in difference.sources or ()]
    lines += [_line(day, "loses", line) for line in difference.lost]
    lines += [_line(day, "regains", line) for line in difference.regained]
    return lines or ["No truck, door or order changes."]


def standing(day: Instance, plan: Plan, with_breaches: bool) -> Iterator[str]:
    """The pins that still bind a truck, and the breaches, which a plan that is printed lists itself."""
    for pin in day.live.pins if day.live else ():
        parts = [
            pin.held_period and start_text(day, pin.held_period),
            pin.held_door and f"door {pin.held_door}",
        ]
        if any(parts) and pin.id not in day.rules.started:
            yield f"pin: {pin.id} keeps {' and '.join(part for part in parts if part)}"
    for breach in (with_breaches and plan.breaches) or ():
        yield f"breach: {breach.message}"


def _moved(day: Instance, move: Moved, has_started: bool) -> str:
    before, after = (
        start_text(day, period) if period else "the yard" for period in (move.before, move.after)
    )
    if move.after is None and move.id not in day.trucks:
        return f"{move.id} is not coming, and frees {before}"
    if has_started:
        return f"{move.id} docked in the slot of {after}" + (f", not {before}" if move.before else "")
    return f"{move.id} moves from {before} to {after}"


def _leaves(day: Instance, move: Moved, has_left: bool) -> str:
    before, after = (end_text(day, period or 0) for period in (move.before, move.after))
    return f"{move.id} {'left' if has_left else 'leaves'} by {after}, not {before}"


def _load(change: LoadChange) -> str:
    lines = (f"{order} from {change.before[order]} to {pallets}" for order, pallets in change.after.items())
    return f"{change.id} changes its pallets of {', '.join(lines)}"


def _sources(plan: Plan, name: str) -> str:
    sources = dict.fromkeys(move.source for move in plan.transfers if move.target == name)
    return f"{name} keeps its list, and now takes it from {', '.join(sources)}"


def _line(day: Instance, verb: str, line: Unmet) -> str:
    order = f" on {line.order}" if line.order else ""
    pallets = f"{count(line.pallets, 'pallet')} of {line.product}"
    return f"{line.destination} {verb} {pallets}{order}, due {due_text(day, line.due)}"
