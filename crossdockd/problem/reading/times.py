"""Turns the times of trucks, orders and closures into periods, each by its own rounding rule."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from crossdockd.problem.clock import Clock, ClockError
from crossdockd.problem.clock_text import DAY, LONGEST_NIGHT, read_time
from crossdockd.problem.faults import Faults
from crossdockd.problem.reading.shape import BAD
from crossdockd.problem.text import show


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
        if not isinstance(value, str):
            return value
        return self._placed(value, path, lambda: self._cached_instant(value, closing))

    def _cached_instant(self, text: str, closing: bool) -> datetime:
        if (text, closing) not in self._read:
            self._read[text, closing] = self._clock.instant(text, closing=closing)
        return self._read[text, closing]

    def _report_no_clock(self, text: str, path: str) -> None:
        message = f"must be a period number, not {show(text)}; a clock time needs start and period_minutes"
        self._faults.add(path, message)

    def _placed(self, value: Any, path: str, place: Callable[[], datetime]) -> Any:
        """Call `place` if the value is a clock time, and turn what stops it into a fault."""
        if not isinstance(value, str):
            return value
        if self._clock is BAD:
            return BAD
        if self._clock is None:
            self._report_no_clock(value, path)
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
