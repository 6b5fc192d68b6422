"""Which doors are taken when. The checker, drafting and construction get every rule about doors from here.

That includes changeover and crews. Only the solvers state those rules again, in their own structures.

For each period, the doors that are taken are kept as the bits of an integer. So finding a free door among
thousands takes a few operations for each period of the visit.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import accumulate
from typing import Generic, Literal, NamedTuple, TypeVar

from crossdockd.problem.instance import Instance
from crossdockd.problem.period_sets import Periods, between, starts_touching
from crossdockd.problem.rules.base import Handling

Key = TypeVar("Key", bound=Hashable)

Obstacle = Literal["outside_the_day", "not_allowed", "closed", "taken", "crew"]

_COMPARED_DOORS = 200
"""The most free doors among which the least used is looked for."""


class Visit(NamedTuple):
    """A door, held from the start of period `first` to the end of period `last`."""

    door: str
    first: int
    last: int


class DoorTimeline(Generic[Key]):
    """The visits placed so far, each under a key of the caller's choice, such as a truck's id."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._rules = instance, instance.rules
        self.visits: dict[Key, Visit] = {}
        self._closed = self._rules.closed_bits
        self._taken = [0] * (instance.periods + 1)
        self._working: dict[int, list[Key]] = defaultdict(list)
        self._use = [0] * len(self._rules.doors)

    @property
    def starts(self) -> dict[Key, int]:
        """The first period of each visit."""
        return {key: visit.first for key, visit in self.visits.items()}

    def working(self, period: int) -> list[Key]:
        """The visits that hold a door in a period, in the order in which they were placed."""
        return self._working[period]

    def room(self, handling: Handling, period: int) -> int:
        """How many of the doors that a truck may use are free for it, if it starts in `period`."""
        return self._free_bits(handling, period).bit_count()

    def fits(self, handling: Handling, period: int) -> bool:
        """Whether a truck could start in `period`."""
        return self._free_bits(handling, period) != 0

    def first_fit(self, handling: Handling, periods: Iterable[int]) -> int | None:
        """The first of `periods` in which a truck could start."""
        return next((period for period in periods if self._free_bits(handling, period)), None)

    def place(self, key: Key, handling: Handling, period: int, door: str | None = None) -> bool:
        """Add a visit if it breaks no rule, and say whether it did. With no `door`, a free one is chosen."""
        free = self._free_bits(handling, period)
        if door is not None:
            free &= self._bit(door)
        if free:
            self._add(key, Visit(door or self._choose(free), period, period + handling.periods - 1))
        return free != 0

    def force(self, key: Key, visit: Visit) -> None:
        """Add a visit that has happened, whatever rules it breaks. It cannot be moved or released."""
        self._add(key, visit)

    def move(self, key: Key, handling: Handling, periods: Iterable[int]) -> int | None:
        """Place a visit, or move it, to the first of `periods` that fits. If none does, nothing changes."""
        visit = self.visits.get(key)
        if visit is not None:
            self._flip(visit)
            working = {t: self._working[t] for t in range(visit.first, visit.last + 1)}
            self._working.update(
                {t: [other for other in keys if other != key] for t, keys in working.items()}
            )
        period = self.first_fit(handling, periods)
        if visit is not None:
            self._flip(visit)
            self._working.update(working)
        if period is not None:
            self.release(key)
            self.place(key, handling, period)
        return period

    def release(self, key: Key) -> None:
        """Take a visit out, if it is there."""
        if (visit := self.visits.pop(key, None)) is not None:
            self._flip(visit)
            self._use[self._rules.door_numbers[visit.door]] -= visit.last - visit.first + 1
            for period in range(visit.first, visit.last + 1):
                self._working[period].remove(key)

    def obstacle(self, handling: Handling, period: int, door: str | None = None) -> Obstacle | None:
        """What keeps a truck from starting in `period` at this door, or at every door that it may use."""
        span = range(period, period + handling.periods)
        doors = handling.door_bits if door is None else handling.door_bits & self._bit(door)
        if period < 1 or span[-1] > self._instance.periods:
            return "outside_the_day"
        if not doors:
            return "not_allowed"
        for t in span:
            doors &= ~self._closed[t]
        if not doors:
            return "closed"
        for t in self._with_changeover(span):
            doors &= ~self._taken[t]
        if not doors:
            return "taken"
        return None if self.short_of_crew(span) is None else "crew"

    def in_the_way(self, handling: Handling, period: int, door: str | None = None) -> list[Key]:
        """The visits that a truck would overlap, or be too near, at this door or any that it may use."""
        doors = handling.doors if door is None else (door,)
        periods = self._with_changeover(range(period, period + handling.periods))
        keys = dict.fromkeys(key for t in periods for key in self._working[t])
        return [key for key in keys if self.visits[key].door in doors]

    def short_of_crew(self, periods: Iterable[int]) -> int | None:
        """The first of `periods` in which the crew could work no more trucks."""
        crews = self._rules.crews
        for period in periods:
            if period in crews and len(self._working[period]) >= crews[period]:
                return period
        return None

    def _free_bits(self, handling: Handling, period: int) -> int:
        """The doors at which a truck could start. `obstacle` and `Openings` must apply the same rules."""
        end, free = period + handling.periods, handling.door_bits
        if period < 1 or end > len(self._taken):
            return 0
        for t in range(period, end):
            free &= ~(self._closed[t] | self._taken[t])
            if not free:
                return 0
        if self._rules.changeover:
            for t in self._with_changeover(range(period, end)):
                free &= ~self._taken[t]
        return 0 if self._rules.crews and self.short_of_crew(range(period, end)) is not None else free

    def _with_changeover(self, span: range) -> range:
        gap = self._rules.changeover
        return range(max(1, span.start - gap), min(span.stop + gap, len(self._taken)))

    def _bit(self, door: str) -> int:
        number = self._rules.door_numbers.get(door)
        return 0 if number is None else 1 << number

    def _choose(self, free: int) -> str:
        """In format 1, the first door. Else the least used, and a two-way door only if there is no other."""
        if self._instance.version == 1:
            return self._rules.doors[(free & -free).bit_length() - 1]
        sides = self._rules.sides
        free = free & ~(sides["inbound"].door_bits & sides["outbound"].door_bits) or free
        numbers: list[int] = []
        while free and len(numbers) < _COMPARED_DOORS:
            numbers.append((free & -free).bit_length() - 1)
            free &= free - 1
        return self._rules.doors[min(numbers, key=self._use.__getitem__)]

    def _add(self, key: Key, visit: Visit) -> None:
        self.visits[key], (door, first, last) = visit, visit
        number = self._rules.door_numbers[door]
        self._use[number] += last - first + 1
        for period in range(first, last + 1):
            self._taken[period] |= 1 << number
            self._working[period].append(key)

    def _flip(self, visit: Visit) -> None:
        """Mark a visit's door as taken in its periods, or as free again."""
        bit = self._bit(visit.door)
        for period in range(visit.first, visit.last + 1):
            self._taken[period] ^= bit


