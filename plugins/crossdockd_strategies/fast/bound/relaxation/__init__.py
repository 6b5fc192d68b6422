"""Bounds from large linear relaxations, by a method that needs only products with their matrix.

    arrays      tools for building with whole arrays
    sparse      a linear program that is built with them
    inbound     the columns and rows for inbound trucks, their lots and the floor, which both formats share
    pricing     finds ever better prices for a program's rows; any prices prove a bound
    rounding    adds rows that round numbers of trucks up
    climbing    lets those two take turns, and says when to stop
    kernel      the compiled loops of `pricing`
    set_search  the compiled loops of `rounding`
    compiled    loads those loops from the cache, or compiles them

Each format has its model in `models.relaxed`.
"""
