"""Runs an annealer on each of the job's cores, and shares the best plan between them and the host."""

import math
import threading
import time
from typing import Self

from crossdockd.strategy import Draft, SolveContext
from crossdockd_strategies.fast.days import Annealer, Day

# The share of its time that a thread may spend on publishing. It is more at first, when plans improve fast.
_PUBLISHING_SHARE = 0.08
_EARLY_PUBLISHING_SHARE = 0.3
_EARLY_SECONDS = 0.3

_ADOPTING_SECONDS = 0.25
"""How often a thread looks for a better plan from elsewhere."""
_IDLE_SECONDS = 0.02
"""How often a thread that has lost its core looks whether it is back."""


class SearchThreads:
    """Annealer 0 runs on the caller's thread, one `step` at a time. The others have threads of their own.

    Leaving the `with` block publishes the last plans, and raises any error that a thread met.
    """

    def __init__(self, day: Day, context: SolveContext, start: Draft) -> None:
        self._day, self._context, self._start = day, context, start
        self._first = _SharingAnnealer(day, context, start, 0)
        self._threads: list[threading.Thread] = []
        self._errors: list[BaseException] = []
        self._cores = 1
        self._stopping = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        self._first.publish()
        for thread in self._threads:
            thread.join()
        if self._errors:
            raise self._errors[0]

    def step(self, cores: int) -> None:
        """Search for a few milliseconds. From here on, `cores` annealers run; it may be 0."""
        self._cores = cores
        number = len(self._threads) + 1
        if number < cores:
            self._threads.append(threading.Thread(target=self._run_thread, args=(number,), daemon=True))
            self._threads[-1].start()
        if cores:
            self._first.step()

    def _run_thread(self, number: int) -> None:
        try:
            best = self._context.best
            start = Draft.of(best) if best else self._start
            annealer = _SharingAnnealer(self._day, self._context, start, number)
            while not self._stopping:
                if number < self._cores:
                    annealer.step()
                else:
                    time.sleep(_IDLE_SECONDS)
            annealer.publish()
        except BaseException as error:
            self._errors.append(error)


class _SharingAnnealer:
    """An annealer that offers its better plans, and adopts better ones that others have found."""

    def __init__(self, day: Day, context: SolveContext, start: Draft, number: int) -> None:
        self._context = context
        self._publishing_seconds = 0.0
        self._annealer = day.annealer(_seed(context, number), start, self._time_to_search)
        self._publish_at = self._adopt_at = 0.0
        self._started = time.monotonic()
        self._adopted_cost: int | None = None

    def step(self) -> None:
        self._annealer.step()
        now = time.monotonic()
        is_optimal = self._annealer.cost == (self._context.bound or 0)
        if is_optimal or (now >= self._publish_at and self._annealer.ready_to_publish):
            self.publish()
            share = _PUBLISHING_SHARE if now > self._started + _EARLY_SECONDS else _EARLY_PUBLISHING_SHARE
            seconds = time.monotonic() - now
            self._publishing_seconds = max(self._publishing_seconds, seconds)
            # The last plan is published while there is still time for that.
            self._publish_at = (
                now + seconds + min(seconds / share - seconds, self._time_to_search() or math.inf)
            )
        if now >= self._adopt_at:
            self._adopt_at = now + _ADOPTING_SECONDS
            self._adopt_if_better()

    def publish(self) -> None:
        _offer_if_better(self._annealer, self._context)

    def _time_to_search(self) -> float:
        return max(0.0, self._context.time_left - 2 * self._publishing_seconds)

    def _adopt_if_better(self) -> None:
        best, cost = self._context.best, self._annealer.cost
        # Greedy packing can price a plan above its true cost, so each plan is adopted only once.
        if best is None or best.objective == self._adopted_cost:
            return
        if cost is None or best.objective < cost:
            self._adopted_cost = best.objective
            self._annealer.adopt(best)


def search_repeatably(day: Day, context: SolveContext, start: Draft, moves: int) -> None:
    """Run one annealer that adopts nothing, and offers plans at fixed counts of moves."""
    annealer, publish_at = day.annealer(_seed(context, 0), start, moves), 0
    while annealer.moves < moves and not context.should_stop:
        annealer.step()
        if annealer.moves >= min(publish_at, moves):
            # The work of publishing grows with the number of lines.
            publish_at = annealer.moves + 20 * day.line_count
            _offer_if_better(annealer, context)
    is_optimal = context.best is not None and context.best.objective == (context.bound or 0)
    if annealer.moves < moves and not is_optimal:
        context.log("work_limit_not_reached", moves=annealer.moves)


def _seed(context: SolveContext, number: int) -> int:
    return context.seed * 1_000 + number


def _offer_if_better(annealer: Annealer, context: SolveContext) -> None:
    best, cost = context.best, annealer.cost
    if cost is not None and (best is None or cost < best.objective):
        context.offer(annealer.draft(), source="search")
