"""The work on a job's integer programs: bounds and proofs, and plans too while the search gives none."""

import mmap
import struct
import time
from dataclasses import dataclass, field

from crossdockd_strategies.fast.drafting import to_draft
from crossdockd_strategies.fast.models.links import CellLinkModel, TruckLinkModel
from crossdockd_strategies.fast.models.parts import split
from crossdockd_strategies.fast.models.pooled import PalletModel, PenaltyModel, PooledModel
from crossdockd_strategies.fast.models.sizes import exact_model_size
from crossdockd_strategies.fast.numbering import NumberedDay
from crossdockd_strategies.milp.program import Limits, Observer, Program, total
from crossdockd_strategies.milp.side import Found, Post, Proved
from crossdockd_strategies.milp.size import Size

_COST = struct.Struct("q")
_RESTART_SECONDS = 1.0
"""For this long, the exact search starts again whenever a better plan is found."""
_BUILD_SHARE = 0.15
"""The share of the time left that building a model may take."""
QUICK_MODEL = 1_500
"""Up to this many columns, CBC gives its first bound at once."""
_LARGEST_MEMORY = 768 * 1024**2


class SharedCost:
    """A cost in memory that the job's process and its side processes all see."""

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, _COST.size)

    def set(self, cost: int) -> None:
        """Store a cost, which must not be negative."""
        _COST.pack_into(self._memory, 0, cost + 1)  # Fresh memory holds 0, which stands for None.

    def get(self) -> int | None:
        """The cost that was stored last, or None."""
        stored: int = _COST.unpack_from(self._memory)[0]
        return stored - 1 if stored else None


@dataclass
class Stages:
    """The three stages of one job. Each runs in a side process, and posts its bounds and plans to the job."""

    day: NumberedDay
    engine: str
    seed: int
    deadline: float
    """On the clock of `time.monotonic`."""
    memory: int
    """The job's limit, in bytes."""
    finds_plans: bool
    """Whether the solver should spend time on finding plans, and not only on the bound."""
    least_penalty: SharedCost = field(default_factory=SharedCost)
    """A proven bound on the penalties of any plan, which later stages build on."""
    best_penalty: SharedCost = field(default_factory=SharedCost)
    """The penalties of the job's best plan."""
    best_cost: SharedCost = field(default_factory=SharedCost)
    """The whole cost of the job's best plan."""

    def affords(self, size: Size) -> bool:
        """Whether a model can be built in a small share of the time left, and in half of the memory."""
        return size.fits(max(0.3, _BUILD_SHARE * self._time_left()), min(self.memory // 2, _LARGEST_MEMORY))

    def _time_left(self) -> float:
        return self.deadline - time.monotonic()

    def _program(self, *, finds_plans: bool) -> Program:
        program = Program(self.engine, self.seed)
        if not finds_plans:
            program.prove_only()
        return program

    def _penalties_are_proven(self) -> bool:
        return self.best_penalty.get() == self.least_penalty.get()

    def bound_penalties(self, post: Post) -> None:
        """Find the least penalty, with waiting left free. That bounds the cost, and may give a first plan."""
        if self._penalties_are_proven():
            return
        program = self._program(finds_plans=self.finds_plans or self.best_cost.get() is None)
        model = PenaltyModel(self.day, program)

        def raise_bound(bound: int) -> None:
            if bound > (self.least_penalty.get() or 0):
                self.least_penalty.set(bound)
                post(Proved(bound))

        def post_plan() -> None:
            post(Found(to_draft(self.day, model.solution()), "penalty model"))

        limits = Limits(self.deadline, below=self.best_penalty.get(), interrupt=self._penalties_are_proven)
        program.solve(limits, Observer(solution=post_plan, bound=raise_bound))
        if program.infeasible:
            post(Proved(None))

    def bound_parts(self, post: Post) -> None:
        """Bound the day by its parts, as `models.parts` explains.

        Every part first gets its linear relaxation. Those that are not yet solved then get ever longer
        searches, smallest first, so that there is a sum to report whenever the stage is ended.
        """
        parts = split(self.day)
        model_class = PalletModel if self.day.instance.waiting == "pallet" else CellLinkModel
        sizes = [exact_model_size(day) for day in parts.days]
        bounds = [day.fixed_cost for day in parts.days]
        open_parts = [k for k, size in enumerate(sizes) if self.affords(size)]
        open_parts.sort(key=lambda k: sizes[k].columns)
        seconds = 0.0  # For each part. The first round solves only the relaxations.
        while open_parts and self._time_left() > 0:
            for k in list(open_parts):
                program = self._program(finds_plans=False)
                model_class(parts.days[k], program)
                found = [bounds[k]]
                limits = Limits(min(self.deadline, time.monotonic() + seconds))
                if not seconds:
                    program.relax(Observer(bound=found.append))
                elif program.solve(limits, Observer(solution=None, bound=found.append)):
                    open_parts.remove(k)
                bounds[k] = max(found)
                post(Proved(parts.bound(bounds, self.least_penalty.get() or 0)))
            seconds = max(0.2, 4 * seconds)

    def solve_whole(self, post: Post) -> None:
        """Look in the exact model for a plan below the best known. If there is none, the best is optimal.

        The solver prunes by the cost that it started with, so it starts again if that falls early on.
        """
        model_class = PalletModel if self.day.instance.waiting == "pallet" else TruckLinkModel
        while self._time_left() > 0:
            program = self._program(finds_plans=self.finds_plans)
            model = model_class(self.day, program)
            # What the first stage proved tightens the relaxation.
            program.require(total(model.penalties) >= (self.least_penalty.get() or 0) - self.day.fixed_cost)
            if program.model.num_cols > QUICK_MODEL and not self.finds_plans:
                # CBC may spend all the time before its first bound.
                program.relax(Observer(bound=lambda bound: post(Proved(bound))))
            below = self.best_cost.get()
            completed = self._solve_below(model, below, post)
            if program.infeasible:
                post(Proved(None))
            if completed or self.best_cost.get() == below:
                return

    def _solve_below(self, model: PooledModel, below: int | None, post: Post) -> bool:
        """Look for plans that cost less than `below`, and say whether the search was completed."""
        # A solver that finds plans itself would be restarted by its own.
        restart_until = time.monotonic() + (0 if self.finds_plans else _RESTART_SECONDS)

        def should_restart() -> bool:
            return time.monotonic() < restart_until and self.best_cost.get() != below

        def post_plan() -> None:
            post(Found(to_draft(self.day, model.solution()), "mip"))

        return model.program.solve(
            Limits(self.deadline, below=below, interrupt=should_restart),
            Observer(solution=post_plan, bound=lambda bound: post(Proved(bound))),
        )
