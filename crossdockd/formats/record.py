"""What the plan of a revised format 2 day says has happened, in one form for every output."""

from collections import Counter, defaultdict
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from crossdockd.formats import plan_times as times
from crossdockd.problem.instance import Instance, Side, Truck, Withdrawn
from crossdockd.problem.live import Live
from crossdockd.problem.plan import Breach, Plan, State
from crossdockd.problem.scoring import state_of

_STATES: dict[State, str] = {
    "done": "done",
    "docked": "at a door",
    "arrived": "in the yard",
    "planned": "to come",
}


class NoShow(NamedTuple):
    """A truck that was removed. `period` is when it was to arrive or dock, if that is known."""

    id: str
    side: Side
    destination: str | None
    period: int | None
    pallets: int


class Record:
    """On a day that is not revised, it has nothing to say."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._plan, self._live = instance, plan, instance.live or Live(1)
        self._reports = {report.id: report for report in self._live.reports}
        self.breaches: tuple[Breach, ...] = plan.breaches or ()
        self.in_breach: dict[str, list[str]] = defaultdict(list)
        """The messages of each truck's breaches."""
        for breach in self.breaches:
            self.in_breach[breach.id].append(breach.message)
        self.pinned = {pin.id for pin in self._live.pins}
        self.booked = dict.fromkeys(booking.id for booking in instance.outbound)
        """Not the rules' bookings, which also have the hired trucks that are fixed or pinned."""

    @cached_property
    def progress(self) -> str:
        """Give "Now 09:00: 12 done, 3 at a door, 20 to come"."""
        names = (*self._instance.trucks, *(visit.id for visit in self._plan.outbound))
        states = Counter(self.state(name) for name in names)
        parts = [f"{states[state]:,} {words}" for state, words in _STATES.items() if states[state]]
        return f"Now {times.start_text(self._instance, self._live.now)}: {', '.join(parts) or 'no trucks'}"

    @cached_property
    def no_shows(self) -> list[NoShow]:
        """The inbound ones, and then the outbound."""
        gone, told = self._instance.withdrawn or Withdrawn(), {v.id: v for v in self._live.cancelled}
        absent = [NoShow(truck.id, "inbound", None, truck.arrival, truck.pallets) for truck in gone.inbound]
        outbound = {b.id: NoShow(b.id, "outbound", b.destination, b.appointment, 0) for b in gone.outbound}
        for name in (*outbound, *self._live.no_shows):
            if visit := told.get(name):
                pallets = sum(visit.by_order.values())
                outbound[name] = NoShow(name, "outbound", visit.destination, visit.period, pallets)
        return absent + list(outbound.values())

    def state(self, name: str) -> State | None:
        """How far a truck has got, even one that the plan leaves in the yard."""
        state: State | None = state_of(self._instance, name)["state"] if self._instance.live else None
        return state

    def reported(self, name: str) -> dict[str, datetime]:
        """The clock times that were reported, under "arrived", "docked" and "done"."""
        if (report := self._reports.get(name)) is None:
            return {}
        said = {"arrived": report.arrived_at, "docked": report.docked_at, "done": report.done_at}
        return {event: time for event, at in said.items() if (time := times.local_time(self._instance, at))}

    def arrival(self, truck: Truck) -> str:
        """Give "ETA 06:10", "ETA 06:10, overdue" or "arrived 06:25"."""
        report, when = self._reports.get(truck.id), times.arrival_text(self._instance, truck)
        if report and report.arrived:
            return f"arrived {when}"
        return (
            f"ETA {when}, overdue" if self._instance.rules.arrival(truck) > truck.arrival else f"ETA {when}"
        )

    def brief(self, name: str) -> list[str]:
        """A truck's state if it has got anywhere, with the time if that was reported, and its pin."""
        state, pin = self.state(name), ["pinned"] if name in self.pinned else []
        if state is None or state == "planned":
            return pin
        return [f"{state} {times.clock_text(self._instance, self.reported(name).get(state))}".rstrip(), *pin]

    def facts(self, name: str) -> list[str]:
        """A truck's state, its reported times and its breaches, as lines of text."""
        if (state := self.state(name)) is None:
            return []
        is_frozen = name in self._instance.rules.fixed and name not in self._instance.rules.started
        is_assumed = state != "planned" and not getattr(self._reports.get(name), state, None)
        notes = {"assumed": is_assumed, "pinned": name in self.pinned, "frozen": is_frozen}
        facts = [", ".join([_STATES[state].capitalize(), *(note for note, holds in notes.items() if holds)])]
        if said := self.reported(name):
            events = (f"{event} {times.clock_text(self._instance, time)}" for event, time in said.items())
            facts.append(f"Reported: {', '.join(events)}")
        return facts + [f"Breach: {message}" for message in self.in_breach.get(name, ())]
