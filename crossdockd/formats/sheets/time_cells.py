"""Decides what a cell of a time column holds: a period, a time or a range.

Many spellings have two meanings. The rest of the column and the site's clock choose between them. Where
they leave a doubt, the cell is refused or gets a warning.
"""

import re
from collections.abc import Sequence

from crossdockd.formats.sheets.dates import EXCEL_DAYS
from crossdockd.formats.sheets.numbers import CellError, Warn, whole_number
from crossdockd.formats.sheets.written_times import (
    DAY,
    HALF_DAY,
    HOUR,
    WrittenTime,
    parse_range,
    parse_time,
    plain,
    serial_text,
)
from crossdockd.problem.clock import Clock
from crossdockd.problem.text import show

Content = int | WrittenTime | tuple[int, int] | tuple[WrittenTime, WrittenTime]

_SHOWS_TIME = re.compile(r":|\d ?(?:[ap]\.?m|h|uhr)|^0\d|^\d\d?\.(?!0+$)\d\d$|^\d{4} ?[-\u2013]")
_SERIAL = re.compile(r"(?:0|\d{5})[.,](?!0+$)(?:\d|\d{3,})|1[.,](?!0+$)\d{3,}|\d{5}[.,]\d\d")
_DOTTED = re.compile(r"\d\d?\.\d\d")
_PERIOD_RANGE = re.compile(r"(\d{1,9})(?: to | ?[-\u2013~] ?| ?\.\. ?| bis | a )(\d{1,9})")
_DURATION = re.compile(
    r"(?:in |\+ ?)?[\d.,-]+ ?(?:m|mn|min\w*|h|hrs?|hours?|heures?|std|stunden?|d|days?|s|sec\w*)\b.*"
    r"|\d+ ?h ?\d+ ?m\w*|pt\d.*"
)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def range_seconds(start: WrittenTime, end: WrittenTime) -> int | None:
    """The length of a range whose end has no date. None if it runs backward, or 12 hours over midnight."""
    length = end.seconds + end.days_later * DAY - start.seconds - start.days_later * DAY
    if length >= 0:
        return length
    return length + DAY if -DAY < length <= -HALF_DAY else None


