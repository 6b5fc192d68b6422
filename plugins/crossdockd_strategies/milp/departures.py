"""Counts of a format 1 day's outbound trucks, which the paper's models and the pooled ones share."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from crossdockd.strategy import Instance


class Candidates(NamedTuple):
    """Outbound trucks that could leave in one period, each with the same number of pallets."""

    period: int
    pallets: int
    trucks: int = 1


def fullest_trucks(instance: Instance, candidates: Sequence[Candidates]) -> Iterator[tuple[int, int]]:
    """Choose the trucks that carry the most pallets, within each period's doors and the day's fleet.

    Yields, fullest first, a place in `candidates` and how many of those trucks leave. The door limits lie
    inside the fleet limit, so the sets of trucks that can leave form a matroid, on which greed is exact.
    """
    docked: Counter[int] = Counter()
    fleet = instance.outbound_trucks
    for k in sorted(range(len(candidates)), key=lambda k: -candidates[k].pallets):
        period, _, trucks = candidates[k]
        trucks = min(trucks, len(instance.open_doors("outbound", period)) - docked[period])
        if fleet is not None:
            trucks = min(trucks, fleet)
            fleet -= trucks
        if trucks:
            docked[period] += trucks
            yield k, trucks


def most_useful_trucks(instance: Instance, pallets: int) -> int:
    """The most trucks that an optimal plan can need for the pallets of one destination and period.

    Two loads that fit one truck can be merged at no cost. So any two trucks hold more than one can, and on
    average each is more than half full.
    """
    return max(1, 2 * pallets // (instance.truck_capacity + 1))
