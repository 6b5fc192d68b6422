"""The geometry of the report's two small charts."""

import math
from dataclasses import dataclass

from crossdockd.formats.listings import period_time
from crossdockd.formats.progress import Progress
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan

LEFT, RIGHT, TOP, BOTTOM = 64, 548, 18, 168
_X_LABELS = 8


@dataclass(frozen=True)
class Axis:
    """A vertical scale with round ticks."""

    ticks: list[int]

    @classmethod
    def covering(cls, low: int, high: int) -> "Axis":
        rough = max(1.0, (high - low) / 4)
        unit = 10 ** math.floor(math.log10(rough))
        step = int(next(unit * m for m in (1, 2, 5, 10) if unit * m >= rough))
        first = low // step * step
        return cls(list(range(first, max(high, first + 1) + step, step)))

    def y(self, value: float) -> float:
        return round(BOTTOM - (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]) * (BOTTOM - TOP), 1)


def floor_chart(instance: Instance, plan: Plan) -> dict[str, object]:
    peak = max(plan.storage)
    axis = Axis.covering(0, max(peak, instance.storage_capacity or 0))
    width, every = (RIGHT - LEFT) / instance.periods, math.ceil(instance.periods / _X_LABELS)
    bars = [
        {"x": round(LEFT + k * width, 1), "y": axis.y(level), "level": level, "period": k + 1}
        for k, level in enumerate(plan.storage)
    ]
    labels = [
        (round(LEFT + (k + 0.5) * width, 1), period_time(instance, k + 1)[-5:] or str(k + 1))
        for k in range(0, instance.periods, every)
    ]
    return {"axis": axis, "bars": bars, "width": round(width, 2), "labels": labels, "peak": peak}


def progress_chart(progress: Progress) -> dict[str, object] | None:
    """Time is on a square-root scale, since most of the gain comes early."""
    values = [value for _, cost, bound in progress for value in (cost, bound) if value is not None]
    if not values:
        return None
    axis, end = Axis.covering(min(values), max(values)), max(progress[-1][0], 0.001)

    def steps(column: int) -> str:
        points = [(LEFT + math.sqrt(min(1, row[0] / end)) * (RIGHT - LEFT), row[column]) for row in progress]
        known = [(x, axis.y(value)) for x, value in points if value is not None]
        return (
            f"M{known[0][0]:.1f} {known[0][1]}" + "".join(f"H{x:.1f}V{y}" for x, y in known) if known else ""
        )

    labels = [(LEFT + k / 4 * (RIGHT - LEFT), f"{float(f'{end * (k / 4) ** 2:.2g}'):g} s") for k in range(5)]
    costs = [cost for _, cost, _ in progress if cost is not None]
    return {
        "axis": axis,
        "cost": steps(1),
        "bound": steps(2),
        "labels": labels,
        "first": costs[0] if costs else None,
    }
