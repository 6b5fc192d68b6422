"""Reads when a visit starts from a row of a plan's workbook, which has both its period and its time."""

from functools import cached_property, partial

from crossdockd.formats.plan_times import period_start, period_time, span_text
from crossdockd.formats.sheets.numbers import CellError
from crossdockd.formats.sheets.table_reader import Cells, TableReader, is_filled
from crossdockd.problem.clock import ClockError
from crossdockd.problem.instance import Instance
from crossdockd.problem.text import show


class Starts:
    """The starts in one table."""

    def __init__(self, table: TableReader, day: Instance) -> None:
        self._table, self._day = table, day

    def read(self, row: int, cells: Cells, original: int | None) -> tuple[int | None, str]:
        """The period, if there is one, and its column. Of two that differ, the edited one counts."""
        table = self._table
        period = table.number(row, cells, "period", None) if is_filled(cells, "period") else None
        if not is_filled(cells, "time"):
            return period, "period"
        timed = table.cell(row, "time", partial(self.period_at, cells, "time", period, original), period)
        if period in (None, timed, original):
            return timed, "time"
        if timed != original:
            both = f"{show(cells['time'])} is period {timed}, and the row says {period}"
            table.fault(row, "time", f"{both}; empty the one that is not meant")
        return period, "period"

    def period_at(self, cells: Cells, column: str, *likely: int | None) -> int:
        """The period that starts at a cell's time. A `likely` one settles an hour that the clocks repeat."""
        text, clock = cells[column].strip(), self._day.clock
        if clock is None:
            raise CellError(f"{show(text)} needs a day with a start; give the period")
        for period in filter(None, likely):
            start = period_start(self._day, period)
            if start and text in (start.replace(tzinfo=None).isoformat(), period_time(self._day, period)):
                return period
        if text in self._by_weekday:
            return self._by_weekday[text]
        when = self._table.moments(column).read(text)
        if isinstance(when, int):
            raise CellError(f"must be a time such as 06:30, not {show(text)}")
        try:
            instant = clock.instant(when)
        except ClockError as error:
            raise CellError(str(error)) from None
        if not clock.start <= instant <= clock.end:
            span = f"{clock.begins(1).date()} {span_text(self._day, 1, clock.periods)}"
            raise CellError(f"{show(text)} is outside the day, {span}")
        if (period := clock.containing(instant)) != clock.first_starting_from(instant):
            near = " or ".join(period_time(self._day, k) for k in (period, period + 1))
            raise CellError(f"{show(text)} is not the start of a period; write {near}")
        return period

    @cached_property
    def _by_weekday(self) -> dict[str, int]:
        """A long format 1 day has times such as "Tue 16 06:30". One that occurs twice is left out."""
        periods: dict[str, list[int]] = {}
        for period in range(1, self._day.periods + 1):
            periods.setdefault(period_time(self._day, period), []).append(period)
        return {text: found[0] for text, found in periods.items() if " " in text and len(found) == 1}
