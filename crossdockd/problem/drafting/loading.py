"""Builds outbound trucks pallet by pallet, so that none breaks a rule. Callers choose which, and when."""

from collections import Counter, defaultdict
from collections.abc import Hashable

from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.drafting.draft import Departure, Load
from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.rules.base import Line, OutboundRule


class Loader:
    """The outbound side of a format 1 draft in the making. It keeps every rule but the limit on storage."""

    def __init__(self, instance: Instance) -> None:
        self.floor = FloorLedger(instance)
        self.doors: DoorTimeline[Hashable] = DoorTimeline(instance)
        """Holds departure k under the key k. A caller may place inbound trucks here too, by id."""
        self.departures: list[Departure] = []
        self.wanted = [line.pallets for line in instance.rules.lines]
        """What each line still lacks, by its number."""
        self.lots: dict[str, dict[str, int]] = defaultdict(dict)
        """The pallets left, by product and then source, in the order of unloading. It holds no zeros."""
        self.held: Counter[str] = Counter()
        """Their sum for each product."""
        self._sent: Counter[tuple[str | None, str]] = Counter()
        self._add_lots(STOCK)

    def unload(self, truck_id: str, period: int) -> None:
        """Put the pallets of a truck that starts in `period` on the floor."""
        self.floor.unload(truck_id, period)
        self._add_lots(truck_id)

    def has_truck(self, rule: OutboundRule) -> bool:
        """Whether the fleet has one more of this vehicle, or the booking is unused."""
        return rule.count is None or self._sent[rule.booking, rule.vehicle] < rule.count

    def can_send(self, rule: OutboundRule, period: int) -> bool:
        """Whether one more truck could start loading in `period`."""
        return self.has_truck(rule) and self.doors.fits(rule.handling, period)

    def put(self, load: Load, leaves: int, source: str, line: Line, most: int) -> int:
        """Add to a load as many pallets, up to `most`, as the source has ready and the line lacks."""
        lots = self.lots[line.product]
        pallets = min(most, lots.get(source, 0), self.wanted[line.number])
        if pallets <= 0 or self.floor.wait(source, leaves) < 0:
            return 0
        load[source, line.key] = load.get((source, line.key), 0) + pallets
        self.floor.ship(source, line.product, leaves, pallets)
        self.wanted[line.number] -= pallets
        self.held[line.product] -= pallets
        lots[source] -= pallets
        if not lots[source]:
            del lots[source]
        return pallets

    def send(self, rule: OutboundRule, destination: str, period: int, load: Load) -> None:
        """Add a departure for which `can_send` holds. More may still be `put` in its load."""
        placed = self.doors.place(len(self.departures), rule.handling, period)
        assert placed, "the caller has checked that a door is free"
        self.departures.append(Departure(destination, period, load))
        self._sent[rule.booking, rule.vehicle] += 1

    def _add_lots(self, source: str) -> None:
        for product, pallets in self.floor.load_of(source).items():
            if pallets:
                self.lots[product][source] = pallets
                self.held[product] += pallets
