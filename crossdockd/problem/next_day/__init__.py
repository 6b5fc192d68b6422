"""Turns the end of a format 2 day into the start of the next.

`timing` places the new day, `leftovers` works out what the old one leaves behind, and `opening` puts that
into an empty day at the same site, or into a next day that has been written already.
"""
