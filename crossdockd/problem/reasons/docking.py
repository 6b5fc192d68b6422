"""What keeps inbound trucks from docking earlier than a plan has them."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate
from operator import or_, xor
from typing import NamedTuple

from crossdockd.problem.period_sets import Periods, between, first_of, last_of, starts_touching
from crossdockd.problem.reasons.finding import Finding, Need
from crossdockd.problem.reasons.layout import Layout
from crossdockd.problem.reasons.supply import Supply
from crossdockd.problem.text import count, listed

Trucks = int
"""A set of inbound trucks, where bit k is the day's truck k."""


class Starts(NamedTuple):
    """A truck's earlier starts. Each set is what is left of the one before after one more rule."""

    allowed: Periods
    with_door: Periods
    with_crew: Periods
    with_floor: Periods
    """If as many of its pallets as short and late lines want left the moment that they were ready."""

    def by(self, last: int) -> "Starts":
        """Those up to a period."""
        periods = between(1, last)
        return Starts(*(starts & periods for starts in self))


_EVERY_RULE = len(Starts._fields) - 1


class Docking:
    """Moves one truck at a time, and leaves the rest of the plan as it is."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._instance, self._rules = layout, layout.instance, layout.rules
        self._wanted: Counter[str] = Counter()
        for short in layout.plan.unmet:
            self._wanted[short.product] += short.pallets
        for late in layout.plan.late or ():
            self._wanted[late.product] += late.pallets
        self._starts: dict[str, Starts] = {}
        self._carriers: dict[Supply, Trucks] = {}
        self._shipped: dict[str, int] = {}
        self._obstacles: dict[tuple[Trucks, int], Finding | None] = {}

    def starts(self, name: str) -> Starts:
        """The starts before a truck's own, or all of them for one that stays in the yard."""
        if name not in self._starts:
            rule, openings = self._rules.inbound[name], self._layout.openings
            visit = self._layout.visits.get(name)
            allowed = between(rule.window.start, (visit.first if visit else rule.window.stop) - 1)
            with_door = allowed and allowed & openings.with_door(rule.handling, visit)
            with_crew = with_door and with_door & openings.with_crew(rule.handling, visit)
            with_floor = with_crew and with_crew & ~self.overfilling(name, leaving=True)
            self._starts[name] = Starts(allowed, with_door, with_crew, with_floor)
        return self._starts[name]

    def overfilling(self, name: str, *, leaving: bool) -> Periods:
        """The earlier starts that overfill the floor. With `leaving`, wanted pallets go once ready."""
        if self._rules.room is None:
            return 0
        truck, visit = self._instance.trucks[name], self._layout.visits.get(name)
        gone = sum(min(n, self._wanted[product]) for product, n in truck.load.items()) if leaving else 0
        sooner = between(1, visit.last - 1 if visit else self._instance.periods)
        pallets = self._rules.unloads(name)
        until_ready = starts_touching(self._no_room_for(pallets) & sooner, self._rules.transfer)
        for_good = between(0, last_of(self._no_room_for(max(0, pallets - gone)) & sooner))
        # These are periods in which unloading ends.
        return (until_ready | for_good) >> self._rules.inbound[name].handling.periods - 1

    def obstacle(self, name: str, starts: Starts) -> Finding | None:
        """The rule that removes the last of a truck's `starts`, of which some must be allowed."""
        if starts.with_floor:
            return None
        layout, handling = self._layout, self._rules.inbound[name].handling
        first, last = first_of(starts.allowed), last_of(starts.allowed) + handling.periods - 1
        if not starts.with_door:
            return layout.no_door("inbound", name, handling, first, last)
        if not starts.with_crew:
            return layout.no_crew(name, first_of(starts.with_door), first, last)
        pallets, room = self._rules.unloads(name), self._instance.storage_capacity or 0
        return Finding(
            "storage",
            f"Unloading {name} ({count(pallets, 'pallet')}) by {layout.times.end(last)} would overfill the "
            f"floor, which has room for {room:,}.",
            Need("floor"),
            pallets,
        )

    def held_back(self, supply: Supply, period: int) -> Finding | None:
        """What keeps every truck that could have a product ready by `period` from that, if anything does.

        The sentence is about the truck that gets past the most rules, and names the others.
        """
        waiting = self._could_be_ready(supply, period, 0)
        if (waiting, period) not in self._obstacles:
            passing = (self._could_be_ready(supply, period, rule) for rule in range(_EVERY_RULE, -1, -1))
            name = next(self._names(next(filter(None, passing))))
            found = self.obstacle(name, self.ready_by(name, period))
            if found and (others := waiting.bit_count() - 1):
                names = listed((other for other in self._names(waiting) if other != name), others)
                found = found.saying(f"{found.detail} Nor can {names} be unloaded in time.")
            self._obstacles[waiting, period] = found
        return self._obstacles[waiting, period]

    def movable(self, supply: Supply, period: int) -> Iterator[str]:
        """The trucks that do not have a product ready by `period`, though no rule stops them."""
        return self._names(self._could_be_ready(supply, period, _EVERY_RULE))

    def ready_by(self, name: str, period: int) -> Starts:
        """The earlier starts that have a truck's pallets ready by `period`."""
        return self.starts(name).by(period - self._rules.ready(name, 0))

    def least_extra_cost(self, name: str, starts: Periods) -> int:
        """The least that moving a truck to one of `starts` adds to the cost; negative for a saving.

        Apart from the appointment, the cost is linear on each side of the last start without detention. So
        it is least at an end of one of those two stretches, or at the appointment.
        """
        rule, visit = self._rules.inbound[name], self._layout.visits.get(name)
        if name not in self._shipped:
            self._shipped[name] = sum(move.pallets for move in self._layout.moves[name])
        free = starts & between(1, min(rule.free_until, self._instance.periods))
        ends = [end(stretch) for stretch in (free, starts & ~free) if stretch for end in (first_of, last_of)]
        if rule.appointment is not None and starts >> rule.appointment & 1:
            ends.append(rule.appointment)
        if visit is None:
            return min(map(rule.cost, ends)) - self.present_cost(name)
        waiting = self._rules.waiting * self._shipped[name]
        return min(rule.cost(t) + waiting * (visit.first - t) for t in ends) - self.present_cost(name)

    def present_cost(self, name: str) -> int:
        """What a truck costs where the plan has it, with any departure from what it was told."""
        rules, visit = self._rules, self._layout.visits.get(name)
        cost, told = rules.inbound[name].cost(visit.first if visit else None), rules.told.get(name)
        if told is None:
            return cost
        if visit is None:
            return cost + rules.reschedule
        return cost + (rules.reload if visit.first == told.period and visit.door != told.door else 0)

    def _could_be_ready(self, supply: Supply, period: int, rule: int) -> Trucks:
        """`rule` is the place of a field in `Starts`."""
        if supply not in self._carriers:
            self._carriers[supply] = sum(1 << self._numbers[name] for name in supply.loads)
        return self._carriers[supply] & self._sooner[rule][period]

    @cached_property
    def _sooner(self) -> list[list[Trucks]]:
        """For each field of `Starts` and each period, the trucks that could be ready by then and are not."""
        last = self._instance.periods
        flips = [[0] * (last + 2) for _ in Starts._fields]
        for name, number in self._numbers.items():
            if name in self._rules.fixed:
                continue
            planned = min(self._layout.ready.get(name, last + 1), last + 1)
            for flip, starts in zip(flips, self.starts(name), strict=True):
                if starts and (ready := self._rules.ready(name, first_of(starts))) < planned:
                    flip[ready] ^= 1 << number
                    flip[planned] ^= 1 << number
        return [list(accumulate(flip, xor)) for flip in flips]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {truck.id: k for k, truck in enumerate(self._instance.inbound)}

    def _names(self, trucks: Trucks) -> Iterator[str]:
        while trucks:
            yield self._instance.inbound[first_of(trucks)].id
            trucks &= trucks - 1

    def _no_room_for(self, pallets: int) -> Periods:
        rooms, fullest = self._by_room
        return fullest[bisect_right(rooms, pallets - 1)]

    @cached_property
    def _by_room(self) -> tuple[list[int], list[Periods]]:
        """The room left after each period, in rising order, and for each k the k fullest periods."""
        limits = self._rules.room or ()
        rooms = sorted((limits[t] - level, t) for t, level in enumerate(self._layout.plan.storage, 1))
        return [room for room, _ in rooms], list(accumulate((1 << t for _, t in rooms), or_, initial=0))
