"""Seeded tiny days of format 2, and their optimum by exhaustive search. No product code is used.

Between them, the first few dozen seeds use every rule and cost, and some have no plan.
"""

import random
from functools import cache
from itertools import product
from math import ceil, inf
from typing import NamedTuple

DEFAULT_COSTS = {
    "waiting": 60,
    "late": 3_000,
    "detention": 6_000,
    "shortfall": 100_000,
    "carry_over": 200_000,
    "reschedule": 2_000,
}


def tiny_day(seed, trucks=3, periods=5, orders=3):
    """A document with up to this many trucks and orders. The defaults keep `brute_force` quick."""
    rng = random.Random(seed)

    def sometimes(odds, value):
        return value if rng.random() < odds else None

    def given(**fields):
        return {name: value for name, value in fields.items() if value is not None}

    def span():
        first = rng.randint(1, periods)
        return {"from": first, "to": min(periods, first + rng.randint(0, 2))}

    length = rng.choice([15, 20, 30])
    inbound_doors, outbound_doors = rng.choice(
        [("A", "B"), ("AB", "C"), ("A", "BC"), ("AB", "BC"), ("AB", "AB"), ("AB", "CD"), ("A", "A")]
    )
    groups = sometimes(0.5, {"cold": sorted({rng.choice(inbound_doors), rng.choice(outbound_doors)})})

    def minutes():
        return rng.choice([5, length, length, length + 1, 2 * length])

    def doors(side):
        return sometimes(0.3, [rng.choice([*side, *(groups or ())])])

    def vehicle(name):
        return given(
            name=name,
            capacity=rng.randint(2, 4),
            minutes=sometimes(0.9, minutes()),
            cost=sometimes(0.6, rng.choice([0, 45, 7_000, 150_000])),
            count=sometimes(0.4, rng.choice([0, 1, 1, 2])),
            doors=doors(outbound_doors),
        )

    vehicles = sometimes(0.85, [vehicle(name) for name in ["dry", "reefer"][: rng.randint(1, 2)]])
    names = [v["name"] for v in vehicles] if vehicles else ["truck"]

    def truck(k):
        arrival = rng.choice([1, 1, 1, 2, 2, rng.randint(1, periods + 1)])
        return given(
            id=f"T{k}",
            arrival=arrival,
            load={p: rng.randint(1, 3) for p in rng.sample("PQ", rng.choice([0, 1, 1, 1, 1, 1, 2, 2]))},
            latest=sometimes(0.25, arrival + rng.randint(0, 2)),
            appointment=sometimes(0.3, rng.randint(1, periods)),
            minutes=sometimes(0.75, minutes()),
            doors=doors(inbound_doors),
            detention=sometimes(0.25, rng.choice([0, 500, 40_000])),
        )

    def booking(k):
        earliest = rng.randint(1, periods)
        return given(
            id=f"RUN{k}",
            destination=rng.choice("XXY"),
            vehicle=sometimes(0.5, rng.choice(names)),
            earliest=sometimes(0.6, earliest),
            latest=sometimes(0.6, earliest + rng.randint(0, 2)),
            appointment=sometimes(0.5, earliest),
            doors=doors(outbound_doors),
        )

    def order(k):
        due = rng.choice([0, periods + 1, *range(1, periods + 1), *range(2, periods + 1)])
        return given(
            id=sometimes(0.5, f"SO{k}"),
            destination=rng.choice("XXY"),
            product=rng.choice("PPQ"),
            pallets=rng.randint(1, 3),
            due=due,
            earliest=sometimes(0.2, max(1, due - rng.randint(0, 1))),
            latest=sometimes(0.2, max(1, due + rng.randint(0, 1))),
            vehicles=sometimes(0.25, [rng.choice(names)]),
            shortfall=sometimes(0.25, rng.choice([0, 900, 1_000_000])),
            late=sometimes(0.25, rng.choice([0, 70, 250_000])),
        )

    odd_costs = {name: sometimes(0.3, rng.choice([0, 7, 5_000, 30_000])) for name in DEFAULT_COSTS}
    return given(
        format="crossdock-instance/2",
        period_minutes=length,
        periods=periods,
        inbound_doors=list(inbound_doors),
        outbound_doors=list(outbound_doors),
        door_groups=groups,
        closures=sometimes(0.35, [{"door": rng.choice(inbound_doors + outbound_doors)} | span()]),
        changeover_minutes=sometimes(0.3, rng.choice([5, length])),
        transfer_minutes=sometimes(0.35, rng.choice([5, length])),
        crews=sometimes(0.35, [span() | {"trucks": rng.choice([0, 1, 1, 2])} for _ in range(2)]),
        unload_minutes=sometimes(0.5, 10),
        unload_minutes_per_pallet=sometimes(0.4, 2.5),
        early_minutes=sometimes(0.3, rng.choice([0, length + 5])),
        late_minutes=sometimes(0.3, rng.choice([0, length + 5])),
        free_minutes=sometimes(0.6, rng.choice([0, length + 5, 2 * length])),
        storage_capacity=sometimes(0.4, rng.randint(2, 2 * trucks)),
        stock=sometimes(0.4, {rng.choice("PPQ"): rng.randint(1, 2)}),
        vehicles=vehicles,
        costs=given(**odd_costs) or None,
        inbound=[truck(k) for k in range(1, rng.randint(trucks - 1, trucks) + 1)],
        outbound=sometimes(0.4, [booking(k) for k in range(1, rng.randint(1, 2) + 1)]),
        orders=[order(k) for k in range(1, rng.randint(orders - 1, orders) + 1)],
    )


