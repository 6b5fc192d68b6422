"""Checks each reason of a format 2 plan against its definition, period by period and door by door.

It takes the day's `rules` from the product, and nothing of the reasons, the doors or the floor.
"""

import random
from math import inf

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.drafting.loading import Loader
from crossdockd.strategy import Draft, build_plan


def random_plan(instance, seed):
    """A plan made of random choices, or None if they break a rule."""
    rng, rules, loader, docked = random.Random(seed), instance.rules, Loader(instance), {}
    for name, rule in rules.inbound.items():
        starts = list(rule.window)
        if rng.random() < 0.6:
            rng.shuffle(starts)
        if (not rule.may_stay or rng.random() < 0.85) and (
            start := loader.doors.move(name, rule.handling, starts)
        ):
            docked[name] = start
            loader.unload(name, start)
    carriers = [*rules.vehicles.values(), *rules.bookings.values(), *rules.bookings.values()]
    for _ in range(rng.choice([2, 12])):
        rule = rng.choice(carriers)
        if not rule.window or not loader.can_send(rule, start := rng.choice(rule.window)):
            continue
        destination, load = rule.destination or rng.choice("XXY"), {}
        for line in rules.lines:
            if line.destination == destination and line.may_leave(rule.vehicle, rule.leaves(start)):
                for source in list(loader.lots[line.product]):
                    most = min(rng.randint(1, 3), rule.capacity - sum(load.values()))
                    loader.put(load, rule.leaves(start), source, line, most)
        if load:
            loader.send(rule, destination, start, load)
    doors = {name: loader.doors.visits[name].door for name in docked}
    try:
        return build_plan(instance, Draft(docked, loader.departures, doors))
    except InvalidPlan:
        return None


