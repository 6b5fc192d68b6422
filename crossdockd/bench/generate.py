"""Makes days by kind, size and seed. The same three always give the same day."""

import math
import random
from collections import Counter
from itertools import pairwise
from typing import Any, Literal

from crossdockd.bench import docks
from crossdockd.bench.names import RETAIL_RANGES, TOWNS, numbered
from crossdockd.problem.instance import Instance
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.strategy.construction import construct

Kind = Literal["paper", "retail", "grocery", "parts", "linehaul"]
Measure = Literal["transfer", "pallet"]

_CAPACITY = 33


def generate(kind: Kind, trucks: int, seed: int, waiting: Measure = "transfer") -> Instance:
    """A day with this many inbound trucks that is known to have a plan.

    `paper` and `retail` days are of format 1, and only they have a `waiting` measure. The rest are format 2.
    """
    if kind in docks.KINDS:
        return docks.plant(kind, trucks, seed).instance
    rng = random.Random(f"{kind} {trucks} {seed}")
    while True:
        fields = (_paper_day if kind == "paper" else _retail_day)(rng, trucks)
        name = f"{kind}-{trucks}-{seed}" + ("-pallet" if waiting == "pallet" else "")
        day = parse_instance({"name": name, "truck_capacity": _CAPACITY, "waiting": waiting, **fields})
        if construct(day) is not None:
            return day


def _split(rng: random.Random, total: int, parts: int) -> list[int]:
    """Up to `parts` positive numbers that add up to `total`."""
    cuts = sorted(rng.sample(range(1, total), min(parts, total) - 1))
    return [after - before for before, after in pairwise([0, *cuts, total])]


def _fleet(orders: list[dict[str, Any]], share: float) -> int:
    """A share of the trucks that it would take to ship every order."""
    cells: Counter[tuple[str, int]] = Counter()
    for order in orders:
        cells[order["destination"], order["due"]] += order["pallets"]
    return round(share * sum(math.ceil(pallets / _CAPACITY) for pallets in cells.values()))


def _paper_day(rng: random.Random, trucks: int) -> dict[str, Any]:
    """Five periods and five products. Supply equals demand, and each destination wants each product once."""
    periods, products = 5, [f"P{k}" for k in range(1, 6)]
    destinations, doors = max(1, round(trucks / 2)), max(2, math.ceil(trucks * 0.42))
    inbound: list[dict[str, Any]] = []
    ready: dict[str, list[int]] = {product: [] for product in products}
    for k in range(trucks):
        docks = 1 + k * (periods - 1) // trucks
        sizes = _split(rng, rng.randint(27, _CAPACITY), rng.randint(2, 5))
        load = dict(zip(rng.sample(products, len(sizes)), sizes, strict=True))
        inbound.append({"arrival": rng.randint(max(1, docks - 2), docks), "load": dict(sorted(load.items()))})
        for product, pallets in load.items():
            ready[product] += [docks] * pallets
    rng.shuffle(inbound)
    orders = []
    turns = [rng.random() for _ in range(destinations)]
    for product, unloaded in ready.items():
        queue, served = sorted(range(destinations), key=lambda d: turns[d] + rng.gauss(0, 0.2)), 0
        for d, pallets in zip(
            queue, _split(rng, len(unloaded), destinations) if unloaded else (), strict=False
        ):
            served += pallets
            due = min(periods, unloaded[served - 1] + (rng.random() < 0.4))
            orders.append({"destination": f"D{d + 1}", "product": product, "due": due, "pallets": pallets})
    return {
        "periods": periods,
        "inbound_doors": doors,
        "outbound_doors": math.ceil(doors * 1.15),
        "outbound_trucks": _fleet(orders, rng.uniform(0.97, 1.05)),
        "storage_capacity": doors * _CAPACITY,
        "inbound": [{"id": f"IN-{k}", **truck} for k, truck in enumerate(inbound, 1)],
        "orders": sorted(orders, key=lambda order: order["due"]),
    }


def _retail_day(rng: random.Random, trucks: int) -> dict[str, Any]:
    """Suppliers bring their own ranges, about one product for each truck. Stores take two deliveries."""
    periods = 8 if trucks <= 40 else 12 if trucks <= 120 else 24
    doors = max(2, math.ceil(2 * trucks / periods))
    stores = [numbered(TOWNS, k) for k in range(max(1, round(0.55 * trucks)))]
    deliveries = sorted((due, store) for store in stores for due in rng.sample(range(2, periods + 1), 2))
    inbound: list[dict[str, Any]] = []
    ordered: Counter[tuple[int, str, str]] = Counter()
    supplier = 0
    while len(inbound) < trucks:
        fleet = min(trucks - len(inbound), rng.choice((1, 2, 2, 3, 4, 5, 7, 10)))
        catalogue = [f"{numbered(RETAIL_RANGES, supplier)} {k:02}" for k in range(1, fleet + 2)]
        supplier += 1
        for _ in range(fleet):
            sizes = _split(rng, rng.randint(18, _CAPACITY), rng.randint(1, min(4, len(catalogue))))
            load = dict(zip(rng.sample(catalogue, len(sizes)), sizes, strict=True))
            arrival = 1 + int(rng.random() ** 2 * 0.7 * periods)
            inbound.append(
                {"id": f"IN-{len(inbound) + 1}", "arrival": arrival, "load": dict(sorted(load.items()))}
            )
            later = [delivery for delivery in deliveries if delivery[0] >= arrival] or deliveries
            for product, pallets in load.items():
                for line in _split(rng, pallets, math.ceil(pallets / 2.6)):
                    ordered[*rng.choice(later), product] += line * (rng.random() > 0.01)
    orders = [
        {"destination": d, "product": p, "due": t, "pallets": n}
        for (t, d, p), n in sorted((+ordered).items())
    ]
    return {
        "periods": periods,
        "start": "2027-03-01T06:00:00+01:00",
        "period_minutes": 60 if periods <= 12 else 30,
        "inbound_doors": doors,
        "outbound_doors": math.ceil(1.2 * doors),
        "outbound_trucks": _fleet(orders, 0.98),
        "storage_capacity": 10 * trucks + _CAPACITY,
        "carry_over_penalty": 500,
        "inbound": inbound,
        "orders": orders,
    }
