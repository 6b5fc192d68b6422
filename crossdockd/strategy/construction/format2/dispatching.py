"""One pass over a format 2 day, made as a dispatcher would: period by period, with no going back.

In each period, the inbound trucks that wait (`yard`) and the outbound trucks that should start loading
(`departures`) get the free doors in order of urgency. A truck's pallets are promised to order lines as it
docks (`allocation`). Only those are ever loaded, and every visit is in one timeline, so each rule holds at
every step. The exception is storage, where trucks must dock whatever the floor holds, or count on a
departure that then finds no door.
"""

import heapq
from collections import Counter
from statistics import median_low
from typing import NamedTuple

from crossdockd.problem.drafting.draft import ANY_SOURCE, Departure, Draft
from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import Instance
from crossdockd.strategy.construction.format2.agenda import Agenda
from crossdockd.strategy.construction.format2.allocation import Allocation, Lot
from crossdockd.strategy.construction.format2.departures import Choice, Destination, Terms
from crossdockd.strategy.construction.format2.fleet import Fleet, longest_loading
from crossdockd.strategy.construction.format2.placement import Placer
from crossdockd.strategy.construction.format2.policy import Policy, Urgency
from crossdockd.strategy.construction.format2.yard import Yard, first_start

_SPARE_CONTENDERS = 8
"""How many more loads are compared in a period than there are outbound doors. The others wait their turn."""


class Dispatched(NamedTuple):
    """A draft that keeps every rule, unless it overfills the floor."""

    overflow: int
    """The pallets over the floor's capacity, added up over the periods."""
    cost: int
    """No less than the draft's cost, since `build_plan` may find pallets that wait less."""
    draft: Draft


def dispatch(instance: Instance, placer: Placer, policy: Policy, *, is_docked: bool) -> Dispatched:
    """Plan a day. `placer` holds the trucks that must dock, or if `is_docked`, all that do, where they do."""
    return _Pass(instance, placer, policy, is_docked).run()


