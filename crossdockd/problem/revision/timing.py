"""Reads a revision's clock times. One with no date is the occurrence nearest to `now`."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

from crossdockd.problem.clock import Clock
from crossdockd.problem.clock_text import LONGEST_NIGHT, read_time
from crossdockd.problem.faults import Faults
from crossdockd.problem.instance import Instance
from crossdockd.problem.reading.shape import BAD
from crossdockd.problem.reading.times import Times, is_undated
from crossdockd.problem.reasons.wording import time_text
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.text import show

_NEAR = timedelta(hours=6)
"""Further from `now` than this, the nearest occurrence may not be the one meant."""
_AS_EXPECTED = timedelta(hours=2)
_LEEWAY_HOURS = 6
"""How far a format 2 `now` may lie behind the last one, or after the day. Further off, it is a slip."""


class Now(NamedTuple):
    """The first period to replan, and on a day with a clock the time that was given for it."""

    period: int
    instant: datetime | None


def read_now(instance: Instance, now: int | str, last: int, notes: Notes) -> Now:
    """Read the time to replan from. `last` is the previous revision's period. Raises `InvalidInput`."""
    faults, clock = Faults(), instance.clock
    times = RevisionTimes(instance, Now(last, _period_start(clock, last)), faults, notes)
    read = times.next_now(now)
    faults.raise_any()
    period = clock.first_starting_from(read) if clock and isinstance(read, datetime) else read
    if instance.version > 1 and clock and isinstance(read, datetime):
        period = _in_the_rest_of_the_day(clock, read, last, notes) or period
    if period < last:
        faults.add("now", f"{show(now)} is before period {last}, the last revision's; now never goes back")
    if period > instance.periods + 1:
        end = f", {clock.begins(instance.periods + 1).isoformat()}" if clock else ""
        advice = "; if the day is over, send that" if instance.version > 1 else ""
        message = f"{show(now)} is after the day's end, which is period {instance.periods + 1}{end}{advice}"
        faults.add("now", message)
    faults.raise_any()
    return Now(period, read if isinstance(read, datetime) else _period_start(clock, period))


def _in_the_rest_of_the_day(clock: Clock, now: datetime, last: int, notes: Notes) -> int | None:
    """The period for a sender whose clock is a little behind another's, or whose shift overruns the day."""
    period = clock.first_starting_from(now)
    nearest = min(max(period, last), clock.periods + 1)
    if nearest == period or abs(now - _period_start(clock, nearest)) > timedelta(hours=_LEEWAY_HOURS):
        return None
    when = time_text(clock, clock.begins(nearest))
    if period < last:
        notes.report(f"now is before the last revision's, so the day is planned from {when} as it was then")
    else:
        notes.report(f"the day ended at {when}; what happens after that counts for its last period")
    return nearest


