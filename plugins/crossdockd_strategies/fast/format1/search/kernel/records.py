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

    # Sizes, which never change
    yard = Int64()  # The period after the last. Periods run from 1.
    truck_count = Int64()  # Rows of `trucks`
    lot_count = Int64()  # Rows of `lots`
    line_count = Int64()  # Rows of `lines`
    cell_count = Int64()  # Rows of `cells`
    product_count = Int64()  # Rows of `products`
    first_lot_node = Int64()  # The row of `nodes` for lot 0
    first_line_node = Int64()  # The row of `nodes` for line 0
    max_links = Int64()  # Rows of `links`
    max_arcs = Int64()  # The most arcs that may be open
    max_journal_size = Int64()  # Rows of `journal`

    # The day's rules
    capacity = Int64()  # Pallets in an outbound truck
    fleet = Int64()  # The most departures in the day
    storage = Int64()  # The most pallets on the floor after a period
    shortfall_penalty = Int64()  # For each pallet short
    carry_over_penalty = Int64()  # For each truck left in the yard
    reschedule_penalty = Int64()  # For each truck that docks off its appointment

    # Totals that every edit keeps right
    short = Int64()  # Pallets ordered and not promised
    departures = Int64()  # Outbound trucks that the promises need
    missed = Int64()  # Trucks that are not on their appointments
    docking_cost = Int64()  # Carry-over and reschedule penalties
    link_cost = Int64()  # The waits of the open links

    # Totals that are right between moves
    split_cost = Int64()  # The extra waiting of links that are split over outbound trucks
    overflow = Int64()  # Pallets above `storage`, summed over the periods
    pallet_waiting = Int64()  # Pallet-periods of waiting; 0 with `uses_links`
    unrouted = Int64()  # Promised pallets for which a restore could open no link. They stop the search.

    # The lengths of lists, and the rows that are free
    short_count = Int64()  # Entries in `short_lines`
    link_count = Int64()  # Entries in `open_links`
    arc_count = Int64()  # Arcs of the open links
    focus_count = Int64()  # Entries in `focus`
    placement_count = Int64()  # Entries in `placements`
    links_made = Int64()  # Rows of `links` that were ever used
    arcs_made = Int64()  # Rows of `arcs` that were ever used
    free_link = Int64()  # The head of the list of closed links
    free_arc = Int64()  # The head of the list of removed arcs

    # The move in hand
    stamp = Int64()  # Its number. A row that holds it is marked, so marks never need clearing.
    path_stamp = Int64()  # The same for the path search in hand
    journal_size = Int64()  # Its edits, including any for which `journal` had no room
    touched_product_count = Int64()  # Entries in `touched_products`
    touched_cell_count = Int64()  # Entries in `touched_cells`
    queue_size = Int64()  # Entries in `queue`
    floor_changed = Flag()  # Whether it changed a period or a promise, and not only links

    # The saved state, whose rows are in `best_periods`, `best_promises` and `best_flows`
    best_cost = Int64()  # Its cost, without the day's fixed cost
    best_overflow = Int64()  # Its `overflow`
    best_missed = Int64()  # Its `missed`
    best_flow_count = Int64()  # Entries in `best_flows`
    next_save = Int64()  # The count of `moves` before which no move saves the state

    # The annealing
    uses_links = Flag()  # Whether waiting is priced by links, or else by the pallet
    moves = Int64()  # Moves tried so far
    temperature = Float()  # A move that adds this much energy is accepted one time in e.
    cooling = Float()  # What each move multiplies the temperature by
    overflow_weight = Float()  # The energy of a unit of `overflow`
    waiting_weight = Float()  # The energy of a unit of `pallet_waiting`
    missed_weight = Float()  # The energy of a missed appointment, on top of its penalty
    rebalance_odds = Float()  # How often a truck move may change promises, instead of having to keep them


class Period(Record):
    """Row 0 is the start of the day, and the last row is the yard."""

    inbound_doors = Int32()  # Open doors; in the yard, more than all trucks need
    outbound_doors = Int32()  # Open doors
    cells_from = Int32()  # Its first row of `cells`
    cells_to = Int32()  # The row after its last
    docked = Int32()  # Inbound trucks in it
    departures = Int32()  # Outbound trucks in it
    inflow = Int64()  # Pallets unloaded less pallets promised; in row 0, the stock


