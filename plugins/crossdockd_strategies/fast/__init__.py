"""The strategies `auto`, `anneal` and `pooled`.

    strategies  the three strategies, which put the rest together
    numbering   a day with numbers in place of names, which all the rest work on
    drafting    from a numbered solution back to a draft
    search/     finds plans, by compiled simulated annealing
    models/     the pooled integer programs
    bound/      proves that no plan costs less than some figure, mostly by solving those programs

`search.kernel` defines the terms that they share: lot, cell, line, promise, pool and link.
"""
