"""The rules of a format 2 day. All rounding from minutes and hourly rates to periods is done here."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache, reduce
from itertools import compress
from operator import or_
from typing import TYPE_CHECKING, NamedTuple

from crossdockd.problem.rules.base import Handling, InboundRule, Line, OutboundRule, Rules, Side

if TYPE_CHECKING:
    from crossdockd.problem.instance import Booking, Instance, Order, Truck

_MOST_LINES_REMEMBERED = 10_000


class Format2Rules(Rules):
    """Spans that a truck needs round up, and spans that it is allowed round down."""

    def __init__(self, instance: "Instance") -> None:
        super().__init__(instance)
        assert instance.period_minutes is not None, "validation fills it in"
        self._length = instance.period_minutes
        self._door_lists: dict[tuple[Side, int], tuple[str, ...]] = {}
        self.changeover = self._round_up(instance.changeover_minutes)
        self.transfer = self._round_up(instance.transfer_minutes)
        self.waiting = self._rate(instance.costs.waiting)
        most: list[int | None] = [None] * (instance.periods + 1)
        for crew in instance.crews:
            stop = min(crew.last, instance.periods) + 1
            most[crew.first : stop] = [crew.trucks] * (stop - crew.first)
        self.crews = {period: trucks for period, trucks in enumerate(most) if trucks is not None}

    def inbound_rule(self, truck: "Truck") -> InboundRule:
        day, costs = self._instance, self._instance.costs
        usual_minutes = day.unload_minutes + day.unload_minutes_per_pallet * truck.pallets
        handling = self._visit(
            "inbound", usual_minutes if truck.minutes is None else truck.minutes, truck.doors
        )
        last_start = day.periods - handling.periods + 1
        arrival = self.arrival(truck)
        in_the_day = arrival <= day.periods
        return InboundRule(
            handling=handling,
            window=range(arrival, min(truck.latest or last_start, last_start) + 1),
            may_stay=truck.latest is None or not in_the_day,
            carry_over=costs.carry_over if in_the_day else 0,
            appointment=truck.appointment,
            reschedule=costs.reschedule,
            free_until=arrival + day.free_minutes // self._length - handling.periods,
            detention=self._rate(costs.detention if truck.detention is None else truck.detention),
        )

    @cached_property
    def vehicles(self) -> Mapping[str, OutboundRule]:
        rules = {}
        for vehicle in self._instance.vehicles:
            handling = self._visit("outbound", vehicle.minutes, vehicle.doors)
            rules[vehicle.name] = OutboundRule(
                vehicle=vehicle.name,
                capacity=vehicle.capacity,
                handling=handling,
                window=self._starts(handling, None, None),
                hire=vehicle.cost,
                count=vehicle.count,
            )
        return rules

    @cached_property
    def bookings(self) -> Mapping[str, OutboundRule]:
        return {booking.id: self.booking_rule(booking) for booking in self._instance.outbound}

    @cached_property
    def lines(self) -> Sequence[Line]:
        day, costs, any_vehicle = self._instance, self._instance.costs, tuple(self.vehicles)
        early, late = (
            None if n is None else n // self._length for n in (day.early_minutes, day.late_minutes)
        )
        terms = _LineTerms(day.periods, self._length, early, late, any_vehicle, costs.shortfall, costs.late)
        return (_remembered_lines if len(day.orders) <= _MOST_LINES_REMEMBERED else _lines)(day.orders, terms)

    def find_line(self, key: str, destination: str, leaves: int) -> Line | None:
        return self._lines_by_id.get(key)

    @cached_property
    def _lines_by_id(self) -> dict[str, Line]:
        return {line.key: line for line in self.lines}

    def booking_rule(self, booking: "Booking") -> OutboundRule:
        """Work out one entry of `bookings`."""
        day = self._instance
        vehicle = next(v for v in day.vehicles if booking.vehicle in (None, v.name))
        handling = self._visit("outbound", vehicle.minutes, booking.doors or vehicle.doors)
        return OutboundRule(
            vehicle=vehicle.name,
            capacity=vehicle.capacity,
            handling=handling,
            window=self._starts(handling, booking.earliest, booking.latest),
            count=1,
            booking=booking.id,
            destination=booking.destination,
            appointment=booking.appointment,
            reschedule=day.costs.reschedule,
        )

    def _starts(self, handling: Handling, earliest: int | None, latest: int | None) -> range:
        """The starts of a visit that lies within the day, and ends from `earliest` to `latest`."""
        last = self._instance.periods if latest is None else min(latest, self._instance.periods)
        return range(max(1, (earliest or 0) - handling.periods + 1), last - handling.periods + 2)

    def _visit(self, side: Side, minutes: float, named: tuple[str, ...] | None) -> Handling:
        """`named` has doors and groups, of which a truck takes the doors of its own side."""
        periods, whole_side = max(1, self._round_up(minutes)), self.sides[side]
        if named is None:
            return Handling(periods, whole_side.doors, whole_side.door_bits)
        bits = whole_side.door_bits & reduce(or_, map(self._bits_by_name.__getitem__, named), 0)
        if (side, bits) not in self._door_lists:
            self._door_lists[side, bits] = self._doors_of(side, bits)
        return Handling(periods, self._door_lists[side, bits], bits)

    @cached_property
    def _bits_by_name(self) -> dict[str, int]:
        """The doors that each door's or group's name stands for, as a set of bits."""
        bits = {door: 1 << number for door, number in self.door_numbers.items()}
        groups = self._instance.door_groups
        return bits | {name: reduce(or_, map(bits.__getitem__, doors), 0) for name, doors in groups.items()}

    def _doors_of(self, side: Side, bits: int) -> tuple[str, ...]:
        """The names in a set of bits, in the side's own order. Thousands of trucks may each have a list."""
        is_set = f"{bits:0{len(self.doors)}b}"[::-1].encode().replace(b"0", b"\0")
        return tuple(compress(self.sides[side].doors, map(is_set.__getitem__, self._side_numbers[side])))

    @cached_property
    def _side_numbers(self) -> dict[Side, list[int]]:
        return {side: [self.door_numbers[door] for door in own.doors] for side, own in self.sides.items()}

    def _round_up(self, minutes: float) -> int:
        return math.ceil(minutes / self._length)

    def _rate(self, hourly: int) -> int:
        return _rate(hourly, self._length)


