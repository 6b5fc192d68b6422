"""The paper's models alone, where no reserve plan can hide a broken row or objective."""

import random
import time
from functools import cache, partial
from itertools import product

import pytest

from crossdockd.strategy import Draft, InvalidPlan, build_plan, construct, parse_instance
from crossdockd.testing import solve
from crossdockd_strategies.milp.program import Limits, Observer, Program, total
from crossdockd_strategies.paper.aids import neighbourhoods
from crossdockd_strategies.paper.aids.step_two_start import fill, periods_model
from crossdockd_strategies.paper.heuristic import plan_outbound
from crossdockd_strategies.paper.models.integrated import IntegratedModel
from crossdockd_strategies.paper.models.notation import Notation, OutboundTruck
from crossdockd_strategies.paper.models.outbound import OutboundTrucks
from crossdockd_strategies.paper.models.step_two import StepTwoModel
from tests.support.days import day, order, truck
from tests.support.tiny import brute_force, tiny_day


def optimum_of(program):
    """The least value of the model's own objective, or None if it has no solution."""
    bounds = []
    assert program.solve(Limits(time.monotonic() + 100), Observer(bound=bounds.append))
    return None if program.infeasible else max(bounds)


def cost_of(instance, draft):
    return build_plan(instance, draft).objective


@cache
def best_trucks(seed):
    """The outbound trucks of an optimal plan, or None if there is no plan."""
    plan = solve(tiny_day(seed), "pooled", time_limit=60).plan
    return plan and [OutboundTruck.of(departure) for departure in Draft.of(plan).departures]


@pytest.mark.parametrize("as_printed", [False, True])
def test_step_two_completes_the_best_trucks_to_the_optimum_and_its_objective_is_the_cost(as_printed):
    for seed in filter(best_trucks, range(40)):
        instance, program = parse_instance(tiny_day(seed)), Program()
        model = StepTwoModel(Notation.of(instance), best_trucks(seed), program, as_printed=as_printed)
        assert optimum_of(program) == brute_force(tiny_day(seed)), seed
        assert program.best_by(
            time.monotonic() + 100, lambda m=model, i=instance: cost_of(i, m.solution())
        ) == (brute_force(tiny_day(seed)))


def test_the_tie_keeps_step_twos_optimum_and_the_periods_model_its_feasibility():
    outcomes = set()
    for seed in range(100, 160):
        instance = parse_instance(tiny_day(seed, trucks=4))
        data, trucks = Notation.of(instance), plan_outbound(instance)
        programs = Program(), Program(), Program()
        StepTwoModel(data, trucks, programs[0], as_printed=True)
        StepTwoModel(data, trucks, programs[1])
        inbound = periods_model(data, trucks, programs[2])
        printed, tied, periods = map(optimum_of, programs)
        assert (tied, periods is None) == (printed, printed is None), seed
        if tied is not None:
            assert cost_of(instance, fill(data, trucks, inbound.docked())) >= tied, seed
        outcomes.add(tied is None)
    assert outcomes == {True, False}


def test_the_tie_lifts_the_relaxation_above_zero():
    instance = day([truck(name, A=5) for name in "PQR"], [order("X", "A", 3, 15)], inbound_doors=1)
    relaxations = []
    for as_printed in (True, False):
        program = Program()
        StepTwoModel(Notation.of(instance), plan_outbound(instance), program, as_printed=as_printed)
        program.relax(Observer(bound=relaxations.append))
    assert relaxations[0] < 0 < relaxations[1]


def test_the_symmetry_rows_keep_just_one_numbering_of_each_set_of_visits():
    data = Notation.of(
        day(orders=[order("X", "A", 1, 1), order("Y", "A", 2, 1)], periods=2, outbound_doors=2)
    )
    visits = [None, *product("XY", (1, 2))]
    for pair in product(visits, repeat=2):
        program = Program()
        outbound = OutboundTrucks(data, program)
        outbound.break_symmetry()
        for j, visit in enumerate(pair):
            for var, value in outbound.start(j, *visit) if visit else [(total(outbound.y[j].values()), 0)]:
                program.require(var == value)
        first, second = (visit[::-1] if visit else (0, "") for visit in pair)
        assert (optimum_of(program) is not None) == (first <= second), pair


def days_with_a_start(seeds, **sizes):
    for seed in seeds:
        instance = parse_instance(tiny_day(seed, **sizes))
        if (draft := construct(instance)) is not None:
            yield seed, instance, Notation.of(instance), Draft.of(build_plan(instance, draft))


class Held(Program):
    """Keeps its start, or with `hold` fixes every integer to it."""

    def __init__(self, hold):
        super().__init__()
        self.hold = hold

    def start_from(self, values):
        given = {var.idx: value for var, value in values}
        assert len(given) == len(values), "CBC spoils a start that names a variable twice"
        for var in self.model.vars if self.hold else ():
            if var.var_type != "C":
                var.lb = var.ub = given.get(var.idx, 0)


def test_the_integrated_start_meets_every_row_at_the_plans_cost():
    for seed, instance, data, draft in days_with_a_start(range(40), trucks=4):
        program = Held(True)
        IntegratedModel(data, program, symmetry_breaking=True).start_from(draft)
        assert optimum_of(program) == cost_of(instance, draft), seed


@pytest.mark.parametrize("name", ["integrated_loads", "integrated_trucks"])
def test_a_part_of_the_integrated_model_gains_just_what_the_checker_says(name):
    gains = 0
    for seed, instance, data, draft in days_with_a_start(range(40), trucks=6, periods=4):
        flags = [True] if name == "integrated_trucks" else []
        build = partial(getattr(neighbourhoods, name), data, *flags, draft, 2)
        held, free = Held(True), Held(False)
        build(random.Random(seed), held)
        read = build(random.Random(seed), free)
        gain = optimum_of(held) - optimum_of(free)
        assert gain == cost_of(instance, draft) - cost_of(instance, read()), seed
        gains += gain > 0
    assert gains > 3


@pytest.mark.parametrize("build", [neighbourhoods.step_two_by_inbound, neighbourhoods.step_two_by_outbound])
def test_a_part_of_step_two_keeps_the_plan_valid_and_no_dearer(build):
    gains = 0
    for seed, instance, data, known in days_with_a_start(range(60), trucks=6, periods=4):
        trucks = plan_outbound(instance)
        draft, program = fill(data, trucks, known.docked), Held(False)
        try:
            before = cost_of(instance, draft)
        except InvalidPlan:
            continue
        found = program.best_by(
            time.monotonic() + 100, build(data, trucks, draft, 2, random.Random(seed), program)
        )
        assert cost_of(instance, found) <= before, seed
        gains += cost_of(instance, found) < before
    assert gains > 3


def test_parts_of_step_one_reach_the_heuristics_optimum_from_no_trucks():
    for seed in range(8):
        instance, rng = parse_instance(tiny_day(seed)), random.Random(seed)
        data, trucks = Notation.of(instance), []
        least = sum(data.unmet(plan_outbound(instance)).values())
        for _ in range(40):
            if sum(data.unmet(trucks).values()) > least:
                program = Program()
                read = neighbourhoods.step_one_part(data, trucks, 2, rng, program)
                trucks = program.best_by(time.monotonic() + 100, read)
        assert sum(data.unmet(trucks).values()) == least, seed
        assert len(trucks) <= len(data.outbound)
