"""One core's share of the search: annealing runs, each from the best plan so far and longer than the last.

A *run* cools from a start temperature to an end temperature. Short runs give good plans early. The last run
is stretched to end with the time, since a run that is cut off while it is hot has gained nothing. The odds,
lengths and temperatures affect only how fast plans improve.
"""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

from crossdockd.strategy import Draft, Plan
from crossdockd_strategies.fast.format2.search.kernel import annealing as moves
from crossdockd_strategies.fast.format2.search.numbering import Numbering
from crossdockd_strategies.fast.format2.search.state import Search

_ODDS = {
    moves.SHIFT_TRUCK: 25,
    moves.LEAVE_IN_YARD: 0.5,
    moves.SHIFT_DEPARTURE: 20,
    moves.SWAP_VISITS: 25,
    moves.OPEN_DEPARTURE: 22,
    moves.CLOSE_DEPARTURE: 6,
    moves.MERGE_DEPARTURES: 9,
    moves.CHANGE_VEHICLE: 8,
    moves.MOVE_PALLETS: 8,
    moves.SERVE_LINE: 12,
    moves.DROP_PALLETS: 2,
    moves.REPACK: 2,
}
"""How often each move is tried, relative to the others."""
_ODDS_IF_TOLD = {moves.PUT_TRUCK_BACK: 12, moves.PUT_DEPARTURE_BACK: 12}

_MOVES_IN_A_STEP = 1_000
"""Moves between two returns to Python, and between two temperatures: a few milliseconds."""
_SHORTEST_RUN = 10 * _MOVES_IN_A_STEP
_FIRST_RUN = 60
"""The length of the first run, in moves for each visit."""
_LONGEST_RUN = 300
"""In moves for each pair of visits. A small day gains more from many runs than from a long one."""
_GROWTH = 4
_COOLING_SHARE = 0.9
_FROZEN = 0.05
"""A run's last temperature, as a share of `cold`."""


class Annealer:
    """Improves a draft, one `step` at a time. With no `time_left`, a seed always gives the same plans."""

    ready_to_publish = True

    def __init__(
        self, day: Numbering, seed: int, start: Draft, time_left: Callable[[], float] | None
    ) -> None:
        self._search = Search(day, seed)
        self._search.set_odds(_ODDS | _ODDS_IF_TOLD if day.instance.rules.told else _ODDS)
        self._search.load(start)
        self._time_left = time_left
        self._temperatures = _temperatures(day)
        self._hot = self._temperatures.hot
        self._runs = 0
        self._visits = max(1, len(day.trucks) + len(start.departures))
        self._adopted: Plan | None = None
        self._length = max(_FIRST_RUN * self._visits, _SHORTEST_RUN)
        self._run_start = 0, time.monotonic()
        self._is_last_run = False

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
        if not self._is_last_run and self.moves - self._run_start[0] >= self._length:
            self._start_next_run()
        self._search.anneal(_MOVES_IN_A_STEP, self._temperature())

    def _temperature(self) -> float:
        """It falls by a steady factor to `cold`, and at the run's end much faster, to nearly nothing."""
        cold, cooled = self._temperatures.cold, self._progress() / _COOLING_SHARE
        if cooled <= 1:
            return float(self._hot * (cold / self._hot) ** cooled)
        return float(cold * _FROZEN ** ((cooled - 1) * _COOLING_SHARE / (1 - _COOLING_SHARE)))

    def _progress(self) -> float:
        """How far the run is, from 0 to 1: by its moves, or by the time if that runs out sooner."""
        by_moves = 0.0 if self._is_last_run else (self.moves - self._run_start[0]) / self._length
        if self._time_left is None:
            return by_moves
        spent = time.monotonic() - self._run_start[1] + 1e-9
        return max(by_moves, spent / (spent + self._time_left()))

    def _start_next_run(self) -> None:
        seconds_per_move = (time.monotonic() - self._run_start[1]) / max(1, self.moves - self._run_start[0])
        if self._adopted is not None and (self.cost is None or self._adopted.objective < self.cost):
            self._search.load(Draft.of(self._adopted))
        else:
            self._search.return_to_best()
        self._length = self._next_length()
        two_runs = (self._length + self._next_length()) * seconds_per_move
        self._is_last_run = self._time_left is not None and self._time_left() < two_runs
        self._run_start, self._adopted = (self.moves, time.monotonic()), None
        self._runs += 1
        self._hot = (
            self._temperatures.melting if self._runs % 2 and not self._is_last_run else self._temperatures.hot
        )

    def _next_length(self) -> int:
        return max(min(self._length * _GROWTH, _LONGEST_RUN * self._visits**2), _SHORTEST_RUN)


class _Temperatures(NamedTuple):
    melting: float
    """At which a pallet is easily left short. Every other run starts here, to get a plan of another shape."""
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
        # Most of the plan is settled, so only every other run may shake it much.
        cool = min(hot, 0.5 * rules.reschedule)
        return _Temperatures(hot, cool, min(cool / 4, 2 * min(slips)))
    return _Temperatures(max(hot, 0.7 * shortfall), hot, min(hot, 2 * min(slips)))
