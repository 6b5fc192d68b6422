"""Fills a format 1 day's outbound trucks greedily, once the inbound periods are chosen."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.drafting.draft import Departure, Draft, Load
from crossdockd.problem.drafting.loading import Loader
from crossdockd.problem.instance import STOCK, Instance, Truck
from crossdockd.problem.rules.base import Line

Manifest = tuple[str, dict[str, int]]
"""An outbound truck's destination, and its pallets by product."""


def load_timetable(instance: Instance, docked: Mapping[str, int]) -> Draft:
    """The whole draft for these inbound periods, within the fleet."""
    outbound = _work_day(instance, docked, None)
    if (quota := outbound.fleet_quota()) is not None:
        outbound = _work_day(instance, docked, quota)
    return Draft(dict(docked), outbound.departures())


def _work_day(instance: Instance, docked: Mapping[str, int], quota: Counter[int] | None) -> "FullestFirst":
    arriving: dict[int, list[Truck]] = defaultdict(list)
    for truck in instance.inbound:
        if truck.id in docked:
            arriving[docked[truck.id]].append(truck)
    outbound = FullestFirst(instance, quota)
    for period in range(1, instance.periods + 1):
        outbound.work(period, arriving[period], outbound.manifests(period, arriving[period]))
    return outbound


class FullestFirst:
    """Goes through a format 1 day, and in each period sends the fullest trucks that it can.

    `quota` spreads a fleet that is too small over the periods. What one leaves unused, a later one gets.

    A pass only counts pallets by product, since it may be thrown away. `departures` then has a `Loader`
    choose their sources, which is most of the work.
    """

    def __init__(self, instance: Instance, quota: Counter[int] | None) -> None:
        self.level = sum(instance.stock.values())
        """The pallets that have been unloaded and have not left."""
        self._held = Counter(instance.stock)
        self._worked: list[tuple[int, Sequence[Truck], list[Manifest]]] = []
        self._doors: DoorTimeline[str] = DoorTimeline(instance)
        self._instance = instance
        (self._fleet,) = instance.rules.vehicles.values()
        self._quota = quota
        self._spare_trucks = 0
        self._cells: dict[int, list[Manifest]] = defaultdict(list)
        for (destination, period), lines in instance.demand.items():
            self._cells[period].append((destination, lines))

    def manifests(self, period: int, trucks: Iterable[Truck]) -> list[Manifest]:
        """The fullest outbound trucks that could leave if `trucks` were unloaded now. Changes nothing."""
        cells = [(destination, dict(lines)) for destination, lines in self._cells[period]]
        held = Counter({product: self._held[product] for _, lines in cells for product in lines})
        for truck in trucks:
            held.update(truck.load)
        capacity, allowed = self._instance.truck_capacity, self._allowed(period)
        # Each cell is queued by the most that its next truck could take. If supply has run lower by its turn,
        # it is queued again by what it can really take.
        queue = [(-min(capacity, sum(lines.values())), k) for k, (_, lines) in enumerate(cells)]
        heapq.heapify(queue)
        chosen: list[Manifest] = []
        while queue and len(chosen) < allowed:
            promised, k = heapq.heappop(queue)
            destination, lines = cells[k]
            load, room = {}, capacity
            for product, wanted in lines.items():
                if pallets := min(wanted, held[product], room):
                    load[product] = pallets
                    room -= pallets
            if load and capacity - room == -promised:
                chosen.append((destination, load))
                held.subtract(load)
                for product, pallets in load.items():
                    lines[product] -= pallets
            if load:
                heapq.heappush(queue, (room - capacity, k))
        return chosen

    def work(self, period: int, trucks: Sequence[Truck], manifests: list[Manifest]) -> None:
        """Unload `trucks` and send off `manifests`."""
        self._worked.append((period, trucks, manifests))
        for truck in trucks:
            self._count(truck.load, 1)
        for _, load in manifests:
            self._count(load, -1)
        if self._quota is not None:
            self._spare_trucks += self._quota[period] - len(manifests)

    def fleet_quota(self) -> Counter[int] | None:
        """If more trucks were sent than the fleet has, the trucks by period that keep the fullest."""
        fleet = self._instance.outbound_trucks
        sent = [(t, sum(load.values())) for t, _, manifests in self._worked for _, load in manifests]
        if fleet is None or len(sent) <= fleet:
            return None
        return Counter(period for period, _ in heapq.nlargest(fleet, sent, key=lambda truck: truck[1]))

    def departures(self) -> list[Departure]:
        """The trucks that were sent, with a source for each pallet."""
        loader = Loader(self._instance)
        for period, trucks, manifests in self._worked:
            for truck in trucks:
                loader.unload(truck.id, period)
            for manifest in manifests:
                self._send(loader, period, manifest)
        return loader.departures

    def _count(self, load: Mapping[str, int], sign: int) -> None:
        for product, pallets in load.items():
            self._held[product] += sign * pallets
        self.level += sign * sum(load.values())

    def _allowed(self, period: int) -> int:
        doors = self._doors.room(self._fleet.handling, period)
        return doors if self._quota is None else min(doors, self._quota[period] + self._spare_trucks)

    def _send(self, loader: Loader, period: int, manifest: Manifest) -> None:
        destination, wanted = manifest
        load: Load = {}
        sources: set[str] = set()
        for product, pallets in wanted.items():
            line = self._instance.rules.find_line(product, destination, period)
            assert line is not None, "manifests are made from the day's lines"
            while pallets:
                source = _best_source(loader, line, period, sources)
                pallets -= loader.put(load, period, source, line, pallets)
                sources.add(source)
        loader.send(self._fleet, destination, period, load)


def _best_source(loader: Loader, line: Line, period: int, sources: set[str]) -> str:
    """What has not waited, then stock, then one of the load's `sources`, then the newest."""
    lots = loader.lots[line.product]
    newest = next(reversed(lots))
    if loader.floor.wait(newest, period) == 0:
        return newest
    return STOCK if STOCK in lots else min((s for s in sources if s in lots), default=newest)
