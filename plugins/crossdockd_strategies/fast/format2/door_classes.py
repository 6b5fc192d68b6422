"""Groups doors that nothing tells apart, so that the search and the model only have to count them."""

from collections.abc import Sequence
from typing import NamedTuple

from crossdockd.strategy import InboundRule, Instance, OutboundRule

Truck = InboundRule | OutboundRule

_TRIED_DOORS = 100
"""The most doors that are tried for one visit when the use is evened out."""


class Placed(NamedTuple):
    """A visit that has its class and its start, and no door yet."""

    truck: Truck
    door_class: int
    start: int


class DoorClasses:
    """Two doors are in one class if every truck may use both or neither, and they close together.

    A door that a truck was told is a class of its own.
    """

    def __init__(self, instance: Instance) -> None:
        self._rules = rules = instance.rules
        trucks: list[Truck] = [*rules.inbound.values(), *rules.vehicles.values(), *rules.bookings.values()]
        classes = [(1 << len(rules.doors)) - 1]
        told = {visit.door for visit in rules.told.values()} & rules.door_numbers.keys()
        single = (1 << rules.door_numbers[door] for door in told)
        for chosen in {*single, *rules.closed_bits, *(truck.handling.door_bits for truck in trucks)}:
            if len(classes) < len(rules.doors):
                classes = [part for bits in classes for part in (bits & chosen, bits & ~chosen) if part]
        self.bits = sorted(classes)
        """Each class as a set of bits, where bit k is `Rules.doors[k]`."""
        self.doors = [[rules.doors[k] for k in _members(bits)] for bits in self.bits]
        """The doors of each class."""
        self.of_door = {door: c for c, doors in enumerate(self.doors) for door in doors}
        """Each door's class."""
        self.closed: list[list[int]] = [[] for _ in self.bits]
        """The periods in which each class is closed."""
        for period, closed in enumerate(rules.closed_bits):
            for c in {self.of_door[rules.doors[k]] for k in _members(closed)}:
                self.closed[c].append(period)
        self.changeover = min(rules.changeover, instance.periods)
        """A longer one would forbid nothing more."""
        self._allowed: dict[int, list[int]] = {}

    def allowed(self, truck: Truck) -> list[int]:
        """The classes of the doors that a truck may use."""
        doors = truck.handling.door_bits
        if doors not in self._allowed:
            self._allowed[doors] = sorted({self.of_door[door] for door in truck.handling.doors})
        return self._allowed[doors]

    def assign(self, visits: Sequence[Placed]) -> list[str]:
        """Give each visit a door, so that the doors are used evenly.

        The visits of a class, each with its changeover, must never outnumber its doors. Taken in order of
        their starts, each then finds a free one. After that, a visit may still go to a less used door of
        any class, unless trucks were told their doors.
        """
        doors = _Doors(self._rules.doors, self.changeover)
        chosen = [""] * len(visits)
        for k in sorted(range(len(visits)), key=lambda k: visits[k].start):
            free = (door for door in self.doors[visits[k].door_class] if doors.is_free(door, visits[k]))
            chosen[k] = min(free, key=doors.use.__getitem__)
            doors.count(chosen[k], visits[k], 1)
        if self._rules.told:
            return chosen
        closed = [sum(1 << period for period in periods) for periods in self.closed]
        for k, visit in enumerate(visits):
            handling, held = visit.truck.handling, _periods(visit)
            for door in sorted(handling.doors, key=doors.use.__getitem__)[:_TRIED_DOORS]:
                if doors.use[door] + handling.periods >= doors.use[chosen[k]]:
                    break
                if doors.is_free(door, visit) and not closed[self.of_door[door]] & held:
                    doors.count(chosen[k], visit, -1)
                    doors.count(door, visit, 1)
                    chosen[k] = door
                    break
        return chosen


class _Doors:
    """For each door, the periods that it is taken or in changeover as a set of bits, and its use."""

    def __init__(self, doors: Sequence[str], changeover: int) -> None:
        self.use = dict.fromkeys(doors, 0)
        self._taken = dict.fromkeys(doors, 0)
        self._changeover = changeover

    def is_free(self, door: str, visit: Placed) -> bool:
        return not self._taken[door] & _periods(visit, self._changeover)

    def count(self, door: str, visit: Placed, sign: int) -> None:
        self._taken[door] ^= _periods(visit, self._changeover)
        self.use[door] += sign * visit.truck.handling.periods


def _periods(visit: Placed, extra: int = 0) -> int:
    return ((1 << visit.truck.handling.periods + extra) - 1) << visit.start


def _members(bits: int) -> list[int]:
    members = []
    while bits:
        members.append((bits & -bits).bit_length() - 1)
        bits &= bits - 1
    return members
