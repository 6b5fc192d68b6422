"""A yard that reports each arrival, docking and departure of a format 2 day, and some mishaps."""

import random
from collections.abc import Iterator
from typing import Any

Document = dict[str, Any]

_LATE_SHARE = 0.15
_OVERRUN_SHARE = 0.1
_ORDER_SHARE = 0.03


class Yard:
    """It follows whichever plan it is shown. Some trucks come late, some overrun, and some orders change."""

    def __init__(self, day: Document, seed: int = 0) -> None:
        self.now = 1
        self._day, self._random = day, random.Random(seed)
        self._arrivals = {truck["id"]: truck["arrival"] for truck in day["inbound"]}
        trucks = list(self._arrivals)
        self._late = set(self._random.sample(trucks, round(_LATE_SHARE * len(trucks))))
        self._ends: dict[str, int] = {}
        """When each truck that has docked is to be done."""
        self._done: set[str] = set()

    def report(self, plan: Document) -> Document:
        """The next change, as of `now`, which moves on once a period has nothing left to report."""
        while self.now <= self._day["periods"]:
            if change := next(self._changes(plan), None):
                return change
            self.now += 1
        raise ValueError("the day is over")

    def _changes(self, plan: Document) -> Iterator[Document]:
        if self._random.random() < _ORDER_SHARE and (
            to_come := [order for order in self._day["orders"] if order["due"] > self.now + 4]
        ):
            order = self._random.choice(to_come)
            yield {"change": "order", "id": order["id"], "pallets": max(1, order["pallets"] - 1)}
        for name, arrival in list(self._arrivals.items()):
            if name in self._late and arrival <= self.now + 2:
                self._late.remove(name)
                self._arrivals[name] += self._random.randint(1, 4)
                yield {"change": "truck", "id": name, "arrival": self._arrivals[name]}
            elif arrival <= self.now:
                del self._arrivals[name]
                yield {"change": "arrived", "id": name}
        for visit in (*plan["inbound"], *plan["outbound"]):
            name = visit["id"]
            if name not in self._ends and name not in self._arrivals and visit["period"] <= self.now:
                self._ends[name] = visit["last_period"] + (self._random.random() < _OVERRUN_SHARE)
                yield {"change": "docked", "id": name, "door": visit["door"]}
        for name, end in self._ends.items():
            if end <= self.now and name not in self._done:
                self._done.add(name)
                yield {"change": "done", "id": name}
