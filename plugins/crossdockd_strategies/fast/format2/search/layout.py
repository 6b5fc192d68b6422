"""Numbers a day's trucks, lines and doors, and fills a search's tables with them."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from crossdockd.strategy import Instance, OutboundRule
from crossdockd_strategies.fast.compiling.compiler import Field, Record
from crossdockd_strategies.fast.compiling.tables import Tables
from crossdockd_strategies.fast.format2.door_classes import DoorClasses, Truck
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
    Visit,
)

_UNLIMITED = 2**30
_MAX_JOURNAL_SIZE = 1 << 15


class Numbering:
    """A day's rows, without what no plan can change: trucks that cannot dock, and lines with no supply."""

    def __init__(self, instance: Instance) -> None:
        self.instance, rules = instance, instance.rules
        self.classes = DoorClasses(instance)
        self.trucks = [truck for truck in instance.inbound if rules.inbound[truck.id].window]
        supplied = {
            p for load in (instance.stock, *(t.load for t in self.trucks)) for p, n in load.items() if n
        }
        lines = [n for n in rules.lines if n.pallets and n.product in supplied and n.earliest <= n.latest]
        self.lines = sorted(lines, key=lambda n: (n.destination, min(n.due, n.latest), -n.shortfall, -n.late))
        self.destinations = _numbered([line.destination for line in self.lines])
        self.products = _numbered([line.product for line in self.lines])
        self.bookings = sorted(
            (rule for rule in rules.bookings.values() if rule.destination in self.destinations),
            key=lambda rule: rule.destination or "",
        )
        self.outbound_kinds = [*rules.vehicles.values(), *self.bookings]
        self.fixed_cost = (
            sum(line.pallets * line.shortfall for line in rules.lines)
            - sum(line.pallets * line.shortfall for line in lines)
            + sum(rule.carry_over for rule in rules.inbound.values() if not rule.window)
        )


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
    return tables


def _numbered(names: Sequence[str]) -> dict[str, int]:
    return {name: k for k, name in enumerate(dict.fromkeys(names))}


def _set_rules(state: State, day: Numbering) -> None:
    instance, rules = day.instance, day.instance.rules
    trucks = [rules.inbound[truck.id] for truck in day.trucks]
    ordered = sum(line.pallets for line in day.lines)
    state.last_period, state.changeover = instance.periods, min(rules.changeover, instance.periods)
    state.class_periods = instance.periods + state.changeover + 1
    state.transfer, state.waiting_rate = rules.transfer, rules.waiting
    state.truck_count, state.vehicle_count, state.line_count = (
        len(trucks),
        len(rules.vehicles),
        len(day.lines),
    )
    # Each departure has a pallet and a door. One more row lets a move open one before it closes another.
    state.visit_count = len(trucks) + min(ordered, len(instance.outbound_doors) * instance.periods) + 1
    every: list[Truck] = [*trucks, *day.outbound_kinds]
    state.longest_visit = max((rule.handling.periods for rule in every if rule.window), default=1)
    state.max_journal_size, state.free_entry = _MAX_JOURNAL_SIZE, NONE
    pallets, room = (
        sum(instance.stock.values()) + sum(t.pallets for t in day.trucks),
        instance.storage_capacity,
    )
    state.storage = NONE if room is None or pallets <= room else room
    state.short_count = len(day.lines)
    state.cost = sum(line.pallets * line.shortfall for line in day.lines)
    state.cost += sum(rule.carry_over for rule in trucks)
    state.missing = sum(not rule.may_stay for rule in trucks)
    dearest_truck = max(
        (r.carry_over + r.reschedule + r.detention * instance.periods for r in trucks), default=0
    )
    dearest_pallet = max(
        (n.shortfall + (n.late + rules.waiting) * instance.periods for n in day.lines), default=0
    )
    dearest_departure = max(rule.hire + rule.reschedule for rule in day.outbound_kinds)
    state.breach_weight = state.overflow_weight = 4.0 * (
        1 + dearest_truck + dearest_pallet + dearest_departure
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

    vehicles = _numbered(list(rules.vehicles))
    tables[Kind.vehicle][count:] = [vehicles[rule.vehicle] for rule in day.outbound_kinds]
    tables[Kind.capacity][count:] = [rule.capacity for rule in day.outbound_kinds]
    tables[Kind.hire][count:] = [rule.hire for rule in day.outbound_kinds]
    tables[Kind.unused][count:] = [_most_departures(rule) for rule in day.outbound_kinds]


def _most_departures(rule: OutboundRule) -> int:
    return 0 if not rule.window else _UNLIMITED if rule.count is None else min(rule.count, _UNLIMITED)


def _fill_visits(tables: Tables[State]) -> None:
    trucks, visits = tables.state.truck_count, tables.state.visit_count
    tables[Visit.kind] = tables[Visit.door_class] = tables[Visit.entry_head] = NONE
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
    tables.allocate(records.Event, int(most_events.sum()))
