"""The compiled search for format 2, against the checker and against exhaustive search."""

from collections import Counter
from itertools import accumulate

import pytest
from msgspec.structs import replace

from crossdockd.bench.generate import generate
from crossdockd.problem.revision2.remainder import Remainder2
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.strategy import ANY_SOURCE, Departure, Draft, build_plan, construct, parse_instance
from crossdockd.testing import solve
from crossdockd_strategies.fast.compiling.cache import search_is_ready
from tests.problem.test_shifts2 import play
from tests.strategies import test_format2_model as format2
from tests.support.tiny2 import brute_force, tiny_day

NO_BEST = 2**62


@pytest.fixture
def start(compiled):
    """Makes a search that stands at a draft, and tries the given moves, or all of them."""
    # The kernel must be imported only after it is loaded from the cache.
    assert search_is_ready(2)
    from crossdockd_strategies.fast.format2.search.kernel.annealing import MOVE_COUNT
    from crossdockd_strategies.fast.format2.search.numbering import Numbering
    from crossdockd_strategies.fast.format2.search.state import Search

    def make(instance, draft, seed=0, moves=range(MOVE_COUNT)):
        search = Search(Numbering(instance), seed)
        search.load(draft)
        search.set_odds(dict.fromkeys(moves, 1))
        return search

    return make


def current_plan(search, instance):
    """The state as it stands, through the checker, and the search's own cost for it."""
    search.state.best_breaches = NO_BEST
    search.anneal(0, 1.0)
    plan = build_plan(replace(instance, storage_capacity=None), search.draft())
    room = instance.rules.room
    assert search.state.overflow == sum(max(0, n - room[t]) for t, n in enumerate(plan.storage, 1) if room)
    search.state.best_breaches = 0
    return plan, search.cost


def busy_days():
    days = [parse_instance(tiny_day(seed, trucks=12, periods=16, orders=20)) for seed in range(40)]
    return days + [generate(kind, 25, 0) for kind in ("grocery", "parts", "linehaul")]


def test_every_state_of_a_hot_walk_is_a_plan_at_the_checkers_cost(start):
    walked = 0
    for seed, instance in enumerate(busy_days()):
        if (draft := construct(replace(instance, storage_capacity=None))) is not None:
            search, costs = start(instance, draft, seed), set()
            for temperature in (1e9, 1e5, 1e5, 1e3, 1e9):
                search.anneal(400, temperature)
                plan, cost = current_plan(search, instance)
                assert cost == plan.objective, seed
                costs.add(cost)
            walked += len(costs) > 2
    assert walked > 20


def test_a_run_that_crowds_the_doors_saves_only_plans_and_ends_with_no_crowding(start):
    from crossdockd_strategies.fast.format2.search.tolls import Tolls

    for kind in ("grocery", "linehaul", "parts"):
        instance = generate(kind, 25, 1)
        search = start(instance, construct(instance), moves=range(12))
        tolls, first, crowding = Tolls(search, 15_000), search.cost, []
        tolls.start_run(crowds=True, keeps_prices=False)
        for step in range(100):
            tolls.update(step / 100)
            search.anneal(600, 15_000 * 0.95**step)
            crowding.append(search.state.crowding)
            if step % 20 == 19:
                assert build_plan(instance, search.draft()).objective == search.cost, kind
        assert min(crowding) == crowding[-1] == 0 < max(crowding) and search.cost < first, kind


def remainder(day, plan):
    rest = Remainder2(day)
    return rest.instance, rest.reduce(plan)


def revised(day, plan, now, changes):
    return remainder(*revise_day(day, plan, now, changes)[:2])


def test_a_hot_walk_on_a_revised_day_keeps_the_checkers_cost_and_the_pins(start):
    days = [remainder(day, plan) for seed in range(6) for day, plan, _, _ in play(seed)]
    for day in busy_days()[-3:]:
        plan = build_plan(day, construct(day))
        pins = [{"change": "pin", "id": visit.id, "door": visit.door} for visit in plan.outbound[-4:]]
        days.append(revised(day, plan, 20, pins))
    seen = Counter()
    for seed, (instance, plan) in enumerate(days):
        search = start(instance, Draft.of(plan), seed)
        seen["pinned"] += any(rule.must_run for rule in instance.rules.bookings.values())
        for temperature in (1e3, 1e5, 1e3):
            search.anneal(300, temperature)
            plan, cost = current_plan(search, instance)
            assert cost == plan.objective, seed
            seen.update(part for part, paid in plan.cost.parts.items() if paid)
    assert min(seen["pinned"], seen["reload"], seen["reschedule"]) >= 3, seen


