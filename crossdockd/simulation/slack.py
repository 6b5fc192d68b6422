"""Gives plans slack, with two of the day's own settings.

At its true costs, a plan unloads each truck just in time to save the pallets' waiting, and any overrun then
makes pallets miss their truck. A dock that expects trouble unloads as soon as it can, as first come, first
served does. Plans do so too if a truck costs more in the yard than its load does on the floor.
"""

from statistics import fmean

from msgspec.structs import replace

from crossdockd.problem.instance import Instance


def unloading_early(day: Instance) -> Instance:
    """The day with detention from arrival, and waiting at no more than half of that for a mean load.

    It has the same valid plans, at other costs.
    """
    load = max(1.0, fmean([truck.pallets for truck in day.inbound] or [1]))
    waiting = min(day.costs.waiting, int(day.costs.detention / 2 / load))
    return replace(day, free_minutes=0, costs=replace(day.costs, waiting=waiting))
