"""The relaxations of both formats and their solver, on their own: no other bound hides a fault here."""

import math
import os
import random
from fractions import Fraction
from functools import cache
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from crossdockd.bench.docks import plant
from crossdockd.bench.generate import generate
from crossdockd.strategy import parse_instance
from crossdockd_strategies.fast.bound.relaxation import compiled, kernel, set_search
from crossdockd_strategies.fast.bound.relaxation.arrays import ints
from crossdockd_strategies.fast.bound.relaxation.climbing import Climb
from crossdockd_strategies.fast.bound.relaxation.pricing import Pricing
from crossdockd_strategies.fast.bound.relaxation.sparse import SparseProgram
from crossdockd_strategies.fast.format1.models import relaxed as relaxed1
from crossdockd_strategies.fast.format1.models import sizes
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.fast.format2.models import relaxed as relaxed2
from crossdockd_strategies.fast.format2.models import relaxed_doors, size
from crossdockd_strategies.fast.format2.models.choices import Choices
from tests.strategies import test_format2_model as format2
from tests.strategies.test_models import DAYS
from tests.support import days, tiny, tiny2

SEEDS = range(int(os.environ.get("TINY_SEEDS", 30)))
PENALTIES = ("shortfall_penalty", "carry_over_penalty", "reschedule_penalty")
COSTS = {
    (1, "usual"): {},
    (1, "huge"): dict.fromkeys(PENALTIES, 10**6),
    (1, "zero"): dict.fromkeys(PENALTIES, 0),
    (2, "usual"): {},
    (2, "huge"): {"costs": {"shortfall": 10**9, "carry_over": 10**9 - 1, "late": 10**9, "waiting": 1}},
    (2, "zero"): {"costs": dict.fromkeys(tiny2.DEFAULT_COSTS, 0)},
}


def bound_of(model):
    return max(Climb(model).bounds(math.inf, lambda: None), default=model.program.constant)


def model_of(instance, *, by_lot=False, least_penalty=0):
    if instance.version == 1:
        return relaxed1.RelaxedModel(NumberedDay.of(instance), least_penalty)
    return relaxed2.RelaxedModel(Choices(instance), by_lot=by_lot)


@cache
def solvable_days(version, costs):
    """Each tiny day that has a plan, with its optimum."""
    source = tiny if version == 1 else tiny2
    documents = (source.tiny_day(seed, periods=version + 2) | COSTS[version, costs] for seed in SEEDS)
    solved = ((document, source.brute_force(document)) for document in documents)
    return [(parse_instance(document), least) for document, least in solved if least is not None]


@pytest.mark.parametrize("costs", ["usual", "huge", "zero"])
@pytest.mark.parametrize(("version", "by_lot"), [(1, False), (2, False), (2, True)])
def test_no_bound_exceeds_the_optimum_and_most_are_near_it(version, by_lot, costs):
    pairs = [(bound_of(model_of(day, by_lot=by_lot)), least) for day, least in solvable_days(version, costs)]
    assert [pair for pair in pairs if pair[0] > pair[1]] == []
    assert sum(bound >= 0.99 * least for bound, least in pairs) >= 0.6 * len(pairs)


@pytest.mark.parametrize(("limit", "value"), [("MOST_DOOR_ENTRIES", 12), ("_MOST_SETS", 1)])
def test_a_day_that_gets_only_some_rows_for_its_doors_has_a_true_bound(monkeypatch, limit, value):
    monkeypatch.setattr(relaxed_doors, limit, value)
    assert all(bound_of(model_of(day)) <= least for day, least in solvable_days(2, "usual"))


@pytest.mark.parametrize("name", [name for name in DAYS if "split" not in name and "extra truck" not in name])
def test_each_rule_of_format_1_raises_the_bound(name):
    instance, least, _ = DAYS[name]
    assert 0 < bound_of(model_of(instance)) <= least


def test_a_known_least_penalty_is_added_to_the_waiting():
    instance = days.day([days.truck("P", latest=1, A=2)], [days.order("X", "A", 3, 2)], waiting="pallet")
    assert [bound_of(model_of(instance, least_penalty=least)) for least in (0, 100)] == [4, 102]


def test_a_fraction_of_a_truck_serves_only_that_fraction_of_a_line():
    # The truck must be there for the first line, so the second line's pallet waits for three periods.
    orders = [format2.order(1, 1, earliest=1, latest=1), format2.order(1, 4, earliest=4)]
    instance = parse_instance(format2.day([format2.truck("T", pallets=2)], orders))
    pooled, by_lot = (bound_of(model_of(instance, by_lot=by_lot)) for by_lot in (False, True))
    assert pooled < by_lot == 2 * 500 + 3 * 60


