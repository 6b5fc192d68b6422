"""Reads the text of a clock time, before it is placed in any day."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone

from crossdockd.problem.text import show

DAY = timedelta(days=1)
LONGEST_NIGHT = timedelta(hours=14)
"""A span that ends at an earlier hour than it starts runs over midnight. If longer, it may be a slip."""

_SECONDS = r"(?P<second>[0-5]\d)(?:[.,](?P<fraction>\d+))?"
_OFFSET = r" ?(?P<offset>Z|[+-]\d\d(?::?[0-5]\d(?::?[0-5]\d)?)?)?"
_DATE = r"(?P<date>[\dW-]{8,10})(?P<separator>[Tt ])"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        rf"(?:{_DATE}|T)?(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::{_SECONDS})?{_OFFSET}",
        rf"{_DATE}(?P<hour>\d\d)(?:(?P<minute>[0-5]\d)(?:{_SECONDS})?)?{_OFFSET}",
    )
]
_RANGE = re.compile(r"\d[:.h]\d\d\s*(?:[-\u2010-\u2015\u2212~/]|\.\.|to)+\s*\d", re.IGNORECASE)
_LAST_HOUR = 47
_WESTMOST, _EASTMOST = timedelta(hours=-12), timedelta(hours=14)


class ClockError(ValueError):
    """A time that cannot be placed in the day."""


@dataclass(frozen=True)
class WrittenTime:
    """A time to the nearest second. `since_midnight` is a day or more for "24:00" or "25:30"."""

    text: str
    day: date | None
    since_midnight: timedelta
    offset: timezone | None
    may_be_range: bool
    """Whether the offset could as well be the end of a range, as in "07:00-08:00"."""

    def on(self, day: date) -> datetime:
        """The wall-clock reading, counted from that day's midnight."""
        return datetime.combine(day, time(), self.offset) + self.since_midnight


def read_time(text: str) -> WrittenTime:
    """Read ISO 8601, with or without date and offset. Raises `ClockError`."""
    match = next(filter(None, (form.fullmatch(text.strip()) for form in _FORMS)), None)
    if match is None or int(match["hour"]) > _LAST_HOUR:
        raise _unreadable(text)
    since_midnight = timedelta(
        hours=int(match["hour"]),
        minutes=int(match["minute"] or 0),
        seconds=int(match["second"] or 0) + ((match["fraction"] or "0")[0] >= "5"),
    )
    offset = _offset(match["offset"], text)
    may_be_range = False
    if offset is not None and match["offset"].startswith("-"):
        # A program writes a date with a T or with seconds. A person who writes a range has neither.
        typed = match["separator"] == " " and not match["second"]
        span = -offset.utcoffset(None) - since_midnight
        may_be_range = not match["date"] or (typed and timedelta() < span % DAY <= LONGEST_NIGHT)
    return WrittenTime(text, _date(match["date"], text), since_midnight, offset, may_be_range)


def read_start(text: str) -> datetime:
    """Read a day's start to the nearest second. Any ISO 8601 passes, so that a stored day always opens."""
    try:
        written = datetime.fromisoformat(text.strip())
    except ValueError:
        raise _unreadable(text) from None
    _check_year(written, text)
    return written.replace(microsecond=0) + timedelta(seconds=written.microsecond >= 500_000)


def range_error(text: str, example: str) -> ClockError:
    """Says how to write either meaning. `example` is the time with a date and its offset."""
    return ClockError(
        f"{show(text)} could be a range or a time with an offset. For a range, write one time in each field, "
        f'such as arrival and latest; for an offset, write the date too, as in "{example}"'
    )


def _date(written: str | None, text: str) -> date | None:
    if written is None:
        return None
    try:
        day = date.fromisoformat(written)
    except ValueError:
        raise _unreadable(text) from None
    _check_year(day, text)
    return day


def _check_year(day: date, text: str) -> None:
    if not 1900 <= day.year <= 9000:
        raise ClockError(f"the year of {show(text)} must be from 1900 to 9000")


def _offset(written: str | None, text: str) -> timezone | None:
    if written is None:
        return None
    if written == "Z":
        return UTC
    digits = written[1:].replace(":", "").ljust(6, "0")
    size = timedelta(hours=int(digits[:2]), minutes=int(digits[2:4]), seconds=int(digits[4:]))
    offset = -size if written[0] == "-" else size
    if not _WESTMOST <= offset <= _EASTMOST:
        raise _unreadable(text)
    return timezone(offset)


def _unreadable(text: str) -> ClockError:
    message = f'{show(text)} is not a time such as "06:30" or "2027-03-01T06:30+01:00"'
    if _RANGE.search(text):
        message += "; for a range, write one time in each field, such as arrival and latest"
    return ClockError(message)
