"""What the fast strategies need for a day of format 2.

door_classes  doors that nothing tells apart, which both of the others only count
models/       the exact integer program, and the bounds that come from it or need no solver
search/       finds plans, by compiled simulated annealing
"""
