"""Finds why a format 1 day has no plan. Only the inbound doors and the storage can be the cause."""

import heapq
from collections import Counter, defaultdict

from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.instance import Instance, Truck
from crossdockd.problem.rules.base import Side
from crossdockd.problem.text import count


def proven_cause(instance: Instance) -> str | None:
    """Give a cause and its remedy, or None. The door test is exact; the storage test is not."""
    forced = [truck for truck in instance.inbound if not instance.may_stay(truck)]
    return _too_few_doors(instance, forced) or _too_little_storage(instance, forced)


def remaining_cause(instance: Instance) -> str:
    """The cause for a day that has no plan and no `proven_cause`."""
    return (
        f"The doors can take every truck, but no docking order keeps the floor within "
        f"{count(instance.storage_capacity or 0, 'pallet')}. "
        f"Raise storage_capacity, or {_let_trucks_stay(instance)}."
    )


def _let_trucks_stay(instance: Instance) -> str:
    relax = "move or remove the latest of some trucks"
    if instance.carry_over_penalty is not None:
        return relax
    allow = "set carry_over_penalty so that trucks may stay in the yard"
    return f"{allow} and {relax}" if any(truck.latest for truck in instance.inbound) else allow


def _room_by_period(instance: Instance, side: Side) -> list[int]:
    doors: DoorTimeline[str] = DoorTimeline(instance)
    return [doors.room(instance.rules.sides[side], period) for period in range(instance.periods + 1)]


def _too_few_doors(instance: Instance, forced: list[Truck]) -> str | None:
    """Dock the most urgent trucks first; if one is late, some span of periods is overbooked."""
    arriving: dict[int, list[int]] = defaultdict(list)
    for truck in forced:
        arriving[truck.arrival].append(instance.window(truck)[-1])
    waiting: list[int] = []
    doors = _room_by_period(instance, "inbound")
    for period in range(1, instance.periods + 1):
        for deadline in arriving[period]:
            heapq.heappush(waiting, deadline)
        for _ in range(min(len(waiting), doors[period])):
            heapq.heappop(waiting)
        if waiting and waiting[0] == period:
            return _overbooked_span(instance, arriving, doors, period)
    return None


def _overbooked_span(instance: Instance, arriving: dict[int, list[int]], room: list[int], last: int) -> str:
    """Go back from `last` to the shortest span that has more trucks than doors can take, and describe it."""
    trucks = slots = 0
    first = last + 1
    while trucks <= slots:
        first -= 1
        trucks += sum(deadline <= last for deadline in arriving[first])
        slots += room[first]
    arrive = f"{count(trucks, 'truck')} {'arrives' if trucks == 1 else 'arrive'}"
    if first == last:
        doors = f"{count(slots, 'door')} {'is' if slots == 1 else 'are'} open"
        cause = f"{arrive} in period {last} and must dock in it, and {doors}"
    else:
        cause = (
            f"{arrive} in periods {first} to {last} and must dock by period {last}, "
            f"and the open doors can take {slots}"
        )
    return f"{cause}. Open inbound doors for {trucks - slots} more then, or {_let_trucks_stay(instance)}."


def _too_little_storage(instance: Instance, forced: list[Truck]) -> str | None:
    """Compare what must be unloaded by each period with the most that can have left."""
    room = instance.storage_capacity
    if room is None:
        return None
    unloading: dict[int, list[dict[str, int]]] = defaultdict(list, {1: [instance.stock]})
    for truck in forced:
        unloading[instance.window(truck)[-1]].append(truck.load)
    due: dict[int, list[dict[str, int]]] = defaultdict(list)
    for (_, period), lines in instance.demand.items():
        due[period].append(lines)
    doors = _room_by_period(instance, "outbound")
    # By product, what has been unloaded less what has fallen due. `unordered` sums its positive entries.
    surplus: Counter[str] = Counter()
    unloaded = unordered = door_room = 0
    capacity, fleet = instance.truck_capacity, instance.outbound_trucks
    for period in range(1, instance.periods + 1):
        for sign, loads in ((1, unloading[period]), (-1, due[period])):
            for load in loads:
                for product, pallets in load.items():
                    unordered += max(0, surplus[product] + sign * pallets) - max(0, surplus[product])
                    surplus[product] += sign * pallets
        unloaded += sum(sum(load.values()) for load in unloading[period])
        ordered = sum(sum(lines.values()) for lines in due[period])
        door_room += min(ordered, capacity * doors[period])
        can_leave = min(unloaded - unordered, door_room, unloaded if fleet is None else fleet * capacity)
        if unloaded - can_leave > room:
            remedy = f", or {_let_trucks_stay(instance)}" if forced else ""
            return (
                f"By the end of period {period}, {count(unloaded, 'pallet')} must be on site and at most "
                f"{can_leave:,} can have left, but the floor has room for {room:,}. "
                f"Raise storage_capacity to at least {unloaded - can_leave:,}{remedy}."
            )
    return None
