"""Lower bounds on a day's cost, and proofs that a plan is optimal.

stages       what the work on the programs of both formats has in common; each has its `models.stages`
runner       runs each stage of a job in a process beside it
relaxation/  bounds from linear programs that are too large for CBC
"""
