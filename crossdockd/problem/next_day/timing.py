"""When the next day starts, and where the old day's periods fall in it."""

from contextlib import suppress
from datetime import date, datetime, timedelta, timezone

from crossdockd.problem import limits
from crossdockd.problem.clock import Clock, ClockError
from crossdockd.problem.clock_text import DAY, read_time
from crossdockd.problem.faults import Fault, InvalidInput
from crossdockd.problem.instance import Instance
from crossdockd.problem.text import show


def next_span(day: Instance, start: str | None) -> tuple[str | None, int]:
    """The next day's `start` and `periods`. It lasts as long as this one by the wall clock.

    `start` is a date, a time or both. Raises `InvalidInput`.
    """
    if (clock := day.clock) is None:
        if start is not None:
            raise _refusal(f"{show(start)} has no meaning, since the day itself has no start")
        return None, day.periods
    length = clock.end - clock.start
    if length % DAY:
        length = _wall(clock, clock.end) - _wall(clock, clock.start)
    if start is None:
        usual = _wall(clock, clock.start) + DAY * max(1, -(-length // DAY))
        # A day of 24 hours ends an hour late by the wall clock when the clocks go forward.
        begins = max(clock.roughly(usual), clock.end).astimezone(clock.zone)
    else:
        usual = begins = _given_start(clock, start)
    periods = (clock.roughly(usual + length) - clock.roughly(begins)) // clock.length
    written = begins.isoformat(timespec="seconds" if begins.second else "minutes")
    return written, min(max(1, periods), limits.PERIODS_2)


def _given_start(clock: Clock, text: str) -> datetime:
    """A date alone keeps the day's time of starting, and a time alone is the first such after the day."""
    with suppress(ValueError):
        text = f"{date.fromisoformat(text.strip())}T{clock.begins(1):%H:%M:%S}"
    try:
        written = read_time(text)
        readings = [written.on(written.day)] if written.day else clock.readings(written, clock.end)
        reading = next((r for r in readings if clock.roughly(r) >= clock.end), None)
        if reading is None:
            raise ClockError(f"{show(text)} is before the day's end, {_end_text(clock)}")
        # A day with no timezone learns of a clock change only from the new start's offset.
        zone = written.offset if written.offset and isinstance(clock.zone, timezone) else clock.zone
        return clock.resolve(written, reading).astimezone(zone)
    except ClockError as error:
        raise _refusal(str(error)) from None


def _wall(clock: Clock, instant: datetime) -> datetime:
    return instant.astimezone(clock.zone).replace(tzinfo=None)


def _end_text(clock: Clock) -> str:
    return clock.end.astimezone(clock.zone).isoformat()


def _refusal(message: str) -> InvalidInput:
    return InvalidInput([Fault("start", message)])


class Carrying:
    """Maps the periods of a day to those of a later one. Days with no clock follow each other at once."""

    def __init__(self, old: Instance, new: Instance) -> None:
        self._old, self._new = old.clock, new.clock
        self._old_length, self._new_length = (60 * (day.period_minutes or 1) for day in (old, new))
        self._apart = old.periods * self._old_length
        """The seconds from one start to the other."""
        if self._old and self._new:
            if self._new.start < self._old.end:
                raise _refusal(f"{show(new.start)} is before the day's end, {_end_text(self._old)}")
            self._apart = (self._new.start - self._old.start) // timedelta(seconds=1)

    def ended_by(self, period: int) -> int:
        """The last new period that has ended when an old one ends; below 1 if none has."""
        return min((period * self._old_length - self._apart) // self._new_length, limits.COUNT - 1)

    def ending_from(self, period: int) -> int:
        """The first new period that ends with an old one or later; below 1 if that is before the day."""
        return min(-((self._apart - period * self._old_length) // self._new_length), limits.COUNT - 1)

    def holding(self, period: int) -> int:
        """The new period in which an old one starts; below 1 if that is before the day."""
        return self.ended_by(period - 1) + 1

    def repeated(self, boundary: int) -> int:
        """The periods that have passed in the new day when its wall clock has run as far as at a boundary."""
        old, new = self._old, self._new
        if old is None or new is None:
            return boundary
        since_start = _wall(old, old.start + old.length * boundary) - _wall(old, old.start)
        return (new.roughly(_wall(new, new.start) + since_start) - new.start) // new.length
