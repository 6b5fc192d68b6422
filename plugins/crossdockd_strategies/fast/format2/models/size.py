"""How large the exact model of a day would be, without building it."""

from collections import Counter, defaultdict

from crossdockd.strategy import InboundRule, OutboundRule
from crossdockd_strategies.fast.format2.models.choices import Choices, Demand
from crossdockd_strategies.milp.size import Size

MOST_DOOR_ENTRIES = 1_500_000
"""If the relaxation's rows for doors would have more entries, only some periods get them."""
_ENTRIES_PER_COLUMN = 4
"""This many coefficients take about as long to build as a column, and are counted as one."""
_ENTRIES_PER_LOAD = 5


def model_size(choices: Choices) -> Size:
    """An estimate for `ExactModel`. It errs upwards, since it ignores closures and gaps between windows."""
    instance, rules = choices.instance, choices.rules
    size: Counter[str] = Counter()

    def add_visits(truck: InboundRule | OutboundRule, starts: int, other_entries: float) -> None:
        columns, periods = starts * len(choices.classes.allowed(truck)), truck.handling.periods
        door_entries = min(periods + rules.changeover, instance.periods) + (periods if rules.crews else 0)
        size.update(columns=columns, entries=int(columns * (door_entries + other_entries)))

    for truck in instance.inbound:
        rule = rules.inbound[truck.id]
        add_visits(rule, len(rule.window), 2 + len(truck.load))
    last_pool: dict[str, int] = defaultdict(int)
    for destination, demands in choices.demands.items():
        for vehicle, windows in _windows_by_vehicle(demands).items():
            cells, loads = (
                max(w.stop for w in windows) - min(w.start for w in windows),
                sum(map(len, windows)),
            )
            size.update(columns=loads, rows=loads + cells, entries=_ENTRIES_PER_LOAD * loads)
            for carrier in choices.carriers(destination, vehicle):
                add_visits(carrier, min(cells, len(carrier.window)), 3 + loads / cells)
        for line, _, leaves in demands:
            last_pool[line.product] = max(last_pool[line.product], *(w[-1] for w in leaves.values()))
    pools = sum(last - choices.supply[product].lots[0][0] + 1 for product, last in last_pool.items())
    # Pools, lines, trucks and the floor's levels each have about one column and one row.
    others = pools + len(rules.lines) + len(rules.inbound) + instance.periods
    door_rows = (len(choices.classes.doors) + 1) * instance.periods
    columns = size["columns"] + others + size["entries"] // _ENTRIES_PER_COLUMN
    return Size(columns, size["rows"] + others + door_rows)


def _windows_by_vehicle(demands: list[Demand]) -> dict[str, list[range]]:
    windows = defaultdict(list)
    for demand in demands:
        for vehicle, periods in demand.leaves.items():
            windows[vehicle].append(periods)
    return windows


def relaxation_columns(choices: Choices, *, by_lot: bool) -> int:
    """An estimate for `RelaxedModel`. What else takes time or memory counts as columns too."""
    rules, demands = choices.rules, [demand for group in choices.demands.values() for demand in group]
    visits = [(len(truck.window), truck.handling.periods) for truck in rules.inbound.values()]
    columns = sum(len(rules.inbound[t.id].window) * len(t.load) for t in choices.instance.inbound) // 2
    for destination, group in choices.demands.items():
        for vehicle, windows in _windows_by_vehicle(group).items():
            cells = max(w.stop for w in windows) - min(w.start for w in windows)
            carriers = choices.carriers(destination, vehicle)
            visits += [(min(cells, len(c.window)), c.handling.periods) for c in carriers]
            columns += sum(map(len, windows)) + cells
    door_entries = sum(starts * (periods + rules.changeover) for starts, periods in visits)
    columns += sum(starts for starts, _ in visits) + min(door_entries, MOST_DOOR_ENTRIES) // _ENTRIES_PER_LOAD
    last_pool: dict[str, int] = defaultdict(int)
    for line, _, leaves in demands:
        first, last = min(w[0] for w in leaves.values()), max(w[-1] for w in leaves.values())
        last_pool[line.product] = max(last_pool[line.product], last)
        if by_lot:
            columns += 2 * (last - first + 1) + choices.supply[line.product].chances(last)
    if not by_lot:
        columns += sum(last - choices.supply[product].lots[0][0] + 1 for product, last in last_pool.items())
    return columns + len(demands)
