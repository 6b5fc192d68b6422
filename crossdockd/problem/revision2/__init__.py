"""Revises a format 2 day from the yard's reports. The revised day holds all that a plan must know, as `live`.

A revision takes four steps, and always ends with a plan:

1. `changes` applies the list to an `edited_day`: `day_changes` to the day, and `reports` to its trucks.
2. `started` works out which visits have begun, and `departed_loads` what those that are over left with.
   Both start afresh from the reports each time, so the order in which reports come does not matter.
3. `repair` keeps every other visit as it was told if it still can be, and mends the rest. For the doors it
   has `places`, `placing`, `trading` and `slipping`; for the pallets `loads`, `departures` and `serving`; and
   then `floor_repair`. If a pin or the floor has to give way, `nudging` gives it further tries.
4. `revise` freezes what is about to start, and writes down what had to give way: a pin, a truck's `latest`,
   or the floor's capacity.

A strategy then gets the `remainder`, a day with no past, and `sources` keeps its plans' pallets on the
trucks that they were told to come from.

    told      a visit of the last plan that has not started. Departing from it has a cost.
    started   a visit that is a fact: reported, or assumed because its time has passed
    frozen    a told visit that is about to start, and that no change has touched
    fixed     started or frozen
"""
