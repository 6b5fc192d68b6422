"""How large the pooled models of a day would be, without building them."""

from bisect import bisect_right
from collections import Counter, defaultdict
from itertools import accumulate

from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.milp.size import Size


def penalty_model_size(day: NumberedDay) -> Size:
    """An estimate for `PenaltyModel`, which also holds for `PalletModel`."""
    windows = [len(day.instance.window(truck)) for truck in day.trucks]
    pools = len(day.products) * day.instance.periods
    # A lot has a coefficient in each period of its window. Four of those count as one column.
    entries = sum(windows[lot.truck] for lot in day.lots)
    return Size(
        sum(windows) + len(day.lines) + pools + entries // 4, pools + len(day.cells) + len(day.trucks)
    )


def exact_model_size(day: NumberedDay) -> Size:
    """An estimate for the exact model of the day's waiting measure."""
    base = penalty_model_size(day)
    if day.instance.waiting == "pallet":
        return base
    ordered = day.cell_orders()
    trucks_in_a_cell = sum(day.trucks_for(pallets) for pallets in ordered.values()) / max(1, len(ordered))
    # Each flow is repeated for each outbound truck. The factor allows for the links that the flows share.
    added = int(1.6 * _flows(day, 0) * trucks_in_a_cell)
    return Size(base.columns + added, base.rows + added)


def relaxation_columns(day: NumberedDay) -> int:
    """An estimate for `RelaxedModel`. Rows, and pairs of a lot and a line, count as columns too."""
    lines = Counter(line.product for line in day.lines)
    windows = [len(day.instance.window(truck)) for truck in day.trucks]
    others = sum(lines[lot.product] + windows[lot.truck] for lot in day.lots)
    return _flows(day, 1) + others + sum(windows) + 2 * len(day.lines)


def _flows(day: NumberedDay, slack: int) -> int:
    """Count each lot, line and period of docking that is before the line's period plus `slack`."""
    due: dict[int, list[int]] = defaultdict(list)
    for line in day.lines:
        due[line.product].append(day.cells[line.cell].period + slack)
    sums = {p: [0, *accumulate(periods)] for p, periods in due.items()}
    flows = 0
    for lot in day.lots:
        # A line that is due within the window has `due - window[0]` flows, and a later one the whole window.
        periods, running_sum = due[lot.product], sums[lot.product]
        window = day.instance.window(day.trucks[lot.truck])
        first, last = bisect_right(periods, window[0]), bisect_right(periods, window[-1])
        flows += running_sum[last] - running_sum[first] - (last - first) * window[0]
        flows += (len(periods) - last) * len(window)
    return flows
