"""Guards each behaviour of python-mip and CBC that the models rely on."""

import os
import random
import time

import pytest

from crossdockd.strategy import parse_instance
from crossdockd_strategies.fast.format1.models.links import TruckLinkModel
from crossdockd_strategies.fast.format1.models.pooled import PalletModel
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.milp.engines import load_engine
from crossdockd_strategies.milp.program import Limits, Observer, Program, total
from tests.support.tiny import brute_force, tiny_day


def cover(seed=3, items=40, rows=5):
    """A small covering problem that takes CBC several solutions."""
    rng, program = random.Random(seed), Program()
    program.constant = 10**7
    costs = [rng.randint(20, 99) for _ in range(items)]
    chosen = [program.binary(cost) for cost in costs]
    for _ in range(rows):
        program.require(
            total((cost + rng.randint(0, 40)) * x for cost, x in zip(costs, chosen, strict=True))
            >= 30 * items
        )
    return (
        program,
        lambda: program.constant + sum(c * program.value(x) for c, x in zip(costs, chosen, strict=True)),
    )


def limits(**settings):
    return Limits(time.monotonic() + 100, **settings)


@pytest.fixture(scope="module")
def optimum():
    program, cost = cover()
    assert program.solve(limits(), Observer())
    return cost()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_solutions_come_from_forked_copies_and_every_bound_is_sound(tmp_path, optimum):
    (program, cost), bounds = cover(), []

    def note():
        with (tmp_path / "solutions").open("a") as file:
            print(os.getpid(), cost(), file=file)

    assert program.solve(limits(), Observer(note, bounds.append))
    *during, last = [
        tuple(map(int, line.split())) for line in (tmp_path / "solutions").read_text().splitlines()
    ]
    assert last == (os.getpid(), optimum)
    assert during
    assert all(pid != os.getpid() and found >= optimum for pid, found in during)
    assert min(bounds) < max(bounds) == optimum


def test_an_interrupted_search_claims_no_more_than_it_proved(optimum):
    (program, _), bounds = cover(), []
    assert not program.solve(limits(interrupt=lambda: bool(bounds)), Observer(bound=bounds.append))
    assert max(bounds) < optimum


@pytest.mark.parametrize("engine", ["cbc", "highs"])
def test_an_optimum_that_a_float_rounds_up_is_not_taken_for_the_bound(engine):
    load_engine(engine)
    program, bounds, costs = Program(engine), [], [2**47] * 64 + [3]
    for cost in costs:
        program.require(program.binary(cost) >= 1)
    assert float(sum(costs)) > sum(costs)
    assert program.solve(limits(), Observer(bound=bounds.append))
    assert 0.999_999 * sum(costs) < max(bounds) <= sum(costs)


@pytest.mark.parametrize("margin", [0, 1])
def test_the_cutoff_is_strict_and_counts_the_constant(optimum, margin):
    (program, _), bounds = cover(), []
    assert program.solve(limits(below=optimum + margin), Observer(bound=bounds.append))
    assert (max(bounds), program.model.num_solutions > 0, program.infeasible) == (
        optimum,
        bool(margin),
        False,
    )


def test_rows_and_models_with_no_variables_are_decided_without_the_solver():
    program, bounds = Program(), []
    program.constant = 5
    program.require(total([]) <= 1)
    assert program.solve(limits(), Observer(bound=bounds.append))
    assert bounds == [5]
    program.require(total([]) == 1)
    assert program.solve(limits(), Observer())
    assert program.infeasible


@pytest.mark.parametrize("penalty", [100, 10**4, 10**6])
def test_a_cutoff_just_above_the_optimum_never_hides_it(penalty):
    def bound(day, below):
        program, bounds = Program(), []
        (PalletModel if day.instance.waiting == "pallet" else TruckLinkModel)(day, program)
        assert program.solve(limits(below=below), Observer(bound=bounds.append))
        return None if program.infeasible else max(bounds)

    for seed in range(90_000, 90_030):
        day = NumberedDay.of(parse_instance(tiny_day(seed, trucks=4) | {"shortfall_penalty": penalty}))
        if (least := bound(day, None)) is not None:
            assert bound(day, least + 1) == least, seed


@pytest.mark.parametrize("slack", [0, 1])
def test_a_row_on_huge_penalties_neither_loses_nor_fakes_a_proof(slack):
    for seed in range(25, 70):
        document = tiny_day(seed) | {"shortfall_penalty": 10**6}
        if (least := brute_force(document)) is not None:
            day, program, bounds = NumberedDay.of(parse_instance(document)), Program(), []
            model = (PalletModel if day.instance.waiting == "pallet" else TruckLinkModel)(day, program)
            program.require(total(model.penalties) >= least // 10**6 * 10**6 - day.fixed_cost - slack)
            assert program.solve(limits(below=least + 2), Observer(bound=bounds.append))
            assert max(bounds) == least, seed
