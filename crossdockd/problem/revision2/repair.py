"""Makes a plan of what the trucks were told, by changing only what can no longer be.

The trucks are placed first. Each outbound truck that then lacks pallets waits for them or leaves without,
lines that have become short get a truck, and at last the floor is mended. If that lets a truck down, it is
all done again with trucks `slipping` behind each other, and the cheaper plan stands.

It never fails, since in the end a truck can stay in the yard and a line can go short. Where a pin or a
`latest` stands in the way of that, it gives way, and the result says so.
"""

from collections import defaultdict
from collections.abc import Iterable

from msgspec.structs import replace

from crossdockd.problem.instance import Instance
from crossdockd.problem.live import Scheduled
from crossdockd.problem.revision2.departures import Departures
from crossdockd.problem.revision2.floor_repair import FloorRepair
from crossdockd.problem.revision2.loads import Loads
from crossdockd.problem.revision2.places import Places
from crossdockd.problem.revision2.placing import Placing
from crossdockd.problem.revision2.serving import Serving
from crossdockd.problem.revision2.situation import NOTHING_TO_CARRY, Repaired, Situation

_MOST_LINES_SERVED = 500
"""More newly short lines than this are left to the search."""
_MOST_TRUCKS_TO_SLIP = 250
"""On a day of more visits, past ones included, a second repair would take too long."""


def repair(day: Instance, situation: Situation) -> Repaired:
    """Plan the visits of a day that are not fixed, and the loads of the trucks that are at a door."""
    repaired = _cheaper_repair(day, situation)
    waivers = {pin.id: pin.waived for pin in situation.pins}
    if any(repaired.pins[name].waived != waivers[name] for name in repaired.pushed_by.values()):
        # A pin that gave way in the end should not have pushed anything out.
        return _cheaper_repair(day, replace(situation, pins=list(repaired.pins.values())))
    return repaired


def _cheaper_repair(day: Instance, situation: Situation) -> Repaired:
    calm = _Repair(day, situation)
    repaired = calm.run(slips=False)
    visits = len(day.rules.told) + len(day.rules.started)
    if visits > _MOST_TRUCKS_TO_SLIP or not calm.has_let_a_truck_down():
        return repaired
    queued = _Repair(day, situation)
    slipped = queued.run(slips=True)
    with_slips = slipped.given_way(day.rules).sizes, queued.rough_cost()
    without = repaired.given_way(day.rules).sizes, calm.rough_cost()
    return slipped if with_slips < without else repaired


