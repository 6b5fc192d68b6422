"""Breaks ties between plans of one cost: trucks keep their appointments, and then dock early.

A draft is *tidier* than another if fewer trucks miss their appointments or, with as many, if the sum of
the trucks' periods is lower. The yard counts as the period after the last.

The tidiest plan of a cost is as hard to find as the cheapest plan, so this is a descent: it moves one or
two trucks at a time, whenever that is tidier and costs no more. Each move is tidier, so the descent ends.

At first every outbound truck keeps its period and its products, though they may come from other trucks or
from stock. That is quick to price. On a small day the outbound trucks are then loaded afresh for each move,
which finds ties in which another order goes short.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate, islice

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.drafting.draft import Draft, build_plan
from crossdockd.problem.instance import Instance, Truck
from crossdockd.strategy.construction.fullest_first import load_timetable
from crossdockd.strategy.construction.sourcing import Sourcing

_Moves = Mapping[str, int | None]
"""New periods for some trucks. None is the yard."""
_Proposer = Callable[[Truck], Iterator[_Moves]]

# Only work that gains nothing is limited. It is counted in steps, of a few microseconds each, and not in
# seconds, so that a draft is always tidied in the same way.
_BASE_STEPS = 2_000
_STEPS_FOR_EACH_TRUCK = 4
_MOST_ROUNDS = 12
_RELOADING_WORK = 600
"""The loadings that may be tried, times the orders, trucks and periods of the day."""


def tidied(instance: Instance, draft: Draft) -> Draft:
    """A draft that is at least as tidy as this valid one, and costs no more. It may be the same object."""
    tries = _RELOADING_WORK // (len(instance.orders) + len(instance.inbound) + instance.periods)
    while True:
        descent = _Descent(instance, draft)
        descent.run()
        if (docked := descent.docked_after({})) != draft.docked:
            draft = Draft(docked, descent.sourcing.departures())
        timetables = list(islice(descent.tidier_timetables(), tries))
        cost = build_plan(instance, draft).objective if timetables else 0
        for timetable in timetables:
            tries -= 1
            reloaded = load_timetable(instance, timetable)
            if _costs_at_most(instance, reloaded, cost):
                draft = reloaded
                break
        else:
            return draft


def _costs_at_most(instance: Instance, draft: Draft, cost: int) -> bool:
    try:
        return build_plan(instance, draft).objective <= cost
    except InvalidPlan:  # A greedy loading can overfill the floor.
        return False


class _Descent:
    """Proposes moves, and checks their doors, floor and penalties. `Sourcing` checks their waiting."""

    def __init__(self, instance: Instance, draft: Draft) -> None:
        self.sourcing = Sourcing(instance, draft)
        self._instance = instance
        self._docked = self.sourcing.docked
        self._yard = instance.periods + 1
        self._trucks = [truck for truck in instance.inbound if instance.window(truck)]
        self._doors = {t: len(instance.open_doors("inbound", t)) for t in range(1, self._yard)}
        self._trucks_in: dict[int | None, list[Truck]] = defaultdict(list)
        inflow = Counter({0: sum(instance.stock.values())})
        for truck in self._trucks:
            self._trucks_in[self._docked[truck.id]].append(truck)
            inflow[self._docked[truck.id] or self._yard] += truck.pallets
        for departure in draft.departures:
            inflow[departure.period] -= sum(departure.load.values())
        self._levels = list(accumulate(inflow[t] for t in range(self._yard)))
        """The pallets on the floor after each period."""

    def run(self) -> None:
        """Sweep with the likely moves until none gains, and then with all the others."""
        likely: list[_Proposer] = [self._to_appointment, self._trades_for_appointment, self._earlier]
        steps = dict.fromkeys(likely, _BASE_STEPS + _STEPS_FOR_EACH_TRUCK * len(self._trucks))
        steps[self._any_one_or_two] = _BASE_STEPS
        for _ in range(_MOST_ROUNDS):
            gains = [self._sweep(propose, steps) for propose in likely]
            if not any(gains) and not self._sweep(self._any_one_or_two, steps):
                return

    def docked_after(self, moves: _Moves) -> dict[str, int]:
        """The periods of the trucks that would dock if these moves were made."""
        return {name: period for name, period in {**self._docked, **moves}.items() if period is not None}

    def tidier_timetables(self) -> Iterator[dict[str, int]]:
        """The periods after each tidier move or trade that the doors allow, appointments first."""
        targets = [(truck, truck.appointment) for truck in self._trucks if self._could_be_on_time(truck)]
        targets += [(truck, t) for truck in self._trucks for t in self._earlier_periods(truck)]
        for truck, period in targets:
            vacated = self._docked[truck.id]
            if self._has_free_door(period):
                yield self.docked_after({truck.id: period})
            for partner in self._trucks_in[period]:
                trade = {truck.id: period, partner.id: vacated}
                if vacated in self._choices(partner) and self._is_tidier(trade):
                    yield self.docked_after(trade)

    def _sweep(self, propose: _Proposer, steps: dict[_Proposer, int]) -> bool:
        """Make each truck's first proposal that gains, and say whether any did.

        A turn with no gain is charged to the proposer's `steps`. A truck that ships nothing is quick to
        move, so it gets a first proposal even when they are used up.
        """
        gained = False
        for truck in self._trucks:
            if steps[propose] <= 0 and (propose == self._any_one_or_two or self.sourcing.ships(truck.id)):
                continue
            start = self.sourcing.steps
            for moves in propose(truck):
                if self._try(moves):
                    gained, start = True, self.sourcing.steps
                    break
                if self.sourcing.steps - start >= min(steps[propose], _BASE_STEPS):
                    break
            steps[propose] -= self.sourcing.steps - start
        return gained

    def _to_appointment(self, truck: Truck) -> Iterator[_Moves]:
        """The truck goes to its appointment, if other pallets can stand in for its own."""
        if self._could_be_on_time(truck) and not self.sourcing.irreplaceable(truck.id):
            yield {truck.id: truck.appointment}

    def _trades_for_appointment(self, truck: Truck) -> Iterator[_Moves]:
        """The truck trades periods with one that docks at its appointment and can do its work."""
        if not self._could_be_on_time(truck):
            return
        vacated, needed = self._docked[truck.id], self.sourcing.irreplaceable(truck.id)
        for partner in list(self._trucks_in[truck.appointment]):
            self.sourcing.steps += 1
            if (
                partner.appointment != truck.appointment
                and vacated in self._choices(partner)
                and _carries(partner, needed)
                and _carries(truck, self.sourcing.irreplaceable(partner.id))
            ):
                yield {truck.id: truck.appointment, partner.id: vacated}

    def _earlier(self, truck: Truck) -> Iterator[_Moves]:
        """The truck docks as early as doors and floor allow, if other pallets can stand in for its own."""
        periods = self._earlier_periods(truck)
        if not periods or self.sourcing.irreplaceable(truck.id):
            return
        first, room = periods.start, self._instance.storage_capacity
        if room is not None:
            stay = range(first, self._docked[truck.id] or self._yard)
            first = next((t + 1 for t in reversed(stay) if self._levels[t] + truck.pallets > room), first)
        yield from ({truck.id: t} for t in range(first, periods.stop) if self._has_free_door(t))

    def _any_one_or_two(self, truck: Truck) -> Iterator[_Moves]:
        """The truck goes to any tidier period, alone or while another moves anywhere.

        These moves are many and seldom gain, so only a small day has them all tried.
        """
        appointment = [truck.appointment] if self._could_be_on_time(truck) else []
        for period in (*appointment, *self._earlier_periods(truck)):
            yield {truck.id: period}
            for partner in self._trucks if self._has_free_door(period) else list(self._trucks_in[period]):
                if partner is not truck:
                    others = (t for t in self._choices(partner) if t != self._docked[partner.id])
                    yield from ({truck.id: period, partner.id: t} for t in others)

    def _could_be_on_time(self, truck: Truck) -> bool:
        """Whether the truck misses an appointment that lies in its window."""
        period = truck.appointment
        return (
            period is not None and period != self._docked[truck.id] and period in self._instance.window(truck)
        )

    def _earlier_periods(self, truck: Truck) -> range:
        """Earliest first. A truck that is on its appointment has none."""
        period = self._docked[truck.id]
        if period is not None and period == truck.appointment:
            return range(0)
        return range(truck.arrival, period or self._instance.window(truck).stop)

    def _choices(self, truck: Truck) -> list[int | None]:
        window = self._instance.window(truck)
        return [*window, None] if self._instance.may_stay(truck) else [*window]

    def _has_free_door(self, period: int | None) -> bool:
        return period is None or len(self._trucks_in[period]) < self._doors[period]

    def _is_tidier(self, moves: _Moves) -> bool:
        missed = delay = 0
        for name, new in moves.items():
            old, appointment = self._docked[name], self._instance.trucks[name].appointment
            if appointment is not None:
                missed += int(new != appointment) - int(old != appointment)
            delay += (new or self._yard) - (old or self._yard)
        return (missed, delay) < (0, 0)

    def _try(self, moves: _Moves) -> bool:
        """Make the moves if they are tidier, break no rule and cost no more."""
        self.sourcing.steps += 1
        if not self._is_tidier(moves):
            return False
        trips = [(self._instance.trucks[name], self._docked[name], new) for name, new in moves.items()]
        penalty = self._instance.docking_cost
        saving = sum(penalty(truck, old) - penalty(truck, new) for truck, old, new in trips)
        self.sourcing.steps += self._yard // 16
        for trip in trips:
            self._shift(*trip)
        if self._fits(trips) and self.sourcing.try_moves(moves, allowance=saving):
            return True
        for truck, old, new in trips:
            self._shift(truck, new, old)
        return False

    def _fits(self, trips: list[tuple[Truck, int | None, int | None]]) -> bool:
        room = self._instance.storage_capacity
        if any(new is not None and len(self._trucks_in[new]) > self._doors[new] for _, _, new in trips):
            return False
        return room is None or max(self._levels[1:]) <= room

    def _shift(self, truck: Truck, old: int | None, new: int | None) -> None:
        """Move a truck in the counts of doors and floor."""
        self._trucks_in[old].remove(truck)
        self._trucks_in[new].append(truck)
        start, end, pallets = old or self._yard, new or self._yard, truck.pallets
        for t in range(min(start, end), max(start, end)):
            self._levels[t] += pallets if end < start else -pallets


def _carries(truck: Truck, pallets: dict[str, int]) -> bool:
    return all(truck.load.get(product, 0) >= needed for product, needed in pallets.items())
