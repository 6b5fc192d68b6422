"""`DoorTimeline` and `FloorLedger`, against versions that work everything out afresh from a list."""

import random

import pytest

from crossdockd.problem.doors import DoorTimeline, Visit
from crossdockd.problem.floor import FloorLedger
from crossdockd.strategy import STOCK, parse_instance
from tests.problem.format2 import day, truck
from tests.support.tiny2 import tiny_day


def clashes(instance, visits, visit):
    gap = instance.rules.changeover
    return {
        key
        for key, other in visits.items()
        if other.door == visit.door and other.first <= visit.last + gap and visit.first <= other.last + gap
    }


def naive_obstacle(instance, visits, handling, period, door):
    visit = Visit(door, period, period + handling.periods - 1)
    if period < 1 or visit.last > instance.periods:
        return "outside_the_day"
    if door not in handling.doors:
        return "not_allowed"
    if any(c.door == door and c.first <= visit.last and period <= c.last for c in instance.closures):
        return "closed"
    if clashes(instance, visits, visit):
        return "taken"
    for t in range(period, visit.last + 1):
        crews = [crew.trucks for crew in instance.crews if crew.first <= t <= crew.last]
        if crews and sum(other.first <= t <= other.last for other in visits.values()) >= crews[-1]:
            return "crew"
    return None


def free_doors(instance, visits, handling, period):
    return [d for d in handling.doors if naive_obstacle(instance, visits, handling, period, d) is None]


@pytest.mark.parametrize("seed", range(30))
def test_the_timeline(seed):
    rng, instance = random.Random(seed), parse_instance(tiny_day(seed, trucks=4, periods=9))
    rules, timeline, visits = instance.rules, DoorTimeline(instance), {}
    handlings = [rule.handling for rule in (*rules.inbound.values(), *rules.vehicles.values())]
    for _ in range(80):
        key, handling, period = rng.randrange(8), rng.choice(handlings), rng.randint(0, 10)
        door, last = rng.choice([*rules.doors, "nowhere"]), period + handling.periods - 1
        free = free_doors(instance, visits, handling, period)
        assert (timeline.room(handling, period), timeline.fits(handling, period)) == (len(free), bool(free))
        assert timeline.obstacle(handling, period, door) == naive_obstacle(
            instance, visits, handling, period, door
        )
        assert (timeline.obstacle(handling, period) is None) == bool(free)
        assert set(timeline.in_the_way(handling, period, door)) == clashes(
            instance, visits, Visit(door, period, last)
        )
        if key not in visits:
            assert timeline.place(key, handling, period, door) == (door in free)
            visits |= {key: Visit(door, period, last)} if door in free else {}
        if rng.random() < 0.2:
            timeline.release(key)
            visits.pop(key, None)
        elif rng.random() < 0.4:
            others, periods = {k: v for k, v in visits.items() if k != key}, rng.sample(range(11), 3)
            first = next((t for t in periods if free_doors(instance, others, handling, t)), None)
            assert timeline.move(key, handling, periods) == first
            if first is not None:
                visits[key] = Visit(timeline.visits[key].door, first, first + handling.periods - 1)
                assert visits[key].door in free_doors(instance, others, handling, first)
        assert timeline.visits == visits
        assert set(timeline.working(period)) == {k for k, v in visits.items() if v.first <= period <= v.last}


def test_doors_are_used_evenly_and_a_two_way_door_last():
    instance = day(inbound_doors=["Both", "A", "B"], outbound_doors=["Both"], inbound=[truck(minutes=15)])
    timeline = DoorTimeline(instance)
    for key, period in enumerate([1, 2, 3, 3, 3]):
        timeline.place(key, instance.rules.inbound["T"].handling, period)
    assert [visit.door for visit in timeline.visits.values()] == ["A", "B", "A", "B", "Both"]


@pytest.mark.parametrize("seed", range(30))
def test_the_ledger(seed):
    rng, instance = random.Random(seed), parse_instance(tiny_day(seed, trucks=4, periods=9))
    floor, unloaded, shipped, periods = FloorLedger(instance), {}, [], range(1, 10)
    loads = {STOCK: instance.stock} | {t.id: t.load for t in instance.inbound}
    for _ in range(25):
        name, period, product = rng.choice(list(instance.trucks)), rng.randint(1, 7), rng.choice("PQ")
        source = rng.choice([STOCK, *unloaded])
        if rng.random() < 0.4:
            shipped.append((source, product, period, rng.randint(1, 2)))
            floor.ship(*shipped[-1])
        elif unloaded.pop(name, None):
            floor.withdraw(name)
        else:
            unloaded[name] = period + instance.rules.inbound[name].handling.periods - 1
            floor.unload(name, period)
        levels = [
            sum(sum(loads[s].values()) for s, last in ({STOCK: 0} | unloaded).items() if last <= t)
            - sum(n for _, _, leaves, n in shipped if leaves <= t)
            for t in periods
        ]
        ready = {STOCK: 0} | {s: last + instance.rules.transfer for s, last in unloaded.items()}
        at_hand = [
            sum(loads[s].get(product, 0) for s in ready if ready[s] <= t)
            - sum(n for _, p, leaves, n in shipped if p == product and leaves <= t)
            for t in range(period, 12)
        ]
        room = instance.storage_capacity or 99
        taken = sum(n for s, p, _, n in shipped if (s, p) == (source, product))
        assert (floor.ready, list(floor.levels()), floor.level) == (ready, levels, levels[-1])
        assert floor.peak_since(period) == max(levels[period - 1 :])
        assert list(floor.overflows()) == [(t, n - room) for t, n in enumerate(levels, 1) if n > room]
        assert floor.left(source, product) == loads[source].get(product, 0) - taken
        assert floor.spare(product, period, ready) == min(at_hand)
