"""Checks each reason of a format 2 plan against its definition, period by period and door by door.

It takes the day's `rules` from the product, and nothing of the reasons, the doors or the floor.
"""

import random
import re
from math import inf

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.drafting.loading import Loader
from crossdockd.problem.instance import Withdrawn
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
        self.soonest = {
            t.id: self.ready(t.id, self.rules.inbound[t.id].window.start) for t in instance.inbound
        }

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
        room, pallets = self.rules.room, self.day.trucks[name].pallets
        return room is None or all(self.plan.storage[t - 1] + pallets <= room[t] for t in range(first, until))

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
        told, refund = self.rules.told.get(name), 0
        if told and period is None:
            refund = self.rules.reschedule
        elif told and told.period == period and told.door != self.visits[name].door:
            refund = self.rules.reload
        return rule.cost(start) - rule.cost(period) + waiting - refund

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
            and rule.booking not in self.rules.fixed
            and (rule.booking or next(v.count for v in self.day.vehicles if v.name == rule.vehicle) != 0)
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
            free = [m for m in moves if m.target not in self.rules.fixed]
            saving = sum(m.pallets * self._saved_by_move(line, m, min(times)) for m in free)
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
            and v.id not in self.rules.fixed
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
        rule = getattr(self.rules, "usual", self.rules).bookings.get(visit.id)
        if rule and rule.window and rule.leaves(rule.window[0]) > line.due:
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


class LiveFacts(Facts):
    """The same for a revised day. `first` is the day before any revision, and `heard` every change since."""

    def __init__(self, instance, plan, first, heard):
        super().__init__(instance, plan)
        self.first, self.heard, self.now = first, heard, instance.live.now
        self.usual = self.rules.usual

    def said(self, name, kind):
        return [change for change in self.heard if change["change"] == kind and change.get("id") == name]

    def is_pinned(self, name):
        return any(pin.id == name for pin in self.day.live.pins)

    def is_held(self, name, code):
        visit = self.visits.get(name)
        return visit is not None and {
            "already_started": visit.state in ("docked", "done"),
            "frozen": visit.state != "done" and name in self.rules.fixed,
            "pinned": self.is_pinned(name),
            "as_told": name in self.rules.told and self.rules.told[name].period == visit.period,
        }.get(code, False)

    def allows_wait(self, entry):
        """Whether the code of a truck's wait is true."""
        name, code = entry.id, entry.reason
        if name in self.rules.started:
            return code == "already_started"
        if code in ("frozen", "pinned"):
            return self.is_held(name, code) and self.visits[name].period > self.now
        true = self.true_of_wait(name)
        if code == "as_told":
            return "appointment" in true and self.is_held(name, code)
        if code == "appointment":
            return code in true and self.day.trucks[name].appointment == self.visits[name].period
        return code in true

    def allows_line(self, entry, *, late):
        """Whether the code of a short or late line is true, and is so of a truck that its sentence names."""
        line, code = self.lines[entry.order], entry.reason
        deadline = line.due if late else line.latest
        moves = [m for m in self.plan.transfers if m.order == line.key and late]
        leaves = max((self.visits[m.target].last for m in moves), default=None)
        own = {m.target for m in moves if self.visits[m.target].last == leaves}
        if test := getattr(self, f"_{code}", None):
            return any(test(name, line, deadline, own) for name in re.findall(r"[\w-]+", entry.detail))
        if code in ("already_started", "frozen", "pinned", "as_told"):
            return any(self.is_held(name, code) for name in re.findall(r"[\w-]+", entry.detail))
        true = self.true_of_line(line.key, late=late)
        is_past = bool(true & {"no_departure", "supplied_late"} or own & self.rules.fixed.keys())
        if code == "window_passed":
            return is_past and self.now > 1
        if code == "supplied_late":
            end = leaves or self.day.periods + 1
            last = self._last_chance(line, deadline, is_past)
            return code in true or any(
                self.balance(line.product, self.soonest, t) <= 0 for t in range(last, end)
            )
        if code == "no_departure":
            return code in true and self._last_chance(line, deadline, is_past=True) == 0
        if code in ("booked_run", "other_pallets") and is_past:
            return any(code in self._holds(line, self.visits[name]) for name in own)
        if code == "fleet" and is_past:
            return any(name in entry.detail and self.pallets(target=name) for name in self.usual.bookings)
        return code in true or (code == "unknown" and not is_past)

    def _last_chance(self, line, deadline, is_past):
        """The last period in time in which a truck leaves, or with no past could have."""
        rules = (*self.usual.vehicles.values(), *self.usual.bookings.values())
        times = [
            rule.leaves(t)
            for rule in rules
            if rule.vehicle in line.vehicles
            and rule.destination in (None, line.destination)
            and rule.count != 0
            for t in rule.window
        ]
        times += [
            v.last
            for v in self.plan.outbound
            if v.destination == line.destination and v.vehicle in line.vehicles
        ]
        return max((t for t in times if line.earliest <= t <= deadline), default=0) if is_past else deadline

    def _written(self, name, field):
        """Every value that the day or a `truck` change has given a field."""
        values = [change[field] for change in self.said(name, "truck") if field in change]
        return values + [getattr(truck, field) for truck in self.first.inbound if truck.id == name]

    def _no_show(self, name, line, deadline, own):
        if not self.said(name, "remove_truck") or name in self.visits or name in self.day.trucks:
            return False
        gone = self.day.withdrawn or Withdrawn()
        return (
            any(t.id == name and t.load.get(line.product) and t.arrival <= deadline for t in gone.inbound)
            or any(b.id == name and b.destination == line.destination for b in gone.outbound)
            or any(v.id == name and line.key in v.by_order for v in self.day.live.cancelled)
        )

    def _brings_too_late(self, name, line):
        truck = self.day.trucks.get(name)
        return truck and truck.load.get(line.product) and self.soonest[name] > line.earliest

    def _came_late(self, name, line, deadline, own):
        return self._brings_too_late(name, line) and any(
            arrival < self.rules.arrival(self.day.trucks[name])
            and self.usual.ready(name, arrival) <= deadline
            for arrival in (*self._written(name, "arrival"), self.day.trucks[name].arrival)
        )

    def _overran(self, name, line, deadline, own):
        if not (self._brings_too_late(name, line) and self.is_held(name, "already_started")):
            return False
        return self.usual.ready(name, self.visits[name].period) <= min(deadline, self.planned[name] - 1)

    def _counted_short(self, name, line, deadline, own):
        counts = [change["load"] for change in self.said(name, "done") if "load" in change]
        expected = max((load.get(line.product, 0) for load in self._written(name, "load")), default=0)
        return name in self.day.trucks and counts and counts[-1].get(line.product, 0) < expected

    def _left_late(self, name, line, deadline, own):
        return name in own and (self.said(name, "docked") or self.said(name, "done"))

    def _left_short(self, name, line, deadline, own):
        counts = [change["load"] for change in self.said(name, "done") if "load" in change]
        return counts and counts[-1].get(line.key, 0) == self.pallets(target=name, order=line.key)
