"""The parts in which each of the paper's models is solved.

Each function frees a part of a solution, builds the model for it with the solution as its start, and returns
a function that reads the whole solution once the model is solved.
"""

import random
from collections.abc import Callable
from dataclasses import replace

from crossdockd.strategy import Draft
from crossdockd_strategies.milp.program import Program
from crossdockd_strategies.paper.aids.focus import Chooser
from crossdockd_strategies.paper.aids.parts import Division, Part, divide, only_cells
from crossdockd_strategies.paper.models.integrated import IntegratedModel
from crossdockd_strategies.paper.models.notation import Notation, OutboundTruck
from crossdockd_strategies.paper.models.step_one import StepOneModel
from crossdockd_strategies.paper.models.step_two import StepTwoModel


def integrated_loads(
    data: Notation, draft: Draft, size: int, rng: random.Random, program: Program
) -> Callable[[], Draft]:
    """Free the loads of `size` outbound trucks and the periods of their sources. y and q stay fixed."""
    division = divide(data, draft, _around_departures(data, draft, Chooser(data, draft, rng), size))
    visits = [(departure.destination, departure.period) for departure in division.free.departures]
    rest = replace(
        division.data, outbound=range(len(visits)), demand=only_cells(division.data.demand, set(visits))
    )
    # With y and q fixed, the symmetry rows have nothing to decide.
    return _integrated_part(IntegratedModel(rest, program, symmetry_breaking=False, visits=visits), division)


def integrated_trucks(
    data: Notation, symmetry_breaking: bool, draft: Draft, size: int, rng: random.Random, program: Program
) -> Callable[[], Draft]:
    """Free `size` outbound trucks wholly, one more if the fleet has it, and the periods of their sources."""
    chooser = Chooser(data, draft, rng)
    division = divide(data, draft, _around_departures(data, draft, chooser, size))
    cells = {(departure.destination, departure.period) for departure in division.free.departures}
    if chooser.focus.cell:
        cells.add(chooser.focus.cell)
    spare = 1 if len(draft.departures) < len(data.outbound) else 0
    rest = replace(
        division.data,
        outbound=range(len(division.free.departures) + spare),
        demand=only_cells(division.data.demand, cells),
    )
    return _integrated_part(IntegratedModel(rest, program, symmetry_breaking=symmetry_breaking), division)


def _integrated_part(model: IntegratedModel, division: Division) -> Callable[[], Draft]:
    model.start_from(division.free)

    def read() -> Draft:
        found, kept = model.solution(), [d for d in division.fixed.departures if d.load]
        return Draft({**division.fixed.docked, **found.docked}, [*kept, *found.departures])

    return read


def step_one_part(
    data: Notation, trucks: list[OutboundTruck], size: int, rng: random.Random, program: Program
) -> Callable[[], list[OutboundTruck]]:
    """Free the trucks that could give way to a short line: its own, then light ones, first in its period."""
    _, destination, period = rng.choice(list(data.unmet(trucks)))
    doors_are_full = sum(truck.period == period for truck in trucks) >= data.outbound_doors[period]

    def distance(truck: OutboundTruck) -> tuple[bool, bool, float]:
        elsewhere = (truck.destination, truck.period) != (destination, period)
        return elsewhere, doors_are_full and truck.period != period, truck.pallets * rng.uniform(1, 2)

    ranked = sorted(trucks, key=distance)
    free, fixed = ranked[:size], ranked[size:]
    rest = replace(
        data,
        outbound=range(min(len(free) + 1, len(data.outbound) - len(fixed))),
        demand=only_cells(
            data.unmet(fixed), {(destination, period), *((t.destination, t.period) for t in free)}
        ),
        outbound_doors={
            t: doors - sum(truck.period == t for truck in fixed) for t, doors in data.outbound_doors.items()
        },
    )
    model = StepOneModel(rest, program)
    model.start_from(free)
    return lambda: fixed + model.solution()


def step_two_by_inbound(
    data: Notation, trucks: list[OutboundTruck], draft: Draft, size: int, rng: random.Random, program: Program
) -> Callable[[], Draft]:
    """Free `size` inbound trucks: their periods, and all that they ship."""
    chosen = set(Chooser(data, draft, rng).inbound(size))
    return _step_two_part(data, trucks, draft, Part(chosen, chosen, range(len(trucks))), program)


def step_two_by_outbound(
    data: Notation, trucks: list[OutboundTruck], draft: Draft, size: int, rng: random.Random, program: Program
) -> Callable[[], Draft]:
    """Free all that `size` outbound trucks get, and the periods of their sources."""
    part = _around_departures(data, draft, Chooser(data, draft, rng), size)
    return _step_two_part(data, trucks, draft, part, program)


def _around_departures(data: Notation, draft: Draft, chooser: Chooser, size: int) -> Part:
    departures = chooser.departures(size)
    feeding = {i for j in departures for i, _ in draft.departures[j].load}
    return Part(feeding | set(chooser.inbound(size)), data.inbound, departures)


def _step_two_part(
    data: Notation, trucks: list[OutboundTruck], draft: Draft, part: Part, program: Program
) -> Callable[[], Draft]:
    division = divide(data, draft, part)
    unfilled = []
    for j in part.departures:
        filled = OutboundTruck.of(division.fixed.departures[j]).load
        wanted = {p: n - filled.get(p, 0) for p, n in trucks[j].load.items() if n > filled.get(p, 0)}
        unfilled.append(trucks[j]._replace(load=wanted))
    model = StepTwoModel(division.data, unfilled, program)
    model.start_from(division.free)

    def read() -> Draft:
        found, departures = model.solution(), list(division.fixed.departures)
        for j, departure in zip(part.departures, found.departures, strict=True):
            departures[j] = replace(departure, load={**departures[j].load, **departure.load})
        return Draft({**division.fixed.docked, **found.docked}, departures)

    return read
