"""The variables SB, which let pallets move between two trucks and carry the cost of their waiting.

There are two forms with the same optimum. `PrintedShipments` is the paper's. Its big-M rows reward
fractional values, so its relaxation lies far below 0 and guides a solver nowhere. `TiedShipments` keeps the
same variables, and lets SB be 1 only in the period in which its inbound truck docks.
Numbers are the integrated model's, then step 2's.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from crossdockd.strategy import STOCK, Draft
from crossdockd_strategies.milp.program import Expression, Start, Var, total
from crossdockd_strategies.paper.models.algebra import product, weighted
from crossdockd_strategies.paper.models.inbound import InboundTrucks


class Flow(NamedTuple):
    """A variable S or A: pallets of one product from an inbound truck to an outbound truck."""

    pallets: Var
    most: int
    """What the inbound truck's load, the order and the outbound truck's capacity allow."""
    due: int
    """The period in which the pallets leave."""


Pairs = Mapping[tuple[str, int], Sequence[Flow]]
"""The flows of each inbound truck i and outbound truck j."""


class Shipments(Protocol):
    """What a model needs of either form."""

    def start(self, draft: Draft) -> Start:
        """The values of SB in a draft, whose departure j is outbound truck j."""


def add_shipments(
    inbound: InboundTrucks, pairs: Pairs, leaves: Sequence[Expression | int], *, as_printed: bool
) -> Shipments:
    """Add SB for every pair. `leaves` is each outbound truck's period Y: a number in step 2."""
    by_truck = {(i, j): flows for (i, j), flows in pairs.items() if i != STOCK}
    return (PrintedShipments if as_printed else TiedShipments)(inbound, by_truck, leaves)


class PrintedShipments:
    """The paper's rows, corrected only where they could not be run."""

    def __init__(self, inbound: InboundTrucks, pairs: Pairs, leaves: Sequence[Expression | int]) -> None:
        self._inbound, self._program, self._instance = inbound, inbound.program, inbound.data.instance
        for (i, j), flows in pairs.items():
            ships = self._follow_docking(i, total(flow.pallets for flow in flows), leaves[j])
            if self._instance.waiting == "transfer":
                self._charge_transfer(i, ships, leaves[j])
        if self._instance.waiting == "pallet":
            self._charge_pallets(pairs)

    def start(self, draft: Draft) -> Start:
        """The paper gives these models no start."""
        raise NotImplementedError

    def _follow_docking(self, i: str, pallets: Expression, leaves: Expression | int) -> Expression:
        """Pallets move in one period between the two dockings. Returns the sum of SB over the periods."""
        program, r, truck = self._program, self._instance.periods, self._instance.trucks[i]
        last = leaves if isinstance(leaves, int) else r
        sb = {t: program.binary() for t in range(truck.arrival, last + 1)}
        ships, h = total(sb.values()), self._inbound.h[i]
        program.require(pallets <= truck.pallets * ships)  # 5, 43
        program.require(ships <= pallets)
        program.require(ships <= (total(h.values()) if i in self._inbound.stays else 1))  # 6, 44
        program.require(weighted(h) <= weighted(sb) + r * (1 - ships))  # 11, 45
        program.require(weighted(sb) <= leaves)  # 12, 46
        return ships

    def _charge_transfer(self, i: str, ships: Expression, leaves: Expression | int) -> None:
        """The waiting in 1 and 38: the outbound period less the inbound period, if the pair ships."""
        r = self._instance.periods
        product(self._program, weighted(self._inbound.h[i]), ships, r, cost=-1)  # qh: 20, 49
        if isinstance(leaves, int):
            self._program.charge(leaves * ships)
        else:
            product(self._program, leaves, ships, r, cost=1)  # qy: 19

    def _charge_pallets(self, pairs: Pairs) -> None:
        """Under the `pallet` measure, a shipped pallet costs its due period less its truck's period."""
        shipped: dict[str, list[Flow]] = defaultdict(list)
        for (i, _), flows in pairs.items():
            shipped[i] += flows
        for i, flows in shipped.items():
            self._program.charge(total(flow.due * flow.pallets for flow in flows))
            pallets, most = total(flow.pallets for flow in flows), self._instance.trucks[i].pallets
            for t, h in self._inbound.h[i].items():
                product(self._program, pallets, h, most, cost=-t)


