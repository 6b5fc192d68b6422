"""A plan as the lists that people on the dock work from.

Each list is built once, with every column. A format 1 plan's four lists then keep only the columns in
`FORMAT_1_COLUMNS`, with their times as text, because programs read them by position.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from msgspec.structs import asdict

from crossdockd.formats.plan_times import arrival_time, clock_text, period_start
from crossdockd.formats.sheets.grid import Share, Value
from crossdockd.formats.summary import Summary, cost_parts
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import InboundVisit, Late, OutboundVisit, Plan, Transfer, Unmet

FLOOR = "floor"

Listing = list[list[Value]]
"""A list's rows, the header first."""

_Record = dict[str, Any]
"""A row's cells by heading. A heading that it lacks is an empty cell."""

FORMAT_1_COLUMNS = {
    "doors": ("period", "time", "side", "door", "truck", "destination", "pallets"),
    "loading": ("truck", "destination", "period", "time", "door", "product", "pallets", "from", "pick up at"),
    "moves": ("period", "time", "from", "to", "product", "pallets", "inbound truck", "outbound truck"),
    "shortfalls": ("destination", "product", "due", "time", "pallets", "reason", "detail"),
}
_ADDED_IN_FORMAT_2 = {
    "doors": ("last period", "end", "vehicle", "capacity", "ETA", "yard wait (min)", "late (min)"),
    "loading": ("order", "vehicle", "ready", "leaves", "due time", "late (min)"),
    "moves": ("order",),
    "shortfalls": ("order",),
}
_LATE_COLUMNS = (
    "order",
    "destination",
    "product",
    "due",
    "time",
    "pallets",
    "late (min)",
    "reason",
    "detail",
)

_ADDED_IF_REVISED = {"doors": ("state", "pinned", "arrived", "docked", "done"), "loading": ("state",)}

LIST_NAMES = ("summary", *FORMAT_1_COLUMNS, "late", "yard", "destinations", "breaches", "no-shows")
"""A format 2 plan's lists, in the order of its workbook's sheets. Only a revised plan has the last two."""


def percent(share: float | None) -> str:
    """Never rounds to all or nothing what is not."""
    if share is None:
        return "none"
    return f"{share:.0%}" if share in (0, 1) else f"{min(max(share, 0.001), 0.999):.1%}"


def pick_up_place(source: InboundVisit | None, target: OutboundVisit) -> str | None:
    """The source's door, if it is still there when loading starts. None is the floor."""
    return source.door if source is not None and source.last >= target.period else None


def loading_order(plan: Plan) -> dict[str, list[Transfer]]:
    """Each outbound truck's transfers, by product and then by source."""
    moves: dict[str, list[Transfer]] = {visit.id: [] for visit in plan.outbound}
    for move in sorted(plan.transfers, key=lambda move: (move.product, move.source)):
        moves[move.target].append(move)
    return moves


def plan_tables(instance: Instance, plan: Plan) -> dict[str, Listing]:
    """Every list of a checked plan by its name, in the order of the workbook's sheets."""
    summary = Summary(instance, plan)
    records = {
        "doors": _door_schedule(summary),
        "loading": _loading_lists(summary),
        "moves": _forklift_moves(instance, plan),
        "shortfalls": _order_lines(instance, plan.unmet),
    }
    overviews = {
        "summary": _figures(summary),
        "destinations": _destinations(summary),
        "yard": _long_waits(summary),
    }
    if instance.version == 1:
        for rows in records.values():
            for row in rows:
                if "time" in row:
                    row["time"] = clock_text(instance, row["time"])
        return {name: _table(FORMAT_1_COLUMNS[name], rows) for name, rows in records.items()} | overviews
    added = _ADDED_IF_REVISED if instance.live else {}
    tables = {
        name: _table(FORMAT_1_COLUMNS[name] + _ADDED_IN_FORMAT_2[name] + added.get(name, ()), rows)
        for name, rows in records.items()
    }
    tables |= overviews | {"late": _table(_LATE_COLUMNS, _order_lines(instance, summary.late))}
    if instance.live:
        tables |= {"breaches": _breaches(summary), "no-shows": _no_shows(summary)}
    return {name: tables[name] for name in LIST_NAMES if name in tables}


