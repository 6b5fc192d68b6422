"""The paper's sets and parameters, for a whole day or for the part of one that is not fixed."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple, Self

from crossdockd.strategy import STOCK, Departure, Instance
from crossdockd_strategies.milp.departures import most_useful_trucks


class Line(NamedTuple):
    """An index (p, d, t) of the demand R."""

    product: str
    destination: str
    period: int


class OutboundTruck(NamedTuple):
    """What step 1 decides for one truck: q, y and x."""

    destination: str
    period: int
    load: dict[str, int]

    @classmethod
    def of(cls, departure: Departure) -> Self:
        """Forget where a departure's pallets come from."""
        load: Counter[str] = Counter()
        for (_, product), pallets in departure.load.items():
            load[product] += pallets
        return cls(departure.destination, departure.period, dict(+load))

    @property
    def pallets(self) -> int:
        """The size of the load."""
        return sum(self.load.values())


@dataclass(frozen=True)
class Notation:
    """All that the models read. They take only the site's capacities and penalties from `instance`."""

    instance: Instance
    inbound: dict[str, dict[int | None, int]]
    """I, with the cost of each period in which a truck may dock. None is the yard."""
    outbound: range
    """J"""
    periods: range
    """T"""
    demand: dict[Line, int]
    """R, where it is not 0."""
    loads: dict[str, dict[str, int]]
    """L, where it is not 0. The opening stock is one more source."""
    inbound_doors: dict[int, int]
    """ID, by period."""
    outbound_doors: dict[int, int]
    """OD, by period."""
    fixed_floor: Counter[int]
    """What the stock and the trucks outside the model add to the floor in each period."""
    fixed_cost: int
    """The penalty for the trucks that arrive after the day."""

    @classmethod
    def of(cls, instance: Instance) -> Self:
        """The notation of a whole day."""
        trucks = [truck for truck in instance.inbound if instance.window(truck)]
        periods = range(1, instance.periods + 1)
        sources = {STOCK: instance.stock} | {truck.id: truck.load for truck in trucks}
        return cls(
            instance,
            inbound={
                truck.id: {
                    period: instance.docking_cost(truck, period)
                    for period in (*instance.window(truck), *([None] if instance.may_stay(truck) else []))
                }
                for truck in trucks
            },
            outbound=range(_fleet_size(instance)),
            periods=periods,
            demand={Line(p, d, t): n for (d, t), lines in instance.demand.items() for p, n in lines.items()},
            loads={source: {p: n for p, n in load.items() if n} for source, load in sources.items()},
            inbound_doors={t: len(instance.open_doors("inbound", t)) for t in periods},
            outbound_doors={t: len(instance.open_doors("outbound", t)) for t in periods},
            fixed_floor=Counter({1: sum(instance.stock.values())}),
            fixed_cost=(len(instance.inbound) - len(trucks)) * (instance.carry_over_penalty or 0),
        )

    @property
    def destinations(self) -> list[str]:
        """D, in the order that numbers them for equation 26."""
        return list(dict.fromkeys(line.destination for line in self.demand))

    def least_cost(self, short: int) -> int:
        """A lower bound for the day, given that this many pallets must be short."""
        return self.fixed_cost + self.instance.shortfall_penalty * max(short, 0)

    def unmet(self, trucks: list[OutboundTruck]) -> dict[Line, int]:
        """V: the pallets of each line that these trucks leave short, where that is not 0."""
        short = Counter(self.demand)
        for destination, period, load in trucks:
            for product, pallets in load.items():
                short[Line(product, destination, period)] -= pallets
        return dict(+short)


def _fleet_size(instance: Instance) -> int:
    """n: the fleet, but no more trucks than doors can take or than an optimal plan can need."""
    useful: Counter[int] = Counter()
    for (_, period), lines in instance.demand.items():
        useful[period] += most_useful_trucks(instance, sum(lines.values()))
    most = sum(min(trucks, len(instance.open_doors("outbound", t))) for t, trucks in useful.items())
    return most if instance.outbound_trucks is None else min(most, instance.outbound_trucks)
