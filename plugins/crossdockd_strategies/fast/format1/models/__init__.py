"""The pooled integer programs of a format 1 day, and its bounds.

pooled       the rules and penalties, and waiting by the pallet
links        waiting by the transfer
relaxed      a relaxation with no pools, whose bound is higher on large days
parts        small days whose optima add up to a bound
sizes        how large a model would be
quick_bound  a first bound, with no solver
stages       which solves a job gets
"""
