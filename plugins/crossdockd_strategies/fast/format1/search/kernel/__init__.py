"""The compiled local search: simulated annealing in which every state is a plan.

An example gives the terms. Truck T docks in period 2 with 5 pallets of milk. North has ordered 4 pallets
of milk for period 3.

    lot        one product on one truck: T's 5 pallets of milk
    cell       a destination in a period: North in 3. Its outbound trucks are its *departures*.
    line       one product in one cell: North's 4 pallets of milk in 3
    promise    the pallets that a line will get, from 0 to 4. The rest are *short*.
    pool       one product in one period. Within a pool, pallets pass from lots to lines with no waiting.
    link       a truck that holds pallets for a later cell: T for North in 3. It costs its wait, here 1.
    arc        one product on one link. Its *flow* is an *export* of the lot, and an *import* of the line.
    yard       the period after the last, in which the trucks that do not dock are kept
    focus      the trucks from which moves start
    energy     what the annealing minimises: the cost, plus prices on overflow and on missed appointments

The state is each truck's period and each line's promise. These always respect doors, fleet and supply, and
they fix every penalty. They also fix the waiting under the `pallet` measure. Under `transfer`, the state
has links and their flows too. Only storage may be exceeded: that is *overflow*, and its price adapts.

A *move* is a random change, made of *edits*. It is then repaired: pallets are rerouted over the open links,
and links are opened for the rest. If the energy has risen too far, the edits are undone.

The files, each of which uses only those above it and `fast.compiling`:

    records         the state and its tables, field by field
    edits           the five ways to change the state, and undoing them
    promises        cutting and topping up promises, to match supply and outbound trucks
    floor           overflow, and waiting by the pallet
    routing         sending pallets over the open links
    linking         opening links for pallets that cannot be routed
    packing         fitting a cell's links into its outbound trucks
    pricing         cost and energy; repairing and judging a move
    snapshots       saving and restoring the best state
    docking         choosing and moving inbound trucks
    truck_moves     moves that change periods
    order_moves     moves that change promises
    link_moves      moves that change links
    annealing       the loop, and the entry point

Rows are passed by number, with one letter for each table: `i`, `j` and `h` are trucks, `k` a lot, `n` a line,
`c` a cell, `p` a product, `t` a period, `e` a link and `a` an arc. `s` is the state, and `at` a place in a
list. Nothing checks that a number is in range.

To add a move, write it in one of the three files of moves, using only edits to change the state. Give it
a number and a branch in `annealing`, and odds in `search.annealer`.
"""
