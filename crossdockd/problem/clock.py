"""Maps clock times to periods and back."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Self
from zoneinfo import ZoneInfo

from crossdockd.problem.clock_text import DAY, WrittenTime, range_error, read_start, read_time
from crossdockd.problem.clock_text import ClockError as ClockError
from crossdockd.problem.text import show


def find_zone(name: str) -> tzinfo:
    """The time zone of an IANA name. Raises `ClockError`."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ClockError(f'{show(name)} is not an IANA time zone such as "Europe/Paris"') from None


@dataclass(frozen=True)
class Clock:
    """Periods are equal spans of real time, so all arithmetic is in UTC."""

    start: datetime
    length: timedelta
    periods: int
    zone: tzinfo

    @classmethod
    def of(cls, start: str, period_minutes: int, periods: int, timezone: str | None) -> Self:
        """The clock of a day with these fields. Raises `ClockError`."""
        written = read_start(start)
        zone = find_zone(timezone) if timezone else written.tzinfo
        if zone is None:
            raise ClockError(f"{show(start)} needs an offset such as +01:00, or a timezone")
        return cls(_only_instant(written, zone, start), timedelta(minutes=period_minutes), periods, zone)

    @property
    def end(self) -> datetime:
        """The instant at which the last period ends."""
        return self.start + self.length * self.periods

    def begins(self, period: int) -> datetime:
        """The local time at which a period starts."""
        return (self.start + self.length * (period - 1)).astimezone(self.zone)

    def instant(self, text: str, *, closing: bool = False) -> datetime:
        """Read a time. For a `closing` time the day includes its last instant instead of its first."""
        written = read_time(text)
        if written.day is None and written.since_midnight < DAY:
            instant = self._occurrence(written, closing)
            self._refuse_range(written, instant)
            return instant
        return self.resolve(written, written.on(written.day or self.begins(1).date()))

    def first_after_start(self, text: str) -> datetime:
        """Read the day's end. With no date, it is the first such time after the start."""
        written = read_time(text)
        if written.day is not None:
            return self.instant(text)
        later = (r for r in self.readings(written, self.start + DAY) if self.roughly(r) > self.start)
        return self.resolve(written, min(later, key=self.roughly))

    def holds(self, instant: datetime, *, closing: bool = False) -> bool:
        """Whether an instant lies inside the day."""
        return self.start < instant <= self.end if closing else self.start <= instant < self.end

    def readings(self, written: WrittenTime, around: datetime) -> list[datetime]:
        """The wall-clock readings of a time with no date, from two days before `around` to two days after.

        An hour from 24 on is never on the date on which the day starts.
        """
        middle, first = around.astimezone(self.zone).date(), self.begins(1).date()
        if written.since_midnight < DAY:
            return [written.on(middle + DAY * k) for k in range(-2, 3)]
        return [written.on(max(first, middle - DAY * 3) + DAY * k) for k in range(5)]

    def resolve(self, written: WrittenTime, reading: datetime) -> datetime:
        """The instant of one of the `readings`. Raises `ClockError` if it is in doubt."""
        instant = _only_instant(reading, self.zone, written.text)
        self._refuse_range(written, instant)
        return instant

    def roughly(self, reading: datetime) -> datetime:
        """The instant of a reading, which at a clock change may be an hour out."""
        return reading.replace(tzinfo=reading.tzinfo or self.zone).astimezone(UTC)

    def first_starting_from(self, instant: datetime) -> int:
        """The first period that starts at or after the instant."""
        return max(1, self.overlapping_until(instant) + 1)

    def containing(self, instant: datetime) -> int:
        """The last period that starts at or before the instant; below 1 before the day."""
        return (instant - self.start) // self.length + 1

    def overlapping_until(self, instant: datetime) -> int:
        """The last period that starts before the instant."""
        return -((self.start - instant) // self.length)

    def _refuse_range(self, written: WrittenTime, instant: datetime) -> None:
        """What could be a range is read as an offset only if that is the day's own."""
        if written.may_be_range and written.offset is not None:
            meant = instant.astimezone(written.offset)
            if meant.utcoffset() != instant.astimezone(self.zone).utcoffset():
                raise range_error(written.text, meant.isoformat())

    def _occurrence(self, written: WrittenTime, closing: bool) -> datetime:
        # Three days past the start are enough to show a second occurrence.
        readings = {r: _instants(r, self.zone) for r in self.readings(written, self.start + DAY)}
        found = [instant for instants in readings.values() for instant in instants]
        inside = [instant for instant in found if self.holds(instant, closing=closing)]
        if len(inside) > 1:
            self._refuse_range(written, inside[0])
            one, other = (t.astimezone(self.zone).isoformat() for t in inside[:2])
            raise ClockError(f"{show(written.text)} occurs twice in the day; write {one} or {other}")
        for reading, instants in readings.items():
            if not inside and not instants and self.start <= self.roughly(reading) <= self.end:
                raise ClockError(f"{show(written.text)} is skipped by the clock change in {self.zone}")
        return inside[0] if inside else min(found, key=lambda t: max(self.start - t, t - self.end))


def _instants(written: datetime, zone: tzinfo) -> list[datetime]:
    """The instants that a time may mean: none or two at a clock change."""
    if written.tzinfo is not None:
        return [written.astimezone(UTC)]
    readings = {written.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)}
    return sorted(t for t in readings if t.astimezone(zone).replace(tzinfo=None) == written)


def _only_instant(written: datetime, zone: tzinfo, text: str) -> datetime:
    instants = _instants(written, zone)
    if not instants:
        raise ClockError(f"{show(text)} is skipped by the clock change in {zone}")
    if len(instants) > 1:
        one, other = (t.astimezone(zone).isoformat() for t in instants)
        raise ClockError(f"{show(text)} is repeated by the clock change; write {one} or {other}")
    return instants[0]
