"""Turns the times that only a format 2 day has into periods: times of leaving, and an arrival's `eta`."""

from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from crossdockd.problem import limits
from crossdockd.problem.clock import Clock, ClockError
from crossdockd.problem.clock_text import DAY, read_time
from crossdockd.problem.faults import Faults
from crossdockd.problem.reading.shape import BAD
from crossdockd.problem.reading.times import Times
from crossdockd.problem.text import show

_CLOSING_FIELDS = ("due", "latest", "to")


class _Placed(NamedTuple):
    """A field's clock time, read alone."""

    name: str
    text: str
    instant: datetime
    doubt: timedelta
    """How far it lies outside the day, if its date is only the nearest. Otherwise zero."""


class Times2(Times):
    """Rewrites the records of a format 2 day in place."""

    def __init__(self, clock: Clock | None, periods: int, faults: Faults) -> None:
        super().__init__(clock, periods, faults)
        self._redated: dict[tuple[tuple[str, str], ...], dict[str, str]] = {}

    def truck(self, truck: dict[str, Any], path: str) -> None:
        """Map `arrival`, `latest` and `appointment`, and keep the arrival's clock time as `eta`."""
        self._share_date(truck, "arrival", "latest")
        written, eta = truck["arrival"], truck.pop("eta", None)
        super().truck(truck, path)
        _cap(truck, "arrival", "latest", "appointment")
        if eta is not None and eta is not BAD and self._clock is None:
            self._faults.add(f"{path}.eta", f"{show(eta)} needs the day's start; leave it out")
            return
        instant = self._instant(eta, f"{path}.eta") if eta is not None else self._try(written)
        if not isinstance(instant, datetime) or truck["arrival"] is BAD:
            return
        if min(self._clock.first_starting_from(instant), limits.COUNT) != truck["arrival"]:
            message = f"{show(eta)} is not the time of the arrival, {show(written)}; leave it out"
            self._faults.add(f"{path}.eta", message)
        elif instant != self._clock.begins(truck["arrival"]).astimezone(UTC):
            truck["eta"] = instant.astimezone(self._clock.zone).isoformat()

    def order(self, order: dict[str, Any], path: str) -> None:
        """Map `due`, `earliest` and `latest`. They may lie before the day or after it."""
        if "earliest" in order or "latest" in order:
            self._share_date(order, "earliest", "due", "latest")
            self._leaving_window(order, path)
        if isinstance(order["due"], str):
            order["due"] = self._last_ended(self._instant(order["due"], f"{path}.due", closing=True))
            _cap(order, "due")

    def booking(self, booking: dict[str, Any], path: str) -> None:
        """Map a booked truck's `earliest`, `latest` and `appointment`."""
        self._share_date(booking, "earliest", "latest")
        self._leaving_window(booking, path)
        written = booking.get("appointment")
        instant = self._instant(written, f"{path}.appointment")
        if isinstance(instant, datetime):
            booking["appointment"] = min(self._clock.containing(instant), limits.COUNT)
            if booking["appointment"] < 1:
                self._faults.add(f"{path}.appointment", f"{show(written)} is before the day starts")

    def closure(self, closure: dict[str, Any], path: str) -> bool:
        """Map a closure or a crew entry. Returns whether it is kept: one that ends before the day is not."""
        self._share_date(closure, "from", "to")
        is_kept = super().closure(closure, path)
        _cap(closure, "from", "to")
        return is_kept

    def _leaving_window(self, record: dict[str, Any], path: str) -> None:
        """A window that holds no period's end becomes the last end before it, to be ready in time."""
        written = record.get("earliest"), record.get("latest")
        opens = self._instant(written[0], f"{path}.earliest")
        closes = self._instant(written[1], f"{path}.latest", closing=True)
        first = max(0, self._clock.overlapping_until(opens)) if isinstance(opens, datetime) else opens
        last = self._last_ended(closes)
        if isinstance(first, int) and isinstance(last, int):
            both_clock_times = isinstance(opens, datetime) and isinstance(closes, datetime)
            if closes < opens if both_clock_times else last < first:
                hint = "; if it is on a later date, write the date" if both_clock_times else ""
                message = f"{show(written[1])} is before the earliest, {show(written[0])}{hint}"
                self._faults.add(f"{path}.latest", message)
            first = min(first, last)
        for name, period in (("earliest", first), ("latest", last)):
            if isinstance(period, int):
                record[name] = min(period, limits.COUNT)

    def _last_ended(self, instant: Any) -> Any:
        return max(0, self._clock.containing(instant) - 1) if isinstance(instant, datetime) else instant

    def _share_date(self, record: dict[str, Any], *names: str) -> None:
        """Write a date on each of these fields, given in order of time, whose nearest date breaks the order.

        On a day from 05:00 to 15:00 the nearest "23:00" is the evening before, which "14:00" to "23:00"
        cannot mean. So such a time takes the date of the field that is least in doubt, if that mends it.
        """
        texts = tuple([(name, text) for name in names if isinstance(text := record.get(name), str)])
        if len(texts) > 1:
            if texts not in self._redated:
                self._redated[texts] = self._with_shared_date(texts)
            record.update(self._redated[texts])

    def _with_shared_date(self, texts: tuple[tuple[str, str], ...]) -> dict[str, str]:
        clock, fields = self._clock, []
        for name, text in texts:
            if (instant := self._try(text, closing=name in _CLOSING_FIELDS)) is not None:
                doubt = max(timedelta(), clock.start - instant, instant - clock.end)
                if doubt and ((written := read_time(text)).day or written.since_midnight >= DAY):
                    doubt = timedelta()
                fields.append(_Placed(name, text, instant, doubt))
        if not any(field.doubt for field in fields):
            return {}
        place, surest = min(enumerate(fields), key=lambda entry: entry[1].doubt)
        # "24:00" belongs to the date that it ends.
        date = surest.instant.astimezone(clock.zone).date() - DAY * read_time(surest.text).since_midnight.days
        dated = {}
        for k, field in enumerate(fields):
            side = (k > place) - (k < place)
            if field.doubt and side and (field.instant - surest.instant) * side <= timedelta():
                moved = clock.roughly(read_time(field.text).on(date))
                if (moved - surest.instant) * side > timedelta():
                    dated[field.name] = moved.astimezone(clock.zone).isoformat()
        return dated

    def _try(self, value: Any, *, closing: bool = False) -> datetime | None:
        """The instant of a clock time, or None. A fault is left to be reported where the field is mapped."""
        if not isinstance(value, str) or not isinstance(self._clock, Clock):
            return None
        try:
            return self._cached_instant(value, closing)
        except ClockError:
            return None

    def _report_no_clock(self, text: str, path: str) -> None:
        """The day lacks one field, so only its first clock time is reported."""
        self._faults.add(path, f"must be a period number, not {show(text)}; a clock time needs start")
        self._clock = BAD


def _cap(record: dict[str, Any], *names: str) -> None:
    """A date centuries ahead becomes the highest period that can be written, so the day can be read back."""
    for name in names:
        if isinstance(record.get(name), int) and record[name] > limits.COUNT:
            record[name] = limits.COUNT
