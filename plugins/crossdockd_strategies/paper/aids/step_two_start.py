"""A start for step 2: choose the inbound periods alone, then fill step 1's trucks greedily."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from crossdockd.strategy import STOCK, Departure, Draft
from crossdockd_strategies.milp.program import Expression, Program, Var, total
from crossdockd_strategies.milp.size import Size
from crossdockd_strategies.paper.models.inbound import InboundTrucks
from crossdockd_strategies.paper.models.notation import Notation, OutboundTruck


def periods_model(data: Notation, trucks: list[OutboundTruck], program: Program) -> InboundTrucks:
    """Step 2 with h alone: supply is summed by product, and each pallet pays for each period that it waits.

    It has a solution just when step 2 has one.
    """
    inbound = InboundTrucks(data, program)
    wanted: dict[str, Counter[int]] = defaultdict(Counter)
    for truck in trucks:
        for p, pallets in truck.load.items():
            wanted[p][truck.period] += pallets
    carriers: dict[str, list[str]] = defaultdict(list)
    for i in data.inbound:
        for p in data.loads[i]:
            carriers[p].append(i)
    loaded: dict[int, list[Expression]] = {t: [] for t in data.periods}
    for p, by_period in wanted.items():
        from_stock: list[Var] = []
        waiting: Expression = 0
        for t in range(1, max(by_period) + 1):
            at_hand = waiting + total(data.loads[i][p] * inbound.h[i].get(t, 0) for i in carriers[p])
            waiting = program.flow(cost=1)
            if not by_period[t]:
                program.require(waiting <= at_hand)
                continue
            short = program.flow(by_period[t], cost=data.instance.shortfall_penalty)
            from_stock.append(program.flow(data.loads[STOCK].get(p, 0)))
            program.require(by_period[t] - short + waiting <= at_hand + from_stock[-1])
            loaded[t].append(by_period[t] - short)
        program.require(total(from_stock) <= data.loads[STOCK].get(p, 0))
    inbound.storage_fits({t: total(parts) for t, parts in loaded.items()})
    return inbound


def periods_model_size(data: Notation, trucks: list[OutboundTruck]) -> Size:
    """About how large `periods_model` would be."""
    balances = len({p for truck in trucks for p in truck.load}) * len(data.periods)
    return Size(sum(map(len, data.inbound.values())) + 3 * balances, balances)


def fill(data: Notation, trucks: list[OutboundTruck], docked: Mapping[str, int]) -> Draft:
    """Give each truck in order of time all that is at hand, first what has waited least.

    No other filling ships more by any period, so if this one overfills the floor, all do.
    """
    left: dict[str, dict[str, int]] = defaultdict(dict)
    for i in (*docked, STOCK):
        for p, pallets in data.loads[i].items():
            left[p][i] = pallets
    loads: list[dict[tuple[str, str], int]] = [{} for _ in trucks]
    for j in sorted(range(len(trucks)), key=lambda j: trucks[j].period):
        for p, wanted in trucks[j].load.items():
            waits = {i: 0 if i == STOCK else trucks[j].period - docked[i] for i in left[p]}
            for i in sorted((i for i in waits if waits[i] >= 0), key=waits.__getitem__):
                if not wanted:
                    break
                loads[j][i, p] = pallets = min(wanted, left[p][i])
                wanted -= pallets
                left[p][i] -= pallets
                if not left[p][i]:
                    del left[p][i]
    return Draft(dict(docked), [Departure(d, t, load) for (d, t, _), load in zip(trucks, loads, strict=True)])
