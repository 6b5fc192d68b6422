"""Gives a repair further tries where it has given up a pin, or left the floor overfull.

A repair keeps trucks where they were told, so it does not see that a pinned outbound truck would have a load
if its supplier came forward, or that the floor would clear sooner if the trucks left in another order. A
*nudge* supposes one such thing, and the repair is made again from there. It stands if less has to give way.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from msgspec.structs import replace

from crossdockd.problem.instance import Instance
from crossdockd.problem.live import ExtraRoom, Pin, Scheduled
from crossdockd.problem.revision.outbound_ids import highest_number
from crossdockd.problem.revision2.repair import repair
from crossdockd.problem.revision2.situation import NOTHING_TO_CARRY, Repaired, Situation

_TRIES_TIMES_SIZE = 600
"""Each try is a whole repair, so a day gets this many divided by its trucks and order lines."""
_LEAST_TRIES_FOR_PINS = 4


class _Nudge(NamedTuple):
    """A pin to suppose for one try, or outbound trucks to take as told a later period, or as not hired."""

    pin: Pin | None = None
    later: tuple[Scheduled, ...] = ()
    dropped: Scheduled | None = None


def repair_with_nudges(day: Instance, situation: Situation, known: Iterable[ExtraRoom]) -> Repaired:
    """As `repair`. An overflow that is already `known` has had its tries, so that a plan can settle."""
    best = repair(day, situation)
    tries = _TRIES_TIMES_SIZE // (1 + len(day.inbound) + len(day.orders))
    allowed = {extra.period: extra.pallets for extra in known}
    is_worse = any(pallets > allowed.get(t, 0) for t, pallets in best.overflow.items())
    has_floor_tries = is_worse and tries >= _LEAST_TRIES_FOR_PINS
    tries = max(tries, _LEAST_TRIES_FOR_PINS)
    while True:
        nudges = _Nudges(day, situation, best)
        for nudge in islice(chain(nudges.for_pins(), nudges.for_floor() if has_floor_tries else ()), tries):
            tries -= 1
            other = nudges.tried(nudge)
            if other.given_way(day.rules).is_less_than(best.given_way(day.rules)):
                best = other
                break
        else:
            return best


class _Nudges:
    """Those that may improve on one repair."""

    def __init__(self, day: Instance, situation: Situation, repaired: Repaired) -> None:
        self._day, self._rules, self._situation, self._repaired = day, day.rules, situation, repaired
        self._pins = {pin.id: pin for pin in situation.pins}

    def for_pins(self) -> Iterator[_Nudge]:
        """Call a supplier forward for each pinned truck that had no load, or else keep only its door."""
        for pin in self._starved():
            yield from islice(self._suppliers_in_time(pin), _LEAST_TRIES_FOR_PINS - 1)
            if pin.door:
                yield _Nudge(replace(pin, waived=("period",), reason=NOTHING_TO_CARRY))

    def for_floor(self) -> Iterator[_Nudge]:
        """Have a truck leave sooner, those of the overfull time make way, or a scarce one go elsewhere."""
        last = max(self._repaired.overflow, default=0)
        free = [
            visit
            for visit in self._repaired.visits.values()
            if last and visit.destination and visit.state == "planned" and visit.id not in self._pins
        ]
        put_off = tuple(
            replace(v, period=last + 1, last_period=last + 1 + v.last_period - v.period)
            for v in free
            if v.period <= last
        )
        for visit in free:
            for period in range(self._rules.now, min(visit.period, last + 1)):
                yield _Nudge(Pin(visit.id, period=period))
        yield from (_Nudge(later=(visit,)) for visit in put_off)
        if len(put_off) > 1:
            yield _Nudge(later=put_off)
        for visit in free:
            if visit.id not in self._rules.bookings and self._rules.vehicles[visit.vehicle or ""].count:
                yield _Nudge(dropped=visit)

    def tried(self, nudge: _Nudge) -> Repaired:
        """Repair again, as if the trucks had been told the last repair and the nudge."""
        assert self._day.live is not None
        before, later = self._repaired, {visit.id: visit for visit in nudge.later}
        told = {name: visit for name, visit in before.visits.items() if name not in self._rules.fixed}
        told |= {pin.id: self._rules.told[pin.id] for pin in self._starved() if pin.id in self._rules.told}
        short = Counter(self._situation.short)
        if nudge.dropped:
            # Its lines count as short already, or the repair would hire it again before it mends the floor.
            short.update(told.pop(nudge.dropped.id).by_order)
        pins = self._pins | {name: pin for name, pin in before.pins.items() if _holds_only_its_door(pin)}
        if nudge.pin:
            pins[nudge.pin.id] = nudge.pin
        live = replace(self._day.live, told=tuple((told | later).values()), last_outbound=before.last_number)
        in_grace = [n for n in self._situation.in_grace if n in told and n not in later]
        repaired = repair(
            replace(self._day, live=live),
            replace(self._situation, pins=list(pins.values()), in_grace=in_grace, short=short),
        )
        return replace(
            repaired,
            pins={name: _as_set(repaired.pins[name], pin) for name, pin in self._pins.items()},
            pushed_by=before.pushed_by | _only_by(self._pins, repaired.pushed_by),
            last_number=max(self._day.live.last_outbound, highest_number(repaired.visits)),
        )

    def _starved(self) -> Iterator[Pin]:
        """The pins with a period that gave way altogether for want of a load."""
        for name, pin in self._pins.items():
            left = self._repaired.pins[name]
            if pin.held_period and left.reason == NOTHING_TO_CARRY and not left.held_door:
                yield pin

    def _suppliers_in_time(self, pin: Pin) -> Iterator[_Nudge]:
        """Trucks with something for a pinned one, each at the last start that will do, then at its first."""
        rules, day = self._rules, self._day
        assert day.live is not None and pin.period is not None
        visits = (*day.live.told, *day.live.cancelled)
        truck = rules.bookings.get(pin.id) or next(visit for visit in visits if visit.id == pin.id)
        rule = rules.find_outbound(pin.id, truck.vehicle)
        assert rule is not None
        leaves = rule.leaves(pin.period)
        products = {
            line.product
            for line in rules.lines
            if line.destination == truck.destination and line.may_leave(rule.vehicle, leaves)
        }
        in_time = {}
        for name, supplier in rules.inbound.items():
            is_free = name not in rules.fixed and not self._pins.get(name, Pin(name)).period
            if is_free and any(day.trucks[name].load.get(product) for product in products):
                in_time[name] = [t for t in supplier.window if rules.ready(name, t) <= leaves]
        for end in (-1, 0):
            for name, starts in in_time.items():
                if starts:
                    yield _Nudge(replace(self._pins.get(name, Pin(name)), period=starts[end]))


def _holds_only_its_door(pin: Pin) -> bool:
    return bool(pin.waived and pin.held_door)


def _as_set(repaired: Pin, pin: Pin) -> Pin:
    """A pin as a try has left it, without a period that was only supposed."""
    if pin.period:
        return repaired
    return replace(pin, waived=("door",), reason=repaired.reason) if "door" in repaired.waived else pin


def _only_by(pins: Mapping[str, Pin], pushed_by: Mapping[str, str]) -> dict[str, str]:
    return {name: pusher for name, pusher in pushed_by.items() if pusher in pins}
