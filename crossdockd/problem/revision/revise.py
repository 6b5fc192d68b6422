"""Turns a day, its plan and a list of changes into the next revision of that day."""

from typing import Any

from msgspec import Struct, field
from msgspec.structs import replace

from crossdockd.problem.check import check
from crossdockd.problem.faults import Fault, InvalidInput
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Memo, Plan, memo_of
from crossdockd.problem.revision.changes import apply_changes
from crossdockd.problem.revision.facts import accept_facts, with_latests
from crossdockd.problem.revision.gate_ins import honour_record, part_periods
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.revision.outbound_ids import last_number
from crossdockd.problem.revision.past import NOTHING, before, differing_trucks, past_faults, strike
from crossdockd.problem.revision.redocking import redock
from crossdockd.problem.revision.remainder import Remainder
from crossdockd.problem.revision.repair import repair
from crossdockd.problem.revision.timing import read_now
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.problem.text import count, show

_NAMED_TRUCKS = 5


class Revision(Struct, frozen=True):
    """A day as it stands from period `now`. `basis` and `memo` are what a `Remainder` takes.

    It is stored, so a new field needs a default.
    """

    instance: Instance
    now: int = 1
    basis: Plan = NOTHING
    memo: Memo = field(default_factory=Memo)
    recorded: int = 1
    """The past before this period is from the yard's record. From there to `now` it is only assumed."""
    gate_ins: dict[str, int] = field(default_factory=dict)
    """For each truck whose clock arrival was rounded up, the period in which it really came."""


class Revised(Struct, frozen=True):
    """What `revise` gives: the next revision, a first plan for it, and notes for the user."""

    revision: Revision
    start: Plan | None
    """The previous plan, repaired, for the whole day."""
    notes: tuple[str, ...]


def revise(
    current: Revision,
    best: Plan | None,
    now: int | str,
    changes: list[dict[str, Any]],
    record: Plan | None = None,
) -> Revised:
    """Make the revision that follows `current`. Raises `InvalidInput`.

    `best` is the current revision's plan, and `record` what the yard really did.
    """
    if current.instance.version > 1:
        return _revise_format_2(current.instance, best, now, changes, record)
    old, notes = current.instance, Notes()
    moment = read_now(old, now, current.now, notes)
    period, planned = moment.period, best or _plan_in_force(current)
    done = before(record or planned, period)
    told = _with_appointments(with_latests(old, current.memo), planned, done, period)
    day, arrivals = apply_changes(told, changes, done, moment, notes)
    recorded = period if record else current.recorded
    gate_ins = part_periods(day, current.gate_ins, arrivals)
    still_to_come = {name for name, t in arrivals.items() if t and moment.instant and t > moment.instant}
    day = honour_record(day, done, recorded, gate_ins, still_to_come, notes)
    past = strike(done, old, day)
    if best is None and record is None and period > current.now:
        followed = not past_faults(day, past, period, planned)
        if not followed:
            done = before(planned, current.now)
            past = strike(done, old, day)
        taken = "the plan before it was followed" if followed and planned.visits else "nothing was done"
        notes.report(f"the last revision has no plan, so it is assumed that {taken}; send plan if not")
    if faults := past_faults(day, past, period, record or planned):
        raise InvalidInput(faults)
    if record:
        _compare_with_earlier(current, day, past, notes)
    _note_struck(done, past, notes)
    basis = _join(past, planned, period)
    last = max(current.memo.last_outbound, *map(last_number, (current.basis, planned, done)))
    day, memo = accept_facts(day, old, basis, period, replace(current.memo, last_outbound=last), notes)
    rest = Remainder(day, basis, period, memo)
    left_in_yard = {name for name in (best.carried_over if best else ()) if old.window(old.trucks[name])}
    inbound, _ = redock(rest.instance, basis, left_in_yard)
    repaired = repair(rest.instance, inbound, basis, period)
    start = repaired and rest.lift(replace(repaired, source="repair"))
    return Revised(Revision(day, period, basis, memo, recorded, gate_ins), start, notes.texts())


def _revise_format_2(
    instance: Instance, best: Plan | None, now: int | str, changes: list[dict[str, Any]], told: Plan | None
) -> Revised:
    """The facts come as reports, so a plan that is sent is the one that the trucks were told."""
    if told is not None and told is not best:
        verdict = check(instance, told)
        if verdict.broken:
            advice = "; say what really happened with the changes arrived, docked and done"
            raise InvalidInput(
                [Fault(f"plan.{f.path}".rstrip("."), f.message + advice) for f in verdict.broken]
            )
        best = replace(verdict.plan, memo=memo_of(best or told))
    day, plan, notes = revise_day(instance, best, now, changes)
    return Revised(Revision(day, day.rules.now), plan, notes)


def _compare_with_earlier(current: Revision, day: Instance, past: Plan, notes: Notes) -> None:
    """A record may correct what earlier revisions assumed, but not what an earlier record said."""

    def differing(until: int) -> str:
        earlier = strike(before(current.basis, until), current.instance, day)
        names = differing_trucks(before(past, until), earlier)
        others = f" and {count(len(names) - _NAMED_TRUCKS, 'other')}" if names[_NAMED_TRUCKS:] else ""
        return ", ".join(map(show, names[:_NAMED_TRUCKS])) + others

    if names := differing(current.recorded):
        fixed = f"what an earlier revision fixed before period {current.recorded}"
        raise InvalidInput([Fault("plan", f"differs from {fixed}, by the yard's record, for {names}")])
    if names := differing(current.now):
        notes.report(f"the record corrects what was assumed before period {current.now} for {names}")


def _plan_in_force(current: Revision) -> Plan:
    """What the yard goes by while a revision has no plan: the one before, mended in all but storage."""
    if not current.basis.visits:
        return current.basis
    rest = Remainder(
        replace(current.instance, storage_capacity=None), current.basis, current.now, current.memo
    )
    inbound, _ = redock(rest.instance, current.basis, set(rest.instance.trucks))
    mended = repair(rest.instance, inbound, current.basis, current.now)
    return rest.lift(mended) if mended else before(current.basis, current.now)


def _with_appointments(instance: Instance, plan: Plan, done: Plan, now: int) -> Instance:
    """Carriers have been told their planned periods."""
    docked = done.docked
    told = {name: period for name, period in plan.docked.items() if period >= now and name not in docked}
    trucks = (replace(truck, appointment=told.get(truck.id, truck.appointment)) for truck in instance.inbound)
    return replace(instance, inbound=tuple(trucks))


def _join(past: Plan, plan: Plan, now: int) -> Plan:
    docked, left = past.docked, {visit.id for visit in past.outbound}
    outbound = {v.id: v for v in plan.outbound if v.period >= now and v.id not in left}
    return Plan(
        inbound=(*past.inbound, *(v for v in plan.inbound if v.period >= now and v.id not in docked)),
        outbound=(*past.outbound, *outbound.values()),
        transfers=(*past.transfers, *(move for move in plan.transfers if move.target in outbound)),
    )


def _note_struck(done: Plan, past: Plan, notes: Notes) -> None:
    docked = past.docked
    for visit in done.inbound:
        if visit.id not in docked:
            notes.report(f"{show(visit.id)} did not dock in period {visit.period}")
    if pallets := sum(move.pallets for move in done.transfers) - sum(move.pallets for move in past.transfers):
        notes.report(f"{count(pallets, 'pallet')} struck out of past departures, and counted as shortfall")
