"""Puts what a day leaves behind into the next one."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count as numbers
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from crossdockd.problem import limits
from crossdockd.problem.check import checked
from crossdockd.problem.faults import Fault, InvalidInput
from crossdockd.problem.instance import Booking, Crew, Instance, Order, Truck
from crossdockd.problem.live import plan_of
from crossdockd.problem.next_day.leftovers import Leftovers
from crossdockd.problem.next_day.timing import Carrying, next_span
from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.problem.text import count, listed, show

_Entry = TypeVar("_Entry", Truck, Booking, Order)


class NextDay(NamedTuple):
    """The new day, and notes for the user."""

    instance: Instance
    notes: tuple[str, ...]


def next_day(day: Instance, plan: Plan, start: str | None = None, into: Instance | None = None) -> NextDay:
    """The day after `day`, which went as its checked `plan` says. Raises `InvalidInput`.

    With `into`, a next day that has its own site, start, trucks and orders, the leftovers are added to that.
    """
    if day.version == 1 or (into is not None and into.version == 1):
        raise InvalidInput(
            [Fault("", "only a format 2 day can be carried over; `convert --format 2` upgrades one")]
        )
    if into is not None and into.live is not None:
        raise InvalidInput([Fault("", "the next day has been revised already, so its start cannot change")])
    new = into or _empty_day(day, start)
    left = Leftovers(day, plan, new)
    notes = [left.summary(), *_note_if_unfinished(day), *left.notes()]
    if new.stock and left.stock:
        notes.append(
            f"the floor is added to the next day's own stock of {count(sum(new.stock.values()), 'pallet')}"
        )
    trucks: dict[str | None, Truck | Booking] = {truck.id: truck for truck in new.inbound}
    trucks |= {booking.id: booking for booking in new.outbound}
    new = replace(
        new,
        stock=dict(Counter(new.stock) + Counter(left.stock)),
        closures=tuple(dict.fromkeys((*new.closures, *left.closures))),
        inbound=new.inbound + _beside(left.inbound, trucks, notes),
        outbound=new.outbound + _beside(left.outbound, trucks, notes),
        orders=new.orders + _beside(left.orders, {order.id: order for order in new.orders}, notes),
    )
    if new.storage_capacity is not None and (stock := sum(new.stock.values())) > new.storage_capacity:
        notes.append(
            f"the floor starts with {count(stock, 'pallet')} and holds {new.storage_capacity:,}, so the day "
            "may have no plan until storage_capacity is raised"
        )
    return NextDay(_validated(new), tuple(notes))


def record_of(day: Instance) -> Plan | None:
    """The plan of a day that was revised to its end, which then holds every visit. None for any other."""
    if day.live is None or day.live.now <= day.periods:
        return None
    return checked(day, plan_of(day.live.fixed))


def _empty_day(day: Instance, start: str | None) -> Instance:
    """The same site on the next day. A name that holds the day's date gets the new one."""
    begins, periods = next_span(day, start)
    new = replace(day, start=begins, periods=periods, stock={}, closures=(), withdrawn=None, live=None)
    name = day.name
    if name and day.clock and new.clock:
        name = name.replace(str(day.clock.begins(1).date()), str(new.clock.begins(1).date()))
    return replace(new, name=name, crews=tuple(_crews(day, new)), inbound=(), outbound=(), orders=())


def _crews(day: Instance, new: Instance) -> Iterator[Crew]:
    """The day's shifts come round again. An entry that was written for the new day keeps its own time."""
    times = Carrying(day, new)
    for crew in day.crews:
        if crew.first <= day.periods:
            first = times.repeated(crew.first - 1) + 1
            last = new.periods if crew.last >= day.periods else times.repeated(crew.last)
        else:
            first, last = times.holding(crew.first), times.ending_from(crew.last)
        if last >= max(1, first):
            yield replace(crew, first=max(1, first), last=last)


def _note_if_unfinished(day: Instance) -> Iterator[str]:
    if day.live is None:
        yield "nothing was reported of the day, so it is taken to go as planned"
    elif (now := day.live.now) <= day.periods:
        when = f"{day.clock.begins(now):%H:%M}" if day.clock else f"period {now}"
        yield f"the day has not ended, so from {when} on it is taken to go as planned"


def _beside(
    carried: Sequence[_Entry], own: Mapping[str | None, Truck | Booking | Order], notes: list[str]
) -> tuple[_Entry, ...]:
    """The carried entries that the next day lacks. One whose id is another's there gets a new id."""
    kept, repeated, renamed = [], [], []
    taken = {*own, *(entry.id for entry in carried)}
    for entry in carried:
        if entry.id not in own:
            kept.append(entry)
        elif _is_the_same(entry, own[entry.id]):
            repeated.append(show(entry.id))
        else:
            stem = (entry.id or "")[: limits.NAME_LENGTH - 20]
            name = next(
                name for k in numbers(1) if (name := f"{stem} (carried{f' {k}' * (k > 1)})") not in taken
            )
            taken.add(name)
            kept.append(replace(entry, id=name))
            renamed.append(f"{show(entry.id)} is now {show(name)}")
    if repeated:
        notes.append(f"already in the next day, whose entry stands: {listed(repeated, len(repeated))}")
    if renamed:
        notes.append(f"the next day uses an id for something else, so {listed(renamed, len(renamed))}")
    return tuple(kept)


def _is_the_same(carried: Truck | Booking | Order, own: Truck | Booking | Order) -> bool:
    """An order line's id that only gives its place in the list says nothing of which line it is."""
    if isinstance(carried, Truck) and isinstance(own, Truck):
        return Counter(carried.load) == Counter(own.load)
    if isinstance(carried, Order) and isinstance(own, Order):
        is_named = not re.fullmatch(r"L\d+", carried.id or "")
        return is_named and (carried.destination, carried.product) == (own.destination, own.product)
    return (
        isinstance(carried, Booking) and isinstance(own, Booking) and carried.destination == own.destination
    )


def _validated(new: Instance) -> Instance:
    """It fails if the day grows beyond a limit, or if a next day lacks a door or a vehicle that is named."""
    try:
        return parse_instance(new.to_document())
    except InvalidInput as error:
        raise InvalidInput([Fault(f"the next day's {f.path}", f.message) for f in error.faults]) from None
