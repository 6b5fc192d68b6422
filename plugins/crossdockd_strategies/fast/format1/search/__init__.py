"""The local search. Importing this package does not load Numba.

annealer     one core's schedule: what to anneal next, how hot, and with which moves
state        one state of the kernel, as Python drives it
layout       allocates a state's tables, and fills them from a day
kernel/      the compiled moves; its docstring defines the terms
"""
