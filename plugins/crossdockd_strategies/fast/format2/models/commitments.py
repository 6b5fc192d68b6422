"""The exact model's rows for a day that is under way: trucks that must run, and what trucks were told.

An outbound truck that was told its visit is dropped or moved, or keeps its period and is *changed*, or is
*kept* just as it was told. A kept truck has exactly its loading list, and the cell's other trucks take the
rest of its loads.
"""

from collections import defaultdict
from typing import NamedTuple

from crossdockd_strategies.fast.format2.models.exact import Cell, Departures, ExactModel, Kept
from crossdockd_strategies.milp.program import Var, total


class _Told(NamedTuple):
    """What an outbound truck was told."""

    period: int
    door_class: int | None
    load: dict[str, int]


def add_commitments(model: ExactModel) -> None:
    """Require what is pinned, and price what departs from `rules.told`."""
    rules, program = model.rules, model.program
    if not model.choices.has_commitments:
        return
    runs: dict[object, list[tuple[Cell, Departures]]] = defaultdict(list)
    for cell in model.cells:
        for departures in cell.departures:
            runs[departures.carrier.booking or (cell.destination, cell.vehicle.vehicle)].append(
                (cell, departures)
            )
    for name, booking in rules.bookings.items():
        if booking.must_run:
            program.require(total(departures.count for _, departures in runs[name]) >= 1)

    hired: dict[tuple[object, int], list[_Told]] = defaultdict(list)
    for name, visit in rules.told.items():
        told = _Told(visit.period, model.choices.classes.of_door.get(visit.door), visit.by_order)
        if name in rules.inbound:
            _price_inbound(model, name, told)
        elif name in rules.bookings:
            _price_booked(model, runs[name], told)
        else:
            hired[(visit.destination, visit.vehicle), visit.period].append(told)
    for (lane, period), trucks in hired.items():
        _price_hired(model, [run for run in runs[lane] if run[1].slot.first == period], trucks)
    for cell in model.cells:
        _kept_trucks_take_their_lists(model, cell)


def _price_inbound(model: ExactModel, name: str, told: _Told) -> None:
    """Its own rule prices another period. That leaves the yard, and another door."""
    program, docks = model.program, model.docks[name]
    program.require(total(docks.values()) + program.binary(model.rules.reschedule) >= 1)
    elsewhere = [docks[s] for s in docks if s.first == told.period and s.door_class != told.door_class]
    program.charge(model.rules.reload * total(elsewhere))


def _price_booked(model: ExactModel, runs: list[tuple[Cell, Departures]], told: _Told) -> None:
    """Its own rule prices another period. That leaves going unused, and being changed."""
    program = model.program
    program.require(total(d.count for _, d in runs) + program.binary(model.rules.reschedule) >= 1)
    on_time = [run for run in runs if run[1].slot.first == told.period]
    changed = program.binary(model.rules.reload)
    program.require(changed + total(_keep(model, on_time, told)) >= total(d.count for _, d in on_time))


def _price_hired(model: ExactModel, on_time: list[tuple[Cell, Departures]], trucks: list[_Told]) -> None:
    """Any hired truck of their cell may stand for one of these, which were all told the same period."""
    program, present = model.program, []
    for told in trucks:
        stays = total([program.binary(model.rules.reload), *_keep(model, on_time, told)])
        program.require(stays + program.binary(model.rules.reschedule) == 1)
        present.append(stays)
    program.require(total(present) <= total(departures.count for _, departures in on_time))


def _keep(model: ExactModel, on_time: list[tuple[Cell, Departures]], told: _Told) -> list[Var]:
    """A variable that says that the truck is kept, unless its door or its list has become impossible."""
    for cell, departures in on_time:
        lines = {demand.line.key for demand, _ in cell.loads}
        fits = told.load.keys() <= lines and 0 < sum(told.load.values()) <= cell.vehicle.capacity
        if fits and departures.slot.door_class == told.door_class:
            cell.kept.append(Kept(departures, told.load, model.program.binary()))
            return [cell.kept[-1].chosen]
    return []


def _kept_trucks_take_their_lists(model: ExactModel, cell: Cell) -> None:
    """The other trucks hold the rest. Each takes at least a pallet, or it would not count as having run."""
    program = model.program
    for departures in cell.departures:
        if own := [kept.chosen for kept in cell.kept if kept.departures is departures]:
            program.require(total(own) <= departures.count)
    rest = []
    for demand, load in cell.loads:
        listed = [kept.load[key] * kept.chosen for kept in cell.kept if (key := demand.line.key) in kept.load]
        rest.append(load - total(listed))
        if listed:
            program.require(rest[-1] >= 0)
    others = cell.trucks - total(kept.chosen for kept in cell.kept)
    program.require(total(rest) >= others)
    program.require(total(rest) <= cell.vehicle.capacity * others)
