"""Brings the floor of a repair within its capacity, or as near to that as the facts allow.

It takes the first period that is overfull. If the planned inbound trucks are the cause, one of them docks
later. If the floor is overfull without them, pallets leave early, on a truck of their own if need be. A
truck only ever moves later, and a pallet only leaves earlier or goes with it, so this ends.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import accumulate

from crossdockd.problem.instance import Instance
from crossdockd.problem.reasons.wording import Times
from crossdockd.problem.revision2.departures import Departures
from crossdockd.problem.revision2.loads import Loads
from crossdockd.problem.revision2.places import Places
from crossdockd.problem.revision2.serving import Pick, Serving


class FloorRepair:
    """`mend_departures` is called after an inbound truck has moved."""

    def __init__(
        self,
        day: Instance,
        places: Places,
        loads: Loads,
        departures: Departures,
        mend_departures: Callable[[], None],
    ) -> None:
        self._day, self._rules, self._room = day, day.rules, day.rules.room or ()
        self._places, self._loads, self._departures = places, loads, departures
        self._serving, self._mend_departures = Serving(places, loads, departures), mend_departures

    def mend(self) -> bool:
        """Do what can be done, and say whether the floor was overfull."""
        was_overfull = bool(self.overflow())
        # What is done for a later period can free a door or a truck for an earlier one.
        while self._sweep():
            pass
        return was_overfull

    def _sweep(self) -> bool:
        """Mend each overfull period that can be, and say whether anything was changed."""
        hopeless: set[int] = set()
        has_changed = False
        while overflow := {t: excess for t, excess in self.overflow().items() if t not in hopeless}:
            period, excess = min(overflow.items())
            if self._relieve(period, excess):
                has_changed = True
            else:
                hopeless.add(period)
        return has_changed

    def _relieve(self, period: int, excess: int) -> bool:
        culprits = self._planned_on_floor(period)
        free = sum(pallets for name, pallets in culprits.items() if not self._places.is_pinned(name))
        if excess > free and self._ship_early(period, excess - free):
            return True
        if culprits:
            self._postpone(min(culprits, key=lambda name: self._claim(name, culprits[name])), period)
        return bool(culprits)

    def overflow(self) -> dict[int, int]:
        """By period, the pallets that the floor has no room for."""
        levels = self._levels() if self._room else ()
        return {t: level - self._room[t] for t, level in enumerate(levels) if level > self._room[t]}

    def _levels(self) -> list[int]:
        """From period 0. They are the ledger's, summed by truck instead of by transfer."""
        change = [sum(self._day.stock.values())] + [0] * self._day.periods
        for period, pallets in self._rules.never_on_floor.items():
            change[period] += pallets
        for name, visit in self._places.visits.items():
            change[visit.last] += (
                self._rules.unloads(name) if name in self._day.trucks else -self._loads.total[name]
            )
        return list(accumulate(change))

    def _planned_on_floor(self, period: int) -> Counter[str]:
        """For each planned inbound truck, its pallets that are on the floor after a period."""
        visits = self._places.visits
        planned = (name for name in self._day.trucks if name in visits and name not in self._rules.fixed)
        on_floor = Counter(
            {name: self._rules.unloads(name) for name in planned if visits[name].last <= period}
        )
        for name in self._departures.rules_of:
            if visits[name].last <= period:
                for (source, _), pallets in self._loads.picks[name].items():
                    on_floor[source] -= pallets
        return +on_floor

    def _claim(self, name: str, on_floor: int) -> tuple[bool, bool, bool, int]:
        """A truck's claim to its place. The least goes to the last one of those of which nothing has left."""
        rule, start = self._rules.inbound[name], self._places.visits[name].first
        return self._places.is_pinned(name), not rule.may_stay, on_floor < self._rules.unloads(name), -start

    def _postpone(self, name: str, period: int) -> None:
        """Dock a truck so that it is unloaded after `period`, when the floor has room, or leave it."""
        places, loads = self._places, self._loads
        reason = f"the floor would be overfull at {Times(self._day).end(period)}"
        if places.pinned_period(name) is not None:
            places.waive(name, reason)
        places.timeline.release(name)
        del loads.ready[name]
        starts, length = places.starts(name), places.handling(name).periods
        levels, pallets = self._levels(), self._rules.unloads(name)
        later = range(max(starts.start, period - length + 2), starts.stop)
        if places.put(
            name, (t for t in later if levels[t + length - 1] + pallets <= self._room[t + length - 1])
        ):
            loads.ready[name] = places.visits[name].last + self._rules.transfer
        elif places.is_pinned(name):
            places.waive(name, reason)
        self._mend_departures()

    def _ship_early(self, period: int, wanted: int) -> bool:
        """Have pallets leave by the end of a period that would leave later or never. False if none can."""
        loads, departures = self._loads, self._departures
        later: dict[str, list[Pick]] = defaultdict(list)
        for name in departures.rules_of:
            if (
                departures.leaves(name) > period
                and name not in self._rules.fixed
                and not self._places.is_pinned(name)
            ):
                for (source, key), pallets in loads.picks[name].items():
                    if loads.ready[source] <= period and loads.lines[key].earliest <= period:
                        later[departures.destinations[name]].append(Pick(name, source, key, pallets))
        short: dict[str, list[str]] = defaultdict(list)
        for key, line in loads.lines.items():
            if loads.short[key] > 0 and line.earliest <= period and line.latest >= self._rules.now:
                short[line.destination].append(key)
        size = Counter({name: sum(pick.pallets for pick in picks) for name, picks in later.items()})
        for name, keys in short.items():
            size[name] += sum(
                min(loads.short[k], loads.at_hand(loads.lines[k].product, period)) for k in keys
            )
        by_size = [name for name, pallets in size.most_common() if pallets]
        is_sent = any(
            self._serving.send_by(period, name, short[name], later[name], wanted) for name in by_size
        )
        if is_sent:
            for name in dict.fromkeys(pick.truck for picks in later.values() for pick in picks):
                departures.settle_for_its_load(name)
        return is_sent
