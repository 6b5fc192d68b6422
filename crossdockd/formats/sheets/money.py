"""Costs as people and spreadsheets write them."""

import re
import unicodedata

from crossdockd.formats.sheets.numbers import CellError, Warn, whole_number
from crossdockd.problem.text import show

_CODES = r"eur|euros?|usd|us|gbp|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|jpy|cny|inr|mxn|brl|zar|kr|zł|kč"
_CURRENCY = re.compile(rf"(?<![^\W\d])(?:{_CODES})(?![^\W\d])\.?")
_CENTS = re.compile(r" ?(?:ct|cents?)$")
_BY_THE_HOUR = re.compile(r" ?(?:/|per)[ _]?(?:h|hr|hour)\b")
_PAID_ONCE = ("cost", "shortfall", "carry_over", "reschedule", "reload")
"""`cost` is a vehicle's."""
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_OTHER_MEASURE = re.compile(
    r"(?:/|per )\s?(?:min\w*|days?|periods?|km|miles?)\b|\bk(?:eur|usd|[$€£])|[$€£]k\b|thousand|000"
)


def has_currency(text: str) -> bool:
    """Whether a cell names a currency, by its sign or its code."""
    return _without_currency(text) != text.casefold()


def read_money(text: str, cost: str | None, heading: str, warn: Warn) -> int:
    """The amount of the field `cost`, in the site's unit. A currency is passed over. Raises `CellError`."""
    if cost in _PAID_ONCE and _BY_THE_HOUR.search(f"{text} {heading}".casefold()):
        raise CellError(f"{show(text)} is given by the hour, and this cost is paid once; give that amount")
    if measure := _OTHER_MEASURE.search(heading.casefold()):
        raise CellError(
            f"{show(text)} is under {show(measure[0])}; give a plain amount, and a rate by the hour"
        )
    bare = re.sub(f"{_BY_THE_HOUR.pattern}$", "", _without_currency(text).strip())
    bare = _CENTS.sub("", bare).strip()
    bare = re.sub("[.,][-\u2013]{1,2}$", "", bare)
    if _THOUSANDS.fullmatch(bare):
        amount = int(re.sub("[.,]", "", bare))
        if not has_currency(text):
            warn(text, "thousands", f"is read as {amount}, with a separator for thousands")
        return amount
    try:
        return whole_number(bare)
    except CellError:
        advice = "; for smaller amounts, give every cost in cents" if re.search(r"[.,]\d\d?$", bare) else ""
        raise CellError(f"must be a whole amount such as 200 or 20,000, not {show(text)}{advice}") from None


def _without_currency(text: str) -> str:
    return _CURRENCY.sub("", "".join(c for c in text.casefold() if unicodedata.category(c) != "Sc"))
