"""The spellings of a time and of a range of times. What they mean on a given day is left to `moments`.

Every character of a cell must be accounted for. Text with a part left over is no time.
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import lru_cache
from typing import Literal

from crossdockd.formats.sheets.dates import EXCEL_DAYS, EXCEL_EPOCH, date_parts
from crossdockd.problem import limits

HOUR, HALF_DAY, DAY = 3_600, 43_200, 86_400

_TIME = re.compile(
    r"""(?:(?P<date>.+?)(?:[\s,]+|(?<=\d)(?P<iso>t)))??
    (?: (?P<hour>\d{1,3})(?P<mark>[:.]|\s?h\s?)(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?P<fraction>[.,]\d+)?)?
      | (?P<digits>\d{3,4}|\d{6})
      | (?P<whole>\d\d?) )
    \s?(?:(?P<half>[ap])\.?\s?m\.?|(?P<unit>h|hrs?|uhr|uur))?
    \s?(?:(?P<zone>z|utc|gmt)|(?P<named>utc|gmt)?(?P<offset>(?(named)[+-]\d\d?|[+-]\d\d)(?::?\d\d)?))?
    \s?(?P<later>\(?[dj]?\s?\+\s?(?P<days>[1-9])\s?(?:d|days?|j|tag)?\)?|\(?next\sday\)?)?""",
    re.VERBOSE,
)
_BETWEEN = re.compile(
    r"\s?(?:-+>?|[\u2013~/\u2192]|\.{2,3}|(?<![a-z])(?:to|till?|until|bis|au?|tot)(?![a-z]))\s?"
)
_FROM = re.compile(r"(?:from|von|de|du|van)\s")
_BOTH_ENDS = re.compile(r"(?:between|zwischen|entre|tussen)\s(.+)\s(?:and|und|et|y|en)\s(.+)")
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2012\u2014\u2015\u301c", "\u2013") | {"\u2212": "-"})
_INVISIBLE = ("Mn", "Cf")


@dataclass(frozen=True)
class WrittenTime:
    """A time as it is written. `seconds` count from midnight, and may pass the next one."""

    date: str
    seconds: int
    style: Literal["colon", "dot", "h", "digits", "hour", "number"]
    """07:30, 7.30, 7h30 or 7h, 0730, 7 pm or 7 Uhr, and a 7 that only a range makes a time."""
    padded: bool
    half: str | None
    has_seconds: bool
    iso: bool
    """Whether a T joins it to its date."""
    offset: int | None
    """Seconds ahead of UTC."""
    offset_text: str
    """The offset's sign and digits. Empty if it names UTC, which leaves no doubt that it is one."""
    days_later: int


def plain(text: str) -> str:
    """Lower case and single spaces, with no accents or invisible marks, and one kind of long dash."""
    text = text[: limits.NAME_LENGTH]
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text).translate(_DASHES)
        text = "".join(c for c in letters if unicodedata.category(c) not in _INVISIBLE)
    return " ".join(text.lower().split())


@lru_cache(maxsize=4096)
def parse_time(text: str) -> WrittenTime | None:
    """One time, to the nearest second, from `plain` text."""
    match = _TIME.fullmatch(text)
    if match is None or (match["date"] and not date_parts(match["date"])):
        return None
    digits = match["digits"] and match["digits"].zfill(4)
    hour_text = match["hour"] or match["whole"] or match["digits"][: 1 if len(match["digits"]) == 3 else 2]
    hour, minute = int(hour_text), int(digits[2:4] if digits else match["minute"] or 0)
    second = digits[4:] if digits else match["second"]
    offset = 0 if match["zone"] else _offset(match["offset"])
    if minute > 59 or int(second or 0) > 59 or (match["half"] and hour > 12):
        return None
    if (match["offset"] and offset is None) or not _stands_apart(match):
        return None
    hour = hour % 12 + 12 * (match["half"] == "p") if match["half"] else hour
    rounds_up = int((match["fraction"] or ".0")[1]) >= 5
    return WrittenTime(
        date=match["date"] or "",
        seconds=hour * HOUR + minute * 60 + int(second or 0) + rounds_up,
        style=_style(match),
        padded=len(hour_text) > 1 and hour_text[0] == "0",
        half=match["half"],
        has_seconds=bool(second),
        iso=bool(match["iso"]),
        offset=offset,
        offset_text="" if match["named"] else match["offset"] or "",
        days_later=int(match["days"] or 1) if match["later"] else 0,
    )


