"""Gives the times of a column their dates, and turns them into periods or ISO 8601."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import NamedTuple

from crossdockd.formats.files import Reading
from crossdockd.formats.sheets.dates import date_readings, order_shown_by
from crossdockd.formats.sheets.grid import BLANKS
from crossdockd.formats.sheets.numbers import CellError
from crossdockd.formats.sheets.time_cells import TimeCells, range_seconds
from crossdockd.formats.sheets.written_times import (
    DAY,
    HALF_DAY,
    HOUR,
    WrittenTime,
    parse_range,
    parse_time,
    plain,
)
from crossdockd.problem.clock import Clock, ClockError
from crossdockd.problem.text import show

When = int | str
"""A period, or a time in ISO 8601."""

_NEAR = timedelta(days=7)
_ONE_DAY = timedelta(days=1)
_SAMPLE = 2000


class Window(NamedTuple):
    """A cell's one time, or the two ends of its range."""

    first: When
    last: When | None = None


class Moments:
    """Reads the cells of one column. `clock` is None on a day with no start.

    `dates` are the cells of the column of dates that goes with it.
    """

    def __init__(
        self,
        place: str,
        column: Sequence[str],
        clock: Clock | None,
        reading: Reading,
        dates: Sequence[str] = (),
    ) -> None:
        self._place, self._clock, self._reading = place, clock, reading
        distinct = list(dict.fromkeys(column))[:_SAMPLE]
        self._cells = TimeCells(distinct, clock, self.warn)
        self._order = reading.date_order or order_shown_by([*distinct, *dict.fromkeys(dates)])
        self._read: dict[tuple[str, str, When | None], Window] = {}

    def warn(self, text: str, kind: str, message: str) -> None:
        """Warn about a cell. `message` follows its text."""
        self._reading.warn_cell(self._place, text, kind, message)

    def read(self, text: str, day: str = "", arrival: When | None = None) -> When:
        """One time. `day` is the row's separate date, and `arrival` that of the row's truck."""
        first, last = self.window(text, day, arrival)
        if last is not None and last != first:
            raise CellError(
                f"{show(text)} is a window, and only one time has a meaning here; write that time"
            )
        return first

    def window(self, text: str, day: str = "", arrival: When | None = None) -> Window:
        """One time or a range, with the arguments of `read`."""
        day = "" if day.strip() in BLANKS else day
        if (text, day, arrival) not in self._read:
            self._read[text, day, arrival] = self._window(text.strip(), day.strip(), arrival)
        return self._read[text, day, arrival]

    def closure(self, text: str, version: int) -> tuple[When, When]:
        """From and to. A cell that must hold a span leaves no doubt about its minus, and may run for long."""
        if periods := self._cells.periods(text):
            # Format 1 writes every closure as periods, and format 2 as times.
            like_hours = version == 2 and all(self.could_be_hour(str(end)) for end in periods)
            if like_hours or (self._clock and not re.fullmatch(r"[1-9]\d* to [1-9]\d*", plain(text))):
                self.warn(text, "period", "is read as periods, not as hours such as 08:00 to 10:00")
            return periods
        ends = parse_range(plain(text))
        if ends is None:
            parts = re.split(r" to | [-\u2013] ", plain(text), maxsplit=1)
            first, last = self.read(parts[0]), self.read(parts[-1])
            if len(parts) == 1 and isinstance(first, str):
                raise CellError(f'must be a span such as "3 to 4" or "12:00 to 13:00", not {show(text)}')
            return first, last
        start, end = self._cells.checked(ends, text)
        overnight = end.seconds < start.seconds and range_seconds(start, end) is not None
        if not start.date and not overnight:
            return self._one(start, text, "", None), self._one(end, text, "", None)
        if not end.date and range_seconds(start, end) is None:
            end = replace(end, days_later=1)
        return self._ends(start, end, text, "", None)

    def instant(self, when: When | None) -> datetime | None:
        """None for a period, and for a time that validation will refuse."""
        try:
            return self._clock.instant(when) if self._clock and isinstance(when, str) else None
        except ClockError:
            return None

    def is_in_day(self, instant: datetime | None) -> bool:
        """Both of the day's ends count."""
        return bool(self._clock and instant and self._clock.start <= instant <= self._clock.end)

    def could_be_hour(self, text: str) -> bool:
        """Whether the text is a plain number that, as an hour, would lie in the day."""
        return bool(re.fullmatch(r"\d\d?", text)) and self.is_in_day(self.instant(f"{text}:00"))

    def agree(self, one: Window, other: Window) -> bool:
        """Whether two cells mean the same, though one may have a date and the other none."""
        return one == other or [self.instant(t) or t for t in one] == [self.instant(t) or t for t in other]

    def _window(self, text: str, day: str, arrival: When | None) -> Window:
        content = self._cells.read(text)
        if isinstance(content, WrittenTime):
            return Window(self._one(content, text, day, arrival))
        if isinstance(content, int):
            if day and self._clock and self._clock.end - self._clock.start > _ONE_DAY:
                self.warn(text, "period and date", "is a period of the whole day; the row's date is not read")
            return Window(content)
        start, end = content
        if isinstance(start, WrittenTime) and isinstance(end, WrittenTime):
            return Window(*self._ends(start, end, text, day, arrival))
        assert isinstance(start, int) and isinstance(end, int)
        if end < start:
            raise _backward(text)
        return Window(start, end)

    def _one(self, written: WrittenTime, text: str, day: str, arrival: When | None) -> str:
        when = _iso(written, self._date_of(written, text, day, arrival))
        morning = HOUR <= written.seconds < 10 * HOUR and not (written.padded or written.half)
        if morning and written.style in ("colon", "dot") and not self.is_in_day(self.instant(when)):
            later = replace(written, seconds=written.seconds + HALF_DAY)
            if self.is_in_day(self.instant(_iso(later, self._date_of(later, text, day, arrival)))):
                self.warn(text, "half", "is read as AM, which is outside the day; for the afternoon, add PM")
        return when

    def _ends(
        self, start: WrittenTime, end: WrittenTime, text: str, day: str, arrival: When | None
    ) -> tuple[str, str]:
        """An end with no date follows the start, over midnight if it must."""
        first = self._one(start, text, day, arrival)
        if end.date:
            last = self._one(end, text, "", None)
            opens, closes = self.instant(first), self.instant(last)
            if opens and closes and closes < opens:
                raise _backward(text)
            return first, last
        length = range_seconds(start, end)
        if length is None:
            raise _backward(text)
        dated = self._date_of(start, text, day, arrival) or self._occurrence(start, length)
        finish = replace(start, seconds=start.seconds + length, offset=end.offset)
        return _iso(start, dated), _iso(finish, dated)

    def _occurrence(self, start: WrittenTime, length: int) -> date | None:
        """The date on which a range with no date starts, such that it meets the day if it can."""
        if self._clock is None:
            return None
        try:
            opens = self._clock.instant(_iso(start, None))
        except ClockError as error:
            raise CellError(str(error)) from None
        if opens >= self._clock.end and opens - _ONE_DAY + timedelta(seconds=length) > self._clock.start:
            opens -= _ONE_DAY
        zone = self._clock.zone if start.offset is None else timezone(timedelta(seconds=start.offset))
        return opens.astimezone(zone).date() - timedelta(days=start.seconds // DAY)

    def _date_of(self, written: WrittenTime, text: str, day: str, arrival: When | None) -> date | None:
        """The date from whose midnight the time counts. None leaves it to fall inside the day."""
        clock = self._clock
        if written.seconds >= 2 * DAY and (written.date or day or not self._reaches(written.seconds)):
            raise CellError(f"{show(text)} is not a time of day")
        if written.date:
            return self._date(written.date, text)
        if day:
            midnight = parse_time(plain(day))
            dated = self._date(
                midnight.date if midnight and midnight.date and not midnight.seconds else plain(day), day
            )
            return self._on_rows_date(written, text, dated, arrival)
        if clock is None:
            return None
        # A time that only its rounding takes to 24:00 is a plain midnight.
        if written.days_later or (written.seconds >= DAY and "23:59:59" not in text):
            first = clock.begins(1).date()
            if written.days_later:
                self.warn(text, "days later", f"is read as on {first + _ONE_DAY * written.days_later}")
            return first
        arrived = self.instant(arrival)
        if arrived and clock.end - clock.start > _ONE_DAY and self.instant(_iso(written, None)) is None:
            return self._on_rows_date(written, text, arrived.astimezone(clock.zone).date(), arrival)
        return None

    def _reaches(self, seconds: int) -> bool:
        """Whether the day lasts until that long after its first midnight."""
        if self._clock is None:
            return False
        midnight = self._clock.begins(1).replace(hour=0, minute=0, second=0)
        return midnight + timedelta(seconds=seconds) <= self._clock.end

    def _on_rows_date(self, written: WrittenTime, text: str, dated: date, arrival: When | None) -> date:
        """A row's date is its arrival's, so a truck's other times may lie across a midnight from it."""
        before, same, after = (self.instant(_iso(written, dated + _ONE_DAY * k)) for k in (-1, 0, 1))
        arrived, half_day = self.instant(arrival), _ONE_DAY / 2
        if same is None or written.days_later or written.seconds >= DAY:
            return dated
        only_next = not self.is_in_day(same) and self.is_in_day(after)
        if arrived is None:
            if only_next:
                self.warn(text, "row's date", f"is read as on its row's date, {dated}, before the day starts")
            return dated
        if (
            after
            and same < arrived
            and (arrived - same > half_day or (only_next and after - arrived < 1.5 * half_day))
        ):
            dated += _ONE_DAY
        elif same - arrived > half_day and not self.is_in_day(same) and self.is_in_day(before):
            dated -= _ONE_DAY
        else:
            return dated
        self.warn(text, "other date", f"is read as on {dated}, across midnight from the truck's arrival")
        return dated

    def _date(self, written: str, text: str) -> date:
        clock = self._clock
        readings = date_readings(written, clock.begins(1).date() if clock else None)
        if not readings or any(day.year <= 1904 for day in readings.values()):
            raise CellError(f"{show(text)} does not have a date such as 2027-03-01")
        near = [
            order
            for order, day in readings.items()
            if clock and (clock.start - _NEAR).date() <= day <= (clock.end + _NEAR).date()
        ]
        if len(set(readings.values())) == 1:
            order = next(iter(readings))
        elif self._order:
            order = self._order
        elif len(near) == 1:
            order, first = near[0], "day" if near[0] == "dmy" else "month"
            self._reading.warn(
                f"{self._place}: dates are read with the {first} first, as only that puts them near the day"
            )
        else:
            raise CellError(
                f"{show(text)} could be {readings['dmy']} or {readings['mdy']}; give --date-order dmy or mdy"
            )
        if clock and order not in near:
            side = "before" if readings[order] < clock.start.date() else "after"
            self.warn(text, f"far {side}", f"is on {readings[order]}, more than a week {side} the day")
        return readings[order]


def _iso(written: WrittenTime, dated: date | None) -> str:
    """With no date, a time that has an offset is given in UTC, so that it cannot look like a range."""
    zone = None if written.offset is None else timezone(timedelta(seconds=written.offset))
    moment = datetime.combine(dated or date(2000, 1, 1), time.min, zone) + timedelta(
        days=written.days_later, seconds=written.seconds
    )
    if dated:
        return moment.isoformat()
    return (moment.astimezone(UTC) if zone else moment).timetz().isoformat()


def _backward(text: str) -> CellError:
    return CellError(
        f"{show(text)} is a window that ends before it starts; use the 24-hour clock, or give dates"
    )
