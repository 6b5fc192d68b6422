"""About how large each of the paper's models would be, without building it."""

from collections import Counter

from crossdockd_strategies.milp.size import Size
from crossdockd_strategies.paper.models.notation import Notation, OutboundTruck


def integrated_size(data: Notation, *, symmetry_breaking: bool) -> Size:
    """The size of equations 1 to 22, and of 25 to 27 if they are asked for."""
    i, j, t, lines = len(data.inbound), len(data.outbound), len(data.periods), len(data.demand)
    orders = Counter(line.product for line in data.demand)
    shipments = j * sum(orders[product] for load in data.loads.values() for product in load)
    ordering = j * (j + 5) * t // 2 if symmetry_breaking else 0
    # Each shipment stands in a dozen rows, which makes it about as dear as one more row.
    return Size(
        shipments + i * j * (t + 2) + 2 * j * (lines + t),
        shipments + j * (12 * i + 6 * lines + 3 * t) + ordering,
    )


def step_one_size(data: Notation) -> Size:
    """The size of equations 28 to 37."""
    pairs = len({(line.product, line.destination) for line in data.demand})
    columns = len(data.outbound) * (pairs + len(data.demand))
    return Size(columns, 3 * columns)


def step_two_size(data: Notation, trucks: list[OutboundTruck]) -> Size:
    """The size of equations 38 to 49 for these outbound trucks."""
    carriers = Counter(product for load in data.loads.values() for product in load)
    shipments = sum(carriers[product] for truck in trucks for product in truck.load)
    pairs = min(shipments, len(data.inbound) * len(trucks))
    return Size(shipments + pairs * (len(data.periods) // 2 + 1), 8 * pairs)
