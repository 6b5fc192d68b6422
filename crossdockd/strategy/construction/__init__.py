"""Builds drafts with no solver, for a day of either format, in time that grows with the input."""

from collections.abc import Mapping

from crossdockd.problem.drafting.draft import Draft
from crossdockd.problem.instance import Instance
from crossdockd.strategy.construction.dispatching import dispatch
from crossdockd.strategy.construction.fullest_first import load_timetable
from crossdockd.strategy.construction.tidying import tidied
from crossdockd.strategy.construction.timetabling import timetable_and_load


def construct(instance: Instance, *, tidy: bool = True) -> Draft | None:
    """A valid draft, or None. None proves nothing: tight storage or doors can defeat the rules used here.

    In format 1, where it costs nothing, trucks keep their appointments and then dock early. `tidy=False`
    skips that step, and leaves most trucks where an order first needs them.
    """
    if instance.version > 1:
        attempts = (dispatch(instance, hurried=hurried) for hurried in (False, True))
        return next((found.draft for found in attempts if found and found.fits_the_floor), None)
    draft = timetable_and_load(instance)
    return tidied(instance, draft) if draft is not None and tidy else draft


def complete(instance: Instance, docked: Mapping[str, int]) -> Draft:
    """Make a whole draft from the inbound docking periods, shipping as much as a greedy pass can.

    The draft breaks a rule only if `docked` does, if the floor overflows, or if in format 2 a greedy choice
    of doors leaves one of the trucks without.
    """
    if instance.version == 1:
        return load_timetable(instance, docked)
    found = dispatch(instance, docked)
    if found is not None and not found.fits_the_floor:
        found = dispatch(instance, docked, hurried=True)
    return Draft(dict(docked), []) if found is None else found.draft
