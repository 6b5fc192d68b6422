"""A first plan for a format 1 day: choose when each truck docks, then load and remove any overflow."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator

from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.drafting.draft import Draft
from crossdockd.problem.instance import Instance, Truck
from crossdockd.strategy.construction.format1.fullest_first import FullestFirst


def timetable_and_load(instance: Instance) -> Draft | None:
    """The first of three timetables that fits the floor, with its outbound trucks."""
    for wanted in _target_periods(instance):
        timetable = _timetable(instance, wanted)
        if timetable is None:
            return None
        if (draft := _follow(instance, timetable)) is not None:
            return draft
    return None


def _target_periods(instance: Instance) -> Iterator[dict[str, int]]:
    """Periods to aim for: just in time, then on arrival, then only the trucks that must dock, late."""
    trucks = [truck for truck in instance.inbound if instance.window(truck)]
    needed = _first_needed(instance, trucks)
    wanted = {}
    for truck in trucks:
        window = instance.window(truck)
        if truck.id in needed:
            period = min(needed[truck.id], window[-1])
        elif instance.may_stay(truck) and not instance.carry_over_penalty:
            continue
        else:
            period = window[-1]
        booked = truck.appointment
        keep = instance.reschedule_penalty and booked in window and (booked or 0) <= period
        wanted[truck.id] = booked if keep and booked else period
    yield wanted
    yield {truck.id: truck.arrival for truck in trucks}
    yield {truck.id: instance.window(truck)[-1] for truck in trucks if not instance.may_stay(truck)}


def _first_needed(instance: Instance, trucks: list[Truck]) -> dict[str, int]:
    """Call each truck in when an order first lacks something on it, as if doors were unlimited."""
    due: dict[int, Counter[str]] = defaultdict(Counter)
    for (_, period), lines in instance.demand.items():
        due[period].update(lines)
    arriving: dict[int, list[Truck]] = defaultdict(list)
    for truck in trucks:
        arriving[truck.arrival].append(truck)
    carriers: dict[str, list[tuple[int, float, str]]] = defaultdict(list)
    held = Counter(instance.stock)
    needed: dict[str, int] = {}
    for period in range(1, instance.periods + 1):
        for truck in arriving[period]:
            total, deadline = truck.pallets, instance.window(truck)[-1]
            for product, pallets in truck.load.items():
                if pallets:
                    heapq.heappush(carriers[product], (deadline, -pallets / total, truck.id))
        for product, pallets in due[period].items():
            while held[product] < pallets and carriers[product]:
                name = heapq.heappop(carriers[product])[-1]
                if name not in needed:
                    needed[name] = period
                    held.update(instance.trucks[name].load)
            held[product] = max(0, held[product] - pallets)
    return needed


def _timetable(instance: Instance, wanted: dict[str, int]) -> dict[str, int] | None:
    """Give each truck a door at or before its wanted period where possible. None if the doors cannot do."""
    doors: DoorTimeline[str] = DoorTimeline(instance)

    def dock(truck: Truck, periods: range) -> bool:
        return doors.move(truck.id, instance.rules.inbound[truck.id].handling, periods) is not None

    trucks = sorted((instance.trucks[name] for name in wanted), key=lambda truck: -truck.arrival)
    unplaced = [truck for truck in trucks if not dock(truck, range(wanted[truck.id], truck.arrival - 1, -1))]
    unplaced.sort(key=lambda truck: (instance.may_stay(truck), instance.window(truck)[-1]))
    if all(dock(truck, instance.window(truck)) or instance.may_stay(truck) for truck in unplaced):
        return doors.starts
    # Latest arrival first, each as late as it can go, docks all the trucks that must dock if any order does.
    doors = DoorTimeline(instance)
    for truck in sorted(trucks, key=instance.may_stay):
        if not dock(truck, instance.window(truck)[::-1]) and not instance.may_stay(truck):
            return None
    return doors.starts


def _follow(instance: Instance, timetable: dict[str, int], quota: Counter[int] | None = None) -> Draft | None:
    """Follow the timetable, and put trucks off while the floor would overflow.

    If that takes more than the fleet, it starts again with a `quota`.
    """
    doors: DoorTimeline[str] = DoorTimeline(instance)
    for name, period in timetable.items():
        doors.place(name, instance.rules.inbound[name].handling, period)
    outbound, room = FullestFirst(instance, quota), instance.storage_capacity
    for period in range(1, instance.periods + 1):
        trucks = [instance.trucks[name] for name in doors.working(period)]
        while True:
            manifests = outbound.manifests(period, trucks)
            leaving: Counter[str] = Counter()
            for _, load in manifests:
                leaving.update(load)
            level = outbound.level + sum(truck.pallets for truck in trucks) - leaving.total()
            if room is None or level <= room:
                break
            trucks.sort(key=lambda truck: _share_leaving(truck, leaving))
            kept = _put_off(instance, doors, trucks, level - room)
            if len(kept) == len(trucks):
                return None
            trucks = kept
        outbound.work(period, trucks, manifests)
    if quota is None and (quota := outbound.fleet_quota()) is not None:
        return _follow(instance, timetable, quota)
    return Draft(doors.starts, outbound.departures())


def _put_off(instance: Instance, doors: DoorTimeline[str], trucks: list[Truck], excess: int) -> list[Truck]:
    """Move trucks to a later period, or the yard, until `excess` pallets are gone. Returns the rest."""
    kept = []
    for truck in trucks:
        rule = instance.rules.inbound[truck.id]
        later = range(doors.visits[truck.id].first + 1, rule.window.stop)
        if excess > 0 and doors.move(truck.id, rule.handling, later):
            excess -= truck.pallets
        elif excess > 0 and rule.may_stay:
            doors.release(truck.id)
            excess -= truck.pallets
        else:
            kept.append(truck)
    return kept


def _share_leaving(truck: Truck, leaving: Counter[str]) -> float:
    """The share of a truck's load that could leave at once. An empty truck frees nothing, so ranks last."""
    used = sum(min(pallets, leaving[product]) for product, pallets in truck.load.items())
    return used / truck.pallets if truck.pallets else 2.0
