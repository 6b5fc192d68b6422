"""Which pallets are on the floor when. The checker gets every rule about readiness and storage from here."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate

from crossdockd.problem.instance import STOCK, Instance


class FloorLedger:
    """The opening stock, and what has been unloaded and shipped. Entries may come in any order of time.

    A *source* is an inbound truck's id, or `STOCK`. The ledger takes what it is told, even more pallets than
    a source has, so that the checker can use it on any plan.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self._rules = instance, instance.rules
        self.ready: dict[str, int] = {STOCK: 0}
        """For each source on the floor, the first period at whose end its pallets may leave."""
        self.taken: dict[tuple[str, str], int] = defaultdict(int)
        """The pallets shipped, by source and product."""
        self.level = sum(instance.stock.values())
        """The pallets on the floor after every entry so far."""
        self._change: dict[int, int] = defaultdict(int, {1: self.level})
        self._last_entry = 1
        self._shipped: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        self._shipments: list[tuple[str, int, int]] = []
        """Those that are not in `_shipped` yet. The checker never asks for that."""
        for period, pallets in self._rules.never_on_floor.items():
            self._add(period, pallets)

    def unload(self, truck_id: str, period: int) -> None:
        """Enter a truck that starts in `period`. Its pallets take up floor from its last period."""
        self.ready[truck_id] = ready = self._rules.ready(truck_id, period)
        self._add(ready - self._rules.transfer, self._rules.unloads(truck_id))

    def withdraw(self, truck_id: str) -> None:
        """Undo `unload`, if the truck was entered. What it shipped stays entered."""
        if truck_id in self.ready:
            self._add(self.ready.pop(truck_id) - self._rules.transfer, -self._rules.unloads(truck_id))

    def ship(self, source: str, product: str, leaves: int, pallets: int) -> None:
        """Enter pallets that leave at the end of period `leaves`."""
        self.taken[source, product] += pallets
        self._shipments.append((product, leaves, pallets))
        self._add(leaves, -pallets)

    def load_of(self, source: str) -> Mapping[str, int]:
        """All that a source brings, by product."""
        return self._instance.stock if source == STOCK else self._instance.trucks[source].load

    def left(self, source: str, product: str) -> int:
        """The pallets of a product that a source has not shipped."""
        return self.load_of(source).get(product, 0) - self.taken.get((source, product), 0)

    def wait(self, source: str, leaves: int) -> int:
        """The periods that a source's pallets wait if they leave then; negative if they are not ready."""
        return 0 if source == STOCK else leaves - self.ready[source]

    def shipped(self, product: str) -> Mapping[int, int]:
        """The pallets of a product that leave, by period."""
        for name, leaves, pallets in self._shipments:
            self._shipped[name][leaves] += pallets
        self._shipments.clear()
        return self._shipped.get(product, {})

    def spare(self, product: str, leaves: int, ready: Mapping[str, int]) -> int:
        """The pallets that could also leave then, without taking any from another shipment.

        `ready` has the product's sources, each with its period of readiness: the real one, or a supposed one.
        """
        change: dict[int, int] = defaultdict(int, {leaves: 0})
        for source, period in ready.items():
            change[period] += self.load_of(source).get(product, 0)
        for period, pallets in self.shipped(product).items():
            change[period] -= pallets
        periods = sorted(change)
        at_hand = zip(periods, accumulate(change[period] for period in periods), strict=True)
        return min(pallets for period, pallets in at_hand if period >= leaves)

    def levels(self) -> tuple[int, ...]:
        """The pallets on the floor at the end of each period, from the first."""
        return tuple(accumulate(self._change.get(t, 0) for t in range(1, self._instance.periods + 1)))

    def peak_since(self, period: int) -> int:
        """The most pallets on the floor at the end of `period` or any later one, by the entries so far."""
        level = peak = self.level
        for later in range(self._last_entry, period, -1):
            level -= self._change.get(later, 0)
            peak = max(peak, level)
        return peak

    def overflows(self) -> Iterator[tuple[int, int]]:
        """Each period after which the floor holds more than it has room for, with the excess."""
        if (room := self._rules.room) is not None:
            yield from ((t, level - room[t]) for t, level in enumerate(self.levels(), 1) if level > room[t])

    def _add(self, period: int, pallets: int) -> None:
        self._change[period] += pallets
        self.level += pallets
        if period > self._last_entry:
            self._last_entry = period
