"""Makes a plan of what the trucks were told, by changing only what can no longer be.

Trucks keep their places in order of time. Pinned trucks, and then those that must dock, may push others
out; whatever is left over takes the nearest room. Each outbound truck that then lacks pallets waits for them
or leaves without, lines that have become short get a truck, and at last the floor is mended.

It never fails, since in the end a truck can stay in the yard and a line can go short. Where a pin or a
`latest` stands in the way of that, it gives way, and the result says so.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from msgspec import Struct, field
from msgspec.structs import replace

from crossdockd.problem.instance import Instance
from crossdockd.problem.live import Pin, Scheduled
from crossdockd.problem.revision2.departures import Departures
from crossdockd.problem.revision2.floor_repair import FloorRepair
from crossdockd.problem.revision2.loads import Loads
from crossdockd.problem.revision2.places import Places, nearest_first
from crossdockd.problem.revision2.serving import Serving

_MOST_LINES_SERVED = 500
"""More newly short lines than this are left to the search."""


class Situation(Struct, frozen=True, kw_only=True):
    """What a repair needs to know beyond the day, whose `live` has no pins."""

    pins: Sequence[Pin] = ()
    """In order of their claim to a place."""
    loading: Sequence[Scheduled] = ()
    """The outbound trucks at a door, with their lists. The day has them as fixed and empty."""
    in_grace: Collection[str] = ()
    """Trucks that were told the period that is under way, and may still start in it."""
    frozen_before: int = 0
    """A truck that was told a period before this one is changed only if it must be."""
    left_in_yard: Collection[str] = ()
    """Trucks that the last plan did not dock, and that nothing has changed for."""
    past_latest: Collection[str] = ()
    """Trucks whose `latest` was given up, and that nothing has changed for."""
    short: Mapping[str, int] = field(default_factory=dict)
    """The pallets of each line that the last plan left short."""


class Repaired(Struct, frozen=True):
    """The visits that a repair has decided, and what had to give way."""

    visits: dict[str, Scheduled]
    pins: dict[str, Pin]
    overflow: dict[int, int]
    """By period, the pallets that the floor has no room for."""
    pushed_by: dict[str, str]
    """For each truck that a pin pushed out, the pinned truck."""
    last_number: int


def repair(day: Instance, situation: Situation) -> Repaired:
    """Plan the visits of a day that are not fixed, and the loads of the trucks that are at a door."""
    repaired = _Repair(day, situation).run()
    waivers = {pin.id: pin.waived for pin in situation.pins}
    if any(repaired.pins[name].waived != waivers[name] for name in repaired.pushed_by.values()):
        # A pin that gave way in the end should not have pushed anything out.
        return _Repair(day, replace(situation, pins=list(repaired.pins.values()))).run()
    return repaired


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
        self._inbound = [name for name in self._rules.inbound if name not in self._rules.fixed]
        self._pushed_by: dict[str, str] = {}

    def run(self) -> Repaired:
        outbound = self._admit_outbound()
        self._keep_places()
        self._place_pinned()
        self._place_inbound()
        self._claim_pallets(outbound)
        self._mend_departures()
        self._serve_new_shortages()
        floor = FloorRepair(self._day, self._places, self._loads, self._departures, self._mend_departures)
        if floor.mend():
            self._serve_new_shortages()
        places = self._places
        return Repaired(
            self._visits(), places.pins, floor.overflow(), self._pushed_by, self._departures.last_number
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
        for name in self._places.pins:
            if name in self._rules.told or name in self._rules.fixed or not self._places.is_pinned(name):
                continue
            if booking := self._rules.bookings.get(name):
                yield Scheduled(name, 1, 1, "", destination=booking.destination, vehicle=booking.vehicle)
            elif name in self._cancelled:
                yield Scheduled(
                    name,
                    1,
                    1,
                    "",
                    "planned",
                    self._cancelled[name].destination,
                    self._cancelled[name].vehicle,
                )

    def _keep_places(self) -> None:
        places = self._places
        for told in (told for told in self._told if told.id in places.rules_of):
            is_in_grace = told.id in self._situation.in_grace and places.pinned_period(told.id) in (
                None,
                told.period,
            )
            if is_in_grace or told.period in places.starts(told.id):
                places.keep(told)

    def _place_pinned(self) -> None:
        """A truck with a pinned period may push out any with none, and one with a door any unpinned."""
        places = self._places
        while waiting := [name for name in places.pins if self._awaits_pinned_place(name)]:
            name = min(waiting, key=lambda name: places.pinned_period(name) is None)
            is_timed = places.pinned_period(name) is not None

            def may_push(other: str, is_timed: bool = is_timed) -> bool:
                stays = places.pinned_period(other) is not None if is_timed else places.is_pinned(other)
                return other not in self._rules.fixed and not stays

            wanted = (
                self._wanted(name)
                if name in self._rules.told
                else places.pins[name].period or self._wanted(name)
            )
            pushed = places.push_in(name, nearest_first(self._in_time_if_possible(name), wanted), may_push)
            if pushed is None and not is_timed:
                pushed = places.push_in(name, places.starts(name), may_push)
            if pushed is None:
                places.waive(name, places.clash(name, may_push))
            self._pushed_by |= dict.fromkeys(pushed or (), name)

    def _awaits_pinned_place(self, name: str) -> bool:
        places = self._places
        return places.is_pinned(name) and name in places.rules_of and name not in places.visits

    def _in_time_if_possible(self, name: str) -> range:
        starts, window = self._places.starts(name), self._places.rules_of[name].window
        return range(starts.start, min(starts.stop, window.stop))

    def _place_inbound(self) -> None:
        places, inbound = self._places, self._rules.inbound
        for told in self._told:
            if (
                told.id in places.rules_of
                and told.id not in places.visits
                and told.period in places.starts(told.id)
            ):
                places.put(told.id, [told.period])
        due = (name for name in self._inbound if not inbound[name].may_stay and not places.is_pinned(name))
        for name in sorted(due, key=lambda name: inbound[name].window.stop):
            self._meet_latest(name)
        for name in sorted(self._inbound, key=self._wanted):
            if name not in places.visits and name not in self._situation.left_in_yard:
                places.put(name, nearest_first(places.starts(name), self._wanted(name)))

    def _meet_latest(self, name: str) -> None:
        """Dock a truck by its `latest`, if need be in the place of one that can wait."""
        places, window = self._places, self._rules.inbound[name].window
        visit = places.visits.get(name)
        if (visit and visit.first < window.stop) or name in self._situation.past_latest:
            return

        def may_push(other: str) -> bool:
            rule = self._rules.inbound.get(other)
            return not (other in self._rules.fixed or places.is_pinned(other)) and (
                rule is None or rule.may_stay
            )

        places.timeline.release(name)
        periods = nearest_first(window, self._wanted(name))
        if not places.put(name, periods) and places.push_in(name, periods, may_push) is None and visit:
            places.timeline.place(name, places.handling(name), visit.first, visit.door)

    def _wanted(self, name: str) -> int:
        told, rule = self._rules.told.get(name), self._places.rules_of[name]
        return max(told.period if told else rule.appointment or 0, rule.window.start)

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
            departures.rules_of, key=lambda name: departures.leaves(name) or self._wanted(name)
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
            self._drop_pin(name, "it would have nothing to carry")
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
        is_due = (
            told is not None
            and visit is not None
            and visit.first == told.period < self._situation.frozen_before
        )
        return is_due and self._departures.has_its_list(name)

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
