"""Drives one state of the compiled search, and carries drafts in and out of it."""

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from crossdockd.strategy import ANY_SOURCE, Departure, Draft
from crossdockd_strategies.fast.format2.door_classes import Placed, Truck
from crossdockd_strategies.fast.format2.search.kernel import annealing
from crossdockd_strategies.fast.format2.search.kernel.records import BestEntry, BestVisit, MoveOdds
from crossdockd_strategies.fast.format2.search.layout import lay_out
from crossdockd_strategies.fast.format2.search.numbering import Numbering

_VISIT_COLUMNS = BestVisit.visit, BestVisit.kind, BestVisit.start, BestVisit.door_class, BestVisit.destination
_ENTRY_COLUMNS = BestEntry.visit, BestEntry.line, BestEntry.pallets


class Search:
    """A current state, which moves change, and the best one that it has saved. Call `load` first."""

    def __init__(self, day: Numbering, seed: int) -> None:
        self._day = day
        self.tables = lay_out(day, seed)
        self.state = self.tables.state

    @property
    def cost(self) -> int | None:
        """The cost of the saved state, or None if it is not a plan."""
        return None if self.state.best_breaches else int(self.state.best_cost) + self._day.fixed_cost

    def set_odds(self, odds: Mapping[int, float]) -> None:
        """Say how often each move is tried, relative to the others."""
        totals = np.cumsum([odds.get(move, 0) for move in range(annealing.MOVE_COUNT)])
        self.tables[MoveOdds.cumulative] = totals / totals[-1]

    def anneal(self, moves: int, temperature: float) -> None:
        """Try some moves. Other threads can run meanwhile."""
        self.state.temperature = temperature
        annealing.call(self.state, annealing.ANNEAL, moves)

    def return_to_best(self) -> None:
        """Go back to the saved state."""
        annealing.call(self.state, annealing.RESTORE, 0)

    def load(self, draft: Draft) -> None:
        """Start from a draft that names every door. It may overfill the floor, or lack some trucks."""
        day, classes = self._day, self._day.classes.of_door
        visits = [
            (i, i, draft.docked[truck.id], classes[draft.doors[truck.id]], 0)
            for i, truck in enumerate(day.trucks)
            if truck.id in draft.docked
        ]
        entries: Counter[tuple[int, int]] = Counter()
        for v, departure in enumerate(draft.departures, len(day.trucks)):
            rule = day.instance.rules.find_outbound(departure.id, departure.vehicle)
            assert rule is not None and departure.door is not None, "the draft is valid, and names every door"
            kind, destination = (
                day.kind_numbers[rule.booking, rule.vehicle],
                day.destinations[departure.destination],
            )
            visits.append((v, kind, departure.period, classes[departure.door], destination))
            for (_, key), pallets in departure.load.items():
                entries[v, day.line_numbers[key]] += pallets
        for columns, rows in (
            (_VISIT_COLUMNS, visits),
            (_ENTRY_COLUMNS, [(*at, n) for at, n in entries.items()]),
        ):
            for column, values in zip(columns, zip(*rows, strict=True), strict=False):
                self.tables[column][: len(rows)] = values
        self.state.best_visit_count, self.state.best_entry_count = len(visits), len(entries)
        self.return_to_best()

    def draft(self) -> Draft:
        """The saved state, with a door for each visit. Its sources are left to the host."""
        day, trucks = self._day, len(self._day.trucks)
        visits = list(
            zip(
                *(self.tables[c][: self.state.best_visit_count].tolist() for c in _VISIT_COLUMNS), strict=True
            )
        )
        loads: dict[int, dict[tuple[str, str], int]] = defaultdict(dict)
        for v, n, pallets in zip(
            *(self.tables[c][: self.state.best_entry_count].tolist() for c in _ENTRY_COLUMNS), strict=True
        ):
            loads[v][ANY_SOURCE, day.lines[n].key] = pallets
        rules: list[Truck] = [
            *(day.instance.rules.inbound[truck.id] for truck in day.trucks),
            *day.outbound_kinds,
        ]
        doors = day.classes.assign([Placed(rules[k], c, start) for _, k, start, c, _ in visits])
        destinations, docked, inbound_doors, departures = list(day.destinations), {}, {}, []
        for (v, k, start, _, d), door in zip(visits, doors, strict=True):
            if v < trucks:
                docked[day.trucks[v].id], inbound_doors[day.trucks[v].id] = start, door
            else:
                rule = day.outbound_kinds[k - trucks]
                departures.append(
                    Departure(destinations[d], start, loads[v], rule.vehicle, rule.booking, door)
                )
        return Draft(docked, departures, inbound_doors)
