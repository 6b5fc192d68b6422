"""One core's share of the search: annealing runs, each from the best plan so far.

A *run* cools from a start temperature to an end temperature. Short runs give good plans early, so each is
longer than the last, up to a length beyond which many runs gain more than one. The last run is stretched to
end with the budget, since a run that is cut off while it is hot has gained nothing. The odds, lengths and
temperatures affect only how fast plans improve.
"""

import itertools
import math
import statistics
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from crossdockd.strategy import Draft, Plan
from crossdockd_strategies.fast.format2.search.kernel import annealing as moves
from crossdockd_strategies.fast.format2.search.numbering import Numbering
from crossdockd_strategies.fast.format2.search.state import Search
from crossdockd_strategies.fast.format2.search.tolls import MOST_PRICES, Tolls

_ODDS = {
    moves.SHIFT_TRUCK: 38,
    moves.LEAVE_IN_YARD: 0.5,
    moves.SHIFT_DEPARTURE: 26,
    moves.SWAP_VISITS: 20,
    moves.OPEN_DEPARTURE: 17,
    moves.CLOSE_DEPARTURE: 6,
    moves.MERGE_DEPARTURES: 11,
    moves.CHANGE_VEHICLE: 7,
    moves.MOVE_PALLETS: 16,
    moves.SERVE_LINE: 5,
    moves.DROP_PALLETS: 2,
    moves.REPACK: 2,
}
"""How often each move is tried, relative to the others."""
_ODDS_IF_NO_HIRE = {moves.SHIFT_TRUCK: 90, moves.SWAP_VISITS: 90}
"""Where departures cost nothing, it is the order at the doors that counts."""
_ODDS_IF_TOLD = {moves.PUT_TRUCK_BACK: 12, moves.PUT_DEPARTURE_BACK: 12}

_MOVES_IN_A_STEP = 1_000
"""Moves between two returns to Python, and between two temperatures: a few milliseconds."""
_SHORTEST_RUN = 10 * _MOVES_IN_A_STEP
_FIRST_RUN = 60
"""The length of the first run, in moves for each visit."""
_LONGEST_RUN = 300
"""In moves for each pair of visits. A small day gains more from many runs than from a long one."""
_GROWTH = 4
_SHORTEST_CROWDED_RUN = 500
"""In moves for each visit. In a shorter run, the prices of crowding have no time to settle."""
_STAGES = 0, 0.75, 0.92, 1
"""The progress at which a run has its first temperature, sets, is `cold`, and is frozen."""
_SETTING = 0.15
"""The share of a run's first temperature, or of `hot` if that is lower, at which a plan's shape is set."""
_FROZEN = 0.05
"""A run's last temperature, as a share of `cold`."""
_WARM = 0.4
"""The share of `hot` at which a plan keeps its shape, and its parts change."""


class _Run(NamedTuple):
    length: int
    """In moves."""
    temperature: float
    """At its start."""
    may_crowd: bool = True
    keeps_prices: bool = True
    """Whether crowding starts at the prices of an earlier run. From the lowest, a plan changes more."""