def _table(columns: Sequence[str], records: Iterable[_Record]) -> Listing:
    return [list(columns), *([_cell(record.get(name)) for name in columns] for record in records)]


def _cell(value: Value) -> Value:
    """Spreadsheets have no time zones, so a time is written as the dock's clock shows it."""
    return value.replace(tzinfo=None) if isinstance(value, datetime) else value


def _share(share: float | None) -> Share | None:
    """To four places, and 1 only if nothing is missing."""
    return None if share is None else Share(1 if share == 1 else min(round(share, 4), 0.9999))


def _when(instance: Instance, period: int) -> _Record:
    return {"period": period, "time": period_start(instance, period)}


def _door_schedule(summary: Summary) -> list[_Record]:
    instance, plan = summary.instance, summary.plan

    def at_door(visit: InboundVisit | OutboundVisit) -> _Record:
        end = {"last period": visit.last, "end": period_start(instance, visit.last + 1)}
        return _when(instance, visit.period) | end | {"door": visit.door, "truck": visit.id} | state(visit.id)

    def state(name: str) -> _Record:
        record = summary.record
        pinned = "yes" if name in record.pinned else None
        return {"state": record.state(name), "pinned": pinned} | record.reported(name)

    def arriving(name: str) -> _Record:
        truck = instance.trucks[name]
        eta, wait = arrival_time(instance, truck), summary.waits.get(name)
        return {"truck": name, "pallets": truck.pallets, "ETA": eta, "yard wait (min)": wait}

    rows = [at_door(visit) | arriving(visit.id) | {"side": "inbound"} for visit in plan.inbound]
    rows += [
        at_door(visit)
        | {
            "side": "outbound",
            "destination": visit.destination,
            "pallets": summary.loaded[visit.id],
            "vehicle": visit.vehicle,
            "capacity": summary.capacity(visit),
            "late (min)": max(summary.delays.get(visit.id, {}).values(), default=0),
        }
        for visit in plan.outbound
    ]
    rows.sort(key=lambda row: row["period"])
    return rows + [arriving(name) | state(name) | {"side": "yard"} for name in plan.carried_over]


def _loading_lists(summary: Summary) -> list[_Record]:
    instance, plan, rules = summary.instance, summary.plan, summary.instance.rules
    inbound, moves = {visit.id: visit for visit in plan.inbound}, loading_order(plan)
    rows = []
    for visit in plan.outbound:
        truck = _when(instance, visit.period) | {
            "truck": visit.id,
            "destination": visit.destination,
            "door": visit.door,
            "vehicle": visit.vehicle,
            "leaves": period_start(instance, visit.last + 1),
            "state": visit.state,
        }
        for move in moves[visit.id]:
            source = inbound.get(move.source)
            line = rules.find_line(move.order or move.product, visit.destination, visit.last)
            load = {
                "product": move.product,
                "pallets": move.pallets,
                "from": move.source,
                "pick up at": pick_up_place(source, visit) or FLOOR,
                "order": move.order,
                "ready": period_start(instance, rules.ready(source.id, source.period) + 1)
                if source
                else None,
                "due time": period_start(instance, line.due + 1) if line else None,
                "late (min)": summary.delays.get(visit.id, {}).get(move.order or "", 0),
            }
            rows.append(truck | load)
    return rows


def _forklift_moves(instance: Instance, plan: Plan) -> list[_Record]:
    """Pallets go from door to door if both trucks are there at once, and by way of the floor otherwise."""
    inbound, outbound = {v.id: v for v in plan.inbound}, {v.id: v for v in plan.outbound}
    to_floor = Counter({(v.id, p): n for v in plan.inbound for p, n in instance.trucks[v.id].load.items()})
    rows = []
    for move in plan.transfers:
        source, target = inbound.get(move.source), outbound[move.target]
        door = pick_up_place(source, target)
        if door is not None:
            to_floor[move.source, move.product] -= move.pallets
        rows.append(
            _when(instance, max(target.period, source.period if source else 1))
            | {"from": door or FLOOR, "to": target.door, "product": move.product, "pallets": move.pallets}
            | {"inbound truck": move.source, "outbound truck": move.target, "order": move.order}
        )
    rows += [
        _when(instance, inbound[name].period)
        | {"from": inbound[name].door, "to": FLOOR, "product": product, "pallets": n, "inbound truck": name}
        for (name, product), n in (+to_floor).items()
    ]
    return sorted(rows, key=lambda row: row["period"])


