"""One core's share of the search: annealing runs of the whole day, and of parts of the best plan.

A *run* cools from a start temperature to an end temperature. Runs of the whole day find plans of a different
shape, and runs of a part refine the best one. The two take turns, a few thousand moves at a time.

The schedule counts moves and never looks at the clock. So a seed always gives the same sequence of plans,
and more time only adds to it. The odds, lengths and temperatures affect only how fast plans improve.
"""

import random
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from crossdockd.strategy import Draft, Plan
from crossdockd_strategies.fast.format1.drafting import to_draft
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.fast.format1.search.kernel import annealing as kinds
from crossdockd_strategies.fast.format1.search.kernel.records import Truck
from crossdockd_strategies.fast.format1.search.state import Search

# How often each kind of move is tried, relative to the others
_ODDS_WITHOUT_LINKS = {
    kinds.SHIFT_TRUCK: 3,
    kinds.SWAP_TRUCKS: 3,
    kinds.SWAP_ONE_FOR_TWO: 0.3,
    kinds.SWAP_CARRIERS: 1,
    kinds.SERVE_LINE: 3,
    kinds.DROP_LINE: 0.3,
}
_LINK_MOVE_ODDS = {
    kinds.DROP_LINK: 2,
    kinds.CHANGE_LINK_TRUCK: 3,
    kinds.CHANGE_LINK_CELL: 4,
    kinds.RELINK: 0.5,
}
_HOT_ODDS_WITH_LINKS = _ODDS_WITHOUT_LINKS | _LINK_MOVE_ODDS
_ODDS_WITH_LINKS = _HOT_ODDS_WITH_LINKS | {
    kinds.SWAP_TRUCKS: 12,
    kinds.SWAP_ONE_FOR_TWO: 1,
    kinds.SERVE_LINE: 0.6,
}

_MOVES_IN_A_STEP = 3_000
"""Moves between two returns to Python: a few milliseconds."""

# The length of a run, in moves for each of its trucks
_FIRST_RUN = 100
_LONGEST_DAY_RUN = 12_000
_LONGEST_PART_RUN = 2_000
_DAY_RUN_GROWTH = 2.5

_COLD = 0.4
"""The end temperature of a run with no links."""
_PALLET_WEIGHT = 0.2
"""Under `transfer`, while links are left out, the energy of a pallet that waits one period."""
_MISSED_WEIGHT = 0.5
"""The energy of a missed appointment where it has no penalty, so that trucks do not move for nothing."""