class RevisionTimes(Times):
    """Reads the times in a revision's changes, and keeps what rounding them to periods loses."""

    def __init__(self, instance: Instance, now: Now, faults: Faults, notes: Notes) -> None:
        super().__init__(instance.clock, instance.periods, faults)
        self._trucks, self._now_period, self._notes = instance.trucks, now.period, notes
        self._now: Any = now.instant
        self._may_overrun = instance.version > 1
        self.arrived: dict[str, datetime] = {}
        self.due_was_rounded = False

    def next_now(self, value: int | str) -> Any:
        """A time with no date is inside the day. Of several, it is the nearest to the last revision's.

        In format 2 it may also be after the day, if that is near the last revision's.
        """
        if self._clock and self._now_period > 1 and is_undated(value):
            found = self._occurrences(str(value), self._now)
            if self._may_overrun and self._clock.end < found[0] <= self._now + _NEAR:
                return self._settled(str(value), found[0], "now", doubt=False)
            if inside := [t for t in found if self._clock.holds(t, closing=True)]:
                doubt = len(inside) > 1 and abs(inside[0] - self._now) > _NEAR
                return self._settled(str(value), inside[0], "now", doubt=doubt)
        return self._instant(value, "now")

    def _missed_latest(self, latest: int | str, arrival: int | str, path: str) -> None:
        """It is a fact, and is dropped later."""

    def _arrival_instant(self, truck: dict[str, Any], path: str) -> Any:
        known = self._trucks.get(truck["id"])
        expected = _period_start(self._clock, known.arrival) if known else None
        arrived = self._nearest(truck["arrival"], self._now, path, expected=expected)
        if isinstance(arrived, datetime):
            self.arrived[truck["id"]] = arrived
        return arrived

    def _docking_instant(self, value: Any, arrived: Any, path: str) -> Any:
        """A truck docks after it arrives, so its times are read from its arrival if that is still to come."""
        if not self._clock or arrived is BAD:
            return BAD if self._clock else self._instant(value, path)
        if not isinstance(arrived, datetime):
            arrived = _period_start(self._clock, arrived)
        return self._nearest(value, max(arrived, self._now), path, not_early=arrived >= self._clock.start)

    def _due_instant(self, value: Any, path: str) -> Any:
        due = self._due_occurrence(value, path)
        self.due_was_rounded = isinstance(due, datetime) and bool(
            (due - self._clock.start) % self._clock.length
        )
        return due

    def _due_occurrence(self, value: Any, path: str) -> Any:
        """An order cannot be due outside the day, so only a near miss is read there, to be refused."""
        if self._clock and is_undated(value):
            found = self._occurrences(value, self._now)
            inside = [t for t in found if self._clock.holds(t, closing=True)]
            if inside and not self._clock.end < found[0] <= self._now + _NEAR:
                doubt = len(inside) > 1 and abs(inside[0] - self._now) > _NEAR
                return self._settled(value, inside[0], path, doubt=doubt)
        return self._nearest(value, self._now, path)

    def _span_instants(self, first: Any, last: Any, path: str) -> tuple[Any, Any]:
        """`to` is the first occurrence after `from`. A span that would end before the day is the next one."""
        if not (self._clock and is_undated(last)):
            return self._nearest(first, self._now, f"{path}.from"), self._instant(last, f"{path}.to")
        over_before_day = False
        if is_undated(first):
            nearest = self._occurrences(first, self._now)[0]
            over_before_day = self._next(last, nearest) <= self._clock.start
        start = self._nearest(first, self._now, f"{path}.from", not_early=over_before_day)
        if start is BAD:
            return BAD, BAD
        opening = start if isinstance(start, datetime) else _period_start(self._clock, start)
        end = self._next(last, opening)
        dates = {t.astimezone(self._clock.zone).date() for t in (opening, end - timedelta(seconds=1))}
        doubt = len(dates) > 1 and end - opening > LONGEST_NIGHT
        if doubt and end > self._clock.end:
            return start, opening  # Not after `from`, and so refused.
        return start, self._settled(last, end, f"{path}.to", doubt=doubt)

    def _nearest(
        self, value: Any, anchor: Any, path: str, *, expected: datetime | None = None, not_early: bool = False
    ) -> Any:
        """The occurrence nearest to `anchor`, unless that is outside the day and one inside is more likely.

        The one inside wins on any two of three signs: the nearest is before the day, the nearest is far from
        the anchor, and the one inside is `expected`. With `not_early` the first sign is enough.
        """
        if not (self._clock and is_undated(value)):
            return self._instant(value, path)
        found = self._occurrences(value, anchor)
        nearest, inside = found[0], [t for t in found if self._clock.holds(t)]
        far, early = abs(nearest - anchor) > _NEAR, nearest < self._clock.start
        if not inside or nearest == inside[0]:
            return self._settled(value, nearest, path, doubt=far and (early or len(inside) > 1))
        if early and not_early:
            return self._settled(value, inside[0], path, doubt=False)
        as_expected = expected is not None and abs(inside[0] - expected) <= _AS_EXPECTED
        return self._settled(
            value, inside[0] if early + far + as_expected >= 2 else nearest, path, doubt=True
        )

    def _occurrences(self, text: str, anchor: datetime) -> list[datetime]:
        """Nearest first. Of two equally near, the one inside the day, or else the later."""
        found = map(self._clock.roughly, self._clock.readings(read_time(text), anchor))
        return sorted(found, key=lambda t: (abs(t - anchor), not self._clock.holds(t), anchor - t))

    def _next(self, text: str, after: datetime) -> datetime:
        return min(t for t in self._occurrences(text, after) if t > after)

    def _settled(self, text: str, occurrence: datetime, path: str, *, doubt: bool) -> Any:
        """The exact instant of an occurrence, which a clock change or a possible range can still refuse."""
        instant = self._shifted(text, occurrence, 0, path)
        if doubt and instant is not BAD:
            self._notes.add(
                "times with no date",
                f"{path}: {show(text)} is read as {instant.astimezone(self._clock.zone).isoformat()}; "
                "write the date if another is meant",
            )
        return instant


def _period_start(clock: Clock | None, period: int) -> Any:
    """In UTC, or None with no clock. A period far past the day counts as the one after it."""
    return clock and clock.start + clock.length * (min(period, clock.periods + 1) - 1)
