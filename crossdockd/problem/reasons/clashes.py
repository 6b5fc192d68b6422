"""Proves that the doors or the crew of a format 2 day cannot take the trucks that must dock.

Deciding this is NP-hard, so there are three sound tests, the cheapest first: a truck on its own, a count of
the work that a span must hold, and a search over a few trucks. Trucks that clash among themselves also clash
within the whole day, so each test may look at any subset.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from crossdockd.problem.doors import DoorTimeline, Openings
from crossdockd.problem.instance import Instance, Truck
from crossdockd.problem.period_sets import between, first_of
from crossdockd.problem.reasons.docking_search import DockingSearch
from crossdockd.problem.reasons.wording import Times
from crossdockd.problem.rules.base import Handling
from crossdockd.problem.text import count, listed

ADVICE = "move or remove the latest of some trucks"

_NAMED = 10
_DOOR_LISTS = 20
"""The most lists of doors whose work is counted."""
_SEARCHED_TRUCKS = 10
"""The most trucks in a search, when it looks at part of a larger group."""


class Clash(NamedTuple):
    """With neither field set, the doors and the crew are shown to take every truck that must dock."""

    cause: str | None = None
    undecided: Sequence[str] = ()
    """If there is no `cause`, any clash is among these trucks."""


class _Job(NamedTuple):
    """A truck that must dock, and the periods within which its whole visit lies."""

    name: str
    handling: Handling
    first: int
    last: int

    @property
    def starts(self) -> range:
        return range(self.first, self.last - self.handling.periods + 2)


def must_dock(instance: Instance) -> list[Truck]:
    """The inbound trucks that may not stay in the yard."""
    return [truck for truck in instance.inbound if not instance.may_stay(truck)]


def cannot_dock(instance: Instance, empty_dock: Openings, truck: Truck) -> str | None:
    """What keeps a truck from docking even if it is the only one, as the rest of a sentence about it."""
    rule, times = instance.rules.inbound[truck.id], Times(instance)
    handling, allowed = rule.handling, between(rule.window.start, rule.window.stop - 1)
    with_door = allowed and allowed & empty_dock.with_door(handling)
    if with_door and with_door & empty_dock.with_crew(handling):
        return None
    needs = f"needs a door for {_duration(instance, handling.periods)}"
    if not allowed:
        return f"arrives at {times.arrival(truck)} and {needs}, so its visit cannot end within the day"
    needs += f" {times.during(rule.window.start, rule.window[-1] + handling.periods - 1)}"
    if not with_door:
        doors = listed(handling.doors, len(handling.doors))
        return f"{needs}, and closures leave none of its doors ({doors}) open for that long"
    off = first_of(empty_dock.crew_busy & between(first_of(with_door), instance.periods))
    return f"{needs}, and the crew is off for part of any such visit, first at {times.start(off)}"


def find_clash(instance: Instance, steps: int) -> Clash:
    """Look for trucks that cannot all dock. `steps` limits the search."""
    forced = must_dock(instance)
    if not forced:
        return Clash()
    empty_dock, jobs = Openings(instance, ()), []
    for truck in forced:
        if obstacle := cannot_dock(instance, empty_dock, truck):
            return Clash(
                f"{truck.id} must dock, but {obstacle}. Remove its latest to let it stay in the yard."
            )
        rule = instance.rules.inbound[truck.id]
        jobs.append(
            _Job(truck.id, rule.handling, rule.window.start, rule.window[-1] + rule.handling.periods - 1)
        )
    unplaced = _left_by_greedy(instance, jobs)
    if not unplaced:
        return Clash()
    if cause := next(_overloads(instance, jobs, unplaced), None):
        return Clash(cause)
    search, undecided = DockingSearch(instance, steps), []
    for group in sorted(_independent_groups(jobs, instance.rules.changeover), key=len):
        stuck = [job for job in group if job.name in unplaced]
        if not stuck:
            continue
        for names in _subsets(group, stuck):
            fit = search.can_dock(names)
            if fit is False:
                return Clash(_describe(instance, search, names))
            if fit and len(names) == len(group):
                break
            if search.is_spent or len(names) == len(group):
                undecided += [job.name for job in group]
                break
    return Clash(undecided=undecided)


def _left_by_greedy(instance: Instance, jobs: list[_Job]) -> set[str]:
    """Dock the most urgent truck first. On most days that places them all, and settles the question.

    A start that failed for one truck is not tried for a like one, so a long queue takes linear time.
    """
    doors: DoorTimeline[str] = DoorTimeline(instance)
    full: dict[tuple[int, int], int] = defaultdict(int)
    unplaced = set()
    for job in sorted(jobs, key=lambda job: (job.starts.stop, len(job.handling.doors))):
        kind = job.handling.door_bits, job.handling.periods
        untried = between(job.first, job.starts.stop - 1) & ~full[kind]
        while untried and not doors.place(job.name, job.handling, start := first_of(untried)):
            full[kind] |= 1 << start
            untried &= untried - 1
        if not untried:
            unplaced.add(job.name)
    return unplaced


def _overloads(instance: Instance, jobs: list[_Job], unplaced: set[str]) -> Iterator[str]:
    """Count the work for each list of doors that an unplaced truck has, for all doors, and for the crew."""
    rules, times = instance.rules, Times(instance)
    lists = {job.handling.door_bits: job.handling for job in jobs if job.name in unplaced}
    for handling in (*islice(lists.values(), _DOOR_LISTS), rules.sides["inbound"]):
        bound = [job for job in jobs if not job.handling.door_bits & ~handling.door_bits]
        if found := _overloaded_span(bound, _open_doors(instance, handling), rules.changeover):
            first, last, inside, room = found
            work = sum(job.handling.periods + rules.changeover for job in inside)
            gap = ", each with a changeover" if rules.changeover else ""
            yield (
                f"{_names(inside)} must be unloaded {times.during(first, last)} at "
                f"{_doors(handling.doors)}. That takes {_duration(instance, work)} of door time{gap}, and "
                f"there is room for {_duration(instance, room)}"
                f"{_closures(instance, handling.doors, first, last)}. Give them another door, or {ADVICE}."
            )
    if rules.crews:
        crew = [rules.crews.get(period, len(jobs)) for period in range(instance.periods + 1)]
        if found := _overloaded_span(jobs, crew, 0):
            first, last, inside, room = found
            work = sum(job.handling.periods for job in inside)
            yield (
                f"{_names(inside)} must be unloaded {times.during(first, last)}. That is "
                f"{_duration(instance, work)} of work, and the crew can do {_duration(instance, room)} then. "
                f"Add to the crew, or {ADVICE}."
            )


def _open_doors(instance: Instance, handling: Handling) -> list[int]:
    """For each period from 0, how many of these doors can be in a visit or in the changeover after one.

    A changeover may lie in a closure or after the day, so a door counts if it was open that recently.
    """
    gap, last = min(instance.rules.changeover, instance.periods), instance.periods
    usable = [0, *(handling.door_bits & ~closed for closed in instance.rules.closed_bits[1:]), *[0] * gap]
    covered = 1
    while covered <= gap:
        step = min(covered, gap + 1 - covered)
        usable = [now | before for now, before in zip(usable, [0] * step + usable, strict=False)]
        covered += step
    return [doors.bit_count() for doors in usable[: last + gap + 1]]


def _overloaded_span(jobs: list[_Job], room: list[int], gap: int) -> tuple[int, int, list[_Job], int] | None:
    """A span, the visits that must lie in it, and the periods of work for which it has too little room.

    Each visit is `gap` periods longer. Let work be split freely, and always do the most urgent: if that
    misses a deadline, some span that ends there is overloaded, and the shortest is given.
    """
    arriving: dict[int, list[_Job]] = defaultdict(list)
    for job in jobs:
        arriving[job.first].append(job)
    if gap > len(room) // 2:
        return None  # A changeover longer than the day is left to the search.
    waiting: list[list[int]] = []
    for period in range(1, len(room)):
        for job in arriving[period]:
            heapq.heappush(waiting, [job.last + gap, job.handling.periods + gap])
        free = room[period]
        while waiting and waiting[0][1] <= free:
            free -= heapq.heappop(waiting)[1]
        if waiting:
            waiting[0][1] -= free
            if waiting[0][0] <= period:
                break
    else:
        return None
    inside: list[_Job] = []
    first, work, total = period + 1, 0, 0
    while work <= total:
        first -= 1
        added = [job for job in arriving[first] if job.last + gap <= period]
        inside += added
        work += sum(job.handling.periods + gap for job in added)
        total += room[first]
    return first, period - gap, inside, total


def _independent_groups(jobs: list[_Job], gap: int) -> list[list[_Job]]:
    """Split the trucks wherever no visit or changeover can reach across."""
    groups: list[list[_Job]] = []
    reach = 0
    for job in sorted(jobs, key=lambda job: job.first):
        if job.first > reach:
            groups.append([])
        groups[-1].append(job)
        reach = max(reach, job.last + gap)
    return groups


def _subsets(group: list[_Job], stuck: list[_Job]) -> Iterator[list[str]]:
    """The nearest rivals of each stuck truck, for its doors and then for the crew; last, the whole group."""
    for job in stuck[:_SEARCHED_TRUCKS] if len(group) > _SEARCHED_TRUCKS else ():
        nearest = sorted(group, key=lambda other: abs(other.first - job.first) + abs(other.last - job.last))
        rivals = [other for other in nearest if other.handling.door_bits & job.handling.door_bits]
        for others in (rivals, nearest) if len(rivals) < len(nearest) else (nearest,):
            yield list(dict.fromkeys([job.name, *(other.name for other in others[: _SEARCHED_TRUCKS - 1])]))
    yield [job.name for job in group]


def _describe(instance: Instance, search: DockingSearch, names: list[str]) -> str:
    """Name the resource, and as few of the trucks as still clash over it."""
    by_doors = not instance.crews or search.can_dock(names, crew=False) is False
    by_crew = not by_doors and search.can_dock(names, doors=False) is False
    for name in list(names):
        fewer = [other for other in names if other != name]
        if search.can_dock(fewer, doors=not by_crew, crew=not by_doors) is False:
            names = fewer
    rules, times = [instance.rules.inbound[name] for name in names], Times(instance)
    first = min(rule.window.start for rule in rules)
    last = max(rule.window[-1] + rule.handling.periods - 1 for rule in rules)
    doors = tuple(dict.fromkeys(door for rule in rules for door in rule.handling.doors))
    gap = f", with a changeover of {_duration(instance, instance.rules.changeover)}" * bool(
        instance.rules.changeover
    )
    at_doors = f"{_doors(doors)}{_closures(instance, doors, first, last)}{gap}"
    if by_doors:
        limit, remedy = f"fits {at_doors}", "Give them another door"
    elif by_crew:
        limit, remedy = "stays within what the crew can work at once", "Add to the crew"
    else:
        limit, remedy = f"fits both the crew and {at_doors}", "Add a door or to the crew"
    return (
        f"{listed(names, len(names), _NAMED)} must be unloaded {times.during(first, last)}, "
        f"each starting by its latest, and no order of docking {limit}. {remedy}, or {ADVICE}."
    )


def _names(jobs: list[_Job]) -> str:
    return listed((job.name for job in sorted(jobs, key=lambda job: job.first)), len(jobs), _NAMED)


def _doors(doors: tuple[str, ...]) -> str:
    return f"the door{'s' * (len(doors) > 1)} {listed(doors, len(doors), _NAMED)}"


def _closures(instance: Instance, doors: tuple[str, ...], first: int, last: int) -> str:
    closing = {
        closure.door for closure in instance.closures if closure.first <= last and first <= closure.last
    }
    closed = [door for door in doors if door in closing]
    return f", given the closure of {listed(closed, len(closed))}" if closed else ""


def _duration(instance: Instance, periods: int) -> str:
    if instance.clock is None:
        return count(periods, "period")
    return count(periods * (instance.period_minutes or 0), "minute")
