"""A day's rules and costs in one form, whichever format it was written in.

`base` says what the rest of the product may ask. `format1` and `format2` work the answers out from each
format's fields: defaults filled in, spans in periods, and rates for each period.
"""
