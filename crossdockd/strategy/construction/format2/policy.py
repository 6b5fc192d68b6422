"""The settings of one pass over a format 2 day, and the measure of urgency for both sides of the dock."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from crossdockd.problem.rules.base import Line


class Policy(NamedTuple):
    """No one setting suits every day, so a few are tried. Spans are counted in usual inbound visits."""

    door_price: float = 1.5
    """What a visit to fairly busy doors is taken to cost, in hires. More makes trucks fewer and fuller."""
    margin: float = 0.5
    """How long before a line's last period a part load stops waiting, in case no door is free at once."""
    horizon: float = 0.6
    """How far off a deadline may be, and still make a truck urgent."""
    inbound_weight: float = 2.0
    """How much an inbound truck is favoured for a door, since its pallets can hold up others."""
    early_floor: float = 0.65
    """The share of the floor that trucks may fill before their pallets are needed."""
    foresight: float = 1.0
    """How far ahead floor is kept for the trucks that must dock."""
    counts_on_departures: bool = True
    """Whether a truck may dock on room that departures will make, before those have their doors."""
    waits_for_loads: bool = True
    """Whether a part load may wait for more pallets."""
    ships_at_a_loss: bool = False
    """Whether pallets leave even if they would be cheaper left on the floor."""
    docks_optional: bool = True
    """Whether trucks that may stay in the yard are docked at all."""


class Urgency:
    """Says what a period's delay is likely to cost, which decides who gets a door.

    A cost that starts at a deadline counts in full once the deadline is reached, and less the further off it
    is. This is the dispatching rule known as apparent tardiness cost.
    """

    def __init__(self, horizon: float) -> None:
        """Over each `horizon` periods of slack, a cost counts for e times less."""
        self._horizon = horizon

    def of_rate(self, rate: int, slack: int) -> float:
        """For a cost that runs in each period, once `slack` more periods have passed."""
        return rate * math.exp(-slack / self._horizon) if slack > 0 else rate

    def of_loss(self, loss: float, slack: int) -> float:
        """For a cost that falls due once, after `slack` more periods. If that is past, it cannot be saved."""
        return loss / self._horizon * math.exp(-2 * slack / self._horizon) if slack >= 0 else 0

    def of_pallets(self, pallets: Iterable[tuple[Line, int]], leaves: int) -> float:
        """For pallets that could leave at the end of period `leaves`."""
        return sum(
            n
            * (
                self.of_rate(line.late, line.due - leaves)
                + self.of_loss(line.shortfall, line.latest - leaves)
            )
            for line, n in pallets
            if leaves <= line.latest
        )
