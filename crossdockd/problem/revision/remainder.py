"""The rest of a day as an ordinary instance, so that any strategy can replan it."""

from collections import Counter

from msgspec.structs import replace

from crossdockd.problem.check import check
from crossdockd.problem.drafting.draft import Draft, build_plan
from crossdockd.problem.instance import STOCK, Instance, Truck
from crossdockd.problem.plan import Memo, Plan
from crossdockd.problem.revision.appointments import restore_appointments
from crossdockd.problem.revision.outbound_ids import OutboundIds
from crossdockd.problem.revision.past import before


class Remainder:
    """The part of a day that is still to be planned, and the way between its plans and the whole day's.

    `basis` has what was done before `now`, and from `now` on the doors and outbound ids to keep.

    The periods keep their numbers. A docked truck is pinned to its period with what it has not shipped, so
    that those pallets go on waiting at a cost. A whole plan costs `offset` more than its remainder.
    """

    def __init__(self, whole: Instance, basis: Plan, now: int, memo: Memo | None = None) -> None:
        self.whole, self.now, self._basis, self._memo = whole, now, basis, memo or Memo()
        self._ids = OutboundIds(basis, self._memo.last_outbound)
        past = check(whole, before(basis, now)).plan
        self._past = Draft.of(past)
        shipped: Counter[tuple[str, str]] = Counter()
        for move in past.transfers:
            shipped[move.source, move.product] += move.pallets

        def left(source: str, load: dict[str, int]) -> dict[str, int]:
            return {
                product: n - shipped[source, product]
                for product, n in load.items()
                if n > shipped[source, product]
            }

        trucks = [
            replace(truck, arrival=max(truck.arrival, now))
            if (period := self._past.docked.get(truck.id)) is None
            else Truck(truck.id, period, left(truck.id, truck.load), latest=period)
            for truck in whole.inbound
        ]
        self.instance = replace(
            whole,
            inbound=tuple(trucks),
            orders=tuple(order for order in whole.orders if order.due >= now),
            stock=left(STOCK, whole.stock),
            outbound_trucks=None
            if whole.outbound_trucks is None
            else whole.outbound_trucks - len(past.outbound),
        )
        missed = sum(line.pallets for line in past.unmet if line.due < now)
        self.offset = past.cost.waiting + past.cost.reschedule + whole.shortfall_penalty * missed

    def reduce(self, plan: Plan) -> Plan:
        """The remainder of a plan for the whole day. Later plans keep its outbound ids."""
        self._ids.follow(plan)
        draft = Draft.of(plan)
        future = [departure for departure in draft.departures if departure.period >= self.now]
        return replace(build_plan(self.instance, Draft(draft.docked, future), like=plan), source=plan.source)

    def lift(self, plan: Plan) -> Plan:
        """The whole day's plan, checked against the whole revised day."""
        draft = restore_appointments(self.instance, Draft.of(plan))
        whole = build_plan(
            self.whole, Draft(draft.docked, [*self._past.departures, *draft.departures]), self._basis
        )
        whole = self._ids.apply(whole)
        whole = replace(whole, source=plan.source, memo=replace(self._memo, last_outbound=self._ids.last))
        return whole.with_bound(self.lift_bound(plan.bound), plan.bound_source)

    def lift_bound(self, bound: int | None) -> int | None:
        """The whole day's bound, given the remainder's."""
        return None if bound is None else bound + self.offset
