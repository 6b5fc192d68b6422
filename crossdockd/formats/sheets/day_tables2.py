"""A format 2 day as its site and tables, laid out so that a planner can type over them."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

import tomli_w
from msgspec.structs import asdict

from crossdockd.formats.sheets.columns import says_total
from crossdockd.formats.sheets.grid import BLANKS, Table
from crossdockd.formats.sheets.name_lists import NameLists, new_door_names
from crossdockd.formats.sheets.names import survive_cleaning
from crossdockd.formats.sheets.site import EXACT_NAMES, clock_of, site_table
from crossdockd.formats.sheets.written_times import DAY
from crossdockd.problem.clock import ClockError
from crossdockd.problem.instance import Closure, Crew, Instance, Truck

_SETTINGS = {
    "format": "2 has handling times, door groups, vehicles and crews",
    "name": "the day's title",
    "start": "the date and time at which the day starts",
    "end": "the time at which it ends",
    "periods": "the day's length in periods, in place of end",
    "timezone": "such as Europe/Paris",
    "period_minutes": "the step of the plan",
    "inbound_doors": "a door in both lists serves either way",
    "outbound_doors": "a count, or the doors' names",
    "changeover_minutes": "how long a door stays empty after a truck has left it",
    "transfer_minutes": "how long unloaded pallets need to cross the floor",
    "unload_minutes": "for a truck with no Unload min: this much for the truck",
    "unload_minutes_per_pallet": "and this much for each pallet",
    "early_minutes": "how long before its cut-off a pallet may leave; no value is no limit",
    "late_minutes": "how long after its cut-off a pallet may leave; no value is no limit",
    "free_minutes": "how long a truck may be on site, unloading included, at no charge",
    "storage_capacity": "the pallets that the floor holds; no value is no limit",
    "tracking": "assumed: what is not reported went as planned; reported: only what is reported has happened",
    "freeze_minutes": "a revision leaves alone the trucks that start this soon",
}
_COSTS = {
    "waiting": "an hour that a pallet waits on the floor; costs are whole numbers in one unit, such as cents",
    "late": "an hour that a pallet leaves after its cut-off",
    "detention": "an hour that an inbound truck is on site after its free_minutes",
    "shortfall": "a pallet that was ordered and is not shipped",
    "carry_over": "an inbound truck that is not unloaded today",
    "reschedule": "a truck that gets another time than its appointment",
    "reload": "a truck that a revision gives another door or loading list",
}
_DOORS_IN_A_CELL = 100
"""With names of the greatest length, this many still fit a workbook's cell."""
_LAST_YEAR = 9000

_When = int | str


