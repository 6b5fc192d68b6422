import pytest
from structlog.testing import capture_logs

from crossdockd.bench.generate import generate
from crossdockd.runner.interface import Control, Incumbent, Task
from crossdockd.strategy import Departure, Draft, build_plan, construct, parse_instance
from crossdockd.testing import solve
from crossdockd_strategies.paper.heuristic import plan_outbound
from tests.support.days import day, order, truck
from tests.support.tiny import brute_force, tiny_day

PAPER = "integrated", "sbc", "two-step", "warm-start", "hybrid"


def solves_of(instance, strategy, **options):
    """The result, and what the strategy logged about each model that it solved."""
    with capture_logs() as logs:
        result = solve(instance, strategy, time_limit=60, options=options)
    return result, [log["fields"] for log in logs if "model" in log.get("fields", {})]


@pytest.mark.parametrize("seed", range(10))
def test_the_heuristic_equals_the_step_one_mip(seed):
    instance = parse_instance(
        tiny_day(seed) | {"inbound": [], "storage_capacity": None, "shortfall_penalty": 1}
    )
    short = sum(o.pallets for o in instance.orders) - sum(t.pallets for t in plan_outbound(instance))
    for as_printed in (False, True):
        assert solve(instance, "two-step", time_limit=60, options={"as_printed": as_printed}).bound == short


def test_the_heuristic_drops_the_lightest_trucks_for_doors_and_fleet():
    orders = [order("X", "A", 1, 14), order("Y", "A", 1, 6), order("X", "A", 2, 3), order("Y", "A", 3, 5)]
    trucks = plan_outbound(day(orders=orders, outbound_trucks=3))
    assert [(t.destination, t.period, t.pallets) for t in trucks] == [("X", 1, 10), ("Y", 1, 6), ("Y", 3, 5)]


@pytest.mark.parametrize(("strategy", "start_cost"), [("warm-start", 7), ("two-step", None)])
def test_as_printed_only_warm_start_has_a_start(strategy, start_cost):
    orders = [
        order(d, p, t, n)
        for d, p, t, n in [("X", "A", 1, 9), ("Y", "A", 1, 4), ("Y", "B", 2, 3), ("X", "B", 3, 8)]
    ]
    _, solves = solves_of(day([truck("T", A=13, B=11)], orders, outbound_trucks=2), strategy, as_printed=True)
    assert [s["start_cost"] for s in solves if s["model"] == "step 1" and "start_cost" in s] == [start_cost]
    assert not any("parts" in s for s in solves)


def test_sbc_adds_the_symmetry_rows_to_integrated():
    instance = day([truck("T", latest=1, A=9)], [order("X", "A", 2, 4), order("Y", "A", 3, 5)])
    plain, ordered = (
        solves_of(instance, strategy, as_printed=True)[1][0]["rows"] for strategy in ("integrated", "sbc")
    )
    # For two trucks: one row of 25, and in each period one of 26 and twice three of 27.
    assert ordered - plain == 1 + 7 * instance.periods


@pytest.mark.parametrize("strategy", PAPER)
def test_a_start_that_no_model_improves_is_called_a_start(strategy):
    names = [f"N{k}" for k in range(150)]
    trucks, orders = [truck(n, **{n: 4}) for n in names], [order(n, n, 2, 4) for n in names]
    result, _ = solves_of(day(trucks, orders, inbound_doors=150, outbound_doors=150), strategy)
    assert (result.plan.objective, result.plan.source) == (0, f"{strategy}/start")


@pytest.mark.parametrize("strategy", ["two-step", "warm-start", "hybrid"])
def test_an_infeasible_step_two_still_gives_a_plan_and_names_its_source(strategy):
    # Step 1 sends its only truck for what nobody supplies, so nothing can clear the floor.
    instance = day(
        [truck("T", latest=1, A=4)],
        [order("X", "A", 1, 4), order("Y", "B", 2, 9)],
        outbound_trucks=1,
        storage_capacity=0,
    )
    result = solve(instance, strategy, time_limit=60)
    assert (result.outcome, result.plan.objective) == ("feasible", 900)
    assert result.plan.source == f"{strategy}/construction"
    assert result.plan.source in result.message


def test_a_day_that_defeats_construction_still_gets_a_plan():
    hard = next(
        d
        for d in map(tiny_day, range(5000))
        if construct(parse_instance(d)) is None and brute_force(d) is not None
    )
    assert solve(hard, "hybrid", time_limit=60).plan is not None


@pytest.mark.parametrize("strategy", ["integrated", "sbc", "two-step", "pooled"])
def test_a_model_that_is_too_large_is_refused_with_its_size(strategy):
    result = solve(
        generate("paper", 800, 0), strategy, options={"as_printed": True} if strategy in PAPER else {}
    )
    assert (result.outcome, result.stop_reason) == ("failed", "refused")
    assert "columns" in result.message
    assert '"auto"' in result.message


def test_a_model_is_refused_for_memory(compiled):
    task = Task(
        instance=generate("paper", 40, 0),
        strategy="integrated",
        options={"as_printed": True},
        time_limit=3600,
        memory_limit=300 << 20,
    )
    assert "300 MiB are allowed" in compiled.run(task, lambda _: None, Control()).message


@pytest.mark.parametrize(
    ("strategy", "trucks", "step"),
    [("integrated", 10, "mip"), ("sbc", 20, "mip"), ("two-step", 80, "step 2"), ("hybrid", 40, "step 2")],
)
def test_the_start_is_streamed_and_then_the_models_own_better_plan(compiled, strategy, trucks, step):
    control, sources = Control(), []

    def stop_at_an_own_plan(update):
        if isinstance(update, Incumbent):
            sources.append(update.plan.source)
            if not update.plan.source.endswith("/start"):
                control.cancel()

    task = Task(instance=generate("paper", trucks, 0), strategy=strategy, time_limit=20)
    result = compiled.run(task, stop_at_an_own_plan, control)
    assert list(dict.fromkeys(sources)) == [f"{strategy}/start", f"{strategy}/{step}"]
    assert result.stop_reason == "cancelled"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("strategy", ["integrated", "sbc"])
def test_as_printed_proves_the_same_optimum(strategy, seed):
    result = solve(tiny_day(seed), strategy, time_limit=60, options={"as_printed": True})
    assert (result.bound, result.plan and result.plan.objective) == (brute_force(tiny_day(seed)),) * 2
    assert result.plan is None or result.plan.source == f"{strategy}/mip"


def test_a_start_plan_with_more_trucks_than_the_model_needs_is_still_a_start():
    instance = day([truck("T", latest=1, A=4)], [order("X", "A", 2, 4)], outbound_doors=2)
    halves = Draft({"T": 1}, [Departure("X", 2, {("T", "A"): 2})] * 2)
    result = solve(instance, "sbc", time_limit=60, start_plan=build_plan(instance, halves))
    assert (result.outcome, result.plan.objective, result.plan.source) == ("optimal", 1, "sbc/mip")
