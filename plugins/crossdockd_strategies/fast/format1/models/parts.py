"""Splits a day into small days whose optima add up to a bound for it.

Groups of trucks that share no product meet only at doors, floor and outbound trucks. Each part gets all of
those to itself, so waiting plus penalties over the parts is at most the day's. The penalties would then be
far too low, so a part keeps only a share of them, and the rest is taken from the day's least penalty:

    cost = (waiting + share * penalties) + (1 - share) * penalties >= sum of parts + (1 - share) * least
"""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from msgspec.structs import replace

from crossdockd_strategies.fast.format1.numbering import NumberedDay


@dataclass(frozen=True)
class Parts:
    """The small days, and the share of the penalties that they keep."""

    days: list[NumberedDay]
    share: Fraction

    def bound(self, part_bounds: list[int], least_penalty: int) -> int:
        """The day's bound, from one for each part and one for the day's penalties."""
        return sum(part_bounds) + int((1 - self.share) * least_penalty)


def split(day: NumberedDay) -> Parts:
    """Make a part of each group of trucks that has orders.

    The share leaves a shortfall about as dear as the longest wait, so parts seldom prefer it.
    """
    instance = day.instance
    share = min(Fraction(1), Fraction(instance.periods, max(1, instance.shortfall_penalty)))
    groups = day.groups()
    group_of = {i: k for k, group in enumerate(groups) for i in group}
    owner = {day.products[lot.product]: group_of[lot.truck] for lot in day.lots}
    orders = defaultdict(list)
    for order in instance.orders:
        orders[owner.get(order.product)].append(order)
    stock: dict[int | None, dict[str, int]] = defaultdict(dict)
    for product, pallets in instance.stock.items():
        stock[owner.get(product)][product] = pallets
    carry_over = instance.carry_over_penalty
    relaxed = replace(
        instance,
        storage_capacity=None,
        outbound_trucks=None,
        closures=(),
        shortfall_penalty=int(share * instance.shortfall_penalty),
        carry_over_penalty=None if carry_over is None else int(share * carry_over),
        reschedule_penalty=int(share * instance.reschedule_penalty),
    )
    days = [
        NumberedDay.of(
            replace(
                relaxed, inbound=tuple(day.trucks[i] for i in group), orders=tuple(orders[k]), stock=stock[k]
            )
        )
        for k, group in enumerate(groups)
        if orders[k]
    ]
    return Parts(days, share)
