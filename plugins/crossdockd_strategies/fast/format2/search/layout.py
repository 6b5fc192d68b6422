"""Fills a search's tables from a day."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from crossdockd.strategy import OutboundRule
from crossdockd_strategies.fast.compiling.compiler import Field, Record
from crossdockd_strategies.fast.compiling.tables import Tables
from crossdockd_strategies.fast.format2.door_classes import Truck
from crossdockd_strategies.fast.format2.search.kernel import records
from crossdockd_strategies.fast.format2.search.kernel.annealing import MOVE_COUNT
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    STATE_LAYOUT,
    AllowedClass,
    DepartureRow,
    Destination,
    Kind,
    Line,
    Lot,
    Occupancy,
    Period,
    Permit,
    Product,
    ProductLine,
    ProductLot,
    ShortLine,
    State,
    ToldDeparture,
    ToldEntry,
    Visit,
)
from crossdockd_strategies.fast.format2.search.numbering import Numbering, is_movable, numbered

_UNLIMITED = 2**30
_MAX_JOURNAL_SIZE = 1 << 15
_HASH_LIMIT = 1 << 39
"""Times the most pallets that a searched day may order, it still fits 63 bits."""


def lay_out(day: Numbering, seed: int) -> Tables[State]:
    """A state with every truck in the yard, and every line short."""
    tables: Tables[State] = Tables(STATE_LAYOUT, seed)
    lots = [
        (i, day.products[product], pallets)
        for i, truck in enumerate(day.trucks)
        for product, pallets in truck.load.items()
        if pallets and product in day.products
    ]
    _set_rules(tables.state, day)
    for record, rows in _table_sizes(tables.state, day, len(lots)).items():
        tables.allocate(record, rows)
    tables[Lot.truck], tables[Lot.product], tables[Lot.pallets] = np.array(lots, np.int64).reshape(-1, 3).T
    _fill_periods(tables, day)
    _fill_kinds(tables, day)
    _fill_visits(tables)
    _fill_lines(tables, day)
    _fill_products(tables, day)
    _fill_told_trucks(tables, day)
    _fill_told_departures(tables, day)
    return tables


def _set_rules(state: State, day: Numbering) -> None:
    instance, rules = day.instance, day.instance.rules
    trucks = [rules.inbound[truck.id] for truck in day.trucks]
    ordered = sum(line.pallets for line in day.lines)
    state.last_period, state.changeover = instance.periods, day.classes.changeover
    state.class_periods = instance.periods + state.changeover + 1
    state.transfer, state.waiting_rate = rules.transfer, rules.waiting
    state.truck_count, state.vehicle_count, state.line_count = (
        len(trucks),
        len(rules.vehicles),
        len(day.lines),
    )
    state.movable_count = sum(map(is_movable, trucks))
    state.is_revised, state.reschedule, state.reload = bool(rules.told), rules.reschedule, rules.reload
    # Each departure has a pallet and a door. One more row lets a move open one before it closes another.
    state.visit_count = len(trucks) + min(ordered, len(instance.outbound_doors) * instance.periods) + 1
    every: list[Truck] = [*trucks, *day.outbound_kinds]
    state.longest_visit = max((rule.handling.periods for rule in every if rule.window), default=1)
    state.max_journal_size, state.free_entry = _MAX_JOURNAL_SIZE, NONE
    pallets = sum(instance.stock.values()) + sum(truck.pallets for truck in day.trucks)
    state.can_overflow = rules.room is not None and pallets > min(rules.room[1:])
    state.short_count = len(day.lines)
    state.cost = state.shortfall = sum(line.pallets * line.shortfall for line in day.lines)
    state.cost += sum(rule.carry_over for rule in trucks)
    state.missing = sum(not rule.may_stay for rule in trucks)
    state.missing += sum(rule.must_run for rule in rules.bookings.values())
    dearest_truck = max(
        (r.carry_over + r.reschedule + r.detention * instance.periods for r in trucks), default=0
    )
    dearest_pallet = max(
        (n.shortfall + (n.late + rules.waiting) * instance.periods for n in day.lines), default=0
    )
    dearest_departure = max(rule.hire + rule.reschedule for rule in day.outbound_kinds)
    state.breach_weight = state.overflow_weight = 4.0 * (
        1 + dearest_truck + dearest_pallet + dearest_departure + rules.reschedule + rules.reload
    )


def _table_sizes(state: State, day: Numbering, lots: int) -> dict[type[Record], int]:
    """Rows that are never used cost no memory, so the tables that grow are sized for the worst case."""
    lines, visits = state.line_count, state.visit_count
    entries = min(sum(line.pallets for line in day.lines), lines * (visits - state.truck_count))
    return {
        Period: state.last_period + 1,
        Occupancy: len(day.classes.doors) * state.class_periods,
        Kind: state.truck_count + len(day.outbound_kinds),
        Lot: lots,
        ProductLot: lots,
        Destination: len(day.destinations),
        records.TouchedDestination: len(day.destinations),
        Product: len(day.products),
        records.TouchedProduct: len(day.products),
        DepartureRow: visits - state.truck_count,
        records.Edit: state.max_journal_size,
        records.MoveOdds: MOVE_COUNT,
        **dict.fromkeys((Visit, records.BestVisit, records.LiftedVisit), visits),
        **dict.fromkeys((Line, ProductLine, ShortLine), lines),
        **dict.fromkeys((records.Entry, records.BestEntry), entries),
    }


def _set_ranges(
    tables: Tables[State], starts: Field[int], ends: Field[int], sizes: Sequence[int], first: int = 0
) -> None:
    """Give the first rows of a table consecutive ranges of these sizes."""
    bounds = list(accumulate(sizes, initial=first))
    tables[starts][: len(sizes)], tables[ends][: len(sizes)] = bounds[:-1], bounds[1:]


def _fill_periods(tables: Tables[State], day: Numbering) -> None:
    instance, state = day.instance, tables.state
    tables[Period.crew] = [
        min(instance.rules.crews.get(t, _UNLIMITED), _UNLIMITED) for t in range(instance.periods + 1)
    ]
    tables[Period.visit_head] = NONE
    tables[Period.price] = tables[Occupancy.price] = 1
    tables[Period.room] = instance.rules.room or 0
    tables[Period.inflow][0] = sum(instance.stock.values())
    tables[Occupancy.free] = np.repeat([len(doors) for doors in day.classes.doors], state.class_periods)
    for c, closed in enumerate(day.classes.closed):
        tables[Occupancy.closed][c * state.class_periods + np.array(closed, np.int64)] = True


def _fill_kinds(tables: Tables[State], day: Numbering) -> None:
    rules, count = day.instance.rules, len(day.trucks)
    trucks = [rules.inbound[truck.id] for truck in day.trucks]
    every: list[Truck] = [*trucks, *day.outbound_kinds]
    tables[Kind.periods] = [rule.handling.periods for rule in every]
    tables[Kind.first] = [rule.window.start for rule in every]
    tables[Kind.last] = [rule.window.stop - 1 for rule in every]
    tables[Kind.appointment] = [rule.appointment or 0 for rule in every]
    tables[Kind.reschedule] = [rule.reschedule for rule in every]
    allowed: list[int] = []
    ranges: dict[int, tuple[int, int]] = {}
    for k, rule in enumerate(every):
        if rule.handling.door_bits not in ranges:
            classes = day.classes.allowed(rule)
            ranges[rule.handling.door_bits] = len(allowed), len(allowed) + len(classes)
            allowed += classes
        tables[Kind.classes_from][k], tables[Kind.classes_to][k] = ranges[rule.handling.door_bits]
    tables.allocate(AllowedClass, len(allowed))
    tables[AllowedClass.door_class] = allowed

    tables[Kind.must_dock][:count] = [not rule.may_stay for rule in trucks]
    tables[Kind.carry_over][:count] = [rule.carry_over for rule in trucks]
    tables[Kind.free_until][:count] = [rule.free_until for rule in trucks]
    tables[Kind.detention][:count] = [rule.detention for rule in trucks]
    tables[Kind.pallets][:count] = [truck.pallets for truck in day.trucks]
    _set_ranges(
        tables, Kind.lots_from, Kind.lots_to, np.bincount(tables[Lot.truck], minlength=count).tolist()
    )

    vehicles = numbered(list(rules.vehicles))
    tables[Kind.must_dock][count:] = [rule.must_run for rule in day.outbound_kinds]
    tables[Kind.vehicle][count:] = [vehicles[rule.vehicle] for rule in day.outbound_kinds]
    tables[Kind.capacity][count:] = [rule.capacity for rule in day.outbound_kinds]
    tables[Kind.hire][count:] = [rule.hire for rule in day.outbound_kinds]
    tables[Kind.unused][count:] = [_most_departures(rule) for rule in day.outbound_kinds]


def _most_departures(rule: OutboundRule) -> int:
    return 0 if not rule.window else _UNLIMITED if rule.count is None else min(rule.count, _UNLIMITED)


def _fill_visits(tables: Tables[State]) -> None:
    trucks, visits = tables.state.truck_count, tables.state.visit_count
    tables[Visit.kind] = tables[Visit.door_class] = tables[Visit.last_class] = tables[Visit.entry_head] = NONE
    tables[Visit.kind][:trucks] = range(trucks)
    tables[Visit.position][trucks:] = np.arange(visits - trucks)
    tables[DepartureRow.visit] = np.arange(trucks, visits)


def _fill_lines(tables: Tables[State], day: Numbering) -> None:
    lines, vehicles = day.lines, list(day.instance.rules.vehicles)
    tables[Line.destination] = [day.destinations[line.destination] for line in lines]
    tables[Line.product] = [day.products[line.product] for line in lines]
    tables[Line.due] = [line.due for line in lines]
    tables[Line.earliest] = [line.earliest for line in lines]
    tables[Line.latest] = [line.latest for line in lines]
    tables[Line.shortfall] = [line.shortfall for line in lines]
    tables[Line.late] = [line.late for line in lines]
    tables[Line.short] = [line.pallets for line in lines]
    tables[Line.entry_head] = NONE
    tables[Line.position] = tables[ShortLine.line] = np.arange(len(lines))
    choices = {allowed: k for k, allowed in enumerate(dict.fromkeys(line.vehicles for line in lines))}
    tables.allocate(Permit, len(choices) * len(vehicles))
    tables[Permit.allowed] = [vehicle in allowed for allowed in choices for vehicle in vehicles]
    tables[Line.permits_from] = [choices[line.vehicles] * len(vehicles) for line in lines]
    tables[Line.is_choosy] = [len(line.vehicles) < len(vehicles) for line in lines]

    by_destination = Counter(line.destination for line in lines)
    booked = Counter(rule.destination for rule in day.bookings)
    _set_ranges(tables, Destination.lines_from, Destination.lines_to, list(by_destination.values()))
    first_booking = len(day.trucks) + len(vehicles)
    sizes = [booked[name] for name in day.destinations]
    _set_ranges(tables, Destination.bookings_from, Destination.bookings_to, sizes, first_booking)
    tables[Destination.departure_head] = NONE
    np.add.at(tables[Destination.short], tables[Line.destination], tables[Line.short])


def _fill_products(tables: Tables[State], day: Numbering) -> None:
    count = len(day.products)
    tables[Product.stock] = tables[Product.surplus] = [day.instance.stock.get(p, 0) for p in day.products]
    np.add.at(tables[Product.short], tables[Line.product], tables[Line.short])
    lots = np.bincount(tables[Lot.product], minlength=count)
    _set_ranges(tables, Product.lots_from, Product.lots_to, lots.tolist())
    tables[ProductLot.lot] = np.argsort(tables[Lot.product], kind="stable")
    lines = np.bincount(tables[Line.product], minlength=count)
    _set_ranges(tables, Product.lines_from, Product.lines_to, lines.tolist())
    tables[ProductLine.line] = np.lexsort((tables[Line.due], -tables[Line.shortfall], tables[Line.product]))
    # A product has an event for at most each period, and for at most each lot and each ordered pallet.
    most_events = np.minimum(day.instance.periods, lots + tables[Product.short])
    _set_ranges(tables, Product.events_from, Product.events_to, most_events.tolist())
    tables[Product.events_to] = tables[Product.events_from]
    tables[Product.kept_to] = tables[Product.events_from]
    tables.allocate(records.Event, int(most_events.sum()))
    tables.allocate(records.KeptEvent, int(most_events.sum()))


def _fill_told_trucks(tables: Tables[State], day: Numbering) -> None:
    """A told inbound truck's appointment is its told period. Leaving it in the yard drops it."""
    rules = day.instance.rules
    tables[Kind.told_class] = NONE
    told = {i: rules.told[truck.id] for i, truck in enumerate(day.trucks) if truck.id in rules.told}
    no_such_class = len(day.classes.doors)
    tables[Kind.told_class][list(told)] = [
        day.classes.of_door.get(v.door, no_such_class) for v in told.values()
    ]
    tables[Kind.carry_over][list(told)] += rules.reschedule
    tables.state.cost += len(told) * rules.reschedule


