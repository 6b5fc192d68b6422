"""Finds why a line of a revised day is short or late.

There are two questions. What is in the way from now on? That is as on any day, except that time has passed
and that some trucks may not be moved. And did something happen that led to it? If so, that gives the code.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from msgspec import Struct

from crossdockd.problem.period_sets import Periods, between, last_of
from crossdockd.problem.plan import Late, OutboundVisit, Transfer, Unmet
from crossdockd.problem.reasons.departures import leaving_times
from crossdockd.problem.reasons.docking import Docking
from crossdockd.problem.reasons.events import Events
from crossdockd.problem.reasons.finding import Finding, Need, Reason
from crossdockd.problem.reasons.layout import Layout
from crossdockd.problem.reasons.lines import LineReasons
from crossdockd.problem.rules.base import Line, OutboundRule

_LACK_A_TRUCK = ("no_departure", "window_passed", "fleet", "outbound_doors", "truck_costs_more")


class _Chances(NamedTuple):
    """The ways to one destination on some vehicles, over the whole day."""

    ever: Periods
    """When a truck leaves, or with no past and no pins could have."""
    with_room: dict[int, OutboundVisit]
    """By when it leaves, a truck that is not full."""
    held: list[OutboundVisit]
    """The trucks that are fixed, or pinned to a period."""


class _Pallet(Struct, frozen=True):
    """The next pallet that a short line would get, or the last that a late line gets."""

    line: Line
    deadline: int
    move: Transfer | None
    free_from: int
    """The first period in which it could leave, as far as the supply goes."""

    @property
    def in_time(self) -> Periods:
        return between(self.line.earliest, self.deadline)


class LiveLineReasons(LineReasons):
    """No answer asks for a change to the past, or to a truck that is held."""

    def __init__(self, layout: Layout, docking: Docking) -> None:
        super().__init__(layout, docking)
        self._events = Events(layout)
        self._known: dict[tuple[str, tuple[str, ...]], _Chances] = {}
        self._visits: dict[str, list[OutboundVisit]] = defaultdict(list)
        for visit in layout.plan.outbound:
            self._visits[visit.destination].append(visit)
        self._has_room = {visit.id for visit in layout.with_room}
        self._usual: dict[tuple[str | None, str], Periods] = defaultdict(int)
        """By destination and vehicle, when a truck could leave with no past. Hired ones are under None."""
        for rule in (*layout.usual.vehicles.values(), *layout.usual.bookings.values()):
            self._usual[rule.destination, rule.vehicle] |= leaving_times(rule)

    def why_short(self, entry: Unmet) -> Finding:
        line, ahead = self._lines[entry.order], partial(super().why_short, entry)
        if line.due > self._last:
            return ahead()
        if (supply := self._supplies[line.product]).left:
            return self._why(_Pallet(line, line.latest, None, supply.first_free(self._last + 1)), ahead)
        if (event := self._events.not_brought(line.product, line.latest)) is None:
            return ahead()
        rest = "All the rest is delivered." if supply.total else "The day has no other."
        return event.saying(f"{event.detail} {rest}{self._events.share_of_shortage(line.product)}")

    def why_late(self, entry: Late) -> Finding:
        line, ahead = self._lines[entry.order], partial(super().why_late, entry)
        if line.due < 1:
            return ahead()
        move = self._last_move(line)
        free_from = self._supplies[line.product].first_free(self._layout.visits[move.target].last)
        return self._why(_Pallet(line, line.due, move, free_from), ahead)

    def _why(self, pallet: _Pallet, ahead: Callable[[], Finding]) -> Finding:
        """`ahead` gives the obstacle from now on, provided that a truck could still leave in time."""
        line, move, events = pallet.line, pallet.move, self._events
        is_fixed = move is not None and move.target in self._rules.fixed
        still = 0 if is_fixed else pallet.in_time & self._departures.ways(line).possible
        last = last_of(still or pallet.in_time & self._chances(line).ever)
        if 0 < last < pallet.free_from and (found := self._not_supplied(pallet, last)):
            if found.reason in ("came_late", "overran", "no_show", "counted_short"):
                return found
            return found.because(events.not_taken(line, pallet.deadline))
        if move and (found := events.left_late(line, self._layout.outbound[move.target])):
            return found
        if move and is_fixed:
            found = self._on_fixed_truck(line, move)
        else:
            found = ahead() if still else self._no_truck_left(pallet)
        if found.reason in _LACK_A_TRUCK and not is_fixed:
            found = found.because(self._held_truck(pallet) or events.lost_booking(line, pallet.in_time))
        return found.because(self._missed_truck(pallet) or events.not_taken(line, pallet.deadline))

    def _not_supplied(self, pallet: _Pallet, needed: int) -> Finding | None:
        """Why no pallet is free by a period. None if, by the reports, it left before it was ready."""
        product = pallet.line.product
        trucks = self._supplies[product].next_trucks(pallet.free_from)
        if not trucks:
            return None
        if delayed := self._delayed(product, trucks, needed):
            return delayed.saying(f"{delayed.detail} {self._needed_by(needed)}")
        held = (self._docks_too_late(product, ready, name, needed) for ready, name in trucks)
        found = next(filter(None, held), None) or self._supplied_late(product, *trucks[0], needed)
        return found.because(self._events.not_brought(product, needed))

    def _delayed(self, product: str, trucks: list[tuple[int, str]], needed: int) -> Finding | None:
        for ready, name in trucks:
            if delay := self._events.delay(name, needed):
                return self._is_on(product, name, ready, *delay)
        return None

    def _docks_too_late(self, product: str, ready: int, name: str, needed: int) -> Finding | None:
        """A truck that came in time, or will, and all the same cannot be ready."""
        truck, usual = self._layout.instance.trucks[name], self._layout.usual
        arrival, hold = self._rules.arrival(truck), self._layout.hold(name)
        if usual.ready(name, arrival) > needed:
            return None
        if hold and (
            name in self._rules.started or usual.ready(name, max(arrival, self._rules.now)) <= needed
        ):
            found = self._is_on(product, name, ready, *hold)
        else:
            found = self._is_on(product, name, ready, "window_passed", "has not docked yet")
        return found.saying(f"{found.detail} {self._needed_by(needed)}")

    def _is_on(self, product: str, name: str, ready: int, reason: Reason, phrase: str) -> Finding:
        return Finding(reason, f"{name}, which has {product}, {phrase} and {self._readiness(name, ready)}.")

    def _missed_truck(self, pallet: _Pallet) -> Finding | None:
        """An event but for which the pallet would have been ready for a truck that has room."""
        line, before = pallet.line, min(pallet.deadline + 1, pallet.free_from)
        if before <= line.earliest:
            return None
        with_room = self._chances(line).with_room
        leaves = max((period for period in with_room if line.earliest <= period < before), default=None)
        if leaves is None:
            return None
        trucks = self._supplies[line.product].next_trucks(pallet.free_from)
        event = self._delayed(line.product, trucks, leaves) or self._events.not_brought(line.product, leaves)
        if event is None:
            return None
        name = with_room[leaves].id
        missed = f"So none {'was' if self._layout.is_done(name) else 'is'} ready for {name}"
        return event.saying(f"{event.detail} {missed}, which {self._layout.leaves(name)}.")

    def _on_fixed_truck(self, line: Line, move: Transfer) -> Finding:
        """Why a late pallet's truck, which has started or is frozen, is not in time."""
        visit = self._layout.outbound[move.target]
        if found := self._booked_later(line, visit) or self._awaits_other_pallets(line, visit, move.source):
            return found
        goes = f"It was due at {self._times.end(line.due)}, and {self._goes(visit)}"
        if self._layout.is_done(visit.id):
            return Finding("already_started", f"{goes}.")
        if visit.id in self._rules.started:
            return Finding("already_started", f"{goes}. That truck is already at its door.")
        if found := self._held_later(line, visit):
            return found
        if line.due >= line.earliest and not between(line.earliest, line.due) & self._chances(line).ever:
            return self._no_departure(line, line.due)
        return self._passed(line, line.due, visit)

    def _no_truck_left(self, pallet: _Pallet) -> Finding:
        """Why no truck can still leave in time."""
        line, visit = pallet.line, self._layout.outbound[pallet.move.target] if pallet.move else None
        if visit and line.earliest <= line.due and (found := self._booked_later(line, visit)):
            return found
        if not pallet.in_time & self._chances(line).ever:
            return self._no_departure(line, pallet.deadline)
        if visit and (found := self._held_later(line, visit)):
            return found
        return self._taken_booking(pallet) or self._passed(line, pallet.deadline, visit)

    def _passed(self, line: Line, deadline: int, visit: OutboundVisit | None) -> Finding:
        when = self._times.end(deadline)
        if deadline >= self._rules.now - 1:  # The period before `now` may not be over.
            detail = (
                f"No truck that may carry it can still be loaded and leave for {line.destination} by {when}."
            )
        elif visit:
            detail = f"It was due at {when}, which has passed, and {self._goes(visit)}."
        else:
            detail = f"It had to leave by {when}, which has passed."
        return Finding("window_passed", detail)

    def _taken_booking(self, pallet: _Pallet) -> Finding | None:
        """A booked truck whose window would still suit the line, but that is fixed or pinned."""
        layout, line = self._layout, pallet.line
        for visit in self._chances(line).held:
            booking, hold = layout.usual.bookings.get(visit.id), layout.hold(visit.id)
            if not (booking and hold and self._from_now(booking) & pallet.in_time):
                continue
            no_other = (
                f"No other truck may take it to {line.destination} by {self._times.end(pallet.deadline)}"
            )
            booked = f"{no_other} than the booked {visit.id}, which"
            if (
                pallet.in_time >> visit.last & 1
                and not layout.has_room(visit)
                and not layout.is_done(visit.id)
            ):
                return Finding("fleet", f"{booked} is full.", Need("vehicle", booking.vehicle))
            return Finding(hold[0], f"{booked} {hold[1]} and {layout.leaves(visit.id)}.")
        return None

    def _held_truck(self, pallet: _Pallet) -> Finding | None:
        """A truck that is about to leave with room, when the pallet is ready, but whose list is frozen."""
        layout = self._layout
        leaves = layout.visits[pallet.move.target].last if pallet.move else self._last + 1
        lacking = self._supplies[pallet.line.product].lacking_as_planned & between(1, leaves - 1)
        for period, visit in self._chances(pallet.line).with_room.items():
            is_open = visit.id in self._rules.fixed and not layout.is_done(visit.id)
            if is_open and pallet.in_time >> period & 1 and period > last_of(lacking):
                detail = f"{visit.id} {layout.leaves(visit.id)} with room, but its loading list is frozen."
                return Finding("frozen", detail)
        return None

    def _held_later(self, line: Line, visit: OutboundVisit) -> Finding | None:
        """Whether a pin or the freeze keeps a late pallet's truck from a time that it could still have."""
        if (hold := self._layout.hold(visit.id)) is None:
            return None
        rule = self._layout.usual.find_outbound(visit.id, visit.vehicle)
        if rule is None or not self._from_now(rule) & between(line.earliest, line.due):
            return None
        return Finding(
            hold[0], f"It goes on {visit.id}, which {hold[1]} and {self._layout.leaves(visit.id)}."
        )

    def _why_on_this_truck(self, line: Line, move: Transfer, periods: Periods, saving: int) -> Finding | None:
        held = self._held_later(line, self._layout.outbound[move.target])
        found = super()._why_on_this_truck(line, move, periods, saving)
        return found.because(held) if found else held

    def _from_now(self, rule: OutboundRule) -> Periods:
        return leaving_times(rule) & between(rule.leaves(self._rules.now), self._last)

    def _chances(self, line: Line) -> _Chances:
        key, layout = (line.destination, line.vehicles), self._layout
        if key not in self._known:
            ever, visits = 0, [v for v in self._visits[line.destination] if v.vehicle in line.vehicles]
            for vehicle in line.vehicles:
                ever |= self._usual[None, vehicle] | self._usual[line.destination, vehicle]
            for visit in visits:
                ever |= 1 << visit.last
            held = [v for v in visits if v.id in self._rules.fixed or v.id in layout.pins]
            self._known[key] = _Chances(ever, {v.last: v for v in visits if v.id in self._has_room}, held)
        return self._known[key]
