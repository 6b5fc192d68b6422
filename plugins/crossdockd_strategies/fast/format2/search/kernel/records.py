"""The search's state, and its tables. The package's docstring defines the terms.

Three conventions recur:

- `x_from` and `x_to` give a range of rows, with the last excluded.
- `x_head` starts a linked list, which a `next_` field continues and `NONE` ends.
- `position` is a row's place in a list with no order, so that it can be removed in one step.
"""

from collections.abc import Callable

from crossdockd_strategies.fast.compiling.compiler import (
    Flag,
    Float,
    Int32,
    Int64,
    Record,
    Row,
    layout,
    row_getter,
)
from crossdockd_strategies.fast.compiling.random_numbers import Seeded

NONE = -1
"""In place of a row's number, where there is no such row."""


class State(Seeded):
    """The sizes, rules, totals and settings of one search."""

    # Sizes and rules, which never change
    last_period = Int64()  # Periods run from 1.
    class_periods = Int64()  # Rows of `occupancy` for each class
    truck_count = Int64()  # Inbound trucks. Truck i is visit i, and has kind i.
    movable_count = Int64()  # The first trucks, which have a choice of period or of staying in the yard
    visit_count = Int64()  # Rows of `visits`: the trucks, and then room for departures
    vehicle_count = (
        Int64()
    )  # Kinds that may be hired. They follow the trucks' kinds, and bookings follow them.
    line_count = Int64()  # Rows of `lines`
    longest_visit = Int64()  # In periods
    max_journal_size = Int64()  # Rows of `journal`
    changeover = Int64()  # Periods between two visits at one door
    transfer = Int64()  # Periods from a truck's last period until its pallets are ready
    waiting_rate = Int64()  # The cost of a pallet that waits one period
    can_overflow = Flag()  # Whether the day has enough pallets to overfill the floor
    is_revised = Flag()  # Whether any truck was told
    told_count = Int64()  # Rows of `told_departures`
    reschedule = Int64()  # The cost of moving or dropping a told departure
    reload = Int64()  # The cost of changing only a told truck's door or loading list

    # Totals
    cost = Int64()  # Every cost but waiting. Each edit keeps it right, but for `told`.
    shortfall = Int64()  # The part of `cost` that is for pallets short
    missing = Int64()  # Trucks and bookings that must dock and do not. Each edit keeps it right.
    crowding = Int64()  # Visits above the doors or crew, over the periods. The nth too many counts n times.
    waiting = Int64()  # Pallet-periods of waiting. It is right between moves.
    overflow = Int64()  # Pallets above `room`, summed over the periods. It is right between moves.

    # The lengths of lists, and the rows that are free
    departure_count = Int64()  # The first rows of `departures`, which are in use
    short_count = Int64()  # Rows of `short_lines`
    entries_made = Int64()  # Rows of `entries` that were ever used
    free_entry = Int64()  # The head of the list of removed entries

    # The move in hand
    stamp = Int64()  # Its number. A row that holds it is marked, so marks never need clearing.
    cost_before = Int64()  # `cost` when it began
    shortfall_before = Int64()  # `shortfall` then
    missing_before = Int64()  # `missing` then
    toll = Int64()  # The rise in `crowding`, with each period at its `price`
    tolerance = Int64()  # The `toll` up to which it takes a crowded place as if that were free
    is_undoing = Flag()  # Whether its edits are being taken back
    journal_size = Int64()  # Its edits, including any for which `journal` had no room
    touched_product_count = Int64()  # Rows of `touched_products`
    touched_destination_count = Int64()  # Rows of `touched_destinations`
    lifted_count = Int64()  # Rows of `lifted`

    # The saved state, whose rows are in `best_visits` and `best_entries`
    best_cost = Int64()  # Its cost with its waiting, and without the day's fixed cost
    best_breaches = Int64()  # Its `overflow` and `missing` together. With 0 it is a plan.
    best_visit_count = Int64()  # Rows of `best_visits`
    best_entry_count = Int64()  # Rows of `best_entries`
    next_save = Int64()  # The count of `moves` before which no move saves the state

    # The annealing
    moves = Int64()  # Moves tried so far
    temperature = Float()  # A move that adds this much energy is accepted one time in e.
    most_tolerance = Float()  # The highest `tolerance` that a move draws. With 0, no move adds crowding.
    overflow_weight = Float()  # The energy of a unit of `overflow`
    breach_weight = Float()  # The most that `overflow_weight` can be: more than any pallet could gain by it


class Period(Record):
    """Row 0 is the start of the day."""

    crew = Int32()  # The most visits that can be worked in it
    price = Int64()  # The energy of a unit of crowding on its crew; at least 1
    working = Int32()  # The visits that are worked in it
    visit_head = Int32()  # The placed visits that start in it, continued by `next_in_period`
    room = Int64()  # The most pallets on the floor at its end
    inflow = Int64()  # Pallets unloaded less pallets that leave; in row 0, the stock


