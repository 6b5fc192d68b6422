"""Plays a plan through the doors and the floor, and adds up what the checker and the costs need."""

from collections import defaultdict

from crossdockd.problem.doors import DoorTimeline, Visit
from crossdockd.problem.faults import Fault
from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.plan import InboundVisit, OutboundVisit, Plan, Transfer
from crossdockd.problem.rules.base import Handling, Line, OutboundRule, Side
from crossdockd.problem.text import count, show, suggest

VisitKey = tuple[Side, int]
"""A visit's side, and its place in the plan's list for that side."""


class Replay:
    """It takes any plan. An entry that cannot be played is left out, and listed in `faults`."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._rules, self._plan = instance, instance.rules, plan
        self.faults: list[Fault] = []
        self.doors: DoorTimeline[VisitKey] = DoorTimeline(instance)
        self.floor = FloorLedger(instance)
        self.docked = {v.id: v.period for v in plan.inbound if v.id in instance.trucks}
        """The first period of each of the day's trucks that docks."""
        self.outbound_rules = [self._outbound_rule(k, visit) for k, visit in enumerate(plan.outbound)]
        """The rule of each outbound visit, or None if it has none."""
        self.loaded: dict[str, int] = defaultdict(int)
        """The pallets on each outbound truck."""
        self.delivered = [0] * len(self._rules.lines)
        """The pallets that each line gets, by its number."""
        self.late: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """For each line with late pallets, by its number: when they leave, and how many."""
        self.pair_waits: dict[tuple[str, str], int] = {}
        """The periods of waiting between each two trucks with pallets that wait."""
        self.pallet_waiting = 0
        """The periods of waiting, summed over the pallets."""
        self._play_visits()
        self._play_transfers()

    def _outbound_rule(self, k: int, visit: OutboundVisit) -> OutboundRule | None:
        if self._instance.version == 1:
            return self._rules.find_outbound(None, None)
        rule = self._rules.find_outbound(visit.id, visit.vehicle)
        if rule is None:
            nearest = suggest(visit.vehicle or "", self._rules.vehicles) if not self.faults else ""
            self._fault(f"outbound[{k}].vehicle", f"there is no vehicle {show(visit.vehicle)}{nearest}")
        return rule

    def _play_visits(self) -> None:
        for name, period in self.docked.items():
            self.floor.unload(name, period)
        started = self._rules.started
        # What has happened comes first, so that a clash with it is the fault of the visit that is planned.
        for side, visits in self._plan.sides if started else ():
            for k, visit in enumerate(visits):
                if fact := started.get(visit.id):
                    self.doors.force((side, k), Visit(fact.door, fact.period, fact.last_period))
        for k, visit in enumerate(self._plan.inbound):
            if visit.id not in started and (truck := self._rules.inbound.get(visit.id)):
                self._place(("inbound", k), visit, truck.handling)
        for k, (outbound, rule) in enumerate(zip(self._plan.outbound, self.outbound_rules, strict=True)):
            if outbound.id not in started and rule is not None:
                self._place(("outbound", k), outbound, rule.handling)

    def _place(self, key: VisitKey, visit: InboundVisit | OutboundVisit, handling: Handling) -> None:
        period, last_start = visit.period, self._instance.periods - handling.periods + 1
        if type(period) is not int or not 1 <= period <= last_start:
            message = f"must be from 1 to {last_start}, not {show(period)}"
            if last_start < 1:
                message = f"{_takes(visit, handling)}, and the day has {self._instance.periods}"
            elif handling.periods > 1:
                message = f"{_takes(visit, handling)}, so it {message}"
            self._fault(f"{key[0]}[{key[1]}].period", message)
            return
        last = period + handling.periods - 1
        if visit.last_period not in (None, last) and self._instance.version > 1:
            message = f"{_takes(visit, handling)}, so it must be {last}, not {show(visit.last_period)}"
            self._fault(f"{key[0]}[{key[1]}].last_period", message)
        if not self.doors.place(key, handling, period, visit.door):
            self._fault(f"{key[0]}[{key[1]}].door", self._obstacle(key[0], visit, handling))

    def _obstacle(self, side: Side, visit: InboundVisit | OutboundVisit, handling: Handling) -> str:
        name, door, period = show(visit.id), show(visit.door), visit.period
        span = range(period, period + handling.periods)
        obstacle = self.doors.obstacle(handling, period, visit.door)
        if obstacle == "crew":
            busy = self.doors.short_of_crew(span) or period
            return (
                f"{name} is one truck more in period {busy} than the crew can work, {self._rules.crews[busy]}"
            )
        if obstacle == "taken":
            key = self.doors.in_the_way(handling, period, visit.door)[0]
            other, held = show(getattr(self._plan, key[0])[key[1]].id), self.doors.visits[key]
            if held.first <= span[-1] and period <= held.last:
                return f"{door} holds both {other} and {name} in period {max(period, held.first)}"
            gap = count(self._rules.changeover, "period")
            return f"{door} needs {gap} of changeover between {other} and {name}"
        if obstacle == "not_allowed" and visit.door in self._rules.sides[side].doors:
            return f"{name} may not use the door {door}"
        closed = next((t for t in span if visit.door not in self._instance.open_doors(side, t)), period)
        return f"{door} is not an open {side} door in period {closed}"

    def _play_transfers(self) -> None:
        """This loop is most of the checker's time, so a transfer that is in order makes few calls."""
        leaving = {
            visit.id: (visit.destination, rule.vehicle, rule.leaves(visit.period))
            for visit, rule in zip(self._plan.outbound, self.outbound_rules, strict=True)
            if rule is not None
        }
        of_unknown_vehicle = {visit.id for visit in self._plan.outbound} - leaving.keys()
        ready, ship, find_line = self.floor.ready, self.floor.ship, self._rules.find_line
        by_order = self._instance.version > 1
        for k, move in enumerate(self._plan.transfers):
            source, target, pallets = move.source, move.target, move.pallets
            if target in of_unknown_vehicle:
                continue
            is_plain = target in leaving and source in ready and type(pallets) is int and pallets > 0
            if not is_plain and not self._can_be_played(k, move, target in leaving):
                continue
            destination, vehicle, leaves = leaving[target]
            wait = 0 if source == STOCK else leaves - ready.get(source, leaves)
            if wait > 0:
                self.pair_waits[source, target] = wait
                self.pallet_waiting += wait * pallets
            elif wait < 0 and not self._is_fact(move):
                self._fault_not_ready(k, move, leaves)
            ship(source, move.product, leaves, pallets)
            self.loaded[target] += pallets
            line = find_line((move.order or "") if by_order else move.product, destination, leaves)
            if line is None:
                self._fault_no_line(k, move, destination, leaves)
                continue
            self.delivered[line.number] += pallets
            if leaves > line.due:
                self.late[line.number].append((leaves, pallets))
            mismatch = by_order and _mismatch(line, move, destination, vehicle, leaves)
            if mismatch and not self._is_fact(move):
                self._fault(f"transfers[{k}]", f"order line {show(line.key)} {mismatch}")

    def _can_be_played(self, k: int, move: Transfer, target_docks: bool) -> bool:
        """Whether a transfer has both its trucks and a number of pallets. If not, that is a fault."""
        known = len(self.faults)
        if not target_docks:
            self._fault(f"transfers[{k}].to", f"truck {show(move.target)} does not dock")
        elif move.source not in self.floor.ready and not self._is_fact(move):
            self._fault(f"transfers[{k}].from", f"truck {show(move.source)} does not dock")
        elif type(move.pallets) is not int or move.pallets < 1:
            message = f"must be a whole number of at least 1, not {show(move.pallets)}"
            self._fault(f"transfers[{k}].pallets", message)
        return len(self.faults) == known

    def _is_fact(self, move: Transfer) -> bool:
        """Whether it is the load of a truck that has docked, which breaks no rule if it is as recorded."""
        is_known = move.source == STOCK or move.source in self._instance.trucks
        return is_known and move.target in self._rules.started

    def _fault_not_ready(self, k: int, move: Transfer, leaves: int) -> None:
        source, period = show(move.source), self.floor.ready[move.source]
        ready = f"{source} docks" if self._instance.version == 1 else f"the pallets of {source} are ready"
        message = f"{show(move.target)} leaves in period {leaves}, before {ready} in period {period}"
        self._fault(f"transfers[{k}]", message)

    def _fault_no_line(self, k: int, move: Transfer, destination: str, leaves: int) -> None:
        if self._instance.version > 1:
            problem = "is required" if move.order is None else f"the day has no order line {show(move.order)}"
            self._fault(f"transfers[{k}].order", problem)
        else:
            gets = f"{show(destination)} gets {count(move.pallets, 'pallet')} of {show(move.product)}"
            self._fault("transfers", f"{gets} in period {leaves}, and ordered 0")

    def _fault(self, path: str, message: str) -> None:
        self.faults.append(Fault(path, message))


def _takes(visit: InboundVisit | OutboundVisit, handling: Handling) -> str:
    return f"{show(visit.id)} takes {count(handling.periods, 'period')}"


def _mismatch(line: Line, move: Transfer, destination: str, vehicle: str, leaves: int) -> str | None:
    """Why a transfer cannot be for the line that it names."""
    if move.product != line.product:
        return f"is for {show(line.product)}, not {show(move.product)}"
    if destination != line.destination:
        return f"is for {show(line.destination)}, and {show(move.target)} goes to {show(destination)}"
    if line.may_leave(vehicle, leaves):
        return None
    if vehicle not in line.vehicles:
        return f"may not go on {show(move.target)}, a {show(vehicle)}"
    if line.earliest > line.latest:
        return f"may leave in no period of the day, and is on {show(move.target)}"
    return (
        f"may leave from period {line.earliest} to {line.latest}, and {show(move.target)} leaves in {leaves}"
    )
