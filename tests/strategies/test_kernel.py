"""The compiled search prices every rule as the checker does, and heeds every price."""

import subprocess
import sys
from pathlib import Path

import pytest
from msgspec.structs import replace

from crossdockd.strategy import build_plan, construct, parse_instance
from crossdockd_strategies.fast.compiling import cache
from crossdockd_strategies.fast.format1.drafting import to_draft
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from tests.support.days import day, order, truck
from tests.support.tiny import tiny_day

SEEDS = range(30)


@pytest.fixture
def start(compiled):
    """Makes a search that stands at a constructed plan, which may overfill the floor."""
    # The kernel must be imported only after it is loaded from the cache.
    assert cache.search_is_ready(1)
    from crossdockd_strategies.fast.format1.search.kernel.annealing import DROP_LINK, MOVE_KINDS
    from crossdockd_strategies.fast.format1.search.state import Search

    def make(instance, seed=0):
        search, uses_links = Search(NumberedDay.of(instance), seed), instance.waiting == "transfer"
        search.load(construct(replace(instance, storage_capacity=None)), uses_links=uses_links)
        search.set_odds(dict.fromkeys(range(MOVE_KINDS if uses_links else DROP_LINK), 1))
        search.state.rebalance_odds = 0.5
        return search

    return make


def busy_day(seed):
    return parse_instance(tiny_day(seed, trucks=12, periods=7) | {"inbound_doors": 6})


@pytest.mark.parametrize("seed", SEEDS)
def test_every_state_is_a_plan_with_the_cost_and_overflow_that_the_search_counts(start, seed):
    instance = busy_day(seed)
    search, reader = start(instance, seed), start(instance)
    search.state.temperature = 40
    for _ in range(15):
        search.anneal(200)
        search.state.best_overflow = 2**60
        search.anneal(0)  # Saves the current state, since any is better than that.
        reader.copy_best(search, uses_links=search.state.uses_links)
        plan = build_plan(replace(instance, storage_capacity=None), to_draft(search.day, reader.solution()))
        room = instance.storage_capacity
        overflow = sum(max(0, level - room) for level in plan.storage) if room else 0
        missed = sum(t.appointment not in (None, plan.docked.get(t.id, "yard")) for t in search.day.trucks)
        assert (overflow, plan.objective, missed) == (*search.best, search.state.missed)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cold_search_accepts_no_move_that_raises_the_energy(start, seed):
    search = start(busy_day(seed), seed)
    state = search.state
    state.missed_weight = 0.5

    def energy():
        waiting = state.link_cost + state.split_cost + state.pallet_waiting
        cost = state.shortfall_penalty * state.short + state.docking_cost + waiting
        return cost + 3 * state.overflow + 0.5 * state.missed

    for _ in range(4):
        state.temperature = 40
        search.anneal(100)
        state.temperature, energies = 1e-9, [energy()]
        for _ in range(100):
            state.overflow_weight = 3
            search.anneal(1)
            energies.append(energy())
        assert energies == sorted(energies, reverse=True)


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_a_search_goes_on_in_the_same_way_after_billions_of_moves(start, seed):
    fresh, old = start(busy_day(seed), seed), start(busy_day(seed), seed)
    old.state.stamp = old.state.path_stamp = old.state.moves = 2**32
    for search in (fresh, old):
        search.state.temperature = 40
    for _ in range(200):
        fresh.anneal(1)
        old.anneal(1)
        assert old.state.touched_product_count == fresh.state.touched_product_count
        assert old.state.touched_cell_count == fresh.state.touched_cell_count
        assert (old.state.random, old.state.short) == (fresh.state.random, fresh.state.short)


@pytest.mark.parametrize(
    ("loads", "outbound_doors", "cost"),
    [
        pytest.param([(3, 6), (3, 6), (3, 6)], 2, 4, id="a split is paid for"),
        pytest.param([(3, 6), (3, 6), (3, 6)], 3, 3, id="a spare door saves it"),
        pytest.param([(1, 6), (3, 7), (3, 7)], 2, 6, id="the shortest wait is split"),
        pytest.param([(2, 4), (2, 4), (3, 6), (3, 6)], 2, 6, id="the largest first need no split"),
    ],
)
def test_links_are_packed_into_trucks_of_ten(start, loads, outbound_doors, cost):
    trucks = [truck(f"T{k}", t, latest=t, A=pallets) for k, (t, pallets) in enumerate(loads)]
    ordered = order("X", "A", 4, sum(pallets for _, pallets in loads))
    search = start(day(trucks, [ordered], inbound_doors=3, outbound_doors=outbound_doors))
    plan = build_plan(search.day.instance, to_draft(search.day, search.solution()))
    assert (search.best.cost, plan.objective) == (cost, cost)


def test_mypy_checks_the_fields_of_records(tmp_path):
    """Run on a copy of three files alone, and with no NumPy, so that it is quick."""
    fast = Path(cache.__file__).parents[1]
    for name in ("compiling/compiler.py", "compiling/random_numbers.py", "format1/search/kernel/records.py"):
        source = (fast / name).read_text().replace("crossdockd_strategies.fast.compiling.", "")
        (tmp_path / Path(name).name).write_text(source)
    (tmp_path / "move.py").write_text(
        "from records import State, Truck, trucks\n"
        "def move(s: State) -> None:\n"
        "    trucks(s, 0).period = s.yard\n"
        "    trucks(s, 0).perod = s.yrad\n"
        "    trucks(s, 0).period = s.temperature\n"
        "    print(Truck.cell)\n"
    )
    command = [sys.executable, "-m", "mypy", "--no-site-packages", "--ignore-missing-imports", "move.py"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    errors = [
        line.split(":")[1] for line in report.splitlines() if line.startswith("move.py") and "error" in line
    ]
    assert errors == ["4", "4", "5", "6"], report
