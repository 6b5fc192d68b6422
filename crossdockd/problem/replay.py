"""Plays a plan through the doors and the floor, and adds up what the checker and the costs need."""

from collections import defaultdict

from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.faults import Fault
from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import InboundVisit, OutboundVisit, Plan, Transfer
from crossdockd.problem.rules.base import Handling, OutboundRule, Side
from crossdockd.problem.text import count, show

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
        self.pair_waits: dict[tuple[str, str], int] = {}
        """The periods of waiting between each two trucks with pallets that wait."""
        self.pallet_waiting = 0
        """The periods of waiting, summed over the pallets."""
        self._play_visits()
        self._play_transfers()

    def _outbound_rule(self, k: int, visit: OutboundVisit) -> OutboundRule | None:
        return self._rules.find_outbound(visit.id, None)

    def _play_visits(self) -> None:
        for name, period in self.docked.items():
            self.floor.unload(name, period)
        for k, visit in enumerate(self._plan.inbound):
            truck = self._rules.inbound.get(visit.id)
            self._place(("inbound", k), visit, truck.handling if truck else self._rules.sides["inbound"])
        for k, (outbound, rule) in enumerate(zip(self._plan.outbound, self.outbound_rules, strict=True)):
            if rule is not None:
                self._place(("outbound", k), outbound, rule.handling)

    def _place(self, key: VisitKey, visit: InboundVisit | OutboundVisit, handling: Handling) -> None:
        period, door = visit.period, visit.door
        if type(period) is int and self.doors.place(key, handling, period, door):
            return
        side, k = key
        obstacle = self.doors.obstacle(handling, period, door) if type(period) is int else "outside_the_day"
        if obstacle == "outside_the_day":
            last = self._instance.periods - handling.periods + 1
            self._fault(f"{side}[{k}].period", f"must be from 1 to {last}, not {show(period)}")
        elif obstacle == "taken":
            other_side, other = self.doors.in_the_way(handling, period, door)[0]
            both = f"{show(getattr(self._plan, other_side)[other].id)} and {show(visit.id)}"
            self._fault(f"{side}[{k}].door", f"{show(door)} holds both {both} in period {period}")
        else:
            self._fault(f"{side}[{k}].door", f"{show(door)} is not an open {side} door in period {period}")

    def _play_transfers(self) -> None:
        leaving = {
            visit.id: (visit, rule, rule.leaves(visit.period))
            for visit, rule in zip(self._plan.outbound, self.outbound_rules, strict=True)
            if rule is not None
        }
        for k, move in enumerate(self._plan.transfers):
            if move.target not in leaving:
                self._fault(f"transfers[{k}].to", f"truck {show(move.target)} does not dock")
            elif move.source not in self.floor.ready:
                self._fault(f"transfers[{k}].from", f"truck {show(move.source)} does not dock")
            elif type(move.pallets) is not int or move.pallets < 1:
                message = f"must be a whole number of at least 1, not {show(move.pallets)}"
                self._fault(f"transfers[{k}].pallets", message)
            else:
                visit, rule, leaves = leaving[move.target]
                self._ship(k, move, leaves)
                self._deliver(k, move, visit.destination, rule, leaves)

    def _ship(self, k: int, move: Transfer, leaves: int) -> None:
        wait = self.floor.wait(move.source, leaves)
        if wait < 0:
            docks = f"{show(move.source)} docks in period {self.docked[move.source]}"
            self._fault(f"transfers[{k}]", f"{show(move.target)} leaves in period {leaves}, before {docks}")
        elif wait:
            self.pair_waits[move.source, move.target] = wait
            self.pallet_waiting += wait * move.pallets
        self.floor.ship(move.source, move.product, leaves, move.pallets)
        self.loaded[move.target] += move.pallets

    def _deliver(self, k: int, move: Transfer, destination: str, rule: OutboundRule, leaves: int) -> None:
        line = self._rules.find_line(move.product, destination, leaves)
        if line is None:
            gets = f"{show(destination)} gets {count(move.pallets, 'pallet')} of {show(move.product)}"
            self._fault("transfers", f"{gets} in period {leaves}, and ordered 0")
        else:
            self.delivered[line.number] += move.pallets

    def _fault(self, path: str, message: str) -> None:
        self.faults.append(Fault(path, message))
