"""Breaks ties between format 1 plans of one cost: trucks keep their appointments, and then dock early.

A draft is *tidier* than another if fewer trucks miss their appointments or, with as many, if the sum of
the trucks' periods is lower. The yard counts as the period after the last.

The tidiest plan of a cost is as hard to find as the cheapest plan, so this is a descent: it moves one or
two trucks at a time, whenever that is tidier and costs no more. Each move is tidier, so the descent ends.

At first every outbound truck keeps its period and its products, though they may come from other trucks or
from stock. That is quick to price. On a small day the outbound trucks are then loaded afresh for each move,
which finds ties in which another order goes short.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.drafting.draft import Draft, build_plan
from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import Instance, Truck
from crossdockd.strategy.construction.format1.fullest_first import load_timetable
from crossdockd.strategy.construction.format1.sourcing import Sourcing

_Moves = Mapping[str, int | None]
"""New periods for some trucks. None is the yard."""
_Proposer = Callable[[Truck], Iterator[_Moves]]

# Only work that gains nothing is limited. It is counted in steps, of a few microseconds each, and not in
# seconds, so that a draft is always tidied in the same way.
_BASE_STEPS = 2_000
_STEPS_FOR_EACH_TRUCK = 4
_MOST_ROUNDS = 12
_SMALL_DAY = 12
"""In inbound trucks."""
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


def tidied_quickly(instance: Instance, draft: Draft) -> Draft:
    """As `tidied`, and quick enough for every plan of a search.

    Beyond a small day, a truck that ships something can seldom dock earlier for free, and trying takes longer
    than the search took to find the plan. So only trucks that ship nothing or miss an appointment are moved.
    """
    if len(instance.inbound) <= _SMALL_DAY:
        return tidied(instance, draft)
    shipping = {source for departure in draft.departures for (source, _), n in departure.load.items() if n}

    def could_gain(truck: Truck) -> bool:
        window, period = instance.window(truck), draft.docked.get(truck.id)
        if truck.appointment is not None and truck.appointment in window:
            return period != truck.appointment
        return bool(window) and truck.id not in shipping and period != window.start

    movers = [truck for truck in instance.inbound if could_gain(truck)]
    if not movers:
        return draft
    descent = _Descent(instance, draft)
    descent.run(movers)
    docked = descent.docked_after({})
    return draft if docked == draft.docked else Draft(docked, descent.sourcing.departures())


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
        self._rules = instance.rules.inbound
        self._doors: DoorTimeline[str] = DoorTimeline(instance)
        self._floor = FloorLedger(instance)
        self._dock({truck.id: self._docked[truck.id] for truck in self._trucks})
        # Other sources may take these pallets over, but as many leave in each period, and only that is asked.
        for departure in draft.departures:
            for (source, product), pallets in departure.load.items():
                self._floor.ship(source, product, departure.period, pallets)

    def run(self, movers: list[Truck] | None = None) -> None:
        """Sweep with the likely moves until none gains, and then with all the others.

        With `movers`, only they are swept, and only with the likely moves.
        """
        likely: list[_Proposer] = [self._to_appointment, self._trades_for_appointment, self._earlier]
        steps = dict.fromkeys(likely, _BASE_STEPS + _STEPS_FOR_EACH_TRUCK * len(self._trucks))
        steps[self._any_one_or_two] = _BASE_STEPS if movers is None else 0
        trucks = self._trucks if movers is None else movers
        for _ in range(_MOST_ROUNDS):
            gains = [self._sweep(trucks, propose, steps) for propose in likely]
            if not any(gains) and not self._sweep(trucks, self._any_one_or_two, steps):
                return

    def docked_after(self, moves: _Moves) -> dict[str, int]:
        """The periods of the trucks that would dock if these moves were made."""
        return {name: period for name, period in {**self._docked, **moves}.items() if period is not None}

    def tidier_timetables(self) -> Iterator[dict[str, int]]:
        """The periods after each tidier move or trade that the doors allow, appointments first."""
        targets = [(truck, t) for truck in self._trucks if (t := self._missed_appointment(truck))]
        targets += [(truck, t) for truck in self._trucks for t in self._earlier_periods(truck)]
        for truck, period in targets:
            vacated = self._docked[truck.id]
            if self._has_free_door(truck, period):
                yield self.docked_after({truck.id: period})
            for partner in self._trucks_in(period):
                trade = {truck.id: period, partner.id: vacated}
                if vacated in self._choices(partner) and self._is_tidier(trade):
                    yield self.docked_after(trade)

    def _sweep(self, trucks: list[Truck], propose: _Proposer, steps: dict[_Proposer, int]) -> bool:
        """Make each truck's first proposal that gains, and say whether any did.

        A turn with no gain is charged to the proposer's `steps`. A truck that ships nothing is quick to
        move, so it gets a first proposal even when they are used up.
        """
        gained = False
        for truck in trucks:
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
        if self._missed_appointment(truck) and not self.sourcing.irreplaceable(truck.id):
            yield {truck.id: truck.appointment}

    def _trades_for_appointment(self, truck: Truck) -> Iterator[_Moves]:
        """The truck trades periods with one that docks at its appointment and can do its work."""
        if (appointment := self._missed_appointment(truck)) is None:
            return
        vacated, needed = self._docked[truck.id], self.sourcing.irreplaceable(truck.id)
        for partner in self._trucks_in(appointment):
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
            levels, most = self._floor.levels(), room - truck.pallets
            first = next((t + 1 for t in reversed(stay) if levels[t - 1] > most), first)
        yield from ({truck.id: t} for t in range(first, periods.stop) if self._has_free_door(truck, t))

    def _any_one_or_two(self, truck: Truck) -> Iterator[_Moves]:
        """The truck goes to any tidier period, alone or while another moves anywhere.

        These moves are many and seldom gain, so only a small day has them all tried.
        """
        appointment = self._missed_appointment(truck)
        for period in ([appointment] if appointment else []) + [*self._earlier_periods(truck)]:
            yield {truck.id: period}
            for partner in self._trucks if self._has_free_door(truck, period) else self._trucks_in(period):
                if partner is not truck:
                    others = (t for t in self._choices(partner) if t != self._docked[partner.id])
                    yield from ({truck.id: period, partner.id: t} for t in others)

    def _missed_appointment(self, truck: Truck) -> int | None:
        """The truck's appointment, if it lies in its window and the truck misses it."""
        period = truck.appointment
        is_missed = period is not None and period != self._docked[truck.id]
        return period if is_missed and period in self._instance.window(truck) else None

    def _earlier_periods(self, truck: Truck) -> range:
        """Earliest first. A truck that is on its appointment has none."""
        period = self._docked[truck.id]
        if period is not None and period == truck.appointment:
            return range(0)
        return range(truck.arrival, period or self._instance.window(truck).stop)

    def _choices(self, truck: Truck) -> list[int | None]:
        window = self._instance.window(truck)
        return [*window, None] if self._instance.may_stay(truck) else [*window]

    def _has_free_door(self, truck: Truck, period: int) -> bool:
        return self._doors.fits(self._rules[truck.id].handling, period)

    def _trucks_in(self, period: int) -> list[Truck]:
        return [self._instance.trucks[name] for name in self._doors.working(period)]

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
        before = {name: self._docked[name] for name in moves}
        saving = sum(
            self._rules[name].cost(before[name]) - self._rules[name].cost(moves[name]) for name in moves
        )
        self.sourcing.steps += self._yard // 16
        if (
            self._dock(moves)
            and self._floor_holds(moves)
            and self.sourcing.try_moves(moves, allowance=saving)
        ):
            return True
        self._dock(before)
        return False

    def _dock(self, moves: _Moves) -> bool:
        """Move trucks at the doors and on the floor. Stops and returns False at one that finds no door."""
        for name in moves:
            self._doors.release(name)
            self._floor.withdraw(name)
        for name, period in moves.items():
            if period is not None:
                if not self._doors.place(name, self._rules[name].handling, period):
                    return False
                self._floor.unload(name, period)
        return True

    def _floor_holds(self, moves: _Moves) -> bool:
        """Whether the floor has room after moves. It can only have risen from the first of their periods."""
        room = self._instance.storage_capacity
        first = min((period for period in moves.values() if period is not None), default=None)
        return room is None or first is None or self._floor.peak_since(first) <= room


def _carries(truck: Truck, pallets: dict[str, int]) -> bool:
    return all(truck.load.get(product, 0) >= needed for product, needed in pallets.items())
