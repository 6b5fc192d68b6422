"""Finds a truck for order lines that have none, in a repair."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from crossdockd.problem.revision2.departures import Departures
from crossdockd.problem.revision2.loads import Loads
from crossdockd.problem.revision2.places import Places
from crossdockd.problem.rules.base import OutboundRule


class Offer(NamedTuple):
    """Pallets that a truck could take: one that is in the plan, by its id, or a new one of a kind."""

    truck: str | OutboundRule
    leaves: int
    pallets: dict[str, int]


class Pick(NamedTuple):
    """Pallets of one line and source on a truck."""

    truck: str
    source: str
    key: str
    pallets: int


class Serving:
    """Greedy ways to put pallets on trucks. The search that follows a repair improves on them."""

    def __init__(self, places: Places, loads: Loads, departures: Departures) -> None:
        self._places, self._loads, self._departures = places, loads, departures

    def serve(self, destination: str, keys: list[str], may_add_to: Callable[[str], bool]) -> None:
        """Send what is short of these lines, each time by the truck that gains most, while any gains."""
        loads, departures = self._loads, self._departures
        while wanted := {key: loads.short[key] for key in keys if loads.short[key] > 0}:
            offers = [
                *self._on_planned_trucks(filter(may_add_to, departures.going_to(destination)), wanted),
                *self._on_new_trucks(destination, wanted),
            ]
            best = max(offers, key=self._gain, default=None)
            if best is None or self._gain(best) <= 0:
                return
            self._accept(best, destination)

    def fill(self, name: str, keys: list[str], may_take_from: Callable[[str], bool]) -> None:
        """Find an empty truck a load: of these lines what is short, or else a part of another truck's."""
        loads, departures = self._loads, self._departures
        destination, leaves = departures.destinations[name], departures.leaves(name)
        if not leaves:
            return
        short = {key: loads.short[key] for key in keys if loads.short[key] > 0}
        departures.top_up(name, departures.loadable(name, short, leaves))
        for other in filter(may_take_from, departures.going_to(destination)):
            for (source, key), pallets in list(loads.picks[other].items()):
                if loads.total[name]:
                    return
                spared = min(pallets, loads.total[other] - 1, departures.rules_of[name].capacity)
                if (
                    spared
                    and loads.ready[source] <= leaves
                    and departures.may_carry(name, loads.lines[key], leaves)
                ):
                    departures.take_off(other, key, spared, source)
                    departures.top_up(name, {key: spared})

    def send_by(
        self, period: int, destination: str, short: list[str], later: list[Pick], needed: int
    ) -> bool:
        """Have one truck take more pallets by the end of a period, and say whether one can.

        They are of lines that are `short`, or taken off trucks that leave `later`. A
        truck that is in the plan comes before a new one, if it takes as many of the pallets `needed`.
        """
        loads, departures = self._loads, self._departures
        for pick in later:
            loads.add(pick.truck, pick.key, -pick.pallets, pick.source)
        wanted = {key: loads.short[key] for key in (*short, *(pick.key for pick in later))}
        in_time = (name for name in departures.going_to(destination) if departures.leaves(name) <= period)
        offers = list(self._on_planned_trucks(in_time, wanted))
        for rule in departures.kinds_for(destination):
            last = min(rule.window.stop - 1, period - rule.handling.periods + 1)
            offers += self._on_new_truck(rule, range(last, rule.window.start - 1, -1), wanted)
        best = max(
            offers,
            key=lambda o: (min(needed, sum(o.pallets.values())), isinstance(o.truck, str)),
            default=None,
        )
        if best is not None:
            self._accept(best, destination)
        for pick in later:
            loads.take_from(pick.truck, pick.key, min(pick.pallets, loads.short[pick.key]), pick.source)
        return best is not None

    def _on_planned_trucks(self, names: Iterator[str], wanted: Mapping[str, int]) -> Iterator[Offer]:
        """What each of these trucks could add to its load."""
        for name in names:
            leaves = self._departures.leaves(name)
            if pallets := self._departures.loadable(name, wanted, leaves):
                yield Offer(name, leaves, pallets)

    def _on_new_truck(self, rule: OutboundRule, starts: range, wanted: Mapping[str, int]) -> Iterator[Offer]:
        """What a new truck could take at the first of `starts` that has room, if it could take any."""
        start = self._places.timeline.first_fit(rule.handling, starts)
        if start is not None and (pallets := self._departures.loadable(rule, wanted, rule.leaves(start))):
            yield Offer(rule, rule.leaves(start), pallets)

    def _accept(self, offer: Offer, destination: str) -> None:
        """Put an offer's pallets on its truck."""
        truck = offer.truck
        if isinstance(truck, OutboundRule):
            truck = self._departures.open(truck, destination, offer.leaves - truck.handling.periods + 1)
        self._departures.top_up(truck, offer.pallets)

    def _on_new_trucks(self, destination: str, wanted: Mapping[str, int]) -> Iterator[Offer]:
        times = self._departures.times_to_leave(wanted, 0)
        for rule in self._departures.kinds_for(destination):
            for first in dict.fromkeys(max(rule.window.start, t - rule.handling.periods + 1) for t in times):
                yield from self._on_new_truck(rule, range(first, rule.window.stop), wanted)

    def _gain(self, offer: Offer) -> int:
        lines, truck = self._loads.lines, offer.truck
        worth = sum(
            n * (lines[key].shortfall - lines[key].late_cost(offer.leaves))
            for key, n in offer.pallets.items()
        )
        return worth - (truck.hire if isinstance(truck, OutboundRule) else 0)
