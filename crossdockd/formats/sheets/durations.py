"""Spans of time as people and spreadsheets write them, in minutes.

A cell's own unit comes first, then its heading's. What could mean two things is refused, unless one meaning
is far more likely; then it gets a warning.
"""

import math
import re
from fractions import Fraction
from typing import Literal

from crossdockd.formats.sheets.numbers import CellError, Warn, whole_number
from crossdockd.formats.sheets.written_times import plain, serial_text
from crossdockd.problem import limits
from crossdockd.problem.text import count, show

Use = Literal["work", "allowance"]
"""Work, such as unloading, rarely takes five hours. An allowance, such as `late_minutes`, may."""

_UNITS = {
    "hours": r"h|hrs?|hours?|heures?|std|stunden?|uur|horas?",
    "minutes": r"m|mn|mins?|minut(?:e|es|en|os)|['\u2019\u2032]",
    "seconds": r"s|secs?|sek|seconds?|\"|''|\u2032\u2032",
}
_SECONDS = {"hours": 3600, "minutes": 60, "seconds": 1}
_NUMBER = r"\d{1,9}(?:[.,]\d{1,20})?|[.,]\d{1,20}"
_WITH_UNITS = re.compile(
    r"(?:pt)?"
    + "".join(rf"(?:(?P<{u}>{_NUMBER}) ?(?:{names})\.?,? ?(?:and (?=\d))?)?" for u, names in _UNITS.items())
)
_HOURS_AND_REST = re.compile(rf"(\d{{1,5}}) ?(?:{_UNITS['hours']}) ?([0-5]\d)")
_DAY_ZERO = r"1899-12-3[01]|1900-01-00|3[01][./]12[./]1899|12/3[01]/1899|00[./]01[./]1900|0?1/0?0/1900|0 days"
"""What programs write before a time that has no date."""
_QUARTERS = {"\u00bc": ".25", "\u00bd": ".5", "\u00be": ".75"}
_PER_PALLET = re.compile(r"(?:per|pro|par|/) ?(?:pal|plt)")
_COLONS = re.compile(
    rf"(?:(?:{_DAY_ZERO})[ t])?"
    r"(?P<hours>\d{0,5}):(?P<minutes>[0-5]\d)"
    rf"(?::(?P<seconds>[0-5]\d)(?:[.,]0+)?)?(?: ?(?:(?P<unit>{_UNITS['hours']})|(?P<am>am))\.?)?"
)
_LIKE_MINUTES = re.compile(r"\d*[.,](?:15|30|45)")
"""Decimal hours that may be meant as hours and minutes."""
_LONG_WORK = 300
_SMALL = 5
"""A bare number below this is as likely to be hours as minutes."""


def heading_unit(heading: str) -> str | None:
    """The unit of time that a heading names: hours, minutes, seconds, days, periods, h:mm or m:ss."""
    text = plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading))
    if re.search(r"h\]?:mm", text):
        return "h:mm"
    if re.search(r"m\]?:ss", text):
        return "m:ss"
    words = re.findall("[a-z]+", text.replace("'s", "").replace("(s)", " sec"))
    units = _UNITS | {"days": "days?", "periods": "periods"}
    named = (unit for unit, names in units.items() if any(re.fullmatch(names, word) for word in words))
    return next(named, None) or ("hours" if re.search("(?:hours?|hrs)$", text) else None)


