"""What the periods and promises imply for the floor: its overflow, and the waiting by the pallet."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format1.search.kernel.edits import pool_of
from crossdockd_strategies.fast.format1.search.kernel.records import (
    State,
    layers,
    periods,
    pools,
    products,
    wait_counts,
)


@compiled
def overflow(s: State) -> int:
    """Pallets above the floor's capacity, summed over the periods. Period 0 holds the stock."""
    level, total = periods(s, 0).inflow, 0
    for t in range(1, s.yard):
        level += periods(s, t).inflow
        total += max(0, level - s.storage)
    return total


@compiled
def _waiting_with_stock(s: State, p: int) -> int:
    """Match each promise with the newest pallets, and count the pallets that have each wait.

    Stock waits for free. So it first goes where no truck's pallets can, and the rest replaces the longest
    waits.
    """
    base, stock = pool_of(s, p, 0), products(s, p).stock
    for wait in range(s.yard):
        wait_counts(s, wait).pallets = 0
    depth = 0
    for t in range(1, s.yard):
        layers(s, depth).period, layers(s, depth).pallets = t, pools(s, base + t).supply
        depth += 1
        needed = pools(s, base + t).demand
        while needed and depth:
            layer = layers(s, depth - 1)
            taken = min(needed, layer.pallets)
            wait_counts(s, t - layer.period).pallets += taken
            layer.pallets -= taken
            needed -= taken
            if layer.pallets == 0:
                depth -= 1
        stock -= needed  # No truck has brought these yet.
    total = 0
    for wait in range(s.yard - 1, 0, -1):
        replaced = min(stock, wait_counts(s, wait).pallets)
        stock -= replaced
        total += wait * (wait_counts(s, wait).pallets - replaced)
    return total


@compiled
def pallet_waiting(s: State, p: int) -> int:
    """The least pallet-periods of waiting with which a product's promises can be kept.

    Each promise takes the newest pallets. Going back from the last period, `needed` is the demand that must
    be met from still earlier periods. Each of those pallets waits through one more period.
    """
    if products(s, p).stock:
        return _waiting_with_stock(s, p)
    base = pool_of(s, p, 0)
    needed = total = 0
    for index in range(base + s.yard - 1, base, -1):
        needed = max(0, needed + pools(s, index).demand - pools(s, index).supply)
        total += needed
    return total
