"""What a dispatcher expects of the pallets: which will be ready when, and who should get them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from crossdockd.problem.plan import Transfer
from crossdockd.problem.rules.base import Line, OutboundRule
from crossdockd.simulation.dock import Dock


@dataclass
class Trip:
    """An outbound truck that has a loading list and has not left. `start` is when it is meant to dock."""

    name: str
    rule: OutboundRule
    destination: str
    start: int
    pallets: dict[str, int]
    sources: tuple[Transfer, ...] = ()


class Share(NamedTuple):
    """Pallets for a line, and the first period at whose end they could leave."""

    line: Line
    ready: int
    pallets: int


class Outlook:
    """Shares out the pallets that are on the floor or expected, product by product.

    The trips come first, in order of leaving. Each takes the last pallets that are in time for it, and if
    those are too few, the first that come later. Lines that are on no trip get the rest, the earliest due
    first. `start_of` says when an inbound truck that has not docked is expected to, or None if never.
    """

    def __init__(
        self,
        dock: Dock,
        trips: Iterable[Trip],
        unlisted: Mapping[str, int],
        start_of: Callable[[str], int | None],
    ) -> None:
        self._dock = dock
        self._lots: dict[str, list[list[int]]] = defaultdict(list)
        for product, ready, pallets in sorted(self._supply(start_of)):
            self._lots[product].append([ready, pallets])
        self.of_trip: dict[str, list[Share]] = defaultdict(list)
        self.unlisted: dict[str, list[Share]] = defaultdict(list)
        """By destination, the earliest due first."""
        lacking = []
        for trip in sorted(trips, key=lambda trip: leaving(dock, trip)):
            leaves, shares = leaving(dock, trip), self.of_trip[trip.name]
            for key, pallets in trip.pallets.items():
                line = dock.lines[key]
                if line.latest >= leaves and (rest := self._give(shares, line, pallets, leaves, -1)):
                    lacking.append((shares, line, rest))
        for shares, line, pallets in lacking:
            self._give(shares, line, pallets, line.latest, 1)
        lines = (dock.lines[key] for key, pallets in unlisted.items() if pallets > 0)
        for line in sorted(lines, key=lambda line: (line.due, -line.shortfall)):
            if line.latest >= dock.period:
                self._give(self.unlisted[line.destination], line, unlisted[line.key], line.latest, 1)

    def _supply(self, start_of: Callable[[str], int | None]) -> Iterator[tuple[str, int, int]]:
        dock, trucks = self._dock, self._dock.day.trucks
        for product, lots in dock.floor.items():
            yield from ((product, dock.ready[source], pallets) for source, pallets in lots.items())
        coming = {
            name: dock.visits[name].last_period + dock.rules.transfer
            for name in dock.at_doors
            if name in trucks and name not in dock.ready
        }
        coming |= {name: dock.rules.ready(name, t) for name in dock.expected if (t := start_of(name))}
        for name, ready in coming.items():
            yield from ((product, ready, pallets) for product, pallets in trucks[name].load.items())

    def _give(self, shares: list[Share], line: Line, pallets: int, by: int, direction: int) -> int:
        """Add shares from the lots that are ready `by` a period. Returns how many pallets are lacking."""
        for lot in self._lots[line.product][::direction]:
            if lot[1] and lot[0] <= by:
                given = min(pallets, lot[1])
                shares.append(Share(line, max(lot[0], line.earliest), given))
                lot[1], pallets = lot[1] - given, pallets - given
                if not pallets:
                    break
        return pallets


def leaving(dock: Dock, trip: Trip) -> int:
    """The first period at whose end a trip could still leave."""
    visit = dock.visits.get(trip.name)
    return visit.last_period if visit else trip.rule.leaves(max(trip.start, dock.period))


def loadable(shares: Iterable[Share], vehicle: str, leaves: int, room: int) -> list[Share]:
    """The first of some shares that a truck could take."""
    taken = []
    for share in shares:
        if room > 0 and share.ready <= leaves and share.line.may_leave(vehicle, leaves):
            taken.append(share if share.pallets <= room else share._replace(pallets=room))
            room -= share.pallets
    return taken


def without(shares: Iterable[Share], taken: Iterable[Share]) -> list[Share]:
    """What is left of some shares."""
    gone: dict[tuple[str, int], int] = defaultdict(int)
    for share in taken:
        gone[share.line.key, share.ready] += share.pallets
    left = []
    for share in shares:
        fewer = min(share.pallets, gone.get((share.line.key, share.ready), 0))
        gone[share.line.key, share.ready] -= fewer
        if fewer < share.pallets:
            left.append(share._replace(pallets=share.pallets - fewer) if fewer else share)
    return left


def size(shares: Iterable[Share]) -> int:
    """Their pallets."""
    return sum(share.pallets for share in shares)


def lateness(shares: Iterable[Share], leaves: int) -> int:
    """What their lateness costs if they leave then, or as soon after as they are ready."""
    return sum(share.pallets * share.line.late_cost(max(leaves, share.ready)) for share in shares)


def by_line(shares: Iterable[Share]) -> dict[str, int]:
    """Shares as a loading list."""
    pallets: dict[str, int] = {}
    for share in shares:
        pallets[share.line.key] = pallets.get(share.line.key, 0) + share.pallets
    return pallets
