"""Decides, in one period of a dispatched day, which outbound trucks leave and what they take."""

from collections import Counter, defaultdict
from typing import NamedTuple

from crossdockd.problem.drafting.draft import Load
from crossdockd.problem.drafting.loading import Loader
from crossdockd.problem.instance import Instance
from crossdockd.problem.rules.base import Line, OutboundRule


class _Option(NamedTuple):
    """A truck that could leave now, with its load."""

    rule: OutboundRule
    load: list[tuple[Line, int]]
    gain: int
    """The shortfall that it saves, less its lateness and its own cost."""


class DeparturePlanner:
    """A truck leaves when it is full, when its most urgent pallets are due, or when nothing more is to come.

    Each booking's last slot is held in the timeline from the start, so that other trucks leave it a door.
    """

    def __init__(self, instance: Instance, loader: Loader, *, hurried: bool) -> None:
        self._rules, self._loader, self._hurried = instance.rules, loader, hurried
        self._periods = instance.periods
        self._lines: dict[str, list[Line]] = defaultdict(list)
        """Each destination's open lines, the most urgent first."""
        for line in sorted(self._rules.lines, key=lambda line: (min(line.due, line.latest), -line.shortfall)):
            if line.pallets:
                self._lines[line.destination].append(line)
        self._bookings: dict[str | None, list[OutboundRule]] = defaultdict(list)
        for rule in sorted(self._rules.bookings.values(), key=lambda rule: rule.window.stop):
            if rule.destination in self._lines and rule.window:
                self._bookings[rule.destination].append(rule)
                starts = sorted(rule.window, key=lambda period: (period != rule.appointment, -period))
                loader.doors.move(("booking", rule.booking), rule.handling, starts)
        self._to_come: Counter[str] = Counter(instance.stock)
        """By product, all that the day can supply, less what has left."""
        for truck in instance.inbound:
            self._to_come.update(truck.load if instance.window(truck) else {})

    def send_off(self, period: int) -> None:
        """Send every truck that should leave at the end of `period`, the most urgent destinations first."""
        wanted, held = self._loader.wanted, self._loader.held
        at_hand = {
            destination: ready
            for destination, lines in self._lines.items()
            if (
                ready := [
                    n
                    for n in lines
                    if n.earliest <= period <= n.latest and held.get(n.product) and wanted[n.number]
                ]
            )
        }
        for destination in sorted(at_hand, key=lambda d: min(at_hand[d][0].due, at_hand[d][0].latest)):
            while option := self._best_option(destination, at_hand[destination], period):
                self._send(destination, option, period)
                self._lines[destination] = [
                    n for n in self._lines[destination] if wanted[n.number] and n.latest >= period
                ]

    def _best_option(self, destination: str, lines: list[Line], period: int) -> _Option | None:
        booked = [rule for rule in self._bookings[destination] if self._loader.has_truck(rule)]
        for rule in booked:
            start = period - rule.handling.periods + 1
            held = self._loader.doors.visits.get(("booking", rule.booking))
            if start in rule.window and (option := self._load(rule, lines, period)):
                is_last_chance = start >= (held.first if held else rule.window[-1])
                is_off_appointment = held is not None and held.first == rule.appointment != start
                is_ripe = is_last_chance or (
                    not is_off_appointment and self._is_ripe(destination, option, period)
                )
                if is_ripe and self._take_booked_door(rule, start):
                    return option
        options = []
        for rule in self._rules.vehicles.values():
            option = self._load(rule, lines, period)
            if (
                option
                and self._is_ripe(destination, option, period)
                and not self._awaits_booking(option, booked, period)
            ):
                options.append(option)
        options.sort(key=lambda option: -option.gain)
        fitting = (o for o in options if self._loader.can_send(o.rule, period - o.rule.handling.periods + 1))
        return next(fitting, None)

    def _load(self, rule: OutboundRule, lines: list[Line], period: int) -> _Option | None:
        """The most urgent pallets that fit. None if there are none, or they would not pay for the truck."""
        wanted, held = self._loader.wanted, self._loader.held
        room, gain, load = rule.capacity, -rule.cost(period - rule.handling.periods + 1), []
        taken: dict[str, int] = {}
        for line in lines:
            pallets = min(room, wanted[line.number], held[line.product] - taken.get(line.product, 0))
            if pallets and rule.vehicle in line.vehicles:
                saving = line.shortfall - line.late_cost(period)
                if saving > 0 or self._hurried:
                    load.append((line, pallets))
                    taken[line.product] = taken.get(line.product, 0) + pallets
                    room, gain = room - pallets, gain + saving * pallets
        return _Option(rule, load, gain) if load and (gain > 0 or self._hurried) else None

    def _is_ripe(self, destination: str, option: _Option, period: int) -> bool:
        first = option.load[0][0]
        deadline = min(first.due, first.latest, self._periods)
        if self._hurried or period >= deadline or sum(n for _, n in option.load) == option.rule.capacity:
            return True
        # Could anything that is due as soon as the most urgent pallets still join them?
        loaded = {line.number: pallets for line, pallets in option.load}
        for line in self._lines[destination]:
            if min(line.due, line.latest) > deadline:
                break
            lacks = self._loader.wanted[line.number] > loaded.get(line.number, 0)
            could_join = line.latest > period and option.rule.vehicle in line.vehicles
            if lacks and could_join and self._to_come[line.product] > loaded.get(line.number, 0):
                return False
        return True

    def _awaits_booking(self, option: _Option, booked: list[OutboundRule], period: int) -> bool:
        """Whether a booked truck, which is free, could take the most urgent of these pallets in time."""
        line = option.load[0][0]
        return not self._hurried and any(
            (held := self._loader.doors.visits.get(("booking", rule.booking)))
            and period < held.last <= line.due
            and line.may_leave(rule.vehicle, held.last)
            for rule in booked
        )

    def _take_booked_door(self, rule: OutboundRule, start: int) -> bool:
        """Give up the slot that was held for a booking, if it can start in `start` instead."""
        key, doors = ("booking", rule.booking), self._loader.doors
        if doors.move(key, rule.handling, [start]) is None:
            return False
        doors.release(key)
        return True

    def _send(self, destination: str, option: _Option, period: int) -> None:
        load: Load = {}
        for line, pallets in option.load:
            self._to_come[line.product] -= pallets
            while pallets:
                source = next(iter(self._loader.lots[line.product]))
                pallets -= self._loader.put(load, period, source, line, pallets)
        self._loader.send(option.rule, destination, period - option.rule.handling.periods + 1, load)
