"""Turns a format 2 day, its plan and a list of changes into the revised day and its first plan."""

from collections.abc import Mapping
from math import ceil
from typing import Any, NamedTuple

from msgspec.structs import replace

from crossdockd.problem.check import check, checked
from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.live import ExtraRoom, Live, Scheduled, plan_of
from crossdockd.problem.plan import Memo, Plan
from crossdockd.problem.reading.validation2 import check_costs
from crossdockd.problem.reasons.wording import Times
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.revision.outbound_ids import highest_number
from crossdockd.problem.revision.timing import Now, read_now
from crossdockd.problem.revision2.changes import apply_changes
from crossdockd.problem.revision2.departed_loads import lines_that_left, with_departed_loads
from crossdockd.problem.revision2.edited_day import EditedDay
from crossdockd.problem.revision2.nudging import repair_with_nudges
from crossdockd.problem.revision2.situation import Repaired, Situation
from crossdockd.problem.revision2.started import as_booked, started_visits
from crossdockd.problem.revision2.timing import ReportTimes
from crossdockd.problem.text import count, printable, show


class RevisedDay(NamedTuple):
    """The revised day, the last plan as it is repaired for that day, and notes for the user."""

    instance: Instance
    plan: Plan
    notes: tuple[str, ...]


def revise_day(
    instance: Instance, plan: Plan | None, now: int | str, changes: list[dict[str, Any]]
) -> RevisedDay:
    """Revise a day whose trucks were told `plan`, a checked plan of it. Raises `InvalidInput`."""
    notes = Notes()
    moment = read_now(instance, now, instance.rules.now, notes)
    plan = (
        plan or repaired_plan(instance) or check(instance, plan_of(list(instance.rules.fixed.values()))).plan
    )
    edited = EditedDay(instance, plan, moment.period)
    apply_changes(edited, changes, ReportTimes(instance, moment, now, edited.faults, notes), notes)
    revision = _Revision(edited, plan, _current_period(instance, moment), notes)
    return RevisedDay(*revision.result(), notes.texts())


def _current_period(instance: Instance, now: Now) -> int:
    """The period in which `now` falls, unless an earlier revision has taken that to be over."""
    if instance.clock is None or now.instant is None:
        return now.period
    live = instance.live or Live(1)
    reported = {report.id for report in live.reports if report.done is not None}
    over = (v.last_period for v in live.fixed if v.state == "done" and v.id not in reported)
    current = min(max(instance.clock.containing(now.instant), now.period - 1), now.period)
    return max(current, 1 + max(over, default=0))


def repaired_plan(instance: Instance) -> Plan | None:
    """A first plan for a revised day alone. It may be None if the floor is overfull, or after an edit."""
    if (live := instance.live) is None:
        return None
    short = {line.key: line.pallets for line in instance.rules.lines}
    situation = Situation(pins=live.pins, short=short if not live.told else {})
    unbound = replace(instance, live=replace(live, pins=(), extra_room=()))
    repaired = repair_with_nudges(unbound, situation, live.extra_room)
    verdict = check(instance, plan_of([*live.fixed, *repaired.visits.values()]))
    return None if verdict.broken else _as_repair(verdict.plan, repaired)


def _as_repair(plan: Plan, repaired: Repaired) -> Plan:
    return replace(plan, source="repair", memo=Memo(last_outbound=repaired.last_number))


