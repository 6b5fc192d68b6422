"""The plain data that `door-chart.js` draws. The head of that file describes each field."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from crossdockd.formats import plan_times as times
from crossdockd.formats.report.time_axis import scales
from crossdockd.formats.summary import Summary
from crossdockd.problem.check import occupancy
from crossdockd.problem.instance import Instance, Side, Truck
from crossdockd.problem.plan import InboundVisit, OutboundVisit, Plan
from crossdockd.problem.text import count

_ROWS_ON_A_SCREEN = 50
"""A dock with more doors than this gets no rows for the doors that it does not use."""

SIGNS = {
    "breach": ("!", "Breach"),
    "done": ("✓", "Done"),
    "docked": ("►", "At its door"),
    "arrived": ("●", "In the yard"),
    "pinned": ("♦", "Pinned"),
}
"""Each sign on a bar, with its meaning."""


def truck_key(side: Side, truck_id: str) -> str:
    """What the page calls a truck.

    In format 1, an inbound and an outbound truck may share an id. The id is in hex because HTML changes some
    characters of an attribute, such as a carriage return.
    """
    return f"{side}:{truck_id.encode().hex()}"


def chart_data(summary: Summary, *, every_door: bool = False) -> dict[str, Any]:
    """The doors, visits, waits and crews of a checked plan."""
    instance, visits = summary.instance, [*_inbound(summary), *_outbound(summary)]
    now = {}
    if live := instance.live:
        now = {"now": {"time": live.now - 1, "label": f"now: {times.start_text(instance, live.now)}"}}
        _share_rows(visits)
    return now | {
        "length": instance.periods,
        "unit": "" if instance.clock else "period",
        "scales": scales(instance),
        "doors": _doors(instance, summary.plan, every_door),
        "visits": visits,
        "crews": _crews(instance, summary.plan),
    }


def inbound_facts(summary: Summary, truck: Truck, visit: InboundVisit | None) -> list[str]:
    """Where and when an inbound truck docks, and how long it waits."""
    instance, wait = summary.instance, summary.waits[truck.id]
    waits = f"waits {times.wait_text(instance, wait)}" if wait else "no wait"
    place = _place(instance, visit) if visit else "Left in the yard"
    facts = [place, f"{summary.record.arrival(truck)}, {waits}", count(truck.pallets, "pallet")]
    return facts + summary.record.facts(truck.id)


def outbound_facts(summary: Summary, visit: OutboundVisit) -> list[str]:
    """Where and when an outbound truck is loaded, how full it is, and how late."""
    load = f"{summary.loaded[visit.id]} of {count(summary.capacity(visit), 'pallet')}"
    facts = [_place(summary.instance, visit), f"{load}, {visit.vehicle}" if visit.vehicle else load]
    if visit.id in summary.record.booked:
        facts.append("Booked")
    if delays := summary.delays.get(visit.id):
        facts.append(
            f"{count(len(delays), 'line')} late, by up to {times.minutes_text(max(delays.values()))}"
        )
    return facts + summary.record.facts(visit.id)


def _progress(summary: Summary, name: str) -> dict[str, str]:
    """On a revised day, a truck's state, and the signs that stand before its label."""
    record = summary.record
    if (state := record.state(name)) is None:
        return {}
    shown = (state, name in record.pinned and "pinned", name in record.in_breach and "breach")
    return {"state": state, "signs": "".join(sign for kind, (sign, _) in SIGNS.items() if kind in shown)}


def _share_rows(visits: list[dict[str, Any]]) -> None:
    """Trucks that were at one door together each get half of its row, so that none hides another."""
    last: dict[str, dict[str, Any]] = {}
    for visit in sorted((v for v in visits if v["door"] is not None), key=lambda visit: visit["from"]):
        before = last.get(visit["door"])
        if before and before["to"] > visit["from"]:
            visit["half"] = "upper" if before.setdefault("half", "upper") == "lower" else "lower"
        if before is None or before["to"] < visit["to"]:
            last[visit["door"]] = visit


