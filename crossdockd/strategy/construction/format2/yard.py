"""The inbound side of a pass over a format 2 day: which trucks wait for a door, and which may have one."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate

from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import Instance
from crossdockd.problem.rules.base import Handling, InboundRule, Line
from crossdockd.strategy.construction.format2.allocation import Lot
from crossdockd.strategy.construction.format2.placement import Placer
from crossdockd.strategy.construction.format2.policy import Policy, Urgency

_COMPARED_TRUCKS = 40
"""How many more waiting trucks are compared in a period than there are free doors for them."""


def first_start(rule: InboundRule) -> int:
    """A truck's appointment if it can keep it, and else the first period in which it may dock."""
    return rule.appointment if rule.appointment and rule.appointment in rule.window else rule.window.start


class Yard:
    """The trucks that have not docked.

    One that must dock has a door reserved in the timeline, late in its window. It docks sooner if it can, and
    at that door whatever the floor holds. Any other truck docks only if the floor has room.
    """

    def __init__(
        self,
        instance: Instance,
        names: Iterable[str],
        claims: Iterable[Lot],
        placer: Placer,
        floor: FloorLedger,
        policy: Policy,
        visit: int,
        is_ahead: bool,
    ) -> None:
        """`visit` is the length of a usual visit, in periods. `is_ahead` says that trucks dock before the
        departures that end with them are planned.
        """
        self._instance, self._rules, self._policy, self._visit = instance, instance.rules, policy, visit
        self._placer, self._floor, self._urgency = placer, floor, Urgency(policy.horizon * visit)
        self._carries: dict[str, list[tuple[Line, int]]] = defaultdict(list)
        for claim in claims:
            self._carries[claim.source].append((claim.line, claim.pallets))
        self._all_pallets = sum(instance.stock.values()) + sum(truck.pallets for truck in instance.inbound)
        self._least_room = list(accumulate(reversed(instance.rules.room or ()), min))[::-1]
        """For each period, the least room that the floor has from then on."""
        self._counts_on_departures = policy.counts_on_departures and is_ahead and not self._rules.transfer
        self._must_leave: Counter[int] = Counter()
        """The docked trucks' pallets that can leave in only one period, by that period."""
        self._needed: dict[str, int] = {}
        """The start that would have a truck's pallets ready just when the first of them is due."""
        self._opens: dict[str, int] = {}
        self._opening: dict[int, list[str]] = defaultdict(list)
        self._reserved: dict[int, list[str]] = defaultdict(list)
        self._keeps_floor: dict[int, list[str]] = defaultdict(list)
        self._kept: dict[str, int] = {}
        """The floor that is kept for each truck that must dock soon."""
        self._waiting: dict[Handling, list[str]] = defaultdict(list)
        """By the doors that they may use, in order of need."""
        self.is_short_of_floor = False
        """Whether a truck that is needed has been kept waiting by the floor in this period."""
        for name in names:
            self._expect(name, self._rules.inbound[name])

    def advance(self, period: int) -> list[str]:
        """Begin a period, and return the trucks that dock in it at their reserved doors."""
        self.is_short_of_floor = False
        for name in self._opening.pop(period, ()):
            insort(self._queue_of(name), name, key=self._needed.__getitem__)
        for name in self._keeps_floor.pop(period, ()):
            if name not in self._floor.ready:
                self._kept[name] = self._instance.trucks[name].pallets
        due = [name for name in self._reserved.pop(period, ()) if name not in self._floor.ready]
        for name in due:
            self._enter(name, period)
        return due

    def candidates(self, period: int) -> Iterator[tuple[float, str]]:
        """The waiting trucks that may find a door in `period`, each with its urgency for its length."""
        timeline = self._placer.timeline
        for doors, queue in list(self._waiting.items()):
            if free := timeline.room(doors, period):
                for name in queue[: free + _COMPARED_TRUCKS]:
                    rule = self._rules.inbound[name]
                    if period not in rule.window:
                        queue.remove(name)
                    elif name in timeline.visits or timeline.fits(rule.handling, period):
                        yield self._priority(name, rule, period), name
            if not queue:
                del self._waiting[doors]

    def dock(self, name: str, period: int) -> bool:
        """Dock a truck if it has a door and room on the floor, and say whether it did."""
        rule = self._rules.inbound[name]
        if rule.may_stay and rule.cost(period) > rule.carry_over + self._worth(name):
            return False
        if not self._has_floor(name, rule, period) or not self._placer.place(name, rule.handling, period):
            return False
        self._enter(name, period)
        return True

    def expected_ready(self, name: str, period: int) -> int:
        """A guess at when a truck in the yard will be ready. The longer it has waited, the longer it will."""
        opens = self._opens[name]
        return self._rules.ready(name, opens if opens > period else period + 1 + (period - opens) // 4)

    def _expect(self, name: str, rule: InboundRule) -> None:
        lead, lines = self._rules.ready(name, 0), [line for line, _ in self._carries[name]]
        due = min((min(line.due, line.latest) for line in lines), default=self._instance.periods)
        self._needed[name] = needed = min(due - lead, rule.window[-1])
        opens = first_start(rule) if first_start(rule) <= needed else rule.window.start
        if reserved := self._placer.timeline.visits.get(name):
            opens = min(opens, reserved.first)
            self._needed[name] = min(needed, reserved.first)
            self._reserved[reserved.first].append(name)
            self._keeps_floor[max(1, reserved.first - int(self._policy.foresight * self._visit))].append(name)
        self._opens[name] = opens
        self._opening[opens].append(name)

    def _priority(self, name: str, rule: InboundRule, period: int) -> float:
        urgency = self._urgency
        cost = urgency.of_pallets(self._carries[name], self._rules.ready(name, period))
        cost += urgency.of_rate(rule.detention, rule.free_until - period)
        cost += urgency.of_loss(rule.carry_over, rule.window[-1] - period)
        cost += rule.reschedule if rule.appointment == period else 0
        return self._policy.inbound_weight * cost / (rule.handling.periods + self._rules.changeover)

    def _worth(self, name: str) -> int:
        return sum(line.shortfall * pallets for line, pallets in self._carries[name])

    def _has_floor(self, name: str, rule: InboundRule, period: int) -> bool:
        room = self._least_room[period + rule.handling.periods - 1] if self._least_room else None
        if room is None or room >= self._all_pallets:
            return True
        level = (
            self._floor.peak_since(period + rule.handling.periods - 1) + self._instance.trucks[name].pallets
        )
        level += sum(self._kept.values()) - self._kept.get(name, 0)
        if self._counts_on_departures:
            last = period + rule.handling.periods - 1
            level -= self._must_leave[last] + self._tied_to_periods(name)[last]
        if self._needed[name] > period + self._visit:
            # Pallets that no line wants would never leave.
            return level <= room * self._policy.early_floor / (1 if self._carries[name] else 2)
        self.is_short_of_floor |= level > room
        return level <= room

    def _tied_to_periods(self, name: str) -> Counter[int]:
        """A truck's pallets that can leave in only one period, by that period."""
        pallets: Counter[int] = Counter()
        for line, count in self._carries[name]:
            if line.earliest == line.latest:
                pallets[line.latest] += count
        return pallets

    def _queue_of(self, name: str) -> list[str]:
        return self._waiting[Handling(1, (), self._rules.inbound[name].handling.door_bits)]

    def _enter(self, name: str, period: int) -> None:
        self._queue_of(name).remove(name)
        self._kept.pop(name, None)
        self._floor.unload(name, period)
        if self._counts_on_departures:
            ready = self._floor.ready[name]
            self._must_leave.update({t: n for t, n in self._tied_to_periods(name).items() if t >= ready})