class Occupancy(Record):
    """One class in one period. `edits.occupancy_of` gives the row."""

    free = Int32()  # Its doors that hold no visit and are in no changeover; below 0 if crowded
    price = Int64()  # The energy of a unit of crowding here; at least 1
    closed = Flag()  # Whether its doors are closed. A changeover may run on meanwhile.


class Kind(Record):
    """The rules of a visit. Fields that do not apply to its side are 0."""

    periods = Int32()  # How long it holds a door
    first = Int32()  # Its earliest start
    last = Int32()  # Its latest start
    classes_from = Int32()  # Its first row of `allowed_classes`
    classes_to = Int32()  # The row after its last
    appointment = Int32()  # The start that costs no `reschedule`, or 0 for any
    reschedule = Int64()  # The cost of any other start
    must_dock = Flag()  # Whether every plan has a visit of this kind
    # Inbound
    told_class = Int32()  # The door that it was told for its appointment; `NONE` if it was told none
    carry_over = Int64()  # The cost of staying in the yard
    free_until = Int32()  # The last start that costs no detention
    detention = Int64()  # The cost of each period after that
    pallets = Int32()  # Its whole load, including products that nobody ordered
    lots_from = Int32()  # Its first row of `lots`
    lots_to = Int32()  # The row after its last
    # Outbound
    vehicle = Int32()  # Its vehicle, counted from 0
    capacity = Int32()  # The most pallets on one departure
    hire = Int64()  # The cost of each departure
    unused = Int32()  # How many more departures may have this kind


class Visit(Record):
    """An inbound truck, a departure, or room for one."""

    kind = Int32()  # Its row of `kinds`; `NONE` for a departure that is not in use
    start = Int32()  # Its first period; 0 if it has none, as in the yard
    end = Int32()  # Its last period, at whose end a departure leaves; 0 if it has none
    door_class = Int32()  # Its class, or `NONE` if it is lifted or has no start
    next_in_period = Int32()  # The next placed visit with the same start
    placed_stamp = Int64()  # Marks it as placed by the move in hand, which may then not push it out
    last_class = Int32()  # The class that it had last, or `NONE`
    # Departures only
    is_as_told = Flag()  # Whether it has the start, door and list of a told departure, when last priced
    list_hash = Int64()  # The sum over its entries of their pallets times their line's `hash`
    destination = Int32()  # Its row of `destinations`
    load = Int32()  # The sum over its entries
    entry_head = Int32()  # Its entries, continued by `next_of_visit`
    next_of_destination = Int32()  # The destination's next departure with a start, in order of `end`
    position = Int32()  # Its place in `departures`


class Lot(Record):
    """One product on one truck. Rows are sorted by truck."""

    truck = Int32()  # Its row of `visits`
    product = Int32()  # Its row of `products`
    pallets = Int32()  # What the truck brings


class Line(Record):
    """An order line. Rows are sorted by destination, and then by urgency."""

    destination = Int32()  # Its row of `destinations`
    product = Int32()  # Its row of `products`
    due = Int32()  # The last `end` that is not late
    earliest = Int32()  # The first `end` at which it may leave
    latest = Int32()  # The last
    permits_from = Int32()  # Its first row of `permits`, which has one for each vehicle
    is_choosy = Flag()  # Whether some vehicle may not carry it
    shortfall = Int64()  # The cost of each pallet short
    late = Int64()  # The cost of each pallet and period after `due`
    hash = Int64()  # A random number, by which two loading lists are compared in one step
    short = Int32()  # The pallets that no entry has
    entry_head = Int32()  # Its entries, continued by `next_of_line`
    position = Int32()  # Its place in `short_lines`, while it is short
    fixed_stamp = Int64()  # Marks its entries as the point of the move in hand, so the repair leaves them


class Entry(Record):
    """Pallets of one line on one departure."""

    visit = Int32()  # Its row of `visits`
    line = Int32()  # Its row of `lines`
    pallets = Int32()  # Never 0
    next_of_visit = Int32()  # The departure's next entry; once it is removed, the next free row
    next_of_line = Int32()  # The line's next entry


class Product(Record):
    """A product that some line can get."""

    stock = Int64()  # Pallets on the floor at the start
    surplus = Int64()  # Its cover at the day's end
    lead = Int64()  # The sum over its pallets of the period of leaving, less that of being ready
    short = Int64()  # The sum over its lines
    events_from = Int32()  # Its first row of `events`
    events_to = Int32()  # The row after its last. There is room after it for all that it can ever have.
    kept_to = Int32()  # `events_to` before the move in hand
    changed_from = Int32()  # The first period in which the move in hand has changed its events
    changed_to = Int32()  # The last
    lots_from = Int32()  # Its first row of `lots_by_product`
    lots_to = Int32()  # The row after its last
    lines_from = Int32()  # Its first row of `lines_by_product`, which has the dearest to leave short first
    lines_to = Int32()  # The row after its last
    waiting = Int64()  # Its share of the state's `waiting`
    next_waiting = Int64()  # The same, if the move in hand is accepted
    loaded = Int32()  # Working space of `slack.earliest_start`
    stamp = Int64()  # Marks it as being in `touched_products`


