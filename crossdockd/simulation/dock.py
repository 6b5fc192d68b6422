"""The simulated dock. It carries out what a policy asks as far as that is possible, and keeps the record.

A period has three steps. The dock hears the news, the policy starts trucks, and at the period's end trucks
finish. A policy may read all that is public here, which is what a dispatcher would know by then.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from msgspec.structs import replace

from crossdockd.problem.doors import DoorTimeline, Visit
from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.live import Scheduled, loading_list
from crossdockd.problem.plan import Transfer
from crossdockd.problem.rules.base import Handling, OutboundRule
from crossdockd.simulation.luck import Luck, Mishap

_ON_TIME = Mishap()


class YardReport(NamedTuple):
    """A change as a yard system would send it. It is news if the truck did not do as was expected."""

    change: dict[str, Any]
    is_news: bool = False


class Loading(NamedTuple):
    """What an outbound truck is to take, by order line, and whether it should wait for more if it may."""

    pallets: Mapping[str, int]
    sources: Sequence[Transfer] = ()
    """Where they should come from. Other pallets of the same product stand in for any that are missing."""
    stays: bool = False


class Dock:
    """The state of one day as it is played."""

    def __init__(self, day: Instance, luck: Luck) -> None:
        self.day, self.rules, self._luck = day, day.rules, luck
        self.lines = {line.key: line for line in day.rules.lines}
        self.period = 0
        self.reports: list[YardReport] = []
        self.expected = {truck.id: truck.arrival for truck in day.inbound}
        """For each inbound truck that is still to dock, when it came or is thought to come."""
        self.arrived: dict[str, int] = {}
        self.visits: dict[str, Scheduled] = {}
        """The record. A truck that is still at its door has the earliest end that it could have."""
        self.at_doors: dict[str, Handling] = {}
        self.ready = {STOCK: 0}
        """For each source on the floor, the first period at whose end its pallets may leave."""
        self.floor: dict[str, dict[str, int]] = defaultdict(dict)
        """The pallets on the floor, by product and source."""
        self.level = 0
        self.is_blocked = False
        """Whether the floor had no room for a truck's pallets at the end of the last period."""
        self.short = {key: line.pallets for key, line in self.lines.items()}
        self.hired: Counter[str] = Counter()
        self._doors: DoorTimeline[str] = DoorTimeline(day)
        self._put_on_floor(STOCK, day.stock)

    def begin_period(self) -> None:
        """Go on to the next period, and hear what becomes known at its start."""
        self.period += 1
        self._doors = DoorTimeline(self.day)
        for name, visit in self.visits.items():
            if name in self.at_doors and visit.last_period < self.period:
                self.visits[name] = visit = replace(visit, last_period=self.period)
            if visit.last_period + self.rules.changeover >= self.period:
                self._doors.force(name, Visit(visit.door, visit.period, visit.last_period))
        for name in [name for name in self.expected if name not in self.arrived]:
            self._hear_of(name)

    def free_doors(self, handling: Handling) -> list[str]:
        """The doors at which a truck could start now: allowed, open, free, and within the crew."""
        if not self._doors.fits(handling, self.period):
            return []
        return [door for door in handling.doors if not self._doors.obstacle(handling, self.period, door)]

    def start_inbound(self, name: str, door: str) -> bool:
        """Dock a truck if it is in the yard and the door can take it."""
        is_waiting = name in self.arrived and name in self.expected
        if is_started := is_waiting and self._start(name, self.rules.inbound[name].handling, door):
            del self.expected[name]
        return is_started

    def start_outbound(self, name: str, rule: OutboundRule, destination: str, door: str) -> bool:
        """Dock a truck if its window or its fleet allows that, and the door can take it."""
        is_left = rule.booking is not None or rule.count is None or self.hired[rule.vehicle] < rule.count
        may_start = is_left and name not in self.visits and self.period in rule.window
        if is_started := may_start and self._start(name, rule.handling, door):
            self.visits[name] = replace(self.visits[name], destination=destination, vehicle=rule.vehicle)
            self.hired[rule.vehicle] += rule.booking is None
        return is_started

    def end_period(self, loadings: Callable[[list[str]], Mapping[str, Loading]]) -> None:
        """Finish the trucks whose work is done. `loadings` decides for those outbound, and changes nothing.

        An inbound truck whose pallets the floor cannot take stays at its door. Which those are depends on
        what leaves, and what can leave depends on them, so the last to dock is held back until all fits.
        """
        due = [name for name in self.at_doors if self.visits[name].last_period <= self.period]
        unloaded = [name for name in due if name in self.day.trucks and self._is_unloaded(name)]
        loaded = [name for name in due if name not in self.day.trucks]
        capacity, self.is_blocked = self.day.storage_capacity, False
        while True:
            for name in unloaded:
                self._unload(name, 1)
            loads = self._load(loadings(loaded)) if loaded else {}
            if capacity is None or self.level <= capacity or not unloaded:
                break
            for move in (move for load in loads.values() for move in load):
                self._ship(move, -1)
            for name in unloaded:
                self._unload(name, -1)
            unloaded.pop()
            self.is_blocked = True
        for name in unloaded:
            self._finish(name, is_news=self._periods_at_door(name) > self.at_doors[name].periods)
        for name, load in loads.items():
            self.visits[name] = replace(self.visits[name], load=load)
            self._finish(name, load=loading_list(load))

    def _hear_of(self, name: str) -> None:
        mishap, now = self._luck.get(name, _ON_TIME), self.period
        comes = self.day.trucks[name].arrival + mishap.delay
        if mishap.no_show:
            if now >= mishap.known:
                del self.expected[name]
                self._report("remove_truck", name, is_news=True)
        elif now >= comes:
            self._report("arrived", name, is_news=self.expected[name] != comes, at=now)
            self.arrived[name] = self.expected[name] = comes
        elif now >= mishap.known and self.expected[name] != comes:
            self.expected[name] = comes
            self._report("truck", name, is_news=True, arrival=comes)

    def _start(self, name: str, handling: Handling, door: str) -> bool:
        if not self._doors.place(name, handling, self.period, door):
            return False
        self.visits[name] = Scheduled(name, self.period, self.period + handling.periods - 1, door, "docked")
        self.at_doors[name] = handling
        self._report("docked", name, door=door, at=self.period)
        return True

    def _finish(self, name: str, *, is_news: bool = False, **details: Any) -> None:
        del self.at_doors[name]
        self.visits[name] = replace(self.visits[name], state="done")
        self._report("done", name, is_news=is_news, at=self.period, **details)

    def _report(self, change: str, name: str, *, is_news: bool = False, **details: Any) -> None:
        self.reports.append(YardReport({"change": change, "id": name} | details, is_news))

    def _periods_at_door(self, name: str) -> int:
        return self.period - self.visits[name].period + 1

    def _is_unloaded(self, name: str) -> bool:
        """An overrun ends with the day at the latest."""
        needed = self.at_doors[name].periods + self._luck.get(name, _ON_TIME).overrun
        return self._periods_at_door(name) >= needed or self.period == self.day.periods

    def _unload(self, name: str, sign: int) -> None:
        self._put_on_floor(name, {product: sign * n for product, n in self.day.trucks[name].load.items()})
        if sign > 0:
            self.ready[name] = self.period + self.rules.transfer
        else:
            del self.ready[name]

    def _put_on_floor(self, source: str, load: Mapping[str, int]) -> None:
        for product, pallets in load.items():
            lots = self.floor[product]
            lots[source] = lots.get(source, 0) + pallets
            self.level += pallets
            if not lots[source]:
                del lots[source]

    def _ship(self, move: Transfer, sign: int) -> None:
        self._put_on_floor(move.source, {move.product: -sign * move.pallets})
        self.short[move.order or ""] -= sign * move.pallets

    def _load(self, loadings: Mapping[str, Loading]) -> dict[str, tuple[Transfer, ...]]:
        """Load the trucks that leave: each from its own sources, and only then from any other."""
        staying: list[str] = []
        for name, loading in loadings.items():
            if loading.stays and self._may_stay(name, len(staying)):
                staying.append(name)
        loads: dict[str, list[Transfer]] = {name: [] for name in loadings if name not in staying}
        missing = {name: Counter(loadings[name].pallets) for name in loads}
        for name, load in loads.items():
            for move in loadings[name].sources:
                key = move.order or ""
                missing[name][key] -= self._take(
                    name, load, key, move.source, min(move.pallets, missing[name][key])
                )
        for name, load in loads.items():
            for key, pallets in (+missing[name]).items():
                lots = self.floor[self.lines[key].product]
                for source in sorted(lots, key=lambda source: (source != STOCK, -self.ready[source])):
                    pallets -= self._take(name, load, key, source, pallets)
        return {name: tuple(load) for name, load in loads.items()}

    def _take(self, name: str, load: list[Transfer], key: str, source: str, pallets: int) -> int:
        """Add to a load as many of these pallets as the rules allow, and return how many that is."""
        line, visit, rule = self.lines[key], self.visits[name], self._outbound_rule(name)
        room = rule.capacity - sum(move.pallets for move in load)
        pallets = min(pallets, room, self.short[key], self.floor[line.product].get(source, 0))
        may_go = line.destination == visit.destination and line.may_leave(rule.vehicle, self.period)
        if pallets <= 0 or not may_go or self.ready[source] > self.period:
            return 0
        load.append(Transfer(source, name, line.product, pallets, key))
        self._ship(load[-1], 1)
        return pallets

    def _may_stay(self, name: str, others_staying: int) -> bool:
        """Whether an outbound truck's window, its door and the crew allow it one more period."""
        rule, then = self._outbound_rule(name), self.period + 1
        if then > rule.leaves(rule.window[-1]):
            return False
        working = others_staying + sum(
            self.visits[other].last_period >= then or (other in self.day.trucks and other not in self.ready)
            for other in self.at_doors
        )
        is_open = self.visits[name].door in self.day.open_doors("outbound", then)
        return is_open and working < self.rules.crews.get(then, working + 1)

    def _outbound_rule(self, name: str) -> OutboundRule:
        rule = self.rules.find_outbound(name, self.visits[name].vehicle)
        assert rule is not None
        return rule
