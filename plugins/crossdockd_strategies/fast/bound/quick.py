"""A lower bound that needs no solver."""

from collections import Counter, defaultdict

from crossdockd_strategies.fast.numbering import NumberedDay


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
    instance = day.instance
    loads: dict[int, list[int]] = defaultdict(list)
    for c, pallets in day.cell_orders().items():
        period = day.cells[c].period
        full, rest = divmod(pallets, instance.truck_capacity)
        loads[period] += [instance.truck_capacity] * min(full, len(instance.outbound_doors)) + [rest]
        # Only the fullest can leave, so the list is kept short.
        if len(loads[period]) > 2 * len(instance.outbound_doors):
            loads[period] = sorted(loads[period], reverse=True)[: len(instance.outbound_doors)]
    docked = [
        load
        for period, candidates in loads.items()
        for load in sorted(candidates, reverse=True)[: len(instance.open_doors("outbound", period))]
    ]
    return sum(sorted(docked, reverse=True)[: instance.outbound_trucks])
