"""Draws how cost falls with time: a panel for each day, and a line for each run."""

import io
import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from crossdockd.bench.measure import Measurement

_STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_COLUMNS = 3


def convergence_plot(runs: Sequence[Measurement], file_format: str) -> bytes:
    """The picture, as the contents of a `png` or `svg` file."""
    days, strategies = list(dict.fromkeys(r.day for r in runs)), list(dict.fromkeys(r.strategy for r in runs))
    columns, rows = min(_COLUMNS, len(days)), math.ceil(len(days) / _COLUMNS)
    figure = Figure(figsize=(max(6, 3.8 * columns), 2.8 * rows + 0.6), layout="constrained")
    lines = {}
    for k, day in enumerate(days):
        panel = figure.add_subplot(rows, columns, k + 1, xscale="log", xlabel="seconds")
        drawn = [run for run in runs if run.day == day and run.incumbents]
        for run in drawn:
            times, costs = zip(
                *run.incumbents, (max(run.seconds, run.incumbents[-1][0]), run.objective), strict=True
            )
            n = strategies.index(run.strategy)
            style: dict[str, Any] = {
                "color": f"C{n}",
                "linestyle": _STYLES[n % len(_STYLES)],
                "linewidth": 1.6 if n else 2.6,
            }
            (lines[run.strategy],) = panel.step(
                times, costs, where="post", marker="o", markevery=[-1], markersize=4, **style
            )
        shown = [cost for run in drawn for _, cost in run.incumbents]
        if shown and max(shown) > 10 * max(1, min(shown)):
            panel.set_yscale("log" if min(shown) else "symlog")
        panel.set_title(day, parse_math=False)
        panel.set_ylabel("cost" if k % columns == 0 else "")
        panel.grid(alpha=0.25)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            axis.set_minor_formatter(NullFormatter())
    names = [name for name in strategies if name in lines]
    figure.legend([lines[name] for name in names], names, loc="outside upper center", ncols=5, frameon=False)
    out = io.BytesIO()
    figure.savefig(out, format=file_format, dpi=110)
    return out.getvalue()