def test_a_short_search_puts_a_scrambled_day_back_as_it_was_told(start):
    from crossdockd_strategies.fast.format2.search.kernel.annealing import PUT_TRUCK_BACK

    day = generate("grocery", 25, 2)
    day = replace(day, storage_capacity=None, costs=replace(day.costs, reschedule=50_000, reload=50_000))
    settled = solve(day, "anneal", time_limit=60, options={"work_limit": 50_000}).plan
    instance, told = revised(day, settled, 20, [])
    walk = start(instance, Draft.of(told), moves=range(PUT_TRUCK_BACK))
    walk.anneal(400, 1e6)
    scrambled, _ = current_plan(walk, instance)
    mended = solve(
        instance, "anneal", time_limit=60, options={"work_limit": 20_000}, start_plan=scrambled
    ).plan
    assert mended.objective <= told.objective < scrambled.objective - 400_000


def leaving(period, door, **lines):
    return Departure("X", period, {(ANY_SOURCE, key): n for key, n in lines.items()}, door=door)


TOLD = Draft({"T": 1, "U": 2}, [leaving(3, "B", L1=2), leaving(4, "B", L2=2)], {"T": "A", "U": "A"})
OFF_TOLD = {
    "a truck's period": Draft({"T": 3, "U": 2}, TOLD.departures, TOLD.doors),
    "a truck's door": Draft(TOLD.docked, TOLD.departures, {"T": "C", "U": "A"}),
    "two trucks in each other's way": Draft({"T": 2, "U": 1}, TOLD.departures, TOLD.doors),
    "a truck in the yard": Draft({"T": 1}, TOLD.departures, {"T": "A"}),
    "a departure's period": Draft(TOLD.docked, [leaving(2, "B", L1=2), TOLD.departures[1]], TOLD.doors),
    "a departure's door": Draft(TOLD.docked, [leaving(3, "D", L1=2), TOLD.departures[1]], TOLD.doors),
    "the lists": Draft(TOLD.docked, [leaving(3, "B", L2=1), leaving(4, "B", L1=2, L2=1)], TOLD.doors),
    "a departure dropped": Draft(TOLD.docked, [leaving(3, "B", L1=2, L2=2)], TOLD.doors),
}


def told_day(price):
    """The rest of a day whose trucks were told `TOLD`, with each change to that at this price."""
    fields = {"inbound_doors": ["A", "C"], "outbound_doors": ["B", "D"], "freeze_minutes": 0}
    fields["costs"] = {"reload": price, "reschedule": price}
    trucks, orders = [format2.truck("T", 1, 4), format2.truck("U")], [format2.order(2, 4)] * 2
    day = parse_instance(format2.day(trucks, orders, **fields))
    return revised(day, build_plan(day, TOLD), 1, [])


@pytest.mark.parametrize("change", OFF_TOLD)
def test_the_put_back_moves_alone_restore_what_was_told(start, change):
    from crossdockd_strategies.fast.format2.search.kernel.annealing import PUT_DEPARTURE_BACK, PUT_TRUCK_BACK

    instance, told = told_day(5_000)
    search = start(
        instance, OFF_TOLD[change], moves=[PUT_TRUCK_BACK if "truck" in change else PUT_DEPARTURE_BACK]
    )
    assert search.cost > told.objective
    search.anneal(100, 1e-9)
    plan, cost = current_plan(search, instance)
    assert Draft.of(plan) == Draft.of(told)
    assert cost == told.objective


def test_putting_back_is_undone_where_it_does_not_pay(start):
    from crossdockd_strategies.fast.format2.search.kernel.annealing import PUT_DEPARTURE_BACK, PUT_TRUCK_BACK

    instance, told = told_day(1)
    merged = Draft({"T": 2, "U": 2}, [leaving(3, "B", L1=2, L2=2)], {"T": "C", "U": "A"})
    cheaper = build_plan(instance, merged)
    search = start(instance, merged, moves=[PUT_TRUCK_BACK, PUT_DEPARTURE_BACK])
    search.anneal(100, 1e-9)
    plan, cost = current_plan(search, instance)
    assert Draft.of(plan) == Draft.of(cheaper)
    assert cost == cheaper.objective < told.objective
    search.anneal(100, 1e9)
    assert current_plan(search, instance)[0].docked == told.docked, "the moves were there to be made"


def test_the_search_of_a_revised_day_tries_every_move(start):
    from crossdockd_strategies.fast.format2.search.annealer import _odds
    from crossdockd_strategies.fast.format2.search.kernel.annealing import MOVE_COUNT
    from crossdockd_strategies.fast.format2.search.numbering import Numbering

    odds = _odds(Numbering(told_day(1)[0]))
    assert all(odds.get(move) for move in range(MOVE_COUNT))


