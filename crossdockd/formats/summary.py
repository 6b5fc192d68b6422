"""What a manager asks of a checked plan, in one form for both formats."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from crossdockd.formats.record import Record
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Figures, Late, OutboundVisit, Plan, Unmet, YardWait
from crossdockd.problem.scoring import LONG_WAIT_MINUTES, yard_wait_minutes


def loaded_pallets(plan: Plan) -> Counter[str]:
    """The pallets on each outbound truck."""
    loaded: Counter[str] = Counter()
    for move in plan.transfers:
        loaded[move.target] += move.pallets
    return loaded


def fill_rate(plan: Plan) -> float:
    """The share of a format 1 day's ordered pallets that is delivered."""
    delivered, short = loaded_pallets(plan).total(), sum(line.pallets for line in plan.unmet)
    return delivered / (delivered + short) if short else 1.0


def cost_parts(plan: Plan) -> dict[str, int]:
    """The parts of the cost under the names that people read, the largest first."""
    parts = sorted(plan.cost.parts.items(), key=lambda part: -part[1])
    return {name.replace("_", "-"): cost for name, cost in parts}


@dataclass
class Destination:
    """How one destination is served. `ordered`, `short` and `late` are pallets of the day's own lines."""

    name: str
    ordered: int = 0
    short: int = 0
    late: int = 0
    longest_delay: int = 0
    """In minutes."""
    loaded: int = 0
    capacity: int = 0
    departures: list[int] = field(default_factory=list)
    """For each of its trucks, the period at whose end it leaves."""

    @property
    def delivered(self) -> int:
        """The ordered pallets that leave."""
        return self.ordered - self.short

    @property
    def fill_rate(self) -> float | None:
        """The share of the ordered pallets that leave."""
        return self.delivered / self.ordered if self.ordered else None

    @property
    def on_time(self) -> float | None:
        """The share of the ordered pallets that leave by their `due`."""
        return (self.delivered - self.late) / self.ordered if self.ordered else None

    @property
    def truck_fill(self) -> float | None:
        """The share of its trucks' capacity that is used."""
        return self.loaded / self.capacity if self.capacity else None


class Summary:
    """A format 2 plan states its figures and long waits. For format 1 they are worked out here.

    Every wait is in minutes, except on a format 1 day whose periods have no length, where it is in periods.
    """

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan = instance, plan
        self.loaded = loaded_pallets(plan)
        self.record = Record(instance, plan)

    def capacity(self, visit: OutboundVisit) -> int:
        """The pallets that an outbound truck can take."""
        rule = self.instance.rules.find_outbound(visit.id, visit.vehicle)
        return rule.capacity if rule else self.instance.truck_capacity

    @cached_property
    def waits(self) -> dict[str, int]:
        """For each truck that arrives within the day, its wait for a door or for the day's end."""
        day, docked = self.instance, self.plan.docked
        arrived = [truck for truck in day.inbound if day.rules.arrival(truck) <= day.periods]
        if day.period_minutes is None:
            return {truck.id: docked.get(truck.id, day.periods + 1) - truck.arrival for truck in arrived}
        return {truck.id: yard_wait_minutes(day, truck, docked.get(truck.id)) for truck in arrived}

    @cached_property
    def left_in_yard(self) -> list[str]:
        """The trucks that arrive within the day and never dock."""
        return [name for name in self.plan.carried_over if name in self.waits]

    @cached_property
    def long_waits(self) -> list[YardWait]:
        """The trucks that wait long or never dock, the longest first. In periods, any wait counts."""
        listed = self.plan.yard_waits
        if not isinstance(listed, tuple):
            long, docked = LONG_WAIT_MINUTES if self.instance.period_minutes else 1, self.plan.docked
            listed = tuple(
                YardWait(name, wait)
                for name, wait in self.waits.items()
                if wait >= long or name not in docked
            )
        return sorted(listed, key=lambda wait: -wait.minutes)

    @cached_property
    def short(self) -> list[Unmet]:
        """The unmet lines that count against the fill rate. In format 2, the largest come first."""
        lines = [line for line in self.plan.unmet if self._counts(line.due)]
        return lines if self.instance.version == 1 else sorted(lines, key=lambda line: -line.pallets)

    @cached_property
    def for_later(self) -> int:
        """The pallets that do not leave, and are not due until after the day."""
        return sum(line.pallets for line in self.plan.unmet if not self._counts(line.due))

    @cached_property
    def late(self) -> list[Late]:
        """The late lines, the longest delay first."""
        return sorted(self.plan.late or (), key=lambda line: -line.minutes)

    @cached_property
    def delays(self) -> dict[str, dict[str, int]]:
        """For each outbound truck with late pallets: their order ids, each with the minutes after `due`."""
        leaves = {visit.id: visit.last for visit in self.plan.outbound}
        due, minutes = {line.order: line.due for line in self.late}, self.instance.period_minutes or 0
        delays: dict[str, dict[str, int]] = defaultdict(dict)
        for move in self.plan.transfers:
            if move.order in due and leaves[move.target] > due[move.order]:
                delays[move.target][move.order] = (leaves[move.target] - due[move.order]) * minutes
        return dict(delays)

    @cached_property
    def figures(self) -> Figures:
        """The headline figures. In format 1 no pallet can be late, so `on_time` is the fill rate."""
        day, plan, waits = self.instance, self.plan, self.waits.values()
        if isinstance(plan.figures, Figures):
            return plan.figures
        delivered, periods = self.loaded.total(), range(1, day.periods + 1)
        open_doors = sum(len(day.open_doors("inbound", t) + day.open_doors("outbound", t)) for t in periods)
        return Figures(
            ordered=delivered + sum(line.pallets for line in plan.unmet),
            delivered=delivered,
            fill_rate=fill_rate(plan),
            on_time=fill_rate(plan),
            outbound_trucks=len(plan.outbound),
            truck_fill=delivered / max(1, len(plan.outbound) * day.truck_capacity),
            mean_yard_wait_minutes=round(sum(waits) / max(1, len(waits)), 1),
            longest_yard_wait_minutes=max(waits, default=0),
            floor_peak=max(plan.storage),
            door_use=len(plan.visits) / max(1, open_doors),
        )

    @cached_property
    def destinations(self) -> list[Destination]:
        """Each destination with orders or trucks, the worst served first."""
        lines = self.instance.rules.lines
        names = [line.destination for line in lines] + [visit.destination for visit in self.plan.outbound]
        by_name = {name: Destination(name) for name in dict.fromkeys(names)}
        for line in lines:
            by_name[line.destination].ordered += line.pallets if self._counts(line.due) else 0
        for unmet in self.short:
            by_name[unmet.destination].short += unmet.pallets
        for late in self.late:
            served = by_name[late.destination]
            served.late += late.pallets
            served.longest_delay = max(served.longest_delay, late.minutes)
        for visit in self.plan.outbound:
            served = by_name[visit.destination]
            served.loaded += self.loaded[visit.id]
            served.capacity += self.capacity(visit)
            served.departures.append(visit.last)
        return sorted(by_name.values(), key=lambda d: (not d.ordered, d.on_time or 0, d.fill_rate or 0))

    def _counts(self, due: int) -> bool:
        """Format 2 leaves lines that are due after the day out of its figures."""
        return self.instance.version == 1 or due <= self.instance.periods
