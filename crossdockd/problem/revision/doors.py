"""Closes and opens doors in a revision."""

from typing import Any

from crossdockd.problem.faults import Faults
from crossdockd.problem.instance import Closure, Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.times import Times
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.text import show, suggest


class Doors:
    """A day's closures while they are changed. `done` is what was done before period `now`."""

    def __init__(
        self, instance: Instance, done: Plan, now: int, times: Times, faults: Faults, notes: Notes
    ) -> None:
        self._periods, self._now = instance.periods, now
        self._times, self._faults, self._notes = times, faults, notes
        doors = instance.inbound_doors + instance.outbound_doors
        self._closures: dict[str, list[Closure]] = {door: [] for door in doors}
        self._closed = dict.fromkeys(doors, 0)
        for closure in instance.closures:
            self._add(closure)
        self._takes_facts = instance.version > 1
        """Format 2 takes a closure of the past as a fact, and a truck may dock in the period under way."""
        self._uses: dict[str, dict[int, str]] = {}
        for visit in done.visits:
            self._uses.setdefault(visit.door, {}).update(
                dict.fromkeys(range(visit.period, visit.last + 1), visit.id)
            )

    def closures(self) -> tuple[Closure, ...]:
        """The closures as they stand."""
        return tuple(closure for closures in self._closures.values() for closure in closures)

    def close(self, change: dict[str, Any], path: str) -> None:
        """Close every period that the span touches."""
        if (spans := self._read(change, path)) is None:
            return
        door, (touched, whole) = change["door"], spans
        uses, first = self._uses.get(door, {}), touched.start
        # A door that fails in mid-period, or in the period under way, does not undo what was done there.
        under_way = isinstance(change["from"], str) and first == self._now - 1
        if first in touched and first in uses and (first < whole.start or under_way):
            touched = touched[1:]
            self._notes.add(
                "periods that stay open",
                f"{path} leaves {show(door)} open in period {first}, since {show(uses[first])} used it",
            )
        elif not self._bits(touched) & ~self._closed[door]:
            reason = "is closed then already" if self._bits(touched) else "is closed only outside the day"
            self._notes.add("changes that do nothing", f"{path} changes nothing: {show(door)} {reason}")
        used = min((period for period in uses if period in touched), default=None)
        if used and not self._takes_facts:
            message = (
                f"{show(uses[used])} used this door in period {used}, which is past (now is {self._now})"
            )
            self._faults.add(f"{path}.from", message)
        if touched:
            self._add(Closure(door, touched.start, touched.stop - 1))

    def open(self, change: dict[str, Any], path: str) -> None:
        """Open only the periods that the span covers whole, since a truck needs its door for all of one."""
        if (spans := self._read(change, path)) is None:
            return
        door, (touched, whole) = change["door"], spans
        if self._takes_facts and touched.start == self._now - 1 < whole.stop:
            whole = range(touched.start, whole.stop)
        if not self._bits(touched) & self._closed[door]:
            self._notes.add(
                "changes that do nothing", f"{path} changes nothing: {show(door)} is not closed then"
            )
        for period in sorted({*touched[:1], *touched[-1:]}):
            if period not in whole and self._bits(range(period, period + 1)) & self._closed[door]:
                self._notes.add(
                    "periods that stay closed",
                    f"{path} leaves {show(door)} closed in period {period}, since it opens only part of it",
                )
        if whole:
            closures, self._closures[door], self._closed[door] = self._closures[door], [], 0
            for closure in closures:
                self._add(Closure(door, closure.first, min(closure.last, whole.start - 1)))
                self._add(Closure(door, max(closure.first, whole.stop), closure.last))

    def _read(self, change: dict[str, Any], path: str) -> tuple[range, range] | None:
        door = change["door"]
        if door not in self._closures:
            nearest = suggest(door, self._closures) if len(self._faults.found) < 10 else ""
            self._faults.add(f"{path}.door", f"there is no door {show(door)}{nearest}")
        spans = self._times.span(change, path)
        return spans if door in self._closures else None

    def _add(self, closure: Closure) -> None:
        if closure.first <= closure.last:
            self._closures[closure.door].append(closure)
            self._closed[closure.door] |= self._bits(range(closure.first, closure.last + 1))

    def _bits(self, periods: range) -> int:
        """A bit for each of the periods that is in the day."""
        stop = min(periods.stop, self._periods + 1)
        return (1 << stop) - (1 << periods.start) if periods.start < stop else 0
