"""A checked format 2 plan, indexed for the questions that the reasons ask."""

from bisect import bisect_left
from collections import defaultdict
from functools import cached_property

from crossdockd.problem.doors import Openings, Visit
from crossdockd.problem.instance import Instance
from crossdockd.problem.period_sets import between, first_of
from crossdockd.problem.plan import OutboundVisit, Plan, Transfer
from crossdockd.problem.reasons.finding import Finding, Need, Reason
from crossdockd.problem.reasons.wording import Times
from crossdockd.problem.rules.base import Handling, InboundRule, OutboundRule, Side
from crossdockd.problem.rules.live import LiveRules
from crossdockd.problem.text import NAMED, count


class Layout:
    """Who is at which door, what each truck gives or takes, and when one more truck could start."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.rules, self.plan = instance, instance.rules, plan
        live = self.rules if isinstance(self.rules, LiveRules) else None
        self.usual = live.usual if live else self.rules
        """The rules as they would be with no past and no pins."""
        self.pins, self.reports = (live.pins, live.reports) if live else ({}, {})
        self.times = Times(instance)
        self.visits = {v.id: Visit(v.door, v.period, v.last) for v in plan.visits}
        """By truck, inbound or outbound."""
        self.openings = Openings(instance, self.visits.values())
        self.outbound = {visit.id: visit for visit in plan.outbound}
        self.ready = {visit.id: self.rules.ready(visit.id, visit.period) for visit in plan.inbound}
        """When the pallets of each truck that docks may leave."""
        self.last = {name: visit.last for name, visit in self.visits.items()}
        """Each visit's last period."""
        self.moves = moves = defaultdict[str, list[Transfer]](list)
        """The transfers from each source, and those to each outbound truck."""
        self._loaded = loaded = dict.fromkeys(self.outbound, 0)
        for move in plan.transfers:
            moves[move.source].append(move)
            moves[move.target].append(move)
            loaded[move.target] += move.pallets
        self._at_door: dict[str, list[tuple[int, int, str]]] = defaultdict(list)
        """The last period, first period and truck of each visit, in order of time."""
        for name, (door, first, last) in self.visits.items():
            self._at_door[door].append((last, first, name))
        for visits in self._at_door.values():
            visits.sort()

    @cached_property
    def with_room(self) -> list[OutboundVisit]:
        """The outbound trucks that are not full."""
        return [visit for visit in self.plan.outbound if self.has_room(visit)]

    def rule_of(self, visit: OutboundVisit) -> OutboundRule:
        """The booking or vehicle of an outbound truck."""
        rule = self.rules.find_outbound(visit.id, visit.vehicle)
        assert rule is not None, "the plan is checked"
        return rule

    def has_room(self, visit: OutboundVisit) -> bool:
        """Whether an outbound truck is not full."""
        return self._loaded[visit.id] < self.rule_of(visit).capacity

    def is_done(self, name: str) -> bool:
        """Whether a truck has left its door."""
        return name in self.rules.started and self.rules.started[name].state == "done"

    def called(self, name: str) -> str:
        """An outbound truck in a sentence. A hired one is not booked, even if its rule is a booking."""
        return f"the booked {name}" if name in self.usual.bookings else name

    def leaves(self, name: str) -> str:
        """Give "leaves at 08:00" or "left at 08:04"."""
        when = self.times.departure(name, self.visits[name].last)
        return f"{'left' if self.is_done(name) else 'leaves'} at {when}"

    def hold(self, name: str) -> tuple[Reason, str] | None:
        """What keeps a plan from moving a truck in time, if anything does: a code, and a phrase about it."""
        pin = self.pins.get(name)
        if started := self.rules.started.get(name):
            return "already_started", f"docked at {self.times.docking(name, started.period)}"
        if pin and pin.held_period:
            return "pinned", f"is pinned to dock at {self.times.start(pin.held_period)}"
        if frozen := self.rules.fixed.get(name):
            return "frozen", f"is frozen to dock at {self.times.start(frozen.period)}"
        return None

    def unpinned(self, name: str) -> InboundRule | OutboundRule:
        """The usual rule of a truck of either side."""
        visit = self.outbound.get(name)
        rule = self.usual.find_outbound(name, visit.vehicle) if visit else self.usual.inbound[name]
        assert rule is not None, "the plan is checked"
        return rule

    def no_door(self, side: Side, who: str, handling: Handling, first: int, last: int) -> Finding:
        """Say that no door is free for `who` from `first` to `last`, and what is at the first few."""
        if who in self.pins and self.pins[who].held_door:
            pinned, handling = handling.doors[0], self.unpinned(who).handling
            free = self.openings.with_door(handling, self.visits[who])
            if free & between(first, last - handling.periods + 1):
                state, during = self._door_state(pinned, first, last, who), self.times.during(first, last)
                return Finding("pinned", f"{who} is pinned to a door that is not free {during}: {state}.")
        states = [self._door_state(door, first, last, who) for door in handling.doors[:NAMED]]
        others = len(handling.doors) - len(states)
        rest = f"; likewise {count(others, 'other door')}" if others else ""
        gap = ", changeover included" if self.rules.changeover else ""
        return Finding(
            "inbound_doors" if side == "inbound" else "outbound_doors",
            f"No {side} door is free long enough for {who} {self.times.during(first, last)}{gap}: "
            f"{'; '.join(states)}{rest}.",
            Need(side, handling.doors[0]),
        )

    def no_crew(self, who: str, start: int, first: int, last: int) -> Finding:
        """Say that the crew cannot work `who` from `first` to `last`, though a door is free at `start`."""
        busy = first_of(self.openings.crew_busy & between(start, last))
        most = self.rules.crews[busy]
        state = f"is at its limit of {count(most, 'truck')}" if most else "is off"
        return Finding(
            "crew",
            f"The crew cannot work {who} {self.times.during(first, last)}: a door is free at "
            f"{self.times.start(start)}, but the crew {state} at {self.times.start(busy)}.",
            Need("crew"),
        )

    def _door_state(self, door: str, first: int, last: int, who: str) -> str:
        """Name a door's first two trucks in a span, other than `who`, and its first closure."""
        visits, gap = self._at_door[door], self.rules.changeover
        k = bisect_left(visits, (first - gap,))
        names = [name for _, start, name in visits[k : k + 4] if start <= last + gap and name != who]
        states = []
        if len(names) > 2:
            states.append(f"has {names[0]}, {names[1]} and others")
        elif names:
            states.append(f"has {' and '.join(names)}")
        if closed := self.openings.closed[door] & between(first, last):
            states.append(f"is closed at {self.times.start(first_of(closed))}")
        return f"{door} {', and '.join(states)}"