class Event(Record):
    """A product's rows are sorted by period."""

    period = Int32()  # At whose end it counts
    change = Int32()  # Pallets that become ready, less pallets that leave. It is never 0.
    held = Int32()  # Working space of `supply.waiting_of`


class KeptEvent(Record):
    """The same row of `events`, as it was before the move in hand."""

    period = Int32()  # As there
    change = Int32()  # As there


class Destination(Record):
    """A destination that some line can reach."""

    lines_from = Int32()  # Its first row of `lines`
    lines_to = Int32()  # The row after its last
    bookings_from = Int32()  # Its first row of `kinds`
    bookings_to = Int32()  # The row after its last
    told_from = Int32()  # Its first row of `told_departures`
    told_to = Int32()  # The row after its last
    disturbance = Int64()  # The part of `cost` that is for its told departures
    departure_head = Int32()  # Its departures, continued by `next_of_destination`
    short = Int64()  # The sum over its lines
    stamp = Int64()  # Marks it as being in `touched_destinations`


class ToldDeparture(Record):
    """What an outbound truck was told. Rows are sorted by destination, kind and start."""

    destination = Int32()  # Its row of `destinations`
    kind = Int32()  # Its row of `kinds`
    start = Int32()  # Its first period
    door_class = Int32()  # Its door, which is a class of its own
    list_hash = Int64()  # As in `visits`; -1 if no departure can have its list
    entries_from = Int32()  # Its first row of `told_entries`
    entries_to = Int32()  # The row after its last
    is_kept = Flag()  # Whether a departure is just as it was told, when last priced


class ToldEntry(Record):
    """Pallets of one line on a told departure."""

    line = Int32()  # Its row of `lines`
    pallets = Int32()  # What it was told to take


class Edit(Record):
    """An edit of the move in hand. `edits` says what `other` and `old` are for each sort."""

    sort = Int32()  # `CLASS`, `START`, `KIND` or `PALLETS`
    visit = Int32()  # The visit that was changed
    other = Int32()  # A second row that it concerns
    old = Int32()  # The value before


class BestVisit(Record):
    """A visit of the saved state that has a start."""

    visit = Int32()  # Its row of `visits`
    kind = Int32()  # As there
    start = Int32()  # As there
    door_class = Int32()  # As there
    destination = Int32()  # As there


class BestEntry(Record):
    """An entry of the saved state."""

    visit = Int32()  # As in `entries`
    line = Int32()  # As there
    pallets = Int32()  # As there


class AllowedClass(Record):
    """The classes that kinds may use."""

    door_class = Int32()  # A class's number


class Permit(Record):
    """One vehicle, for the lines that allow the same vehicles."""

    allowed = Flag()  # Whether it may carry them


class ProductLot(Record):
    """The lots, sorted by product."""

    lot = Int32()  # A row of `lots`


class ProductLine(Record):
    """The lines, sorted by product."""

    line = Int32()  # A row of `lines`


class ShortLine(Record):
    """The lines that are short, in no order."""

    line = Int32()  # A row of `lines`


class DepartureRow(Record):
    """The rows of `visits` that are for departures, with those in use first."""

    visit = Int32()  # A row of `visits`


class LiftedVisit(Record):
    """The visits that the move in hand has pushed out, in the order in which it did."""

    visit = Int32()  # A row of `visits`


class TouchedProduct(Record):
    """The products whose events the move in hand has changed."""

    product = Int32()  # A row of `products`


class TouchedDestination(Record):
    """The destinations whose departures the move in hand has changed."""

    destination = Int32()  # A row of `destinations`


class MoveOdds(Record):
    """One row for each move."""

    cumulative = Float()  # The odds of this move or an earlier one


TABLES: list[type[Record]] = []
"""The record of each table. `search.layout` gives each its number of rows."""


def _table(record: type[Row]) -> Callable[[State, int], Row]:
    TABLES.append(record)
    return row_getter(record)


periods = _table(Period)
occupancy = _table(Occupancy)
kinds = _table(Kind)
visits = _table(Visit)
lots = _table(Lot)
lines = _table(Line)
entries = _table(Entry)
products = _table(Product)
events = _table(Event)
kept_events = _table(KeptEvent)
destinations = _table(Destination)
told_departures = _table(ToldDeparture)
told_entries = _table(ToldEntry)
journal = _table(Edit)
best_visits = _table(BestVisit)
best_entries = _table(BestEntry)
allowed_classes = _table(AllowedClass)
permits = _table(Permit)
lots_by_product = _table(ProductLot)
lines_by_product = _table(ProductLine)
short_lines = _table(ShortLine)
departures = _table(DepartureRow)
lifted = _table(LiftedVisit)
touched_products = _table(TouchedProduct)
touched_destinations = _table(TouchedDestination)
move_odds = _table(MoveOdds)

STATE_LAYOUT = layout(State, tuple(TABLES))
