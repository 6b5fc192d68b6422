"""The prices at which a run lets visits crowd the doors.

Where the doors are full, no single move leads from one good timetable to another. So a run may let visits
overlap, for a toll. A period's price rises while it is crowded, and finds what a door is worth just then.
Over the run all prices rise too, ever faster, until the overlaps are squeezed out.
"""

import math

import numpy as np

from crossdockd_strategies.fast.format2.search.kernel.records import Occupancy, Period
from crossdockd_strategies.fast.format2.search.state import Search

MOST_PRICES = 50_000
"""With more rows than this, setting the prices would take as long as the moves."""

_LOWEST_PRICE = 0.15
_TOLERANCE = 10
"""Both are multiples of the day's scale of costs."""
_HIGHEST_PRICE = 2**40
"""Low enough for a move's toll to fit 63 bits."""
_LAST_SQUEEZE = 0.8
"""The progress from which crowding must go at any cost."""
_SETTLED = 0.5
"""The progress at which the prices say most about the day. A later run may start from those."""


class Tolls:
    """Sets a search's prices. `scale` is the cost of a large change to a plan."""

    def __init__(self, search: Search, scale: float) -> None:
        self._state, tables = search.state, search.tables
        self._tolerance = min(_TOLERANCE * scale, _HIGHEST_PRICE)
        self._lowest = min(max(1.0, _LOWEST_PRICE * scale), _HIGHEST_PRICE)
        self._prices = tables[Occupancy.price], tables[Period.price]
        self._free, self._crew = tables[Occupancy.free], tables[Period.crew]
        self._working = tables[Period.working]
        # A level is the logarithm of a price over the lowest.
        self._levels = self._settled = [np.zeros(len(prices)) for prices in self._prices]
        self._progress = 0.0

    def start_run(self, *, crowds: bool, keeps_prices: bool) -> None:
        """Allow crowding or forbid it, in a state that has none."""
        self._state.most_tolerance = self._tolerance if crowds else 0
        self._levels, self._progress = [levels * keeps_prices for levels in self._settled], 0.0

    def update(self, progress: float) -> None:
        """Set the prices for a point in the run. The rates are changes of level over a whole run."""
        if not self._state.most_tolerance:
            return
        if self._progress < _SETTLED <= progress:
            self._settled = [levels.copy() for levels in self._levels]
        share, self._progress = progress - self._progress, progress
        drift = 16 * progress**2 - 6 * (1 - progress) if progress < _LAST_SQUEEZE else 60
        if_crowded = 40 + 60 * progress
        crowded = self._free < 0, self._working > self._crew
        for prices, levels, is_crowded in zip(self._prices, self._levels, crowded, strict=True):
            levels += is_crowded * (share * if_crowded) + share * drift
            np.clip(levels, 0, math.log(_HIGHEST_PRICE / self._lowest), out=levels)
            prices[:] = self._lowest * np.exp(levels)
