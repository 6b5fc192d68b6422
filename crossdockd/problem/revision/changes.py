"""The changes that a yard can report, applied in order to a day."""

from collections import Counter
from datetime import datetime
from typing import Annotated, Any, Literal

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType, field
from msgspec.structs import replace

from crossdockd.problem import limits
from crossdockd.problem.faults import Faults
from crossdockd.problem.instance import STOCK, Instance, Order, Truck
from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.document1 import Load, Name, Pallets, When
from crossdockd.problem.reading.records import check_load
from crossdockd.problem.reading.shape import BAD, salvage
from crossdockd.problem.revision.doors import Doors
from crossdockd.problem.revision.names import DayNames
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.revision.timing import Now, RevisionTimes
from crossdockd.problem.text import count, show, suggest

Changes = Annotated[list[dict[str, Any]], Meta(max_length=limits.ORDER_LINES)]


class _TruckChange(Struct, forbid_unknown_fields=True):
    change: str
    id: Name
    arrival: When | UnsetType = UNSET
    load: Load | UnsetType = UNSET
    latest: When | None = None
    appointment: When | None = None


class _RemoveTruck(Struct, forbid_unknown_fields=True):
    change: str
    id: Name


class _OrderChange(Struct, forbid_unknown_fields=True):
    change: str
    destination: Name
    product: Name
    due: When
    pallets: Pallets


class _DoorChange(Struct, forbid_unknown_fields=True):
    change: str
    door: Name
    first: When = field(name="from")
    last: When = field(name="to")


SHAPES: dict[str, type[Struct]] = {
    "truck": _TruckChange,
    "remove_truck": _RemoveTruck,
    "order": _OrderChange,
    "close_door": _DoorChange,
    "open_door": _DoorChange,
}
_KINDS: Any = Literal[tuple(SHAPES)]


def apply_changes(
    instance: Instance, changes: list[dict[str, Any]], done: Plan, now: Now, notes: Notes
) -> tuple[Instance, dict[str, datetime | None]]:
    """Give the changed day, and for each arrival that was set its clock time, if it had one.

    `done` is what was done before `now`. A `latest` may be left unmeetable. Raises `InvalidInput`.
    """
    day = _Day(instance, done, now, notes)
    for k, written in enumerate(changes):
        path, known = f"changes[{k}]", len(day.faults.found)
        kind = salvage(written.get("change"), _KINDS, f"{path}.change", day.faults)
        if kind is not BAD:
            change = salvage(written, SHAPES[kind], path, day.faults)
            if len(day.faults.found) == known:
                getattr(day, kind)(change, path)
    return day.instance(), day.arrivals


