"""Fills a format 1 day's outbound trucks greedily, once the inbound periods are chosen."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from crossdockd.problem.drafting.draft import Draft, Load
from crossdockd.problem.drafting.loading import Loader
from crossdockd.problem.instance import STOCK, Instance, Truck
from crossdockd.problem.rules.base import Line

Manifest = tuple[str, dict[str, int]]
"""An outbound truck's destination, and its pallets by product."""


def load_timetable(instance: Instance, docked: Mapping[str, int]) -> Draft:
    """The whole draft for these inbound periods, within the fleet."""
    draft = _load(instance, docked, None)
    quota = fleet_quota(instance, draft)
    return draft if quota is None else _load(instance, docked, quota)


def fleet_quota(instance: Instance, draft: Draft) -> Counter[int] | None:
    """If a draft needs more than the fleet, the trucks by period that keep its fullest departures."""
    fleet = instance.outbound_trucks
    if fleet is None or len(draft.departures) <= fleet:
        return None
    fullest = heapq.nlargest(fleet, draft.departures, key=lambda departure: sum(departure.load.values()))
    return Counter(departure.period for departure in fullest)


def _load(instance: Instance, docked: Mapping[str, int], quota: Counter[int] | None) -> Draft:
    arriving: dict[int, list[Truck]] = defaultdict(list)
    for truck in instance.inbound:
        if truck.id in docked:
            arriving[docked[truck.id]].append(truck)
    outbound = FullestFirst(instance, quota)
    for period in range(1, instance.periods + 1):
        outbound.work(period, arriving[period], outbound.manifests(period, arriving[period]))
    return Draft(dict(docked), outbound.loader.departures)


class FullestFirst:
    """Goes through a format 1 day, and in each period has a `Loader` send the fullest trucks that it can.

    `quota` spreads a fleet that is too small over the periods. What one leaves unused, a later one gets.
    """

    def __init__(self, instance: Instance, quota: Counter[int] | None) -> None:
        self.loader = Loader(instance)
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
        held = Counter({product: self.loader.held[product] for _, lines in cells for product in lines})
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

    def work(self, period: int, trucks: Iterable[Truck], manifests: list[Manifest]) -> None:
        """Unload `trucks` and send off `manifests`."""
        for truck in trucks:
            self.loader.unload(truck.id, period)
        for destination, wanted in manifests:
            load: Load = {}
            sources: set[str] = set()
            for product, pallets in wanted.items():
                line = self._instance.rules.find_line(product, destination, period)
                assert line is not None, "manifests are made from the day's lines"
                while pallets:
                    source = self._best_source(line, period, sources)
                    pallets -= self.loader.put(load, period, source, line, pallets)
                    sources.add(source)
            self.loader.send(self._fleet, destination, period, load)
        if self._quota is not None:
            self._spare_trucks += self._quota[period] - len(manifests)

    def _allowed(self, period: int) -> int:
        doors = self.loader.doors.room(self._fleet.handling, period)
        return doors if self._quota is None else min(doors, self._quota[period] + self._spare_trucks)

    def _best_source(self, line: Line, period: int, sources: set[str]) -> str:
        """What has not waited, then stock, then one of the load's `sources`, then the newest."""
        lots = self.loader.lots[line.product]
        newest = next(reversed(lots))
        if self.loader.floor.wait(newest, period) == 0:
            return newest
        return STOCK if STOCK in lots else min((s for s in sources if s in lots), default=newest)
