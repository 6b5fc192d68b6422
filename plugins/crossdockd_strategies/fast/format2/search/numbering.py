"""Numbers a day's trucks, lines and doors for the search."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from crossdockd.strategy import InboundRule, Instance
from crossdockd_strategies.fast.format2.door_classes import DoorClasses
from crossdockd_strategies.fast.format2.search.kernel.records import NONE


class Told(NamedTuple):
    """What an outbound truck was told, by rows. A door or a line that the search lacks is `NONE`."""

    destination: int
    kind: int
    start: int
    door_class: int
    entries: list[tuple[int, int]]
    """Its list, as lines and their pallets."""


class Numbering:
    """A day's rows, without what no plan can change: trucks that cannot dock, and lines with no supply."""

    def __init__(self, instance: Instance) -> None:
        self.instance, rules = instance, instance.rules
        self.classes = DoorClasses(instance)
        trucks = [truck for truck in instance.inbound if rules.inbound[truck.id].window]
        self.trucks = sorted(trucks, key=lambda truck: not is_movable(rules.inbound[truck.id]))
        supplied = {
            p for load in (instance.stock, *(t.load for t in self.trucks)) for p, n in load.items() if n
        }
        lines = [n for n in rules.lines if n.pallets and n.product in supplied and n.earliest <= n.latest]
        self.lines = sorted(lines, key=lambda n: (n.destination, min(n.due, n.latest), -n.shortfall, -n.late))
        self.line_numbers = numbered([line.key for line in self.lines])
        self.destinations = numbered([line.destination for line in self.lines])
        self.products = numbered([line.product for line in self.lines])
        self.bookings = sorted(
            (rule for rule in rules.bookings.values() if rule.destination in self.destinations),
            key=lambda rule: rule.destination or "",
        )
        self.outbound_kinds = [*rules.vehicles.values(), *self.bookings]
        self.kind_numbers = {
            (rule.booking, rule.vehicle): k for k, rule in enumerate(self.outbound_kinds, len(trucks))
        }
        self.told_departures = sorted(self._told_departures())
        never_kept = len(rules.told.keys() - {truck.id for truck in trucks}) - len(self.told_departures)
        self.fixed_cost = (
            sum(line.pallets * line.shortfall for line in rules.lines)
            - sum(line.pallets * line.shortfall for line in lines)
            + sum(rule.carry_over for rule in rules.inbound.values() if not rule.window)
            + never_kept * rules.reschedule
        )

    def _told_departures(self) -> Iterator[Told]:
        rules = self.instance.rules
        for name, visit in rules.told.items():
            rule = rules.bookings.get(name) or rules.vehicles.get(visit.vehicle or "")
            if (
                rule is None
                or (destination := rule.destination or visit.destination) not in self.destinations
            ):
                continue
            yield Told(
                self.destinations[destination],
                self.kind_numbers[rule.booking, rule.vehicle],
                visit.period,
                self.classes.of_door.get(visit.door, NONE),
                [(self._line_to(destination, key), pallets) for key, pallets in visit.by_order.items()],
            )

    def _line_to(self, destination: str, key: str) -> int:
        n = self.line_numbers.get(key, NONE)
        return n if n != NONE and self.lines[n].destination == destination else NONE


def is_movable(rule: InboundRule) -> bool:
    """Whether a truck has a choice of period, or of staying in the yard."""
    return rule.may_stay or len(rule.window) > 1


def numbered(names: Sequence[str]) -> dict[str, int]:
    """Each name's place among the different ones."""
    return {name: k for k, name in enumerate(dict.fromkeys(names))}