class _Day:
    """A day while it is changed. It has a method for each kind of change."""

    def __init__(self, instance: Instance, done: Plan, now: Now, notes: Notes) -> None:
        self.faults = Faults()
        self.arrivals: dict[str, datetime | None] = {}
        self._before, self._now, self._notes = instance, now.period, notes
        self._times = RevisionTimes(instance, now, self.faults, notes)
        self._doors = Doors(instance, done, now.period, self._times, self.faults, notes)
        self.close_door, self.open_door = self._doors.close, self._doors.open
        self._trucks = dict(instance.trucks)
        self._unloaded = done.docked
        self._lines: dict[tuple[str, str, int], int] = {}
        self._line_setters: dict[tuple[str, str, int], tuple[str, int | str]] = {}
        self._line_counts = Counter((o.destination, o.product, o.due) for o in instance.orders if o.pallets)
        self._names = DayNames(instance, notes)

    def instance(self) -> Instance:
        orders = [o for o in self._before.orders if (o.destination, o.product, o.due) not in self._lines]
        orders += [Order(*line, pallets) for line, pallets in self._lines.items() if pallets]
        closures = self._doors.closures()
        for name, size, limit in (
            ("inbound trucks", len(self._trucks), limits.INBOUND_TRUCKS),
            ("order lines", len(orders), limits.ORDER_LINES),
            ("closures", len(closures), limits.CLOSURES),
        ):
            if size > limit:
                self.faults.add("changes", f"the day would have {size:,} {name}, over the limit of {limit:,}")
        self.faults.raise_any()
        day = replace(
            self._before, inbound=tuple(self._trucks.values()), orders=tuple(orders), closures=closures
        )
        self._note_unsupplied(day)
        return day

    def truck(self, change: dict[str, Any], path: str) -> None:
        name, known = change["id"], len(self.faults.found)
        old = self._trucks.get(name)
        if name == STOCK:
            self.faults.add(f"{path}.id", f"{show(STOCK)} is reserved for the opening stock")
        for needed in ("arrival", "load") if old is None else ():
            if needed not in change:
                nearest = suggest(name, self._trucks) if known < 10 else ""
                self.faults.add(
                    f"{path}.{needed}", f"is required, since {show(name)} is a new truck{nearest}"
                )
        check_load(change.get("load"), path, self.faults)
        if len(self.faults.found) > known:
            return
        fields = (msgspec.structs.asdict(old) if old else {}) | change
        del fields["change"]
        self._times.truck(fields, path)
        if len(self.faults.found) > known:
            return
        truck = self._trucks[name] = Truck(**fields)
        if "arrival" in change:
            self.arrivals[name] = self._times.arrived.pop(name, None)
        self._refuse_more_unloaded(truck, path)
        self._note_truck(old, truck, change, path)

    def remove_truck(self, change: dict[str, Any], path: str) -> None:
        if self._trucks.pop(change["id"], None) is None:
            nearest = suggest(change["id"], self._trucks) if len(self.faults.found) < 10 else ""
            self.faults.add(f"{path}.id", f"there is no truck {show(change['id'])}{nearest}")

    def order(self, change: dict[str, Any], path: str) -> None:
        known, written = len(self.faults.found), change["due"]
        self._times.order(change, path)
        if len(self.faults.found) > known:
            return
        line = destination, product, due = change["destination"], change["product"], change["due"]
        ordered = self._lines.get(line, self._before.demand.get((destination, due), {}).get(product, 0))
        if due < self._now and change["pallets"] != ordered:
            self.faults.add(f"{path}.due", f"period {due} is past (now is {self._now}), so its orders stand")
            return
        self._names.add("destination", destination, path)
        self._names.add("product", product, path)
        self._note_order(line, written, ordered, change["pallets"], path)
        if due >= self._now:
            self._lines[line], self._line_setters[line] = change["pallets"], (path, written)

    def _refuse_more_unloaded(self, truck: Truck, path: str) -> None:
        period, was = self._unloaded.get(truck.id), self._before.trucks.get(truck.id)
        if period is None or was is None or truck.arrival > period:
            return
        for product, pallets in truck.load.items():
            if pallets > was.load.get(product, 0):
                self.faults.add(
                    f"{path}.load",
                    f"{show(truck.id)} was unloaded in period {period} with {was.load.get(product, 0)} of "
                    f"{show(product)}; a past load may turn out smaller, but not {pallets}",
                )

    def _note_truck(self, old: Truck | None, new: Truck, change: dict[str, Any], path: str) -> None:
        name, notes, periods = show(new.id), self._notes, self._before.periods
        self._names.add("truck", new.id, path)
        for product in change.get("load", ()):
            self._names.add("product", product, path)
        if new == old:
            notes.add("changes that do nothing", f"{path} changes nothing: {name} has those periods and load")
        if gone := [p for p, pallets in (old.load.items() if old else ()) if pallets and p not in new.load]:
            others = f" and {count(len(gone) - 1, 'other product')}" if gone[1:] else ""
            notes.add("loads", f"{path} sets the whole load of {name}, which loses {show(gone[0])}{others}")
        if "arrival" in change and new.arrival > periods:
            notes.add(
                "trucks that arrive after the day",
                f"{name} arrives in period {new.arrival}, after the last, so it cannot dock",
            )
        moved = old and change.get("appointment") and new.appointment != old.appointment
        if moved and (reason := self._why_not_kept(new)):
            notes.add(
                "appointments",
                f"{path}: {name} cannot keep its appointment in period {new.appointment}, since {reason}",
            )
        elif moved and not self._before.reschedule_penalty:
            notes.add(
                "appointments", f"{path}: with no reschedule_penalty, {name} may dock off its appointment"
            )

    def _why_not_kept(self, truck: Truck) -> str | None:
        """Why a truck cannot dock at its appointment, whatever the other trucks do."""
        wanted, docked = truck.appointment or 0, self._unloaded.get(truck.id)
        if docked is not None and truck.arrival <= docked:
            return None if wanted == docked else f"it docked in period {docked}"
        if wanted < self._now:
            return f"that is past (now is {self._now})"
        if wanted < truck.arrival:
            return f"it arrives in period {truck.arrival}"
        if truck.latest and wanted > truck.latest:
            return f"its latest is period {truck.latest}"
        return "that is after the day" if wanted > self._before.periods else None

    def _note_order(
        self, line: tuple[str, str, int], written: int | str, ordered: int, pallets: int, path: str
    ) -> None:
        """The day knows an order's period and not its clock time, so a change sets all lines of a period."""
        what = f"{show(line[1])} to {show(line[0])} in period {line[2]}"
        setter, set_for = self._line_setters.get(line, (None, written))
        if not (pallets or ordered):
            self._notes.add("changes that do nothing", f"{path} removes nothing: there is no order of {what}")
        elif set_for != written and ordered:
            self._notes.add("replaced lines", f"{path} replaces {setter}: both are for {what}")
        elif setter is None and pallets != ordered and self._line_counts[line] > 1:
            lines = f"{self._line_counts[line]:,} lines, {count(ordered, 'pallet')} in all"
            self._notes.add(
                "replaced lines", f"{path} replaces {lines}, with {pallets:,}: all are for {what}"
            )
        elif setter is None and ordered and self._times.due_was_rounded:
            self._notes.add(
                "replaced lines",
                f"{path} replaces the {count(ordered, 'pallet')} of {what}, whatever their clock time",
            )
        elif pallets == ordered:
            self._notes.add("changes that do nothing", f"{path} changes nothing: {ordered:,} of {what} stand")

    def _note_unsupplied(self, day: Instance) -> None:
        """Name each product that the changes order, or take away, and that nothing supplies."""
        supplied = _supplied(day)
        concerned = _supplied(self._before) | {product for (_, product, _), n in self._lines.items() if n}
        missing: Counter[str] = Counter()
        for order in day.orders:
            if order.pallets and order.product in concerned and order.product not in supplied:
                missing[order.product] += order.pallets
        for product, pallets in missing.most_common():
            self._notes.add(
                "products that are never supplied",
                f"{show(product)} is ordered ({count(pallets, 'pallet')}) but never supplied",
            )


def _supplied(day: Instance) -> set[str]:
    loads = (day.stock, *(truck.load for truck in day.inbound))
    return {product for load in loads for product, pallets in load.items() if pallets}
