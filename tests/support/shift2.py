"""Random reports for a format 2 day that is under way, and what must hold of each revision of it.

The checks read documents, and use no code of the product.
"""

import random
from collections import Counter
from itertools import combinations
from math import ceil

from tests.support.tiny2 import tiny_day


def shift_day(seed):
    """A small, busy day. Some have a clock, a tight floor or `reported` tracking."""
    rng = random.Random(seed)
    day = tiny_day(seed, trucks=9, periods=14, orders=12)
    day |= {"tracking": rng.choice(["assumed", "reported"]), "freeze_minutes": rng.choice([0, 30, 60])}
    if rng.random() < 0.5:
        day["start"] = "2027-03-15T06:00+01:00"
    return day


def written_now(rng, day, period):
    """A period, or on a day with a clock often a time in it."""
    if "start" not in day or rng.random() < 0.3 or period > day["periods"]:
        return period
    minutes = 6 * 60 + (period - 1) * day["period_minutes"] + rng.choice([0, 0, 5])
    return f"{minutes // 60:02}:{minutes % 60:02}"


def random_change(rng, day, plan, period):
    """Any change that is not nonsense in `period`. Only a pin may be refused."""
    doors = sorted({*day["inbound_doors"], *day["outbound_doors"]})
    gone = day.get("withdrawn", {})
    inbound = [truck["id"] for truck in (*day["inbound"], *gone.get("inbound", ()))]
    outbound = [truck["id"] for truck in (*plan["outbound"], *day.get("outbound", ()))]
    outbound += [visit["id"] for visit in day.get("live", {}).get("cancelled", ())]
    orders = [order["id"] for order in (*day["orders"], *gone.get("orders", ()))]
    soon = [v["id"] for v in (*plan["inbound"], *plan["outbound"]) if abs(v["period"] - period) < 3]
    name = rng.choice(soon if soon and rng.random() < 0.7 else [*inbound, *outbound] or ["new"])
    later = rng.randint(min(period, day["periods"]), day["periods"])
    fresh = f"N{rng.randrange(10**9)}"

    def some(**fields):
        return {key: value for key, value in fields.items() if rng.random() < 0.5}

    def load(keys):
        return {key: rng.randint(0, 4) for key in rng.sample(keys, min(len(keys), 2))}

    at, products = rng.randint(max(1, period - 3), period), ["P", "Q"]
    new_truck = {"change": "truck", "id": fresh, "arrival": later, "load": load(products)}
    if name == "new":
        return new_truck
    vehicle = rng.choice(day.get("vehicles", [{"name": "truck"}]))["name"]
    line = {"destination": rng.choice("XY"), "product": rng.choice(products), "due": later, "pallets": 2}
    choices = [
        (3, {"change": "arrived", "id": name, **some(at=at)}),
        (4, {"change": "docked", "id": name, **some(at=at, door=rng.choice(doors))}),
        (
            5,
            {"change": "done", "id": name, **some(at=at, load=load(products if name in inbound else orders))},
        ),
        (1, {"change": "remove_truck", "id": name}),
        (3, {"change": "pin", "id": name, **some(door=rng.choice(doors), period=later)}),
        (0.5, {"change": "unpin", "id": name}),
        (1, new_truck | some(latest=later + 1)),
        (1, {"change": "order", "id": fresh, **line}),
        (1, {"change": "outbound", "id": fresh, "destination": rng.choice("XY"), **some(earliest=later)}),
        (1, {"change": "close_door", "door": rng.choice(doors), "from": at, "to": at + rng.randint(0, 5)}),
        (0.5, {"change": "open_door", "door": rng.choice(doors), "from": at, "to": later + 1}),
        (1, {"change": "site", "storage_capacity": rng.choice([None, 0, 2, 4, 8])}),
        (0.5, {"change": "site", "crews": [{"from": at, "to": later + 1, "trucks": rng.randint(0, 2)}]}),
        (0.5, {"change": "site", "stock": load(products), "costs": some(reload=7, reschedule=90_000)}),
        (
            0.5,
            {"change": "site", "vehicles": [{"name": vehicle, "capacity": 2, **some(count=1, minutes=40)}]},
        ),
    ]
    if inbound:
        fields = some(arrival=rng.choice([at, later]), load=load(products), appointment=later, minutes=45)
        choices.append((3, {"change": "truck", "id": rng.choice(inbound), **fields}))
    if orders:
        fields = some(**line | {"pallets": rng.randint(0, 5)})
        order = rng.choice(orders)
        if any(v.get("state") == "done" and order in loading_list(plan, v["id"]) for v in plan["outbound"]):
            fields.pop("product", None)
        choices.append((2, {"change": "order", "id": order, **fields}))
    if day.get("outbound"):
        fields = some(earliest=later, destination="X", vehicle=vehicle, appointment=later) | {"latest": None}
        choices.append((1, {"change": "outbound", "id": rng.choice(day["outbound"])["id"], **fields}))
    return rng.choices([change for _, change in choices], [odds for odds, _ in choices])[0]


