"""Says why each line of a plan is short or late, and why each truck waits long.

A reason is a fact about the day and this plan: it names what is in the way while the rest of the plan stays
as it is. Where nothing can be shown to be in the way, the reason is "unknown". On a revised day it also
names what happened that led there.
"""

from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Late, Plan, Unmet, YardWait
from crossdockd.problem.reasons.docking import Docking
from crossdockd.problem.reasons.finding import Finding
from crossdockd.problem.reasons.format1 import Format1Facts
from crossdockd.problem.reasons.layout import Layout
from crossdockd.problem.reasons.lines import LineReasons
from crossdockd.problem.reasons.live_lines import LiveLineReasons
from crossdockd.problem.reasons.yard import why_it_waits

_Entry = TypeVar("_Entry", Unmet, Late, YardWait)


class Findings(NamedTuple):
    """One finding for each entry of a format 2 plan's lists of these names."""

    unmet: list[Finding]
    late: list[Finding]
    yard_waits: list[Finding]


def explained(instance: Instance, plan: Plan) -> Plan:
    """Give each short line, late line and long yard wait of a checked plan its `reason` and `detail`."""
    if not (plan.unmet or plan.late or plan.yard_waits):
        return plan
    if instance.version == 1:
        facts = Format1Facts(instance, plan)
        return replace(plan, unmet=_filled(plan.unmet, [Finding(*facts.why(line)) for line in plan.unmet]))
    found = findings(instance, plan)
    return replace(
        plan,
        unmet=_filled(plan.unmet, found.unmet),
        late=_filled(plan.late or (), found.late),
        yard_waits=_filled(plan.yard_waits or (), found.yard_waits),
    )


def findings(instance: Instance, plan: Plan) -> Findings:
    """Find the reasons for a checked format 2 plan."""
    layout = Layout(instance, plan)
    docking = Docking(layout)
    lines = (LiveLineReasons if instance.live else LineReasons)(layout, docking)
    unmet = [lines.why_short(entry) for entry in plan.unmet]
    late = [lines.why_late(entry) for entry in plan.late or ()]
    entries: list[Unmet | Late] = [*plan.unmet, *(plan.late or ())]
    unexplained = {
        e.product for e, found in zip(entries, unmet + late, strict=True) if found.reason == "unknown"
    }
    waits = [why_it_waits(layout, docking, wait.id, unexplained) for wait in plan.yard_waits or ()]
    return Findings(unmet, late, waits)


def _filled(entries: tuple[_Entry, ...], found: list[Finding]) -> tuple[_Entry, ...]:
    return tuple(replace(e, reason=f.reason, detail=f.detail) for e, f in zip(entries, found, strict=True))
