"""The verdict that `check` gives on a day, and on a plan for it."""

import unicodedata
from collections import Counter
from collections.abc import Iterable

from msgspec import Struct

from crossdockd.problem.check import check
from crossdockd.problem.comparison import Difference, compare
from crossdockd.problem.faults import Fault
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.reasons.explanation import explained
from crossdockd.problem.reasons.feasibility import diagnose
from crossdockd.problem.reasons.oddities import oddities
from crossdockd.problem.text import count, fold_name, show
from crossdockd.problem.warning_line import warning_line

_Cases = list[tuple[str, str]]
"""The warning and the short name of each case of one kind."""


class Assessment(Struct, frozen=True, kw_only=True):
    """What `check` reports. It is `valid` if there are no `faults`."""

    valid: bool
    faults: tuple[Fault, ...] = ()
    warnings: tuple[str, ...] = ()
    infeasible: str | None = None
    """A proven cause for which the day has no plan. None does not prove that it has one."""
    plan: Plan | None = None
    """The plan with its figures computed afresh."""
    against_objective: int | None = None
    changes: Difference | None = None
    """From the other plan to this one."""


def assess(instance: Instance, plan: Plan | None, stated: int | None, against: Plan | None) -> Assessment:
    """Judge a day, or a plan for it. `stated` is the cost that the plan gives for itself, if it gives one."""
    warnings = tuple(day_warnings(instance))
    if plan is None:
        return Assessment(valid=True, warnings=warnings, infeasible=diagnose(instance))
    verdict = check(instance, plan)
    scored, faults = verdict.plan, list(verdict.broken)
    if not faults:
        scored = explained(instance, scored)
        faults += _false_claims(plan, stated, scored.objective)
    other = against and check(instance, against)
    if other:
        faults += [Fault(f"against.{fault.path}", fault.message) for fault in other.broken]
    return Assessment(
        valid=not faults,
        faults=tuple(faults),
        warnings=warnings,
        plan=scored,
        against_objective=other.plan.objective if other else None,
        changes=compare(other.plan, scored) if other else None,
    )


def _false_claims(plan: Plan, stated: int | None, cost: int) -> list[Fault]:
    faults = []
    if stated is not None and stated != cost:
        faults.append(Fault("objective", f"the plan says that it costs {show(stated)}, and it costs {cost}"))
    if plan.bound is not None and plan.bound > cost:
        faults.append(Fault("bound", f"{plan.bound} is above the plan's own cost, {cost}"))
    elif plan.status == "optimal" and plan.bound != cost:
        faults.append(
            Fault("status", f'"optimal" needs a bound equal to the cost, {cost}, not {show(plan.bound)}')
        )
    return faults


def day_warnings(instance: Instance) -> list[str]:
    """What is valid but probably not meant, in one line for each kind."""
    loads = (instance.stock, *(truck.load for truck in instance.inbound))
    destinations = [order.destination for order in instance.orders]
    destinations += [booking.destination for booking in instance.outbound]
    late = [
        (f"{show(t.id)} arrives in period {t.arrival}, after the last, so it cannot dock", show(t.id))
        for t in instance.inbound
        if t.arrival > instance.periods and instance.version == 1
    ]
    kinds = (
        *_never_supplied(instance),
        late,
        _two_spellings(destinations, "destinations"),
        _two_spellings((product for load in loads for product in load), "products"),
    )
    warnings = [warning_line(kind[0][0], [name for _, name in kind[1:]], len(kind)) for kind in kinds if kind]
    return warnings if instance.version == 1 else warnings + oddities(instance)


def _two_spellings(names: Iterable[str], what: str) -> _Cases:
    first: dict[str, str] = {}
    pairs = [
        f"{show(other)} and {show(name)}"
        for name in dict.fromkeys(names)
        if (other := first.setdefault(_loosely(name), name)) != name
    ]
    return [(f"{pair} look alike, and are planned as two {what}", pair) for pair in pairs]


def _loosely(name: str) -> str:
    """The same for names that differ in case, spacing, accents, invisible marks or a final stop."""
    letters = unicodedata.normalize("NFD", fold_name(name))
    return "".join(c for c in letters if c.isprintable() and not "\u0300" <= c <= "\u036f").rstrip(".,;")


def _never_supplied(instance: Instance) -> tuple[_Cases, _Cases]:
    """The ordered products that are supplied under a like name, and those that are not supplied at all."""
    trucks = instance.inbound + (instance.withdrawn.inbound if instance.withdrawn else ())
    loads = [instance.stock, *(truck.load for truck in trucks)]
    if instance.live:  # What was expected and did not come is no slip in the day. The reasons tell of it.
        loads += [r.expected_load or {} for r in instance.live.reports if r.id in instance.trucks]
    supplied = {product for load in loads for product, pallets in load.items() if pallets}
    alike = {fold_name(product).lstrip("0"): product for product in sorted(supplied)}
    missing: Counter[str] = Counter()
    for order in instance.orders:
        if order.pallets and order.product not in supplied:
            missing[order.product] += order.pallets
    misspelt, absent = [], []
    for product, pallets in missing.most_common():
        name = show(product)
        warning = f"{name} is ordered ({count(pallets, 'pallet')}) but never supplied"
        if similar := alike.get(fold_name(product).lstrip("0")):
            misspelt.append((f"{warning}; {show(similar)} is", f"{name} for {show(similar)}"))
        else:
            absent.append((warning, name))
    return misspelt, absent
