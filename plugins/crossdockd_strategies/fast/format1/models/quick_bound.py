"""A lower bound that needs no solver."""

from collections import Counter

from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.milp.departures import Candidates, fullest_trucks


def quick_bound(day: NumberedDay) -> int:
    """Price the shortfall that supply alone forces, or outbound doors and fleet alone if that is more."""
    instance = day.instance
    ordered = sum(line.pallets for line in day.lines)
    short = ordered - min(_most_by_supply(day), _most_by_departures(day))
    return day.fixed_cost + instance.shortfall_penalty * short


def _most_by_supply(day: NumberedDay) -> int:
    """What could be delivered if each truck were unloaded on arrival."""
    coming = sorted(day.lots, key=lambda lot: -day.trucks[lot.truck].arrival)
    held, delivered = Counter(dict(enumerate(day.stock))), 0
    for line in day.lines:
        while coming and day.trucks[coming[-1].truck].arrival <= day.cells[line.cell].period:
            lot = coming.pop()
            held[lot.product] += lot.pallets
        pallets = min(line.pallets, held[line.product])
        held[line.product] -= pallets
        delivered += pallets
    return delivered


def _most_by_departures(day: NumberedDay) -> int:
    """What the fullest outbound trucks that doors and fleet allow could carry."""
    capacity, candidates = day.instance.truck_capacity, []
    for c, pallets in day.cell_orders().items():
        period, (full, rest) = day.cells[c].period, divmod(pallets, capacity)
        candidates += [Candidates(period, capacity, full), Candidates(period, rest)]
    return sum(candidates[k].pallets * trucks for k, trucks in fullest_trucks(day.instance, candidates))
