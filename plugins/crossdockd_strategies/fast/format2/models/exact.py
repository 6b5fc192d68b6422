"""The exact model of a format 2 day.

Nothing in it has a name that a plan could swap for another. Doors are counted by class, hired trucks are
counted by cell, and pallets of one product are pooled. `drafting` gives the names back at no cost.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from crossdockd.strategy import OutboundRule
from crossdockd_strategies.fast.format2.models.choices import Choices, Demand, Slot
from crossdockd_strategies.milp.program import Expression, Program, Var, total


class Departures(NamedTuple):
    """How many trucks of one carrier take one slot."""

    carrier: OutboundRule
    slot: Slot
    count: Var


class Kept(NamedTuple):
    """Whether one of some departures is a truck that goes just as it was told, with this load by order."""

    departures: Departures
    load: dict[str, int]
    chosen: Var


@dataclass
class Cell:
    """The outbound trucks of one vehicle that leave for one destination at the end of one period."""

    destination: str
    vehicle: OutboundRule
    leaves: int
    departures: list[Departures]
    trucks: Expression
    """The sum of `departures`."""
    loads: list[tuple[Demand, Var]] = field(default_factory=list)
    """The pallets of each line that they take between them."""
    kept: list[Kept] = field(default_factory=list)
    """`commitments` fills this in."""


class ExactModel:
    """Adds a day's variables and rows to a program, whose optimum is then the day's."""

    def __init__(self, choices: Choices, program: Program) -> None:
        self.choices, self.instance, self.rules = choices, choices.instance, choices.rules
        self.program = program
        program.constant = choices.lost_cost
        self.docks = {name: self._new_dockings(name) for name in self.rules.inbound}
        """For each inbound truck and slot, whether it docks there."""
        self.cells = [cell for destination in choices.demands for cell in self._new_cells(destination)]
        self.short = {
            demand.line.number: program.integer(demand.pallets, demand.line.shortfall)
            for demands in choices.demands.values()
            for demand in demands
        }
        """For each line, by number, the pallets that could leave and do not."""
        self._trucks_dock_once()
        self._doors_hold_one_truck()
        self._crews_work_every_visit()
        self._fleets_suffice()
        self._trucks_hold_their_loads()
        self._lines_need_a_truck()
        self._lines_leave_or_are_short()
        self._pools_cover_loads()
        self._floor_fits_storage()

    def _new_dockings(self, name: str) -> dict[Slot, Var]:
        truck = self.rules.inbound[name]
        slots = (slot for first in truck.window for slot in self.choices.slots(truck, first))
        return {slot: self.program.binary(truck.cost(slot.first)) for slot in slots}

    def _new_cells(self, destination: str) -> Iterator[Cell]:
        """A cell for each vehicle and period in which a truck can leave and a line can go on it."""
        wanted: dict[tuple[str, int], list[Demand]] = defaultdict(list)
        for demand in self.choices.demands[destination]:
            for name, periods in demand.leaves.items():
                for t in periods:
                    wanted[name, t].append(demand)
        for (name, t), demands in wanted.items():
            vehicle = self.rules.vehicles[name]
            needed = -(-sum(demand.pallets for demand in demands) // vehicle.capacity)
            needed += len(self.rules.told)  # Keeping two trucks can be cheaper than merging their loads.
            departures = [
                self._new_departures(carrier, slot, needed)
                for carrier in self.choices.carriers(destination, name)
                for slot in self.choices.slots(carrier, t - vehicle.handling.periods + 1)
            ]
            if departures:
                loads = [(d, self.program.integer(d.pallets, d.line.late_cost(t))) for d in demands]
                yield Cell(destination, vehicle, t, departures, total(d.count for d in departures), loads)

    def _new_departures(self, carrier: OutboundRule, slot: Slot, needed: int) -> Departures:
        most = min(needed, len(self.choices.classes.doors[slot.door_class]), carrier.count or needed)
        return Departures(carrier, slot, self.program.integer(most, carrier.cost(slot.first)))

    def _visits(self) -> Iterator[tuple[Slot, Var]]:
        """Every variable that counts trucks at doors, with its slot."""
        for docks in self.docks.values():
            yield from docks.items()
        for cell in self.cells:
            yield from ((slot, count) for _, slot, count in cell.departures)

    def _trucks_dock_once(self) -> None:
        """An inbound truck takes one slot, or stays in the yard if it may."""
        for name, truck in self.rules.inbound.items():
            stays = self.program.binary(truck.carry_over) if truck.may_stay else 0
            self.program.require(total(self.docks[name].values()) + stays == 1)

    def _doors_hold_one_truck(self) -> None:
        """No period has more visits in a class than it has doors. A visit counts through its changeover."""
        holding: dict[tuple[int, int], list[Var]] = defaultdict(list)
        for slot, count in self._visits():
            for t in range(slot.first, min(slot.last + self.rules.changeover, self.instance.periods) + 1):
                holding[slot.door_class, t].append(count)
        for (door_class, _), counts in holding.items():
            self.program.require(total(counts) <= len(self.choices.classes.doors[door_class]))

    def _crews_work_every_visit(self) -> None:
        """No period has more visits than its crew can work."""
        working: dict[int, list[Var]] = defaultdict(list)
        for slot, count in self._visits():
            for t in range(slot.first, slot.last + 1):
                if t in self.rules.crews:
                    working[t].append(count)
        for t, counts in working.items():
            self.program.require(total(counts) <= self.rules.crews[t])

    def _fleets_suffice(self) -> None:
        """A vehicle is hired at most `count` times, and a booked truck leaves at most once."""
        used: dict[OutboundRule, list[Var]] = defaultdict(list)
        for cell in self.cells:
            for carrier, _, count in cell.departures:
                used[carrier].append(count)
        for carrier, counts in used.items():
            if carrier.count is not None:
                self.program.require(total(counts) <= carrier.count)

    def _trucks_hold_their_loads(self) -> None:
        """A cell takes no more pallets than its trucks hold."""
        for cell in self.cells:
            self.program.require(total(load for _, load in cell.loads) <= cell.vehicle.capacity * cell.trucks)

    def _lines_need_a_truck(self) -> None:
        """A fraction of a truck takes at most that fraction of a line. This only raises the bound."""
        for cell in self.cells:
            for demand, load in cell.loads:
                if demand.pallets < cell.vehicle.capacity:
                    self.program.require(load <= demand.pallets * cell.trucks)

    def _lines_leave_or_are_short(self) -> None:
        """Each pallet of a line leaves in one cell, or is short."""
        loads: dict[int, list[Var]] = defaultdict(list)
        for cell in self.cells:
            for demand, load in cell.loads:
                loads[demand.line.number].append(load)
        for demands in self.choices.demands.values():
            for line, pallets, _ in demands:
                self.program.require(total(loads[line.number]) + self.short[line.number] == pallets)

    def _pools_cover_loads(self) -> None:
        """What leaves a pool has just become ready, or has waited since an earlier pool, or is stock."""
        leaving: dict[str, dict[int, list[Var]]] = defaultdict(lambda: defaultdict(list))
        for cell in self.cells:
            for demand, load in cell.loads:
                leaving[demand.line.product][cell.leaves].append(load)
        ready: dict[str, dict[int, list[Expression]]] = defaultdict(lambda: defaultdict(list))
        for truck in self.instance.inbound:
            for slot, docks in self.docks[truck.id].items():
                for product, pallets in truck.load.items():
                    if pallets and product in leaving:
                        ready[product][slot.last + self.rules.transfer].append(pallets * docks)
        for product in leaving:
            self._product_covers_loads(ready[product], leaving[product], self.instance.stock.get(product, 0))

    def _product_covers_loads(
        self, ready: dict[int, list[Expression]], leaving: dict[int, list[Var]], stock: int
    ) -> None:
        """A pool may take in more than it gives out, since pallets that never leave pay no waiting.

        Once trucks and loads are whole, this is a flow along a path, so the rest is whole too.
        """
        last = max(leaving)
        periods = sorted(t for t in {*ready, *leaving} if t <= last)
        drawn = {t: self.program.flow(stock) for t in leaving if stock}
        self.program.require(total(drawn.values()) <= stock)
        waited: Expression = 0
        for t, following in zip_longest(periods, periods[1:]):
            waits = self.program.flow(cost=self.rules.waiting * (following - t)) if following else 0
            taken_in = total(ready.get(t, ())) + waited + drawn.get(t, 0)
            self.program.require(taken_in >= total(leaving.get(t, ())) + waits)
            waited = waits

    def _floor_fits_storage(self) -> None:
        """What has been unloaded and has not left fits the floor after each period."""
        if self.choices.storage is None:
            return
        changes: dict[int, list[Expression]] = defaultdict(list)
        for truck in self.instance.inbound:
            for slot, docks in self.docks[truck.id].items():
                changes[slot.last].append(truck.pallets * docks)
        for cell in self.cells:
            changes[cell.leaves].append(-1 * total(load for _, load in cell.loads))
        level = sum(self.instance.stock.values())
        for t in range(1, self.instance.periods + 1):
            level, before = self.program.flow(self.choices.storage[t]), level
            self.program.require(level == before + total(changes[t]))
