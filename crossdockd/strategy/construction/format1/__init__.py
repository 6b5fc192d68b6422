"""The first plan of a format 1 day.

`timetabling` chooses when each truck docks, and `fullest_first` loads the outbound trucks. `tidying` then
breaks ties between plans of one cost, with `sourcing` to change which truck supplies which.
"""
