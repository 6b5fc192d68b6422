"""The loads that outbound trucks were told, indexed for pricing a truck's move."""

from collections import defaultdict
from collections.abc import Iterable

from crossdockd.problem.live import Scheduled
from crossdockd.problem.rules.base import Line, Rules

Pallets = list[tuple[Line, int]]
"""Order lines, each with a number of its pallets."""


class ToldLoads:
    """Lines that are no longer in the day are left out."""

    def __init__(self, rules: Rules, visits: Iterable[Scheduled]) -> None:
        self.on_truck: dict[str, Pallets] = defaultdict(list)
        self.from_source: dict[str, dict[str, Pallets]] = defaultdict(lambda: defaultdict(list))
        """By source, and then by outbound truck."""
        self.leaves: dict[str, int] = {}
        """When each truck was to leave."""
        for visit in visits:
            self.leaves[visit.id] = visit.last_period
            for move in visit.load:
                if line := rules.find_line(move.order or "", "", visit.last_period):
                    self.on_truck[visit.id].append((line, move.pallets))
                    self.from_source[move.source][visit.id].append((line, move.pallets))
