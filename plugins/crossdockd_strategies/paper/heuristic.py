"""The adaptive heuristic for step 1, section 4.3.

Its answer is optimal for step 1. A cell's loads do not grow from one truck to the next, so no other way to
load them gives fuller trucks, and `fullest_trucks` makes the best choice among these.
"""

from crossdockd.strategy import Instance
from crossdockd_strategies.milp.departures import Candidates, fullest_trucks
from crossdockd_strategies.paper.models.notation import OutboundTruck


def plan_outbound(instance: Instance) -> list[OutboundTruck]:
    """The outbound trucks that leave the fewest pallets short, if every product were at hand."""
    return _drop_lightest(instance, _load_trucks(instance))


def _load_trucks(instance: Instance) -> list[OutboundTruck]:
    """Algorithms 1 and 2: fill trucks for each period and destination in turn, product by product."""
    trucks = []
    for (destination, period), lines in sorted(instance.demand.items(), key=lambda cell: cell[0][1]):
        room, doors = 0, len(instance.open_doors("outbound", period))
        for product, wanted in lines.items():
            while wanted and (room or doors):
                if not room:
                    trucks.append(OutboundTruck(destination, period, {}))
                    room, doors = instance.truck_capacity, doors - 1
                trucks[-1].load[product] = pallets = min(room, wanted)
                room -= pallets
                wanted -= pallets
    return trucks


def _drop_lightest(instance: Instance, trucks: list[OutboundTruck]) -> list[OutboundTruck]:
    """Section 4.3.4, for the doors of each period and then for the fleet."""
    kept = fullest_trucks(instance, [Candidates(truck.period, truck.pallets) for truck in trucks])
    return sorted((trucks[k] for k, _ in kept), key=lambda truck: truck.period)
