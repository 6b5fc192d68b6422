"""A day with numbers in place of names, as the search and the MIP models want it."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple, Self

from crossdockd.strategy import Instance, Truck


class Lot(NamedTuple):
    """One product on one truck."""

    truck: int
    product: int
    pallets: int


class Cell(NamedTuple):
    """A destination in a period."""

    destination: str
    period: int


class Line(NamedTuple):
    """The order for one product in one cell."""

    cell: int
    product: int
    pallets: int


@dataclass(frozen=True)
class NumberedDay:
    """An `Instance` in which trucks, products, lots, cells and lines are known by their places in lists.

    It leaves out what no plan can change: trucks that come too late, and orders that nothing can fill. Lots
    are sorted by truck and product, cells by period, and lines by cell and product.
    """

    instance: Instance
    trucks: list[Truck]
    products: list[str]
    stock: list[int]
    """The pallets of each product at the start."""
    lots: list[Lot]
    cells: list[Cell]
    lines: list[Line]
    fixed_cost: int
    """The penalties for what was left out, which every plan pays."""

    @classmethod
    def of(cls, instance: Instance) -> Self:
        """Number a day."""
        trucks = [truck for truck in instance.inbound if instance.window(truck)]
        # The first period in which each product can be on the floor
        first = {product: 1 for product, pallets in instance.stock.items() if pallets}
        for truck in trucks:
            for product, pallets in truck.load.items():
                if pallets:
                    first[product] = min(truck.arrival, first.get(product, truck.arrival))
        number: dict[str, int] = {}
        cells: list[Cell] = []
        lines: list[Line] = []
        for (destination, period), ordered in sorted(instance.demand.items(), key=lambda cell: cell[0][1]):
            wanted = [product for product in ordered if first.get(product, period + 1) <= period]
            if wanted and instance.open_doors("outbound", period):
                lines += sorted(
                    Line(len(cells), number.setdefault(p, len(number)), ordered[p]) for p in wanted
                )
                cells.append(Cell(destination, period))
        lots = sorted(
            Lot(i, number[product], pallets)
            for i, truck in enumerate(trucks)
            for product, pallets in truck.load.items()
            if pallets and product in number
        )
        unfillable = sum(order.pallets for order in instance.orders) - sum(line.pallets for line in lines)
        late = len(instance.inbound) - len(trucks)
        fixed_cost = unfillable * instance.shortfall_penalty + late * (instance.carry_over_penalty or 0)
        stock = [instance.stock.get(product, 0) for product in number]
        return cls(instance, trucks, list(number), stock, lots, cells, lines, fixed_cost)

    def cell_orders(self) -> Counter[int]:
        """The pallets ordered in each cell."""
        ordered: Counter[int] = Counter()
        for line in self.lines:
            ordered[line.cell] += line.pallets
        return ordered

    def shared_products(self) -> dict[tuple[int, int], list[tuple[int, int]]]:
        """For each truck and later cell, the (lot, line) pairs of the products that they have in common."""
        lines_of: dict[int, list[int]] = defaultdict(list)
        for n, line in enumerate(self.lines):
            lines_of[line.product].append(n)
        shared: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for k, lot in enumerate(self.lots):
            for n in lines_of[lot.product]:
                if self.cells[self.lines[n].cell].period > self.trucks[lot.truck].arrival:
                    shared[lot.truck, self.lines[n].cell].append((k, n))
        return shared

    def groups(self) -> list[list[int]]:
        """The trucks, in groups that share no product with each other."""
        carriers: dict[int, list[int]] = defaultdict(list)
        carried: dict[int, list[int]] = defaultdict(list)
        for lot in self.lots:
            carriers[lot.product].append(lot.truck)
            carried[lot.truck].append(lot.product)
        groups, seen = [], set()
        for first in range(len(self.trucks)):
            if first not in seen:
                seen.add(first)
                groups.append([first])
                # Breadth first: the group grows while it is read, and each product is followed once.
                for i in groups[-1]:
                    joined = dict.fromkeys(
                        j for p in carried[i] for j in carriers.pop(p, ()) if j not in seen
                    )
                    seen.update(joined)
                    groups[-1] += joined
        return groups

    def trucks_for(self, pallets: int) -> int:
        """The fewest outbound trucks that hold so many pallets."""
        return -(-pallets // self.instance.truck_capacity)
