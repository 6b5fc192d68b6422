"""The local search for format 2. Each file uses only those after it.

annealer   the schedule of temperatures, and the odds of the moves
tolls      the prices at which a run lets visits crowd the doors
state      drives one state of the kernel, and carries drafts in and out
layout     fills the kernel's tables from a day
numbering  gives a day's trucks, lines and doors their rows
kernel     the compiled moves. Its docstring defines the terms.
"""
