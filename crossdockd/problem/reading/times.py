"""Turns the times of trucks, orders and closures into periods, each by its own rounding rule."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from crossdockd.problem.clock import Clock, ClockError
from crossdockd.problem.clock_text import DAY, read_time
from crossdockd.problem.faults import Faults
from crossdockd.problem.reading.shape import BAD
from crossdockd.problem.text import show

LONGEST_NIGHT = timedelta(hours=14)
"""A closure that ends at an earlier hour than it starts runs over midnight. If longer, it may be a slip."""


class Times:
    """Rewrites records in place. `clock` is None on a day with no `start`; any argument may be `BAD`.

    Each `_..._instant` method gives an instant for a clock time, and a period number or `BAD` as it is.
    """

    def __init__(self, clock: Clock | None, periods: int, faults: Faults) -> None:
        self._clock: Any = clock
        self._periods = periods
        self._faults = faults
        self._read: dict[tuple[str, bool], datetime] = {}

    def truck(self, truck: dict[str, Any], path: str) -> None:
        """Map `arrival`, `latest` and `appointment`."""
        written = truck["arrival"]
        arrived = self._arrival_instant(truck, f"{path}.arrival")
        arrival = self._clock.first_starting_from(arrived) if isinstance(arrived, datetime) else arrived
        truck["arrival"] = arrival
        for name in ("latest", "appointment"):
            value = truck.get(name)
            period = instant = self._docking_instant(value, arrived, f"{path}.{name}")
            if value is None or instant is BAD or arrival is BAD:
                continue
            early = False
            if isinstance(instant, datetime):
                period = self._clock.containing(instant)
                if isinstance(arrived, datetime):
                    early = instant < arrived
                    period = period if early else max(period, arrival)
            if name == "latest" and (early or period < arrival):
                self._missed_latest(value, written, f"{path}.latest")
            elif period < 1:
                self._faults.add(f"{path}.{name}", f"{show(value)} is before the day starts")
            truck[name] = max(1, period)

    def order(self, order: dict[str, Any], path: str) -> None:
        """Map `due`."""
        written, place = order["due"], f"{path}.due"
        due = self._due_instant(written, place)
        if isinstance(due, datetime):
            order["due"] = self._clock.containing(due) - 1
            if due > self._clock.end:
                end = self._clock.begins(self._periods + 1).isoformat()
                self._faults.add(place, f"{show(written)} is after the day ends, at {end}")
            elif order["due"] < 1:
                end = self._clock.begins(2).isoformat()
                self._faults.add(place, f"{show(written)} is before the first period ends, at {end}")
        elif due is not BAD and self._periods is not BAD and due > self._periods:
            self._faults.add(place, f"period {due} is after the last period, {self._periods}")

    def keep_eta(self, truck: dict[str, Any], path: str) -> None:
        """Before `truck` rounds the arrival up, keep its clock time as `eta`. A given `eta` must agree."""
        name = "eta" if "eta" in truck else "arrival"
        if name == "arrival" and not isinstance(truck["arrival"], str):
            return
        # A fault in `arrival` is left for `truck` to report.
        quiet = Times(self._clock, self._periods, Faults())
        arrival = quiet._instant(truck["arrival"], path)
        written = truck.pop("eta", None)
        instant = arrival if written is None else self._instant(written, f"{path}.eta")
        if not isinstance(instant, datetime) or arrival is BAD:
            return
        period = self._clock.first_starting_from(instant)
        if period != (self._clock.first_starting_from(arrival) if isinstance(arrival, datetime) else arrival):
            message = (
                f"{show(written)} is not the time of the arrival, {show(truck['arrival'])}; leave it out"
            )
            self._faults.add(f"{path}.eta", message)
        elif instant != self._clock.begins(period):
            truck["eta"] = instant.astimezone(self._clock.zone).isoformat()

    def order_window(self, order: dict[str, Any], path: str) -> None:
        """Map a format 2 line's `due`, `earliest` and `latest`. They may lie before the day or after it."""
        order["due"] = self._last_ended(self._instant(order["due"], f"{path}.due", closing=True))
        self._leaving_window(order, path)

    def booking(self, booking: dict[str, Any], path: str) -> None:
        """Map a booked truck's `earliest`, `latest` and `appointment`."""
        self._leaving_window(booking, path)
        written = booking.get("appointment")
        instant = self._instant(written, f"{path}.appointment")
        if isinstance(instant, datetime):
            booking["appointment"] = self._clock.containing(instant)
            if booking["appointment"] < 1:
                self._faults.add(f"{path}.appointment", f"{show(written)} is before the day starts")

    def closure(self, closure: dict[str, Any], path: str) -> bool:
        """Return whether the closure is kept: one whose clock times end before the day is not."""
        spans = self.span(closure, path)
        if spans is None:
            return False
        touched, _ = spans
        closure.update({"from": touched.start, "to": touched.stop - 1})
        return bool(touched)

    def span(self, closure: dict[str, Any], path: str) -> tuple[range, range] | None:
        """The periods that `from` and `to` touch, and those that they cover whole. None after a fault."""
        start, end = self._span_instants(closure["from"], closure["to"], path)
        if start is BAD or end is BAD:
            return None
        first, first_whole, last, last_whole = start, start, end, end
        if isinstance(start, datetime):
            first, first_whole = self._clock.containing(start), self._clock.first_starting_from(start)
        if isinstance(end, datetime):
            last, last_whole = self._clock.overlapping_until(end), self._clock.containing(end) - 1
        if last < first or (isinstance(start, datetime) and isinstance(end, datetime) and end <= start):
            hint = "; if it is on a later date, write the date" if isinstance(end, datetime) else ""
            message = f"{show(closure['to'])} must come after from, {show(closure['from'])}{hint}"
            self._faults.add(f"{path}.to", message)
            return None
        return range(max(1, first), last + 1), range(first_whole, last_whole + 1)

    def _leaving_window(self, record: dict[str, Any], path: str) -> None:
        """A window that holds no period's end becomes the last end before it, to be ready in time."""
        written = record.get("earliest"), record.get("latest")
        if written == (None, None):
            return
        opens = self._instant(written[0], f"{path}.earliest")
        closes = self._instant(written[1], f"{path}.latest", closing=True)
        first = max(0, self._clock.overlapping_until(opens)) if isinstance(opens, datetime) else opens
        last = self._last_ended(closes)
        if not (first is None or first is BAD or last is None or last is BAD):
            both_clock_times = isinstance(opens, datetime) and isinstance(closes, datetime)
            if closes < opens if both_clock_times else last < first:
                message = f"{show(written[1])} is before the earliest, {show(written[0])}"
                self._faults.add(f"{path}.latest", message)
            first = min(first, last)
        record.update({name: t for name, t in (("earliest", first), ("latest", last)) if t is not None})

    def _last_ended(self, instant: Any) -> Any:
        return max(0, self._clock.containing(instant) - 1) if isinstance(instant, datetime) else instant

    def _missed_latest(self, latest: int | str, arrival: int | str, path: str) -> None:
        self._faults.add(path, f"{show(latest)} is before the arrival, {show(arrival)}")

    def _arrival_instant(self, truck: dict[str, Any], path: str) -> Any:
        return self._instant(truck["arrival"], path)

    def _docking_instant(self, value: Any, arrived: Any, path: str) -> Any:
        return self._instant(value, path)

    def _due_instant(self, value: Any, path: str) -> Any:
        return self._instant(value, path, closing=True)

    def _span_instants(self, first: Any, last: Any, path: str) -> tuple[Any, Any]:
        """Ends that are out of order span a night: the one before, if `from` is after the day."""
        start, end = self._instant(first, f"{path}.from"), self._instant(last, f"{path}.to", closing=True)
        if not (isinstance(start, datetime) and isinstance(end, datetime)) or start < end:
            return start, end
        if start >= self._clock.end and is_undated(first):
            night = self._shifted(first, start, -1, f"{path}.from"), end
        elif is_undated(last):
            night = start, self._shifted(last, end, 1, f"{path}.to")
        else:
            return start, end
        return night if BAD in night or night[1] - night[0] <= LONGEST_NIGHT else (start, end)

    def _shifted(self, text: str, instant: datetime, days: int, path: str) -> Any:
        """The same reading of the wall clock, some days from the one at `instant`."""
        clock, written, target = self._clock, read_time(text), instant + DAY * days
        reading = min(clock.readings(written, target), key=lambda r: abs(clock.roughly(r) - target))
        return self._placed(text, path, lambda: clock.resolve(written, reading))

    def _instant(self, value: Any, path: str, *, closing: bool = False) -> Any:
        def place() -> datetime:
            if (value, closing) not in self._read:
                self._read[value, closing] = self._clock.instant(value, closing=closing)
            return self._read[value, closing]

        return self._placed(value, path, place)

    def _placed(self, value: Any, path: str, place: Callable[[], datetime]) -> Any:
        """Call `place` if the value is a clock time, and turn what stops it into a fault."""
        if not isinstance(value, str):
            return value
        if self._clock is BAD:
            return BAD
        if self._clock is None:
            self._faults.add(
                path,
                f"must be a period number, not {show(value)}; a clock time needs start and period_minutes",
            )
            return BAD
        try:
            return place()
        except ClockError as error:
            self._faults.add(path, str(error))
            return BAD


def is_undated(value: object) -> bool:
    """Whether a value is a readable clock time with no date."""
    try:
        return isinstance(value, str) and read_time(value).day is None
    except ClockError:
        return False