class Annealer:
    """Improves a draft, one `step` at a time."""

    def __init__(self, day: NumberedDay, seed: int, start: Draft) -> None:
        instance = day.instance
        self._day = day
        self._uses_links = instance.waiting == "transfer"
        self._random = random.Random(seed)
        self._main = Search(day, 3 * seed)
        """Holds the best plan, and does the runs of its parts."""
        self._whole_day = Search(day, 3 * seed + 1)
        self._for_drafts = Search(day, 3 * seed + 2)
        """Reading a plan out resets a state, so it is done on a copy."""
        self._groups = day.groups()
        self._has_free_appointments = not instance.reschedule_penalty and any(
            truck.appointment for truck in day.trucks
        )
        self._penalty_scale = max(
            instance.shortfall_penalty, (instance.carry_over_penalty or 0) / 5, instance.reschedule_penalty, 5
        )
        self._main.load(start, uses_links=self._uses_links)
        self._turns = cycle((self._anneal_whole_day(), self._anneal_parts()))
        self.moves = 0
        """The moves tried so far."""
        self.ready_to_publish = True
        """False in the middle of a run, if trucks may have left free appointments and not yet returned."""

    @property
    def cost(self) -> int | None:
        """The cost of the best plan, or None while every state has overfilled the floor."""
        best = self._main.best
        return None if best.overflow else best.cost

    def draft(self) -> Draft:
        """The best plan."""
        self._for_drafts.copy_best(self._main, uses_links=self._uses_links)
        return to_draft(self._day, self._for_drafts.solution())

    def adopt(self, plan: Plan) -> None:
        """Take a plan as the best."""
        self._main.load(Draft.of(plan), uses_links=self._uses_links)

    def step(self) -> None:
        """Give a few milliseconds to whichever kind of run has its turn."""
        runs = next(self._turns)
        self.moves += next(runs)

    def _anneal_whole_day(self) -> Iterator[int]:
        """Anneal the whole day from hot, for longer each time. Yields the moves of each step.

        Under `transfer`, the penalties are first brought down with no links, where moves are much quicker.
        """
        search, length = self._whole_day, float(_FIRST_RUN)
        while True:
            moves = int(length * (len(self._day.trucks) + 1))
            search.state.waiting_weight = _PALLET_WEIGHT if self._uses_links else 1
            search.copy_best(self._main, uses_links=False)
            self._configure(search, _ODDS_WITHOUT_LINKS, rebalance_odds=0.5)
            yield from _run(search, self._hot_temperature(), _COLD, moves // 2 if self._uses_links else moves)
            if self._uses_links:
                search.restart_from_best(uses_links=True)
                self._configure(search, _ODDS_WITH_LINKS, rebalance_odds=0.01)
                yield from _run(search, *self._warm_temperatures(), moves)
            if search.best < self._main.best:
                self._main.copy_best(search, uses_links=self._uses_links)
            length = min(length * _DAY_RUN_GROWTH, _LONGEST_DAY_RUN)

    def _anneal_parts(self) -> Iterator[int]:
        """Anneal one part of the best plan at a time, and keep the outcome unless it is worse."""
        search, length = self._main, float(_FIRST_RUN)
        while True:
            search.return_to_best()
            part = self._choose_part()
            search.focus_on(part)
            start, end = self._warm_temperatures()
            # A few runs are hot enough to trade penalties, and more of them while there are some to save.
            hot_odds = 0.15 if search.state.short or search.state.overflow else 0.03
            if self._random.random() < hot_odds:
                start = max(start, self._hot_temperature())
                odds = _HOT_ODDS_WITH_LINKS if self._uses_links else _ODDS_WITHOUT_LINKS
                self._configure(search, odds, rebalance_odds=0.3)
            elif self._uses_links:
                self._configure(search, _ODDS_WITH_LINKS, rebalance_odds=0.01)
            else:
                self._configure(search, _ODDS_WITHOUT_LINKS, rebalance_odds=0.2)
            size = len(part or self._day.trucks)
            self.ready_to_publish = not self._has_free_appointments
            yield from _run(search, start, end, int(length * (size + 1)))
            self.ready_to_publish = True
            yield 0  # A step with no moves, in which the caller can publish.
            # Runs grow by the share of the day that each covers.
            length = min(length * (1 + size / (len(self._day.trucks) + 1)), _LONGEST_PART_RUN)

    def _choose_part(self) -> list[int] | None:
        """The trucks of the next run. None is the whole day."""
        if len(self._day.trucks) < 4:
            return None
        if len(self._groups) > 1 and self._random.random() < 0.8 and (part := self._some_groups()):
            return part
        return self._trucks_near_in_time()

    def _some_groups(self) -> list[int]:
        """A few trucks, with all that share products with them. Large groups are passed over."""
        part: set[int] = set()
        wanted = self._random.randint(2, 8)
        for group in self._random.sample(self._groups, min(wanted, len(self._groups))):
            if len(part) < wanted and len(group) <= 40:
                part.update(group)
        return sorted(part)

    def _trucks_near_in_time(self) -> list[int] | None:
        """Trucks that dock at about the same time as a random one, or None if that would be all."""
        rng, count = self._random, len(self._day.trucks)
        size = rng.randint(15, 120)
        if size >= count:
            return None
        periods = self._main.tables[Truck.period]
        centre = periods[rng.randrange(count)] + rng.random() - 0.5
        # The noise mixes the periods, so that the part has trucks to swap even if one period could fill it.
        noise = 2 * np.random.default_rng(rng.getrandbits(32)).random(count)
        return [int(i) for i in np.argsort(abs(periods - centre) + noise)[:size]]

    def _hot_temperature(self) -> float:
        """Hot enough to trade penalties. By the pallet, one truck's waiting can outweigh several."""
        spread = 3 if self._uses_links else 10
        return float(0.5 * self._penalty_scale * spread ** self._random.random())

    def _warm_temperatures(self) -> tuple[float, float]:
        """A start and an end for trading waits, scaled to what one link, or one truck's pallets, cost."""
        state, spread = self._main.state, 1 + self._random.random() ** 2 * 1.5
        if not self._uses_links:
            return spread * max(2.0, 0.15 * state.pallet_waiting / max(1, state.truck_count)), _COLD
        wait = max(1.0, state.link_cost / max(1, state.link_count))
        return spread * 0.33 * wait**1.4, 0.1 * wait**0.5

    def _configure(self, search: Search, odds: dict[int, float], *, rebalance_odds: float) -> None:
        search.set_odds(odds)
        search.state.rebalance_odds = rebalance_odds
        search.state.missed_weight = _MISSED_WEIGHT if self._has_free_appointments else 0


def _run(search: Search, start: float, end: float, moves: int) -> Iterator[int]:
    """Cool geometrically from `start` to `end`. Yields the moves of each step."""
    search.state.temperature, search.state.cooling = start, (end / start) ** (1 / moves)
    for done in range(0, moves, _MOVES_IN_A_STEP):
        step = min(_MOVES_IN_A_STEP, moves - done)
        search.anneal(step)
        yield step