def test_each_move_alone_changes_a_plan(start):
    from crossdockd_strategies.fast.format2.search.kernel.annealing import MOVE_COUNT

    day = replace(generate("grocery", 25, 0), storage_capacity=None)
    instance, told = revised(day, build_plan(day, construct(day)), 1, [])
    walk, starts = start(instance, Draft.of(told)), []
    for temperature in (1e3, 1e5, 3e5, 1e6):
        walk.anneal(1_000, temperature)
        starts.append(current_plan(walk, instance)[0])
    for move in range(MOVE_COUNT):
        changed = 0
        for before in starts:
            search = start(instance, Draft.of(before), moves=[move])
            search.anneal(200, 1e9)
            plan, cost = current_plan(search, instance)
            assert cost == plan.objective, move
            changed += cost != before.objective
        assert changed, move


def test_a_move_too_large_to_undo_goes_back_to_the_best_plan(start):
    instance = generate("grocery", 25, 1)
    search = start(instance, construct(instance))
    first = search.cost
    search.state.max_journal_size = 6
    search.anneal(3_000, 1e3)
    assert build_plan(instance, search.draft()).objective == search.cost < first


def test_from_an_empty_dock_it_docks_the_trucks_that_must_and_clears_the_floor(start):
    outcomes = Counter()
    for seed in range(40):
        instance, least = parse_instance(tiny_day(seed)), brute_force(tiny_day(seed))
        if all(rule.window or rule.may_stay for rule in instance.rules.inbound.values()):
            search = start(instance, Draft({}, []), seed)
            outcomes[search.cost is None, least is None] += 1
            search.anneal(5_000, 1e5)
            assert (search.cost is None) == (least is None), seed
    assert outcomes[True, False] > 3


@pytest.mark.parametrize("seed", range(24))
def test_the_search_alone_finds_the_optimum(seed):
    result = solve(tiny_day(seed), "anneal", time_limit=60, options={"work_limit": 100_000})
    assert (result.plan and result.plan.objective) == brute_force(tiny_day(seed)), result.message


def test_a_work_limit_repeats_its_plan_and_another_seed_gives_another():
    instance = generate("grocery", 25, 0)
    plans = [
        solve(instance, "auto", time_limit=60, seed=seed, options={"work_limit": 30_000}).plan
        for seed in (1, 1, 2)
    ]
    assert plans[0] == plans[1] != plans[2]
    assert plans[0].objective < build_plan(instance, construct(instance)).objective


def test_it_reorders_a_door_that_has_no_slack():
    """With every truck there at the start, the least detention has the highest rate per minute first."""
    jobs = [(3 + k * 7 % 11, 60 * (1 + k * 5 % 7)) for k in range(12)]
    day = {
        "format": "crossdock-instance/2",
        "period_minutes": 1,
        "periods": sum(minutes for minutes, _ in jobs),
        "free_minutes": 0,
        "inbound_doors": 1,
        "outbound_doors": 1,
        "inbound": [
            {"id": f"T{k}", "arrival": 1, "load": {}, "minutes": minutes, "detention": rate}
            for k, (minutes, rate) in enumerate(jobs)
        ],
        "orders": [],
    }
    least = done = 0
    for minutes, rate in sorted(jobs, key=lambda job: job[0] / job[1]):
        done += minutes
        least += done * rate // 60
    starts = accumulate((minutes for minutes, _ in jobs[:-1]), initial=1)
    as_listed = build_plan(parse_instance(day), Draft({f"T{k}": t for k, t in enumerate(starts)}, []))
    result = solve(day, "anneal", time_limit=60, options={"work_limit": 50_000}, start_plan=as_listed)
    assert result.plan.objective == least < as_listed.objective


def test_doors_are_used_evenly_across_classes():
    from crossdockd_strategies.fast.format2.door_classes import DoorClasses, Placed

    trucks = [{"id": f"T{k}", "arrival": 1, "load": {}} for k in range(9)]
    day = {
        "format": "crossdock-instance/2",
        "periods": 30,
        "inbound_doors": 3,
        "outbound_doors": 1,
        "orders": [],
    }
    instance = parse_instance(day | {"inbound": trucks, "closures": [{"door": "I1", "from": 30, "to": 30}]})
    classes = DoorClasses(instance)
    visits = [Placed(instance.rules.inbound[f"T{k}"], classes.of_door["I1"], 1 + 2 * k) for k in range(9)]
    assert Counter(classes.assign(visits)) == {"I1": 3, "I2": 3, "I3": 3}
