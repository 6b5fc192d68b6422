"""The order in which a repair gives trucks their places.

Trucks keep what they were told, in order of time. Pinned trucks, and then those that must dock, may push
others out. An inbound truck that is left over takes the nearest room, or trades with one that can wait.
Or else, if trucks may slip, all that are left over queue for the doors.
"""

from collections.abc import Sequence
from functools import partial

from crossdockd.problem.instance import Instance
from crossdockd.problem.live import Scheduled
from crossdockd.problem.revision2.places import Places, nearest_first
from crossdockd.problem.revision2.situation import Situation
from crossdockd.problem.revision2.slipping import Slipping
from crossdockd.problem.revision2.trading import Trading


class Placing:
    """`told` is in order of the claim to a place. An outbound truck may be left with none."""

    def __init__(
        self, day: Instance, situation: Situation, places: Places, told: Sequence[Scheduled]
    ) -> None:
        self._day, self._rules, self._situation, self._places = day, day.rules, situation, places
        self._told = [visit for visit in told if visit.id in places.rules_of]
        self._inbound = [name for name in self._rules.inbound if name not in self._rules.fixed]

    def place_all(self, *, slips: bool) -> dict[str, str]:
        """Returns, for each truck that a pin pushed out, the pinned truck."""
        places, inbound = self._places, self._rules.inbound
        for told in filter(self._may_keep_period, self._told):
            places.keep(told)
        for told in filter(self._may_keep_period, self._told):
            # A pin cannot push its way into the period under way, but may take a door that is free in it.
            if told.id in self._situation.in_grace and self._awaits_pinned_place(told.id):
                places.put(told.id, [told.period])
        pushed_by = self._place_pinned()
        for told in filter(self._may_keep_period, self._told):
            if told.id not in places.visits:
                places.put(told.id, [told.period])
        due = (name for name in self._inbound if not inbound[name].may_stay and not places.is_pinned(name))
        for name in sorted(due, key=lambda name: inbound[name].window.stop):
            self._meet_latest(name)
        if slips:
            self._slip_the_rest()
        else:
            self._place_the_rest()
        return pushed_by

    def _may_keep_period(self, told: Scheduled) -> bool:
        if told.id in self._situation.in_grace:
            return self._places.pinned_period(told.id) in (None, told.period)
        return told.period in self._places.starts(told.id)

    def _place_pinned(self) -> dict[str, str]:
        places, pushed_by = self._places, {}
        while waiting := [name for name in places.pins if self._awaits_pinned_place(name)]:
            name = min(waiting, key=lambda name: places.pinned_period(name) is None)
            may_push = partial(self._yields_to_pin, name)
            starts, window = places.starts(name), places.rules_of[name].window
            in_time = range(starts.start, min(starts.stop, window.stop))
            pushed = places.push_in(name, nearest_first(in_time, places.wanted(name)), may_push)
            if pushed is None:
                pushed = places.push_in(name, range(max(starts.start, window.stop), starts.stop), may_push)
            if pushed is None:
                places.waive(name, places.clash(name, may_push))
            pushed_by.update(dict.fromkeys(pushed or (), name))
        return pushed_by

    def _awaits_pinned_place(self, name: str) -> bool:
        places = self._places
        return places.is_pinned(name) and name in places.rules_of and name not in places.visits

    def _yields_to_pin(self, pinned: str, other: str) -> bool:
        """A truck with a pinned period may push out any with none, and one with only a door any unpinned."""
        places = self._places
        if other in self._rules.fixed or places.pinned_period(other) is not None:
            return False
        return places.pinned_period(pinned) is not None or not places.is_pinned(other)

    def _meet_latest(self, name: str) -> None:
        """Dock a truck by its `latest`, if need be in the place of one that can wait."""
        places, window = self._places, self._rules.inbound[name].window
        visit = places.visits.get(name)
        if (visit and visit.first < window.stop) or name in self._situation.past_latest:
            return
        places.timeline.release(name)
        periods = nearest_first(window, places.wanted(name))
        if not places.put(name, periods) and places.push_in(name, periods, self._can_wait) is None and visit:
            places.restore(name, visit)

    def _can_wait(self, name: str) -> bool:
        if name in self._rules.fixed or self._places.is_pinned(name):
            return False
        return name not in self._rules.inbound or self._rules.inbound[name].may_stay

    def _place_the_rest(self) -> None:
        places, left_in_yard = self._places, self._situation.left_in_yard
        trading = Trading(
            self._day, places, [*self._situation.loading, *self._told], self._situation.frozen_before
        )
        waiting = [name for name in self._inbound if name not in places.visits and name not in left_in_yard]
        for name in sorted(waiting, key=places.wanted):
            places.put(name, nearest_first(places.starts(name), places.wanted(name)))
        for name in sorted(waiting, key=places.wanted):
            trading.improve(name)

    def _slip_the_rest(self) -> None:
        places, left_in_yard = self._places, self._situation.left_in_yard
        names = dict.fromkeys((*self._inbound, *(told.id for told in self._told)))
        Slipping(self._day, self._situation, places, self._told).place(
            name for name in names if name not in places.visits and name not in left_in_yard
        )
