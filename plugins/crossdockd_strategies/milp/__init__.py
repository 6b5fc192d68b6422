"""Runs integer programs through python-mip, safely: streaming, with sound bounds, and killable.

program     builds a program and solves it
cbc         gets solutions and bounds out of CBC while it searches
engines     chooses and loads the solver
process     runs solver work in a process that can be paused or killed
size        whether a model can be built in the time and memory allowed
departures  counts of outbound trucks that the paper's models and the pooled ones share
"""