def test_trucks_are_rounded_up_within_a_part_of_the_day():
    # The 30 pallets would fit three vans, but 12 must leave before the other 18 may.
    early, late = {"due": 2, "latest": 2}, {"due": 4, "earliest": 3}
    orders = [format2.order(n, **when) for n, when in ((6, early), (6, early), (9, late), (9, late))]
    model = model_of(parse_instance(format2.day([], orders, stock={"P": 30})))
    unrounded = bound_of(SimpleNamespace(program=model.program, covers=[]))
    assert unrounded <= 1_500 < 1_980 <= bound_of(model) <= 2_000


def test_a_day_with_no_plan_ends_its_climb():
    instance = parse_instance(format2.day([format2.truck(name, latest=1) for name in "PQ"]))
    assert bound_of(model_of(instance)) < 2**62


@pytest.mark.parametrize("comes_once", [False, True])
def test_every_whole_number_of_trucks_obeys_a_rounded_row(comes_once):
    rng = random.Random(0)
    for _ in range(300):
        capacity, pallets = ints([rng.randint(1, 12) for _ in range(3)]), rng.randint(1, 25)
        is_sure, worth = np.array([comes_once and rng.random() < 0.5 for _ in capacity]), ints([0, 0, 0])
        need = set_search.round_up(pallets, rng.randint(1, 12), capacity, is_sure, worth)
        trucks = ints(list(product(range(2 if comes_once else 5), repeat=3)))
        assert worth.min() >= 0
        assert (trucks @ worth + np.maximum(0, pallets - trucks @ capacity)).min() >= need


@pytest.mark.parametrize("seed", range(20))
def test_rounding_errors_never_raise_a_bound(seed):
    """Huge prices that nearly cancel are the worst case. Fractions give the true value."""
    rng, program = random.Random(seed), SparseProgram(0)
    rows, leader = program.rows([1, -1, 3, -3]), program.columns([3], 7)
    follower = program.followers(leader, 5, 11)
    entries = {leader[0]: [3, -3, 7, -7], follower[0]: [-1, 1, 9, -9]}
    for column, values in entries.items():
        program.put(rows, column, values)
    pricing = Pricing(program)
    pricing.prices[:] = [base + rng.randrange(9) * 4 for base in (rng.uniform(1, 2) * 1e16,) for _ in rows]

    def earned(values):
        return sum(value * Fraction(price) for value, price in zip(values, pricing.prices, strict=True))

    gain = 7 - earned(entries[leader[0]]) + 5 * min(0, 11 - earned(entries[follower[0]]))
    least = np.zeros(1)
    kernel.price_groups(program.pack()[0], pricing.prices, least)
    assert least[0] <= 3 * min(0, gain)
    assert pricing.bound() <= math.ceil(earned([1, -1, 3, -3]) + 3 * min(0, gain))


@pytest.mark.parametrize("kind", ["grocery", "parts", "linehaul"])
@pytest.mark.parametrize("by_lot", [False, True])
def test_the_size_of_a_format_2_relaxation_is_known_beforehand(kind, by_lot):
    choices = Choices(plant(kind, 20, 0).instance)
    columns = relaxed2.RelaxedModel(choices, by_lot=by_lot).program.column_count
    assert columns <= size.relaxation_columns(choices, by_lot=by_lot) <= 4 * columns


@pytest.mark.parametrize("kind", ["paper", "retail"])
def test_the_size_of_a_format_1_relaxation_is_known_beforehand(kind):
    day = NumberedDay.of(generate(kind, 30, 0))
    columns = relaxed1.RelaxedModel(day, 0).program.column_count
    assert 0.8 * columns <= sizes.relaxation_columns(day) <= 2 * columns


def double(number):
    return 2 * number


def test_a_damaged_or_missing_cache_is_done_without(monkeypatch, tmp_path):
    monkeypatch.setattr(compiled, "cache_folder", lambda _: tmp_path)
    assert compiled.entry_point()(double)(2) == 4
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"damaged")
    assert (compiled.entry_point()(double)(3), index.exists()) == (6, False)
    monkeypatch.setattr(compiled, "cache_folder", lambda _: None)
    assert compiled.entry_point()(double)(4) == 8
