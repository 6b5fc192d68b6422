"""What the fast strategies need for a day of format 2.

models/  the exact integer program, and the bounds that come from it or need no solver
"""
