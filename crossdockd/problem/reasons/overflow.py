"""Finds when the floor of a format 2 day cannot hold the stock and the trucks that must dock."""

from collections import Counter, defaultdict

from crossdockd.problem.instance import Instance, Truck
from crossdockd.problem.period_sets import between, first_of
from crossdockd.problem.reasons.clashes import ADVICE, must_dock
from crossdockd.problem.reasons.departures import leaving_times
from crossdockd.problem.reasons.ways_out import WaysOut
from crossdockd.problem.reasons.wording import Times
from crossdockd.problem.text import count, listed


def certain_overflow(instance: Instance) -> str | None:
    """Compare what must be unloaded by each period with the most of it that can have left.

    A pallet can have left only if it can be ready, a line can have taken it, and trucks can have carried it.
    Every truck that must dock is taken to have a start; `find_clash` reports one that has none.
    A revised day's floor may have been allowed to overflow, so nothing is proven of it.
    """
    room, rules, forced = instance.storage_capacity, instance.rules, must_dock(instance)
    unloaded = sum(instance.stock.values())
    if room is None or instance.live or unloaded + sum(truck.pallets for truck in forced) <= room:
        return None
    unloading: dict[int, list[Truck]] = defaultdict(list)
    supplies: dict[int, list[dict[str, int]]] = defaultdict(list, {1: [instance.stock]})
    for truck in forced:
        rule = rules.inbound[truck.id]
        unloading[last := rule.window[-1] + rule.handling.periods - 1].append(truck)
        supplies[max(last, rules.ready(truck.id, truck.arrival))].append(truck.load)
    orders: dict[int, Counter[str]] = defaultdict(Counter)
    ways_out = WaysOut(instance)
    for line in rules.lines:
        if periods := ways_out.of(line) & between(line.earliest, line.latest):
            orders[first_of(periods)][line.product] += line.pallets
    supplied: Counter[str] = Counter()
    ordered: Counter[str] = Counter()
    matched = 0  # The sum over the products of the lesser of those two.
    on_site: list[Truck] = []
    carried = _most_carried(instance)
    for period in range(1, instance.periods + 1):
        for totals, loads in ((supplied, supplies[period]), (ordered, [orders[period]])):
            for product, pallets in (item for load in loads for item in load.items()):
                matched -= min(supplied[product], ordered[product])
                totals[product] += pallets
                matched += min(supplied[product], ordered[product])
        on_site += unloading[period]
        unloaded += sum(truck.pallets for truck in unloading[period])
        if unloaded - (gone := min(matched, carried[period])) > room:
            return (
                f"By {Times(instance).end(period)}, {count(unloaded, 'pallet')} from "
                f"{_sources(instance, on_site)} must be on site and at most {gone:,} can have left, but the "
                f"floor has room for {room:,}. Raise storage_capacity to at least {unloaded - gone:,}"
                f"{f', or {ADVICE}' if on_site else ''}."
            )
    return None


def floor_is_the_cause(instance: Instance) -> str:
    """The cause for a day with no plan, whose doors and crew can take every truck that must dock."""
    if instance.storage_capacity is None:
        return "No cause is established: the doors and the crew can take every truck that must dock."
    forced = must_dock(instance)
    return (
        f"The doors and the crew can take every truck that must dock, but no plan sends out enough of the "
        f"pallets from {_sources(instance, forced)} in time to keep the floor within "
        f"{count(instance.storage_capacity, 'pallet')}. "
        f"Raise storage_capacity{f', or {ADVICE}' if forced else ''}."
    )


def _sources(instance: Instance, trucks: list[Truck]) -> str:
    names = [*(["stock"] if any(instance.stock.values()) else []), *(t.id for t in trucks if t.pallets)]
    return listed(names, len(names), most=10)


def _most_carried(instance: Instance) -> list[int]:
    """For each period from 0, a limit on the pallets that can have left, by the fleet and by the doors."""
    rules = instance.rules
    usable = [rule for rule in (*rules.vehicles.values(), *rules.bookings.values()) if leaving_times(rule)]
    if not usable:
        return [0] * (instance.periods + 1)
    doors, largest = len(instance.outbound_doors), max(rule.capacity for rule in usable)
    turn = min(rule.handling.periods for rule in usable) + rules.changeover
    joining: Counter[int] = Counter()
    for rule in usable:
        trucks = doors * instance.periods if rule.count is None else rule.count
        joining[first_of(leaving_times(rule))] += trucks * rule.capacity
    fleet, most = 0, []
    for period in range(instance.periods + 1):
        fleet += joining[period]
        most.append(min(fleet, doors * largest * ((period + rules.changeover) // turn)))
    return most
