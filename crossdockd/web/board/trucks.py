"""Every truck that a dispatcher can speak of, with what the board needs to report on it."""

from collections.abc import Iterator
from typing import Any

from crossdockd.formats import plan_times as times
from crossdockd.formats.report.door_chart import truck_key
from crossdockd.formats.report.loads import truck_loads
from crossdockd.formats.summary import Summary
from crossdockd.problem.instance import Side, Truck, Withdrawn
from crossdockd.problem.live import Live
from crossdockd.problem.rules.base import Handling
from crossdockd.problem.rules.live import LiveRules

Entry = dict[str, Any]


class Trucks:
    """Each entry is one of `truck_loads`, with these fields where they apply.

    `absent` says why the plan does not have it. `doors` and `periods` are what a visit needs. `reports` and
    `pin` are the changes that have been sent of it, and `restore` is one that brings it back after a
    `remove_truck`, as it was expected. With those the board takes a report back.
    """

    def __init__(self, summary: Summary) -> None:
        self._summary, self._day = summary, summary.instance
        rules, live = self._day.rules, self._day.live or Live(1)
        self._live, self._usual = live, rules.usual if isinstance(rules, LiveRules) else rules
        self._gone = self._day.withdrawn or Withdrawn()
        self._reports, self._pins = {r.id: r for r in live.reports}, {pin.id: pin for pin in live.pins}

    def all(self, *, has_plan: bool) -> list[Entry]:
        """The inbound trucks, and then the outbound ones."""
        loads = {load["key"]: load for load in truck_loads(self._summary)} if has_plan else {}
        entries: dict[str, Entry] = {}
        for entry in (*self._inbound(), *self._outbound()):
            if load := loads.get(entry["key"]):
                # The board words the state itself, since it moves on with the clock.
                state = self._summary.record.facts(entry["id"])[:1]
                entry |= load | {"facts": [fact for fact in load["facts"] if fact not in state]}
            elif not has_plan and not entry["removed"]:
                entry["absent"] = "No plan"
            entries.setdefault(entry["key"], entry | self._count(entry["id"]))
        return list(entries.values())

    def _entry(self, side: Side, name: str, handling: Handling | None, absent: str | None) -> Entry:
        pin = self._pins.get(name)
        return {
            "key": truck_key(side, name),
            "side": side,
            "id": name,
            "facts": [],
            "moves": [],
            "state": self._summary.record.state(name) or "planned",
            "absent": absent,
            "removed": absent == "No-show",
            "doors": handling.doors if handling else (),
            "periods": handling.periods if handling else 1,
            "reports": list(self._reports_of(name)),
            "pin": pin and {"change": "pin", "id": name, "door": pin.door, "period": pin.period},
        }

    def _inbound(self) -> Iterator[Entry]:
        for truck in self._day.inbound:
            absent = None if truck.id in self._summary.waits else "Comes after the day"
            handling = self._usual.inbound[truck.id].handling
            yield self._entry("inbound", truck.id, handling, absent) | self._expected(truck)
        for truck in self._gone.inbound:
            handling = self._usual.inbound_rule(truck).handling
            yield self._entry("inbound", truck.id, handling, "No-show") | self._expected(truck)

    def _expected(self, truck: Truck) -> Entry:
        clock, report = self._day.clock, self._reports.get(truck.id)
        arrival, load = truck.eta or truck.arrival, truck.load
        if report:
            arrival = report.expected_arrival or arrival
            load = load if report.expected_load is None else report.expected_load
        comes = times.arrival_time(self._day, truck)
        return {
            "eta": (comes - clock.start) / clock.length if clock and comes else truck.arrival - 1,
            "load": list(truck.load.items()),
            "restore": {"change": "truck", "id": truck.id, "arrival": arrival, "load": load},
        }

    def _outbound(self) -> Iterator[Entry]:
        """A truck may come twice, and then the first counts."""
        bookings = {booking.id: booking for booking in (*self._day.outbound, *self._gone.outbound)}
        removed = {*self._live.no_shows, *(booking.id for booking in self._gone.outbound)}
        told = [visit for visit in (*self._live.told, *self._live.cancelled) if visit.destination is not None]
        for trucks, absent in (
            (self._summary.plan.outbound, None),
            (bookings.values(), "Booked, not needed"),
            (told, "Cancelled"),
        ):
            for truck in trucks:
                rule = self._usual.find_outbound(truck.id, truck.vehicle)
                why = "No-show" if truck.id in removed else absent
                entry = self._entry("outbound", truck.id, rule.handling if rule else None, why)
                if booking := bookings.get(truck.id):
                    window = {"earliest": booking.earliest, "latest": booking.latest}
                    entry["restore"] = {"change": "outbound", "id": truck.id} | window
                yield entry | {"destination": truck.destination}

    def _count(self, name: str) -> Entry:
        """A line that was counted as none stays in the `load`, so that the count can be corrected."""
        if (report := self._reports.get(name)) is None or report.load is None:
            return {}
        return {"load": list((dict.fromkeys(report.expected_load or (), 0) | report.load).items())}

    def _reports_of(self, name: str) -> Iterator[Entry]:
        if (report := self._reports.get(name)) is None:
            return
        if report.arrived:
            yield {"change": "arrived", "id": name, "at": report.arrived_at or report.arrived}
        if report.docked:
            yield {
                "change": "docked",
                "id": name,
                "at": report.docked_at or report.docked,
                "door": report.door,
            }
        if report.done:
            yield {"change": "done", "id": name, "at": report.done_at or report.done, "load": report.load}
