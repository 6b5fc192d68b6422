"""Runs an outside solver on a `PeerModel`, stops it if it overruns, and checks the plans that come back."""

import json
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from benchmarks.common import progress
from benchmarks.peer_model import PeerModel
from crossdockd.bench.measure import Measurement
from crossdockd.strategy import InvalidPlan

_LOADING_SECONDS = 120
_EARLIEST = 0.01
"""The plot's time axis is logarithmic, so it has no 0."""

Report = dict[str, Any]
"""A line that `peer_solvers` printed."""


def run_outside(peer: str, model: PeerModel, seconds: float, overrun: float) -> list[Report]:
    """The solver's reports. Its clock starts with the first, once it has loaded the model."""
    command = [sys.executable, "-m", "benchmarks.peer_solvers", peer, str(seconds)]
    root, pipe = Path(__file__).parents[1], subprocess.PIPE
    with subprocess.Popen(command, cwd=root, stdin=pipe, stdout=pipe, text=True) as solver:
        assert solver.stdin is not None and solver.stdout is not None
        stop = threading.Timer(_LOADING_SECONDS, solver.kill)
        stop.start()
        try:
            with solver.stdin:
                solver.stdin.write(json.dumps(model.to_document()))
            lines = [solver.stdout.readline()]
            stop.cancel()
            stop = threading.Timer(seconds + overrun, solver.kill)
            stop.start()
            lines += solver.stdout
            solver.wait()
        finally:
            stop.cancel()
            solver.kill()
    if not lines[0] or solver.returncode not in (0, -signal.SIGKILL):
        raise RuntimeError(f"{peer} failed, with exit status {solver.returncode}")
    return [json.loads(line) for line in lines if line.endswith("}\n")]


def judge(peer: str, day: str, model: PeerModel, seconds: float, reports: list[Report]) -> Measurement:
    """Price each solution with the checker. The solver keeps the constructed plan, and any late one."""
    incumbents = [(_EARLIEST, model.first.objective)] if model.first else []
    started, bound = reports[0]["clock"], None
    for report in reports:
        if "bound" in report:
            bound = report["bound"] + model.constant
        if "values" in report:
            try:
                cost = model.plan(dict(report["values"])).objective
            except (InvalidPlan, ValueError) as error:  # The second if its trucks outnumber the doors.
                progress(day, peer, "gave a false plan:", str(error).splitlines()[0])
                continue
            if not incumbents or cost < incumbents[-1][1]:
                incumbents.append((max(_EARLIEST, report["clock"] - started), cost))
    ended = "ended" in reports[-1]
    return Measurement(
        day=day,
        strategy=peer,
        seed=0,
        time_limit=seconds,
        outcome="feasible" if incumbents else "no_plan",
        objective=incumbents[-1][1] if incumbents else None,
        bound=bound,
        seconds=reports[-1]["clock"] - started if ended else seconds,
        message=None if ended else "overran, and was stopped",
        incumbents=incumbents,
    )
