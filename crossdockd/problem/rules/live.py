"""The rules of a format 2 day that is under way: the day's own, narrowed by its past and its pins."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from msgspec.structs import replace

from crossdockd.problem import limits
from crossdockd.problem.live import Scheduled
from crossdockd.problem.rules.base import STOCK, Handling, InboundRule, OutboundRule
from crossdockd.problem.rules.format2 import Format2Rules

if TYPE_CHECKING:
    from crossdockd.problem.instance import Instance, Truck


class LiveRules(Format2Rules):
    """A fixed visit has a rule that allows only itself. A hired truck that is fixed or pinned has a booking.

    `usual` has the rules as they would be with no past, against which breaches are found.
    """

    def __init__(self, instance: "Instance") -> None:
        super().__init__(instance)
        assert instance.live is not None
        self._live = live = instance.live
        self.usual = Format2Rules(instance)
        self.now = live.now
        self.reschedule, self.reload = instance.costs.reschedule, instance.costs.reload
        self.told = {visit.id: visit for visit in live.told}
        self.fixed = {visit.id: visit for visit in live.fixed}
        self.started = {name: visit for name, visit in self.fixed.items() if visit.state != "planned"}
        self.reports = {report.id: report for report in live.reports}
        self.pinned = {pin.id for pin in live.pins}
        self.pins = {pin.id: pin for pin in live.pins if pin.held_door or pin.held_period}
        """The pins of which some part holds."""
        self.taken_early, self.never_on_floor = self._pallets_that_bypassed_the_floor()

    def arrival(self, truck: "Truck") -> int:
        """A truck that is overdue has still to come, and one that has docked had come by then."""
        report, arrival = self.reports.get(truck.id), truck.arrival
        if self._instance.tracking == "reported" and not (report and (report.arrived or report.has_started)):
            arrival = max(arrival, self.now)
        return min(arrival, self.fixed[truck.id].period) if truck.id in self.fixed else arrival

    def inbound_rule(self, truck: "Truck") -> InboundRule:
        rule = super().inbound_rule(truck)
        handling, window = self._narrowed(truck.id, rule.handling, rule.window)
        return replace(
            rule,
            handling=handling,
            window=window,
            may_stay=rule.may_stay and truck.id not in self.fixed and truck.id not in self.pins,
            appointment=self.told[truck.id].period if truck.id in self.told else rule.appointment,
            free_until=rule.free_until + rule.handling.periods - handling.periods,
        )

    @cached_property
    def vehicles(self) -> Mapping[str, OutboundRule]:
        no_shows = set(self._live.no_shows)
        used = Counter(visit.vehicle for visit in self._committed_hires)
        used.update(visit.vehicle for visit in self._live.cancelled if visit.id in no_shows)
        return {
            name: replace(
                rule,
                window=self._from_now(rule.window),
                count=None if rule.count is None else max(0, rule.count - used[name]),
            )
            for name, rule in self.usual.vehicles.items()
        }

    @cached_property
    def bookings(self) -> Mapping[str, OutboundRule]:
        rules = dict(self.usual.bookings)
        for visit in self._committed_hires:
            rules[visit.id] = replace(
                self.usual.vehicles[visit.vehicle or ""],
                count=1,
                booking=visit.id,
                destination=visit.destination,
                reschedule=self.reschedule,
            )
        for name, rule in rules.items():
            handling, window = self._narrowed(name, rule.handling, rule.window)
            rules[name] = replace(
                rule,
                handling=handling,
                window=window,
                appointment=self.told[name].period if name in self.told else rule.appointment,
                must_run=name in self.fixed or name in self.pins,
            )
        return rules

    @cached_property
    def room(self) -> Sequence[int] | None:
        """Nothing can be done about the past, so it has no limit."""
        capacity, periods = self._instance.storage_capacity, self._instance.periods
        if capacity is None:
            return None
        room = [limits.TOTAL_COST if t < self.now else capacity for t in range(periods + 1)]
        for extra in self._live.extra_room:
            room[extra.period] = max(0, capacity + extra.pallets)
        return room

    @cached_property
    def _committed_hires(self) -> list[Scheduled]:
        """The hired trucks that are fixed or pinned."""
        known = {visit.id: visit for visit in self._live.cancelled} | dict(self.told) | dict(self.fixed)
        return [
            known[name]
            for name in dict.fromkeys((*self.fixed, *self.pins))
            if name in known and known[name].destination is not None and name not in self.usual.bookings
        ]

    def _narrowed(self, name: str, handling: Handling, window: range) -> tuple[Handling, range]:
        if visit := self.fixed.get(name):
            length = visit.last_period - visit.period + 1
            return self._handling(length, (visit.door,)), range(visit.period, visit.period + 1)
        pin = self.pins.get(name)
        if pin and pin.held_door:
            handling = self._handling(handling.periods, (d for d in handling.doors if d == pin.held_door))
        if pin and (period := pin.held_period):
            return handling, range(period, period + (period in window))
        return handling, self._from_now(window)

    def _from_now(self, window: range) -> range:
        return range(max(window.start, self.now), window.stop)

    def _pallets_that_bypassed_the_floor(self) -> tuple[Counter[str], Counter[int]]:
        """By the record, a truck can have left with pallets that were not unloaded yet, or not in stock."""
        by_source: Counter[str] = Counter()
        by_period: Counter[int] = Counter()
        stock = dict(self._instance.stock)
        for visit in sorted(self.started.values(), key=lambda visit: visit.last_period):
            for move in visit.load:
                if move.source == STOCK:
                    held = stock.get(move.product, 0)
                    stock[move.product] = max(0, held - move.pallets)
                    if move.pallets > held:
                        by_period[visit.last_period] += move.pallets - held
                elif (
                    source := self.fixed.get(move.source)
                ) is None or source.last_period > visit.last_period:
                    by_source[move.source] += move.pallets
                    by_period[visit.last_period] += move.pallets
        return by_source, by_period