class _Revision:
    """`current` is the period in which the revision's time falls: `now`, or the one before it."""

    def __init__(self, edited: EditedDay, plan: Plan, current: int, notes: Notes) -> None:
        self._edited, self._plan, self._current, self._notes = edited, plan, current, notes
        self._day = edited.instance()
        check_costs(self._day, edited.faults)
        edited.faults.raise_any()
        self._started = self._find_started()
        self._told = self._find_told()

    def result(self) -> tuple[Instance, Plan]:
        edited, started = self._edited, self._started
        loading = [v for v in started.values() if v.destination is not None and v.state == "docked"]
        ids = (
            *edited.trucks.present,
            *edited.trucks.withdrawn,
            *edited.bookings.present,
            *edited.bookings.withdrawn,
        )
        last_number = highest_number((*ids, *edited.schedule, *edited.cancelled))
        live = Live(
            edited.now,
            reports=tuple(edited.reports.values()),
            fixed=tuple((started | {visit.id: replace(visit, load=()) for visit in loading}).values()),
            told=tuple(self._told.values()),
            cancelled=tuple(
                v for name, v in edited.cancelled.items() if name not in started and name not in self._told
            ),
            no_shows=tuple(edited.no_shows),
            former_storage=edited.former_storage,
            last_outbound=max(last_number, edited.last_outbound),
        )
        known = () if edited.may_have_more_room else edited.before.extra_room
        situation = self._situation(loading)
        repaired = repair_with_nudges(replace(self._day, live=live), situation, known)
        visits = started | repaired.visits
        missed = self._missed_latest(visits)
        self._refuse_pins_that_cannot_hold(repaired, missed)
        live = replace(
            live,
            fixed=tuple(self._fixed(visits, situation).values()),
            pins=tuple(repaired.pins.values()),
            missed_latest=missed,
            extra_room=tuple(ExtraRoom(*entry) for entry in repaired.overflow.items()),
            last_outbound=repaired.last_number,
        )
        trucks = tuple(
            replace(truck, latest=None) if truck.id in missed else truck for truck in self._day.inbound
        )
        day = replace(self._day, inbound=trucks, live=live)
        self._note_what_gave_way(live)
        return day, _as_repair(checked(day, plan_of(list(visits.values()))), repaired)

    def _find_started(self) -> dict[str, Scheduled]:
        edited = self._edited
        started = started_visits(self._day, edited, self._current)
        self._restore_orders_that_left(started)
        for visit in with_departed_loads(self._day, started, edited.reports, edited.cancelled):
            report, planned = edited.reports.get(visit.id), sum(m.pallets for m in started[visit.id].load)
            started[visit.id] = visit
            if not visit.load and not (report and report.has_started):
                del started[visit.id]
            elif (struck := planned - sum(m.pallets for m in visit.load)) and not (
                report and report.load is not None
            ):
                self._notes.report(f"{show(visit.id)} cannot have had {count(struck, 'pallet')} of its list")
        for name, visit in edited.schedule.items():
            if self._day.tracking == "assumed" and visit.period < edited.now and name not in started:
                when = Times(self._day).start(visit.period)
                self._notes.report(f"{show(name)} cannot have docked at {when}; report it if it did")
        return started

    def _restore_orders_that_left(self, started: Mapping[str, Scheduled]) -> None:
        """A line that was removed stays in the day, with no pallets, if some of it has left."""
        edited = self._edited
        keys = lines_that_left(started, edited.reports) if edited.orders.withdrawn else ()
        if restored := [key for key in edited.orders.withdrawn if key in keys]:
            for key in restored:
                edited.orders.restore(key)
            self._day = edited.instance()

    def _find_told(self) -> dict[str, Scheduled]:
        """A truck with a new appointment was told that. One that was dropped counts if it has just come."""
        edited, told = self._edited, {}
        came = {
            name: v for name, v in edited.cancelled.items() if name in edited.reports and name in edited.named
        }
        for name, visit in (came | edited.schedule).items():
            if name not in self._started:
                shift = edited.new_appointments.get(name, visit.period) - visit.period
                if shift or visit.state != "planned":
                    last = min(visit.last_period + shift, max(visit.period + shift, self._day.periods))
                    visit = replace(visit, period=visit.period + shift, last_period=last, state="planned")
                told[name] = as_booked(self._day, visit)
        return told

    def _situation(self, loading: list[Scheduled]) -> Situation:
        edited = self._edited
        return Situation(
            pins=sorted(edited.pins.values(), key=lambda pin: pin.id in edited.new_pins),
            loading=loading,
            in_grace={name for name, visit in self._told.items() if self._is_in_grace(visit)},
            frozen_before=edited.now + ceil(self._day.freeze_minutes / (self._day.period_minutes or 1)),
            left_in_yard=set(self._plan.carried_over) - edited.named,
            past_latest=()
            if edited.may_have_more_room
            else edited.before.missed_latest.keys() - edited.named,
            short={line.order or "": line.pallets for line in self._plan.unmet},
        )

    def _is_in_grace(self, visit: Scheduled) -> bool:
        """Under `reported` tracking a truck is not late until the period that it was told is over."""
        if self._day.tracking == "assumed" or not visit.period == self._current < self._edited.now:
            return False
        rule = self._day.rules.find_truck(visit.id, visit.vehicle)
        return rule is not None and visit.period in rule.window

    def _fixed(self, visits: Mapping[str, Scheduled], situation: Situation) -> dict[str, Scheduled]:
        """The visits that have started or are frozen, and the inbound trucks that load those."""
        fixed = {}
        for name, visit in visits.items():
            is_frozen = situation.is_frozen(self._told.get(name), visit.period, visit.load)
            if visit.state != "planned" or visit.period < self._edited.now or is_frozen:
                fixed[name] = visit
        sources = (move.source for visit in fixed.values() if visit.state != "done" for move in visit.load)
        return fixed | {source: visits[source] for source in sources if source != STOCK}

    def _missed_latest(self, visits: Mapping[str, Scheduled]) -> dict[str, int]:
        return {
            truck.id: truck.latest
            for truck in self._day.inbound
            if truck.latest is not None
            and (
                truck.latest < truck.arrival
                or self._misses(truck.arrival, truck.latest, visits.get(truck.id))
            )
        }

    def _misses(self, arrival: int, latest: int, visit: Scheduled | None) -> bool:
        return visit.period > latest if visit else arrival <= self._day.periods

    def _refuse_pins_that_cannot_hold(self, repaired: Repaired, missed: Mapping[str, int]) -> None:
        edited = self._edited
        for name, path in edited.new_pins.items():
            pin, visit = repaired.pins[name], self._started.get(name)
            late = [
                other
                for other in missed.keys() - edited.before.missed_latest.keys()
                if other == name or repaired.pushed_by.get(other) == name
            ]
            reason = pin.reason
            if visit is not None:
                is_there = pin.door in (None, visit.door) and pin.period in (None, visit.period)
                when = Times(self._day).start(visit.period)
                reason = None if is_there else f"it has docked, at {visit.door} from {when}"
            elif (
                reason is None and late and (name not in late or (pin.door and self._could_be_in_time(name)))
            ):
                reason = f"{min(late)} could then not dock by its latest"
            if reason is not None:
                edited.faults.add(path, f"the pin on {show(name)} cannot hold: {printable(reason)}")
        edited.faults.raise_any()

    def _could_be_in_time(self, name: str) -> bool:
        return self._day.rules.inbound[name].window.stop > self._edited.now

    def _note_what_gave_way(self, live: Live) -> None:
        before = self._edited.before
        for name in live.missed_latest:
            if name not in before.missed_latest and name not in self._started:
                self._notes.report(f"{show(name)} can no longer dock by its latest")
        waived = {pin.id: pin.waived for pin in before.pins}
        for pin in live.pins:
            if pin.waived and pin.waived != waived.get(pin.id):
                self._notes.report(
                    f"the pin on {show(pin.id)} cannot hold for now: {printable(pin.reason or '')}"
                )
        if live.extra_room and not before.extra_room:
            self._notes.report("the floor is overfull, and cannot be cleared at once")
