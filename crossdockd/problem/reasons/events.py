"""What went otherwise than expected on a revised day, by the reports and by what was withdrawn."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from crossdockd.problem.instance import Truck, Withdrawn
from crossdockd.problem.period_sets import Periods
from crossdockd.problem.plan import OutboundVisit
from crossdockd.problem.reasons.departures import leaving_times
from crossdockd.problem.reasons.finding import Finding, Reason
from crossdockd.problem.reasons.layout import Layout
from crossdockd.problem.rules.base import Line
from crossdockd.problem.rules.live import LiveRules
from crossdockd.problem.text import count


class _Loss(NamedTuple):
    """Pallets that a truck did not bring or did not take."""

    period: int
    """When they would have been ready, or have left."""
    pallets: int
    finding: Finding


class Events:
    """It answers only with an event that made a difference by the period that is asked about."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._rules, self._times = layout, layout.rules, layout.times
        self._withdrawn = layout.instance.withdrawn or Withdrawn()
        self._not_brought: dict[str, list[_Loss]] = defaultdict(list)
        """By product."""
        self._not_taken: dict[str, list[_Loss]] = defaultdict(list)
        """By order line."""
        for product, loss in (*self._inbound_no_shows(), *self._counted_short()):
            self._not_brought[product].append(loss)
        for key, loss in (*self._outbound_no_shows(), *self._left_short()):
            self._not_taken[key].append(loss)
        self._short: Counter[str] = Counter()
        for entry in layout.plan.unmet:
            self._short[entry.product] += entry.pallets

    def not_brought(self, product: str, by: int) -> Finding | None:
        """The truck that failed to bring the most of a product that would have been ready by a period."""
        return _largest(self._not_brought[product], by) if product in self._not_brought else None

    def share_of_shortage(self, product: str) -> str:
        """A further sentence, if more of a product is short than trucks failed to bring."""
        lost, short = sum(loss.pallets for loss in self._not_brought[product]), self._short[product]
        return f" What did not come accounts for {lost:,} of the {short:,} short." if lost < short else ""

    def not_taken(self, line: Line, by: int) -> Finding | None:
        """The truck that had the most of a line on its list, for leaving by a period, and did not take it."""
        return _largest(self._not_taken[line.key], by) if line.key in self._not_taken else None

    def lost_booking(self, line: Line, periods: Periods) -> Finding | None:
        """A booked truck that was removed, and could have taken a line in one of `periods`."""
        assert isinstance(self._rules, LiveRules)
        for booking in self._withdrawn.outbound:
            if booking.destination == line.destination:
                rule = self._rules.usual.booking_rule(booking)
                if rule.vehicle in line.vehicles and leaving_times(rule) & periods:
                    return Finding("no_show", f"The booked {booking.id} did not come.")
        return None

    def delay(self, name: str, by: int) -> tuple[Reason, str] | None:
        """What befell an inbound truck that would have been ready by a period: a code, and a phrase."""
        truck, report, usual = (
            self._layout.instance.trucks[name],
            self._layout.reports.get(name),
            self._layout.usual,
        )
        expected = (report.expected_arrival if report else None) or truck.arrival
        if usual.ready(name, expected) <= by < usual.ready(name, self._rules.arrival(truck)):
            lateness = (
                f" though expected by {self._times.start(expected)}," if report and report.arrived else ""
            )
            return "came_late", f"{self._times.arrives(truck)},{lateness}"
        visit = self._rules.started.get(name)
        if visit and usual.ready(name, visit.period) <= by < self._layout.ready[name]:
            docked, end = (
                self._times.docking(name, visit.period),
                self._times.departure(name, visit.last_period),
            )
            minutes = usual.inbound[name].handling.periods * (self._layout.instance.period_minutes or 0)
            state = f"took until {end}" if visit.state == "done" else "is still at its door"
            return "overran", f"docked at {docked} for a visit of {count(minutes, 'minute')} but {state},"
        return None

    def left_late(self, line: Line, visit: OutboundVisit) -> Finding | None:
        """Whether a late line's truck would have been in time, had it left as it was told or booked."""
        report, booking = self._layout.reports.get(visit.id), self._layout.usual.bookings.get(visit.id)
        if report is None or not report.has_started:
            return None
        told = report.expected_done or visit.last
        booked = booking.leaves(booking.window[-1]) if booking and booking.window else visit.last
        if min(told, booked) > line.due:
            return None
        was_to = (
            f"leave at {self._times.end(told)}" if told <= line.due else f"leave by {self._times.end(booked)}"
        )
        truck = self._layout.called(visit.id)
        return Finding(
            "left_late", f"Its truck, {truck}, was to {was_to}, and {self._layout.leaves(visit.id)}."
        )

    def _ready_as_expected(self, truck: Truck) -> int:
        report = self._layout.reports.get(truck.id)
        arrival = min((report.expected_arrival if report else None) or truck.arrival, truck.arrival)
        return arrival + self._layout.usual.inbound_rule(truck).handling.periods - 1 + self._rules.transfer

    def _inbound_no_shows(self) -> Iterator[tuple[str, _Loss]]:
        for truck in self._withdrawn.inbound:
            ready = self._ready_as_expected(truck)
            absent = "did not come" if truck.arrival < self._rules.now else "is not coming"
            for product, pallets in truck.load.items():
                if pallets:
                    detail = f"{truck.id} was to bring {count(pallets, 'pallet')} of {product}, and {absent}."
                    yield product, _Loss(ready, pallets, Finding("no_show", detail))

    def _counted_short(self) -> Iterator[tuple[str, _Loss]]:
        for name, report in self._layout.reports.items():
            truck = self._layout.instance.trucks.get(name)
            if truck is None or not report.expected_load or truck.load != report.load:
                continue
            ready = self._ready_as_expected(truck)
            for product, pallets in report.expected_load.items():
                if (counted := truck.load.get(product, 0)) < pallets:
                    detail = (
                        f"{name} was to bring {count(pallets, 'pallet')} of {product}, and had {counted:,}."
                    )
                    yield product, _Loss(ready, pallets - counted, Finding("counted_short", detail))

    def _outbound_no_shows(self) -> Iterator[tuple[str, _Loss]]:
        live = self._layout.instance.live
        assert live is not None
        absent = {*live.no_shows, *(booking.id for booking in self._withdrawn.outbound)}
        for visit in (visit for visit in live.cancelled if visit.id in absent):
            verb = "did not come" if visit.period < live.now else "is not coming"
            when = self._times.end(visit.last_period)
            for key, pallets in visit.by_order.items():
                detail = f"{visit.id} was to take {count(pallets, 'pallet')} of it at {when}, and {verb}."
                yield key, _Loss(visit.last_period, pallets, Finding("no_show", detail))

    def _left_short(self) -> Iterator[tuple[str, _Loss]]:
        for name, report in self._layout.reports.items():
            visit = self._layout.outbound.get(name)
            if visit is None or not report.expected_load:
                continue
            leaves = min(visit.last, report.expected_done or visit.last)
            for key, pallets in report.expected_load.items():
                if (counted := (report.load or {}).get(key, 0)) < pallets:
                    left = f"{self._layout.leaves(name)} with {counted:,}"
                    detail = f"{name} was to take {count(pallets, 'pallet')} of it, and {left}."
                    yield key, _Loss(leaves, pallets - counted, Finding("left_short", detail))


def _largest(losses: list[_Loss], by: int) -> Finding | None:
    in_time = [loss for loss in losses if loss.period <= by]
    return max(in_time, key=lambda loss: loss.pallets).finding if in_time else None