class Facts:
    def __init__(self, instance, plan):
        self.day, self.rules, self.plan = instance, instance.rules, plan
        self.visits = {visit.id: visit for visit in plan.visits}
        self.lines = {line.key: line for line in self.rules.lines}
        self.planned = {v.id: v.last + self.rules.transfer for v in plan.inbound}
        self.soonest = {t.id: self.ready(t.id, t.arrival) for t in instance.inbound}

    def ready(self, name, start):
        return start + self.rules.inbound[name].handling.periods - 1 + self.rules.transfer

    def rule(self, visit):
        return self.rules.bookings.get(visit.id) or self.rules.vehicles[visit.vehicle]

    def pallets(self, **fields):
        moves = self.plan.transfers
        return sum(
            m.pallets for m in moves if all(getattr(m, name) == value for name, value in fields.items())
        )

    def has_door(self, handling, start, but=None):
        last, gap = start + handling.periods - 1, self.rules.changeover
        return any(
            not any(c.door == door and c.first <= last and start <= c.last for c in self.day.closures)
            and not any(
                v.id != but and v.door == door and v.period <= last + gap and start <= v.last + gap
                for v in self.plan.visits
            )
            for door in handling.doors
        )

    def fits(self, handling, start, but=None):
        return self.has_door(handling, start, but) and all(
            sum(v.id != but and v.period <= t <= v.last for v in self.plan.visits)
            < self.rules.crews.get(t, inf)
            for t in range(start, start + handling.periods)
        )

    def has_floor(self, name, start):
        first = start + self.rules.inbound[name].handling.periods - 1
        until = self.visits[name].last if name in self.visits else self.day.periods + 1
        room = inf if self.day.storage_capacity is None else self.day.storage_capacity
        return all(
            self.plan.storage[t - 1] + self.day.trucks[name].pallets <= room for t in range(first, until)
        )

    def earlier_starts(self, name):
        return [
            t
            for t in self.rules.inbound[name].window
            if name not in self.visits or t < self.visits[name].period
        ]

    def what_stops(self, moves):
        """The rule that stops the last of some (truck, start), if one does."""
        door = [(n, t) for n, t in moves if self.has_door(self.rules.inbound[n].handling, t, n)]
        crew = [(n, t) for n, t in door if self.fits(self.rules.inbound[n].handling, t, n)]
        floor = [(n, t) for n, t in crew if self.has_floor(n, t)]
        return None if floor or not moves else "storage" if crew else "crew" if door else "inbound_doors"

    def extra_cost(self, name, start):
        rule, period = self.rules.inbound[name], self.plan.docked.get(name)
        waiting = self.rules.waiting * self.pallets(source=name) * ((period or 0) - start)
        return rule.cost(start) - rule.cost(period) + waiting

    def balance(self, product, ready, period):
        loads = (self.day.trucks[name].load.get(product, 0) for name, t in ready.items() if t <= period)
        gone = (
            m for m in self.plan.transfers if m.product == product and self.visits[m.target].last <= period
        )
        return self.day.stock.get(product, 0) + sum(loads) - sum(m.pallets for m in gone)

    def true_of_wait(self, name):
        """Every code that is true of a truck's wait."""
        starts, rule = self.earlier_starts(name), self.rules.inbound[name]
        if not starts:
            return {"earliest_start" if name in self.visits else "day_ends"}
        if stop := self.what_stops([(name, t) for t in starts]):
            return {stop}
        if any(self.extra_cost(name, t) < 0 for t in starts if not self.what_stops([(name, t)])):
            return {"unknown"}
        if name not in self.visits:
            return {"cheaper_to_leave", "unknown"}
        return {
            "appointment" if rule.appointment == self.visits[name].period else "not_needed_yet",
            "unknown",
        }

    def true_of_line(self, key, *, late):
        """Every code but "unknown" that is true of a short or late line."""
        line, last = self.lines[key], self.day.periods
        moves = [m for m in self.plan.transfers if m.order == key and self.visits[m.target].last > line.due]
        leaves = max(self.visits[m.target].last for m in moves) if late else last + 1
        supply = self.day.stock.get(line.product, 0) + sum(
            t.load.get(line.product, 0) for t in self.day.inbound
        )
        left = supply - self.pallets(product=line.product)
        if line.due > last or (late and line.due < 1):
            return {"overdue" if late else "due_after_day"}
        if not late and not left:
            return {"never_supplied"}
        own = [self.visits[m.target] for m in moves if late and self.visits[m.target].last == leaves]
        true = {code for visit in own for code in self._holds(line, visit)}
        carriers = [
            rule
            for rule in (*self.rules.vehicles.values(), *self.rules.bookings.values())
            if rule.vehicle in line.vehicles
            and rule.destination in (None, line.destination)
            and rule.count != 0
        ]
        deadline = line.due if late else line.latest
        ways = [(r, t) for r in carriers for t in r.window if line.earliest <= r.leaves(t) <= deadline]
        if not ways:
            return true | {"no_departure"}

        def supplied(ready):
            spare = lambda t: all(self.balance(line.product, ready, u) > 0 for u in range(t, leaves))  # noqa: E731
            return [(rule, t) for rule, t in ways if spare(rule.leaves(t))]

        if not supplied(self.soonest):
            return {"supplied_late"}
        on_floor = supplied(self.planned)
        usable = on_floor or supplied(self.soonest)
        times = {rule.leaves(t) for rule, t in usable}
        if late:
            saving = sum(m.pallets * self._saved_by_move(line, m, min(times)) for m in moves)
            true |= {"cheaper_to_leave"} if not saving else set()
            true |= {
                "booked_run"
                for v in own
                if self.rule(v).appointment == v.period and self.rule(v).reschedule >= saving
            }
        roomy = [
            v.last
            for v in self.plan.outbound
            if v.destination == line.destination
            and v.vehicle in line.vehicles
            and v.last in times
            and self.pallets(target=v.id) < self.rule(v).capacity
        ]
        unused = [
            (rule, t)
            for rule, t in usable
            if rule.count is None or sum(self.rule(v) is rule for v in self.plan.outbound) < rule.count
        ]
        fitting = [(rule, t) for rule, t in unused if self.fits(rule.handling, t)]
        if not roomy and not fitting:
            with_door = any(self.has_door(rule.handling, t) for rule, t in unused)
            true.add("crew" if with_door else "outbound_doors" if unused else "fleet")
            for visit in own:
                rule = self.rule(visit)
                sooner = [t for t in rule.window if rule.leaves(t) in times]
                if sooner and not any(self.fits(rule.handling, t, visit.id) for t in sooner):
                    with_door = any(self.has_door(rule.handling, t, visit.id) for t in sooner)
                    true.add("crew" if with_door else "outbound_doors")
        if not late:
            worth = {
                t: self._saved_by_pallet(line, t, on_floor)
                for t in (*roomy, *(r.leaves(t) for r, t in fitting))
            }
            pallets = min(left, line.pallets - self.pallets(order=key))
            saving = pallets * max(worth.values(), default=0)
            true |= {"cheaper_to_leave"} if worth and saving <= 0 else set()
            pays = [min(pallets, r.capacity) * worth[r.leaves(t)] > r.cost(t) for r, t in fitting]
            roomy = [t for t in roomy if worth[t] > 0]
        else:
            pays = [saving > rule.cost(t) for rule, t in fitting]
        if pays and not any(pays) and not roomy:
            true.add("truck_costs_more")
        if not on_floor:
            by = next(
                t for t in range(max(times), leaves) if self.balance(line.product, self.planned, t) <= 0
            )
            sooner = [
                (truck.id, t)
                for truck in self.day.inbound
                if truck.load.get(line.product) and self.planned.get(truck.id, inf) > by
                for t in self.earlier_starts(truck.id)
                if self.ready(truck.id, t) <= by
            ]
            true.add(self.what_stops(sooner))
            if all(self.extra_cost(*move) >= saving for move in sooner if not self.what_stops([move])):
                true.add("cheaper_to_leave")
        return true

    def _holds(self, line, visit):
        rule = self.rule(visit)
        if rule.booking and rule.leaves(rule.window[0]) > line.due:
            yield "booked_run"
        for move in self.plan.transfers:
            if (
                move.target == visit.id
                and max(self.planned.get(move.source, 0), self.lines[move.order].earliest) > line.due
            ):
                yield "other_pallets"

    def _saved_by_move(self, line, move, first):
        leaves = self.visits[move.target].last
        waited = leaves - max(first, self.planned.get(move.source, leaves))
        return line.late * (leaves - line.due) + self.rules.waiting * waited

    def _saved_by_pallet(self, line, leaves, on_floor):
        loads = {"stock": self.day.stock} | {name: self.day.trucks[name].load for name in self.planned}
        waits = [
            max(0, leaves - self.planned.get(name, leaves))
            for name, load in loads.items()
            if on_floor and load.get(line.product, 0) > self.pallets(source=name, product=line.product)
        ]
        return line.shortfall - line.late_cost(leaves) - self.rules.waiting * min(waits, default=0)
