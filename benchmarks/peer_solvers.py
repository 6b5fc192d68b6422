"""Solves an integer program from standard input with OR-Tools CP-SAT or HiGHS.

It is a process of its own, since OR-Tools and python-mip have clashing copies of CBC's libraries. It prints
a line of JSON when it starts, for each solution and each better bound, and when it ends.
"""

import json
import math
import sys
import time
from collections.abc import Iterable
from itertools import accumulate
from typing import Any

_FAR = 2**50
_MOST_PROBED_COLUMNS = 10_000
"""In a larger format 2 model, CP-SAT's probing would take much of the time before any search."""


def emit(**facts: object) -> None:
    print(json.dumps({"clock": time.monotonic(), **facts}), flush=True)


def report(values: Iterable[float]) -> None:
    emit(values=[(k, round(value)) for k, value in enumerate(values) if value > 0.5])


class Bound:
    """Prints each rise of the bound, so that a solver which has to be stopped still has one."""

    def __init__(self) -> None:
        self._best = -math.inf

    def note(self, value: float) -> None:
        if math.isfinite(value) and (whole := math.ceil(value - 1e-6)) > self._best:
            self._best = whole
            emit(bound=whole)


def with_cp_sat(model: dict[str, Any], seconds: float, bound: Bound) -> None:
    from ortools.sat.python import cp_model

    peer, weighted = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    columns = [peer.new_int_var(0, most, "") for _, most, _ in model["columns"]]
    for indexes, weights, sense, side in model["rows"]:
        total = weighted([columns[k] for k in indexes], weights)
        peer.add_linear_constraint(total, -_FAR if sense == "<" else side, _FAR if sense == ">" else side)
    peer.minimize(weighted(columns, [cost for cost, _, _ in model["columns"]]))
    for k, value in model["hint"]:
        peer.add_hint(columns[k], value)

    class Watcher(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            report(self.response_proto.solution)

    solver = cp_model.CpSolver()
    # CP-SAT brings in its neighbourhood searches in full only from eight workers.
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, seconds
    if model["format"] == 2 and len(columns) > _MOST_PROBED_COLUMNS:
        solver.parameters.cp_model_probing_level = 0
    solver.best_bound_callback = bound.note
    emit(started=True)
    solver.solve(peer, Watcher())
    bound.note(solver.best_objective_bound)


def with_highs(model: dict[str, Any], seconds: float, bound: Bound) -> None:
    import highspy

    peer = highspy.Highs()
    peer.silent()
    costs, most, _ = zip(*model["columns"], strict=True)
    peer.addCols(len(costs), costs, [0] * len(costs), most, 0, [], [], [])
    integers = [k for k, (_, _, whole) in enumerate(model["columns"]) if whole]
    peer.changeColsIntegrality(len(integers), integers, [highspy.HighsVarType.kInteger] * len(integers))
    rows = model["rows"]
    *starts, entries = accumulate((len(indexes) for indexes, *_ in rows), initial=0)
    peer.addRows(
        len(rows),
        [-math.inf if sense == "<" else side for *_, sense, side in rows],
        [math.inf if sense == ">" else side for *_, sense, side in rows],
        entries,
        starts,
        [k for indexes, *_ in rows for k in indexes],
        [weight for _, weights, *_ in rows for weight in weights],
    )
    for name, value in (("mip_rel_gap", 0.0), ("mip_abs_gap", 0.99), ("time_limit", seconds)):
        peer.setOptionValue(name, value)
    if hint := model["hint"]:
        # HiGHS completes a partial hint in a search of its own, which gets the whole time limit once more.
        peer.setSolution(len(hint), [k for k, _ in hint], [float(value) for _, value in hint])
    peer.cbMipImprovingSolution.subscribe(lambda event: report(event.data_out.mip_solution))
    if len(hint) in (0, len(costs)):  # The bounds of that search would hold only for the hint.
        peer.cbMipInterrupt.subscribe(lambda event: bound.note(event.data_out.mip_dual_bound))
    emit(started=True)
    peer.run()
    bound.note(peer.getInfo().mip_dual_bound)


if __name__ == "__main__":
    solve = with_cp_sat if sys.argv[1] == "cp-sat" else with_highs
    solve(json.load(sys.stdin), float(sys.argv[2]), Bound())
    emit(ended=True)
