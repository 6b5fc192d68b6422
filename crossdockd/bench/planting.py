"""Makes a format 2 day around a plan, so that the day is known to have one that ships every order.

A kind of dock supplies the freight: inbound trucks, and the departures that take their pallets. Both are
scheduled first come, first served, on the fewest doors at which no truck waits long. The orders' due times,
the bookings and the size of the floor are then read off that schedule. No strategy takes part, so a better
strategy never changes a generated day.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.drafting.draft import ANY_SOURCE, Departure, Draft
from crossdockd.problem.floor import FloorLedger
from crossdockd.problem.instance import FORMAT_2, Instance
from crossdockd.problem.reading.validation import parse_instance

Fields = dict[str, Any]


class Planted(NamedTuple):
    """A generated day, and the plan that it was made around."""

    instance: Instance
    draft: Draft


@dataclass
class PlantedDeparture:
    """An outbound truck of the planted plan."""

    destination: str
    vehicle: str
    size: int
    load: Counter[tuple[str, str]] = field(default_factory=Counter)
    """Pallets by inbound truck and product."""
    line_fields: Fields = field(default_factory=dict)
    """What each of its order lines says besides its destination, product, pallets and due."""
    booking: Fields | None = None
    due: int = 0
    period: int = 0
    leaves: int = 0
    door: str = ""


class Schedule(NamedTuple):
    """The dock's fields, and where and when each inbound truck is unloaded."""

    site: Fields
    docked: dict[str, int]
    doors: dict[str, str]
    floor_peak: int


def fill_departures(
    rng: random.Random,
    trucks: Sequence[tuple[Fields, int]],
    next_departure: Callable[[list[PlantedDeparture]], PlantedDeparture],
    product: Callable[[Fields, PlantedDeparture], str],
    *,
    at_once: int,
    largest_lot: int,
) -> list[PlantedDeparture]:
    """Give each truck its `load`, by sharing it among the departures that are filling when it arrives.

    `trucks` has each truck with its number of pallets, in order of arrival. `next_departure` is given the
    departures that are filling, of which there are at most `at_once`.
    """
    departures: list[PlantedDeparture] = []
    filling: list[PlantedDeparture] = []
    without_departure = sum(pallets for _, pallets in trucks)
    for truck, pallets in trucks:
        load: Counter[str] = Counter()
        while load.total() < pallets:
            while without_departure and len(filling) < at_once:
                departure = next_departure(filling)
                departure.size = min(departure.size, without_departure)
                without_departure -= departure.size
                filling.append(departure)
                departures.append(departure)
            # The older departures are favoured, so that they fill one after another and not all together.
            at = int(len(filling) * rng.random() ** 1.5)
            departure = filling[at]
            lot = min(
                rng.randint(1, largest_lot), pallets - load.total(), departure.size - departure.load.total()
            )
            name = product(truck, departure)
            load[name] += lot
            departure.load[truck["id"], name] += lot
            if departure.load.total() == departure.size:
                del filling[at]
        truck["load"] = dict(sorted(load.items()))
    return departures


def schedule(
    site_with: Callable[[int], Fields],
    trucks: list[Fields],
    departures: list[PlantedDeparture],
    *,
    longest_wait: int,
) -> Schedule:
    """Time the visits, on about the fewest doors at which no truck waits over `longest_wait` periods.

    `site_with` gives the fields of the dock for a number of doors.
    """
    doors = max(2, len(trucks) // 12)
    while (found := _try_schedule(site_with(doors), trucks, departures, longest_wait)) is None:
        doors = math.ceil(doors * 1.06)
    return found


def _try_schedule(
    site: Fields, trucks: list[Fields], departures: list[PlantedDeparture], longest_wait: int
) -> Schedule | None:
    day = parse_instance({"format": FORMAT_2, **site, "inbound": trucks, "orders": []})
    rules, floor = day.rules, FloorLedger(day)
    timeline: DoorTimeline[str | int] = DoorTimeline(day)
    position = {truck.id: k for k, truck in enumerate(day.inbound)}
    completed_by: dict[str, list[int]] = defaultdict(list)
    for k, departure in enumerate(departures):
        completed_by[max((source for source, _ in departure.load), key=position.__getitem__)].append(k)
    for name, inbound in rules.inbound.items():
        if (start := timeline.move(name, inbound.handling, inbound.window[: longest_wait + 1])) is None:
            return None
        floor.unload(name, start)
        for k in completed_by[name]:
            departure, rule = departures[k], rules.vehicles[departures[k].vehicle]
            first = max(floor.ready[source] for source, _ in departure.load) - rule.handling.periods + 1
            if (start := timeline.move(k, rule.handling, range(first, rule.window.stop))) is None:
                return None
            departure.period, departure.leaves, departure.door = (
                start,
                rule.leaves(start),
                timeline.visits[k].door,
            )
            for (source, product), pallets in departure.load.items():
                floor.ship(source, product, departure.leaves, pallets)
    visits = {name: timeline.visits[name] for name in rules.inbound}
    docked, doors = {n: v.first for n, v in visits.items()}, {n: v.door for n, v in visits.items()}
    return Schedule(site, docked, doors, max(floor.levels()))


def planted_day(
    found: Schedule, trucks: list[Fields], departures: list[PlantedDeparture], **fields: Any
) -> Planted:
    """Write the day whose orders are the departures' loads. `fields` are added to the dock's."""
    orders: list[Fields] = []
    bookings: list[Fields] = []
    drafted = []
    for departure in sorted(departures, key=lambda departure: (departure.due, departure.destination)):
        products: Counter[str] = Counter()
        for (_, product), pallets in departure.load.items():
            products[product] += pallets
        load = {}
        for product, pallets in sorted(products.items()):
            key = f"SO-{len(orders) + 1}"
            line = {"id": key, "destination": departure.destination, "product": product, "pallets": pallets}
            orders.append(line | {"due": departure.due} | departure.line_fields)
            load[ANY_SOURCE, key] = pallets
        name = None
        if departure.booking is not None:
            name = f"RUN-{len(bookings) + 1}"
            bookings.append(
                {"id": name, "destination": departure.destination, "vehicle": departure.vehicle}
                | departure.booking
            )
        drafted.append(
            Departure(departure.destination, departure.period, load, departure.vehicle, name, departure.door)
        )
    day = {
        "format": FORMAT_2,
        **found.site,
        **fields,
        "inbound": trucks,
        "outbound": bookings,
        "orders": orders,
    }
    return Planted(parse_instance(day), Draft(found.docked, drafted, found.doors))
