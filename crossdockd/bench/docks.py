"""Format 2 days of three kinds of dock: grocery, parts and linehaul."""

import math
import random
from collections import Counter
from datetime import datetime, timedelta
from itertools import count

from crossdockd.bench.names import AMBIENT_RANGES, CHILLED_RANGES, PARTS, TOWNS, numbered
from crossdockd.bench.planting import (
    Fields,
    Planted,
    PlantedDeparture,
    fill_departures,
    planted_day,
    schedule,
)


def plant(kind: str, trucks: int, seed: int) -> Planted:
    """A day with this many inbound trucks, and a plan for it that ships every order on time."""
    return KINDS[kind](random.Random(f"{kind} {trucks} {seed}"), trucks)


def _grocery_day(rng: random.Random, size: int) -> Planted:
    """Suppliers' ranges are split among stores, whose cut-offs are on the hour.

    Chilled goods keep to chilled doors and reefers, and town-centre stores take only rigid trucks. Half the
    crew is at lunch from 12:00 to 13:00.
    """
    start, periods = "2027-03-01T05:00+01:00", 64
    arrivals = _arrivals(rng, size, start, hours=11.5)
    is_chilled = {truck["id"]: k % 3 == 1 for k, (truck, _) in enumerate(arrivals)}
    catalogues: dict[str, list[str]] = {}
    for truck, _ in arrivals:
        ranges = CHILLED_RANGES if is_chilled[truck["id"]] else AMBIENT_RANGES
        supplier = numbered(ranges, rng.randrange(max(2, size // 5)))
        catalogues[truck["id"]] = [f"{supplier} {k:02}" for k in rng.sample(range(1, 6), rng.randint(1, 4))]
        if is_chilled[truck["id"]]:
            truck["doors"] = ["chilled"]
    stores = max(2, round(size * 0.45))

    def ambient_departure(_: list[PlantedDeparture]) -> PlantedDeparture:
        store = rng.randrange(stores)
        if store % 5 == 4:
            return PlantedDeparture(
                numbered(TOWNS, store), "rigid", rng.randint(14, 18), line_fields={"vehicles": ["rigid"]}
            )
        return PlantedDeparture(numbered(TOWNS, store), "trailer", rng.randint(25, 33))

    def chilled_departure(_: list[PlantedDeparture]) -> PlantedDeparture:
        store = rng.choice([k for k in range(stores) if k % 5 != 4])
        fields = {"vehicles": ["reefer"], "shortfall": 150_000}
        return PlantedDeparture(numbered(TOWNS, store), "reefer", rng.randint(20, 30), line_fields=fields)

    def product(truck: Fields, _: PlantedDeparture) -> str:
        return rng.choice(catalogues[truck["id"]])

    departures: list[PlantedDeparture] = []
    for chilled, next_departure in ((False, ambient_departure), (True, chilled_departure)):
        own = [entry for entry in arrivals if is_chilled[entry[0]["id"]] == chilled]
        departures += fill_departures(
            rng, own, next_departure, product, at_once=2 + len(own) // 4, largest_lot=5
        )
    reefers = sum(departure.vehicle == "reefer" for departure in departures)

    def site_with(doors: int) -> Fields:
        names, one_way = _door_names(doors), doors * 2 // 5
        crew = math.ceil(doors * 0.8)
        return {
            "start": start,
            "periods": periods,
            "period_minutes": 15,
            "inbound_doors": names[: doors - one_way],
            "outbound_doors": names[one_way:],
            "door_groups": {
                "chilled": [name for k, name in enumerate(names) if k % 5 in (0, 2) or doors < 5]
            },
            "changeover_minutes": 10,
            "transfer_minutes": 15,
            "crews": [
                {"from": 1, "to": periods, "trucks": crew},
                {"from": "12:00", "to": "13:00", "trucks": math.ceil(crew / 2)},
            ],
            "vehicles": [
                {"name": "trailer", "capacity": 33, "minutes": 45, "cost": 21_000},
                {"name": "reefer", "capacity": 30, "minutes": 45, "cost": 27_000, "doors": ["chilled"]}
                | {"count": math.ceil(reefers * 1.1)},
                {"name": "rigid", "capacity": 18, "minutes": 30, "cost": 14_000},
            ],
        }

    trucks = [truck for truck, _ in arrivals]
    found = schedule(site_with, trucks, departures, longest_wait=7)
    for truck in trucks:
        if (luck := rng.random()) < 0.3:
            truck["appointment"] = found.docked[truck["id"]]
        elif luck < 0.4:
            truck["detention"] = 0  # A dropped trailer.
    for departure in departures:
        departure.due = min(periods, 4 * math.ceil(departure.leaves / 4) + rng.choice((0, 0, 4)))
        if rng.random() < 0.15:
            departure.line_fields |= {"shortfall": 250_000, "late": 9_000}
        if rng.random() < 0.15:
            departure.booking = {"earliest": departure.leaves, "latest": departure.due}
    floor = _round_up(found.floor_peak * 1.3 + 33, 10)
    return planted_day(found, trucks, departures, early_minutes=240, late_minutes=120, storage_capacity=floor)


def _parts_day(rng: random.Random, size: int) -> Planted:
    """Parts go to a few assembly plants within narrow windows, over a floor with little room to spare.

    A fifth of the drivers must be at a door by a set time.
    """
    start, periods = "2027-03-01T06:00+01:00", 96
    arrivals = _arrivals(rng, size, start, hours=13)
    families = {truck["id"]: numbered(PARTS, rng.randrange(max(2, size // 3))) for truck, _ in arrivals}
    plants = [f"{numbered(TOWNS, k)} plant" for k in range(2 + size // 15)]

    def next_departure(_: list[PlantedDeparture]) -> PlantedDeparture:
        if rng.random() < 0.15:
            return PlantedDeparture(rng.choice(plants), "van", rng.randint(3, 8))
        return PlantedDeparture(rng.choice(plants), "trailer", rng.randint(24, 33))

    def product(truck: Fields, _: PlantedDeparture) -> str:
        return f"{families[truck['id']]} {rng.randint(1, 3):02}"

    departures = fill_departures(rng, arrivals, next_departure, product, at_once=2 + size // 8, largest_lot=7)
    vans = sum(departure.vehicle == "van" for departure in departures)

    def site_with(doors: int) -> Fields:
        return {
            "start": start,
            "periods": periods,
            "period_minutes": 10,
            "inbound_doors": math.ceil(doors / 2),
            "outbound_doors": doors // 2,
            "changeover_minutes": 5,
            "transfer_minutes": 20,
            "free_minutes": 90,
            "costs": {"waiting": 240, "late": 15_000},
            "vehicles": [
                {"name": "trailer", "capacity": 33, "minutes": 40, "cost": 16_000},
                {"name": "van", "capacity": 8, "minutes": 15, "cost": 6_000, "count": vans + 1},
            ],
        }

    trucks = [truck for truck, _ in arrivals]
    found = schedule(site_with, trucks, departures, longest_wait=6)
    for truck in trucks:
        if rng.random() < 0.2:
            truck["latest"] = min(periods, found.docked[truck["id"]] + rng.randint(1, 6))
    for departure in departures:
        departure.due = min(periods, 3 * math.ceil(departure.leaves / 3))
    floor = _round_up(found.floor_peak * 1.05, 5)
    return planted_day(found, trucks, departures, early_minutes=60, late_minutes=30, storage_capacity=floor)


def _linehaul_day(rng: random.Random, size: int) -> Planted:
    """A night at a hub. Each pallet is addressed to a depot, and booked departures leave to a timetable.

    Every door serves either way, and there is none to spare. A truck outside the timetable is dear.
    """
    start, periods = "2027-03-01T18:00+01:00", 144
    arrivals = _arrivals(rng, size, start, hours=8.5)
    depots = [f"{numbered(TOWNS, k)} depot" for k in range(2 + size // 5)]

    def next_departure(filling: list[PlantedDeparture]) -> PlantedDeparture:
        served = Counter(departure.destination for departure in filling)
        return PlantedDeparture(
            rng.choice([depot for depot in depots if not served[depot]]), "trailer", rng.randint(26, 33)
        )

    def product(_: Fields, departure: PlantedDeparture) -> str:
        return f"For {departure.destination}"

    departures = fill_departures(rng, arrivals, next_departure, product, at_once=len(depots), largest_lot=9)

    def site_with(doors: int) -> Fields:
        return {
            "start": start,
            "periods": periods,
            "period_minutes": 5,
            "inbound_doors": _door_names(doors),
            "outbound_doors": _door_names(doors),
            "changeover_minutes": 5,
            "transfer_minutes": 10,
            "unload_minutes": 10,
            "unload_minutes_per_pallet": 1.25,
            "vehicles": [{"name": "trailer", "capacity": 33, "minutes": 35, "cost": 48_000}],
        }

    trucks = [truck for truck, _ in arrivals]
    found = schedule(site_with, trucks, departures, longest_wait=20)
    for departure in departures:
        departure.due = min(periods, 3 * math.ceil(departure.leaves / 3) + 3)
        departure.booking = {"earliest": departure.due - 6, "latest": departure.due}
    return planted_day(found, trucks, departures)


def _arrivals(rng: random.Random, size: int, start: str, hours: float) -> list[tuple[Fields, int]]:
    """Trucks in order of arrival, each with its number of pallets. More come early than late."""
    shares = sorted(((k + rng.uniform(-1.5, 2.5)) / size) % 1 for k in range(size))
    opening = datetime.fromisoformat(start)
    times = (opening + timedelta(minutes=5 * round(12 * hours * (0.75 + 0.25 * x) * x)) for x in shares)
    return [
        ({"id": f"IN-{k}", "arrival": time.isoformat()}, rng.randint(16, 33))
        for k, time in zip(count(1), times)
    ]


def _door_names(doors: int) -> list[str]:
    return [f"D{k}" for k in range(1, doors + 1)]


def _round_up(number: float, step: int) -> int:
    return step * math.ceil(number / step)


KINDS = {"grocery": _grocery_day, "parts": _parts_day, "linehaul": _linehaul_day}