def _order_lines(instance: Instance, lines: Iterable[Unmet | Late]) -> list[_Record]:
    return [
        asdict(line)
        | {
            "time": period_start(instance, line.due + 1),
            "late (min)": line.minutes if isinstance(line, Late) else None,
        }
        for line in lines
    ]


def _breaches(summary: Summary) -> Listing:
    rows = (asdict(breach) | {"truck": breach.id} for breach in summary.record.breaches)
    return _table(("truck", "rule", "message"), rows)


def _no_shows(summary: Summary) -> Listing:
    return _table(
        ("truck", "side", "destination", "period", "time", "pallets"),
        (
            absent._asdict()
            | {"truck": absent.id}
            | (_when(summary.instance, absent.period) if absent.period else {})
            for absent in summary.record.no_shows
        ),
    )


def _wait_unit(instance: Instance) -> str:
    return "min" if instance.period_minutes else "periods"


def _long_waits(summary: Summary) -> Listing:
    instance, visits = summary.instance, {visit.id: visit for visit in summary.plan.inbound}
    unit = _wait_unit(instance)
    table: Listing = [
        ["truck", "arrival", "ETA", "period", "time", "door", f"yard wait ({unit})", "reason", "detail"]
    ]
    for wait in summary.long_waits:
        truck, visit = instance.trucks[wait.id], visits.get(wait.id)
        arrival = [truck.arrival, _cell(arrival_time(instance, truck))]
        docking: list[Value] = [None, None, None]
        if visit is not None:
            docking = [visit.period, _cell(period_start(instance, visit.period)), visit.door]
        table.append([wait.id, *arrival, *docking, wait.minutes, wait.reason, wait.detail])
    return table


def _destinations(summary: Summary) -> Listing:
    instance = summary.instance

    def departure(period: int | None) -> Value:
        return None if period is None else period_start(instance, period + 1) or period

    columns = ["destination", "ordered", "delivered", "short", "fill rate"]
    if instance.version > 1:
        columns += ["late", "on time", "longest delay (min)"]
    columns += ["trucks", "truck fill", "first departure", "last departure"]
    return _table(
        columns,
        (
            {
                "destination": served.name,
                "ordered": served.ordered,
                "delivered": served.delivered,
                "short": served.short,
                "fill rate": _share(served.fill_rate),
                "late": served.late,
                "on time": _share(served.on_time),
                "longest delay (min)": served.longest_delay,
                "trucks": len(served.departures),
                "truck fill": _share(served.truck_fill),
                "first departure": departure(min(served.departures, default=None)),
                "last departure": departure(max(served.departures, default=None)),
            }
            for served in summary.destinations
        ),
    )


def _figures(summary: Summary) -> Listing:
    instance, plan, figures = summary.instance, summary.plan, summary.figures
    unit = _wait_unit(instance)
    values: dict[str, Value] = {
        "day": instance.name,
        "start": period_start(instance, 1),
        "end": period_start(instance, instance.periods + 1),
        "now": (period_start(instance, instance.live.now) or instance.live.now) if instance.live else None,
        "fill rate": _share(figures.fill_rate),
        "on time": _share(figures.on_time) if instance.version > 1 else None,
        "pallets ordered": figures.ordered,
        "pallets delivered": figures.delivered,
        "pallets short": figures.ordered - figures.delivered,
        "pallets late": sum(line.pallets for line in summary.late) if instance.version > 1 else None,
        "pallets due after the day that stay": summary.for_later or None,
        "inbound trucks": len(plan.inbound),
        "trucks left in the yard": len(summary.left_in_yard),
        "outbound trucks": figures.outbound_trucks,
        "truck fill": _share(figures.truck_fill),
        f"mean yard wait ({unit})": figures.mean_yard_wait_minutes,
        f"longest yard wait ({unit})": figures.longest_yard_wait_minutes,
        "floor peak": figures.floor_peak,
        "floor capacity": instance.storage_capacity,
        "door use": _share(figures.door_use),
        "cost": plan.objective,
        **{f"cost: {name}": cost for name, cost in cost_parts(plan).items()},
        "proven bound": plan.bound,
    }
    return [["figure", "value"], *([name, _cell(v)] for name, v in values.items() if v is not None)]
