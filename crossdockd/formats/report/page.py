"""Fills the report's template. Names reach it only through Jinja's escaping, or as JSON read as text."""

import base64
import hashlib
from collections import Counter
from collections.abc import Iterable
from functools import partial
from importlib.resources import files

import jinja2

from crossdockd.formats import listings, plan_times
from crossdockd.formats.progress import Progress
from crossdockd.formats.report import charts
from crossdockd.formats.report.door_chart import SIGNS, chart_data, truck_key
from crossdockd.formats.report.loads import truck_loads
from crossdockd.formats.summary import Summary, cost_parts
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Late, Plan, Unmet, gap, waiting_gap
from crossdockd.problem.text import count


def render_report(instance: Instance, plan: Plan, progress: Progress) -> str:
    """A checked plan as one HTML page, with its styles and scripts inside it."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "number": "{:,}".format,
        "percent": listings.percent,
        "wait": partial(plan_times.wait_text, instance),
        "reason": lambda reason: (reason or "").replace("_", " ").capitalize(),
    }
    environment.globals |= {
        "box": charts,
        "times": plan_times,
        "count": count,
        "signs": SIGNS.values(),
        "truck_key": truck_key,
        "pick_up_place": listings.pick_up_place,
        "pallets_by_reason": _pallets_by_reason,
    }
    summary, script = Summary(instance, plan), _assets("door-chart.js", "report.js")
    chart, used = chart_data(summary), {visit.id for visit in plan.outbound}
    return environment.from_string(_assets("report.html")).render(
        instance=instance,
        plan=plan,
        summary=summary,
        record=summary.record,
        by_order=instance.version > 1,
        style=_assets("report.css", "door-chart.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        chart=chart,
        idle_doors=len(instance.rules.doors) - len(chart["doors"]),
        loads=truck_loads(summary),
        inbound={visit.id: visit for visit in plan.inbound},
        loading=listings.loading_order(plan),
        unused_bookings=[name for name in summary.record.booked if name not in used],
        costs=cost_parts(plan),
        gap=gap(plan.objective, plan.bound),
        waiting_gap=waiting_gap(plan, plan.bound),
        floor=charts.floor_chart(instance, plan),
        progress=charts.progress_chart(progress),
    )


def _assets(*names: str) -> str:
    return "".join(files(__package__).joinpath(name).read_text("utf-8") for name in names)


def _pallets_by_reason(lines: Iterable[Unmet | Late]) -> list[tuple[str, int]]:
    pallets: Counter[str] = Counter()
    for line in lines:
        if line.reason:
            pallets[line.reason] += line.pallets
    return pallets.most_common()
