"""The pooled integer programs.

pooled  the rules and penalties, and waiting by the pallet
links   waiting by the transfer
parts   small days whose optima add up to a bound
sizes   how large a model would be
"""
