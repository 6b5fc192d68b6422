"""The compiled local search for format 2: simulated annealing over visits and loads.

An example gives the terms. Truck T brings 5 pallets of milk. North has ordered 4, and a reefer takes them.

    visit      a truck at a door: T is one, and the reefer, a *departure*, is another
    kind       the rules of a visit: T's own, a vehicle's or a booking's
    class      doors that nothing tells apart. A visit is in a class, and only their number there is limited.
    lot        one product on one inbound truck: T's 5 pallets of milk
    line       an order line: North's 4 pallets of milk. What no departure takes of it is *short*.
    entry      the pallets of one line on one departure
    event      a period in which a product's supply or demand changes: T's milk is ready, or the reefer leaves
    cover      a product's stock and supply, less its demand, up to a period. Below 0 it is a *deficit*.
    lifted     a visit that keeps its time and load, but has no class just now
    told       on a revised day, what the last plan said to a truck. It costs something to depart from that.

The state is each visit's kind, start and class, and the entries. Which truck's pallets go on which departure
is not state, since the least waiting follows from a product's events. Between moves every rule holds, with
three exceptions that have a price: the floor may overflow, a start may lack trucks that must dock, and in
some runs visits may outnumber the doors or the crew, which is *crowding*.

A *move* is a random change, made of *edits*. It is then repaired: the visits that it pushed out are placed
again, deficits are mended, and short lines are served where they can be. Lines that it has stranded are
*rescued*, and it is *polished*. If the cost has then risen too far, the edits are undone.

The files, each of which uses only those above it:

    records          the state and its tables, field by field
    supply           a product's events: its cover, and its waiting
    edits            the four ways to change the state, and undoing them
    filling          putting lines on departures, and taking them off
    told             the cost of departures that are not as they were told
    choosing         which visit a move acts on
    slack            how far a visit could move with no change to any load
    placing          finding room for a visit at the doors, or making it
    repairing        making a plan of what a move has left
    polishing        letting pallets leave earlier, where a move has made that possible
    snapshots        saving and restoring the best state
    visit_moves      moves that change when trucks are at the doors
    departure_moves  moves that change which departures there are
    load_moves       moves that change the entries
    told_moves       moves that put a truck back as it was told
    rescuing         moving or adding a departure for pallets that a move has left short
    annealing        the loop, and the entry point

Rows are passed by number, with one letter for each table: `v` and `w` are visits, `k` a kind, `c` a class,
`n` a line, `e` an entry, `p` a product, `d` a destination and `t` a period. `s` is the state, and `at` a
place in a list. Nothing checks that a number is in range.

To add a move, write it in one of the files of moves, using only edits to change the state. Give it a
number and a branch in `annealing`, and odds in `search.annealer`.
"""
