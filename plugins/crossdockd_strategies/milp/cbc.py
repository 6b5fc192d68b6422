"""Watches a CBC search through the progress callback of its public C interface.

python-mip's own callbacks do not fire, and its `objective_bound` is often false after an early stop. The
progress callback gives sound bounds and says when there is a better solution, but cannot read it. So the
process forks there: the copy stops its search and reports the solution, and the original goes on with its
tree intact. CBC is given no time limit of its own, since it may take an LP that timed out for infeasible.
"""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cffi
import mip
import mip.cbc

_INCUMBENT, _FINAL = 0, 3
"""Two values of `Cbc_ProgressInfo.kind`: a new solution, and the end of the search."""
_REPORTING_SHARE = 0.2
"""The most of its time that a search spends on waiting for its solutions to be reported."""

_ffi = cffi.FFI()
_ffi.cdef("""
    typedef struct {
        int struct_size; int kind; double seconds; double primal; double dual; double gap;
        int nodes; int has_incumbent; int has_bound; const char *source;
    } Cbc_ProgressInfo;
    void Cbc_setProgressCallback(void *, int (*)(void *, Cbc_ProgressInfo *, void *), void *);
""")
_library: Any = _ffi.dlopen(mip.cbc.libfile)


@dataclass
class CbcSearch:
    """How a search went."""

    completed: bool = False
    """Whether it ran to a proof, of the optimum or that no solution lies below the cutoff."""
    has_solution: bool = False
    nodes: int = 0
    incumbent: float = math.inf
    """The best objective that the search itself saw."""
    start_cost: float | None = None
    """The objective of the MIP start, if CBC took it."""


class _Watcher:
    """The progress callback. CBC stops when it returns 1."""

    def __init__(
        self, on_bound: Callable[[float], None], should_stop: Callable[[], bool], reports: bool
    ) -> None:
        self.search = CbcSearch()
        self.stopping = False
        self.is_copy = False
        """Whether this process is the forked copy, which only has to report one solution."""
        self._on_bound = on_bound
        self._should_stop = should_stop
        self._unreported = False
        self._report_after = 0.0 if reports else float("inf")

    def __call__(self, _model: Any, info: Any, _data: Any) -> int:
        self.search.nodes = max(self.search.nodes, info.nodes)
        if self.stopping or info.kind == _FINAL:
            return int(self.stopping)
        if info.has_bound and info.kind != _INCUMBENT:
            self._on_bound(info.dual)
        if info.has_incumbent and info.primal < self.search.incumbent:
            # A MIP start has no event of its own.
            if info.kind != _INCUMBENT and self.search.incumbent == math.inf:
                self.search.start_cost = info.primal
            self.search.incumbent, self._unreported = info.primal, True
        if self._unreported and time.monotonic() >= self._report_after:
            self._fork_reporter()
        self.stopping = self.is_copy or self._should_stop()
        return int(self.stopping)

    def _fork_reporter(self) -> None:
        """The copy goes on to stop and report. The original waits for it, then puts off the next report."""
        started = time.monotonic()
        self._unreported = False
        pid = os.fork()
        self.is_copy = pid == 0
        if pid:
            os.waitpid(pid, 0)
            self._report_after = started + (time.monotonic() - started) / _REPORTING_SHARE


def switch_off_heuristics(model: Any) -> None:
    """Make CBC find solutions only by branching."""
    model.solver.set_pump_passes(0)
    mip.cbc.cbc_set_parameter(model.solver, "heur", "off")


def search_with_cbc(
    model: Any,
    *,
    on_solution: Callable[[], None] | None,
    on_bound: Callable[[float], None],
    should_stop: Callable[[], bool],
) -> CbcSearch:
    """Solve on one thread. `on_solution` runs in a forked copy; the last solution is left in `model`."""
    watcher = _Watcher(on_bound, should_stop, reports=on_solution is not None)
    callback = _ffi.callback("int(void *, Cbc_ProgressInfo *, void *)", watcher, error=1)
    for name, value in (("progressInterval", "0.05"), ("progressMinChange", "1e-7"), ("increment", "0.99")):
        mip.cbc.cbc_set_parameter(model.solver, name, value)
    handle = model.solver._model
    _library.Cbc_setProgressCallback(handle, callback, _ffi.NULL)
    statuses = mip.OptimizationStatus
    try:
        status = model.optimize()
        watcher.search.has_solution = status in (statuses.OPTIMAL, statuses.FEASIBLE)
        if on_solution and watcher.is_copy and watcher.search.has_solution:
            on_solution()
    finally:
        if watcher.is_copy:
            os._exit(0)
        _library.Cbc_setProgressCallback(handle, _ffi.NULL, _ffi.NULL)
    watcher.search.completed = not watcher.stopping and status in (statuses.OPTIMAL, statuses.INFEASIBLE)
    return watcher.search