class Openings:
    """When one more truck could start among visits that break no rule, for the whole day at once.

    It agrees with `DoorTimeline.fits` in every period. A visit given as `without` counts as not being there,
    which shows where that truck could move to.
    """

    def __init__(self, instance: Instance, visits: Iterable[Visit]) -> None:
        self._rules, self._periods = instance.rules, instance.periods
        self.closed: dict[str, Periods] = defaultdict(int)
        """For each door, when it is closed."""
        for closure in instance.closures:
            self.closed[closure.door] |= between(closure.first, min(closure.last, instance.periods))
        self._taken: dict[str, Periods] = defaultdict(int)
        change = [0] * (instance.periods + 2)
        for visit in visits:
            self._taken[visit.door] |= between(visit.first, visit.last)
            change[visit.first] += 1
            change[visit.last + 1] -= 1
        working = list(accumulate(change))
        self.crew_busy: Periods = sum(1 << t for t, most in self._rules.crews.items() if working[t] >= most)
        """When the crew could work no more trucks."""
        self._known: dict[tuple[int, int], Periods] = {}
        self._known_by_door: dict[tuple[str, int], Periods] = {}

    def with_door(self, handling: Handling, without: Visit | None = None) -> Periods:
        """The starts for which one of the truck's doors is open and free."""
        length = handling.periods
        if (handling.door_bits, length) not in self._known:
            starts, every_start = 0, between(1, self._periods - length + 1)
            for door in handling.doors:
                if (door, length) not in self._known_by_door:
                    self._known_by_door[door, length] = self._at(door, length, self._taken[door])
                starts |= self._known_by_door[door, length]
                if starts == every_start:
                    break
            self._known[handling.door_bits, length] = starts
        starts = self._known[handling.door_bits, length]
        if without is not None:
            others = self._taken[without.door] & ~between(without.first, without.last)
            starts |= self._at(without.door, length, others)
        return starts

    def with_crew(self, handling: Handling, without: Visit | None = None) -> Periods:
        """The starts for which the crew can work the truck to its end."""
        busy = self.crew_busy & ~between(without.first, without.last) if without else self.crew_busy
        return between(1, self._periods - handling.periods + 1) & ~starts_touching(busy, handling.periods)

    def _at(self, door: str, length: int, taken: Periods) -> Periods:
        gap = min(self._rules.changeover, self._periods)
        too_near = starts_touching(taken << gap, length + 2 * gap)
        return between(1, self._periods - length + 1) & ~(
            too_near | starts_touching(self.closed[door], length)
        )
