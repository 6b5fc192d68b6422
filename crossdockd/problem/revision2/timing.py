"""Reads the times that only a format 2 revision has: when something happened, and times of leaving."""

from datetime import datetime
from typing import Any, NamedTuple

from crossdockd.problem.faults import Faults
from crossdockd.problem.instance import Instance
from crossdockd.problem.reading.shape import BAD
from crossdockd.problem.reading.times import is_undated
from crossdockd.problem.reading.times2 import Times2
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.revision.timing import Now, RevisionTimes
from crossdockd.problem.text import show


class Moment(NamedTuple):
    """The period that a report counts for, and its clock time if it was given one."""

    period: int
    text: str | None


class ReportTimes(RevisionTimes):
    """`written_now` is the revision's `now` as it was sent."""

    def __init__(
        self, instance: Instance, now: Now, written_now: int | str, faults: Faults, notes: Notes
    ) -> None:
        super().__init__(instance, now, faults, notes)
        self._written_now = written_now
        self._leaving = Times2(instance.clock, instance.periods, faults)

    def happened(self, at: int | str | None, path: str, *, is_end: bool = False) -> Moment | None:
        """Read a report's `at`, which by default is `now`. None after a fault.

        It counts for the period in which it falls. An end at the very start of a period counts for the one
        before, so that a truck that is done on time holds its door no longer than was planned.
        """
        is_clock_now = isinstance(self._written_now, str)
        read = (
            (self._now if is_clock_now else self._now_period)
            if at is None
            else self._nearest(at, self._now, path)
        )
        if read is BAD:
            return None
        period = self._clock.containing(read) if isinstance(read, datetime) else read
        if read > self._now if is_clock_now and isinstance(read, datetime) else period > self._now_period:
            self._faults.add(
                path, f"{show(at)} is after now, {show(self._written_now)}; a report is of the past"
            )
            return None
        if not isinstance(read, datetime):
            return Moment(period, None)
        period = self._clock.overlapping_until(read) if is_end else period
        return Moment(max(1, period), self.text(read))

    def text(self, instant: datetime) -> str:
        """An instant as it is stored: with its date, in the day's zone."""
        return instant.astimezone(self._clock.zone).isoformat()

    def eta(self, truck_id: str) -> str | None:
        """The clock time of the arrival that was just read for a truck, unless it is its period's start."""
        instant = self.arrived.pop(truck_id, None)
        if instant is None or (
            instant >= self._clock.start and not (instant - self._clock.start) % self._clock.length
        ):
            return None
        return self.text(instant)

    def order(self, order: dict[str, Any], path: str) -> None:
        """Map `due`, `earliest` and `latest`."""
        if self._add_dates(order, path, "due", "earliest", "latest"):
            self._leaving.order(order, path)

    def booking(self, booking: dict[str, Any], path: str) -> None:
        """Map a booked truck's `earliest`, `latest` and `appointment`."""
        if self._add_dates(booking, path, "earliest", "latest", "appointment"):
            self._leaving.booking(booking, path)

    def start(self, value: int | str, path: str) -> int | None:
        """The period that holds a time at which a truck is to dock. None after a fault."""
        read = self._due_occurrence(value, path)
        if isinstance(read, datetime):
            return int(self._clock.containing(read))
        return None if read is BAD else read

    def _add_dates(self, record: dict[str, Any], path: str, *names: str) -> bool:
        """Give each time that has no date the one that it means at `now`. False after a fault."""
        for name in names:
            if self._clock and is_undated(record.get(name)):
                if (instant := self._due_occurrence(record[name], f"{path}.{name}")) is BAD:
                    return False
                record[name] = self.text(instant)
        return True