def brute_force(document):
    """The least cost, or None if the day has no plan. Times must be periods, and doors must be names."""
    search = _Search(document)
    cost = search.least(1, 0, search.at_dawn)
    return None if cost == inf else cost


class _Dock(NamedTuple):
    """All that the rest of the day depends on."""

    yard: frozenset
    """The numbers of the inbound trucks that have not docked."""
    doors: tuple
    """For each door, the last period of its latest visit, or None once that has ceased to matter."""
    lots: tuple
    """(product, last period of unloading or 0 for stock, pallets left), sorted."""
    loading: tuple
    """(last period, carrier, destination) of each outbound truck at a door, sorted."""
    fleet: tuple
    """For each carrier, the trucks left."""
    wanted: tuple
    """For each order, the pallets that have not left."""


class _Search:
    """Tries every use of every door, period by period, and every load for every truck that leaves.

    A carrier is a vehicle that may be hired, or a booked truck.
    """

    def __init__(self, day):
        self.day, self.periods, self.length = day, day["periods"], day.get("period_minutes", 15)
        self.costs = DEFAULT_COSTS | day.get("costs", {})
        self.doors = sorted({*day["inbound_doors"], *day["outbound_doors"]})
        self.changeover = ceil(day.get("changeover_minutes", 0) / self.length)
        self.transfer = ceil(day.get("transfer_minutes", 0) / self.length)
        vehicles = day.get("vehicles", [{"name": "truck", "capacity": 33}])
        self.carriers = [{"cost": 20_000, "count": inf} | vehicle for vehicle in vehicles]
        for booking in day.get("outbound", []):
            vehicle = next(v for v in vehicles if v["name"] == booking.get("vehicle", v["name"]))
            self.carriers.append(vehicle | booking | {"cost": 0, "count": 1})
        self.at_dawn = _Dock(
            yard=frozenset(range(len(day["inbound"]))),
            doors=(None,) * len(self.doors),
            lots=tuple(sorted((name, 0, n) for name, n in day.get("stock", {}).items())),
            loading=(),
            fleet=tuple(carrier["count"] for carrier in self.carriers),
            wanted=tuple(order["pallets"] for order in day["orders"]),
        )
        for name in ("least", "may_hold", "orders_for", "loads"):
            setattr(self, name, cache(getattr(self, name)))

    def least(self, period, door, dock):
        """The least cost from here, when the doors before this one are decided for the period."""
        if period > self.periods:
            return self.cost_of_what_is_left(dock)
        if door == len(self.doors):
            return self.end_period(period, dock)
        best = self.least(period, door + 1, dock)
        if dock.doors[door] is None:
            for cost, last, after in (
                *self.unloadings(period, door, dock),
                *self.loadings(period, door, dock),
            ):
                doors = (*dock.doors[:door], last, *dock.doors[door + 1 :])
                best = min(best, cost + self.least(period, door + 1, after._replace(doors=doors)))
        return best

    def unloadings(self, period, door, dock):
        for k in dock.yard:
            truck, day = self.day["inbound"][k], self.day
            pallets = sum(truck["load"].values())
            usual = day.get("unload_minutes", 15) + day.get("unload_minutes_per_pallet", 1) * pallets
            last = self.last_period(period, truck.get("minutes", usual))
            in_time = truck["arrival"] <= period <= truck.get("latest", inf)
            if in_time and self.may_hold("inbound", tuple(truck.get("doors", ())), door, period, last):
                detained = last + 1 - truck["arrival"] - day.get("free_minutes", 120) // self.length
                cost = max(0, detained) * self.rate("detention", truck) + self.rescheduling(truck, period)
                lots = sorted([*dock.lots, *((name, last, n) for name, n in truck["load"].items())])
                yield cost, last, dock._replace(yard=dock.yard - {k}, lots=tuple(lots))

    def loadings(self, period, door, dock):
        for c, carrier in enumerate(self.carriers):
            last = self.last_period(period, carrier.get("minutes", 30))
            in_time = carrier.get("earliest", 1) <= last <= carrier.get("latest", inf)
            has_door = self.may_hold("outbound", tuple(carrier.get("doors", ())), door, period, last)
            if in_time and has_door and dock.fleet[c]:
                fleet = tuple(n - (k == c) for k, n in enumerate(dock.fleet))
                for destination in {order["destination"] for order in self.day["orders"]}:
                    if any(dock.wanted[k] for k in self.orders_for(last, c, destination)):
                        loading = tuple(sorted([*dock.loading, (last, c, destination)]))
                        cost = carrier["cost"] + self.rescheduling(carrier, period)
                        yield cost, last, dock._replace(loading=loading, fleet=fleet)

    def end_period(self, period, dock):
        """Send off the trucks that are done, one by one, then check the crew and the floor."""
        if dock.loading and dock.loading[0][0] == period:
            best = inf
            for cost, lots, wanted in self.loads(*dock.loading[0], dock.lots, dock.wanted):
                after = dock._replace(loading=dock.loading[1:], lots=lots, wanted=wanted)
                best = min(best, cost + self.least(period, len(self.doors), after))
            return best
        crews = [crew["trucks"] for crew in self.day.get("crews", []) if crew["from"] <= period <= crew["to"]]
        if crews and sum(last is not None and last >= period for last in dock.doors) > crews[-1]:
            return inf
        if sum(n for _, last, n in dock.lots if last <= period) > self.day.get("storage_capacity", inf):
            return inf
        doors = tuple(last if last and last + self.changeover > period else None for last in dock.doors)
        return self.least(period + 1, 0, dock._replace(doors=doors))

    def loads(self, period, c, destination, lots, wanted):
        """Each way to fill one truck: its cost, and the lots and wants that remain."""
        orders, found = self.day["orders"], []
        pairs = [
            (j, k)
            for k in self.orders_for(period, c, destination)
            for j, (name, last, _) in enumerate(lots)
            if name == orders[k]["product"] and (last == 0 or last + self.transfer <= period)
        ]
        for amounts in product(*(range(min(lots[j][2], wanted[k]) + 1) for j, k in pairs)):
            if not 0 < sum(amounts) <= self.carriers[c]["capacity"]:
                continue
            cost, left, rest = 0, [n for _, _, n in lots], list(wanted)
            for (j, k), n in zip(pairs, amounts, strict=True):
                left[j] -= n
                rest[k] -= n
                waited = period - lots[j][1] - self.transfer if lots[j][1] else 0
                late = max(0, period - orders[k]["due"])
                cost += n * (waited * self.rate("waiting", {}) + late * self.rate("late", orders[k]))
            if min(*left, *rest) >= 0:
                remaining = sorted(
                    (name, last, n) for (name, last, _), n in zip(lots, left, strict=True) if n
                )
                found.append((cost, tuple(remaining), tuple(rest)))
        return found

    def orders_for(self, period, c, destination):
        """The numbers of the orders that this truck may take, if it leaves at the end of the period."""
        carrier, numbers = self.carriers[c], []
        early, late = (self.day.get(name, 10**9) // self.length for name in ("early_minutes", "late_minutes"))
        for k, order in enumerate(self.day["orders"]):
            if (
                order["destination"] == destination == carrier.get("destination", destination)
                and carrier["name"] in order.get("vehicles", [carrier["name"]])
                and order.get("earliest", order["due"] - early) <= period
                and period <= order.get("latest", order["due"] + late)
            ):
                numbers.append(k)
        return numbers

    def cost_of_what_is_left(self, dock):
        cost = 0
        for k in dock.yard:
            truck = self.day["inbound"][k]
            if truck["arrival"] <= self.periods:
                cost += inf if "latest" in truck else self.costs["carry_over"]
        for order, n in zip(self.day["orders"], dock.wanted, strict=True):
            if order["due"] <= self.periods:
                cost += n * order.get("shortfall", self.costs["shortfall"])
        return cost

    def may_hold(self, side, listed, door, first, last):
        name = self.doors[door]
        return (
            last <= self.periods
            and name in self.day[f"{side}_doors"]
            and (not listed or self.is_among(name, listed))
            and not any(
                self.is_among(name, [closure["door"]]) and closure["from"] <= last and first <= closure["to"]
                for closure in self.day.get("closures", [])
            )
        )

    def is_among(self, door, listed):
        return any(door in self.day.get("door_groups", {}).get(name, [name]) for name in listed)

    def last_period(self, first, minutes):
        return first + max(1, ceil(minutes / self.length)) - 1

    def rate(self, name, owner):
        return ceil(owner.get(name, self.costs[name]) * self.length / 60)

    def rescheduling(self, truck, period):
        return self.costs["reschedule"] if truck.get("appointment", period) != period else 0