class _Pass:
    """The state of a pass, and its loop over the periods."""

    def __init__(self, instance: Instance, placer: Placer, policy: Policy, is_docked: bool) -> None:
        self._instance, self._rules = instance, instance.rules
        self._timeline, self._floor = placer.timeline, FloorLedger(instance)
        rules, reserved = self._rules, placer.timeline.starts
        self._docked = {name: reserved[name] for name in rules.inbound if name in reserved and is_docked}
        to_dock = {
            name: first_start(rule)
            for name, rule in rules.inbound.items()
            if not is_docked and rule.window and (policy.docks_optional or name in reserved)
        }
        ready = {name: rules.ready(name, start) for name, start in (self._docked | to_dock).items()}
        lines = [n for n in rules.lines if n.earliest <= n.latest and (n.shortfall or policy.ships_at_a_loss)]
        self._allocation = Allocation(instance, ready, lines)
        claims = self._allocation.claims

        unloading = median_low([rules.inbound[name].handling.periods for name in ready] or [1])
        self._longest_loading = longest_loading(instance)
        # Where loading is as slow as unloading and transfer, it starts no later than the truck that feeds
        # it. So the outbound side is planned this many periods behind the inbound side.
        self._lag = 0 if is_docked else max(0, self._longest_loading - unloading - rules.transfer + 1)
        visit = unloading + rules.changeover
        self._urgency = Urgency(policy.horizon * visit)
        self._terms = Terms(
            rules.waiting, int(policy.margin * visit), policy.waits_for_loads, policy.ships_at_a_loss
        )
        self._yard = Yard(
            instance, to_dock, claims, placer, self._floor, policy, visit, is_ahead=self._lag > 0
        )
        self._fleet = Fleet(instance, claims, placer, policy, visit // 4)

        self._destinations = {name: Destination(name) for name in dict.fromkeys(n.destination for n in lines)}
        for claim in sorted(claims, key=lambda claim: -claim.ready):
            self._destinations[claim.line.destination].claims.append(claim)
        self._agenda = Agenda(lambda name: self._destinations[name].deadline(instance.periods))
        self._departures: list[Departure] = []
        self._cost = sum(line.shortfall * line.pallets for line in rules.lines)
        for rule in sorted(rules.bookings.values(), key=lambda rule: rule.window.stop):
            if rule.destination in self._destinations and rule.window and rule.booking not in reserved:
                self._destinations[rule.destination].bookings.append(rule)

    def run(self) -> Dispatched:
        for name, start in self._docked.items():
            self._floor.unload(name, start)
        for source in sorted(self._floor.ready, key=self._floor.ready.__getitem__):
            self._hand_out(source, 1)
        for period in range(1, self._instance.periods + self._lag + 1):
            if period <= self._instance.periods:
                for name in self._yard.advance(period):
                    self._note_docking(name, period)
            # What docks can complete a load, and what leaves makes room on the floor.
            while self._give_out_doors(period):
                pass
        doors = {name: self._timeline.visits[name].door for name in self._docked}
        docking = sum(rule.cost(self._docked.get(name)) for name, rule in self._rules.inbound.items())
        overflow = sum(excess for _, excess in self._floor.overflows())
        return Dispatched(overflow, self._cost + docking, Draft(self._docked, self._departures, doors))

    def _give_out_doors(self, period: int) -> bool:
        """Start the visits that should start, the most urgent first. Say whether another round could help."""
        start = period - self._lag
        candidates = self._yard.candidates(period) if period <= self._instance.periods else ()
        unloading = sorted(((-priority, name) for priority, name in candidates), reverse=True)
        loading: list[tuple[float, str, Choice]] = []
        contenders = len(self._instance.outbound_doors) + _SPARE_CONTENDERS
        for name in self._agenda.take(start):
            self._consider(name, start, loading)
            intended = self._destinations[name].intended
            contenders -= intended is not None and intended.awaited is None and not intended.rule.booking
            if not contenders:
                break
        has_sent = False
        while unloading or loading:
            if loading and (not unloading or loading[0][0] <= unloading[-1][0]):
                _, name, choice = heapq.heappop(loading)
                if self._send(self._destinations[name], choice):
                    has_sent = True
                    self._consider(name, start, loading)
                else:
                    self._agenda.add(name, start + 1)
            elif self._yard.dock(name := unloading.pop()[1], period):
                self._note_docking(name, period)
        return (has_sent and self._yard.is_short_of_floor) or self._agenda.has_new(start)

    def _consider(self, name: str, period: int, loading: list[tuple[float, str, Choice]]) -> None:
        """Queue a destination's next truck if it should start in `period`, or note when to look again."""
        destination = self._destinations[name]
        horizon = period + self._longest_loading - 1
        for lot in destination.advance(period, horizon):
            self._serve(lot.source, lot.line.product, lot.pallets, period + 1)
        bookings = destination.bookings
        while bookings and bookings[0].window[-1] < period:
            del bookings[0]

        def expected(claim: Lot) -> int:
            if claim.source in self._floor.ready:  # Its pallets went to a more urgent claim.
                return max(claim.ready, horizon + self._longest_loading)
            return max(claim.ready, self._yard.expected_ready(claim.source, period + self._lag))

        choice = destination.choose(period, self._fleet.offers(bookings, period), expected, self._terms)
        destination.intended = choice
        if choice is None:
            if (ready := destination.next_ready(period)) is not None:
                self._agenda.add(name, max(period + 1, ready - self._longest_loading + 1))
        elif choice.start > period:
            self._agenda.add(name, choice.start)
        else:
            rule = choice.rule
            cost = self._urgency.of_pallets(((lot.line, n) for lot, n in choice.load), rule.leaves(period))
            if rule.booking:
                cost += self._urgency.of_loss(self._fleet.price(rule.vehicle), rule.window[-1] - period)
            heapq.heappush(loading, (-cost / (rule.handling.periods + self._rules.changeover), name, choice))

    def _send(self, destination: Destination, choice: Choice) -> bool:
        rule, leaves = choice.rule, choice.rule.leaves(choice.start)
        if (door := self._fleet.send(rule, choice.start, choice.load)) is None:
            return False
        load: Counter[tuple[str, str]] = Counter()
        self._cost += rule.cost(choice.start)
        for lot, pallets in choice.load:
            line, waiting = lot.line, self._rules.waiting * self._floor.wait(lot.source, leaves)
            load[ANY_SOURCE, line.key] += pallets
            self._floor.ship(lot.source, line.product, leaves, pallets)
            self._cost += pallets * (waiting + line.late_cost(leaves) - line.shortfall)
        destination.take(choice.load)
        if rule.booking:
            destination.bookings.remove(rule)
        self._departures.append(
            Departure(destination.name, choice.start, dict(load), rule.vehicle, rule.booking, door)
        )
        return True

    def _note_docking(self, name: str, period: int) -> None:
        self._docked[name] = period
        if not self._rules.inbound[name].may_stay:
            self._fleet.doors_were_freed()
        self._hand_out(name, period - self._lag)

    def _hand_out(self, source: str, period: int) -> None:
        for product, pallets in self._floor.load_of(source).items():
            self._serve(source, product, pallets, period)

    def _serve(self, source: str, product: str, pallets: int, period: int) -> None:
        """Promise pallets to the lines that are next in turn, for trucks that start in `period` or later."""
        ready = max(period, self._floor.ready[source])
        for claim, lot in self._allocation.serve(source, product, pallets, ready):
            line, destination = lot.line, self._destinations[lot.line.destination]
            destination.add(lot)
            leaves, intended = lot.ready, destination.intended
            if intended and claim is not intended.awaited and destination.pallets < intended.rule.capacity:
                # The lot is unlikely to change the choice, unless it has to leave sooner.
                leaves = max(leaves, min(line.due, line.latest - self._terms.margin))
            self._agenda.add(line.destination, max(1, period, leaves - self._longest_loading + 1))
