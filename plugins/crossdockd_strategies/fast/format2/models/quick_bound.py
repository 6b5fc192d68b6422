"""A lower bound for a format 2 day that needs no solver. It ignores doors, crews, the floor and waiting.

Start from every ordered pallet being short. A pallet that leaves *saves* its shortfall, less the lateness
that it cannot avoid. Supply limits how many can leave, and the trucks for them have to be paid for.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from crossdockd.strategy import InboundRule
from crossdockd_strategies.fast.format2.models.choices import Choices, Demand, Supply


class _Batch(NamedTuple):
    """Pallets of one line that each save the same by leaving."""

    saving: int
    pallets: int
    last: int
    """The last period in which they can leave."""
    destination: str


def quick_bound(choices: Choices) -> int:
    """Add up the detention, carry-over, shortfall, lateness and hire that no plan avoids."""
    rules = choices.rules
    bound = sum(map(_least_docking_cost, rules.inbound.values()))
    bound += sum(line.pallets * line.shortfall for line in rules.lines)
    by_product: dict[str, list[_Batch]] = defaultdict(list)
    for demands in choices.demands.values():
        for demand in demands:
            by_product[demand.line.product] += _batches(demand, choices.supply[demand.line.product])
    by_destination: dict[str, list[_Batch]] = defaultdict(list)
    for product, batches in by_product.items():
        lost = _savings_lost_to_supply(batches, choices.supply[product])
        bound -= sum(batch.saving * batch.pallets for batch in batches) - lost
        # A scarce product gets no trucks, or one pallet that stays could be counted as lost twice.
        if not lost:
            for batch in batches:
                by_destination[batch.destination].append(batch)
    return bound + sum(_least_hire(choices, *group) for group in by_destination.items())


def _least_docking_cost(truck: InboundRule) -> int:
    """Detention only grows, so the cheapest start is the first or the appointment."""
    starts = [t for t in (truck.window.start, truck.appointment or 0) if t in truck.window]
    return min(map(truck.cost, [*starts, None] if truck.may_stay else starts), default=0)


def _batches(demand: Demand, supply: Supply) -> Iterator[_Batch]:
    """What a line could save if it had the first pallets of its product to itself."""
    line, left = demand.line, demand.pallets
    first = min(periods[0] for periods in demand.leaves.values())
    last = max(periods[-1] for periods in demand.leaves.values())
    for ready, pallets in supply.lots:
        saving = line.shortfall - line.late_cost(max(first, ready))
        if left <= 0 or saving <= 0:
            return
        yield _Batch(saving, min(left, pallets), last, line.destination)
        left -= pallets


def _savings_lost_to_supply(batches: list[_Batch], supply: Supply) -> int:
    """Take one product's batches by deadline. Whenever they exceed the supply, drop those that save least."""
    kept: list[_Batch] = []
    taken = lost = 0
    for batch in sorted(batches, key=lambda batch: batch.last):
        heapq.heappush(kept, batch)
        taken += batch.pallets
        while (excess := taken - supply.by(batch.last)) > 0:
            least = heapq.heappop(kept)
            dropped = min(excess, least.pallets)
            taken, lost = taken - dropped, lost + dropped * least.saving
            if dropped < least.pallets:
                heapq.heappush(kept, least._replace(pallets=least.pallets - dropped))
    return lost


def _least_hire(choices: Choices, destination: str, batches: list[_Batch]) -> int:
    """Pallets that the booked trucks cannot hold go on hired ones, or lose their saving."""
    names = {name for demand in choices.demands[destination] for name in demand.leaves}
    carriers = [carrier for name in names for carrier in choices.carriers(destination, name)]
    hired = [carrier for carrier in carriers if carrier.booking is None]
    booked_room = sum(carrier.capacity for carrier in carriers if carrier.booking is not None)
    pallets = max(0, sum(batch.pallets for batch in batches) - booked_room)
    saving = min(batch.saving for batch in batches)
    if not hired:
        return pallets * saving
    # Price whole trucks as cheap as the cheapest and as large as the largest, or pallets at the best rate.
    hire, capacity = min(v.hire for v in hired), max(v.capacity for v in hired)
    full, rest = divmod(pallets, capacity)
    by_truck = full * min(hire, capacity * saving) + min(hire, rest * saving)
    by_pallet = min(pallets * saving, *(pallets * v.hire // v.capacity for v in hired))
    return max(by_truck, by_pallet)
