"""Builds drafts with no solver, for a day of either format, in time that grows with the input."""

from collections.abc import Mapping

from crossdockd.problem.drafting.draft import Draft
from crossdockd.problem.instance import Instance
from crossdockd.strategy.construction.format1.fullest_first import load_timetable
from crossdockd.strategy.construction.format1.tidying import tidied
from crossdockd.strategy.construction.format1.timetabling import timetable_and_load
from crossdockd.strategy.construction.format2.passes import plan_day, plan_outbound


def construct(instance: Instance, *, tidy: bool = True) -> Draft | None:
    """A valid draft, or None. None proves nothing: tight storage or doors can defeat the rules used here.

    In format 1, where it costs nothing, trucks keep their appointments and then dock early. `tidy=False`
    skips that step, and leaves most trucks where an order first needs them. It is for the built-in search,
    and not part of the public interface.
    """
    if instance.version > 1:
        return plan_day(instance)
    draft = timetable_and_load(instance)
    return tidied(instance, draft) if draft is not None and tidy else draft


def complete(instance: Instance, docked: Mapping[str, int]) -> Draft:
    """Make a whole draft from the inbound docking periods, shipping as much as a greedy pass can.

    The draft breaks a rule only if `docked` does, or if the floor overflows. In format 2 it also does if a
    short search cannot give every docked truck a door, or a pinned outbound truck a door and a load.
    """
    return load_timetable(instance, docked) if instance.version == 1 else plan_outbound(instance, docked)