def _stands_apart(match: re.Match[str]) -> bool:
    """Whether the figures cannot be a date, as 15.03.27 is, or its year, as in 15 March 2027."""
    if match["mark"] == "." and match["second"]:
        return bool(match["date"] or match["half"])
    if match["digits"] and match["date"]:
        numbers, month = date_parts(match["date"]) or ([], None)
        return len(numbers) + bool(month) == 3
    return len(match["digits"] or "") < 6


def _style(match: re.Match[str]) -> Literal["colon", "dot", "h", "digits", "hour", "number"]:
    if match["digits"]:
        return "digits"
    if match["mark"]:
        return "colon" if match["mark"] == ":" else "dot" if match["mark"] == "." else "h"
    if match["unit"] in ("h", "hr", "hrs"):
        return "h"
    return "hour" if match["half"] or match["unit"] or match["iso"] else "number"


def _offset(text: str | None) -> int | None:
    """None unless some place on earth could have it."""
    if text is None:
        return None
    digits = text[1:].replace(":", "")
    hours, minutes = (int(digits), 0) if len(digits) <= 2 else (int(digits[:-2]), int(digits[-2:]))
    seconds = (hours * HOUR + minutes * 60) * (-1 if text[0] == "-" else 1)
    return seconds if minutes in (0, 30, 45) and -12 * HOUR <= seconds <= 14 * HOUR else None


@lru_cache(maxsize=4096)
def parse_range(text: str) -> tuple[WrittenTime, WrittenTime] | None:
    """The two ends, if exactly one cut of `plain` text gives two times. They share an AM, PM or offset."""
    if match := _BOTH_ENDS.fullmatch(text):
        text = f"{match[1]} to {match[2]}"
    elif match := _FROM.match(text):
        text = text[match.end() :]
    found = []
    for cut in _BETWEEN.finditer(text):
        start = parse_time(text[: cut.start()])
        end = start and parse_time(text[cut.end() :])
        if start and end and _are_ends(start, end):
            found.append((start, end))
    if len(found) != 1:
        return None
    start, end = found[0]
    if end.half and _lacks_half(start) and not end.date:
        start = replace(start, seconds=(end.seconds - 1 - (end.seconds - 1 - start.seconds) % HALF_DAY) % DAY)
    elif start.half and _lacks_half(end) and not end.date:
        end = replace(end, seconds=(start.seconds + 1 + (end.seconds - start.seconds - 1) % HALF_DAY) % DAY)
    offset = end.offset if start.offset is None else start.offset
    return replace(start, offset=offset), replace(end, offset=offset if end.offset is None else end.offset)


def _lacks_half(end: WrittenTime) -> bool:
    return not end.half and HOUR <= end.seconds < 13 * HOUR


def _are_ends(start: WrittenTime, end: WrittenTime) -> bool:
    if end.date:
        return bool(start.date) and "number" not in (start.style, end.style)
    # Each of these is more likely a date and a time, or several ranges: 15.03 - 07:00, 2027-03, 7-8 / 9-10.
    return not (
        (start.style == "dot" and end.style == "colon")
        or (start.style == "digits" and end.style != "digits")
        or "-" in start.offset_text + end.offset_text
        or any(side.style == "number" and side.seconds > DAY for side in (start, end))
    )


def serial_text(number: str) -> str | None:
    """The time that a spreadsheet's count of days stands for, or None if it has too few decimals to tell.

    The count is itself rounded, so the answer is the roundest time that would be written the same way.
    """
    seconds, decimals = float(number) * DAY, len(number.partition(".")[2])
    slack = DAY / 10**decimals if decimals > 3 else DAY / 2000 if decimals == 3 else 0.001
    steps = (HOUR, 900, 300, 60, 1) if decimals > 2 else (900,)
    rounded = next(
        (near for step in steps if abs((near := round(seconds / step) * step) - seconds) <= max(slack, 0.5)),
        None,
    )
    if rounded is None:
        return None
    if rounded // DAY >= EXCEL_DAYS.start:
        return str(EXCEL_EPOCH + timedelta(seconds=rounded))
    return f"{rounded // HOUR:02}:{rounded // 60 % 60:02}:{rounded % 60:02}"
