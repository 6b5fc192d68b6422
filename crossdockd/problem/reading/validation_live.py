"""Checks the `live` part of a format 2 day, which a revision wrote and a person may since have edited."""

from collections import Counter
from collections.abc import Container
from datetime import datetime

from crossdockd.problem.faults import Faults
from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.live import Live, Scheduled, plan_of
from crossdockd.problem.replay import Replay
from crossdockd.problem.text import show

_ADVICE = "change a day that is under way with revise"


def check_live(instance: Instance, live: Live, faults: Faults) -> None:
    """Its names must exist, and its frozen visits must still obey the rules. Raises `InvalidInput`."""
    _References(instance, live, faults).check()
    faults.raise_any()
    replay = Replay(instance, plan_of(live.fixed))
    for fault in replay.faults:
        faults.add("live.fixed", f"{fault.message}; {_ADVICE}")
    for (source, product), pallets in replay.floor.taken.items():
        if source != STOCK and (held := replay.floor.load_of(source).get(product, 0)) < pallets:
            faults.add(
                "live.fixed", f"{show(source)} gives {pallets} of {show(product)}, and has {held}; {_ADVICE}"
            )
    faults.raise_any()


class _References:
    def __init__(self, instance: Instance, live: Live, faults: Faults) -> None:
        self._day, self._live, self._faults = instance, live, faults
        self._doors = {*instance.inbound_doors, *instance.outbound_doors}
        self._orders = {order.id for order in instance.orders}
        self._vehicles = {vehicle.name for vehicle in instance.vehicles}
        self._bookings = {booking.id for booking in instance.outbound}

    def check(self) -> None:
        live, day = self._live, self._day
        self._within("live.now", live.now, day.periods + 1)
        for name in ("fixed", "told", "cancelled", "reports", "pins"):
            for truck, times in Counter(entry.id for entry in getattr(live, name)).items():
                self._require(times == 1, f"live.{name}", f"has {show(truck)} {times} times")
        for name in ("fixed", "told", "cancelled"):
            for k, visit in enumerate(getattr(live, name)):
                self._visit(f"live.{name}[{k}]", visit, name)
        trucks = {*day.trucks, *self._bookings, *(v.id for v in (*live.fixed, *live.told, *live.cancelled))}
        for name in ("reports", "pins"):
            for k, entry in enumerate(getattr(live, name)):
                self._known(f"live.{name}[{k}].id", "truck", entry.id, trucks)
                if entry.door is not None:
                    self._known(f"live.{name}[{k}].door", "door", entry.door, self._doors)
        for k, report in enumerate(live.reports):
            for name in ("docked", "done"):
                self._within(f"live.reports[{k}].{name}", getattr(report, name) or 1, day.periods)
            for name in ("arrived_at", "docked_at", "done_at"):
                if (text := getattr(report, name)) is not None and not _is_instant(text):
                    self._faults.add(f"live.reports[{k}].{name}", f"{show(text)} needs a date and an offset")
            for order in () if report.id in day.trucks else report.load or ():
                self._known(f"live.reports[{k}].load", "order line", order, self._orders)
        for k, extra in enumerate(live.extra_room):
            self._within(f"live.extra_room[{k}].period", extra.period, day.periods)

    def _visit(self, path: str, visit: Scheduled, list_name: str) -> None:
        self._known(f"{path}.door", "door", visit.door, self._doors)
        if visit.destination is None:
            self._known(f"{path}.id", "inbound truck", visit.id, self._day.trucks)
            self._require(not visit.load, f"{path}.load", "is only for an outbound truck")
        else:
            self._require(visit.id not in self._day.trucks, f"{path}.id", f"{show(visit.id)} is inbound")
            self._known(f"{path}.vehicle", "vehicle", visit.vehicle, self._vehicles)
        if list_name != "fixed":
            return
        self._within(f"{path}.last_period", visit.last_period, self._day.periods)
        self._within(f"{path}.period", visit.period, visit.last_period)
        for k, move in enumerate(visit.load):
            self._require(move.target == visit.id, f"{path}.load[{k}].to", f"must be {show(visit.id)}")
            self._known(f"{path}.load[{k}].order", "order line", move.order, self._orders)
            if move.source != STOCK:
                self._known(f"{path}.load[{k}].from", "inbound truck", move.source, self._day.trucks)

    def _within(self, path: str, period: int, last: int) -> None:
        self._require(period <= last, path, f"must be from 1 to {last}, not {period}")

    def _known(self, path: str, kind: str, name: str | None, known: Container[object]) -> None:
        if name not in known:
            self._faults.add(path, f"there is no {kind} {show(name)}; {_ADVICE}")

    def _require(self, holds: bool, path: str, message: str) -> None:
        if not holds:
            self._faults.add(path, message)


def _is_instant(text: str) -> bool:
    try:
        instant = datetime.fromisoformat(text)
    except ValueError:
        return False
    return instant.tzinfo is not None and 1 < instant.year < 9999
