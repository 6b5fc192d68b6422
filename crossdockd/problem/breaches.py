"""The rules that the facts of a day have broken. A plan lists them, and is not at fault for them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import combinations, groupby
from math import inf

from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.live import Live, Report, Scheduled
from crossdockd.problem.plan import Breach, Transfer
from crossdockd.problem.reasons.wording import Times
from crossdockd.problem.rules.live import LiveRules
from crossdockd.problem.text import count


def breaches(instance: Instance, storage: Sequence[int]) -> tuple[Breach, ...]:
    """List them for a day that is under way. `storage` is the plan's floor after each period."""
    if instance.live is None:
        return ()
    facts = _Facts(instance, instance.live)
    found = (
        *facts.at_doors(),
        *facts.in_time(),
        *facts.in_loads(),
        *facts.on_floor(storage),
        *facts.of_pins(),
    )
    return tuple(dict.fromkeys(found))


class _Facts:
    """The visits that have started, beside the rules that the day would have without them.

    Two trucks can share a period and not a minute, so their reported clock times can clear them of a breach.
    """

    def __init__(self, instance: Instance, live: Live) -> None:
        assert isinstance(instance.rules, LiveRules)
        self._instance, self._live, self._rules = instance, live, instance.rules
        self._usual, self._times = instance.rules.usual, Times(instance)
        reports = instance.rules.reports.values()
        self._docked = {report.id: _seconds(report.docked_at) for report in reports if report.docked_at}
        self._done = {report.id: _seconds(report.done_at) for report in reports if report.done_at}
        self._visits = sorted(
            instance.rules.started.values(), key=lambda v: (v.period, self._docked.get(v.id, -inf), v.id)
        )

    def at_doors(self) -> Iterator[Breach]:
        holders: dict[str, Scheduled] = {}
        working: dict[int, list[str]] = defaultdict(list)
        rules, start = self._rules, self._times.start
        for visit in self._visits:
            name, door, span = visit.id, visit.door, range(visit.period, visit.last_period + 1)
            rule = self._usual.find_truck(name, visit.vehicle)
            if rule and door not in rule.handling.doors:
                yield Breach(name, "door", f"{name} docked at {door}, which it may not use.")
            if closed := next((t for t in span if rules.closed_bits[t] >> rules.door_numbers[door] & 1), 0):
                yield Breach(name, "closed", f"{name} is at {door} at {start(closed)}, when that is closed.")
            before = holders.get(door)
            if before:
                yield from self._of_following(before, visit)
            if before is None or self._end(before) < self._end(visit):
                holders[door] = visit
            if busy := next((t for t in span if self._is_beyond_crew(name, t, working[t])), 0):
                most, when = count(rules.crews[busy], "truck"), start(busy)
                when = self._times.docking(name, busy) if busy == visit.period else when
                yield Breach(name, "crew", f"{name} is worked at {when}, beyond the crew's {most}.")
            for period in span:
                working[period].append(name)

    def in_time(self) -> Iterator[Breach]:
        start = self._times.start
        for name, latest in self._live.missed_latest.items():
            verb = "docked after" if name in self._rules.started else "cannot be docked by"
            yield Breach(name, "latest", f"{name} {verb} its latest, {start(latest)}.")
        for name, report in self._rules.reports.items():
            if _is_out_of_sequence(report):
                message = f"The times reported for {name} are not in the order arrived, docked, done."
                yield Breach(name, "sequence", message)
        for visit in self._visits:
            booking, leaves = self._usual.bookings.get(visit.id), visit.last_period
            if booking and leaves - booking.handling.periods + 1 not in booking.window:
                message = f"{self._leaves(visit)}, outside its booked window."
                yield Breach(visit.id, "booking_window", message)

    def in_loads(self) -> Iterator[Breach]:
        hired: Counter[str] = Counter()
        sent: Counter[str | None] = Counter()
        stock = defaultdict(int, self._instance.stock)
        for visit in sorted(self._visits, key=lambda visit: visit.last_period):
            rule = self._usual.find_outbound(visit.id, visit.vehicle) if visit.destination else None
            if rule is None:
                continue
            name, pallets = visit.id, sum(move.pallets for move in visit.load)
            if not 1 <= pallets <= rule.capacity:
                message = f"{name} has {count(pallets, 'pallet')}, and takes 1 to {rule.capacity}."
                yield Breach(name, "capacity", message)
            hired[rule.vehicle] += rule.booking is None
            if rule.booking is None and rule.count is not None and hired[rule.vehicle] > rule.count:
                yield Breach(name, "fleet", f"{name} is beyond the fleet of {rule.count}, of {rule.vehicle}.")
            for move in visit.load:
                sent[move.order] += move.pallets
                yield from self._of_line(visit, move, sent[move.order])
                if move.source != STOCK:
                    yield from self._of_source(visit, move)
                    continue
                stock[move.product] -= move.pallets
                if stock[move.product] < 0:
                    extra = count(min(move.pallets, -stock[move.product]), "pallet")
                    message = (
                        f"{name} left with {extra} of {move.product} that the dock was not known to have."
                    )
                    yield Breach(name, "supply", message)

    def on_floor(self, storage: Sequence[int]) -> Iterator[Breach]:
        """One breach for each stretch of overflow, on the truck that was last unloaded when it began."""

        def capacity(period: int) -> int | None:
            former = (limit.pallets for limit in self._live.former_storage if period < limit.before)
            return next(former, self._instance.storage_capacity)

        excess = {t: n - room for t, n in enumerate(storage, 1) if (room := capacity(t)) is not None}
        for is_over, stretch in groupby(range(1, len(storage) + 1), key=lambda t: excess.get(t, 0) > 0):
            if is_over:
                periods = list(stretch)
                unloaded = [v for v in self._visits if v.destination is None and v.last_period <= periods[0]]
                name = max(unloaded, key=lambda visit: visit.last_period).id if unloaded else STOCK
                most = count(max(excess[t] for t in periods), "pallet")
                during = self._times.during(periods[0], periods[-1])
                yield Breach(name, "storage", f"The floor is overfull {during}, by up to {most}.")

    def of_pins(self) -> Iterator[Breach]:
        for pin in self._live.pins:
            visit = self._rules.started.get(pin.id)
            if visit and (pin.door not in (None, visit.door) or pin.period not in (None, visit.period)):
                place = f"{visit.door} at {self._times.docking(pin.id, visit.period)}"
                yield Breach(pin.id, "pin", f"{pin.id} docked at {place}, which is not as it was pinned.")
            elif pin.waived and not visit:
                yield Breach(pin.id, "pin", f"The pin on {pin.id} cannot hold: {pin.reason}.")

    def _end(self, visit: Scheduled) -> tuple[int, float]:
        return visit.last_period, self._done.get(visit.id, inf)

    def _was_done(self, name: str, minutes: int, before: float | None) -> bool:
        """Whether the reported clock times show that a truck was done this long before an instant."""
        return before is not None and self._done.get(name, inf) + 60 * minutes <= before

    def _is_beyond_crew(self, name: str, period: int, others: list[str]) -> bool:
        most, docked = self._rules.crews.get(period, inf), self._docked.get(name)
        return len(others) >= most and sum(not self._was_done(other, 0, docked) for other in others) >= most

    def _of_following(self, before: Scheduled, visit: Scheduled) -> Iterator[Breach]:
        name, door, docked = visit.id, visit.door, self._docked.get(visit.id)
        is_too_near = before.last_period + self._rules.changeover >= visit.period
        if before.last_period >= visit.period and not self._was_done(before.id, 0, docked):
            when = self._times.docking(name, visit.period)
            yield Breach(name, "overlap", f"{name} docked at {door} at {when}, while {before.id} was there.")
        elif is_too_near and not self._was_done(before.id, self._instance.changeover_minutes, docked):
            yield Breach(name, "changeover", f"{name} docked at {door} too soon after {before.id}.")

    def _leaves(self, visit: Scheduled) -> str:
        when = self._times.departure(visit.id, visit.last_period)
        return f"{visit.id} {'left' if visit.state == 'done' else 'leaves'} at {when}"

    def _of_line(self, visit: Scheduled, move: Transfer, sent: int) -> Iterator[Breach]:
        name, leaves = visit.id, visit.last_period
        line = self._rules.find_line(move.order or "", "", leaves)
        assert line is not None, "validation checks the orders of fixed visits"
        if line.destination != visit.destination:
            message = f"{name} goes to {visit.destination} with {line.key}, which is for {line.destination}."
            yield Breach(name, "destination", message)
        if visit.vehicle not in line.vehicles:
            yield Breach(name, "vehicle", f"{name} has {line.key}, which may not go by {visit.vehicle}.")
        if not line.earliest <= leaves <= line.latest:
            side = "before" if leaves < line.earliest else "after"
            yield Breach(name, "order_window", f"{self._leaves(visit)}, {side} the window of {line.key}.")
        if sent > line.pallets:
            message = f"With {name}, more of {line.key} has left than the {line.pallets:,} ordered."
            yield Breach(name, "ordered", message)

    def _of_source(self, visit: Scheduled, move: Transfer) -> Iterator[Breach]:
        source, name = self._rules.fixed.get(move.source), visit.id
        if source is None or (source.state == "planned" and visit.state == "done"):
            message = f"{name} left with pallets of {move.source}, which has not been reported at a door."
            yield Breach(name, "supply", message)
        elif source.last_period + self._rules.transfer > visit.last_period and not self._was_done(
            source.id, self._instance.transfer_minutes, self._done.get(name)
        ):
            yield Breach(name, "ready", f"{name} left before the pallets of {move.source} were ready.")


def _is_out_of_sequence(report: Report) -> bool:
    """Two clock times are compared as they are, since their periods can hide the order or reverse it."""
    events = (
        (report.arrived, report.arrived_at),
        (report.docked, report.docked_at),
        (report.done, report.done_at),
    )
    said = [(period, text) for period, text in events if period is not None]
    return any(
        datetime.fromisoformat(at) > datetime.fromisoformat(next_at) if at and next_at else period > following
        for (period, at), (following, next_at) in combinations(said, 2)
    )


def _seconds(instant: str) -> float:
    return datetime.fromisoformat(instant).timestamp()