class TiedShipments:
    """SB(i, j, t) ≤ h(i, t). The inbound period of a pair that ships is then the sum of t times SB.

    That makes 11, 20, 45 and 49 redundant, and no waiting can be negative. Any plan can meet the tie, by
    moving its SB to the inbound truck's period, which changes no cost.
    """

    def __init__(self, inbound: InboundTrucks, pairs: Pairs, leaves: Sequence[Expression | int]) -> None:
        self._inbound, self._program, self._instance = inbound, inbound.program, inbound.data.instance
        self._sb: dict[tuple[str, int, int], Var] = {}
        for (i, j), flows in pairs.items():
            sb = self._tie(i, j, max(flow.due for flow in flows), leaves[j])
            self._flows_need_a_shipment(flows, sb)
            if self._instance.waiting == "transfer":
                self._charge_transfer(flows, sb, leaves[j])
            else:
                self._charge_pallets(i, flows, sb)

    def start(self, draft: Draft) -> Start:
        """The values of SB in a draft, whose departure j is outbound truck j."""
        used = {
            (i, j, draft.docked[i])
            for j, departure in enumerate(draft.departures)
            for (i, _), pallets in departure.load.items()
            if pallets and i != STOCK
        }
        return [(var, 1) for index, var in self._sb.items() if index in used]

    def _tie(self, i: str, j: int, last: int, leaves: Expression | int) -> dict[int, Var]:
        """SB by period. With 8 and 42, the tie implies 6 and 44."""
        sb = {}
        for t, h in self._inbound.h[i].items():
            if t > last:
                continue
            if self._instance.waiting == "pallet" or (isinstance(leaves, int) and t == leaves):
                # This SB costs nothing, so it may as well be 1 whenever the tie allows.
                sb[t] = h
            else:
                sb[t] = self._sb[i, j, t] = self._program.binary()
                self._program.require(sb[t] <= h)
        return sb

    def _flows_need_a_shipment(self, flows: Sequence[Flow], sb: dict[int, Var]) -> None:
        """Equations 5 and 12, 43 and 46, for each flow alone: it needs an SB by the period it is due."""
        for flow in flows:
            self._program.require(flow.pallets <= flow.most * total(sb[t] for t in sb if t <= flow.due))

    def _charge_transfer(self, flows: Sequence[Flow], sb: dict[int, Var], leaves: Expression | int) -> None:
        """The waiting in 1 and 38."""
        program, ships = self._program, total(sb.values())
        if isinstance(leaves, int):
            program.charge(total((leaves - t) * var for t, var in sb.items()))
            return
        qy = product(program, leaves, ships, self._instance.periods)  # 19
        program.require(qy >= weighted(sb))  # 12
        program.charge(qy - weighted(sb))
        # Once a flow moves, qy is its due period. Saying so in proportion makes a fractional flow pay too.
        first = min(sb)
        for flow in flows:
            if flow.due > first:
                program.require(flow.most * (qy - first * ships) >= (flow.due - first) * flow.pallets)

    def _charge_pallets(self, i: str, flows: Sequence[Flow], sb: dict[int, Var]) -> None:
        """Under the `pallet` measure, share the pallets among the periods in which their truck may dock."""
        by_due: dict[int, list[Flow]] = defaultdict(list)
        for flow in flows:
            by_due[flow.due].append(flow)
        for due, leaving in by_due.items():
            most = min(sum(flow.most for flow in leaving), self._instance.trucks[i].pallets)
            shares = {t: self._program.flow(cost=due - t) for t in sb if t <= due}
            for t, share in shares.items():
                self._program.require(share <= most * sb[t])
            self._program.require(total(shares.values()) == total(flow.pallets for flow in leaving))
