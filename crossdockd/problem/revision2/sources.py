"""Keeps pallets coming from the trucks that they were told to come from, where that costs nothing."""

from collections import Counter

from msgspec.structs import replace

from crossdockd.problem.drafting.sources import Need, choose_sources
from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import Instance
from crossdockd.problem.live import loading_list, loads_of
from crossdockd.problem.plan import Plan, Transfer


def with_told_sources(day: Instance, plan: Plan) -> Plan:
    """The same checked plan, of a day with no fixed visits. A product is changed only if it waits as long."""
    floor, leaves = FloorLedger(day), {visit.id: visit.last for visit in plan.outbound}
    for visit in plan.inbound:
        floor.unload(visit.id, visit.period)
    products = {move.order: move.product for move in plan.transfers}
    picks: Counter[tuple[str, str, str]] = Counter()
    needs, owners = [], []
    for number, (name, load) in enumerate(loads_of(plan).items()):
        missing, told = loading_list(load), day.rules.told.get(name)
        for move in told.load if told else ():
            key = move.order or ""
            if key in missing and move.source in floor.ready and floor.wait(move.source, leaves[name]) >= 0:
                pallets = min(move.pallets, missing[key], floor.left(move.source, products[key]))
                floor.ship(move.source, products[key], leaves[name], pallets)
                picks[name, move.source, key] += pallets
                missing[key] -= pallets
        for key, pallets in missing.items():
            if pallets:
                needs.append(Need(leaves[name], number, products[key], pallets))
                owners.append((name, key))
    for (name, key), sources in zip(owners, choose_sources(floor, needs), strict=True):
        for source, pallets in sources.items():
            picks[name, source, key] += pallets
    calmer = [Transfer(source, name, products[key], n, key) for (name, source, key), n in picks.items() if n]

    def totals(transfers: list[Transfer] | tuple[Transfer, ...]) -> dict[str, tuple[int, int]]:
        """By product, the pallets that leave and their cost of waiting."""
        found: dict[str, tuple[int, int]] = {}
        for move in transfers:
            pallets, cost = found.get(move.product, (0, 0))
            waiting = day.rules.waiting * floor.wait(move.source, leaves[move.target])
            found[move.product] = pallets + move.pallets, cost + move.pallets * waiting
        return found

    as_cheap = {product for product, _ in totals(calmer).items() & totals(plan.transfers).items()}
    others = (move for move in plan.transfers if move.product not in as_cheap)
    return replace(plan, transfers=(*(move for move in calmer if move.product in as_cheap), *others))