def _place(instance: Instance, visit: InboundVisit | OutboundVisit) -> str:
    return f"Door {visit.door}, {times.span_text(instance, visit.period, visit.last)}"


def _doors(instance: Instance, plan: Plan, every_door: bool) -> list[dict[str, Any]]:
    """Inbound doors, then two-way doors, then outbound doors."""
    inbound, outbound = set(instance.inbound_doors), set(instance.outbound_doors)
    names = sorted(instance.rules.doors, key=lambda door: (door in outbound) - (door in inbound))
    if len(names) > _ROWS_ON_A_SCREEN and not every_door:
        used = {visit.door for visit in plan.visits} | {closure.door for closure in instance.closures}
        names = [door for door in names if door in used]
    rows: dict[str, dict[str, Any]] = {}
    for door in names:
        serves = "in" if door not in outbound else "out" if door not in inbound else "both"
        title = f"Door {door}, " + ("two-way" if serves == "both" else f"{serves}bound")
        rows[door] = {"name": door, "serves": serves, "note": serves, "title": title, "closed": []}
    for group, doors in instance.door_groups.items():
        for door in rows.keys() & doors:
            rows[door]["title"] += f", {group}"
            rows[door]["note"] += f", {group}"
    for closure in instance.closures:
        first, last = closure.first, min(closure.last, instance.periods)
        if first <= last:
            title = f"Closed {times.span_text(instance, first, last)}"
            rows[closure.door]["closed"].append({"from": first - 1, "to": last, "title": title})
    return list(rows.values())


def _at_door(instance: Instance, visit: InboundVisit | OutboundVisit) -> dict[str, Any]:
    free_again = min(visit.last + instance.rules.changeover, instance.periods)
    return {"door": visit.door, "from": visit.period - 1, "to": visit.last, "changeover": free_again}


def _inbound(summary: Summary) -> Iterator[dict[str, Any]]:
    instance, visits = summary.instance, {visit.id: visit for visit in summary.plan.inbound}
    in_yard = {"door": None, "from": instance.periods, "to": instance.periods}
    long_waits = {wait.id for wait in summary.long_waits}
    for name, wait in summary.waits.items():
        truck, visit = instance.trucks[name], visits.get(name)
        place: dict[str, Any] = _at_door(instance, visit) if visit else in_yard
        yield place | {
            "key": truck_key("inbound", name),
            "side": "inbound",
            "label": name,
            "note": f"{truck.pallets} plt",
            "title": "\n".join([f"Inbound {name}", *inbound_facts(summary, truck, visit)]),
            "arrives": max(0, place["from"] - wait / (instance.period_minutes or 1)),
            "flagged": name in long_waits,
            **_progress(summary, name),
        }


def _outbound(summary: Summary) -> Iterator[dict[str, Any]]:
    for visit in summary.plan.outbound:
        heading = f"Outbound {visit.id} to {visit.destination}"
        yield _at_door(summary.instance, visit) | {
            "key": truck_key("outbound", visit.id),
            "side": "outbound",
            "label": visit.destination,
            "note": f"{summary.loaded[visit.id]}/{summary.capacity(visit)}",
            "title": "\n".join([heading, *outbound_facts(summary, visit)]),
            "flagged": visit.id in summary.delays,
            **_progress(summary, visit.id),
        }


def _crews(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    """An entry for each run of periods with the same number of trucks at work and the same limit."""
    limits = instance.rules.crews
    if not limits:
        return []
    _, doors = occupancy(instance, plan)
    runs = groupby(range(1, instance.periods + 1), lambda t: (len(doors.working(t)), limits.get(t)))
    entries = []
    for (working, limit), run in runs:
        periods = list(run)
        span = times.span_text(instance, periods[0], periods[-1])
        title = f"{span}: {count(working, 'truck')} at work, " + (
            "no limit" if limit is None else f"limit {limit}"
        )
        entries.append(
            {"from": periods[0] - 1, "to": periods[-1], "working": working, "limit": limit, "title": title}
        )
    return entries
