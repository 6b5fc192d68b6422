"""The rest of a format 2 day as a day with no past, so that any strategy can replan it.

The periods keep their numbers. What the fixed visits use is taken away: their doors are closed, the crews and
fleets are smaller, their orders are served, and the floor has less room while their pallets lie on it. An
inbound truck among them that has pallets left stays in the day with just those, pinned to its last period at
a stand-in door, so that they go on waiting at a cost.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from msgspec.structs import replace

from crossdockd.problem.check import check, checked
from crossdockd.problem.instance import STOCK, Closure, Crew, Instance, Truck
from crossdockd.problem.live import ExtraRoom, Live, Pin, Scheduled, plan_of, schedule_of
from crossdockd.problem.plan import Memo, Plan
from crossdockd.problem.revision.outbound_ids import OutboundIds
from crossdockd.problem.revision2.sources import with_told_sources


class Remainder2:
    """`instance` is what a strategy gets. A plan of the whole day costs `offset` more than its remainder."""

    def __init__(self, whole: Instance) -> None:
        assert whole.live is not None
        self.whole, self._live, self._rules = whole, whole.live, whole.rules
        self._taken: Counter[tuple[str, str]] = Counter()
        sent: Counter[str | None] = Counter()
        for move in (move for visit in self._live.fixed for move in visit.load):
            self._taken[move.source, move.product] += move.pallets
            sent[move.order] += move.pallets
        self._orders = tuple(
            replace(order, pallets=order.pallets - sent[order.id])
            for order, line in zip(whole.orders, self._rules.lines, strict=True)
            if order.pallets > sent[order.id] and line.latest >= self._live.now
        )
        self._wanted = {order.product for order in self._orders}
        self._prefix = self._unused_prefix()
        self._unloaded = self._seat_unloaded_trucks()
        rest = self._without_floor_limits()
        past, start = check(whole, plan_of(self._live.fixed)).plan, check(rest, plan_of(self._unloaded)).plan
        self.instance = self._with_floor_limits(rest, past, start)
        self.offset = past.objective - start.objective
        self._ids = OutboundIds(plan_of([*self._live.told, *self._live.fixed]), self._live.last_outbound)
        self._ids.keep(self._rules.bookings)

    def reduce(self, plan: Plan) -> Plan:
        """The remainder of a plan for the whole day. Later plans keep its outbound ids."""
        self._ids.follow(plan)
        free = [visit for name, visit in schedule_of(plan).items() if name not in self._rules.fixed]
        return replace(checked(self.instance, plan_of([*self._unloaded, *free])), source=plan.source)

    def lift(self, plan: Plan) -> Plan:
        """The whole day's plan, checked against the whole day."""
        named = self._ids.apply(with_told_sources(self.instance, plan))
        free = [visit for name, visit in schedule_of(named).items() if name not in self._rules.fixed]
        whole = checked(self.whole, plan_of([*self._live.fixed, *free]))
        whole = replace(whole, source=plan.source, memo=Memo(last_outbound=self._ids.last))
        return whole.with_bound(self.lift_bound(plan.bound), plan.bound_source)

    def lift_bound(self, bound: int | None) -> int | None:
        """The whole day's bound, given the remainder's."""
        return None if bound is None else bound + self.offset

    def _unused_prefix(self) -> str:
        prefix = "unloaded "
        while any(name.startswith(prefix) for name in (*self._rules.doors, *self.whole.door_groups)):
            prefix += "+"
        return prefix

    def _left(self, source: str, load: dict[str, int]) -> dict[str, int]:
        return {p: n - self._taken[source, p] for p, n in load.items() if n > self._taken[source, p]}

    def _of_use(self, source: str, load: dict[str, int]) -> dict[str, int]:
        return {product: n for product, n in self._left(source, load).items() if product in self._wanted}

    def _seat_unloaded_trucks(self) -> list[Scheduled]:
        """A short visit to a stand-in door for each fixed inbound truck that has pallets of use."""
        trucks, visits = self.whole.trucks, []
        free_from: list[int] = []
        for visit in sorted(self._live.fixed, key=lambda visit: visit.last_period):
            if visit.id in trucks and self._of_use(visit.id, trucks[visit.id].load):
                period = visit.last_period
                number = next((k for k, free in enumerate(free_from) if free <= period), len(free_from))
                free_from[number : number + 1] = [period + self._rules.changeover + 1]
                visits.append(Scheduled(visit.id, period, period, f"{self._prefix}{number + 1}"))
        return visits

    def _without_floor_limits(self) -> Instance:
        whole, live, fixed = self.whole, self._live, self._rules.fixed
        stand_ins = tuple(dict.fromkeys(visit.door for visit in self._unloaded))
        real_doors, unloaded_doors = f"{self._prefix}nothing", f"{self._prefix}already"
        groups = {real_doors: whole.inbound_doors} | ({unloaded_doors: stand_ins} if stand_ins else {})
        unloaded = (
            Truck(
                v.id,
                v.period,
                self._of_use(v.id, whole.trucks[v.id].load),
                v.period,
                None,
                0,
                (unloaded_doors,),
                0,
            )
            for v in self._unloaded
        )
        to_come = (self._still_to_dock(truck, real_doors) for truck in whole.inbound if truck.id not in fixed)
        pins = [pin for pin in live.pins if pin.id not in fixed]
        pinned = {pin.id for pin in pins}
        hired = Counter(
            v.vehicle for v in (*live.fixed, *(v for v in live.cancelled if v.id in live.no_shows))
        )
        hired.subtract(
            self._rules.bookings[booking.id].vehicle for booking in whole.outbound if booking.id in fixed
        )
        return replace(
            whole,
            inbound_doors=whole.inbound_doors + stand_ins,
            door_groups=whole.door_groups | groups,
            closures=(*whole.closures, *self._doors_in_use()),
            crews=tuple(self._crews()),
            vehicles=tuple(
                v if v.count is None else replace(v, count=max(0, v.count - hired[v.name]))
                for v in whole.vehicles
            ),
            stock=self._of_use(STOCK, whole.stock),
            inbound=(*unloaded, *to_come),
            outbound=tuple(booking for booking in whole.outbound if booking.id not in fixed),
            orders=self._orders,
            tracking="assumed",
            withdrawn=None,
            live=Live(
                live.now,
                told=tuple(visit for visit in live.told if visit.id not in fixed),
                cancelled=tuple(visit for visit in live.cancelled if visit.id in pinned),
                pins=(*pins, *(Pin(visit.id, period=visit.period) for visit in self._unloaded)),
                last_outbound=live.last_outbound,
            ),
        )

    def _still_to_dock(self, truck: Truck, any_door: str) -> Truck:
        truck = replace(truck, arrival=self._rules.arrival(truck), doors=truck.doors or (any_door,), eta=None)
        if truck.id not in self._rules.taken_early:
            return truck
        minutes = self._rules.inbound[truck.id].handling.periods * (self.whole.period_minutes or 0)
        return replace(truck, load=self._left(truck.id, truck.load), minutes=minutes)

    def _doors_in_use(self) -> Iterator[Closure]:
        gap, now = self._rules.changeover, self._live.now
        for visit in self._live.fixed:
            if visit.last_period + gap >= now:
                yield Closure(visit.door, max(now, visit.period - gap), visit.last_period + gap)

    def _crews(self) -> Iterator[Crew]:
        working: dict[int, int] = defaultdict(int)
        for visit in self._live.fixed:
            for period in range(max(visit.period, self._live.now), visit.last_period + 1):
                working[period] += 1
        stand_ins = Counter(visit.period for visit in self._unloaded)
        for period, most in self._rules.crews.items():
            if period >= self._live.now:
                yield Crew(
                    first=period, last=period, trucks=max(0, most - working[period]) + stand_ins[period]
                )

    def _with_floor_limits(self, rest: Instance, past: Plan, start: Plan) -> Instance:
        """Leave out of the floor's room what the whole day has on it and the remainder does not."""
        room, capacity = self._rules.room, self.whole.storage_capacity
        if room is None or capacity is None or rest.live is None:
            return rest
        extra = (
            ExtraRoom(t, room[t] - capacity - past.storage[t - 1] + start.storage[t - 1])
            for t in range(self._live.now, rest.periods + 1)
        )
        return replace(
            rest, live=replace(rest.live, extra_room=tuple(entry for entry in extra if entry.pallets))
        )
