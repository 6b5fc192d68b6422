"""A format 1 day as its site and two tables."""

from typing import Any

from crossdockd.formats.sheets.grid import Table
from crossdockd.formats.sheets.names import survive_cleaning
from crossdockd.formats.sheets.site import EXACT_NAMES
from crossdockd.problem.instance import Instance


def site_fields(instance: Instance) -> dict[str, Any]:
    """The fields that are in neither table."""
    site = {
        name: value for name, value in instance.to_document().items() if name not in ("inbound", "orders")
    }
    products = [
        *instance.stock,
        *(p for truck in instance.inbound for p in truck.load),
        *(o.product for o in instance.orders),
    ]
    if not survive_cleaning(products, instance.trucks, (order.destination for order in instance.orders)):
        site[EXACT_NAMES] = True
    return site


def tables(instance: Instance) -> dict[str, Table]:
    """The two tables, by field."""
    return {"inbound": _inbound_table(instance), "orders": _orders_table(instance)}


def _inbound_table(instance: Instance) -> Table:
    """A row for each product on each truck."""
    table: Table = [["truck", "arrival", "product", "pallets", "latest", "appointment"]]
    for truck in instance.inbound:
        arrival = _when(instance, truck.arrival)
        times = [
            None if period is None else _when(instance, period)
            for period in (truck.latest, truck.appointment)
        ]
        table += [
            [truck.id, arrival, product, pallets, *times]
            for product, pallets in truck.load.items() or [("", 0)]
        ]
    return table


def _orders_table(instance: Instance) -> Table:
    """A row for each order line."""
    table: Table = [["destination", "product", "due", "pallets"]]
    return table + [
        [o.destination, o.product, _when(instance, o.due, closing=True), o.pallets] for o in instance.orders
    ]


def _when(instance: Instance, period: int, *, closing: bool = False) -> int | str:
    """The period's first or last instant, as briefly as still means only that."""
    clock = instance.clock
    if clock is None or period > instance.periods or clock.begins(period).second or clock.start.microsecond:
        return period
    moment = clock.begins(period + closing)
    steady = (
        clock.begins(1).utcoffset() == clock.begins(instance.periods + 1).utcoffset() == moment.utcoffset()
    )
    repeated = moment.replace(fold=1 - moment.fold).utcoffset() != moment.utcoffset()
    if repeated or not steady:
        # With its seconds, 07:00:00-08:00 cannot be taken for a window.
        return moment.isoformat(" ", "seconds")
    return moment.strftime(
        "%H:%M" if (clock.end - clock.start).total_seconds() <= 86_400 else "%Y-%m-%d %H:%M"
    )
