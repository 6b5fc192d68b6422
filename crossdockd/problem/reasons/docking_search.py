"""Decides whether a few inbound trucks can all dock, by trying every start and door."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from msgspec.structs import replace

from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.instance import Instance

_MOST_TRUCKS = 200
"""The search recurses once for each truck."""


class _OutOfStepsError(Exception):
    pass


class DockingSearch:
    """All its questions share one allowance of steps, so that its time is bounded and its answers repeat."""

    def __init__(self, instance: Instance, steps: int) -> None:
        self._instance, self._steps = instance, steps

    @property
    def is_spent(self) -> bool:
        """Whether the steps have run out."""
        return self._steps < 0

    def can_dock(self, names: Sequence[str], *, doors: bool = True, crew: bool = True) -> bool | None:
        """Whether the trucks can all dock, or None if that is not known. Either limit can be left out."""
        if self.is_spent or len(names) > _MOST_TRUCKS:
            return None
        day = self._instance if crew else self._without_crews
        if not doors:
            trucks = tuple(replace(day.trucks[name], doors=(name,)) for name in names)
            day = replace(day, inbound=trucks, inbound_doors=tuple(names), closures=(), door_groups={})
        # Two unused doors are interchangeable if the same trucks may use them and neither ever closes.
        users: dict[str, list[str]] = {}
        for name in names:
            for door in day.rules.inbound[name].handling.doors:
                users.setdefault(door, [door] if door in self._closing and doors else [""]).append(name)
        alike: dict[tuple[str, ...], list[str]] = {}
        for door, kind in users.items():
            alike.setdefault(tuple(kind), []).append(door)
        choices = {name: [same for kind, same in alike.items() if name in kind[1:]] for name in names}
        try:
            return self._place(day, DoorTimeline(day), list(names), choices)
        except _OutOfStepsError:
            return None

    def _place(
        self,
        day: Instance,
        timeline: DoorTimeline[str],
        names: list[str],
        choices: dict[str, list[list[str]]],
    ) -> bool:
        """Branch on the truck with the fewest starts left, so that a dead end shows at once."""
        if not names:
            return True
        rules = day.rules.inbound
        self._spend(sum(len(rules[name].window) for name in names))
        starts = {n: [t for t in rules[n].window if timeline.fits(rules[n].handling, t)] for n in names}
        name = min(names, key=lambda name: len(starts[name]))
        rest, used = [other for other in names if other != name], {v.door for v in timeline.visits.values()}
        for start in starts[name]:
            for door in _distinct(choices[name], used):
                self._spend(1)
                if timeline.place(name, rules[name].handling, start, door):
                    if self._place(day, timeline, rest, choices):
                        return True
                    timeline.release(name)
        return False

    def _spend(self, steps: int) -> None:
        self._steps -= steps
        if self.is_spent:
            raise _OutOfStepsError

    @cached_property
    def _without_crews(self) -> Instance:
        return replace(self._instance, crews=())

    @cached_property
    def _closing(self) -> set[str]:
        return {closure.door for closure in self._instance.closures}


def _distinct(choices: list[list[str]], used: set[str]) -> Iterator[str]:
    """Of each list of interchangeable doors, those in use and one more. They come into use in order."""
    for doors in choices:
        for door in doors:
            yield door
            if door not in used:
                break
