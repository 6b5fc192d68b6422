"""The strategies `auto`, `anneal` and `pooled`.

    strategies  the three strategies, which put the rest together
    days        what they need from a day, whatever its format
    threads     runs an annealer on each of the job's cores, and publishes their plans
    compiling/  what the compiled searches are built with
    bound/      proves that no plan costs less than some figure, mostly by solving integer programs
    format2/    the integer program and the search for a day of format 2

The rest is for format 1:

    numbering   a day with numbers in place of names
    drafting    from a numbered solution back to a draft
    search/     finds plans, by compiled simulated annealing
    models/     the pooled integer programs

`search.kernel` defines the terms that they share: lot, cell, line, promise, pool and link.
"""
