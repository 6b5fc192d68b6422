"""A format 2 morning whose plan is known, and a short way to revise it.

period  1     2     3     4     5     6     7     8     9     10
        06:00 06:15 06:30 06:45 07:00 07:15 07:30 07:45 08:00 08:15
I1      Milk..Milk  Buns..Buns              Beer..Beer
O1                  OUT-1.OUT-1 OUT-2.OUT-2             RUN...RUN
"""

import pytest

from crossdockd.problem.check import checked
from crossdockd.problem.comparison import compare
from crossdockd.problem.plan import parse_plan
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.strategy import InvalidInput
from tests.problem.format2 import day, order, truck
from tests.support.shift2 import loading_list

ROUTES = [("Milk", 1, "OUT-1", "X", 3), ("Buns", 3, "OUT-2", "Y", 5), ("Beer", 7, "RUN", "Z", 9)]
FIELDS = {
    "start": "2027-03-15T06:00+01:00",
    "periods": 24,
    "inbound": [truck(name, t, load={name: 10}, minutes=30) for name, t, *_ in ROUTES],
    "outbound": [{"id": "RUN", "destination": "Z", "earliest": 9, "latest": 12}],
    "orders": [
        order(t + 1, id=name.lower(), destination=to, product=name, pallets=10)
        for name, _, _, to, t in ROUTES
    ],
}
PLAN = {
    "inbound": [{"id": name, "period": t, "door": "I1"} for name, t, *_ in ROUTES],
    "outbound": [{"id": out, "destination": to, "period": t, "door": "O1"} for _, _, out, to, t in ROUTES],
    "transfers": [
        {"from": name, "to": out, "product": name, "pallets": 10, "order": name.lower()}
        for name, _, out, _, _ in ROUTES
    ],
}


def change(kind, name=None, **fields):
    return {"change": kind} | ({"id": name} if name else {}) | fields


class Morning:
    def __init__(self, **fields):
        self.day = day(**FIELDS | fields)
        self.plan = checked(self.day, parse_plan(PLAN))

    def revise(self, now, *changes):
        before = self.plan
        self.day, self.plan, self.notes = revise_day(self.day, self.plan, now, list(changes))
        self.changes = compare(before, self.plan)
        return self

    def refusal(self, now, *changes):
        with pytest.raises(InvalidInput) as caught:
            self.revise(now, *changes)
        return str(caught.value)

    def __getitem__(self, name):
        return next((visit for visit in self.plan.visits if visit.id == name), None)

    def place(self, name):
        visit = self[name]
        return visit.door, visit.period, visit.last, visit.state

    def load(self, name):
        return dict(loading_list(self.plan.to_document(), name))

    @property
    def breaches(self):
        return {(breach.id, breach.rule) for breach in self.plan.breaches}

    @property
    def moved(self):
        return {move.id: move.after for move in self.changes.moved}

    @property
    def short(self):
        return {line.order: line.pallets for line in self.plan.unmet}
