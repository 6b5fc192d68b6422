"""Which pallets go on which outbound truck, while a revision changes that."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.plan import Transfer


class Loads:
    """It starts with every truck empty and in the yard. A line is named by its order's id, its `key`."""

    def __init__(self, day: Instance) -> None:
        self.lines = {line.key: line for line in day.rules.lines}
        self.short = {key: line.pallets for key, line in self.lines.items()}
        """The pallets of each line that no truck has."""
        self.ready: dict[str, int] = {STOCK: 0}
        """For each source that is docked, the first period at whose end its pallets may leave."""
        self.picks: dict[str, dict[tuple[str, str], int]] = defaultdict(dict)
        """For each outbound truck, its pallets by source and line."""
        self.total: dict[str, int] = defaultdict(int)
        """The pallets on each outbound truck."""
        self._spare: dict[str, dict[str, int]] = defaultdict(dict)
        """By product and source, the pallets that no truck has."""
        self._takers: dict[str, dict[str, None]] = defaultdict(dict)
        """By product, the trucks that have had some."""
        for source, load in ((STOCK, day.stock), *((truck.id, truck.load) for truck in day.inbound)):
            for product, pallets in load.items():
                self._spare[product][source] = pallets

    def add(self, truck: str, key: str, pallets: int, source: str) -> None:
        """Put pallets on a truck whatever the rules say, or take them off if they are negative."""
        picks, pick, product = self.picks[truck], (source, key), self.lines[key].product
        if held := picks.get(pick, 0) + pallets:
            picks[pick] = held
        else:
            picks.pop(pick, None)
        self.total[truck] += pallets
        self.short[key] -= pallets
        spare = self._spare[product]
        spare[source] = spare.get(source, 0) - pallets
        self._takers[product][truck] = None

    def take_from(self, truck: str, key: str, pallets: int, source: str) -> int:
        """Put on up to this many of a source's spare pallets, ready or not. Returns how many."""
        pallets = min(pallets, self._spare[self.lines[key].product].get(source, 0))
        if pallets <= 0:
            return 0
        self.add(truck, key, pallets, source)
        return pallets

    def take(self, truck: str, key: str, pallets: int, leaves: int) -> int:
        """Put on up to this many of the spare pallets that are ready, the newest first. Returns how many."""
        taken = 0
        for ready, source, _ in reversed(self.lots(self.lines[key].product)):
            if ready <= leaves:
                taken += self.take_from(truck, key, pallets - taken, source)
        return taken

    def lots(self, product: str) -> list[tuple[int, str, int]]:
        """The spare pallets of a product on docked sources: when they are ready, their source, how many."""
        spare = self._spare[product].items()
        return sorted(
            (self.ready[source], source, n) for source, n in spare if n > 0 and source in self.ready
        )

    def at_hand(self, product: str, leaves: int) -> int:
        """The spare pallets of a product that are ready by the end of a period."""
        return sum(pallets for ready, _, pallets in self.lots(product) if ready <= leaves)

    def free_up(self, product: str, pallets: int, leaves: int, leaves_of: Callable[[str], int]) -> None:
        """Try to have this many at hand, by giving trucks that leave later pallets that are ready later."""
        for truck in list(self._takers[product]):
            for (source, key), held in list(self.picks[truck].items()):
                if self.lines[key].product != product or self.ready.get(source, leaves + 1) > leaves:
                    continue
                for ready, other, spare in self.lots(product):
                    swapped = min(held, spare, pallets - self.at_hand(product, leaves))
                    if swapped > 0 and leaves < ready <= leaves_of(truck):
                        self.add(truck, key, -swapped, source)
                        self.add(truck, key, swapped, other)
                        held -= swapped

    def clear(self, truck: str) -> dict[tuple[str, str], int]:
        """Take everything off a truck, and return what it had."""
        picks = dict(self.picks[truck])
        for (source, key), pallets in picks.items():
            self.add(truck, key, -pallets, source)
        return picks

    def missing(self, truck: str, wanted: Mapping[str, int]) -> dict[str, int]:
        """What a truck lacks of a loading list."""
        lacking = dict(wanted)
        for (_, key), pallets in self.picks[truck].items():
            lacking[key] = lacking.get(key, 0) - pallets
        return {key: pallets for key, pallets in lacking.items() if pallets > 0}

    def transfers(self, truck: str) -> tuple[Transfer, ...]:
        """A truck's load, as a plan has it."""
        picks = self.picks[truck].items()
        return tuple(Transfer(source, truck, self.lines[key].product, n, key) for (source, key), n in picks)
