"""A plan's decisions, and the step that makes a plan of them by adding what they leave open."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import chain
from typing import Any, Self

from crossdockd.problem.check import InvalidPlan, checked
from crossdockd.problem.drafting.labels import Slot, choose_doors, choose_outbound_ids
from crossdockd.problem.drafting.sources import Need, choose_sources
from crossdockd.problem.faults import Fault
from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import FORMAT_1, Instance
from crossdockd.problem.plan import PLAN_1, InboundVisit, OutboundVisit, Plan, Transfer
from crossdockd.problem.rules.base import Line, OutboundRule
from crossdockd.problem.text import count, show

ANY_SOURCE = ""
"""In place of a source in a load: the pallets that wait least, from as few trucks as can be found."""

Load = dict[tuple[str, str], int]


@dataclass(frozen=True)
class Departure:
    """An outbound truck that starts loading in `period`.

    `load` maps (source, line) to pallets. A source is an inbound truck's id, `STOCK` or `ANY_SOURCE`. A line
    is an order's id, or in format 1 a product.
    """

    destination: str
    period: int
    load: Mapping[tuple[str, str], int]
    vehicle: str | None = None
    """By default, the booking's, or else the day's first."""
    id: str | None = None
    """A booking's id, if this is that truck. Any other id is replaced."""
    door: str | None = None
    """By default, one is chosen."""


@dataclass(frozen=True)
class Draft:
    """What a strategy decides. A truck that is not in `docked` stays in the yard."""

    docked: Mapping[str, int]
    """The period in which each inbound truck starts."""
    departures: Sequence[Departure]
    doors: Mapping[str, str] = field(default_factory=dict)
    """The doors of inbound trucks. For the others, one is chosen."""

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """A plan's decisions. In format 1 the doors are not among them, since any open door will do."""
        by_order = plan.format != PLAN_1
        loads: dict[str, Load] = {visit.id: {} for visit in plan.outbound}
        for move in plan.transfers:
            load, lot = loads[move.target], (move.source, (move.order or "") if by_order else move.product)
            load[lot] = load.get(lot, 0) + move.pallets
        if not by_order:
            return cls(plan.docked, [Departure(v.destination, v.period, loads[v.id]) for v in plan.outbound])
        departures = [
            Departure(v.destination, v.period, loads[v.id], v.vehicle, v.id, v.door) for v in plan.outbound
        ]
        return cls(plan.docked, departures, {visit.id: visit.door for visit in plan.inbound})


def build_plan(instance: Instance, draft: Draft, like: Plan | None = None) -> Plan:
    """Complete and check a draft, or raise `InvalidPlan`. Empty departures and zero quantities are left out.

    Outbound ids follow `like` if they can, and in format 1 so do doors. In format 2, doors are chosen in
    order of time, which can fail where doors differ: by door lists, closures, two-way use, or being named
    for other trucks. A draft that names every door is safe from that.
    """
    docked = dict(sorted(((name, _whole(t)) for name, t in draft.docked.items()), key=lambda visit: visit[1]))
    loaded = (departure for departure in draft.departures if any(departure.load.values()))
    departures = [d if type(d.period) is int else replace(d, period=_whole(d.period)) for d in loaded]
    departures.sort(key=lambda departure: (departure.period, departure.destination))
    rules = [_rule_of(instance, departure) for departure in departures]
    for name in docked:
        if name not in instance.trucks:
            raise InvalidPlan([Fault("inbound", f"the day has no truck {show(name)}")])
    if ANY_SOURCE in {source for departure in departures for source, _ in departure.load}:
        departures = _with_sources(instance, docked, departures, rules)
    former = list(zip(like.outbound, Draft.of(like).departures, strict=True)) if like else []
    ids = choose_outbound_ids(instance, departures, rules, former)
    slots = [
        Slot("inbound", name, instance.rules.inbound[name].handling, period, draft.doors.get(name))
        for name, period in docked.items()
    ]
    slots += [
        Slot("outbound", name, rule.handling, departure.period, departure.door)
        for name, departure, rule in zip(ids, departures, rules, strict=True)
    ]
    visits = _visits(instance, slots, choose_doors(instance, slots, like), departures, rules)
    transfers = tuple(chain.from_iterable(map(partial(_transfers, instance), ids, departures)))
    return checked(instance, Plan(inbound=visits[0], outbound=visits[1], transfers=transfers))