class _LineTerms(NamedTuple):
    """All that a day's lines depend on, apart from its orders."""

    periods: int
    period_minutes: int
    early: int | None
    late: int | None
    vehicles: tuple[str, ...]
    shortfall: int
    hourly_late: int


def _lines(orders: tuple["Order", ...], terms: _LineTerms) -> tuple[Line, ...]:
    periods, lines = terms.periods, []
    for number, order in enumerate(orders):
        earliest = 1 if terms.early is None else order.due - terms.early
        latest = periods if terms.late is None else order.due + terms.late
        shortfall = terms.shortfall if order.shortfall is None else order.shortfall
        lines.append(
            Line(
                number,
                order.id or f"L{number + 1}",
                order.destination,
                order.product,
                order.pallets,
                order.due,
                max(1, earliest if order.earliest is None else order.earliest),
                min(periods, latest if order.latest is None else order.latest),
                order.vehicles or terms.vehicles,
                shortfall if order.due <= periods else 0,
                _rate(terms.hourly_late if order.late is None else order.late, terms.period_minutes),
            )
        )
    return tuple(lines)


_remembered_lines = lru_cache(maxsize=8)(_lines)
"""Each revision makes several days, which nearly always have the orders of the day before."""


def _rate(hourly: int, period_minutes: int) -> int:
    return -(-hourly * period_minutes // 60)