class Truck(Record):
    """An inbound truck."""

    first = Int32()  # The first period in which it may dock
    last = Int32()  # The last such period
    may_stay = Flag()  # Whether it may be left in the yard
    appointment = Int32()  # A period; 0 for none, and beyond the yard for one after the day
    pallets = Int32()  # Its whole load, including products that nobody ordered
    lots_from = Int32()  # Its first row of `lots`
    lots_to = Int32()  # The row after its last
    period = Int32()  # Where it docks, or the yard
    position = Int32()  # Its place among its period's entries in `trucks_by_period`
    link_head = Int32()  # Its links, continued by `next_of_truck`
    in_focus = Flag()  # Whether it is in `focus`


class Lot(Record):
    """One product on one truck. Rows are sorted by truck, then product."""

    truck = Int32()  # Its row of `trucks`
    product = Int32()  # Its row of `products`
    pallets = Int32()  # What the truck brings
    exported = Int32()  # The flow on its arcs, which is at most `pallets`


class Cell(Record):
    """A destination in a period. Rows are sorted by period."""

    period = Int32()  # When its trucks leave
    lines_from = Int32()  # Its first row of `lines`
    lines_to = Int32()  # The row after its last
    ordered = Int64()  # The sum over its lines
    promised = Int64()  # The sum over its lines
    linked = Int64()  # The flow on its links
    departures = Int32()  # The fewest outbound trucks that hold `promised`
    extra_trucks = Int32()  # 1 if a door and a truck that no order can need are set aside for it, else 0
    link_head = Int32()  # Its links, continued by `next_of_cell`
    split = Int64()  # Its share of the state's `split_cost`
    next_split = Int64()  # The same, if the move in hand is accepted
    stamp = Int64()  # Marks it as being in `touched_cells`


class Line(Record):
    """One product in one cell. Rows are sorted by cell, then product."""

    cell = Int32()  # Its row of `cells`
    product = Int32()  # Its row of `products`
    period = Int32()  # Its cell's period
    ordered = Int64()  # Pallets wanted
    promised = Int64()  # Pallets that it gets
    imported = Int64()  # The flow on its arcs, which is at most `promised`
    position = Int32()  # Its place in `short_lines`, while it is short
    cut_stamp = Int64()  # Marks it as cut on purpose, so that the same move does not top it up again


class Product(Record):
    """A product that some line can get."""

    lots_from = Int32()  # Its first entry in `lots_by_product`
    lots_to = Int32()  # The entry after its last
    stock = Int64()  # Pallets on the floor at the start
    short = Int64()  # Its share of the state's `short`
    deficit = Int64()  # What its pools with a negative `balance` lack in all
    waiting = Int64()  # Its share of the state's `pallet_waiting`
    next_waiting = Int64()  # The same, if the move in hand is accepted
    stamp = Int64()  # Marks it as being in `touched_products`
    in_focus = Flag()  # Whether order moves may start from its lines


class Pool(Record):
    """One product in one period. `edits.pool_of` gives the row; a product's periods are adjacent."""

    lines_from = Int32()  # Its first entry in `lines_by_pool`
    lines_to = Int32()  # The entry after its last
    out_head = Int32()  # The arcs that leave it, continued by `next_out`
    in_head = Int32()  # The arcs that enter it, continued by `next_in`
    supply = Int64()  # Pallets unloaded in the period
    demand = Int64()  # Pallets promised in the period
    cover = Int64()  # Stock and supply, less demand, up to this period. Between moves it is never negative.
    balance = Int64()  # Supply and imports, less demand and exports: a surplus, or if negative a deficit


class Link(Record):
    """A truck that holds pallets for a later cell."""

    truck = Int32()  # Its row of `trucks`
    cell = Int32()  # Its row of `cells`
    wait = Int32()  # The periods between the two, which is its cost
    flow = Int32()  # The sum over its arcs
    position = Int32()  # Its place in `open_links`, or `NONE` once it is closed
    arc_head = Int32()  # Its arcs, continued by `next_of_link`
    next_of_truck = Int32()  # The truck's next link
    next_of_cell = Int32()  # The cell's next link; once it is closed, the next free row


class Arc(Record):
    """One product on one link."""

    link = Int32()  # Its row of `links`
    lot = Int32()  # Where the pallets come from
    line = Int32()  # Where they go
    source = Int32()  # The lot's pool
    target = Int32()  # The line's pool
    flow = Int32()  # Pallets that wait on it
    next_of_link = Int32()  # The link's next arc; once it is removed, the next free row
    next_out = Int32()  # The next arc that leaves `source`
    next_in = Int32()  # The next arc that enters `target`