def _whole(number: Any) -> int:
    """Solvers give floats and NumPy integers."""
    try:
        return int(number) if isinstance(number, float) and number.is_integer() else operator.index(number)
    except TypeError:
        message = f"periods and pallets must be whole numbers, not {show(number)}"
        raise InvalidPlan([Fault("", message)]) from None


def _rule_of(instance: Instance, departure: Departure) -> OutboundRule:
    rule = instance.rules.find_outbound(departure.id, departure.vehicle)
    if rule is None:
        raise InvalidPlan([Fault("outbound", f"there is no vehicle {show(departure.vehicle)}")])
    if departure.vehicle not in (None, rule.vehicle):
        message = f"{show(rule.booking)} is booked as {show(rule.vehicle)}, not {show(departure.vehicle)}"
        raise InvalidPlan([Fault("outbound", message)])
    return rule


def _line_of(instance: Instance, departure: Departure, key: str) -> Line:
    line = instance.rules.find_line(key, departure.destination, departure.period)
    if line is None:
        message = f"the load for {show(departure.destination)} names {show(key)}, which is no order line"
        raise InvalidPlan([Fault("transfers", message)])
    return line


def _with_sources(
    instance: Instance, docked: dict[str, int], departures: list[Departure], rules: list[OutboundRule]
) -> list[Departure]:
    """Replace `ANY_SOURCE`, from the pallets that the named sources leave."""
    floor, needs, keys = FloorLedger(instance), [], []
    for name, period in docked.items():
        floor.unload(name, period)
    loads: list[Load] = [{} for _ in departures]
    for target, (departure, rule) in enumerate(zip(departures, rules, strict=True)):
        for (source, key), pallets in departure.load.items():
            if not pallets:
                continue
            product, leaves = _line_of(instance, departure, key).product, rule.leaves(departure.period)
            if source != ANY_SOURCE:
                loads[target][source, key] = pallets
                floor.ship(source, product, leaves, _whole(pallets))
            elif _whole(pallets) < 0:
                raise InvalidPlan([Fault("transfers", f"pallets must be at least 0, not {show(pallets)}")])
            else:
                needs.append(Need(leaves, target, product, _whole(pallets)))
                keys.append(key)
    for need, key, sources in zip(needs, keys, choose_sources(floor, needs), strict=True):
        if (found := sum(sources.values())) < need.pallets:
            wanted = f"{show(key)} takes {count(need.pallets, 'pallet')} of {show(need.product)}"
            raise InvalidPlan(
                [Fault("transfers", f"{wanted} in period {need.leaves}, and {found} are ready")]
            )
        for source, pallets in sources.items():
            loads[need.target][source, key] = loads[need.target].get((source, key), 0) + pallets
    return [replace(departure, load=load) for departure, load in zip(departures, loads, strict=True)]


def _visits(
    instance: Instance,
    slots: list[Slot],
    doors: list[str],
    departures: list[Departure],
    rules: list[OutboundRule],
) -> tuple[tuple[InboundVisit, ...], tuple[OutboundVisit, ...]]:
    @cache
    def begins(period: int) -> str | None:
        return instance.clock.begins(period).isoformat() if instance.clock else None

    def times(slot: Slot) -> tuple[str | None, str | None, int | None]:
        after = slot.period + slot.handling.periods
        return begins(slot.period), begins(after), after - 1 if instance.version > 1 else None

    placed, split = list(zip(slots, doors, strict=True)), len(slots) - len(departures)
    inbound = tuple(InboundVisit(slot.id, slot.period, door, *times(slot)) for slot, door in placed[:split])
    outbound = tuple(
        OutboundVisit(
            slot.id,
            str(departure.destination),
            slot.period,
            door,
            *times(slot),
            vehicle=rule.vehicle if instance.version > 1 else None,
        )
        for (slot, door), departure, rule in zip(placed[split:], departures, rules, strict=True)
    )
    return inbound, outbound


def _transfers(instance: Instance, target: str, departure: Departure) -> list[Transfer]:
    lots = [(lot, n if type(n) is int else _whole(n)) for lot, n in departure.load.items() if n]
    if instance.format == FORMAT_1:
        return [Transfer(source, target, product, n) for (source, product), n in lots]
    return [
        Transfer(source, target, _line_of(instance, departure, key).product, n, key)
        for (source, key), n in lots
    ]
