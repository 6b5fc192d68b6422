"""Lets the trucks that have lost their places keep their turn, so that those behind them slip a little.

On a dock with no gaps the nearest free room is hours away, and whoever is sent there misses every truck that
it was to load. A queue does better: a truck takes the first door that comes free, and those that it pushes
out do the same in their turn, until gaps have soaked up the delay. An outbound truck whose pallets slip waits
for them in the same way. Each truck is placed once, apart from such waits, so this ends.

A frozen truck gives way only to one that was on time and lost its door, never to one that is late itself.
"""

import heapq
from collections.abc import Iterable, Sequence

from crossdockd.problem.instance import Instance
from crossdockd.problem.live import Scheduled
from crossdockd.problem.revision2.places import Places, nearest_first
from crossdockd.problem.revision2.situation import Situation
from crossdockd.problem.revision2.told_loads import Pallets, ToldLoads
from crossdockd.problem.rules.base import OutboundRule

_MOST_PUSHED = 150
"""After this many, trucks only take free room."""
_STARTS_TRIED = 24
"""How many of a truck's first starts it tries to push in at."""
_SLIP_MINUTES = 15
"""About how far a truck that is pushed out slips."""
_PUSH_PRICE = 4
"""About how many trucks are moved in the end for each push."""


class Slipping:
    """`told` has the visits that have not started."""

    def __init__(
        self, day: Instance, situation: Situation, places: Places, told: Sequence[Scheduled]
    ) -> None:
        self._rules, self._places, self._frozen_before = day.rules, places, situation.frozen_before
        self._slip = -(-_SLIP_MINUTES // (day.period_minutes or 1))
        self._hire = min(rule.hire for rule in day.rules.vehicles.values())
        self._told_loads = ToldLoads(day.rules, (*situation.loading, *told))
        self._queue: list[tuple[int, str]] = []
        self._wanted: dict[str, int] = {}
        """The start that each truck in the queue wants."""
        self._settled: set[str] = set()
        self._pushes_left = _MOST_PUSHED

    def place(self, names: Iterable[str]) -> None:
        """Place these trucks, and again any that they disturb."""
        for name in names:
            self._enqueue(name, self._places.wanted(name))
        for name, visit in self._rules.started.items():
            if name in self._rules.inbound and visit.state == "docked":
                self._hold_takers(name)
        while self._queue:
            wanted, name = heapq.heappop(self._queue)
            if self._wanted.get(name) == wanted:
                del self._wanted[name]
                self._settle(name, wanted)
                if name in self._rules.inbound and name in self._places.visits:
                    self._hold_takers(name)

    def _enqueue(self, name: str, wanted: int) -> None:
        self._places.timeline.release(name)
        self._wanted[name] = wanted
        heapq.heappush(self._queue, (wanted, name))

    def _settle(self, name: str, wanted: int) -> None:
        """Take the nearest free room, unless pushing in before that saves more than it costs."""
        places, starts = self._places, self._places.starts(name)
        self._settled.add(name)
        free = places.timeline.first_fit(places.handling(name), range(wanted, starts.stop))
        loss, told = self._loss(name, free), self._rules.told.get(name)
        pushes_from = 0 if told and wanted <= told.period else self._frozen_before
        earlier = range(wanted, free or starts.stop)
        for start in earlier[:_STARTS_TRIED] if self._pushes_left > 0 else ():
            saving = loss - self._loss(name, start) - _PUSH_PRICE * self._rules.reschedule
            if saving <= 0:
                break
            if (way := self._cheapest_way(name, start, max(start, pushes_from))) and way[0] < saving:
                _, door, others = way
                for other in others:
                    self._enqueue(other, places.visits[other].first)
                self._pushes_left -= len(others)
                places.timeline.place(name, places.handling(name), start, door)
                return
        if name in self._rules.inbound or loss < self._loss(name, None):
            places.put(name, nearest_first(starts, wanted))

    def _cheapest_way(self, name: str, start: int, pushes_from: int) -> tuple[int, str, list[str]] | None:
        """What it costs at least to make room at `start`, at which door, and who must then go."""
        places, handling = self._places, self._places.handling(name)

        def may_push(other: str) -> bool:
            is_behind = places.visits[other].first >= pushes_from and other not in self._settled
            return is_behind and self._is_free(other)

        ways = (
            (sum(map(self._cost_of_slipping, others)), door, others)
            for door in handling.doors
            if (others := places.in_the_way(handling, start, door, may_push)) is not None
        )
        return min(ways, default=None)

    def _is_free(self, name: str) -> bool:
        is_in_grace = name in self._places.visits and self._places.visits[name].first < self._rules.now
        return not (name in self._rules.fixed or self._places.is_pinned(name) or is_in_grace)

    def _cost_of_slipping(self, name: str) -> int:
        start = self._places.visits[name].first
        return self._rules.reschedule + self._loss(name, start + self._slip) - self._loss(name, start)

    def _hold_takers(self, source: str) -> None:
        """Let each outbound truck that would miss a source's pallets wait, if that beats leaving them."""
        ready = self._places.visits[source].last + self._rules.transfer
        for name, pallets in self._told_loads.from_source[source].items():
            leaves, rule = self._leaves(name), self._places.rules_of.get(name)
            if isinstance(rule, OutboundRule) and 0 < leaves < ready and self._is_free(name):
                start = ready - rule.handling.periods + 1
                delay = self._loss(name, start) - self._loss(name, start + leaves - ready)
                if delay <= self._hire + _lateness(pallets, ready) - _lateness(pallets, leaves):
                    self._enqueue(name, start)

    def _leaves(self, name: str) -> int:
        """When an outbound truck leaves or hopes to, or 0 if it has no place."""
        if name in self._wanted:
            return self._wanted[name] + self._places.handling(name).periods - 1
        return self._places.visits[name].last if name in self._places.visits else 0

    def _loss(self, name: str, start: int | None) -> int:
        """About what a start costs, or having none. A truck's pallets are lost if it misses its window."""
        rule = self._places.rules_of[name]
        if start is not None and start not in rule.window:
            start = None
        if isinstance(rule, OutboundRule):
            return _lateness(self._told_loads.on_truck[name], start and rule.leaves(start))
        loss, ready = rule.cost(start), start and self._rules.ready(name, start)
        for taker, pallets in self._told_loads.from_source[name].items():
            leaves = self._leaves(taker)
            loss += _lateness(pallets, ready and max(ready, leaves))
            loss += self._rules.reschedule if ready is None or ready > leaves else 0
        return loss


def _lateness(pallets: Pallets, leaves: int | None) -> int:
    """The cost of pallets that leave then, or never."""
    return sum(
        n * (line.shortfall if leaves is None or leaves > line.latest else line.late_cost(leaves))
        for line, n in pallets
    )
