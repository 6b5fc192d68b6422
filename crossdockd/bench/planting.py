"""Makes a format 2 day around a plan, so that the day is known to have one that ships every order.

A kind of dock supplies the freight: inbound trucks, and the outbound runs that take their pallets. Both are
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
class Run:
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


def fill_runs(
    rng: random.Random,
    trucks: Sequence[tuple[Fields, int]],
    next_run: Callable[[list[Run]], Run],
    product: Callable[[Fields, Run], str],
    *,
    at_once: int,
    largest_lot: int,
) -> list[Run]:
    """Give each truck its `load`, by sharing its pallets among the runs that are filling when it arrives.

    `trucks` has each truck with its number of pallets, in order of arrival. `next_run` is given the runs that
    are filling, of which there are at most `at_once`.
    """
    runs: list[Run] = []
    filling: list[Run] = []
    without_run = sum(pallets for _, pallets in trucks)
    for truck, pallets in trucks:
        load: Counter[str] = Counter()
        while load.total() < pallets:
            while without_run and len(filling) < at_once:
                run = next_run(filling)
                run.size = min(run.size, without_run)
                without_run -= run.size
                filling.append(run)
                runs.append(run)
            # The older runs are favoured, so that runs fill one after another and not all together.
            at = int(len(filling) * rng.random() ** 1.5)
            run = filling[at]
            lot = min(rng.randint(1, largest_lot), pallets - load.total(), run.size - run.load.total())
            name = product(truck, run)
            load[name] += lot
            run.load[truck["id"], name] += lot
            if run.load.total() == run.size:
                del filling[at]
        truck["load"] = dict(sorted(load.items()))
    return runs


def schedule(
    site_with: Callable[[int], Fields], trucks: list[Fields], runs: list[Run], *, longest_wait: int
) -> Schedule:
    """Time the runs, on about the fewest doors at which no inbound truck waits over `longest_wait` periods.

    `site_with` gives the fields of the dock for a number of doors.
    """
    doors = max(2, len(trucks) // 12)
    while (found := _try_schedule(site_with(doors), trucks, runs, longest_wait)) is None:
        doors = math.ceil(doors * 1.06)
    return found


def _try_schedule(site: Fields, trucks: list[Fields], runs: list[Run], longest_wait: int) -> Schedule | None:
    day = parse_instance({"format": FORMAT_2, **site, "inbound": trucks, "orders": []})
    rules, floor = day.rules, FloorLedger(day)
    timeline: DoorTimeline[str | int] = DoorTimeline(day)
    position = {truck.id: k for k, truck in enumerate(day.inbound)}
    completed_by: dict[str, list[int]] = defaultdict(list)
    for k, run in enumerate(runs):
        completed_by[max((source for source, _ in run.load), key=position.__getitem__)].append(k)
    for name, inbound in rules.inbound.items():
        if (start := timeline.move(name, inbound.handling, inbound.window[: longest_wait + 1])) is None:
            return None
        floor.unload(name, start)
        for k in completed_by[name]:
            run, rule = runs[k], rules.vehicles[runs[k].vehicle]
            first = max(floor.ready[source] for source, _ in run.load) - rule.handling.periods + 1
            if (start := timeline.move(k, rule.handling, range(first, rule.window.stop))) is None:
                return None
            run.period, run.leaves, run.door = start, rule.leaves(start), timeline.visits[k].door
            for (source, product), pallets in run.load.items():
                floor.ship(source, product, run.leaves, pallets)
    visits = {name: timeline.visits[name] for name in rules.inbound}
    docked, doors = {n: v.first for n, v in visits.items()}, {n: v.door for n, v in visits.items()}
    return Schedule(site, docked, doors, max(floor.levels()))


def planted_day(found: Schedule, trucks: list[Fields], runs: list[Run], **fields: Any) -> Planted:
    """Write the day whose orders are the runs' loads. `fields` are added to the dock's."""
    orders: list[Fields] = []
    bookings: list[Fields] = []
    departures = []
    for run in sorted(runs, key=lambda run: (run.due, run.destination)):
        products: Counter[str] = Counter()
        for (_, product), pallets in run.load.items():
            products[product] += pallets
        load = {}
        for product, pallets in sorted(products.items()):
            key = f"SO-{len(orders) + 1}"
            line = {"id": key, "destination": run.destination, "product": product, "pallets": pallets}
            orders.append(line | {"due": run.due} | run.line_fields)
            load[ANY_SOURCE, key] = pallets
        name = None
        if run.booking is not None:
            name = f"RUN-{len(bookings) + 1}"
            bookings.append(
                {"id": name, "destination": run.destination, "vehicle": run.vehicle} | run.booking
            )
        departures.append(Departure(run.destination, run.period, load, run.vehicle, name, run.door))
    day = {
        "format": FORMAT_2,
        **found.site,
        **fields,
        "inbound": trucks,
        "outbound": bookings,
        "orders": orders,
    }
    return Planted(parse_instance(day), Draft(found.docked, departures, found.doors))
