"""The rules of a format 1 day: one-period visits, one free vehicle, and pallets that leave just when due."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from crossdockd.problem.rules.base import InboundRule, Line, OutboundRule, Rules

if TYPE_CHECKING:
    from crossdockd.problem.instance import Instance, Truck

VEHICLE = "truck"


class Format1Rules(Rules):
    """Repeated order lines are added up, so a line is known by its destination, period and product."""

    def __init__(self, instance: "Instance") -> None:
        super().__init__(instance)
        self.waits_by_pallet = instance.waiting == "pallet"

    def inbound_rule(self, truck: "Truck") -> InboundRule:
        day = self._instance
        may_be_carried_over = day.carry_over_penalty is not None and truck.latest is None
        return InboundRule(
            handling=self.sides["inbound"],
            window=range(truck.arrival, min(truck.latest or day.periods, day.periods) + 1),
            may_stay=may_be_carried_over or truck.arrival > day.periods,
            carry_over=day.carry_over_penalty or 0,
            appointment=truck.appointment,
            reschedule=day.reschedule_penalty,
        )

    @cached_property
    def vehicles(self) -> Mapping[str, OutboundRule]:
        day = self._instance
        fleet = OutboundRule(
            vehicle=VEHICLE,
            capacity=day.truck_capacity,
            handling=self.sides["outbound"],
            window=range(1, day.periods + 1),
            count=day.outbound_trucks,
        )
        return {VEHICLE: fleet}

    @cached_property
    def bookings(self) -> Mapping[str, OutboundRule]:
        return {}

    @cached_property
    def lines(self) -> Sequence[Line]:
        return list(self._lines.values())

    def find_line(self, key: str, destination: str, leaves: int) -> Line | None:
        return self._lines.get((destination, leaves, key))

    @cached_property
    def _lines(self) -> dict[tuple[str, int, str], Line]:
        penalty, vehicles = self._instance.shortfall_penalty, (VEHICLE,)
        lines: dict[tuple[str, int, str], Line] = {}
        for (destination, due), cell in self._instance.demand.items():
            for product, pallets in cell.items():
                lines[destination, due, product] = Line(
                    len(lines), product, destination, product, pallets, due, due, due, vehicles, penalty, 0
                )
        return lines
