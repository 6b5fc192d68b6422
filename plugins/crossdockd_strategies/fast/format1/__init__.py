"""What the fast strategies need for a day of format 1.

numbering  a day with numbers in place of names
drafting   from a numbered solution back to a draft
models/    the pooled integer programs, and the bounds that come from them or need no solver
search/    finds plans, by compiled simulated annealing

`search.kernel` defines the terms that they share: lot, cell, line, promise, pool and link.
"""
