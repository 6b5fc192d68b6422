"""The work on a format 2 day's integer programs, and how much of it a job gets."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace

from crossdockd.strategy import Draft, Instance, SolveContext, complete
from crossdockd_strategies.fast.bound.stages import PROVABLE_MODEL, Stage, Stages
from crossdockd_strategies.fast.format2.models.choices import Choices
from crossdockd_strategies.fast.format2.models.commitments import add_commitments
from crossdockd_strategies.fast.format2.models.drafting import to_draft
from crossdockd_strategies.fast.format2.models.exact import ExactModel
from crossdockd_strategies.fast.format2.models.relaxed import RelaxedModel
from crossdockd_strategies.fast.format2.models.size import model_size, relaxation_columns
from crossdockd_strategies.fast.format2.models.vehicle_counts import add_vehicle_counts
from crossdockd_strategies.milp.process import Found, Post, Proved
from crossdockd_strategies.milp.program import Limits, Observer, Program

_RELAXATIONS = ((True, 6_000, 0.3), (False, 3_000, 0.3), (False, 1_000, 0.5))
"""In order of choice: whether it is by lot, the steps that it needs, and its share of the time left."""
_LEAST_SECONDS = 2
"""In less time than this, the search needs every core."""


class Format2Stages(Stages):
    """Beside a search, a small day gets the exact model, and a larger one only its relaxation."""

    def __init__(self, choices: Choices, context: SolveContext, *, finds_plans: bool) -> None:
        super().__init__(context, finds_plans=finds_plans)
        self.choices = choices

    def choose(self, *, has_plan: bool, any_size: bool) -> list[Stage]:
        """A job with no plan gets whatever can be built, since only the solver can prove that none exists."""
        size = model_size(self.choices)
        if size.columns <= PROVABLE_MODEL:
            return [Stage(self.solve_whole, 1)]
        relaxation, whole = self._choose_relaxation(), []
        needs_plan = not has_plan and size.fits(self.time_left(), self.memory)
        if any_size or needs_plan or (self.finds_plans and self.affords(size)):
            # Beside a search it has no share of its own, so it ends as soon as the job has a plan.
            whole.append(Stage(self.solve_whole, 1 if self.finds_plans else 0))
        if has_plan:
            # On the exact model, CBC may spend all the time before its first bound.
            return relaxation + whole
        return [Stage(self.dock_forced_trucks, 0.25), *whole, *relaxation]

    def add_exact_model(self, program: Program) -> Callable[[], Draft]:
        """Build `ExactModel` with its vehicle counts and its commitments."""
        model = ExactModel(self.choices, program)
        add_vehicle_counts(model)
        add_commitments(model)
        return lambda: to_draft(model)

    def _choose_relaxation(self) -> list[Stage]:
        """The strongest that there is time for, if any."""
        for by_lot, steps, share in _RELAXATIONS if self.time_left() >= _LEAST_SECONDS else ():
            if self.can_climb(relaxation_columns(self.choices, by_lot=by_lot), steps, share):
                return [Stage(partial(self.relax, by_lot=by_lot, share=share), share)]
        return []

    def relax(self, post: Post, *, by_lot: bool, share: float) -> None:
        """Post the bounds of `RelaxedModel`."""
        self.climb(RelaxedModel(self.choices, by_lot=by_lot), share, post)

    def dock_forced_trucks(self, post: Post) -> None:
        """Find doors for the trucks that may not stay in the yard, in a model that has nothing else.

        If there are none, the day has no plan. If there are, only the floor can still stand in the way.
        """
        instance = self.choices.instance
        choices = Choices(_only_forced_trucks(instance))
        if not model_size(choices).fits(self.time_left(), self.memory):
            return
        program = self.new_program(finds_plans=True)
        model = ExactModel(choices, program)

        def post_plans() -> None:
            # The host drops either if it overfills the floor, and the second if it finds no door for a truck.
            draft = to_draft(model)
            post(Found(draft, "door model"))
            post(Found(complete(instance, draft.docked), "door model"))

        program.solve(Limits(self.deadline), Observer(solution=post_plans))
        if program.infeasible:
            post(Proved(None))


def _only_forced_trucks(instance: Instance) -> Instance:
    """The day with no costs of docking either, so that the solver stops at its first solution."""
    forced = [replace(truck, detention=0) for truck in instance.inbound if not instance.may_stay(truck)]
    costs = replace(instance.costs, reschedule=0)
    return replace(
        instance, inbound=tuple(forced), outbound=(), orders=(), storage_capacity=None, costs=costs
    )
