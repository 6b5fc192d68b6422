"""Dates as people and spreadsheets write them. Text comes in lower case, with no accents."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

EXCEL_EPOCH = datetime(1899, 12, 30)
EXCEL_DAYS = range(30_000, 80_000)
"""The counts of days that are taken for a spreadsheet's dates: 1982 to 2119."""

_MONTHS = (
    "january janvier januar enero gennaio januari",
    "february fevrier februar febrero febbraio februari",
    "march mars marz marzo maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juin juni junio giugno",
    "july juillet juli julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october octobre oktober octubre ottobre",
    "november novembre noviembre",
    "december decembre dezember diciembre dicembre",
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday "
    "lundi mardi mercredi jeudi vendredi samedi dimanche "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag "
    "lunes martes miercoles jueves viernes sabado domingo "
    "lunedi martedi mercoledi giovedi venerdi sabato domenica "
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag"
)
_FILLERS = "st nd rd th er on the of at le a am den um el de las il alle ore op om r 年 月 日"
_SAYS_NOTHING = {*_FILLERS.split(), *(day[:k] for day in _WEEKDAYS.split() for k in range(2, len(day) + 1))}
_CHARACTERS = re.compile(r"[\w\s.,/@()|'\u2013-]+")
_WORD = re.compile(r"[^\W\d_]+")


def date_parts(written: str) -> tuple[list[str], int | None] | None:
    """The numbers of a date and its month, if that is named. None for text that has anything else in it."""
    if not _CHARACTERS.fullmatch(written):
        return None
    if re.fullmatch(r"\d{5}([.,]0+)?", written) and int(written[:5]) in EXCEL_DAYS:
        written = str((EXCEL_EPOCH + timedelta(days=int(written[:5]))).date())
    # Before a date in figures, or another month, "mar" is Tuesday in French, Spanish and Italian.
    written = re.sub(r"^mar\W+(?=\d+[./-]\d|\d+\W+(?!(?:at|a)\b)[a-z]{2})", "", written)
    numbers = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", written))
    words = _WORD.findall(written)
    months = [month for word in words if (month := _month(word))]
    if len(months) > 1 or not all(_month(word) or word in _SAYS_NOTHING for word in words):
        return None
    return (numbers, months[0] if months else None) if len(numbers) + len(months) in (2, 3) else None


def date_readings(written: str, near: date | None) -> dict[str, date]:
    """The dates that the text can mean, by the order of day and month. `near` decides a missing year."""
    numbers, named = date_parts(written) or ([], None)
    if not numbers:
        return {}
    year_first = len(numbers[0]) == 4
    if len(numbers) + bool(named) == 2:
        years, parts = [near.year + k for k in (0, 1, -1)] if near else [], numbers
    else:
        year, parts = (numbers[0], numbers[1:]) if year_first else (numbers[-1], numbers[:-1])
        years = [int(year) + 2000 * (len(year) == 2)] if len(year) in (2, 4) else []
    if named:
        orders = {"dmy": (named, int(parts[0]))}
    else:
        orders = {"dmy": (int(parts[1]), int(parts[0])), "mdy": (int(parts[0]), int(parts[1]))}
        # Year-month-day, and day.month.year, have no rival spelling.
        orders.pop("dmy" if year_first else "mdy" if re.search(r"\d\. ?\d", written) else "", None)
    found = {}
    for order, (month, day) in orders.items():
        dates = []
        for candidate in years:
            with suppress(ValueError, OverflowError):
                dates.append(date(candidate, month, day))
        if dates:
            found[order] = min(dates, key=lambda d: abs(d - (near or d)))
    return {order: day for order, day in found.items() if day.year <= 9000}


def order_shown_by(column: Iterable[str]) -> str | None:
    """The order, dmy or mdy, if the column's dates allow only one of them."""
    orders = set()
    for text in column:
        if match := re.match(r"\D*(\d\d?)[/-](\d\d?)[/-]\d", text):
            orders |= {order for order, part in (("dmy", match[1]), ("mdy", match[2])) if int(part) > 12}
    return orders.pop() if len(orders) == 1 else None


def _month(word: str) -> int | None:
    found = [
        k
        for k, names in enumerate(_MONTHS, 1)
        if len(word) > 2 and any(n.startswith(word) for n in names.split())
    ]
    return found[0] if len(found) == 1 else None
