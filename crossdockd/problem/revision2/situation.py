"""What a repair is given, and what it gives."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from msgspec import Struct, field

from crossdockd.problem.live import Pin, Scheduled, loading_list
from crossdockd.problem.plan import Transfer
from crossdockd.problem.rules.base import Rules

NOTHING_TO_CARRY = "it would have nothing to carry"
"""Why the pin on an outbound truck can give way."""


class Situation(Struct, frozen=True, kw_only=True):
    """What a repair needs to know beyond the day, whose `live` has no pins."""

    pins: Sequence[Pin] = ()
    """In order of their claim to a place."""
    loading: Sequence[Scheduled] = ()
    """The outbound trucks at a door, with their lists. The day has them as fixed and empty."""
    in_grace: Collection[str] = ()
    """Trucks that were told the period that is under way, and may still start in it."""
    frozen_before: int = 0
    """A truck that was told a period before this one is changed only if it must be."""
    left_in_yard: Collection[str] = ()
    """Trucks that the last plan did not dock, and that nothing has changed for."""
    past_latest: Collection[str] = ()
    """Trucks whose `latest` was given up, and that nothing has changed for."""
    short: Mapping[str, int] = field(default_factory=dict)
    """The pallets of each line that the last plan left short."""

    def is_frozen(self, told: Scheduled | None, start: int, load: tuple[Transfer, ...]) -> bool:
        """Whether a truck is about to start, and still has the period and the list that it was told."""
        if told is None or not start == told.period < self.frozen_before:
            return False
        return load == told.load or loading_list(load) == told.by_order


class GivenWay(NamedTuple):
    """What no saving makes up for, the gravest first."""

    overflow: int
    """The pallets beyond the floor, summed over the periods."""
    pins: set[tuple[str, str]]
    """Each truck, with a part of its pin that is waived."""
    latest: set[str]
    """The trucks that miss their `latest`."""

    @property
    def sizes(self) -> tuple[int, int, int]:
        """How much there is of each."""
        return self.overflow, len(self.pins), len(self.latest)

    def is_less_than(self, other: "GivenWay") -> bool:
        """Whether something less gives way, and nothing else in its place."""
        is_within = (
            self.overflow <= other.overflow and self.pins <= other.pins and self.latest <= other.latest
        )
        return is_within and self != other


class Repaired(Struct, frozen=True):
    """The visits that a repair has decided, and what had to give way."""

    visits: dict[str, Scheduled]
    pins: dict[str, Pin]
    overflow: dict[int, int]
    """By period, the pallets that the floor has no room for."""
    pushed_by: dict[str, str]
    """For each truck that a pin pushed out, the pinned truck."""
    last_number: int

    def given_way(self, rules: Rules) -> GivenWay:
        """What this repair gave up."""
        visits = self.visits
        due = (name for name, rule in rules.inbound.items() if not rule.may_stay and name not in rules.fixed)
        return GivenWay(
            sum(self.overflow.values()),
            {(name, part) for name, pin in self.pins.items() for part in pin.waived},
            {
                name
                for name in due
                if name not in visits or visits[name].period not in rules.inbound[name].window
            },
        )
