"""Lower bounds on a day's cost, and proofs that a plan is optimal.

quick    a first bound for a format 1 day, with no solver
stages   what the work on the integer programs of both formats has in common
format1  that work for a format 1 day; `format2.models.stages` has the other
runner   runs each stage of a job in a process beside it
"""
