"""Finds doors for the visits of a format 2 day."""

import random
from collections import Counter, deque
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.instance import Instance
from crossdockd.problem.rules.base import Handling
from crossdockd.strategy.construction.format2.door_demand import DoorDemand

_PATIENCE = 150
"""The search gives up after this many steps in a row that leave no fewer visits without a door."""
_COMPARED_PLACES = 40
"""A step of the search compares about this many pairs of a period and a door."""


class Request(NamedTuple):
    """A visit that needs a door, and the periods in which it may start, the best first."""

    handling: Handling
    periods: Sequence[int]


class Placer:
    """Enters visits in a timeline, each at a door that other trucks need least."""

    def __init__(self, instance: Instance, demand: DoorDemand) -> None:
        self.timeline: DoorTimeline[Hashable] = DoorTimeline(instance)
        self.demand = demand
        self._ranks = demand.ranks

    def place(self, key: Hashable, handling: Handling, period: int) -> bool:
        """Add a visit, or move it, and say whether it fitted. If not, nothing changes."""
        if key in self.timeline.visits:
            if self.timeline.move(key, handling, [period]) is None:
                return False
            self.timeline.release(key)
        elif not self.timeline.fits(handling, period):
            return False
        return any(self.timeline.place(key, _among(handling, doors), period) for doors in self._ranks)

    def reserve(self, key: Hashable, request: Request) -> bool:
        """Add a visit ahead of time, in the first period that fits, and say whether any did.

        It gets the first free door. That keeps such visits together, and leaves long gaps at the other doors.
        """
        timeline, handling = self.timeline, request.handling
        if (period := timeline.first_fit(handling, request.periods)) is None:
            return False
        handling = next(h for doors in self._ranks if timeline.fits(h := _among(handling, doors), period))
        too_few, enough = 0, handling.door_bits.bit_length()
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            if timeline.fits(_among(handling, (1 << middle) - 1), period):
                enough = middle
            else:
                too_few = middle
        return timeline.place(key, _among(handling, 1 << too_few), period)

    def reserve_all(self, requests: Mapping[str, Request]) -> bool:
        """Reserve every request in an empty timeline, in the order given. False proves nothing.

        A visit that fits nowhere takes the place of others, which then queue again. It picks those that have
        been put out least often, so the visits that are hard to place end up keeping their doors.
        """
        queue = deque(key for key, request in requests.items() if not self.reserve(key, request))
        rng, put_out = random.Random(0), Counter[Hashable]()
        fewest, patience = len(queue), _PATIENCE
        while queue and patience:
            key = queue.popleft()
            if not self.reserve(key, requests[key]):
                if (others := self._displace(key, requests[key], put_out, rng)) is None:
                    return False
                put_out.update(others)
                queue.extendleft(map(str, others))
            fewest, patience = (len(queue), _PATIENCE) if len(queue) < fewest else (fewest, patience - 1)
        return not queue

    def _displace(
        self, key: str, request: Request, put_out: Counter[Hashable], rng: random.Random
    ) -> list[Hashable] | None:
        """Place a visit by taking others out, and return them. None if no place that was tried is open."""
        timeline, handling = self.timeline, request.handling
        places = []
        for period in rng.sample(request.periods, len(request.periods)):
            for door in rng.sample(handling.doors, len(handling.doors)):
                if timeline.obstacle(handling, period, door) in ("taken", "crew"):
                    others = timeline.in_the_way(handling, period, door)
                    places.append(
                        (sum(1 + put_out[k] for k in others) + 2 * rng.random(), period, door, others)
                    )
            if len(places) >= _COMPARED_PLACES:
                break
        for _, period, door, others in sorted(places, key=lambda place: place[0]):
            removed = {other: timeline.visits[other] for other in others}
            for other in others:
                timeline.release(other)
            span = range(period, period + handling.periods)
            while (busy := timeline.short_of_crew(span)) is not None and timeline.working(busy):
                other = min(timeline.working(busy), key=lambda k: put_out[k] + 2 * rng.random())
                removed[other] = timeline.visits[other]
                timeline.release(other)
            if timeline.place(key, handling, period, door):
                return list(removed)
            # There is no crew at all in one of these periods.
            for other, visit in removed.items():
                timeline.place(other, Handling(visit.last - visit.first + 1, (), -1), visit.first, visit.door)
        return None


def _among(handling: Handling, door_bits: int) -> Handling:
    """The same visit at fewer doors. A timeline's `fits` and `place` read only the bits."""
    return Handling(handling.periods, (), handling.door_bits & door_bits)