def _fill_told_departures(tables: Tables[State], day: Numbering) -> None:
    """With no departures yet, every told one counts as dropped."""
    told, state = day.told_departures, tables.state
    lists = [[(n, pallets) for n, pallets in row.entries if n != NONE and pallets] for row in told]
    tables.allocate(ToldDeparture, len(told))
    tables.allocate(ToldEntry, sum(map(len, lists)))
    if not told:
        return
    state.told_count = len(told)
    tables[Line.hash] = hashes = np.random.default_rng(0).integers(_HASH_LIMIT, size=len(day.lines)).tolist()
    tables[ToldDeparture.destination] = [row.destination for row in told]
    tables[ToldDeparture.kind] = [row.kind for row in told]
    tables[ToldDeparture.start] = [row.start for row in told]
    tables[ToldDeparture.door_class] = [row.door_class for row in told]
    tables[ToldDeparture.list_hash] = [
        sum(hashes[n] * pallets for n, pallets in entries) % 2**63 if entries == row.entries else -1
        for row, entries in zip(told, lists, strict=True)
    ]
    _set_ranges(tables, ToldDeparture.entries_from, ToldDeparture.entries_to, [len(each) for each in lists])
    tables[ToldEntry.line] = [n for entries in lists for n, _ in entries]
    tables[ToldEntry.pallets] = [pallets for entries in lists for _, pallets in entries]
    counts = np.bincount(tables[ToldDeparture.destination], minlength=len(day.destinations))
    _set_ranges(tables, Destination.told_from, Destination.told_to, counts.tolist())
    tables[Destination.disturbance] = counts * state.reschedule
    state.cost += len(told) * state.reschedule
    # A told booking's move is priced with its destination, and not again by its appointment.
    booked = [row.kind for row in told if row.kind >= state.truck_count + state.vehicle_count]
    tables[Kind.reschedule][booked] = 0
