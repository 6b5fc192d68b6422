"""Finds why a line of a format 2 plan is short or late.

It follows one pallet: the next that a short line would get, or the last that a late line gets. To leave in
time the pallet must be supplied, be unloaded, have a truck, and be worth what that costs.
"""

from itertools import islice

from msgspec import Struct

from crossdockd.problem.instance import STOCK
from crossdockd.problem.period_sets import Periods, between, first_of, last_of
from crossdockd.problem.plan import Late, OutboundVisit, Transfer, Unmet
from crossdockd.problem.reasons.departures import Departures, leaving_times
from crossdockd.problem.reasons.docking import Docking
from crossdockd.problem.reasons.finding import UNKNOWN, Finding, Need
from crossdockd.problem.reasons.layout import Layout
from crossdockd.problem.reasons.supply import Supplies
from crossdockd.problem.rules.base import Line
from crossdockd.problem.text import count, listed

_PRICED_TRUCKS = 20
"""If more inbound trucks than this could dock earlier for a line, it is not said that each costs too much."""


class _Window(Struct, frozen=True):
    """When the pallet could leave in time, on some truck from an empty dock."""

    at_best: Periods
    """If every inbound truck docked as it arrived."""
    as_planned: Periods
    needed_by: int
    """If `as_planned` is empty, the period by which one more pallet would have to be ready."""


class _Holds(Struct, frozen=True):
    """What an outbound truck's load waits for."""

    sources: list[tuple[int, str]]
    """The two sources that are ready last, each with that period, the later first."""
    earliest: int
    """The first period in which all its lines may leave."""
    order: str
    """The line that sets `earliest`."""


