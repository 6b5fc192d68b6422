"""The first plan of a format 2 day.

`passes` keeps the best of a few passes over the day. `dispatching` makes one pass, under one `policy`:

- Inbound, `yard` says which trucks may have a door, and `allocation` promises their pallets to order lines.
- Outbound, `agenda` says which destinations to consider, `fleet` which trucks are left, and `departures`
  whether one should start loading.
- On both sides, `placement` finds the doors, and prefers those that `door_demand` expects to be less busy.

On a revised day, `pinned` loads the outbound trucks that must run.
"""
