"""Finds what is possible but probably not meant in a format 2 day."""

from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from typing import TypeVar

from msgspec.structs import replace

from crossdockd.problem.doors import Openings
from crossdockd.problem.instance import Instance
from crossdockd.problem.live import loading_list
from crossdockd.problem.period_sets import Periods, between, first_of, last_of
from crossdockd.problem.reasons.clashes import cannot_dock
from crossdockd.problem.reasons.ways_out import WaysOut
from crossdockd.problem.reasons.wording import Times
from crossdockd.problem.rules.base import Line, OutboundRule
from crossdockd.problem.text import count, printable, show
from crossdockd.problem.warning_line import EXAMPLES, warning_line

_Case = TypeVar("_Case")


def oddities(instance: Instance) -> list[str]:
    """One warning for each kind that the day has. That time has passed is not odd, nor is what is settled."""
    day = replace(instance, live=None) if instance.live else instance
    ways_out, times, fixed = WaysOut(day), Times(day), instance.rules.fixed
    sent = loading_list([move for visit in fixed.values() for move in visit.load])
    now = instance.rules.now if instance.live else 0
    lines = [line for line in day.rules.lines if line.pallets > sent.get(line.key, 0) and line.due >= now]
    return [
        *_trucks(day, times, fixed),
        *_lines(day, lines, ways_out, times),
        *_outbound(day, ways_out, times, fixed),
    ]


def _kind(cases: dict[str, _Case], noun: str, rest: Callable[[_Case], str]) -> list[str]:
    """The warning for some named cases, if there are any. `rest` ends the sentence about the first."""
    if not cases:
        return []
    names: Sequence[str] = list(cases)[: EXAMPLES + 1]
    first = f"{noun}{show(names[0])} {rest(cases[names[0]])}"
    return [warning_line(first, [show(name) for name in names[1:]], len(cases))]


def _trucks(instance: Instance, times: Times, fixed: Container[str]) -> list[str]:
    empty_dock, rules = Openings(instance, ()), instance.rules.inbound
    trucks = [truck for truck in instance.inbound if truck.id not in fixed]
    after = {truck.id: truck for truck in trucks if truck.arrival > instance.periods}
    within = [truck for truck in trucks if truck.id not in after]
    stuck = {truck.id: why for truck in within if (why := cannot_dock(instance, empty_dock, truck))}
    missed = {
        truck.id: truck.appointment
        for truck in within
        if truck.id not in stuck
        and truck.appointment is not None
        and truck.appointment not in rules[truck.id].window
    }
    return [
        *_kind(
            after, "", lambda truck: f"arrives at {times.arrival(truck)}, after the day, so it cannot dock"
        ),
        *_kind(stuck, "", lambda why: f"can never dock: it {printable(why)}"),
        *_kind(missed, "", lambda period: f"cannot dock at its appointment, {times.start(period)}"),
    ]


def _lines(instance: Instance, lines: list[Line], ways_out: WaysOut, times: Times) -> list[str]:
    ready = _first_ready(instance, ways_out)
    no_truck: dict[str, Line] = {}
    no_pallet: dict[str, Line] = {}
    always_late: dict[str, tuple[int, int]] = {}
    after: dict[str, int] = {}
    for line in lines:
        if line.product not in ready:
            continue  # A product that is never supplied has a warning of its own.
        leaving = ways_out.of(line) & between(line.earliest, line.latest)
        if line.due > instance.periods:
            after[line.key] = line.due
        elif not leaving:
            no_truck[line.key] = line
        elif last_of(leaving) < ready[line.product]:
            no_pallet[line.key] = line
        elif (first := first_of(leaving & between(ready[line.product], line.latest))) > line.due:
            always_late[line.key] = line.due, first

    def lacks_truck(line: Line) -> str:
        if line.earliest > line.latest:
            return "cannot be delivered: no period of the day ends within its window"
        when = times.leaving(line.earliest, line.latest)
        return (
            f"cannot be delivered: no truck that may carry it can leave for {show(line.destination)} {when}"
        )

    def lacks_pallet(line: Line) -> str:
        last = last_of(ways_out.of(line) & between(line.earliest, line.latest))
        product = show(line.product)
        return f"cannot be delivered: no {product} can be ready by {times.end(last)}, when it must leave"

    def is_late(case: tuple[int, int]) -> str:
        due = f"is due at {times.end(case[0])}" if case[0] else "is overdue"
        return f"{due}, and cannot leave before {times.end(case[1])}"

    noun = "order line "
    return [
        *_kind(no_truck, noun, lacks_truck),
        *_kind(no_pallet, noun, lacks_pallet),
        *_kind(always_late, noun, is_late),
        *_kind(after, noun, lambda due: f"is due at {times.end(due)}, after the day, so it need not leave"),
    ]


def _first_ready(instance: Instance, ways_out: WaysOut) -> dict[str, int]:
    """When each supplied product can first be ready; after the day, if no truck with it can dock."""
    never = instance.periods + 1
    ready = {product: 0 for product, pallets in instance.stock.items() if pallets}
    for truck in instance.inbound:
        rule = instance.rules.inbound[truck.id]
        starts = ways_out.starts(rule.handling, rule.window)
        period = instance.rules.ready(truck.id, first_of(starts)) if starts else never
        for product, pallets in truck.load.items():
            if pallets:
                ready[product] = min(period, ready.get(product, never))
    return ready


def _outbound(instance: Instance, ways_out: WaysOut, times: Times, fixed: Container[str]) -> list[str]:
    rules = instance.rules
    windows: dict[str | None, dict[tuple[str, ...], Periods]] = defaultdict(lambda: defaultdict(int))
    for line in rules.lines if rules.bookings else ():
        if line.pallets:
            windows[line.destination][line.vehicles] |= between(line.earliest, line.latest)
    wanted: dict[tuple[str | None, str], Periods] = defaultdict(int)
    for destination, by_vehicles in windows.items():
        for vehicles, periods in by_vehicles.items():
            for vehicle in vehicles:
                wanted[destination, vehicle] |= periods
    no_orders, unusable, unsuited, missed = {}, {}, {}, {}
    for name, rule in rules.bookings.items():
        if name in fixed:
            continue
        if rule.destination not in windows:
            no_orders[name] = rule
        elif not (leaving := ways_out.leaving(rule)):
            unusable[name] = rule
        elif not leaving & wanted[rule.destination, rule.vehicle]:
            unsuited[name] = rule
        elif rule.appointment is not None and rule.appointment not in rule.window:
            missed[name] = rule.appointment
    idle = {
        name: rule for name, rule in rules.vehicles.items() if rule.count != 0 and not ways_out.leaving(rule)
    }

    def has_no_slot(rule: OutboundRule) -> str:
        loading = count(rule.handling.periods * (instance.period_minutes or 0), "minute")
        lack = "an open door and a crew" if rule.window else "time"
        return f"can never be used: it lacks {lack} for its {loading} of loading"

    noun = "the booking "
    return [
        *_kind(no_orders, noun, lambda rule: f"goes to {show(rule.destination)}, which has no orders"),
        *_kind(unusable, noun, has_no_slot),
        *_kind(
            unsuited,
            noun,
            lambda rule: (
                f"can never be used: no order for {show(rule.destination)} may go on a "
                f"{show(rule.vehicle)} when it can leave"
            ),
        ),
        *_kind(
            missed, noun, lambda period: f"cannot start loading at its appointment, {times.start(period)}"
        ),
        *_kind(idle, "the vehicle ", has_no_slot),
    ]
