"""Eases a day's rules where the reported facts can no longer meet them."""

from msgspec.structs import replace

from crossdockd.problem import limits
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Memo, Plan
from crossdockd.problem.revision.notes import Notes
from crossdockd.problem.revision.past import before
from crossdockd.problem.revision.redocking import redock
from crossdockd.problem.revision.remainder import Remainder
from crossdockd.problem.text import show


def with_latests(day: Instance, memo: Memo) -> Instance:
    """The day with each `latest` that an earlier revision dropped, to be judged afresh."""
    trucks = (replace(t, latest=t.latest or memo.dropped_latest.get(t.id)) for t in day.inbound)
    return replace(day, inbound=tuple(trucks))


def accept_facts(
    day: Instance, old: Instance, basis: Plan, now: int, memo: Memo, notes: Notes
) -> tuple[Instance, Memo]:
    """Drop each `latest` that cannot be met, and let trucks stay in the yard while some cannot dock."""
    docked = before(basis, now).docked
    earliest = {truck.id: docked.get(truck.id, max(truck.arrival, now)) for truck in day.inbound}
    too_late = {t.id for t in old.inbound if old.window(t) and earliest.get(t.id, 0) > day.periods}
    too_late |= {t.id for t in day.inbound if t.arrival <= day.periods < earliest[t.id]}
    missed = too_late | {t.id for t in day.inbound if t.latest and earliest[t.id] > t.latest}
    if memo.carry_over_added and all(period <= day.periods for period in earliest.values()):
        day = replace(day, carry_over_penalty=None)
    eased, cannot_dock = _ease_latests(_without_latest(day, missed), basis, now)
    if (cannot_dock or too_late) and day.carry_over_penalty is None:
        penalty = min(limits.PENALTY, day.shortfall_penalty * day.truck_capacity)
        # With other trucks free to stay, fewer of the latests need to go.
        eased, _ = _ease_latests(
            _without_latest(replace(day, carry_over_penalty=penalty), missed), basis, now
        )
    added = eased.carry_over_penalty is not None and (memo.carry_over_added or old.carry_over_penalty is None)
    dropped = {t.id: t.latest for t in day.inbound if t.latest and eased.trucks[t.id].latest is None}
    after = replace(memo, dropped_latest=dropped, carry_over_added=added)
    _note_differences(eased, memo, after, notes)
    return eased, after


def _note_differences(day: Instance, was: Memo, memo: Memo, notes: Notes) -> None:
    if memo.carry_over_added and not was.carry_over_added:
        notes.report(
            f"not every truck can still dock, so carry_over_penalty is set to {day.carry_over_penalty:,}"
        )
    elif was.carry_over_added and not memo.carry_over_added:
        notes.report("every truck can dock again, so carry_over_penalty is taken away")
    for truck in day.inbound:
        name, dropped = show(truck.id), memo.dropped_latest.get(truck.id)
        if dropped and dropped != was.dropped_latest.get(truck.id):
            notes.report(f"{name} cannot dock by its latest, period {dropped}, which is dropped")
        elif truck.latest and truck.latest == was.dropped_latest.get(truck.id):
            notes.report(f"{name} can dock by its latest, period {truck.latest}, which holds again")


def _ease_latests(day: Instance, basis: Plan, now: int) -> tuple[Instance, set[str]]:
    """Drop the `latest` of trucks that find no door, while that helps. Also gives those left over."""
    while True:
        _, stranded = redock(Remainder(day, basis, now).instance, basis, set())
        if not any(truck.latest for truck in stranded):
            return day, {truck.id for truck in stranded}
        day = _without_latest(day, {truck.id for truck in stranded})


def _without_latest(day: Instance, names: set[str]) -> Instance:
    return replace(day, inbound=tuple(replace(t, latest=None) if t.id in names else t for t in day.inbound))