class _Repair:
    def __init__(self, day: Instance, situation: Situation) -> None:
        assert day.live is not None
        self._day, self._rules, self._situation = day, day.rules, situation
        self._places, self._loads = Places(day, situation.pins), Loads(day)
        self._departures = Departures(day, self._places, self._loads, day.live.last_outbound)
        self._serving = Serving(self._places, self._loads, self._departures)
        self._told = [visit for visit in day.live.told if visit.id not in self._rules.fixed]
        self._told.sort(key=lambda visit: (not self._places.is_pinned(visit.id), visit.period))
        self._cancelled = {visit.id: visit for visit in day.live.cancelled}

    def run(self, *, slips: bool) -> Repaired:
        outbound = self._admit_outbound()
        pushed_by = Placing(self._day, self._situation, self._places, self._told).place_all(slips=slips)
        self._claim_pallets(outbound)
        self._mend_departures()
        self._serve_new_shortages()
        floor = FloorRepair(self._day, self._places, self._loads, self._departures, self._mend_departures)
        if floor.mend():
            self._serve_new_shortages()
        places = self._places
        return Repaired(
            self._visits(), places.pins, floor.overflow(), pushed_by, self._departures.last_number
        )

    def has_let_a_truck_down(self) -> bool:
        """After `run`, whether a truck lacks the start that it wanted, or a part of its list."""
        places = self._places
        return any(
            told.id not in places.visits
            or places.visits[told.id].first > places.wanted(told.id)
            or (told.load and self._loads.missing(told.id, told.by_order))
            for told in self._told
        )

    def rough_cost(self) -> int:
        """After `run`, what two repairs are compared by. It spares the checker's replay of each.

        It has the large costs, at the rules' own prices, and leaves out waiting and new doors or lists.
        """
        rules, visits, loads = self._rules, self._places.visits, self._loads
        cost = sum(loads.lines[key].shortfall * short for key, short in loads.short.items() if short > 0)
        cost += sum(
            rules.inbound[name].cost(visits[name].first if name in visits else None) for name in rules.inbound
        )
        for name, rule in self._departures.rules_of.items():
            leaves = visits[name].last
            cost += rule.hire + sum(
                n * loads.lines[key].late_cost(leaves) for (_, key), n in loads.picks[name].items()
            )
        outbound = (told for told in self._told if told.destination is not None)
        return cost + rules.reschedule * sum(
            v.id not in visits or visits[v.id].first != v.period for v in outbound
        )

    def _admit_outbound(self) -> list[Scheduled]:
        """The outbound trucks that are in play, in order of their claim to pallets."""
        visits = [*self._situation.loading, *self._pinned_and_not_told()]
        visits += [visit for visit in self._told if visit.destination is not None]
        admitted = [visit for visit in visits if self._departures.admit(visit)]
        for name in self._places.pins.keys() - self._places.rules_of.keys() - self._rules.fixed.keys():
            self._drop_pin(name, "its fleet has no truck left")
        return admitted

    def _pinned_and_not_told(self) -> Iterable[Scheduled]:
        """The pinned outbound trucks that the last plan lacked, with no place and no load."""
        for name in self._places.pins:
            if name in self._rules.told or name in self._rules.fixed or not self._places.is_pinned(name):
                continue
            if known := self._rules.bookings.get(name) or self._cancelled.get(name):
                yield Scheduled(name, 1, 1, "", destination=known.destination, vehicle=known.vehicle)

    def _claim_pallets(self, outbound: list[Scheduled]) -> None:
        for name in self._rules.inbound.keys() & self._places.visits.keys():
            self._loads.ready[name] = self._places.visits[name].last + self._rules.transfer
        for visit in self._rules.fixed.values():
            for move in visit.load:
                self._loads.add(visit.id, move.order or "", move.pallets, move.source)
        for visit in outbound:
            self._departures.claim(visit)

    def _mend_departures(self) -> None:
        """Mend the trucks in order of time, and close those that are then empty."""
        departures = self._departures
        for name in sorted(
            departures.rules_of, key=lambda name: departures.leaves(name) or self._places.wanted(name)
        ):
            if not departures.is_sound(name):
                departures.mend(name)
        for name in list(departures.rules_of):
            if not self._loads.total[name]:
                self._fill_or_close(name)

    def _fill_or_close(self, name: str) -> None:
        """A truck that is at a door or pinned takes any load that it can get."""
        departures, places = self._departures, self._places
        if name in self._rules.fixed or places.is_pinned(name):
            self._serving.fill(name, self._lines_for(departures.destinations[name]), self._may_take_from)
        if name not in self._rules.fixed and not self._loads.total[name]:
            self._drop_pin(name, NOTHING_TO_CARRY)
            departures.close(name)

    def _may_take_from(self, name: str) -> bool:
        return name not in self._rules.fixed and not self._is_frozen(name)

    def _drop_pin(self, name: str, reason: str) -> None:
        while self._places.is_pinned(name):
            self._places.waive(name, reason)

    def _lines_for(self, destination: str) -> list[str]:
        return [line.key for line in self._rules.lines if line.destination == destination]

    def _serve_new_shortages(self) -> None:
        loads, was_short = self._loads, self._situation.short
        keys = [key for key, short in loads.short.items() if short > was_short.get(key, 0)]
        by_destination = defaultdict(list)
        for key in keys[:_MOST_LINES_SERVED]:
            by_destination[loads.lines[key].destination].append(key)
        for destination, lines in by_destination.items():
            self._serving.serve(destination, lines, self._may_take_from)

    def _is_frozen(self, name: str) -> bool:
        told, visit = self._rules.told.get(name), self._places.visits.get(name)
        if visit is None or not self._loads.total[name]:
            return False
        return self._situation.is_frozen(told, visit.first, self._loads.transfers(name))

    def _visits(self) -> dict[str, Scheduled]:
        visits, departures = {}, self._departures
        for name, (door, first, last) in self._places.visits.items():
            if rule := departures.rules_of.get(name):
                load = self._loads.transfers(name)
                state = self._rules.fixed[name].state if name in self._rules.fixed else "planned"
                visits[name] = Scheduled(
                    name, first, last, door, state, departures.destinations[name], rule.vehicle, load
                )
            elif name not in self._rules.fixed:
                visits[name] = Scheduled(name, first, last, door)
        return visits
