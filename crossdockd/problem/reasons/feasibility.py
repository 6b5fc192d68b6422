"""Says why a day has no plan.

No order has to be delivered, so only the stock and the trucks that must dock can make a day impossible: the
doors or the crew cannot take those trucks, or the floor cannot hold their pallets.
"""

from crossdockd.problem.instance import Instance
from crossdockd.problem.reasons import feasibility1
from crossdockd.problem.reasons.clashes import ADVICE, find_clash
from crossdockd.problem.reasons.overflow import certain_overflow, floor_is_the_cause
from crossdockd.problem.text import listed

_QUICK_STEPS = 3_000
"""The work that `diagnose` may spend on trying orders of docking: some milliseconds."""
_THOROUGH_STEPS = 200_000


def diagnose(instance: Instance) -> str | None:
    """Give a proven cause and its remedy, quickly. None does not prove that the day has a plan."""
    if instance.version == 1:
        return feasibility1.proven_cause(instance)
    if instance.live is not None:  # Facts may break the rules on which the proofs rest.
        return None
    return find_clash(instance, _QUICK_STEPS).cause or certain_overflow(instance)


def infeasibility_cause(instance: Instance) -> str:
    """The cause for a day that a solver has proven infeasible, narrowed as far as can be shown."""
    if instance.version == 1:
        return feasibility1.proven_cause(instance) or feasibility1.remaining_cause(instance)
    clash = find_clash(instance, _THOROUGH_STEPS)
    if cause := clash.cause or certain_overflow(instance):
        return cause
    if not clash.undecided:
        return floor_is_the_cause(instance)
    resources = "The inbound doors and the crew" if instance.crews else "The inbound doors"
    names = listed(clash.undecided, len(clash.undecided), most=10)
    floor = (
        "" if instance.storage_capacity is None else ", or else the floor cannot hold what must be unloaded"
    )
    return f"{resources} cannot take all of {names}, which must dock{floor}. Add to these, or {ADVICE}."
