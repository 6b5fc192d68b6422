"""A job as the board shows it. Every time is a number of periods from the day's start, as in the chart."""

import gzip
from datetime import timedelta
from typing import Any

import msgspec

from crossdockd.formats import news
from crossdockd.formats import plan_times as times
from crossdockd.formats.listings import percent
from crossdockd.formats.report.door_chart import chart_data
from crossdockd.formats.summary import Summary
from crossdockd.problem.comparison import Difference
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan, gap
from crossdockd.problem.text import count
from crossdockd.web.board.history import Document, LastChange
from crossdockd.web.board.risks import risks
from crossdockd.web.board.slots import slots
from crossdockd.web.board.trucks import Trucks

_STATUS_FIELDS = ("job", "seq", "revision", "state", "outcome", "message")


def encode_view(result: Document, change: LastChange | None) -> bytes:
    """The view of a `result` reply that has its day, as gzipped JSON."""
    day = msgspec.convert(result["instance"], Instance)
    plan = msgspec.convert(result["plan"], Plan) if result["plan"] else None
    summary = Summary(day, plan or Plan(inbound=(), outbound=(), transfers=()))
    chart = chart_data(summary, every_door=True)
    view = {name: result.get(name) for name in _STATUS_FIELDS} | {
        "name": day.name or "Dock plan",
        "date": day.clock.begins(1).strftime("%a %d %b %Y") if day.clock else count(day.periods, "period"),
        "format": day.version,
        "tracking": day.tracking,
        "clock": _clock(day),
        "now": (change.now if change else day.rules.now) - 1,
        "has_plan": plan is not None,
        "gap": percent(gap(plan.objective, plan.bound)) if plan and plan.bound is not None else None,
        "figures": _figures(summary) if plan else [],
        "chart": chart if plan else chart | {"visits": []},
        "trucks": Trucks(summary).all(has_plan=plan is not None),
        "risks": risks(summary) if plan else [],
        "slots": slots(summary.plan),
        "last_change": change and {"notes": change.notes, "lines": _news(day, plan, change)},
    }
    return gzip.compress(msgspec.json.encode(view), compresslevel=3)


def _clock(day: Instance) -> dict[str, Any]:
    """`start` is in milliseconds of Unix time. `offset`, in minutes, is for a day with no named `zone`."""
    grid = {"periods": day.periods, "minutes": day.period_minutes}
    if day.clock is None:
        return grid | {"start": None}
    offset = (day.clock.begins(1).utcoffset() or timedelta()) / timedelta(minutes=1)
    return grid | {"start": day.clock.start.timestamp() * 1000, "zone": day.timezone, "offset": offset}


def _news(day: Instance, plan: Plan | None, change: LastChange) -> list[str]:
    if plan is None or change.changes is None:
        return []
    return news.changes(day, plan, msgspec.convert(change.changes, Difference))


def _figures(summary: Summary) -> list[dict[str, str]]:
    day, figures = summary.instance, summary.figures
    room = "" if day.storage_capacity is None else f" of {day.storage_capacity:,}"
    shown = {
        "Fill rate": percent(figures.fill_rate),
        "On time": percent(figures.on_time) if day.version > 1 else None,
        "Mean yard wait": times.wait_text(day, figures.mean_yard_wait_minutes),
        "Floor peak": f"{figures.floor_peak:,}{room}",
        "Cost": f"{summary.plan.objective:,}",
    }
    return [{"name": name, "value": value} for name, value in shown.items() if value]
