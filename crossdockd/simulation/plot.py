"""Draws a study: a panel for each main measure with every run in it, and the trucks that hurt most."""

import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from crossdockd.problem.text import count, printable
from crossdockd.simulation.playing import POLICIES
from crossdockd.simulation.summary import MEASURES, TITLES, Summary

_PANELS = {
    "cost": "Cost",
    "fill_rate": "Fill",
    "on_time": "On time",
    "detention": "Detention",
    "moved": "Trucks moved",
}
_LONGEST_NAME = 20
_WHOLE = FuncFormatter(lambda value, _: f"{value:,.10g}")


def comparison_plot(summary: Summary, file_format: str) -> bytes:
    """The picture, as the contents of a `png` or `svg` file."""
    figure = Figure(figsize=(12, 6.6), layout="constrained")
    title = f"{printable(summary.day)}, {count(len(summary.runs), 'run')}: lines are runs, bars are means"
    figure.suptitle(title, parse_math=False)
    for k, (measure, name) in enumerate(_PANELS.items(), 1):
        _draw_measure(figure.add_subplot(2, 3, k, title=name), summary, measure)
    if summary.worst_trucks:
        _draw_worst(figure.add_subplot(2, 3, 6), summary)
    out = io.BytesIO()
    figure.savefig(out, format=file_format, dpi=110)
    return out.getvalue()


def _draw_measure(panel: Axes, summary: Summary, measure: str) -> None:
    values = [[MEASURES[measure](run[name]) for run in summary.runs] for name in POLICIES]
    panel.plot(values, color="0.8", linewidth=0.8, zorder=1)
    for x, name in enumerate(POLICIES):
        panel.scatter([x] * len(summary.runs), values[x], s=14, color=f"C{x}", alpha=0.7)
        panel.hlines(summary.policies[name].measures[measure].mean, x - 0.25, x + 0.25, f"C{x}", linewidth=3)
    panel.set_xticks(range(len(POLICIES)), [TITLES[name] for name in POLICIES])
    if measure in ("fill_rate", "on_time"):
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    else:
        panel.set_ylim(0, 1.05 * max(1, *map(max, values)))
        panel.yaxis.set_major_formatter(_WHOLE)
    panel.grid(axis="y", alpha=0.25)


def _draw_worst(panel: Axes, summary: Summary) -> None:
    harms = summary.worst_trucks
    for k, name in enumerate(POLICIES[:2]):
        style: dict[str, Any] = {"height": 0.38, "color": f"C{k}", "label": TITLES[name]}
        panel.barh(
            [y + 0.4 * k - 0.2 for y in range(len(harms))], [h.extra_cost[name] for h in harms], **style
        )
    names = [printable(harm.id)[:_LONGEST_NAME] for harm in harms]
    panel.set_yticks(range(len(harms)), names, parse_math=False)
    panel.invert_yaxis()
    panel.set_title(f"Extra cost if {summary.settings.disruptions.late_minutes} minutes late")
    panel.xaxis.set_major_formatter(_WHOLE)
    panel.locator_params(axis="x", nbins=3)
    panel.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=2, frameon=False)
