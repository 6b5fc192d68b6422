"""Shows a solve as it runs: one live line on a terminal, and a line for each better plan elsewhere."""

import sys
import time
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.text import Text

from crossdockd.cli.failures import say
from crossdockd.formats.listings import percent
from crossdockd.problem.plan import gap
from crossdockd.problem.text import printable
from crossdockd.runner.interface import Incumbent, Update


class LiveProgress:
    """The course of one solve. `history` has the seconds, cost and bound after each update."""

    def __init__(self, time_limit: float, label: str = "", *, lines: bool = True) -> None:
        self.history: list[tuple[float, int | None, int | None]] = []
        self._label, self._lines = printable(label), lines
        self._live = (
            Live(self, console=Console(stderr=True), transient=True, redirect_stdout=False)
            if sys.stderr.isatty()
            else None
        )
        self.restart(time_limit, 0.0)

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()

    def __rich__(self) -> Text:
        left = max(0.0, self._deadline - time.monotonic())
        return Text(f"{self._label} {self._figures()}  {left:.1f} s left".strip(), style="bold")

    def restart(self, time_limit: float, elapsed: float) -> None:
        """Count down afresh, for a solve that has used `elapsed` seconds already."""
        self._deadline = time.monotonic() + time_limit - elapsed

    def update(self, update: Update) -> None:
        """Take an update from a runner."""
        if isinstance(update, Incumbent):
            self.incumbent(update.elapsed, update.plan.objective, update.plan.bound, update.plan.source)
        else:
            self.bound(update.elapsed, update.bound)

    def incumbent(self, elapsed: float, cost: int, bound: int | None, source: str | None) -> None:
        """Record a better plan, and print its line."""
        self.history.append((elapsed, cost, bound))
        if self._lines:
            say(f"{elapsed:7.2f} s  {self._figures()}  {source or ''}")

    def bound(self, elapsed: float, bound: int | None) -> None:
        """Record a new bound."""
        self.history.append((elapsed, self.history[-1][1] if self.history else None, bound))

    def _figures(self) -> str:
        _, cost, bound = self.history[-1] if self.history else (0, None, None)
        if cost is None:
            return "no plan yet"
        return f"cost {cost:,}" + (
            "" if bound is None else f"  bound {bound:,}  gap {percent(gap(cost, bound))}"
        )
