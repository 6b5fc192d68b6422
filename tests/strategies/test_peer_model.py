"""The benchmark against other solvers gives them a true model and a whole hint."""

import pytest

from benchmarks.peer_model import PeerModel
from benchmarks.peer_runs import judge
from crossdockd.bench.generate import generate
from crossdockd.strategy import parse_instance
from tests.support.tiny2 import tiny_day


@pytest.fixture(scope="module", params=["grocery", "parts", "linehaul"])
def model(request):
    return PeerModel(generate(request.param, 6, 0), hinted=True)


def test_the_hint_is_the_constructed_plan_in_full(model):
    document = model.to_document()
    assert [k for k, _ in document["hint"]] == list(range(len(document["columns"])))
    plan = model.plan(model.hint)
    assert plan.docked == model.first.docked
    assert plan.objective <= model.first.objective


def test_the_hint_obeys_the_model_under_every_rule():
    # `PeerModel` raises if its hint breaks a row or costs more than the constructed plan.
    models = [PeerModel(parse_instance(tiny_day(seed, trucks=4)), hinted=True) for seed in range(60)]
    assert sum(bool(model.hint) for model in models) > 30


def test_a_false_plan_is_not_counted(model, capsys):
    everything = [(k, 1) for k in model.hint]
    run = judge("peer", "day", model, 1, [{"clock": 0}, {"clock": 1, "values": everything}])
    assert run.objective == model.first.objective
    assert "false plan" in capsys.readouterr().err
