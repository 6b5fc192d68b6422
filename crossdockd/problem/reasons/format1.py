"""Finds why a line of a format 1 plan is short. Its pallets can leave in just one period."""

from collections import Counter, defaultdict

from crossdockd.problem.check import occupancy
from crossdockd.problem.instance import STOCK, Instance, Truck
from crossdockd.problem.plan import Plan, Unmet
from crossdockd.problem.reasons.finding import UNKNOWN, Reason
from crossdockd.problem.text import count

_Cause = tuple[Reason, str]

_UNKNOWN: _Cause = UNKNOWN.reason, UNKNOWN.detail
_NAMED_TRUCKS = 3


class Format1Facts:
    """A checked plan, laid out for asking what stops one more pallet."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._plan, self._docked = instance, plan, plan.docked
        self._carriers: dict[str, list[Truck]] = defaultdict(list)
        for truck in sorted(instance.inbound, key=lambda truck: truck.arrival):
            for product, pallets in truck.load.items():
                if pallets:
                    self._carriers[product].append(truck)
        visits = {visit.id: visit for visit in plan.outbound}
        self._floor, self._doors = occupancy(instance, plan)
        self._room: Counter[tuple[str, int]] = Counter()
        """The space left on each destination's trucks in each period."""
        for visit in plan.outbound:
            self._room[visit.destination, visit.period] += instance.truck_capacity
        for move in plan.transfers:
            self._room[visits[move.target].destination, visits[move.target].period] -= move.pallets
        self._short: dict[str, Counter[int]] = defaultdict(Counter)
        for line in plan.unmet:
            self._short[line.product][line.due] += line.pallets
        self._links = {
            (m.source, visits[m.target].destination, visits[m.target].period) for m in plan.transfers
        }
        self._supply_findings: dict[tuple[str, int], _Cause | None] = {}

    def why(self, line: Unmet) -> _Cause:
        """Follow the pallet's way: it must be supplied, have a truck out, be worth it, and be unloaded."""
        key = line.product, line.due
        if key not in self._supply_findings:
            self._supply_findings[key] = self._lacks_supply(*key)
        if finding := self._supply_findings[key] or self._lacks_outbound_truck(line):
            return finding
        if self._spare(line.product, line.due, by_arrival=False) > 0:
            return self._is_cheaper_to_leave(line) or _UNKNOWN
        return self._cannot_unload(line)

    def _spare(self, product: str, due: int, *, by_arrival: bool) -> int:
        """Pallets that could go in period `due` without taking any from another delivery."""
        trucks = self._carriers[product]
        periods = {truck.id: truck.arrival if by_arrival else self._docked.get(truck.id) for truck in trucks}
        ready = {name: period for name, period in periods.items() if period is not None}
        return self._floor.spare(product, due, {STOCK: 0, **ready})

    def _lacks_supply(self, product: str, due: int) -> _Cause | None:
        if self._spare(product, due, by_arrival=True) > 0:
            return None
        carriers = self._carriers[product]
        supplied = self._instance.stock.get(product, 0) + sum(truck.load[product] for truck in carriers)
        if not supplied:
            return "never_supplied", f"No truck brings {product}, and none is in stock."
        if supplied == sum(self._floor.shipped(product).values()):
            return (
                "never_supplied",
                f"Only {count(supplied, 'pallet')} of {product} in the whole day, all delivered.",
            )
        late = next(t for t in carriers if t.arrival > due and self._floor.left(t.id, product) > 0)
        return (
            "supplied_late",
            f"The next free {product} is on {late.id}, which arrives in period {late.arrival}.",
        )

    def _lacks_outbound_truck(self, line: Unmet) -> _Cause | None:
        if self._room[line.destination, line.due] > 0:
            return None
        if not self._doors.fits(self._instance.rules.sides["outbound"], line.due):
            doors = len(self._instance.open_doors("outbound", line.due))
            state = f"Every open outbound door ({doors}) is taken" if doors else "No outbound door is open"
            return "outbound_doors", f"{state} in period {line.due}."
        if len(self._plan.outbound) == self._instance.outbound_trucks:
            return (
                "fleet",
                f"The whole fleet of {count(len(self._plan.outbound), 'outbound truck')} is in use.",
            )
        return None

    def _is_cheaper_to_leave(self, line: Unmet) -> _Cause | None:
        """Whether each lot with pallets to spare would cost at least as much in waiting as it saves."""
        instance, product = self._instance, line.product
        if not instance.shortfall_penalty:
            return "cheaper_to_leave", "The shortfall penalty is 0."
        waits = {
            truck.id: line.due - self._docked[truck.id]
            for truck in self._carriers[product]
            if self._docked.get(truck.id, line.due + 1) <= line.due
            and self._floor.left(truck.id, product) > 0
        }
        if not waits or self._floor.left(STOCK, product) > 0:
            return None
        for name, wait in waits.items():
            # By the transfer, one wait pays for all that the truck could give, and may be paid already.
            pallets = (
                1
                if instance.waiting == "pallet"
                else self._could_fill(instance.trucks[name], line.due, line.due)
            )
            paid = instance.waiting == "transfer" and (name, line.destination, line.due) in self._links
            if paid or wait < pallets * instance.shortfall_penalty:
                return None
        least = count(min(waits.values()), "period")
        return "cheaper_to_leave", f"The pallets would wait {least}, which costs no less than their penalty."

    def _cannot_unload(self, line: Unmet) -> _Cause:
        """The product is in the yard in time. Find what keeps every truck that has it from a door."""
        instance = self._instance
        waiting = [
            truck
            for truck in self._carriers[line.product]
            if truck.arrival <= line.due < self._docked.get(truck.id, line.due + 1)
        ]
        names = ", ".join(truck.id for truck in waiting[:_NAMED_TRUCKS])
        if len(waiting) > _NAMED_TRUCKS:
            names += ", …"
        free = [
            (truck, period)
            for truck in waiting
            for period in range(truck.arrival, line.due + 1)
            if self._doors.fits(instance.rules.inbound[truck.id].handling, period)
        ]
        if not waiting:
            return _UNKNOWN
        if not free:
            return (
                "inbound_doors",
                f"No inbound door is free for {names} from arrival until period {line.due}.",
            )
        fitting = [(truck, period) for truck, period in free if not self._overflows(truck, period)]
        if not fitting:
            return "storage", f"Unloading {names} by period {line.due} would overfill the floor."
        if all(self._costs_more_than_it_saves(truck, period) for truck, period in fitting):
            return (
                "cheaper_to_leave",
                f"Docking {names} by period {line.due} would cost no less than the penalty.",
            )
        return _UNKNOWN

    def _could_fill(self, truck: Truck, first: int, last: int) -> int:
        """The most of a truck's pallets that the unmet lines of these periods could take."""
        return sum(
            min(pallets, sum(n for due, n in self._short[product].items() if first <= due <= last))
            for product, pallets in truck.load.items()
        )

    def _overflows(self, truck: Truck, period: int) -> bool:
        """Even if all the pallets that short lines want from it then leave."""
        room = self._instance.storage_capacity
        return room is not None and any(
            self._plan.storage[t - 1] + truck.pallets - self._could_fill(truck, period, t) > room
            for t in range(period, self._docked.get(truck.id, self._instance.periods + 1))
        )

    def _costs_more_than_it_saves(self, truck: Truck, period: int) -> bool:
        instance, docked = self._instance, self._docked.get(truck.id)
        cost = instance.docking_cost(truck, period) - instance.docking_cost(truck, docked)
        if docked is not None:
            moves = [move for move in self._plan.transfers if move.source == truck.id]
            waiters = (
                sum(m.pallets for m in moves)
                if instance.waiting == "pallet"
                else len({m.target for m in moves})
            )
            cost += (docked - period) * waiters
        return cost >= instance.shortfall_penalty * self._could_fill(truck, period, instance.periods)
