"""The geometry of the report's two small charts."""

import math
from dataclasses import dataclass

from crossdockd.formats.progress import Progress
from crossdockd.formats.report.time_axis import scales
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan

LEFT, RIGHT, TOP, BOTTOM = 96, 548, 18, 168
_X_LABELS = 8


@dataclass(frozen=True)
class Axis:
    """A vertical scale with round ticks."""

    ticks: list[int]

    @classmethod
    def covering(cls, low: int, high: int) -> "Axis":
        """An axis of about four steps that includes both values."""
        rough = max(1.0, (high - low) / 4)
        unit = 10 ** math.floor(math.log10(rough))
        step = int(next(unit * m for m in (1, 2, 5, 10) if unit * m >= rough))
        first = low // step * step
        return cls(list(range(first, max(high, first + 1) + step, step)))

    def y(self, value: float) -> float:
        """Where a value is drawn."""
        return round(BOTTOM - (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]) * (BOTTOM - TOP), 1)


def floor_chart(instance: Instance, plan: Plan) -> dict[str, object]:
    """The pallets on the floor through the day, as the outline of an area."""
    axis = Axis.covering(0, max(*plan.storage, instance.storage_capacity or 0))

    def x(position: float) -> float:
        return round(LEFT + position / instance.periods * (RIGHT - LEFT), 1)

    steps = "".join(f"V{axis.y(level)}H{x(period)}" for period, level in enumerate(plan.storage, 1))
    scale = [scale for scale in scales(instance) if len(scale) <= _X_LABELS][-1]
    # A clock time is an instant, while a period's number goes under its middle.
    labels = [(x(position + (0 if instance.clock else 0.5)), label) for position, label in scale]
    return {"axis": axis, "area": f"M{LEFT} {BOTTOM}{steps}V{BOTTOM}Z", "labels": labels}


def progress_chart(progress: Progress) -> dict[str, object] | None:
    """The cost and the bound during the solve, or None with no record of it.

    Time is on a square-root scale, since most of the gain comes early.
    """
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
