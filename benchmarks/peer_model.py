"""Gives a day to an outside solver as the exact pooled model, and checks the plans that come back.

The solver gets the constructed plan, its periods as a hint, and the bound that needs no solver. Its clock
starts once the model is built.
"""

import contextlib
import json
import subprocess
import sys
from typing import Any

from crossdockd.bench.measure import Measurement
from crossdockd.strategy import Draft, Instance, InvalidPlan, build_plan, construct
from crossdockd_strategies.fast.format1.drafting import to_draft
from crossdockd_strategies.fast.format1.models.links import TruckLinkModel
from crossdockd_strategies.fast.format1.models.pooled import PalletModel, PooledModel
from crossdockd_strategies.fast.format1.models.quick_bound import quick_bound
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.milp.program import Program, total

_LARGEST = 10**6
_OVERRUN_SECONDS = 10


def _export(pooled: PooledModel, first: Draft | None) -> dict[str, Any]:
    model = pooled.program.model
    rows = (constraint.expr for constraint in model.constrs)
    return {
        "columns": [(round(var.obj), int(min(var.ub, _LARGEST)), var.var_type != "C") for var in model.vars],
        "rows": [
            ([v.idx for v in r.expr], [round(w) for w in r.expr.values()], r.sense, -round(r.const))
            for r in rows
        ],
        "hint": [
            (var.idx, int(first.docked.get(truck.id) == period))
            for truck, docks in zip(pooled.day.trucks, pooled.docks, strict=True)
            for period, var in docks.items()
            if first is not None
        ],
    }


def run_outside(peer: str, name: str, instance: Instance, seconds: float, hint: bool) -> Measurement:
    day, program, first = NumberedDay.of(instance), Program(), construct(instance)
    pooled = (PalletModel if instance.waiting == "pallet" else TruckLinkModel)(day, program)
    program.require(total(pooled.penalties) >= quick_bound(day) - day.fixed_cost)
    command = [sys.executable, "-m", "benchmarks.peer_solvers", peer, str(seconds)]
    try:
        model = json.dumps(_export(pooled, first if hint else None)).encode()
        printed = subprocess.check_output(command, input=model, timeout=seconds + _OVERRUN_SECONDS)
    except subprocess.TimeoutExpired as overrun:
        printed = overrun.stdout or b""
    start, *lines = (json.loads(line) for line in printed.splitlines() if line.endswith(b"}"))
    incumbents = [(0.01, build_plan(instance, first).objective)] if first else []
    for line in lines:
        program.value = lambda variable, line=line: round(line["values"].get(str(variable.idx), 0))
        with contextlib.suppress(InvalidPlan):
            cost = (
                build_plan(instance, to_draft(day, pooled.solution())).objective if "values" in line else None
            )
            if cost is not None and (not incumbents or cost < incumbents[-1][1]):
                incumbents.append((max(0.01, line["clock"] - start["clock"]), cost))
    bound = lines[-1].get("bound") if lines else None
    return Measurement(
        day=name,
        strategy=peer,
        seed=0,
        time_limit=seconds,
        outcome="feasible" if incumbents else "no_plan",
        objective=incumbents[-1][1] if incumbents else None,
        bound=None if bound is None else bound + program.constant,
        seconds=seconds if bound is None else lines[-1]["clock"] - start["clock"],
        incumbents=incumbents,
    )
