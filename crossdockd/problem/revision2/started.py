"""Works out which visits have started, and when each ends.

A report is taken as it is. With `assumed` tracking, any other visit went as planned once its time has
passed, as far as the reports leave that possible: it waited if its door was held, and it did not happen if
its truck had not come or its door was closed.
"""

from collections import defaultdict

from msgspec.structs import replace

from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.live import Report, Scheduled
from crossdockd.problem.period_sets import Periods, between
from crossdockd.problem.revision2.edited_day import EditedDay
from crossdockd.problem.rules.base import InboundRule, OutboundRule

_LONGEST_HOLD_MINUTES = 60
"""How long an outbound truck may be kept at its door for pallets that are late."""


def started_visits(day: Instance, edited: EditedDay, current: int) -> dict[str, Scheduled]:
    """The visits that are `docked` or `done`, each with the load that it was told.

    `current` is the period in which the revision's time falls: `now`, or the one before it.
    """
    past = _Past(day, edited, current)
    reported = [report for report in edited.reports.values() if report.has_started]
    for report in sorted(reported, key=lambda report: report.id not in day.trucks):
        past.add_reported(report)
    if day.tracking == "assumed":
        due = [v for v in edited.schedule.values() if v.period < edited.now and v.id not in past.started]
        for visit in sorted(due, key=lambda visit: (visit.period, visit.destination is not None)):
            past.add_assumed(visit)
    return past.started


def as_booked(day: Instance, visit: Scheduled) -> Scheduled:
    """A visit with the destination and vehicle that its booking now has, if it has one."""
    booking = day.rules.bookings.get(visit.id)
    return replace(visit, destination=booking.destination, vehicle=booking.vehicle) if booking else visit


class _Past:
    def __init__(self, day: Instance, edited: EditedDay, current: int) -> None:
        self._day, self._rules, self._edited, self._current = day, day.rules, edited, current
        self._assumes = day.tracking == "assumed"
        self._held: dict[str, Periods] = defaultdict(int)
        self.started: dict[str, Scheduled] = {}

    def add_reported(self, report: Report) -> None:
        told = self._edited.last_visit(report.id)
        rule = self._rule(report.id, told)
        period = report.docked or self._start_before(report, told, rule)
        door = report.door or (told.door if told else rule.handling.doors[0])
        visit = (
            replace(told, period=period, door=door) if told else Scheduled(report.id, period, period, door)
        )
        if report.done is None:
            self._add(self._with_end(visit, told, rule))
        else:
            self._add(replace(visit, last_period=max(period, report.done), state="done"))

    def add_assumed(self, told: Scheduled) -> None:
        rule, report = self._rule(told.id, told), self._edited.reports.get(told.id)
        if told.period < max(rule.window.start, (report and report.arrived) or 1):
            return
        for period in range(told.period, self._edited.now):
            if self._rules.closed_bits[period] >> self._rules.door_numbers[told.door] & 1:
                return
            visit = self._with_end(replace(told, period=period), told, rule)
            if not self._held[told.door] & between(period, visit.last_period):
                has_load = any(self._ready(move.source) <= visit.last_period for move in visit.load)
                if visit.destination is None or has_load:
                    self._add(visit)
                return

    def _add(self, visit: Scheduled) -> None:
        self.started[visit.id] = as_booked(self._day, visit)
        self._held[visit.door] |= between(visit.period, visit.last_period)

    def _rule(self, name: str, told: Scheduled | None) -> InboundRule | OutboundRule:
        rule = self._rules.find_truck(name, told.vehicle if told else None)
        assert rule is not None, "a vehicle is never taken out of the day"
        return rule

    def _start_before(self, report: Report, told: Scheduled | None, rule: InboundRule | OutboundRule) -> int:
        """The likely start of a truck that was only reported done."""
        done = report.done or 1
        as_told = self._assumes and told is not None and told.period <= done
        period = told.period if told and as_told else done - rule.handling.periods + 1
        return min(done, max(period, report.arrived or 1))

    def _with_end(
        self, visit: Scheduled, told: Scheduled | None, rule: InboundRule | OutboundRule
    ) -> Scheduled:
        """A visit that is not reported done takes its usual time, or longer if it waits for pallets."""
        last = visit.period + rule.handling.periods - 1
        if told and told.period == visit.period and told.state == "done":
            last = told.last_period
        elif told and told.period == visit.period and told.state == "docked" and told.load:
            last = max(last, told.last_period)
        elif told and isinstance(rule, OutboundRule):
            last = max(last, min(self._may_leave_from(visit, rule), told.last_period, self._day.periods))
        is_over = self._assumes and last < self._current
        if isinstance(rule, OutboundRule):
            last = self._hold(visit, rule, last if is_over else max(last, self._current), is_over)
        if self._assumes and last < self._current:
            return replace(visit, last_period=last, state="done")
        return replace(visit, last_period=min(max(last, self._current), self._day.periods), state="docked")

    def _may_leave_from(self, visit: Scheduled, rule: OutboundRule) -> int:
        """A truck that docks early waits at its door for its booked window, and for those of its lines."""
        lines = (self._rules.find_line(key, "", visit.last_period) for key in visit.by_order)
        return max([rule.leaves(rule.window.start), *(line.earliest for line in lines if line)])

    def _hold(self, visit: Scheduled, rule: OutboundRule, last: int, is_over: bool) -> int:
        """When an outbound truck leaves: at `last`, or later if waiting beats sending the rest after it."""
        late = [(t, move) for move in visit.load if (t := self._ready(move.source)) > last]
        if not late:
            return last
        rules, longest = self._rules, max(1, _LONGEST_HOLD_MINUTES // (self._day.period_minutes or 1))
        lines = [(line, m) for m in visit.load if (line := rules.find_line(m.order or "", "", last))]
        latest = min(last + longest, rule.leaves(rule.window.stop - 1), *(line.latest for line, _ in lines))
        vehicle = rules.vehicles[rule.vehicle]
        for leaves in sorted({t for t, m in late if not is_over or m.source in self.started}, reverse=True):
            aboard = [(line, m.pallets) for line, m in lines if self._ready(m.source) <= last]
            lateness = sum(n * (line.late_cost(leaves) - line.late_cost(last)) for line, n in aboard)
            if leaves <= latest and (vehicle.count == 0 or lateness <= vehicle.hire):
                return leaves
        return last

    def _ready(self, source: str) -> int:
        """When a source's pallets were ready, or at best will be."""
        if source == STOCK:
            return 0
        if source in self.started:
            return self.started[source].last_period + self._rules.transfer
        told, truck = self._edited.schedule.get(source), self._day.trucks.get(source)
        if told is None or truck is None:
            return self._day.periods + 1
        may_be_assumed = self._assumes and truck.arrival <= told.period
        return self._rules.ready(
            source, max(told.period, truck.arrival, 1 if may_be_assumed else self._edited.now)
        )
