"""A day and its last plan, in a form that changes can edit."""

from typing import Generic, TypeVar

from msgspec.structs import replace

from crossdockd.problem import limits
from crossdockd.problem.faults import Faults
from crossdockd.problem.instance import Booking, Instance, Order, Truck, Withdrawn
from crossdockd.problem.live import Live, Scheduled, schedule_of
from crossdockd.problem.plan import Plan
from crossdockd.problem.revision.outbound_ids import highest_number, last_number
from crossdockd.problem.text import show, suggest

Entry = TypeVar("Entry", Truck, Booking, Order)

_SUGGESTIONS = 10
"""Only the first few faults get the nearest known name, which is slow to find."""


class Listing(Generic[Entry]):
    """One of the day's lists by id, and the entries that were withdrawn from it."""

    def __init__(self, present: tuple[Entry, ...], withdrawn: tuple[Entry, ...]) -> None:
        self.present: dict[str, Entry] = {entry.id or "": entry for entry in present}
        self.withdrawn: dict[str, Entry] = {entry.id or "": entry for entry in withdrawn}

    def get(self, name: str) -> Entry | None:
        """The entry of this id, even if it was withdrawn."""
        return self.present.get(name) or self.withdrawn.get(name)

    def put(self, entry: Entry) -> None:
        """Add an entry, or set it anew."""
        self.withdrawn.pop(entry.id or "", None)
        self.present[entry.id or ""] = entry

    def withdraw(self, name: str) -> None:
        """Take an entry out of the day, if it is there."""
        if name in self.present:
            self.withdrawn[name] = self.present.pop(name)

    def restore(self, name: str) -> None:
        """Undo `withdraw`, if the entry was withdrawn."""
        if name in self.withdrawn:
            self.put(self.withdrawn[name])


class EditedDay:
    """`site` has the day's other fields. Each truck has its `latest` again, to be judged afresh."""

    def __init__(self, instance: Instance, plan: Plan, now: int) -> None:
        live, withdrawn = instance.live or Live(1), instance.withdrawn or Withdrawn()
        self.site, self.before, self.now = instance, live, now
        self.faults = Faults()
        self.last_outbound = max(live.last_outbound, last_number(plan))
        """The highest n of any id `OUT-n` that a plan has had."""
        self.trucks = Listing(instance.inbound, withdrawn.inbound)
        for name, latest in live.missed_latest.items():
            if truck := self.trucks.present.get(name):
                self.trucks.put(replace(truck, latest=latest))
        self.bookings = Listing(instance.outbound, withdrawn.outbound)
        self.orders = Listing(instance.orders, withdrawn.orders)
        self.schedule: dict[str, Scheduled] = schedule_of(plan) | dict(instance.rules.started)
        """The last plan's visits."""
        dropped = (visit for visit in (*live.cancelled, *live.told) if visit.id not in self.schedule)
        self.cancelled = {visit.id: visit for visit in dropped if visit.destination is not None}
        self.no_shows = dict.fromkeys(live.no_shows)
        self.reports = {report.id: report for report in live.reports}
        self.pins = {pin.id: replace(pin, waived=(), reason=None) for pin in live.pins}
        self.former_storage = live.former_storage
        self.new_pins: dict[str, str] = {}
        """The path of each pin that these changes set."""
        self.new_appointments: dict[str, int] = {}
        self.named: set[str] = set()
        """The trucks that these changes name."""
        self.may_have_more_room = False
        """Whether one of them can free a door, a crew or some floor."""

    def is_hired(self, name: str) -> bool:
        """Whether this is the id of an outbound truck that a plan added."""
        visit = self.last_visit(name)
        return visit is not None and visit.destination is not None and self.bookings.get(name) is None

    def is_removed(self, name: str) -> bool:
        """Whether a truck of any kind is said not to come."""
        return name in self.trucks.withdrawn or name in self.bookings.withdrawn or name in self.no_shows

    def last_visit(self, name: str) -> Scheduled | None:
        """A truck's visit in the last plan, or if it is outbound in the last plan that had it."""
        return self.schedule.get(name) or self.cancelled.get(name)

    def has_started(self, visit: Scheduled) -> bool:
        """Whether a visit of the last plan began before `now`, by a report or by assumption."""
        is_reported = visit.id in self.reports and self.reports[visit.id].has_started
        return visit.period < self.now and (is_reported or self.site.tracking == "assumed")

    def left_with(self, order: str) -> str | None:
        """A truck that had left with pallets of an order line before these changes."""
        return next((v.id for v in self.before.fixed if v.state == "done" and order in v.by_order), None)

    def require_truck(self, name: str, path: str) -> bool:
        """Whether a truck of either side is known. If it is not, that is a fault."""
        if self.trucks.get(name) or self.bookings.get(name) or self.last_visit(name):
            return True
        if 0 < highest_number([name]) <= self.last_outbound:
            advice = "if it has come, book it with an outbound change first"
            self.faults.add(path, f"{show(name)} was only in a plan that was soon replaced; {advice}")
            return False
        self.report_unknown(
            path, "truck", name, [*self.trucks.present, *self.bookings.present, *self.schedule]
        )
        return False

    def report_unknown(self, path: str, kind: str, name: str, known: list[str]) -> None:
        """Add the fault that there is no such thing."""
        self.faults.add(path, f"there is no {kind} {show(name)}{self.nearest(name, known)}")

    def nearest(self, name: str, known: list[str]) -> str:
        """The tail of a message that points to the nearest known name."""
        return suggest(name, known) if len(self.faults.found) < _SUGGESTIONS else ""

    def instance(self) -> Instance:
        """The day as it stands, with no `live`. Raises `InvalidInput` if a change was at fault."""
        for kind, listing, limit in (
            ("inbound trucks", self.trucks, limits.INBOUND_TRUCKS),
            ("booked trucks", self.bookings, limits.BOOKINGS),
            ("order lines", self.orders, limits.ORDER_LINES),
        ):
            if (size := max(len(listing.present), len(listing.withdrawn))) > limit:
                self.faults.add("changes", f"the day would have {size:,} {kind}, over the limit of {limit:,}")
        if (size := len(self.site.closures)) > limits.CLOSURES:
            self.faults.add(
                "changes", f"the day would have {size:,} closures, over the limit of {limits.CLOSURES:,}"
            )
        self.faults.raise_any()
        withdrawn = Withdrawn(
            tuple(map(without_impossible_latest, self.trucks.withdrawn.values())),
            tuple(self.bookings.withdrawn.values()),
            tuple(self.orders.withdrawn.values()),
        )
        return replace(
            self.site,
            inbound=tuple(self.trucks.present.values()),
            outbound=tuple(self.bookings.present.values()),
            orders=tuple(self.orders.present.values()),
            withdrawn=None if withdrawn == Withdrawn() else withdrawn,
            live=None,
        )


def without_impossible_latest(truck: Truck) -> Truck:
    """A day cannot be written with a truck that must dock before it arrives."""
    return replace(truck, latest=None) if truck.latest and truck.latest < truck.arrival else truck
