"""What will go wrong under a plan, and why."""

from typing import Any

from crossdockd.formats import plan_times as times
from crossdockd.formats.report.door_chart import truck_key
from crossdockd.formats.summary import Summary
from crossdockd.problem.plan import Late, Unmet
from crossdockd.problem.text import count


def risks(summary: Summary) -> list[dict[str, Any]]:
    """Short and late lines, the soonest due first, then trucks that never dock, and then breaches.

    Each has a `kind`, a `subject`, `what` goes wrong, `why`, and the keys of the `trucks` that it concerns.
    """
    day, carriers = summary.instance, dict[str | None, list[str]]()
    for truck, orders in summary.delays.items():
        for order in orders:
            carriers.setdefault(order, []).append(truck_key("outbound", truck))
    lines: list[Unmet | Late] = [*summary.short, *summary.late]
    found = [
        _line(summary, line, carriers.get(line.order, []) if isinstance(line, Late) else [])
        for line in sorted(lines, key=lambda line: line.due)
    ]
    reasons = {wait.id: wait.detail for wait in summary.long_waits}
    for name in summary.left_in_yard:
        what = f"{count(day.trucks[name].pallets, 'pallet')} not unloaded"
        found.append(_risk("Left in the yard", name, what, reasons.get(name), [truck_key("inbound", name)]))
    for breach in summary.record.breaches:
        key = truck_key("inbound" if breach.id in day.trucks else "outbound", breach.id)
        found.append(_risk("Breach", breach.id, "", breach.message, [key]))
    return found


def _line(summary: Summary, line: Unmet | Late, trucks: list[str]) -> dict[str, Any]:
    order = f", {line.order}" if line.order else ""
    due = times.due_text(summary.instance, line.due)
    what = f"{count(line.pallets, 'pallet')} of {line.product}{order}, due {due}"
    kind = f"{times.minutes_text(line.minutes)} late" if isinstance(line, Late) else "Short"
    return _risk(kind, line.destination, what, line.detail, trucks)


def _risk(kind: str, subject: str, what: str, why: str | None, trucks: list[str]) -> dict[str, Any]:
    return {"kind": kind, "subject": subject, "what": what, "why": why, "trucks": trucks}
