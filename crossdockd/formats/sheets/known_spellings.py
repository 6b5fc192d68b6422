"""Reads a typed name as the one that a day already has."""

from collections import Counter
from collections.abc import Iterable

from crossdockd.formats.sheets.names import clean_name
from crossdockd.problem.instance import Instance, Withdrawn
from crossdockd.problem.text import fold_name


class KnownSpellings:
    """A name that differs from just one known name, and only in case or spacing, is that name."""

    def __init__(self, known: Iterable[str | None]) -> None:
        self._known = {name for name in known if name}
        alike = Counter(map(fold_name, self._known))
        self._folded = {fold_name(name): name for name in self._known if alike[fold_name(name)] == 1}

    def find(self, text: str) -> str | None:
        """The known name that some text means, if any."""
        return text if text in self._known else self._folded.get(fold_name(text))

    def read(self, text: str) -> str:
        """The known name, or else a new one. Raises `CellError`."""
        return self.find(text) or clean_name(text)


def spellings_of(day: Instance, other_trucks: Iterable[str] = ()) -> dict[str, KnownSpellings]:
    """A day's names, by the column that holds them. `other_trucks` has the hired ones of a plan."""
    gone = day.withdrawn or Withdrawn()
    trucks, bookings, orders = (
        day.inbound + gone.inbound,
        day.outbound + gone.outbound,
        day.orders + gone.orders,
    )
    loads = (day.stock, *(truck.load for truck in trucks))
    names: dict[str, Iterable[str | None]] = {
        "truck": [*(truck.id for truck in trucks + bookings), *other_trucks],
        "order": [order.id for order in orders],
        "door": [*day.rules.doors, *day.door_groups],
        "destination": [entry.destination for entry in orders + bookings],
        "product": [*(product for load in loads for product in load), *(order.product for order in orders)],
        "vehicle": [vehicle.name for vehicle in day.vehicles],
    }
    return {column: KnownSpellings(known) for column, known in names.items()}
