"""The changes to what a day is: its trucks, bookings, orders, doors and limits."""

from functools import cached_property
from typing import Any, TypeVar

import msgspec
from msgspec import Struct
from msgspec.structs import asdict, replace

from crossdockd.problem import limits
from crossdockd.problem.instance import STOCK, Booking, Costs, Crew, Order, Truck, Vehicle
from crossdockd.problem.live import FormerStorage, plan_of
from crossdockd.problem.reading.records import check_load
from crossdockd.problem.reading.shape import BAD
from crossdockd.problem.reading.validation2 import Names
from crossdockd.problem.revision.doors import Doors
from crossdockd.problem.revision.names import DayNames
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.revision2.edited_day import EditedDay
from crossdockd.problem.revision2.timing import ReportTimes
from crossdockd.problem.text import count, show

_Entry = TypeVar("_Entry", bound=Struct)


class DayChanges:
    """It has a method for each kind of change, which takes that change's fields and its path."""

    def __init__(self, day: EditedDay, times: ReportTimes, notes: Notes) -> None:
        self._day, self._times, self._notes, self._faults = day, times, notes, day.faults
        self._doors: Doors | None = None
        self._names = self._read_names()

    def finish(self) -> None:
        """Call it after the last change."""
        if self._doors is not None:
            self._day.site = replace(self._day.site, closures=self._doors.closures())

    def truck(self, change: dict[str, Any], path: str) -> None:
        """Set an inbound truck's fields, or add one."""
        day, name, known = self._day, change["id"], len(self._faults.found)
        old, report = day.trucks.get(name), day.reports.get(name)
        if old is None and not self._is_free_id(name, path, "an outbound truck"):
            return
        if report and (report.arrived or report.has_started) and change.pop("arrival", None) is not None:
            self._notes.add("late estimates", f"{path}: {show(name)} has arrived, so its arrival stands")
        if report and report.load is not None and change.pop("load", None) is not None:
            self._notes.add("late estimates", f"{path}: {show(name)} was counted; correct that with done")
        fields = self._merged(old, change, path, "truck", ("arrival", "load"), list(day.trucks.present))
        self._names.check_doors(_given(change), path, "inbound", name)
        check_load(change.get("load"), path, self._faults)
        if len(self._faults.found) == known:
            self._times.truck(fields, path)
        if len(self._faults.found) > known:
            return
        if "arrival" in change:
            fields["eta"] = self._times.eta(name)
        truck = _convert(fields, Truck)
        self._note_truck(old, truck, change, path)
        self._changed(old, truck, change, path)
        day.trucks.put(truck)

    def outbound(self, change: dict[str, Any], path: str) -> None:
        """Set a booked truck's fields, or book one."""
        day, name, known = self._day, change["id"], len(self._faults.found)
        old = day.bookings.get(name)
        if old is None and not self._is_free_id(name, path, "not a booked truck"):
            return
        fields = self._merged(old, change, path, "booking", ("destination",), list(day.bookings.present))
        self._names.check_doors(_given(change), path, "outbound", name)
        self._names.check_vehicles([change.get("vehicle") or BAD], f"{path}.vehicle")
        if len(self._faults.found) == known:
            self._times.booking(fields, path)
        if len(self._faults.found) == known:
            booking = _convert(fields, Booking)
            self._known_names.add("destination", booking.destination, path)
            self._changed(old, booking, change, path)
            day.bookings.put(booking)

    def order(self, change: dict[str, Any], path: str) -> None:
        """Set an order line's fields, add one, or with 0 pallets remove it."""
        orders, name, known = self._day.orders, change["id"], len(self._faults.found)
        old = orders.get(name)
        if old is None and change.get("pallets") == 0:
            self._day.report_unknown(f"{path}.id", "order line", name, list(orders.present))
            return
        needed = ("destination", "product", "due", "pallets")
        fields = self._merged(
            old, change, path, "order line", needed, list(orders.present) if old is None else []
        )
        self._names.check_vehicles(change.get("vehicles") or BAD, f"{path}.vehicles")
        if old and fields["product"] != old.product and (carrier := self._day.left_with(name)):
            gone = f"{show(carrier)} has left with {show(old.product)} for {show(name)}"
            self._faults.add(f"{path}.product", f"{gone}; order {show(fields['product'])} on a new line")
        if len(self._faults.found) == known:
            self._times.order(fields, path)
        if len(self._faults.found) > known:
            return
        order = _convert(fields, Order)
        if old is None or (old.destination, old.product) != (order.destination, order.product):
            self._known_names.add("destination", order.destination, path)
            self._known_names.add("product", order.product, path)
        if "due" in change and not (order.earliest or 0) <= order.due <= (order.latest or order.due):
            self._notes.add(
                "order windows", f"{path}: {show(name)} is now due outside its earliest and latest"
            )
        if order == old:
            self._notes.add("changes that do nothing", f"{path} changes nothing: {show(name)} is as it was")
        orders.put(order)
        if not order.pallets:
            orders.withdraw(name)

    def site(self, change: dict[str, Any], path: str) -> None:
        """Set the floor's capacity, the crews, the vehicles or the opening stock whole, or some costs."""
        day, site, known = self._day, self._day.site, len(self._faults.found)
        fields: dict[str, Any] = {}
        if change.get("storage_capacity", site.storage_capacity) != site.storage_capacity:
            fields["storage_capacity"] = change["storage_capacity"]
            if all(former.before < day.now for former in day.former_storage):
                day.former_storage += (FormerStorage(day.now, site.storage_capacity),)
        if "stock" in change:
            fields["stock"] = change["stock"] or {}
        if "costs" in change:
            fields["costs"] = _convert(asdict(site.costs) | change["costs"], Costs)
        if "crews" in change:
            crews = enumerate(change["crews"] or ())
            kept = [crew for k, crew in crews if self._times.closure(crew, f"{path}.crews[{k}]")]
            if len(self._faults.found) == known:
                fields["crews"] = tuple(_convert(crew, Crew) for crew in kept)
        if "vehicles" in change:
            fields["vehicles"] = self._vehicles(change["vehicles"], path)
        day.site = replace(site, **fields)
        self._names = self._read_names()

    def close_door(self, change: dict[str, Any], path: str) -> None:
        """Close a door, or each door of a group, for every period that the span touches."""
        for door in self._names.doors_of(change["door"], f"{path}.door"):
            self._door_closures().close(change | {"door": door}, path)

    def open_door(self, change: dict[str, Any], path: str) -> None:
        """Open a door, or each door of a group, for the periods that the span covers whole."""
        for door in self._names.doors_of(change["door"], f"{path}.door"):
            self._door_closures().open(change | {"door": door}, path)

    def _door_closures(self) -> Doors:
        if self._doors is None:
            day = self._day
            past = plan_of([visit for visit in day.schedule.values() if day.has_started(visit)])
            self._doors = Doors(day.site, past, day.now, self._times, self._faults, self._notes)
        return self._doors

    def _read_names(self) -> Names:
        site = self._day.site
        named = {
            "inbound_doors": site.inbound_doors,
            "outbound_doors": site.outbound_doors,
            "door_groups": site.door_groups,
            "vehicles": [{"name": vehicle.name} for vehicle in site.vehicles],
        }
        return Names(named, self._faults)

    def _vehicles(self, written: list[dict[str, Any]], path: str) -> tuple[Vehicle, ...]:
        """The known ones keep their order, since the first is the default. One that is left out has none."""
        given: dict[str, Vehicle] = {}
        for k, fields in enumerate(map(_given, written)):
            self._names.check_doors(fields, f"{path}.vehicles[{k}]", "outbound", fields["name"])
            if fields["name"] in given:
                self._faults.add(f"{path}.vehicles[{k}].name", f"{show(fields['name'])} is listed twice")
            given[fields["name"]] = _convert(fields, Vehicle)
        former = {vehicle.name: replace(vehicle, count=0) for vehicle in self._day.site.vehicles}
        for name in sorted(former.keys() - given.keys()):
            self._notes.add("vehicles", f"{path} leaves out {show(name)}, so no more can be hired")
        if len(vehicles := former | given) > limits.VEHICLES:
            self._faults.add(f"{path}.vehicles", f"the day would have over {limits.VEHICLES} vehicles")
        return tuple(vehicles.values())

    def _is_free_id(self, name: str, path: str, otherwise: str) -> bool:
        day = self._day
        if name == STOCK:
            self._faults.add(f"{path}.id", f"{show(STOCK)} is reserved for the opening stock")
        elif day.trucks.get(name) or day.bookings.get(name) or day.last_visit(name):
            kind = "truck" if day.trucks.get(name) else "outbound" if day.bookings.get(name) else "pin"
            self._faults.add(f"{path}.id", f"{show(name)} is {otherwise}; change it with {kind}")
        else:
            return True
        return False

    def _merged(
        self,
        old: Struct | None,
        change: dict[str, Any],
        path: str,
        kind: str,
        needed: tuple[str, ...],
        others: list[str],
    ) -> dict[str, Any]:
        """An entry's fields after a change, in which null clears one."""
        for field in (field for field in needed if old is None and field not in change):
            nearest = self._day.nearest(change["id"], others)
            self._faults.add(
                f"{path}.{field}", f"is required, since {show(change['id'])} is a new {kind}{nearest}"
            )
        return _given((asdict(old) if old else {}) | change)

    def _changed(self, old: Struct | None, new: Truck | Booking, change: dict[str, Any], path: str) -> None:
        self._day.named.add(new.id)
        if was_removed := self._day.is_removed(new.id):
            self._notes.report(f"{show(new.id)} was removed, and is expected again")
        if "appointment" in change and new.appointment is not None:
            self._day.new_appointments[new.id] = new.appointment
        elif new == old and not was_removed:
            self._notes.add("changes that do nothing", f"{path} changes nothing: {show(new.id)} is as it was")

    def _note_truck(self, old: Truck | None, new: Truck, change: dict[str, Any], path: str) -> None:
        name = show(new.id)
        if old is None:
            self._known_names.add("truck", new.id, path)
        for product in sorted(new.load.keys() - (old.load.keys() if old else ())):
            self._known_names.add("product", product, path)
        if gone := [p for p, pallets in (old.load.items() if old else ()) if pallets and p not in new.load]:
            others = f" and {count(len(gone) - 1, 'other product')}" if gone[1:] else ""
            self._notes.add(
                "loads", f"{path} sets the whole load of {name}, which loses {show(gone[0])}{others}"
            )
        if "arrival" in change and new.arrival > self._day.site.periods:
            self._notes.add(
                "trucks that arrive after the day", f"{name} arrives after the day, so it cannot dock"
            )

    @cached_property
    def _known_names(self) -> DayNames:
        return DayNames(self._day.site, self._notes)


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _convert(fields: dict[str, Any], kind: type[_Entry]) -> _Entry:
    """A date centuries ahead becomes the highest period that can be written, so the day can be read back."""
    capped = {name: min(n, limits.COUNT) if type(n) is int else n for name, n in _given(fields).items()}
    return msgspec.convert(capped, kind)
