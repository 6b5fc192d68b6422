"""Lower bounds on a day's cost, and proofs that a plan is optimal.

quick   a first bound, with no solver
stages  the work on the integer programs, from the cheapest bound to the exact one
runner  chooses the stages for a job, and runs each in a process beside it
"""