class DayTables:
    """Times are clock times wherever the day has a clock."""

    def __init__(self, instance: Instance) -> None:
        self._day, self._clock = instance, instance.clock
        doors = instance.inbound_doors + instance.outbound_doors
        self._doors = NameLists(doors)
        self._doors_and_groups = NameLists([*doors, *instance.door_groups])
        self._vehicles = NameLists(vehicle.name for vehicle in instance.vehicles)
        self._texts: dict[tuple[datetime, bool], str] = {}

    def sheets(self) -> dict[str, Table]:
        """The sheets of a workbook, by title."""
        groups: Table = [
            [name, self._doors.write(doors[k : k + _DOORS_IN_A_CELL])]
            for name, doors in self._day.door_groups.items()
            for k in range(0, len(doors), _DOORS_IN_A_CELL)
        ]
        costs: Table = [[name, amount, _COSTS[name]] for name, amount in asdict(self._day.costs).items()]
        return {
            "site": [["key", "value", "meaning"], *self._site_rows()],
            **self.tables(),
            "door groups": [["Group", "Doors"], *groups],
            "costs": [["Cost", "Value", "Meaning"], *costs],
        }

    def site_toml(self) -> str:
        """The site of a folder, which also holds the door groups and the costs."""
        day = self._day
        lines = [
            _toml_line(key, value, _SETTINGS.get(key, ""))
            for key, value in self._settings().items()
            if value is not None or key not in ("periods", "end")
        ]
        closures = [
            {"door": c.door} | dict(zip(("from", "to"), self._span(c), strict=True)) for c in day.closures
        ]
        parts = {"closures": closures, "door_groups": day.door_groups, "stock": day.stock}
        costs = [_toml_line(name, amount, _COSTS[name]) for name, amount in asdict(day.costs).items()]
        return "".join([*lines, tomli_w.dumps(parts), "\n[costs]\n", *costs])

    def tables(self) -> dict[str, Table]:
        """The tables that a folder has as CSV files, by field."""
        day, doors = self._day, self._doors_and_groups.write
        return {
            "inbound": [
                [
                    "Truck",
                    "ETA",
                    "Product",
                    "Pallets",
                    "Unload min",
                    "Doors",
                    "Latest",
                    "Appointment",
                    "Detention per hour",
                ],
                *self._inbound_rows(),
            ],
            "orders": [
                [
                    "Order no",
                    "Destination",
                    "Product",
                    "Pallets",
                    "Cut-off",
                    "Vehicles",
                    "Earliest",
                    "Latest",
                    "Shortfall cost",
                    "Late cost per hour",
                ],
                *self._order_rows(),
            ],
            "outbound": [
                ["Truck", "Destination", "Vehicle", "Earliest", "Latest", "Appointment", "Doors"],
                *self._booking_rows(),
            ],
            "vehicles": [
                ["Vehicle", "Capacity", "Load min", "Cost", "Count", "Doors"],
                *([v.name, v.capacity, v.minutes, v.cost, v.count, doors(v.doors)] for v in day.vehicles),
            ],
            "crews": [["From", "To", "Trucks at once"], *([*self._span(c), c.trucks] for c in day.crews)],
        }

    def _inbound_rows(self) -> Iterator[list[_When | None]]:
        for truck in self._day.inbound:
            handling = [truck.minutes, self._doors_and_groups.write(truck.doors)]
            terms = [self._start(truck.latest), self._start(truck.appointment), truck.detention]
            for product, pallets in truck.load.items() or [("", 0)]:
                yield [truck.id, self._arrival(truck), product, pallets, *handling, *terms]

    def _arrival(self, truck: Truck) -> _When | None:
        if truck.eta:
            return self._text(datetime.fromisoformat(truck.eta))
        return self._start(truck.arrival)

    def _order_rows(self) -> Iterator[list[_When | None]]:
        for number, order in enumerate(self._day.orders, 1):
            # An id that only gives the line's place would clash once a row is inserted.
            name = None if order.id == f"L{number}" else order.id
            wanted: list[_When | None] = [
                order.destination,
                order.product,
                order.pallets,
                self._end(order.due),
            ]
            window = [self._end(order.earliest, closing=False), self._end(order.latest)]
            yield [name, *wanted, self._vehicles.write(order.vehicles), *window, order.shortfall, order.late]

    def _booking_rows(self) -> Iterator[list[_When | None]]:
        for truck in self._day.outbound:
            vehicle = self._vehicles.write([truck.vehicle] if truck.vehicle else None)
            window = [self._end(truck.earliest, closing=False), self._end(truck.latest)]
            doors = self._doors_and_groups.write(truck.doors)
            yield [truck.id, truck.destination, vehicle, *window, self._start(truck.appointment), doors]

    def _settings(self) -> dict[str, Any]:
        """Every key, even with no value. With `end`, a change of period_minutes keeps the day's length."""
        day = self._day
        site: dict[str, Any] = {key: getattr(day, key, None) for key in _SETTINGS} | {"format": 2}
        by_end = site | {"end": self._end(day.periods), "periods": None}
        site = by_end if self._clock and clock_of(by_end) == self._clock else site
        products = [*day.stock, *(p for t in day.inbound for p in t.load), *(o.product for o in day.orders)]
        destinations = [record.destination for record in day.orders + day.outbound]
        alone = [*(v.name for v in day.vehicles), *(record.id or "" for record in day.orders + day.outbound)]
        groups = products, destinations, day.trucks, day.door_groups, *([name] for name in alone)
        is_passed_over = [says_total(v.name) for v in day.vehicles] + [o.id in BLANKS for o in day.orders]
        if not survive_cleaning(*groups) or any(is_passed_over):
            site[EXACT_NAMES] = True
        return site

    def _site_rows(self) -> Iterator[list[_When | None]]:
        day = self._day
        for key, value in self._settings().items():
            if isinstance(value, tuple) and not _fit_one_cell(value):
                yield from ([*row, None] for row in site_table({key: list(value)})[1:])
            elif value is not None or key not in ("periods", "end"):
                yield [key, _site_cell(value), _SETTINGS.get(key)]
        for product, pallets in day.stock.items():
            yield [f"stock.{product}", pallets, "pallets on the floor at the start; one row for each product"]
        for closure in day.closures:
            first, last = self._span(closure)
            if closure.last > day.periods or not len(str(first)) == len(str(last)) == len("06:00"):
                first, last = closure.first, closure.last
            yield [f"closure.{closure.door}", f"{first} to {last}", "a closed door; one row for each closure"]

    def _span(self, span: Closure | Crew) -> tuple[_When | None, _When | None]:
        return self._start(span.first), self._end(span.last)

    def _start(self, period: int | None) -> _When | None:
        return None if period is None else self._boundary(period, closing=False) or period

    def _end(self, period: int | None, *, closing: bool = True) -> _When | None:
        return None if period is None else self._boundary(period + 1, closing=closing) or period

    def _boundary(self, period: int, *, closing: bool) -> str | None:
        """The time at which a period starts. None with no clock, or beyond the calendar."""
        with suppress(OverflowError):
            if self._clock and (moment := self._clock.begins(period)).year < _LAST_YEAR:
                return self._text(moment, closing=closing)
        return None

    def _text(self, moment: datetime, *, closing: bool = False) -> str:
        """The briefest text that reads back as this instant. `closing` is as for `Clock.instant`."""
        clock = self._clock
        assert clock is not None
        # Two readings of a repeated hour compare as equal until they are in one fixed zone.
        instant = moment.astimezone(clock.start.tzinfo)
        if (instant, closing) not in self._texts:
            # With its seconds, 07:00:00-08:00 cannot be taken for a window.
            text = moment.isoformat(" ", "seconds")
            is_short = (clock.end - clock.start).total_seconds() <= DAY
            for form in ("%Y-%m-%d %H:%M", "%H:%M")[: 1 + is_short]:
                with suppress(ClockError):
                    if clock.instant(moment.strftime(form), closing=closing) == instant:
                        text = moment.strftime(form)
            self._texts[instant, closing] = text
        return self._texts[instant, closing]


def _fit_one_cell(doors: tuple[str, ...]) -> bool:
    """Whether the doors read back from one cell. A lone number would be a count."""
    text = ", ".join(doors)
    is_plain = text.isprintable() and text[0].isalpha()
    return is_plain and len(doors) <= _DOORS_IN_A_CELL and new_door_names(text) == list(doors)


def _site_cell(value: Any) -> _When | None:
    if isinstance(value, tuple):
        return ", ".join(value)
    if isinstance(value, float):
        return int(value) if value.is_integer() else repr(value)
    return "true" if value is True else value


def _toml_line(key: str, value: Any, meaning: str) -> str:
    """A key with no value is commented out."""
    if value is None:
        return f"# {key} =  # {meaning}\n"
    items = value if isinstance(value, tuple) else [value]
    text = ", ".join(tomli_w.dumps({"v": item}).removeprefix("v = ").removesuffix("\n") for item in items)
    return f"{key} = {f'[{text}]' if isinstance(value, tuple) else text}" + (
        f"  # {meaning}\n" if meaning else "\n"
    )