class Facts:
    """What has been reported, kept apart from the product."""

    def __init__(self):
        self.said = {}

    def hear(self, changes):
        for change in changes:
            if change["change"] == "remove_truck":
                self.said.pop(change["id"], None)
            elif change["change"] in ("docked", "done"):
                said = self.said.setdefault(change["id"], {})
                said.setdefault(change["change"], None)
                said |= {change["change"]: change["at"]} if "at" in change else {}
                said |= {key: change[key] for key in ("door", "load") if key in change}

    def check(self, day, plan):
        visits = {visit["id"]: visit for visit in (*plan["inbound"], *plan["outbound"])}
        trucks = {truck["id"]: truck for truck in day["inbound"]}
        for name, said in self.said.items():
            visit = visits[name]
            assert visit["state"] == "done" if "done" in said else visit["state"] in ("docked", "done"), name
            assert visit["door"] == said.get("door", visit["door"]), name
            if said.get("docked"):
                assert visit["period"] == min(said["docked"], day["periods"]), name
            if said.get("done"):
                assert visit["last_period"] == max(visit["period"], min(said["done"], day["periods"])), name
            if "load" in said:
                load = trucks[name]["load"] if name in trucks else loading_list(plan, name)
                assert +Counter(load) == +Counter(said["load"]), name


def loading_list(plan, name):
    pallets = Counter()
    for move in plan["transfers"]:
        pallets[move["order"]] += move["pallets"] * (move["to"] == name)
    return +pallets


def is_planned(visit):
    return visit["state"] in ("planned", "arrived")


def check_future(day, plan, first):
    """Every visit that has not started obeys every rule, from period `first` on."""
    length, groups = day["period_minutes"], day.get("door_groups", {})
    gap, lag = (ceil(day.get(f"{name}_minutes", 0) / length) for name in ("changeover", "transfer"))
    visits = [*plan["inbound"], *plan["outbound"]]
    trucks, bookings = (
        {truck["id"]: truck for truck in day.get(side, ())} for side in ("inbound", "outbound")
    )
    vehicles = {v["name"]: v for v in day.get("vehicles", [{"name": "truck", "capacity": 33}])}
    crew = {t: c["trucks"] for c in day.get("crews", ()) for t in range(c["from"], c["to"] + 1)}
    breaches = {(breach["id"], breach["rule"]) for breach in plan["breaches"]}
    for one, other in combinations(visits, 2):
        if one["door"] == other["door"] and (is_planned(one) or is_planned(other)):
            assert one["period"] > other["last_period"] + gap or other["period"] > one["last_period"] + gap
    for visit in filter(is_planned, visits):
        name, span = visit["id"], range(visit["period"], visit["last_period"] + 1)
        assert first <= span[0] and span[-1] <= day["periods"], name
        if name in trucks:
            owner, side = trucks[name], "inbound_doors"
            assert owner["arrival"] <= span[0] <= owner.get("latest", span[0]), name
        else:
            booking, vehicle = bookings.get(name, {}), vehicles[visit["vehicle"]]
            owner, side = vehicle | booking, "outbound_doors"
            assert booking.get("earliest", 0) <= span[-1] <= booking.get("latest", span[-1]), name
            assert 0 < loading_list(plan, name).total() <= vehicle["capacity"], name
            hired = [
                v for v in plan["outbound"] if v["vehicle"] == visit["vehicle"] and v["id"] not in bookings
            ]
            assert booking or len(hired) <= vehicle.get("count", len(hired)), name
        assert visit["door"] in day[side], name
        assert visit["door"] in [d for w in owner.get("doors", day[side]) for d in groups.get(w, [w])], name
        for t in span:
            assert not any(
                c["door"] == visit["door"] and c["from"] <= t <= c["to"] for c in day.get("closures", ())
            )
            assert sum(v["period"] <= t <= v["last_period"] for v in visits) <= crew.get(t, len(visits)), name
    by_id, orders = {v["id"]: v for v in visits}, {order["id"]: order for order in day["orders"]}
    for move in plan["transfers"]:
        target, order = by_id[move["to"]], orders[move["order"]]
        assert move["product"] == order["product"]
        if is_planned(target):
            leaves = target["last_period"]
            assert move["from"] == "stock" or by_id[move["from"]]["last_period"] + lag <= leaves
            assert order["destination"] == target["destination"]
            assert target["vehicle"] in order.get("vehicles", vehicles)
            assert order.get("earliest", 0) <= leaves <= order.get("latest", leaves)
    for pin in day["live"].get("pins", ()):
        if (pin["id"], "pin") not in breaches:
            visit = by_id[pin["id"]]
            assert visit["pinned"] and all(
                visit[key] == pin.get(key, visit[key]) for key in ("door", "period")
            )
    room = day.get("storage_capacity")
    if room is not None and max(plan["storage"][day["live"]["now"] - 1 :], default=0) > room:
        assert "storage" in {rule for _, rule in breaches}


def check_pallets(day, plan):
    """No pallet is made or lost, except where a count has found more than was known, which is a breach."""
    brought = {truck["id"]: truck["load"] for truck in day["inbound"]} | {"stock": day.get("stock", {})}
    rules = {breach["rule"] for breach in plan["breaches"]}
    given, sent = Counter(), Counter()
    for move in plan["transfers"]:
        given[move["from"], move["product"]] += move["pallets"]
        sent[move["order"]] += move["pallets"]
    found = 0
    for (source, product), pallets in given.items():
        extra = max(0, pallets - brought[source].get(product, 0))
        assert not extra or (source == "stock" and "supply" in rules), (source, product)
        found += extra
    unmet = {line["order"]: line["pallets"] for line in plan["unmet"]}
    for order in day["orders"]:
        assert unmet.get(order["id"], 0) == max(0, order["pallets"] - sent[order["id"]])
        assert sent[order["id"]] <= order["pallets"] or "ordered" in rules
    came = sum(sum(load.values()) for load in brought.values()) + found
    in_yard = sum(sum(brought[name].values()) for name in plan["carried_over"])
    in_yard -= sum(pallets for (source, _), pallets in given.items() if source in plan["carried_over"])
    assert came == sent.total() + in_yard + plan["storage"][-1]
    assert min(plan["storage"]) >= 0
