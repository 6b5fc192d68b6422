"""Lets an inbound truck that has lost its place take that of one whose pallets can wait.

On a busy dock the nearest free room may be hours away, and every truck that waits for the pallets would then
have to change. One more moved truck is often far less trouble.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

from crossdockd.problem.instance import Instance
from crossdockd.problem.live import Scheduled
from crossdockd.problem.revision2.places import Places, nearest_first
from crossdockd.problem.revision2.told_loads import ToldLoads

_STARTS_TRIED = 6
"""How many of a truck's first starts are tried."""
_TRADES_PRICED = 12
"""For one truck."""
_MOST_TRUCKS = 12
"""After this many, the rest are left to the search."""


class Trading:
    """`outbound` has the loads that were told. A truck that starts before `frozen_before` trades no place."""

    def __init__(
        self, day: Instance, places: Places, outbound: Sequence[Scheduled], frozen_before: int
    ) -> None:
        self._rules, self._places = day.rules, places
        self._outbound, self._frozen_before = outbound, frozen_before
        self._turns_left = _MOST_TRUCKS

    def improve(self, name: str) -> None:
        """Make the best trade for a truck, if it saves more than moving the other one costs."""
        places, visit = self._places, self._places.visits.get(name)
        loss = self._loss(name, visit.first if visit else None)
        is_soon = visit is not None and visit.first <= places.wanted(name)
        if is_soon or loss <= self._rules.reschedule or not self._turns_left or places.is_pinned(name):
            return
        self._turns_left -= 1
        places.timeline.release(name)
        trades = islice(self._trades(name, visit.first if visit else None), _TRADES_PRICED)
        least, start, other, later = min(list(trades), default=(loss, 0, "", 0))
        if least < loss:
            places.timeline.release(other)
            places.put(name, [start])
            places.put(other, [later])
        elif visit is not None:
            places.restore(name, visit)

    def _trades(self, name: str, before: int | None) -> Iterator[tuple[int, int, str, int]]:
        """Each is its loss, the truck's start, the other truck, and that one's new start."""
        places, timeline, handling = self._places, self._places.timeline, self._places.handling(name)
        starts = range(places.wanted(name), before or places.starts(name).stop)
        for start in starts[:_STARTS_TRIED]:
            working = dict.fromkeys(
                k for t in range(start, start + handling.periods) for k in timeline.working(t)
            )
            for other in sorted(filter(self._may_trade, working), key=self._needed_by, reverse=True):
                visit, later = places.visits[other], None
                timeline.release(other)
                if timeline.place(name, handling, start):
                    periods = nearest_first(self._rules.inbound[other].window, visit.first)
                    later = timeline.first_fit(places.handling(other), periods)
                    timeline.release(name)
                places.restore(other, visit)
                if later is not None:
                    extra = self._loss(other, later) - self._loss(other, visit.first)
                    yield self._loss(name, start) + extra, start, other, later

    def _may_trade(self, name: str) -> bool:
        is_free = (
            name in self._rules.inbound and name not in self._rules.fixed and not self._places.is_pinned(name)
        )
        return is_free and self._places.visits[name].first >= self._frozen_before

    def _needed_by(self, name: str) -> int:
        """When the first of a truck's pallets is to leave."""
        told = self._told_loads
        leaving = (told.leaves[taker] for taker in told.from_source[name])
        return min(leaving, default=self._rules.inbound[name].window.stop)

    def _loss(self, name: str, start: int | None) -> int:
        """About what a start costs, or the yard. Each outbound truck that would miss pallets must change."""
        rules, loss = self._rules, self._rules.inbound[name].cost(start)
        ready, missed = rules.ready(name, start) if start else None, set()
        for taker, lines in self._told_loads.from_source[name].items():
            leaves = self._told_loads.leaves[taker]
            for line, pallets in lines:
                if ready is None or ready > max(leaves, line.latest):
                    loss += pallets * line.shortfall
                elif ready > leaves:
                    loss += pallets * (line.late_cost(ready) - line.late_cost(leaves))
                    missed.add((line.destination, leaves))
        return loss + len(missed) * rules.reschedule

    @cached_property
    def _told_loads(self) -> ToldLoads:
        return ToldLoads(self._rules, self._outbound)