class Annealer:
    """Improves a draft, one `step` at a time.

    The `budget` gives the seconds that are left, or is a number of moves. With a number, a seed always gives
    the same plans.
    """

    ready_to_publish = True

    def __init__(self, day: Numbering, seed: int, start: Draft, budget: Callable[[], float] | int) -> None:
        self._search = Search(day, seed)
        is_revised = bool(day.instance.rules.told)
        self._search.set_odds(_odds(day))
        self._search.load(start)
        self._budget = budget
        self._temperatures = _temperatures(day)
        self._visits = max(1, int(self._search.state.movable_count) + len(start.departures))
        # A revised day is to stay much as it is, and a single door is reordered better by sliding.
        has_choice = not is_revised and len(day.instance.inbound_doors) > 1
        self._can_crowd = has_choice and len(day.classes.doors) * day.instance.periods <= MOST_PRICES
        self._tolls = Tolls(self._search, self._temperatures.hot)
        self._adopted: Plan | None = None
        self._runs = _runs(self._visits, self._temperatures)
        self._next_run = next(self._runs)
        self._start_run(spending=1.0 if isinstance(budget, int) else 0.0)

    @property
    def moves(self) -> int:
        """The moves tried so far."""
        return int(self._search.state.moves)

    @property
    def cost(self) -> int | None:
        """The cost of the best plan so far, if there is one."""
        return self._search.cost

    def draft(self) -> Draft:
        """The best plan so far."""
        return self._search.draft()

    def adopt(self, plan: Plan) -> None:
        """Start the next run from a plan that was found elsewhere, unless this run ends with a better one."""
        self._adopted = plan
        if self.cost is None:
            self._start_next_run()

    def step(self) -> None:
        """Search for a few milliseconds."""
        if not self._is_last_run and self.moves - self._first_move >= self._run.length:
            self._start_next_run()
        progress = self._progress()
        self._tolls.update(progress)
        self._search.anneal(_MOVES_IN_A_STEP, self._temperature(progress))

    def _now(self) -> float:
        """The clock that the budget runs by."""
        return self.moves if isinstance(self._budget, int) else time.monotonic()

    def _left(self) -> float:
        return max(0, self._budget - self.moves) if isinstance(self._budget, int) else self._budget()

    def _temperature(self, progress: float) -> float:
        """It falls by a steady factor from each of `_STAGES` to the next."""
        start, cold = self._run.temperature, min(self._run.temperature, self._temperatures.cold)
        stages = start, max(cold, _SETTING * min(start, self._temperatures.hot)), cold, _FROZEN * cold
        return math.exp(np.interp(progress, _STAGES, np.log(stages)))

    def _progress(self) -> float:
        """How far the run is, from 0 to 1: by its moves, or by the budget if that runs out sooner."""
        by_moves = 0.0 if self._is_last_run else (self.moves - self._first_move) / self._run.length
        spent = self._now() - self._started + 1e-9
        return max(by_moves, spent / (spent + self._left()))

    def _start_next_run(self) -> None:
        spending = (self._now() - self._started) / max(1, self.moves - self._first_move)
        if self._adopted is not None and (self.cost is None or self._adopted.objective < self.cost):
            self._search.load(Draft.of(self._adopted))
        else:
            self._search.return_to_best()
        self._adopted = None
        self._start_run(spending)

    def _start_run(self, spending: float) -> None:
        """`spending` is how much of the budget a move is expected to take."""
        self._run, self._next_run = self._next_run, next(self._runs)
        self._is_last_run = self._left() < (self._run.length + self._next_run.length / 2) * spending
        if self._is_last_run and self._run.temperature >= self._temperatures.hot:
            length = int(self._left() / spending)
            self._run = self._run._replace(length=length, temperature=self._temperatures.hot, may_crowd=True)
        self._first_move, self._started = self.moves, self._now()
        is_long = self._run.length >= max(_SHORTEST_CROWDED_RUN * self._visits, 4 * _SHORTEST_RUN)
        has_plan = self.cost is not None
        crowds = self._can_crowd and self._run.may_crowd and is_long and has_plan
        self._tolls.start_run(crowds=crowds, keeps_prices=self._run.keeps_prices)


def _odds(day: Numbering) -> dict[int, float]:
    rules = day.instance.rules
    hires = day.lines and any(rule.hire for rule in rules.vehicles.values())
    return _ODDS | ({} if hires else _ODDS_IF_NO_HIRE) | (_ODDS_IF_TOLD if rules.told else {})


def _runs(visits: int, temperatures: "_Temperatures") -> Iterator[_Run]:
    """Runs that grow to the longest, and then a round of unlike runs again and again."""
    melting, hot, _ = temperatures
    length, longest = (max(n, _SHORTEST_RUN) for n in (_FIRST_RUN * visits, _LONGEST_RUN * visits**2))
    yield _Run(length, hot, may_crowd=False)
    yield _Run(length, melting, may_crowd=False)
    while (length := length * _GROWTH) < longest / 2:
        yield _Run(length, hot)
    short = max(longest // 4, _SHORTEST_RUN)
    warm = _Run(short, _WARM * hot, keeps_prices=False)
    afresh, melted = _Run(longest, hot, keeps_prices=False), _Run(short, melting, may_crowd=False)
    yield from itertools.cycle([_Run(longest, hot), warm, afresh, warm, warm, afresh, warm, melted])


class _Temperatures(NamedTuple):
    melting: float
    """At which a pallet is easily left short. Some runs start here, to get a plan of another shape."""
    hot: float
    """At which a vehicle is easily added or dropped."""
    cold: float
    """At which a truck drifts by only a period or two."""


def _temperatures(day: Numbering) -> _Temperatures:
    """They follow from the day's own costs, so its unit of money makes no difference."""
    rules = day.instance.rules
    trucks = [rules.inbound[truck.id] for truck in day.trucks]
    load = statistics.fmean([truck.pallets for truck in day.trucks] or [1])
    length = statistics.fmean([rule.handling.periods for rule in trucks] or [1])
    late = statistics.fmean([line.late * line.pallets for line in day.lines] or [0])
    detention = statistics.fmean([rule.detention for rule in trucks] or [0])
    hire = statistics.fmean(rule.hire for rule in rules.vehicles.values()) if day.lines else 0
    # What it costs to move one truck by one period, in each way that costs anything.
    slips = [cost for cost in (rules.waiting * load, late, detention) if cost] or [1.0]
    hot = max(0.6 * hire, 0.3 * length * max(slips))
    shortfall = statistics.fmean([line.shortfall for line in day.lines] or [0])
    if rules.told and rules.reschedule:
        # Most of the plan is settled, so only the melting runs may shake it much.
        cool = min(hot, 0.5 * rules.reschedule)
        return _Temperatures(hot, cool, min(cool / 4, 0.8 * min(slips)))
    return _Temperatures(max(hot, 0.7 * shortfall), hot, min(hot, 0.8 * min(slips)))
