"""What a repair is given, and what it gives."""

from collections.abc import Collection, Mapping, Sequence

from msgspec import Struct, field

from crossdockd.problem.live import Pin, Scheduled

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


class Repaired(Struct, frozen=True):
    """The visits that a repair has decided, and what had to give way."""

    visits: dict[str, Scheduled]
    pins: dict[str, Pin]
    overflow: dict[int, int]
    """By period, the pallets that the floor has no room for."""
    pushed_by: dict[str, str]
    """For each truck that a pin pushed out, the pinned truck."""
    last_number: int