class TimeCells:
    """Reads the cells of one column. `clock` is None on a day with no start."""

    def __init__(self, column: Sequence[str], clock: Clock | None, warn: Warn) -> None:
        self._column, self._clock, self._warn = column, clock, warn
        cells = [plain(text) for text in column]
        self._has_serials = any(_SERIAL.fullmatch(cell) for cell in cells)
        self._has_times = self._has_serials or any(_SHOWS_TIME.search(cell) for cell in cells)
        self._has_dotted = any(_DOTTED.fullmatch(cell) and cell[:2] not in ("0.", "1.") for cell in cells)
        times = [(parse_time(cell), parse_range(cell)) for cell in cells]
        self._has_h_times = any(
            side.style == "h" and (side.padded or 5 * HOUR <= side.seconds < DAY)
            for one, ends in times
            for side in ends or filter(None, [one])
        )
        edges = (clock.begins(1), clock.begins(clock.periods + 1)) if clock else ()
        self._local = {int(offset.total_seconds()) for t in edges if (offset := t.utcoffset()) is not None}
        self._offsets = self._local | {
            one.offset for one, ends in times if one and one.date and ends and range_seconds(*ends) is None
        }
        """The offsets that are known to be in use: the site's, and those that cannot be a window's end."""
        self._has_windows = any(ends and not (one and one.offset in self._offsets) for one, ends in times)

    def read(self, text: str) -> Content:
        """Raises `CellError`."""
        cell = plain(text)
        if re.fullmatch(r"[+-]?[\d.,]*", cell) and len(re.findall("[.,]", cell)) < 2:
            number = self._number(cell, text)
            if isinstance(number, int):
                return number
            cell = number
        if periods := self.periods(text):
            if self._clock:
                raise _hours_or_periods(text)
            return periods
        one, ends = parse_time(cell), parse_range(cell)
        if one and one.style == "number":
            one = None
        if ends and (one is None or self._is_range(one, ends, text)):
            return self.checked(ends, text)
        if one is None:
            raise _no_time(text)
        self._check(one, text)
        return one

    def periods(self, text: str) -> tuple[int, int] | None:
        """The ends of a range of plain numbers, unless they can only be times, as in 0700-0800."""
        match = _PERIOD_RANGE.fullmatch(plain(text))
        if match is None:
            return None
        first, last = int(match[1]), int(match[2])
        padded = any(len(end) == 4 and end[0] == "0" for end in match.groups())
        beyond = self._clock and first > max(self._clock.periods, 99)
        return None if padded or beyond else (first, last)

    def checked(self, ends: tuple[WrittenTime, WrittenTime], text: str) -> tuple[WrittenTime, WrittenTime]:
        """Raises `CellError` unless both ends are times of day."""
        if ends[0].style == ends[1].style == "number" and not ends[0].date:
            raise _hours_or_periods(text)
        if ends[0].style == ends[1].style == "number" and not re.search(r"\d{4}", ends[0].date):
            raise _no_time(text)
        for end in ends:
            self._check(end, text)
        return ends

    def _is_range(self, one: WrittenTime, ends: tuple[WrittenTime, WrittenTime], text: str) -> bool:
        """For text that reads both ways. In 07:00-08:00, the minus could start a UTC offset."""
        if not one.offset_text:
            return one.offset is None or ends[0].offset is None
        could_be_range, known = range_seconds(*ends) is not None, one.offset in self._offsets
        by_program = one.has_seconds or (ends[1].style == "digits" != one.style)
        if one.date and by_program:
            return False
        iso_date = _ISO_DATE.fullmatch(one.date)
        if one.iso or (
            iso_date and (not self._clock or not could_be_range or (known and not self._has_windows))
        ):
            if could_be_range and not (one.iso and known):
                self._warn(text, "offset", 'is read as a time with a UTC offset; for a window, write "to"')
            return False
        if not could_be_range:
            return one.offset not in self._local
        if one.has_seconds and known:
            return False
        if one.has_seconds or (known and not self._has_windows):
            raise CellError(
                f"{show(text)} could be a window or a time with a UTC offset; write a window as "
                "07:00 to 08:00, and an offset as in 2027-03-01T07:00-08:00"
            )
        return True

    def _check(self, time: WrittenTime, text: str) -> None:
        """Catch a duration, or a count of days, that is spelt like a part of a time."""
        if time.days_later and time.date:
            raise CellError(f"{show(text)} could have a UTC offset or be days later; write the right date")
        if time.date:
            return
        if len(time.offset_text) == 3 and time.offset not in self._local:
            raise CellError(
                f"{show(text)} ends in an unclear number; write +01:00 for an offset, +1 for a day"
            )
        if time.style == "h" and not time.padded:
            whole_hours = not re.search(r"h ?\d", plain(text))
            unlikely = time.seconds < 5 * HOUR or (whole_hours and time.seconds >= DAY)
            if (unlikely and not self._has_h_times) or (whole_hours and "hr" in plain(text)):
                raise CellError(f"{show(text)} could be a duration; write a time of day such as 02:00")
            if unlikely or time.seconds > DAY or (whole_hours and time.seconds <= HALF_DAY):
                self._warn(text, "duration", "is read as a time of day, not as a duration")

    def _number(self, cell: str, text: str) -> int | str:
        """A bare number is a period, unless it can only be a time: 06.30, 0630, or Excel's count of days."""
        if not re.fullmatch(r"\d+([.,]\d+)?", cell):
            return self._period(text)
        number = cell.replace(",", ".")
        value = float(number)
        if _DOTTED.fullmatch(cell) and (value >= 2 or cell[1] != "."):
            return cell if self._has_times else self._period(text)
        if _DOTTED.fullmatch(cell) and not (self._has_serials and not self._has_dotted):
            if value % 1 == 0 and not self._has_times:
                return self._period(text)
            if not self._has_dotted:
                raise CellError(
                    f"{show(text)} could be a time or a part of a day; write a time such as 06:30"
                )
            return cell
        if self._clock and self._has_times and re.fullmatch(r"[0-2]\d[0-5]\d", cell):
            return f"{cell[:2]}:{cell[2:]}"
        dated = self._clock and EXCEL_DAYS.start <= value < EXCEL_DAYS.stop
        if dated and value % 1 == 0 and not self._has_serials:
            raise CellError(f"{show(text)} is a spreadsheet's date with no time")
        if value == 1 and self._has_serials:
            raise CellError(f"{show(text)} could be period 1 or a spreadsheet's 24:00; write it as a time")
        if not (dated or 0 < value < 1 or (1 < value < 2 and self._has_serials)):
            return self._period(text)
        time = serial_text(number)
        if time is None:
            raise CellError(f"{show(text)} has too few decimals for a spreadsheet's time; write it as 06:30")
        if 1 < value < 2:
            self._warn(text, "serial", f"is read as a spreadsheet's count of days, {time}")
        return time

    def _period(self, text: str) -> int:
        try:
            period = whole_number(text, self._column)
        except CellError:
            raise _no_time(text) from None
        if self._clock is None:
            return period
        if max(self._clock.periods, 99) < period <= 2400 and period % 100 < 60:
            self._warn(
                text, "digits", f"is read as a period; for a time, write {period // 100}:{period % 100:02}"
            )
        elif self._has_times or _DOTTED.fullmatch(text.replace(",", ".")):
            self._warn(text, "period", "is read as a period, not as an hour")
        return period


def _hours_or_periods(text: str) -> CellError:
    return CellError(
        f"{show(text)} could be a window of hours or of periods; write times such as 07:00-08:00"
    )


def _no_time(text: str) -> CellError:
    if _DURATION.fullmatch(plain(text)):
        return CellError(f"{show(text)} is a duration, and must be a period or a time such as 06:30")
    return CellError(f"must be a period or a time such as 06:30 or 2027-03-01 06:30, not {show(text)}")
