"""The changes that say what a truck did, and the planner's pins."""

from typing import Any

from msgspec.structs import replace

from crossdockd.problem.live import Pin, Report
from crossdockd.problem.reading.records import check_load
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.revision2.edited_day import EditedDay
from crossdockd.problem.revision2.timing import ReportTimes
from crossdockd.problem.text import show


class TruckReports:
    """It has a method for each kind of change, which takes that change's fields and its path."""

    def __init__(self, day: EditedDay, times: ReportTimes, notes: Notes) -> None:
        self._day, self._times, self._notes = day, times, notes

    def arrived(self, change: dict[str, Any], path: str) -> None:
        """The truck is in the yard."""
        if (report := self._record("arrived", change, path)) and (truck := self._day.trucks.get(report.id)):
            self._day.trucks.put(replace(truck, arrival=report.arrived or truck.arrival, eta=None))

    def docked(self, change: dict[str, Any], path: str) -> None:
        """The truck is at a door: by default, the one that it was told."""
        if self._is_door(change.get("door"), path):
            self._record("docked", change, path, door=change.get("door"))

    def done(self, change: dict[str, Any], path: str) -> None:
        """The truck has left its door, perhaps with a count of what it brought or took."""
        day, load, known = self._day, change.get("load"), len(self._day.faults.found)
        truck = day.trucks.get(change["id"])
        check_load(load, path, day.faults)
        for order in load if load and truck is None and day.require_truck(change["id"], f"{path}.id") else ():
            if day.orders.get(order) is None:
                day.report_unknown(f"{path}.load", "order line", order, list(day.orders.present))
        is_recorded = len(day.faults.found) == known and self._record("done", change, path, load=load)
        if is_recorded and truck is not None and load is not None:
            day.trucks.put(replace(truck, load=load))

    def remove_truck(self, change: dict[str, Any], path: str) -> None:
        """The truck is not coming, or never came, whatever was said of it before."""
        day, name = self._day, change["id"]
        if not day.require_truck(name, f"{path}.id"):
            return
        if report := day.reports.pop(name, None):
            self._expect_as_before(report)
            self._notes.report(f"{show(name)} is removed, and with it what was reported of it")
        if day.is_hired(name) and name in day.schedule:
            day.no_shows[name] = None
        day.trucks.withdraw(name)
        day.bookings.withdraw(name)
        day.pins.pop(name, None)
        day.new_pins.pop(name, None)
        if (visit := day.schedule.pop(name, None)) and visit.destination is not None:
            day.cancelled[name] = replace(visit, state="planned")

    def pin(self, change: dict[str, Any], path: str) -> None:
        """Set a pin's door, its period or both. With neither, pin the truck where it is planned."""
        day, name = self._day, change["id"]
        door, written = change.get("door"), change.get("period")
        if not (day.require_truck(name, f"{path}.id") and self._is_door(door, path)):
            return
        if day.is_removed(name):
            day.faults.add(f"{path}.id", f"{show(name)} was removed, so it cannot be pinned")
            return
        period = None if written is None else self._times.start(written, f"{path}.period")
        if period is not None and not 1 <= period <= day.site.periods:
            day.faults.add(f"{path}.period", f"{show(written)} is outside the day")
            return
        if door is None and written is None:
            if (visit := day.schedule.get(name)) is None:
                day.faults.add(path, f"needs a door or a period, since the plan does not dock {show(name)}")
                return
            door, period = visit.door, visit.period
        old = day.pins.pop(name, Pin(name))
        day.pins[name] = Pin(name, door or old.door, period or old.period)
        if day.pins[name] != old:
            day.new_pins[name] = path
        day.named.add(name)

    def unpin(self, change: dict[str, Any], path: str) -> None:
        """Lift a pin."""
        day, name = self._day, change["id"]
        if day.require_truck(name, f"{path}.id") and day.pins.pop(name, None) is None:
            self._notes.add("changes that do nothing", f"{path} changes nothing: {show(name)} is not pinned")
        day.new_pins.pop(name, None)

    def _is_door(self, door: str | None, path: str) -> bool:
        doors = self._day.site.rules.door_numbers
        if door is not None and door not in doors:
            self._day.report_unknown(f"{path}.door", "door", door, list(doors))
        return door is None or door in doors

    def _record(self, event: str, change: dict[str, Any], path: str, **details: Any) -> Report | None:
        """Merge a report into the truck's earlier ones. A repeat with no `at` keeps the first one's time."""
        day, name = self._day, change["id"]
        is_known = day.require_truck(name, f"{path}.id")
        moment = self._times.happened(change.get("at"), f"{path}.at", is_end=event == "done")
        if not is_known or moment is None:
            return None
        old = day.reports.get(name, Report(name))
        fields = {field: value for field, value in details.items() if value is not None}
        if change.get("at") is not None or getattr(old, event) is None:
            period = moment.period if event == "arrived" else min(moment.period, day.site.periods)
            fields |= {event: period, f"{event}_at": moment.text}
        day.reports[name] = report = replace(old, **fields, **self._expected(old, event, fields.get("load")))
        if getattr(old, event) is not None:
            verb = "repeats" if report == old else "corrects"
            self._notes.add("repeated reports", f"{path} {verb} an earlier report of {show(name)}")
        self._bring_back(name)
        return report

    def _expected(self, old: Report, event: str, count: dict[str, int] | None) -> dict[str, Any]:
        """What a truck's first report of a kind replaces."""
        truck, told = self._day.trucks.get(old.id), self._day.last_visit(old.id)
        fields: dict[str, Any] = {}
        if truck and event == "arrived" and old.arrived is None:
            fields["expected_arrival"] = truck.arrival
        if not truck and told and event != "arrived" and not old.has_started:
            fields["expected_done"] = told.last_period
        if count is not None:
            planned = truck.load if truck else told.by_order if told else {}
            load = next(load for load in (old.expected_load, old.load, planned) if load is not None)
            fields["expected_load"] = None if load == count else load
        return fields

    def _expect_as_before(self, report: Report) -> None:
        """Give an inbound truck back the arrival and the load that its reports replaced."""
        if truck := self._day.trucks.get(report.id):
            load = truck.load if report.expected_load is None else report.expected_load
            self._day.trucks.put(replace(truck, arrival=report.expected_arrival or truck.arrival, load=load))

    def _bring_back(self, name: str) -> None:
        """A truck that is reported has come, even if it was removed."""
        day = self._day
        if day.is_removed(name):
            self._notes.report(f"{show(name)} was removed, and has come after all")
        day.trucks.restore(name)
        day.bookings.restore(name)
        day.no_shows.pop(name, None)
        day.named.add(name)
