"""Turns a solution of the exact model into a draft that costs no more."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from crossdockd.strategy import ANY_SOURCE, Departure, Draft, OutboundRule
from crossdockd_strategies.fast.format2.door_classes import Placed
from crossdockd_strategies.fast.format2.models.choices import Slot
from crossdockd_strategies.fast.format2.models.exact import Cell, ExactModel
from crossdockd_strategies.milp.program import Program


class _LoadedTruck(NamedTuple):
    destination: str
    carrier: OutboundRule
    slot: Slot
    load: dict[tuple[str, str], int]


def to_draft(model: ExactModel) -> Draft:
    """Read the solver's current solution. The sources of its pallets are left to `build_plan`."""
    inbound = {
        name: slot for name, docks in model.docks.items() for slot in docks if Program.value(docks[slot])
    }
    runs_all = model.choices.has_commitments
    outbound = [truck for cell in model.cells for truck in _load_trucks(cell, runs_all=runs_all)]
    visits = [
        Placed(model.rules.inbound[name], slot.door_class, slot.first) for name, slot in inbound.items()
    ]
    visits += [Placed(truck.carrier, truck.slot.door_class, truck.slot.first) for truck in outbound]
    doors = model.choices.classes.assign(visits)
    departures = [
        Departure(destination, slot.first, load, carrier.vehicle, carrier.booking, door)
        for (destination, carrier, slot, load), door in zip(outbound, doors[len(inbound) :], strict=True)
    ]
    docked = {name: slot.first for name, slot in inbound.items()}
    return Draft(docked, departures, dict(zip(inbound, doors, strict=False)))


def _load_trucks(cell: Cell, *, runs_all: bool) -> Iterator[_LoadedTruck]:
    """Kept trucks get their lists. The others are filled one after another, booked ones first.

    A truck that stays empty does not run. With `runs_all`, a pallet is left for each.
    """
    left = Counter({demand.line.key: Program.value(load) for demand, load in cell.loads})
    trucks = []
    for departures in cell.departures:
        carrier, slot, count = departures
        lists = [k.load for k in cell.kept if k.departures is departures and Program.value(k.chosen)]
        for listed in lists:
            left.subtract(listed)
            yield _LoadedTruck(
                cell.destination, carrier, slot, {(ANY_SOURCE, k): n for k, n in listed.items()}
            )
        trucks += [(carrier, slot)] * (Program.value(count) - len(lists))
    for k, (carrier, slot) in enumerate(trucks, 1):
        load, room = {}, min(carrier.capacity, left.total() - (len(trucks) - k if runs_all else 0))
        for key in left:
            if pallets := min(room, left[key]):
                load[ANY_SOURCE, key] = pallets
                left[key] -= pallets
                room -= pallets
        if load:
            yield _LoadedTruck(cell.destination, carrier, slot, load)
