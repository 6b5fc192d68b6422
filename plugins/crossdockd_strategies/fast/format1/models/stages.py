"""The work on a format 1 day's integer programs, from the cheapest bound to the exact one."""

import time
from collections.abc import Callable

from crossdockd.strategy import Draft, Plan, SolveContext
from crossdockd_strategies.fast.bound.stages import PROVABLE_MODEL, QUICK_MODEL, SharedCost, Stage, Stages
from crossdockd_strategies.fast.format1.drafting import to_draft
from crossdockd_strategies.fast.format1.models.links import CellLinkModel, TruckLinkModel
from crossdockd_strategies.fast.format1.models.parts import split
from crossdockd_strategies.fast.format1.models.pooled import PalletModel, PenaltyModel
from crossdockd_strategies.fast.format1.models.quick_bound import quick_bound
from crossdockd_strategies.fast.format1.models.relaxed import RelaxedModel
from crossdockd_strategies.fast.format1.models.sizes import (
    exact_model_size,
    penalty_model_size,
    relaxation_columns,
)
from crossdockd_strategies.fast.format1.numbering import NumberedDay
from crossdockd_strategies.milp.process import Found, Post, Proved
from crossdockd_strategies.milp.program import Limits, Observer, Program, total

_RELAXING_SHARE = 0.6
"""The share of the time left that the relaxation may take. It mostly ends long before."""
_FEWEST_STEPS = 250
"""With fewer, its bound is of no use."""
_LARGE_MODEL = 50_000
"""From this many columns, CBC's bound for the exact model stays below the relaxation's."""


class Format1Stages(Stages):
    """The relaxation and the least penalty, then the sum of the day's parts, then the exact model."""

    def __init__(self, day: NumberedDay, context: SolveContext, *, finds_plans: bool) -> None:
        super().__init__(context, finds_plans=finds_plans)
        self.day = day
        self.least_penalty = SharedCost()
        """A proven bound on the penalties of any plan, which later stages build on."""
        self.least_penalty.set(quick_bound(day))
        self.best_penalty = SharedCost()
        """The penalties of the job's best plan."""
        self.relaxed_penalty = SharedCost()
        """The penalties that the relaxation paid, once it has been solved."""

    def choose(self, *, has_plan: bool, any_size: bool) -> list[Stage]:
        """Each stage runs if its model can be afforded."""
        day = self.day
        penalty_size, exact_size = penalty_model_size(day), exact_model_size(day)
        # With no plan yet, the penalty model is the likeliest source of one, and may use all that there is.
        needs_plan = not has_plan and penalty_size.fits(self.time_left(), self.memory)
        solves_penalties = any_size or needs_plan or self.affords(penalty_size)
        provable = exact_size.columns <= PROVABLE_MODEL
        solves_whole = any_size or self.affords(exact_size)
        solves_parts = exact_size.columns > QUICK_MODEL and not self.finds_plans and len(day.groups()) > 1
        # CBC comes first where it is likely to prove the optimum, and where it is the only source of plans.
        leaves_it_to_cbc = solves_whole if self.finds_plans else provable and not solves_parts
        can_relax = self.can_climb(relaxation_columns(day), _FEWEST_STEPS, _RELAXING_SHARE)
        relaxes = can_relax and not leaves_it_to_cbc

        relaxation = Stage(self.relax, _RELAXING_SHARE)
        if relaxes and not provable:
            # CBC seldom beats the relaxation here, so it keeps the core only while it does.
            is_large = exact_size.columns > _LARGE_MODEL
            stages = [
                (has_plan, relaxation),
                (solves_penalties, Stage(self.bound_penalties, 0.1 if has_plan else 0.25, renews=True)),
                (True, relaxation),
                (solves_parts, Stage(self.bound_parts, 0.1, renews=True)),
                (solves_whole and not is_large, Stage(self.solve_whole, 0.3, renews=True)),
            ]
        else:
            share_before_whole = 0.15 if provable else 0.4
            # A large model gives its bound at the root. After that, its core does more for the search.
            runs_to_the_end = provable or solves_parts or self.finds_plans
            stages = [
                (solves_penalties, Stage(self.bound_penalties, 0.25)),
                (relaxes, relaxation),
                (solves_parts, Stage(self.bound_parts, share_before_whole if solves_whole else 1)),
                (solves_whole, Stage(self.solve_whole, 1 if runs_to_the_end else 0.4)),
            ]
        return [stage for runs, stage in stages if runs]

    def add_exact_model(self, program: Program) -> Callable[[], Draft]:
        """Build the pooled model of the day's waiting measure."""
        model = (PalletModel if self.day.instance.waiting == "pallet" else TruckLinkModel)(self.day, program)
        # What the first stage proved tightens the relaxation.
        program.require(total(model.penalties) >= (self.least_penalty.get() or 0) - self.day.fixed_cost)
        return lambda: to_draft(self.day, model.solution())

    def note_best(self, plan: Plan) -> None:
        """Also note the plan's penalties."""
        super().note_best(plan)
        self.best_penalty.set(plan.objective - plan.cost.waiting)

    def _penalties_are_proven(self) -> bool:
        return self.best_penalty.get() == self.least_penalty.get()

    def relax(self, post: Post) -> None:
        """Post the bounds of `RelaxedModel`. It runs again only if the least penalty would change it."""
        least, paid = self.least_penalty.get() or 0, self.relaxed_penalty.get()
        if paid is None or least > paid:
            self.relaxed_penalty.set(least)
            model = RelaxedModel(self.day, least)
            climb = self.climb(model, _RELAXING_SHARE, post)
            self.relaxed_penalty.set(max(least, model.penalty(climb.amounts)))

    def bound_penalties(self, post: Post) -> None:
        """Find the least penalty, with waiting left free. That bounds the cost, and may give a first plan."""
        if self._penalties_are_proven():
            return
        program = self.new_program(finds_plans=self.finds_plans or self.best_cost.get() is None)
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
        while open_parts and self.time_left() > 0:
            for k in list(open_parts):
                program = self.new_program(finds_plans=False)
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