class LineReasons:
    """Each answer takes a few operations on sets, so the work grows with the plan and not with its square."""

    def __init__(self, layout: Layout, docking: Docking) -> None:
        self._layout, self._docking = layout, docking
        self._rules, self._times, self._last = layout.rules, layout.times, layout.instance.periods
        self._supplies, self._departures = Supplies(layout), Departures(layout)
        self._lines: dict[str | None, Line] = {line.key: line for line in layout.rules.lines}
        self._holds: dict[str, _Holds] = {}
        self._blocked: dict[tuple[str, Periods], Finding | None] = {}
        self._moves: dict[str | None, list[Transfer]] = {entry.order: [] for entry in layout.plan.late or ()}
        """The transfers for each late line."""
        for move in [move for move in layout.plan.transfers if move.order in self._moves]:
            self._moves[move.order].append(move)

    def why_short(self, entry: Unmet) -> Finding:
        """The reason for an entry of the plan's `unmet`."""
        line = self._lines[entry.order]
        if line.due > self._last:
            return Finding("due_after_day", f"It is due at {self._times.end(line.due)}, after the day ends.")
        supply, ways = self._supplies[line.product], self._departures.ways(line)
        if not supply.total:
            return Finding("never_supplied", f"No truck brings {line.product}, and none is in stock.")
        if not supply.left:
            total = count(supply.total, "pallet")
            return Finding(
                "never_supplied", f"Only {total} of {line.product} in the whole day, all delivered."
            )
        window = self._window(line, line.latest, self._last + 1)
        if isinstance(window, Finding):
            return window
        pallets = min(entry.pallets, supply.left)
        if not window.as_planned and (found := self._docking.held_back(supply, window.needed_by)):
            return found
        periods = window.as_planned or window.at_best
        if not ways.with_room & periods and (found := self._departures.obstacle(line, periods)):
            return found

        def saving(first: int) -> int:
            """The most that a pallet saves if it leaves then or later."""
            wait = self._supplies.least_wait(line.product, first) if window.as_planned else 0
            return line.shortfall - line.late_cost(first) - self._rules.waiting * wait

        first = first_of((ways.with_room | ways.with_crew) & periods)
        if saving(first) <= 0:
            return Finding(
                "cheaper_to_leave",
                f"It could leave at {self._times.end(first)} at best, when a pallet's waiting and lateness "
                f"cost at least {line.shortfall - saving(first):,} and its shortfall {line.shortfall:,}.",
            )
        if not ways.with_room & periods or saving(first_of(ways.with_room & periods)) <= 0:
            largest = max(self._rules.vehicles[name].capacity for name in line.vehicles)
            if found := self._truck_costs_more(line, periods, min(pallets, largest) * saving(first)):
                return found
        return self._docking_costs_more(line, window, pallets * saving(first)) or UNKNOWN

    def why_late(self, entry: Late) -> Finding:
        """The reason for an entry of the plan's `late`."""
        line = self._lines[entry.order]
        move = self._last_move(line)
        visit = self._layout.outbound[move.target]
        if line.due < 1:
            return Finding("overdue", f"It was already due when the day began, and {self._goes(visit)}.")
        window = self._window(line, line.due, visit.last)
        if isinstance(window, Finding):
            booked = window.reason == "no_departure" and line.earliest <= line.due
            return (self._booked_later(line, visit) if booked else None) or window
        supply, ways = self._supplies[line.product], self._departures.ways(line)
        if not window.as_planned and (found := self._docking.held_back(supply, window.needed_by)):
            return found
        periods = window.as_planned or window.at_best
        saving = self._most_saved(line, first_of(periods))
        if not saving:
            return Finding("cheaper_to_leave", "Its lateness costs nothing.")
        if window.as_planned & ways.with_room:
            return UNKNOWN
        return (
            self._why_on_this_truck(line, move, periods, saving)
            or self._docking_costs_more(line, window, saving)
            or UNKNOWN
        )

    def _why_on_this_truck(self, line: Line, move: Transfer, periods: Periods, saving: int) -> Finding | None:
        """Why a late pallet's truck does not leave in `periods`, and why no other takes the pallet then."""
        visit = self._layout.outbound[move.target]
        held = (
            self._booked_later(line, visit)
            or self._awaits_other_pallets(line, visit, move.source)
            or self._keeps_appointment(visit, saving)
        )
        if self._departures.ways(line).with_room & periods:
            return held
        other = self._departures.obstacle(line, periods) or self._truck_costs_more(line, periods, saving)
        if other is None:
            return held
        if held:
            main = held if other.reason == "truck_costs_more" else other
            return main.saying(f"{held.detail} {other.detail}")
        if not periods & leaving_times(self._layout.rule_of(visit)):
            return other
        if (visit.id, periods) not in self._blocked:
            self._blocked[visit.id, periods] = self._cannot_leave_sooner(visit, periods)
        blocked = self._blocked[visit.id, periods]
        if blocked and other.reason == "truck_costs_more":
            return other.saying(f"{blocked.detail} {other.detail}")
        return blocked

    def _last_move(self, line: Line) -> Transfer:
        moves, last = self._moves[line.key], self._layout.last
        return moves[0] if len(moves) == 1 else max(moves, key=lambda move: last[move.target])

    def _goes(self, visit: OutboundVisit) -> str:
        verb = "left" if self._layout.is_done(visit.id) else "leaves"
        return f"{verb} on {visit.id} at {self._times.departure(visit.id, visit.last)}"

    def _window(self, line: Line, deadline: int, leaves: int) -> _Window | Finding:
        """When a pallet that the plan ships at `leaves` could go by `deadline`, or why it never could."""
        in_time = between(line.earliest, deadline) & self._departures.ways(line).possible
        if not in_time:
            return self._no_departure(line, deadline)
        supply, before = self._supplies[line.product], between(1, leaves - 1)
        last, soonest = last_of(in_time), supply.first_free(leaves)
        if soonest > last:
            return self._supplied_late(line.product, *supply.next_trucks(soonest)[0], last)
        lacking = supply.lacking_as_planned & before
        return _Window(
            at_best=in_time & between(soonest, last),
            as_planned=in_time & between(last_of(lacking) + 1, last),
            needed_by=first_of(lacking & between(last, leaves)),
        )

    def _supplied_late(self, product: str, ready: int, name: str, needed: int) -> Finding:
        arrives = self._times.arrives(self._layout.instance.trucks[name])
        return Finding(
            "supplied_late",
            f"The next free {product} is on {name}, which {arrives} and {self._readiness(name, ready)}. "
            f"{self._needed_by(needed)}",
            Need("arrival", name),
            ready - needed,
        )

    def _readiness(self, name: str, ready: int) -> str:
        is_past = ready < self._rules.now and self._layout.is_done(name)
        return (
            f"{'had it ready only at' if is_past else 'cannot have it ready before'} {self._times.end(ready)}"
        )

    def _needed_by(self, period: int) -> str:
        return f"It {'was' if period < self._rules.now else 'is'} needed by {self._times.end(period)}."

    def _no_departure(self, line: Line, deadline: int) -> Finding:
        if line.earliest > deadline:
            opens, closes = self._times.end(line.earliest), self._times.end(deadline)
            return Finding("no_departure", f"It may not leave before {opens}, and is needed by {closes}.")
        kinds = listed(line.vehicles, len(line.vehicles))
        none = next((name for name in line.vehicles if self._layout.usual.vehicles[name].count == 0), None)
        return Finding(
            "no_departure",
            f"No hired or booked truck that may carry it ({kinds}) can be loaded and leave for "
            f"{line.destination} {self._times.leaving(line.earliest, deadline)}.",
            None if none is None else Need("vehicle", none),
        )

    def _most_saved(self, line: Line, first: int) -> int:
        """The lateness and waiting that a line's late pallets would save if they all left at `first`."""
        saved = 0
        for move in self._moves[line.key]:
            leaves = self._layout.visits[move.target].last
            if leaves > line.due and move.target not in self._rules.fixed:
                waited = 0 if move.source == STOCK else leaves - max(first, self._layout.ready[move.source])
                saved += move.pallets * (line.late_cost(leaves) + self._rules.waiting * waited)
        return saved

    def _truck_costs_more(self, line: Line, periods: Periods, saving: int) -> Finding | None:
        prices = self._departures.ways(line).prices
        price = min((price for price, when in prices.items() if when & periods), default=None)
        if price is None or price < saving:
            return None
        when = self._times.leaving(first_of(periods), last_of(periods))
        return Finding(
            "truck_costs_more",
            f"A truck of its own to {line.destination} {when} would cost {price:,}, and save at most "
            f"{saving:,} on this line.",
        )

    def _docking_costs_more(self, line: Line, window: _Window, saving: int) -> Finding | None:
        if window.as_planned:
            return None
        docking, period = self._docking, window.needed_by
        names = list(islice(docking.movable(self._supplies[line.product], period), _PRICED_TRUCKS + 1))
        cost = min(
            docking.least_extra_cost(name, docking.ready_by(name, period).with_floor) for name in names
        )
        if cost < saving or len(names) > _PRICED_TRUCKS:
            return None
        return Finding(
            "cheaper_to_leave",
            f"Docking {listed(names, len(names))} to have {line.product} ready by {self._times.end(period)} "
            f"would cost at least {cost:,} more, and save at most {saving:,} on this line.",
        )

    def _booked_later(self, line: Line, visit: OutboundVisit) -> Finding | None:
        rule = self._layout.usual.bookings.get(visit.id)
        if rule is None or not line.due < (first := first_of(leaving_times(rule))) <= visit.last:
            return None
        goes, cannot = ("went", "could not") if self._layout.is_done(visit.id) else ("goes", "cannot")
        detail = f"It {goes} on the booked {visit.id}, which {cannot} leave before {self._times.end(first)}."
        return Finding("booked_run", detail)

    def _awaits_other_pallets(self, line: Line, visit: OutboundVisit, own_source: str) -> Finding | None:
        if visit.id not in self._holds:
            moves, ready = self._layout.moves[visit.id], self._layout.ready
            sources = sorted({(ready.get(move.source, 0), move.source) for move in moves}, reverse=True)
            earliest, order = max([(self._lines[move.order].earliest, move.order or "") for move in moves])
            self._holds[visit.id] = _Holds(sources[:2], earliest, order)
        holds = self._holds[visit.id]
        period, source = next((pair for pair in holds.sources if pair[1] != own_source), (0, STOCK))
        if not line.due < max(period, holds.earliest) <= visit.last:
            return None
        if self._layout.is_done(visit.id):
            other = (
                f"{holds.order}, which could"
                if holds.earliest > period
                else f"pallets from {source} that could"
            )
            until = self._times.end(max(period, holds.earliest))
            return Finding("other_pallets", f"It {self._goes(visit)}, with {other} not leave before {until}.")
        goes = f"It goes on {visit.id} at {self._times.end(visit.last)}, which waits for"
        if holds.earliest > period:
            detail = f"{goes} {holds.order}: that may not leave before {self._times.end(holds.earliest)}."
            return Finding("other_pallets", detail)
        detail = f"{goes} pallets from {source} that are ready at {self._times.end(period)}."
        return Finding("other_pallets", detail, Need("arrival", source), period - line.due)

    def _keeps_appointment(self, visit: OutboundVisit, saving: int) -> Finding | None:
        rule, told = self._layout.rule_of(visit), self._rules.told.get(visit.id)
        if told and told.period == visit.period and self._rules.reschedule >= saving:
            return Finding(
                "as_told",
                f"It goes on {self._layout.called(visit.id)}, which was told to dock at "
                f"{self._times.start(visit.period)}; moving that would cost {self._rules.reschedule:,}.",
            )
        if rule.appointment != visit.period or rule.reschedule < saving:
            return None
        return Finding(
            "booked_run",
            f"It goes on the booked {visit.id}, which keeps its appointment at "
            f"{self._times.start(visit.period)}; moving that would cost {rule.reschedule:,}.",
        )

    def _cannot_leave_sooner(self, visit: OutboundVisit, periods: Periods) -> Finding | None:
        """Whether the doors or the crew keep a planned truck from leaving in `periods`."""
        rule, own, openings = (
            self._layout.rule_of(visit),
            self._layout.visits[visit.id],
            self._layout.openings,
        )
        periods &= leaving_times(rule)
        loading = rule.handling.periods - 1
        with_door = periods & openings.with_door(rule.handling, own) << loading
        if with_door & openings.with_crew(rule.handling, own) << loading:
            return None
        return self._departures.blocked(visit.id, rule, periods, with_door)
