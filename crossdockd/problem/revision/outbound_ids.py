"""Names the outbound trucks that a revision adds, so that no id ever means a second truck."""

import re
from collections import defaultdict
from collections.abc import Iterable

from msgspec.structs import replace

from crossdockd.problem.plan import Plan, memo_of

_NUMBERED = re.compile(r"OUT-([0-9]{1,15})")
_Cell = tuple[str, int, str | None]


def highest_number(ids: Iterable[str]) -> int:
    """The highest n of any id `OUT-n` among these, or 0."""
    return max((int(match[1]) for name in ids if (match := _NUMBERED.fullmatch(name))), default=0)


def last_number(plan: Plan) -> int:
    """The highest n of any id `OUT-n` in a plan, or before it as far as its memo knows."""
    return max(memo_of(plan).last_outbound, highest_number(visit.id for visit in plan.outbound))


class OutboundIds:
    """Counts on from `last`. An id stays with its destination, period and vehicle in a revision's plans."""

    def __init__(self, basis: Plan, last: int) -> None:
        self.last = max(last, last_number(basis))
        self._kept = {visit.id for visit in basis.outbound}
        self._added: dict[_Cell, list[str]] = defaultdict(list)

    def keep(self, ids: Iterable[str]) -> None:
        """Never rename these trucks."""
        self._kept.update(ids)

    def follow(self, plan: Plan) -> None:
        """Take over the ids of an earlier plan of the same revision."""
        self.last = max(self.last, last_number(plan))
        for visit in plan.outbound:
            added = self._added[visit.destination, visit.period, visit.vehicle]
            if visit.id not in self._kept and visit.id not in added:
                added.append(visit.id)

    def apply(self, plan: Plan) -> Plan:
        """Rename the trucks that are not in the basis."""
        names: dict[str, str] = {}
        used: dict[_Cell, int] = defaultdict(int)
        for visit in plan.outbound:
            if visit.id not in self._kept:
                cell = visit.destination, visit.period, visit.vehicle
                if used[cell] == len(self._added[cell]):
                    self.last += 1
                    self._added[cell].append(f"OUT-{self.last}")
                names[visit.id] = self._added[cell][used[cell]]
                used[cell] += 1
        return replace(
            plan,
            outbound=tuple(replace(v, id=names.get(v.id, v.id)) for v in plan.outbound),
            transfers=tuple(replace(m, target=names.get(m.target, m.target)) for m in plan.transfers),
        )