class Node(Record):
    """A label of the path search in `routing`. The pools come first, then the lots, then the lines."""

    parent = Int32()  # The node from which it was reached, or `NONE` for a pool with a deficit
    arc = Int32()  # The arc of that step, or `NONE` for a step within a period
    reach = Int64()  # The most pallets that the path to it can carry
    stamp = Int64()  # Equal to `path_stamp` if the search in hand has reached it


class Edit(Record):
    """An edit of the move in hand. `edits` says what `subject` and `value` are for each kind."""

    kind = Int32()  # `PERIOD`, `PROMISE`, `FLOW`, `OPEN` or `CLOSE`
    subject = Int32()  # The row that was changed
    value = Int64()  # What is needed to undo it


class RankedLink(Record):
    """The links of the cell that is being packed, with the highest rank first."""

    link = Int32()  # Its row of `links`
    rank = Int64()  # The key by which they are sorted


class Placement(Record):
    """Pallets of one link in one outbound truck, in the cell that was packed last."""

    truck = Int32()  # The link's inbound truck
    departure = Int32()  # The outbound truck, counted within the cell
    pallets = Int32()  # All of the link's flow, unless it is split


class Departure(Record):
    """An outbound truck of the cell that is being packed."""

    room = Int32()  # Pallets that it can still take


class Layer(Record):
    """One period's pallets of the product that is being priced, in a stack with the newest on top."""

    period = Int32()  # When they were unloaded
    pallets = Int64()  # How many are still on the floor


class WaitCount(Record):
    """Row w is for a wait of w periods, in the product that is being priced."""

    pallets = Int64()  # How many wait that long


class DockedTruck(Record):
    """The trucks of each period. Those of period t start at row `t * truck_count`."""

    truck = Int32()  # Its row of `trucks`


class ProductLot(Record):
    """The lots, sorted by product."""

    lot = Int32()  # Its row of `lots`


class PoolLine(Record):
    """The lines, sorted by product and then period."""

    line = Int32()  # Its row of `lines`


class ShortLine(Record):
    """The lines that are promised less than they ordered."""

    line = Int32()  # Its row of `lines`


class OpenLink(Record):
    """The links that are open."""

    link = Int32()  # Its row of `links`


class TouchedProduct(Record):
    """The products that the move in hand has changed, which must be routed and priced again."""

    product = Int32()  # Its row of `products`


class TouchedCell(Record):
    """The cells that the move in hand has changed, which must be packed again."""

    cell = Int32()  # Its row of `cells`


class KeptCell(Record):
    """The cells to which the truck that is being moved will be linked again."""

    cell = Int32()  # Its row of `cells`


class QueuedNode(Record):
    """The nodes that the path search has reached, in that order."""

    node = Int32()  # Its row of `nodes`


class FocusTruck(Record):
    """The trucks from which moves start."""

    truck = Int32()  # Its row of `trucks`


class MoveOdds(Record):
    """A row for each kind of move."""

    cumulative = Float()  # The share of all moves that are of this kind or an earlier one


class BestPeriod(Record):
    """A row for each truck."""

    period = Int32()  # Its period in the saved state


class BestPromise(Record):
    """A row for each line."""

    pallets = Int64()  # Its promise in the saved state


class BestFlow(Record):
    """A row for each arc that has a flow in the saved state."""

    lot = Int32()  # Where the pallets come from
    line = Int32()  # Where they go
    pallets = Int32()  # The flow


TABLES: list[type[Record]] = []
"""The record of each table. `search.layout` gives each its number of rows."""


def _table(record: type[Row]) -> Callable[[State, int], Row]:
    TABLES.append(record)
    return row_getter(record)


periods = _table(Period)
trucks = _table(Truck)
lots = _table(Lot)
cells = _table(Cell)
lines = _table(Line)
products = _table(Product)
pools = _table(Pool)
links = _table(Link)
arcs = _table(Arc)
nodes = _table(Node)
journal = _table(Edit)
ranked_links = _table(RankedLink)
placements = _table(Placement)
departures = _table(Departure)
layers = _table(Layer)
wait_counts = _table(WaitCount)
trucks_by_period = _table(DockedTruck)
lots_by_product = _table(ProductLot)
lines_by_pool = _table(PoolLine)
short_lines = _table(ShortLine)
open_links = _table(OpenLink)
touched_products = _table(TouchedProduct)
touched_cells = _table(TouchedCell)
kept_cells = _table(KeptCell)
queue = _table(QueuedNode)
focus = _table(FocusTruck)
move_odds = _table(MoveOdds)
best_periods = _table(BestPeriod)
best_promises = _table(BestPromise)
best_flows = _table(BestFlow)

STATE_LAYOUT = layout(State, tuple(TABLES))
