"""Fills the report's template. Names reach it only through Jinja's escaping, or as JSON read as text."""

import base64
import hashlib
from collections import defaultdict
from importlib.resources import files
from typing import Any

import jinja2

from crossdockd.formats import listings
from crossdockd.formats.progress import Progress
from crossdockd.formats.report import charts
from crossdockd.problem.instance import STOCK, Instance, Side
from crossdockd.problem.plan import Plan, gap, waiting_gap


def render_report(instance: Instance, plan: Plan, progress: Progress) -> str:
    assets = files(__package__)
    script = assets.joinpath("report.js").read_text("utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": "{:,}".format, "percent": listings.percent}
    tables, trucks = listings.plan_tables(instance, plan), _trucks(instance, plan)
    loading = defaultdict(list)
    for row in tables["loading"][1:]:
        loading[row[0]].append(row[5:])
    return environment.from_string(assets.joinpath("report.html").read_text("utf-8")).render(
        instance=instance,
        plan=plan,
        style=assets.joinpath("report.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        times={t: listings.period_time(instance, t) for t in range(1, instance.periods + 2)},
        loaded=listings.loaded_pallets(plan),
        fill_rate=listings.fill_rate(plan),
        gap=gap(plan.objective, plan.bound),
        waiting_gap=waiting_gap(plan, plan.bound),
        trucks=trucks,
        doors={side: _door_rows(instance, side, trucks) for side in ("inbound", "outbound")},
        loading=loading,
        floor=charts.floor_chart(instance, plan),
        progress=charts.progress_chart(progress),
        box=charts,
    )


def _trucks(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    """Every docked truck with its moves: product, pallets, the other truck's index or None, and the wait."""
    trucks: list[dict[str, Any]] = [
        {
            "id": v.id,
            "side": side,
            "door": v.door,
            "period": v.period,
            "to": getattr(v, "destination", None),
            "moves": [],
        }
        for side, visits in (("inbound", plan.inbound), ("outbound", plan.outbound))
        for v in visits
    ]
    index = {(truck["side"], truck["id"]): k for k, truck in enumerate(trucks)}
    left = {visit.id: dict(instance.trucks[visit.id].load) for visit in plan.inbound}
    for move in plan.transfers:
        target = index["outbound", move.target]
        source = None if move.source == STOCK else index["inbound", move.source]
        wait = None if source is None else trucks[target]["period"] - trucks[source]["period"]
        trucks[target]["moves"].append([move.product, move.pallets, source, wait])
        if source is not None:
            trucks[source]["moves"].append([move.product, move.pallets, target, wait])
            left[move.source][move.product] -= move.pallets
    for k, truck in enumerate(trucks):
        if truck["side"] == "inbound":
            truck["moves"] += [[product, n, None, None] for product, n in left[truck["id"]].items() if n]
        truck |= {
            "index": k,
            "pallets": sum(move[1] for move in truck["moves"]),
            "time": listings.period_time(instance, truck["period"]),
        }
    return trucks


def _door_rows(instance: Instance, side: Side, trucks: list[dict[str, Any]]) -> dict[str, Any]:
    """The doors that are used or closed at some time, each with a truck, "closed" or None for each period."""
    held = {(truck["door"], truck["period"]): truck for truck in trucks if truck["side"] == side}
    shown = {door for door, _ in held} | {closure.door for closure in instance.closures}
    names = instance.inbound_doors if side == "inbound" else instance.outbound_doors
    open_doors = {t: set(instance.open_doors(side, t)) for t in range(1, instance.periods + 1)}
    rows = {
        door: [
            held.get((door, t)) or (None if door in doors else "closed") for t, doors in open_doors.items()
        ]
        for door in names
        if door in shown
    }
    return {"rows": rows, "idle": len(names) - len(rows)}