class Durations:
    """Reads the cells under one heading. Its methods raise `CellError`."""

    def __init__(self, heading: str, use: Use, warn: Warn) -> None:
        self._unit, self._use, self._warn = heading_unit(heading), use, warn
        self._is_per_pallet = bool(_PER_PALLET.search(plain(heading)))

    def whole_minutes(self, text: str) -> int:
        """A part of a minute rounds up, with a warning."""
        if self._is_per_pallet:
            raise CellError(
                f"{show(text)} is under a heading that says per pallet; give the whole truck's time, "
                "or the site key unload_minutes_per_pallet"
            )
        exact = self._minutes(text, decimals=False)
        minutes = math.ceil(exact)
        if minutes != exact:
            self._warn(text, "rounded", f"is rounded up to {count(minutes, 'minute')}")
        if self._use == "work" and minutes >= _LONG_WORK:
            self._warn(text, "long", f"is read as {count(minutes, 'minute')} of work, not as a time of day")
        return minutes

    def exact_minutes(self, text: str) -> float:
        """For the time that one pallet takes, where a decimal such as 1.5 is usual."""
        return float(self._minutes(text, decimals=True))

    def _minutes(self, text: str, *, decimals: bool) -> Fraction:
        cell = plain(re.sub(f" ?([{''.join(_QUARTERS)}])", lambda sign: _QUARTERS[sign[1]], text))
        if self._use == "work" and not decimals:
            cell = re.sub(r"^(0?0:[0-5]\d) ?mins?$", r"\1", cell)  # No truck is worked in under a minute.
        if re.fullmatch(rf"(?:{_NUMBER})(?:e[+-]?\d\d?)?", cell):
            minutes = self._bare_number(cell, text, decimals)
        elif match := _COLONS.fullmatch(cell):
            minutes = self._with_colons(match, text, decimals)
        elif match := _HOURS_AND_REST.fullmatch(cell):
            minutes = Fraction(int(match[1]) * 60 + int(match[2]))
        elif (match := _WITH_UNITS.fullmatch(cell)) and match.lastgroup:
            minutes = sum(
                (_in_minutes(n, unit, text) for unit, n in match.groupdict().items() if n), Fraction()
            )
        elif re.fullmatch(r"\d[\d ,.']+", cell) and self._unit in (None, "minutes"):
            minutes = Fraction(whole_number(text))
        else:
            raise CellError(f"must be a duration such as 45, 45 min, 0:45 or 1h30, not {show(text)}")
        if minutes > limits.MINUTES:
            raise CellError(f"{show(text)} is over the limit of {limits.MINUTES:,} minutes")
        return minutes

    def _bare_number(self, cell: str, text: str, decimals: bool) -> Fraction:
        value = Fraction(cell.replace(",", "."))
        if not value:
            return value
        if self._unit in ("days", "periods"):
            raise CellError(f"{show(text)} is under a heading that says {self._unit}; give minutes")
        if self._unit in ("hours", "seconds"):
            return self._in_headings_unit(self._unit, cell, text, decimals)
        if decimals:
            if value < Fraction(1, 100):
                self._warn(text, "tiny", "is read as minutes; if it is a part of a day, write it as 90 s")
            return value
        if value < 1:
            return self._part_of_day(cell, text)
        if re.fullmatch(r"\d{1,3}[.,]\d{3}", cell):
            return Fraction(whole_number(text))
        if self._unit == "h:mm" and re.fullmatch(r"[1-9][0-5]\d", cell):
            raise CellError(f"{show(text)} could be {cell[0]}:{cell[1:]} or {cell} min; write one of these")
        if re.fullmatch(r"0[1-9][0-5]\d", cell) or (value < _SMALL and value.denominator > 1):
            raise _needs_unit(text)
        if value < _SMALL and (self._unit != "minutes" or not cell.isdecimal()):
            self._warn(text, "small", f"is read as minutes; for hours, write {float(value):g} h")
        return value

    def _in_headings_unit(self, unit: str, cell: str, text: str, decimals: bool) -> Fraction:
        minutes = _in_minutes(cell, unit, text)
        if unit == "hours" and minutes.denominator > 1 and not decimals:
            raise CellError(f"{show(text)} hours is not a whole number of minutes; write it as 45 min")
        self._warn(text, "unit", f"is read as {unit}, as its heading says: {float(minutes):g} minutes")
        return minutes

    def _part_of_day(self, cell: str, text: str) -> Fraction:
        """A time cell that has lost its format. A round one, such as 0.75, is more likely hours."""
        number = cell.replace(",", ".")
        time = serial_text(number) if re.fullmatch(r"0?\.(?:[01]\d\d|2[0-4]\d)\d*", number) else None
        if time is None or not time.endswith(":00") or len(number.rstrip("0").partition(".")[2]) < 3:
            raise _needs_unit(text)
        minutes = int(time[:2]) * 60 + int(time[3:5])
        self._warn(text, "serial", f"is read as a spreadsheet's part of a day: {count(minutes, 'minute')}")
        return Fraction(minutes)

    def _with_colons(self, match: re.Match[str], text: str, decimals: bool) -> Fraction:
        hours = int(match["hours"] or 0)
        if self._unit == "m:ss" and not (match["seconds"] or match["unit"] or match["am"]):
            return hours + Fraction(int(match["minutes"]), 60)
        if match["am"]:
            # A spreadsheet set to the 12-hour clock shows 0:45 as 12:45 AM.
            hours %= 12
        minutes = hours * 60 + int(match["minutes"]) + Fraction(int(match["seconds"] or 0), 60)
        is_sure = bool(match["unit"]) or (bool(match["seconds"]) and not match["am"]) or self._unit == "h:mm"
        if minutes >= 10 if decimals else (self._use == "work" and hours >= 10 and not match["unit"]):
            raise CellError(
                f"{show(text)} could be hours and minutes, or minutes and seconds; write it as 45 min or 90 s"
            )
        if match["am"] or (hours and not is_sure) or (hours >= 10 and not match["unit"]):
            self._warn(text, "colon", f"is read as hours and minutes: {count(int(minutes), 'minute')}")
        return minutes


def _in_minutes(number: str, unit: str, text: str) -> Fraction:
    if (unit == "hours" and _LIKE_MINUTES.fullmatch(number)) or re.fullmatch(r"[1-9]\d*[.,]\d00", number):
        raise CellError(f"{show(text)} can be read in two ways; write whole minutes, such as 90 min, or 1h30")
    minutes = Fraction(number.replace(",", ".")) * _SECONDS[unit] / 60
    # Twenty minutes are written as 0.33 or 0.333 hours.
    is_rounded = unit == "hours" and re.search(r"[.,]\d\d", number) and abs(minutes - round(minutes)) <= 0.3
    return Fraction(round(minutes)) if is_rounded and round(minutes) % 5 == 0 < round(minutes) else minutes


def _needs_unit(text: str) -> CellError:
    return CellError(f"{show(text)} could be minutes, hours or a part of a day; add its unit, as in 45 min")
